"""One voice in one bar becomes note values: ties that show the beat, rests, and tuplets."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from math import gcd

from .grid import FINEST, QUARTER, Beat
from .voices import Chord

_PLAIN = [FINEST * 2**power for power in range(8)]
_WRITABLE = sorted([*_PLAIN, *(ticks * 3 // 2 for ticks in _PLAIN[1:])])


@dataclass(frozen=True, slots=True)
class Tuplet:
    start: int
    count: int  # so many notes
    normal: int  # in the time of so many


@dataclass(frozen=True, slots=True)
class Value:
    """A chord or a rest of one written length."""

    beat: Beat  # in which it starts
    start: int
    ticks: int  # as written, which in a triplet is half as much again as it lasts
    chord: Chord | None  # none in a rest
    tuplet: Tuplet | None = None

    @property
    def is_dotted(self) -> bool:
        return self.ticks not in _PLAIN


def notate(voice: Sequence[Chord], beats: Sequence[Beat]) -> list[Value]:
    """The values that fill the beats of one bar. A chord that has several is tied through them."""
    first = bisect_right(voice, beats[0].start, key=lambda chord: chord.stop)
    chords = voice[first : bisect_right(voice, beats[-1].stop - 1, key=lambda chord: chord.start)]
    times = {time for chord in chords for time in (chord.start, chord.stop)}
    values = []
    for beat in beats:
        for cuts in _cells(beat, sorted({beat.start, beat.stop, *(t for t in times if beat.start < t < beat.stop)})):
            tuplet = _tuplet(cuts)
            for start, stop in pairwise(cuts):
                chord = next((chord for chord in chords if chord.start <= start < chord.stop), None)
                written = (stop - start) * tuplet.count // tuplet.normal if tuplet else stop - start
                lengths = list(_split(written, dots=chord is not None or written == beat.length))
                for ticks in lengths[::-1] if start > beat.start and stop == beat.stop else lengths:
                    values.append(Value(beat, start, ticks, chord, tuplet))
                    start += ticks * tuplet.normal // tuplet.count if tuplet else ticks
    return list(_joined(values))


def _cells(beat: Beat, cuts: list[int]) -> list[list[int]]:
    """The beat whole, or its halves or thirds where each can have its own triplet."""
    edges = range(beat.start, beat.stop + 1, beat.length // (3 if beat.is_compound else 2))
    if _tuplet(cuts) and (beat.is_compound or set(edges) <= set(cuts)):
        return [[start, *(cut for cut in cuts if start < cut < stop), stop] for start, stop in pairwise(edges)]
    return [cuts]


def _tuplet(cuts: Sequence[int]) -> Tuplet | None:
    step = gcd(*(cut - cuts[0] for cut in cuts))
    count = FINEST // gcd(step, FINEST)
    return Tuplet(cuts[0], count, 2 if count == 3 else 4) if count > 1 else None


def _split(ticks: int, *, dots: bool) -> Iterator[int]:
    """Values that add up to a length, longest first."""
    lengths = _WRITABLE if dots else _PLAIN
    while ticks >= FINEST:
        yield (length := lengths[bisect_right(lengths, ticks) - 1])
        ticks -= length


def _joined(values: Sequence[Value]) -> Iterator[Value]:
    """Write tied values, and rests in a row, as one wherever the beat can still be seen."""
    index = 0
    while index < len(values):
        first = longest = values[index]
        ticks, index = first.ticks, index + 1
        for later in range(index, len(values)):
            value = values[later]
            if value.chord is not first.chord or first.tuplet or value.tuplet:
                break
            if (ticks := ticks + value.ticks) in _WRITABLE and _shows_the_beat(joined := replace(first, ticks=ticks)):
                longest, index = joined, later + 1
        yield longest


def _shows_the_beat(value: Value) -> bool:
    beat = value.beat
    offset = beat.offset + value.start - beat.start
    if value.chord is None:
        return offset % value.ticks == 0 and value.ticks in (2 * beat.length, 4 * beat.length)
    if beat.is_compound:
        return value.start == beat.start and value.ticks % beat.length == 0
    if offset % QUARTER == 0:
        return offset % (2 * QUARTER) == 0 or value.ticks % QUARTER == 0
    return offset % (2 * QUARTER) == QUARTER // 2 and value.ticks in (QUARTER, 3 * QUARTER // 2)  # a syncopation
