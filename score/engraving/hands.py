"""Shares the notes of a keyboard part between two hands, by a beam search for the way that is easiest to play."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..model import Note

MIDDLE_C = 60


@dataclass(frozen=True)
class HandCosts:
    """In semitones of a hand's movement."""

    spread: float = 0.5  # for each semitone between the notes that a hand has down
    reach: int = 12  # semitones
    overreach: float = 3.0  # for each semitone beyond that
    holding: float = 2.0  # for striking while it holds other notes
    register: float = 0.3  # for each semitone on the other hand's side of middle C
    crossing: float = 10.0  # for striking beyond the other hand
    memory: float = 0.5  # the share of a hand's place that outlasts a chord
    together: float = 0.06  # quarters within which notes are one chord
    legato: float = 0.15  # quarters by which a note may overlap the next without being held
    beam: int = 8  # ways that are kept


COSTS = HandCosts()


class _Hand(NamedTuple):
    side: int  # -1 is the left
    place: float  # a pitch
    down: tuple[Note, ...] = ()


class _Way(NamedTuple):
    cost: float
    left: _Hand
    right: _Hand
    lower: Sequence[Note] = ()  # what the left hand took of the latest chord
    before: "_Way | None" = None


def needs_two_staves(notes: Sequence[Note]) -> bool:
    """Whether a part plays chords, and reaches well above and below middle C."""
    pitches = sorted(note.pitch for note in notes) or [MIDDLE_C]
    low, high = pitches[len(pitches) // 50], pitches[-1 - len(pitches) // 50]
    has_chords = sum(1 for _ in _chords(notes)) < 0.9 * len(notes)
    return low < MIDDLE_C - 7 and high > MIDDLE_C + 9 and (has_chords or high - low > 36)


def split_hands(notes: Sequence[Note]) -> tuple[list[Note], list[Note]]:
    """The right hand's notes and the left's."""
    ways = [_Way(0, _Hand(-1, MIDDLE_C - 10), _Hand(1, MIDDLE_C + 10))]
    for chord in _chords(notes):
        best: dict[tuple[int, int], _Way] = {}
        for way in sorted((new for way in ways for new in _ways_on(way, chord)), key=lambda way: way.cost):
            best.setdefault((round(way.left.place), round(way.right.place)), way)
        ways = list(best.values())[: COSTS.beam]
    left: set[str] = set()
    way = ways[0]
    while way:
        left.update(note.id for note in way.lower)
        way = way.before
    return [note for note in notes if note.id not in left], [note for note in notes if note.id in left]


def _chords(notes: Sequence[Note]) -> Iterator[list[Note]]:
    first = 0
    for index in range(1, len(notes) + 1):
        if index == len(notes) or notes[index].quarter > notes[first].quarter + COSTS.together:
            yield sorted(notes[first:index], key=lambda note: note.pitch)
            first = index


def _ways_on(way: _Way, chord: Sequence[Note]) -> Iterator[_Way]:
    now = chord[0].quarter + COSTS.legato
    left, right = (
        _Hand(hand.side, hand.place, tuple(note for note in hand.down[-10:] if note.quarter + note.length > now))
        for hand in (way.left, way.right)
    )
    for split in range(len(chord) + 1):
        left_cost, new_left = _strike(left, chord[:split])
        right_cost, new_right = _strike(right, chord[split:])
        highest = max((note.pitch for note in new_left.down), default=new_left.place)
        lowest = min((note.pitch for note in new_right.down), default=new_right.place)
        cost = way.cost + left_cost + right_cost + COSTS.crossing * (highest > lowest)
        yield _Way(cost, new_left, new_right, chord[:split], way)


def _strike(hand: _Hand, notes: Sequence[Note]) -> tuple[float, _Hand]:
    if not notes:
        return 0, hand
    down = (*hand.down, *notes)
    pitches = [note.pitch for note in down]
    spread, middle = max(pitches) - min(pitches), (notes[0].pitch + notes[-1].pitch) / 2
    cost = (
        abs(middle - hand.place)
        + COSTS.spread * spread
        + COSTS.overreach * max(spread - COSTS.reach, 0)
        + COSTS.holding * bool(hand.down)
        + COSTS.register * max(hand.side * (MIDDLE_C - middle), 0)
    )
    return cost, _Hand(hand.side, middle + COSTS.memory * (hand.place - middle), down)
