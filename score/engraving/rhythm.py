"""Played lengths become written ones: one voice on a grid that is chosen beat by beat."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import pairwise

from ..model import Bar, Note

_FINEST = Fraction(1, 16)  # quarters
_COST_OF_A_SLOT = 0.006  # beats of error that one more subdivision must save
_COST_OF_A_MERGE = 0.1  # beats, for notes that were played apart and are written together
_APART = 0.07  # quarters


@dataclass(slots=True)
class Value:
    """A chord or a rest of one written length."""

    quarters: Fraction  # as written, which in a triplet is half as much again as it lasts
    notes: tuple[Note, ...]  # none in a rest
    tied_from: bool = False
    tied_on: bool = False


@dataclass(slots=True)
class Beat:
    bar: int
    quarter: float
    length: Fraction
    slots: int = 1
    chords: dict[int, list[Note]] = field(default_factory=lambda: defaultdict(list))  # by slot
    values: list[Value] = field(default_factory=list)  # none where a longer value covers this beat

    @property
    def is_triplet(self) -> bool:
        return (self.length / self.slots).denominator % 3 == 0


def notate(notes: Sequence[Note], bars: Sequence[Bar]) -> list[Beat]:
    """The beats of one staff. A chord lasts until the next, or to the end of the beat in which it is released."""
    beats = [beat for bar in bars for beat in _beats(bar)]
    _snap(notes, beats)
    last: Value | None = None
    held_until = 0.0
    for beat in beats:
        starts = sorted({0, *beat.chords})
        for start, stop in zip(starts, [*starts[1:], beat.slots], strict=True):
            chord = tuple(beat.chords.get(start, ()))
            goes_on = not chord and held_until > beat.quarter + 0.3 * beat.length * stop / beat.slots
            if chord:
                held_until = max(note.quarter + note.length for note in chord)
            elif goes_on and last:
                chord = last.notes
            written = beat.length / beat.slots * (stop - start) * (Fraction(3, 2) if beat.is_triplet else 1)
            for quarters in _split(written):
                if last and chord and goes_on:
                    last.tied_on = True
                beat.values.append(last := Value(quarters, chord, tied_from=goes_on and bool(chord)))
                goes_on = True
    _join_beats(beats)
    return beats


def _beats(bar: Bar) -> Iterator[Beat]:
    compound = bar.beat_type >= 8 and bar.beats % 3 == 0
    unit = max(Fraction(12, bar.beat_type), 3 * _FINEST) if compound and bar.beat_type.bit_count() == 1 else Fraction(1)
    total = max(round(bar.length / _FINEST), 1) * _FINEST
    for count in range(-(-total // unit)):
        yield Beat(bar.index, bar.quarter + float(count * unit), min(unit, total - count * unit))


def _snap(notes: Sequence[Note], beats: Sequence[Beat]) -> None:
    starts = [beat.quarter for beat in beats]
    within: dict[int, list[Note]] = defaultdict(list)
    for note in notes:
        within[max(bisect_right(starts, note.quarter + 1e-6) - 1, 0)].append(note)
    for index, played in within.items():
        beat = beats[index]
        places = sorted({(note.quarter - beat.quarter) / beat.length for note in played})
        choices = (1, 2, 4, 3, 6, 8, 12, 16) if beat.length == 1 else (1, 2, 3, 4, 6, 12)
        usable = [n for n in choices if beat.length == 1 or (beat.length / n / _FINEST).denominator == 1]
        beat.slots = min(usable, key=lambda slots: _cost(places, slots, float(beat.length)))
        for note in played:
            slot = round((note.quarter - beat.quarter) / beat.length * beat.slots)
            if slot >= beat.slots and index + 1 < len(beats):
                beats[index + 1].chords[0].append(note)
            else:
                beat.chords[min(slot, beat.slots - 1)].append(note)


def _cost(places: Sequence[float], slots: int, quarters: float) -> float:
    error = sum(abs(place - round(place * slots) / slots) for place in places) / len(places)
    merged = sum(round(a * slots) == round(b * slots) and (b - a) * quarters > _APART for a, b in pairwise(places))
    return error + _COST_OF_A_SLOT * slots + _COST_OF_A_MERGE * merged


_WRITABLE = sorted(Fraction(dotted, 2) * Fraction(2) ** power for power in range(-5, 3) for dotted in (2, 3))


def _split(quarters: Fraction) -> Iterator[Fraction]:
    """Plain and dotted values that add up to a length, longest first."""
    while quarters >= _WRITABLE[0]:
        yield (value := _WRITABLE[bisect_right(_WRITABLE, quarters) - 1])
        quarters -= value


def _join_beats(beats: Sequence[Beat]) -> None:
    """Write a chord that is tied through whole beats of one bar as one value."""
    first: Beat | None = None
    for beat in beats:
        if first and first.bar == beat.bar and beat.values[0].tied_from and not beat.is_triplet:
            long, more = first.values[0], beat.values[0]
            if long.quarters + more.quarters in _WRITABLE:
                long.quarters, long.tied_on = long.quarters + more.quarters, more.tied_on
                del beat.values[0]
        if beat.values:
            first = beat if len(beat.values) == 1 and beat.values[0].quarters == beat.length else None
