"""Fits the forecast's coefficients, and reports how well beats are announced in pieces that it was not fitted to.

python -m training.forecast --cases FOLDER --write
"""

import argparse
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmark.cases import Case, add_case_options, chosen_cases
from benchmark.electronics import true_times
from leggio.audio.io.files import open_recording
from leggio.follower import Follower, Position
from leggio.server.timing import forecast_fit
from leggio.server.timing.expression import Habits
from leggio.server.timing.forecast import Forecaster
from leggio.server.timing.song import Song

from .follower_confidence import opening

_AHEAD_S = 0.1
_NEAR_S = 2.0  # a true onset that is further from the forecast is another playing
_SCALE_S = 0.07  # errors well past this count little: what matters is how many beats are close
_RIDGE = 0.3
_BEAT_WEIGHT = 3.0  # against other onsets
_FOLDS = 4


class Examples(NamedTuple):
    """One for each onset, as it stood `_AHEAD_S` before the tempo alone had it due."""

    terms: list[Counter[str]]
    errors_s: np.ndarray
    on_beat: np.ndarray


def follow(case: Case) -> list[Position]:
    recording = open_recording(case.audio)
    follower = Follower(case.score, recording.rate)
    return [position for block in recording.blocks(recording.rate) for position in follower.feed(block)]


def collect(case: Case, positions: Sequence[Position]) -> Examples:
    song, truth, rows, done = Song(case.score, None), true_times(case), [], 0
    forecaster = Forecaster(song, 3 * _AHEAD_S, Habits())
    forecaster.coefficients = {}
    forecasts = [(forecast, forecaster.terms) for forecast in map(forecaster.hear, positions) if forecast]
    for (forecast, steps), (later, _) in pairwise(forecasts):
        done, terms = forecast.next if forecast.jumped else done, Counter[str]()
        for index, (due_s, step) in enumerate(zip(forecast.times_s[1:], steps, strict=True), forecast.next):
            if due_s - _AHEAD_S > later.t and index >= later.next:
                break
            terms.update(step)
            onset = song.heard[index]
            error_s = min((t - due_s for t in truth[onset.event.index]), key=abs, default=np.inf)
            if index >= done and abs(error_s) < _NEAR_S:
                rows.append((terms.copy(), error_s, onset.bar.beat_at(onset.event.quarter) % 1 < 1e-3))
            done = max(done, index + 1)
    return Examples([row[0] for row in rows], np.array([row[1] for row in rows]), np.array([row[2] for row in rows]))


def fit(examples: Sequence[Examples], groups: Sequence[str]) -> dict[str, float]:
    """Reweighted least squares, in which each group of cases counts the same."""
    names = list(examples[0].terms[0])
    design = np.array([[terms[name] for name in names] for each in examples for terms in each.terms])
    errors_s = np.concatenate([each.errors_s for each in examples])
    by_case = [np.where(each.on_beat, _BEAT_WEIGHT, 1) for each in examples]
    counts = np.concatenate([w / w.sum() / groups.count(group) for w, group in zip(by_case, groups, strict=True)])
    values = np.zeros(len(names))
    for _ in range(10):
        weighted = design.T * counts / counts.mean() / (1 + ((errors_s - design @ values) / _SCALE_S) ** 2) ** 1.5
        values = np.linalg.solve(weighted @ design + _RIDGE * np.eye(len(names)), weighted @ errors_s)
    return dict(zip(names, values.round(3).tolist(), strict=True))


def held_out(cases: Sequence[Case], examples: Sequence[Examples]) -> list[dict[str, float]]:
    """For each case, coefficients that were fitted to other pieces."""
    pieces = list(dict.fromkeys(map(opening, cases)))
    folds = [pieces.index(opening(case)) % _FOLDS for case in cases]
    others = [[n for n in range(len(cases)) if folds[n] != fold] for fold in range(_FOLDS)]
    fits = [fit([examples[n] for n in chosen], [cases[n].group for n in chosen]) for chosen in others]
    return [fits[fold] for fold in folds]


def write(coefficients: dict[str, float]) -> None:
    lines = ['"""The coefficients of forecast.py, as training/forecast.py wrote them."""', "", "COEFFICIENTS = {"]
    lines += [*(f'    "{name}": {value},' for name, value in coefficients.items()), "}", ""]
    Path(forecast_fit.__file__).write_text("\n".join(lines), encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add_case_options(parser)
    parser.add_argument("--write", action="store_true", help="replace server/timing/forecast_fit.py")
    options = parser.parse_args()
    with chosen_cases(options) as every:
        found = [(case, each) for case in every if (each := collect(case, follow(case))).on_beat.any()]
    cases, examples = [case for case, _ in found], [each for _, each in found]
    shares = defaultdict(list)
    for case, each, coefficients in zip(cases, examples, held_out(cases, examples), strict=True):
        shifts_s = [sum(coefficients[name] * value for name, value in terms.items()) for terms in each.terms]
        off_s = np.abs([each.errors_s, each.errors_s - shifts_s])[:, each.on_beat]
        shares[case.group].append([100 * np.mean(row <= limit_s) for row in off_s for limit_s in (0.05, 0.1)])
    print("| Beats, % | Tempo alone: 50 ms | 100 ms | Corrected: 50 ms | 100 ms |\n|---|---|---|---|---|")
    for group, rows in shares.items():
        print("|", group, *(f"| {share:.1f}" for share in np.mean(rows, axis=0)), "|")
    if options.write:
        write(fit(examples, [case.group for case in cases]))


if __name__ == "__main__":
    main()
