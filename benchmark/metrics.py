"""How far positions and alignments are from a case's true times, and tables of such figures."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean, median

import numpy as np

from leggio.follower import Position
from leggio.refine import AlignedNote
from leggio.score import Note

from .cases import Case

Figures = dict[str, float]

_LEEWAY_S = 0.5  # a position is right if the players were there within this time
_LONGEST_STEP = 16  # events; a longer move is a jump, and passes nothing on its way


def row_errors(case: Case, rows: Sequence[AlignedNote]) -> np.ndarray:
    """Seconds from each row to the nearest true onset of its note; NaN where that note has none."""
    times = _times_by_note((onset.note, onset.time_s) for onset in case.truth)
    return np.array([_distance(row.onset_s, times[_place(row.note)], np.nan) for row in rows])


def alignment_figures(case: Case, rows: Sequence[AlignedNote]) -> Figures:
    """The shares of played notes that have a row within so many milliseconds."""
    times = _times_by_note((row.note, row.onset_s) for row in rows)
    errors = np.array([_distance(onset.time_s, times[_place(onset.note)], np.inf) for onset in case.truth])
    return _shares_within(errors, (20, 50, 100, 500))


def are_right(case: Case, positions: Sequence[Position], times_s: Sequence[float] | None = None) -> np.ndarray:
    """Whether the players were at each position's event, give or take half a second, at its time or the one given."""
    played_s, played = _true_chords(case)
    right = []
    for event, t in zip(_events(case, positions), times_s or [position.t for position in positions], strict=True):
        first, last = np.searchsorted(played_s, [t - _LEEWAY_S, t + _LEEWAY_S]) - 1
        # The truth may time few of the events, so each chord stands for those up to the next.
        spans = [(played[n], played[min(n + 1, len(played) - 1)]) for n in range(max(first, 0), max(last, 0) + 1)]
        right.append(any(event == a or a < event < b <= a + 4 * _LONGEST_STEP for a, b in spans))
    return np.array(right, bool)


def following_figures(case: Case, positions: Sequence[Position]) -> Figures:
    """The shares of chords announced within so many milliseconds, and of the time that the position is right."""
    played_s, played = _true_chords(case)
    announced: dict[int, list[float]] = defaultdict(list)
    before = -1
    for position, event in zip(positions, _events(case, positions), strict=True):
        for passed in range(before + 1 if 0 <= event - before <= _LONGEST_STEP else event, event + 1):
            announced[passed].append(position.t)
        before = event
    errors = np.array([_distance(t, announced[event], np.inf) for t, event in zip(played_s, played, strict=True)])

    clock = np.arange(played_s[0], played_s[-1], 0.1)
    latest = np.searchsorted([position.t for position in positions], clock, "right") - 1
    right = are_right(case, [positions[index] for index in latest[latest >= 0]], clock[latest >= 0].tolist())
    return _shares_within(errors, (50, 100, 300)) | {"tracked": 100 * float(right.sum()) / len(clock)}


def print_groups(figures: Mapping[Case, Figures]) -> None:
    """A Markdown table with the mean of each group."""
    groups: dict[str, list[Figures]] = defaultdict(list)
    for case, row in figures.items():
        groups[case.group].append(row)
    columns = list(next(iter(figures.values())))
    print("| Group |", " | ".join(columns), "|\n" + "|---" * (len(columns) + 1) + "|")
    for group, rows in groups.items():
        print(f"| `{group}` |", " | ".join(f"{fmean(row[column] for row in rows):.1f}" for column in columns), "|")


def _true_chords(case: Case) -> tuple[np.ndarray, np.ndarray]:
    """The times of the events that were played, in order, and their indices."""
    event_of, times = _event_by_id(case), defaultdict(list)
    for onset in case.truth:
        if not onset.note.grace:
            times[event_of[onset.note.id], onset.take].append(onset.time_s)
    chords = sorted((median(notes), event) for (event, _), notes in times.items())
    return np.array([t for t, _ in chords]), np.array([event for _, event in chords])


def _events(case: Case, positions: Iterable[Position]) -> list[int]:
    event_of = _event_by_id(case)
    return [event_of[position.notes[0]] if position.notes else -1 for position in positions]


def _event_by_id(case: Case) -> dict[str, int]:
    return {note.id: event.index for event in case.score.events for note in event.notes}


def _place(note: Note) -> tuple[float, int, int]:
    """Notes in unison cannot be told apart."""
    return note.quarter, note.pitch, note.grace


def _times_by_note(timed: Iterable[tuple[Note, float]]) -> dict[tuple[float, int, int], list[float]]:
    times = defaultdict(list)
    for note, time_s in timed:
        times[_place(note)].append(time_s)
    return times


def _distance(time_s: float, others: Iterable[float], if_none: float) -> float:
    return min((abs(time_s - other) for other in others), default=if_none)


def _shares_within(errors_s: np.ndarray, limits_ms: Iterable[int]) -> Figures:
    return {f"{limit} ms": 100 * float(np.mean(errors_s <= limit / 1000)) for limit in limits_ms}
