"""Fits the follower's confidence, and reports its calibration on cases that it was not fitted to.

    python -m training.follower_confidence --cases FOLDER --write

Each recording is followed through its own score, and through those of two other pieces, one of them of its own kind.
"""

import argparse
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from benchmark.cases import Case, add_case_options, chosen_cases
from benchmark.metrics import are_right
from leggio.audio.features.filterbank import FRAME_RATE
from leggio.audio.features.listener import Frames, Listener
from leggio.audio.io.files import open_recording
from leggio.follower import Follower, Position, confidence_fit
from leggio.follower.confidence import predictors, sudden_jump_cost
from leggio.score import Score

from . import logistic

_EVERY = FRAME_RATE // 2  # frames between examples; closer ones say the same
_OTHER_PIECE_S = 60  # a user would notice by then
_OTHER_PIECE_ODDS = 0.25  # the weight of those examples, however few the follower falls for
_FOLDS = 4


class Examples(NamedTuple):
    """One for each sampled position in a recording."""

    piece: np.ndarray  # (examples, predictors)
    place: np.ndarray
    cost: np.ndarray  # nats that are not fitted
    own: np.ndarray  # whether the score was that of the recording
    right: np.ndarray


def blocks_of(case: Case) -> Iterator[Frames]:
    recording = open_recording(case.audio)
    return map(Listener(recording.rate).push, recording.blocks(recording.rate * _EVERY // FRAME_RATE))


def collect(case: Case, others: Sequence[Score]) -> Examples:
    followers, rows, positions = [Follower(score) for score in (case.score, *others)], [], []
    for frames in blocks_of(case):
        for follower in followers:
            own = follower is followers[0]
            if not own and follower.t >= _OTHER_PIECE_S:
                continue
            said = [report for report in follower._take(frames) if isinstance(report, Position)]
            # In another piece, also what today's confidence holds back: the new one must learn to do the same.
            if (said and said[-1].t == follower.t) if own else follower._tracker.decision.sure:
                piece, place = (list(each.values())[1:] for each in predictors(follower._tracker))
                rows.append((piece, place, sudden_jump_cost(follower._tracker), own))
                positions += said[-1:] * own
    if not rows:
        widths = (len(confidence_fit.PIECE) - 1, len(confidence_fit.PLACE) - 1)
        piece, place = (np.zeros((0, width)) for width in widths)
        return Examples(piece, place, np.zeros(0), np.zeros(0, bool), np.zeros(0, bool))
    piece, place, cost, own = map(np.array, zip(*rows, strict=True))
    right = own.copy()
    right[own] = are_right(case, positions)
    return Examples(piece, place, cost, own, right)


def fit(examples: Examples) -> tuple[np.ndarray, np.ndarray]:
    own = examples.own
    weights = np.where(own, 1, _OTHER_PIECE_ODDS * own.sum() / max((~own).sum(), 1))
    return logistic.fit(examples.piece, own, weights), logistic.fit(examples.place[own], examples.right[own])


def chances(piece: np.ndarray, place: np.ndarray, examples: Examples) -> np.ndarray:
    in_place = expit(logit(logistic.predict(place, examples.place)) - examples.cost)
    return logistic.predict(piece, examples.piece) * in_place


def joined(parts: Sequence[Examples]) -> Examples:
    return Examples(*map(np.concatenate, zip(*parts, strict=True)))


def opening(case: Case) -> tuple[int, ...]:
    """Tells pieces apart, since several cases may share one."""
    return tuple(sorted(note.pitch for note in case.score.notes[:30]))


def write(piece: np.ndarray, place: np.ndarray, score: Score) -> None:
    lines = ['"""The coefficients of confidence.py, as training/follower_confidence.py wrote them."""', ""]
    names = predictors(Follower(score)._tracker)
    for title, keys, values in zip(("PIECE", "PLACE"), names, (piece, place), strict=True):
        lines += [
            f"{title} = {{",
            *(f'    "{key}": {value:.2f},' for key, value in zip(keys, values, strict=True)),
            "}",
        ]
    Path(confidence_fit.__file__).write_text("\n".join(lines) + "\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add_case_options(parser)
    parser.add_argument("--write", action="store_true", help="replace follower/confidence_fit.py")
    options = parser.parse_args()
    with chosen_cases(options) as cases:
        pieces = list(dict.fromkeys(map(opening, cases)))
        if len(pieces) < _FOLDS:
            raise SystemExit(f"Holding pieces out needs at least {_FOLDS} different ones.")
        folds: list[list[Examples]] = [[] for _ in range(_FOLDS)]
        for index, case in enumerate(cases):
            others = [
                next(each.score for each in cases[away:] + cases[:away] if opening(each) != opening(case))
                for away in (index, (index + len(cases) // 2) % len(cases))  # cases of one kind are named alike
            ]
            folds[pieces.index(opening(case)) % _FOLDS].append(collect(case, others))
    parts = [joined(fold) for fold in folds]
    held_out = np.concatenate([chances(*fit(joined(parts[:n] + parts[n + 1 :])), part) for n, part in enumerate(parts)])
    every = joined(parts)
    print(f"{len(cases)} recordings through their own scores, each judged by a model fitted to other pieces:\n")
    logistic.print_calibration(held_out[every.own], every.right[every.own])
    print(f"\nThrough another piece's score: {(held_out[~every.own] > 0.7).sum()} of {(~every.own).sum()} over 0.7")
    if options.write:
        write(*fit(every), cases[0].score)


if __name__ == "__main__":
    main()
