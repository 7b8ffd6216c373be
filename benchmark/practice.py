"""Precision and recall of the marks on a take: missed and wrong notes, stops, and going back.

    python -m benchmark.practice --cases FOLDER --seconds 100

What was played is a case's `performance.mid`, else its `truth.csv`. Only the groups `practice` and `rehearsal` have
stops and restarts: in any other, each such mark is false.
"""

import argparse
import tempfile
from collections import Counter, defaultdict
from itertools import groupby, pairwise
from pathlib import Path

import numpy as np
import soundfile

from leggio.audio.io.files import open_recording
from leggio.audio.io.keys import read_keys
from leggio.refine import AlignedNote, Alignment, Passage, align
from leggio.refine.pipeline.features import analyse
from leggio.refine.practice.attempts import Attempt, find_attempts, find_stops
from leggio.refine.practice.mistakes import Mistake, find_mistakes
from leggio.refine.request import Request

from .cases import Case, add_case_options, chosen_cases

_PRACTISING = ("practice", "rehearsal")
_KINDS = ("missed", "wrong", "stopped", "went back")
_SAME_S = 0.1  # between two onsets that are one
_NEAR_S = 1.0  # between a mark and what it marks
_NEAR_QUARTERS = 2

Places = list[tuple[float, float]]  # seconds and quarters
Counts = Counter[tuple[str, str]]  # by kind of mark and by "marks", "right", "true" or "found"


def count_notes(case: Case, alignment: Alignment, mistakes: list[Mistake]) -> Counts:
    """A note was missed if the player passed its place without it. A wrong one is any key that plays no note."""
    written = np.array([(each.time_s, each.note.pitch, each.note.quarter) for each in case.truth])
    keys, times_s = written[:, :2], defaultdict[str, list[float]](list)
    if (midi := case.folder / "performance.mid").exists():
        keys = np.array([(key.t, key.pitch) for key in read_keys(midi) if key.velocity])
    for each in case.truth:
        times_s[each.note.id].append(each.time_s)

    def holds(onsets: np.ndarray, time_s: float, pitch: float) -> bool:
        return bool(np.any((np.abs(onsets[:, 0] - time_s) < _SAME_S) & (onsets[:, 1] == pitch)))

    def was_missed(row: AlignedNote) -> bool:
        passed = np.any(
            (np.abs(written[:, 0] - row.onset_s) < _NEAR_S)
            & (np.abs(written[:, 2] - row.note.quarter) <= _NEAR_QUARTERS)
        )
        played = any(abs(time_s - row.onset_s) < _NEAR_S for time_s in times_s[row.note.id])
        return bool(passed) and not played and not holds(keys, row.onset_s, row.note.pitch)

    ornaments = [row for row in alignment.notes if row.note.ornament]

    def is_wrong(time_s: float, pitch: float) -> bool:
        trilled = any(
            pitch in row.note.ornament and row.onset_s - 0.3 < time_s < row.offset_s + 0.3 for row in ornaments
        )
        return holds(keys, time_s, pitch) and not holds(written, time_s, pitch) and not trilled

    missed = {row for row in alignment.notes if was_missed(row)}
    wrong = [key for key in keys if key[0] < alignment.duration_s and is_wrong(*key)]
    called_missed = [each.row in missed for each in mistakes if each.played is None]
    called_wrong = [is_wrong(each.time_s, each.played) for each in mistakes if each.played is not None]
    marked = len(missed & {each.row for each in mistakes})  # a wrong note's mark stands for the missed one too
    return _counts("missed", called_missed, len(missed), marked) + _counts(
        "wrong", called_wrong, len(wrong), sum(called_wrong)
    )


def count_places(case: Case, alignment: Alignment, attempts: list[Attempt]) -> Counts:
    """A mark must have the right time and place. True stops are found in the true times, by the marks' own rule."""
    passages = _true_passages(case, alignment.duration_s) if case.group in _PRACTISING else []
    stops = [(stop.start_s, stop.quarter) for each in passages for stop in find_stops(case.score, each)]
    backwards = [(one, two) for one, two in pairwise(passages) if two.quarters[0] < one.quarters[-1]]
    broken_off = [(one.times_s[-2], one.quarters[-2]) for one, _ in backwards]
    returns = [(two.times_s[0], one.quarters[-2]) for one, two in backwards]
    stopped = [(stop.start_s, stop.quarter) for attempt in attempts for stop in attempt.stops]
    returned = [(two.start_s, one.last_quarter) for one, two in pairwise(attempts) if one.went_back]

    def matched(kind: str, marks: Places, true: Places, also_right: Places) -> Counts:
        apart = np.abs(np.reshape(marks, (-1, 1, 2)) - np.reshape(true + also_right, (1, -1, 2)))
        near = (apart[..., 0] < 2 * _NEAR_S) & (apart[..., 1] < 2 * _NEAR_QUARTERS)
        return _counts(
            kind, [bool(row.any()) for row in near], len(true), sum(bool(each.any()) for each in near.T[: len(true)])
        )

    # Whoever goes back has also stopped there.
    return matched("stopped", stopped, stops, broken_off) + matched("went back", returned, returns, [])


def _true_passages(case: Case, end_s: float) -> list[Passage]:
    """Takes that go on where the last one ended are joined."""
    runs: list[dict[float, float]] = []
    for _, onsets in groupby((each for each in case.truth if each.time_s < end_s), lambda each: each.take):
        chords = {each.note.quarter: each.time_s for each in reversed(list(onsets))}
        if runs and 0 < min(chords) - max(runs[-1]) <= _NEAR_QUARTERS:
            runs[-1] |= chords
        else:
            runs.append(chords)
    knots = ([*sorted(run.items()), (max(run) + 1, max(run.values()) + 1)] for run in runs)
    return [Passage(*zip(*each, strict=True)) for each in knots]


def _counts(kind: str, right: list[bool], true: int, found: int) -> Counts:
    return Counter(
        {(kind, "marks"): len(right), (kind, "right"): sum(right), (kind, "true"): true, (kind, "found"): found}
    )


def measure(case: Case, seconds: float | None) -> Counts:
    with tempfile.TemporaryDirectory() as scratch:
        whole = open_recording(case.audio)
        soundfile.write(
            excerpt := Path(scratch, "excerpt.wav"), whole.read()[: seconds and round(seconds * whole.rate)], whole.rate
        )
        alignment = align(case.score, excerpt, force=True)
        features = analyse(Request(case.score, open_recording(excerpt)))
    mistakes = find_mistakes(alignment, features.activations, features.onset_peaks)
    return count_notes(case, alignment, mistakes) + count_places(case, alignment, find_attempts(alignment))


def print_table(counts: Counts) -> None:
    print("| Mark | Shown | Precision | There were | Recall |\n|---|---|---|---|---|")
    for kind in _KINDS:
        marks, right, true, found = (counts[kind, name] for name in ("marks", "right", "true", "found"))
        print(f"| {kind} | {marks} | {right / max(marks, 1):.1%} | {true} | {found / max(true, 1):.1%} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_case_options(parser)
    parser.add_argument("--seconds", type=float, help="only the start of each recording")
    options = parser.parse_args()
    with chosen_cases(options) as cases:
        total = Counts()
        for case in cases:
            total += (counts := measure(case, options.seconds))
            print(case.name, *(f"{kind}: {counts[kind, 'right']} of {counts[kind, 'marks']} right;" for kind in _KINDS))
        print_table(total)


if __name__ == "__main__":
    main()
