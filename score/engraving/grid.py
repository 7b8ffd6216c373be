"""Played times become written ones, on a grid that is chosen beat by beat. Times are in ticks."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import inf
from typing import NamedTuple

from ..model import Bar, Note

QUARTER = 16 * 3 * 5 * 7  # ticks
FINEST = QUARTER // 16


@dataclass(frozen=True)
class GridCosts:
    """In beats by which the notes of a beat are moved, on average."""

    slot: float = 0.006  # for each subdivision
    played_slot: float = 0.025  # the same where the notes were played in, and lie on no grid
    played_triplet: float = 0.06  # there, for a triplet that has too few notes to prove it
    rare: float = 0.02  # for fives and sevens
    merge: float = 0.1  # for notes that were played apart and are written together
    apart: float = 0.07  # quarters
    detached: float = 0.3  # the share of its length by which a note may end early and still be written up to the next
    overhang: float = 0.45  # the share of the way to the next place for an end, which a note may overlap unwritten


COSTS = GridCosts()

_SLOTS = (1, 2, 4, 3, 6, 8, 5, 7, 12, 16)
_COMPOUND_SLOTS = (1, 3, 2, 6, 4, 9, 12, 18, 24)


class Beat(NamedTuple):
    bar: int
    start: int
    length: int
    offset: int  # from where the bar would begin if it were full

    @property
    def stop(self) -> int:
        return self.start + self.length

    @property
    def is_compound(self) -> bool:
        return self.length % (3 * FINEST) == 0


class Placed(NamedTuple):
    start: int
    stop: int
    note: Note


def beats_of(bars: Sequence[Bar]) -> list[Beat]:
    """Quarters, or dotted beats in compound time. A pickup's are counted back from its end."""
    beats = []
    start = round(bars[0].quarter * 16) * FINEST
    for bar in bars:
        compound = bar.beat_type in (8, 16, 32) and bar.beats % 3 == 0
        unit = 12 * QUARTER // bar.beat_type if compound else QUARTER
        first = round((bar.first_beat - 1) * 64 / bar.beat_type) * FINEST
        last = first + max(round((bar.quarter + bar.length) * 16) * FINEST - start, FINEST)
        for offset, stop in pairwise([first, *range(first - first % unit + unit, last, unit), last]):
            beats.append(Beat(bar.index, start, stop - offset, offset))
            start += stop - offset
    return beats


def place(notes: Sequence[Note], beats: Sequence[Beat]) -> list[Placed]:
    """The notes of one staff. Each ends where another begins or on a beat, so that no fussy rests are left."""
    onsets = list(_onsets(notes, beats))
    struck = sorted({start for start, _ in onsets})
    ends = sorted({*struck, *(beat.stop for beat in beats)})
    placed = []
    for start, note in onsets:
        release = min((note.quarter + note.length) * QUARTER, ends[-1])
        index = max(bisect_left(ends, release), bisect_right(ends, start))
        earlier, stop = ends[index - 1], ends[index]
        if earlier > start and release - earlier < COSTS.overhang * (stop - earlier):
            stop = earlier
        following = bisect_left(struck, stop)
        if following < len(struck) and struck[following] - release < COSTS.detached * (release - start):
            stop = struck[following]
        placed.append(Placed(start, stop, note))
    return placed


def _onsets(notes: Sequence[Note], beats: Sequence[Beat]) -> Iterator[tuple[int, Note]]:
    starts = [beat.start for beat in beats]
    within: dict[Beat, list[Note]] = defaultdict(list)
    for note in notes:
        within[beats[max(bisect_right(starts, note.quarter * QUARTER + 1) - 1, 0)]].append(note)
    is_played = sum(abs(12 * note.quarter - round(12 * note.quarter)) > 0.1 for note in notes) > len(notes) / 3
    for beat, struck in within.items():
        shares = [min(max((note.quarter * QUARTER - beat.start) / beat.length, 0), 1) for note in struck]
        distinct = sorted(set(shares))
        slots = min(_divisions(beat), key=lambda slots: _cost(distinct, slots, beat, is_played))
        for share, note in zip(shares, struck, strict=True):
            slot = min(round(share * slots), slots - (beat is beats[-1]))
            yield beat.start + slot * beat.length // slots, note


def _divisions(beat: Beat) -> Sequence[int]:
    if beat.length in (QUARTER, 3 * QUARTER // 2):
        return _COMPOUND_SLOTS if beat.is_compound else _SLOTS
    return [slots for slots in (1, 2, 3, 4, 6, 8, 12) if beat.length % (slots * FINEST) == 0]


def _cost(shares: Sequence[float], slots: int, beat: Beat, is_played: bool) -> float:
    quarters = beat.length / QUARTER
    error = sum(abs(share - round(share * slots) / slots) for share in shares) / len(shares)
    merged = sum(round(a * slots) == round(b * slots) and (b - a) * quarters > COSTS.apart for a, b in pairwise(shares))
    cost = error + COSTS.merge * merged + (COSTS.played_slot if is_played else COSTS.slot) * slots / max(quarters, 1)
    if slots in (5, 7):
        return (
            cost + COSTS.rare if len(shares) >= slots - (not is_played) else inf
        )  # a few notes fit such a grid by chance
    is_triplet = beat.length // slots % FINEST > 0
    return cost + COSTS.played_triplet * (is_played and is_triplet and len(shares) < 3)
