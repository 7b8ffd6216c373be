"""Noteheads become notes: ties are joined, and grace notes are counted."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from ..model import Bar, Note
from ..signs import Signs
from .build import ROUNDING_QUARTERS

_OPEN_TIES = 8  # kept for each pitch; more are ties that the file never closes


@dataclass(slots=True)
class Head:
    """One notehead. Most fields are those of `Note`."""

    id: str
    part: str
    bar: int
    offset: float  # quarters from the start of the bar
    length: float
    pitch: int
    staff: int = 1
    voice: str = ""
    grace: int = 0
    tie_starts: bool = False
    tie_stops: bool = False
    ornament: tuple[int, ...] = ()
    arpeggio: bool = False
    hidden: bool = False
    harmonic: Literal["", "base", "touched", "sounding", "diamond"] = ""  # "diamond": nothing but its shape says so
    string: int = 0  # from the highest
    tablature: bool = False


def count_graces(chords: list[list[Head]]) -> None:
    """Number the grace chords before a note, backward from it, and empty the list."""
    for count, chord in enumerate(reversed(chords), 1):
        for head in chord:
            head.grace = count
    chords.clear()


@dataclass(slots=True)
class _Chain:
    heads: list[Head]
    start: float
    end: float


def join_ties(heads: Iterable[Head], bars: Sequence[Bar], signs: Sequence[Signs] = ()) -> list[Note]:
    """One note for each run of tied noteheads. A tie needs both its ends, unless the file never writes the second."""
    ordered = sorted(heads, key=lambda head: (head.bar, round(head.offset, 6), -head.grace))
    writes_stops = any(head.tie_stops for head in ordered)
    first_endings = _first_endings(signs) or [-1] * len(bars)
    chains: list[_Chain] = []
    waiting: dict[tuple[str, int], list[_Chain]] = defaultdict(list)
    over_bar_line: dict[tuple[str, int, int], _Chain] = {}  # by part, pitch, and the bar that the tie leads into
    for head in ordered:
        start = bars[head.bar].quarter + head.offset
        chain = None
        if head.tie_stops or not writes_stops:
            chain = _take_tie(waiting[head.part, head.pitch], head, start)
        if chain:
            chain.heads.append(head)
            chain.end = start + head.length
        elif (
            head.tie_stops
            and not head.offset
            and (key := (head.part, head.pitch, first_endings[head.bar])) in over_bar_line
        ):
            over_bar_line[key].heads.append(head)  # held into a later ending as into the first
            continue
        else:
            chains.append(chain := _Chain([head], start, start + head.length))
        if head.tie_starts:
            waiting[head.part, head.pitch].append(chain)
            over_bar_line[head.part, head.pitch, head.bar + 1] = chain
    return [_note(chain) for chain in chains]


def _first_endings(signs: Sequence[Signs]) -> list[int]:
    """For each bar that starts a later ending, the bar that starts the first; -1 for all others."""
    firsts, latest = [], -1
    for index, bar in enumerate(signs):
        firsts.append(latest if bar.ending and 1 not in bar.ending else -1)
        latest = index if 1 in bar.ending else latest
    return firsts


def _take_tie(waiting: list[_Chain], head: Head, start: float) -> _Chain | None:
    """The open tie that this notehead ends. The notes of a spread chord are tied to it across a gap, within the bar."""
    del waiting[:-_OPEN_TIES]
    fitting = []
    for index, chain in enumerate(waiting):
        last, gap = chain.heads[-1], start - chain.end
        meets = abs(gap) < ROUNDING_QUARTERS
        if meets or (head.tie_stops and start > chain.start and (last.bar == head.bar or abs(gap) < 0.5)):
            fitting.append((not meets, last.voice != head.voice, abs(gap), index))
    return waiting.pop(min(fitting)[-1]) if fitting else None


def _note(chain: _Chain) -> Note:
    head = chain.heads[0]
    ornament, tied_ids, hidden = head.ornament, (), head.hidden
    if len(chain.heads) > 1:
        ornament = next((each.ornament for each in chain.heads if each.ornament), ())
        tied_ids = tuple(each.id for each in chain.heads[1:])
        hidden = all(each.hidden for each in chain.heads)
    return Note(
        id=head.id,
        part=head.part,
        bar=head.bar,
        quarter=round(chain.start, 6),
        length=round(chain.end - chain.start, 6),
        pitch=head.pitch,
        staff=head.staff,
        tied_ids=tied_ids,
        grace=head.grace,
        ornament=ornament,
        arpeggio=head.arpeggio,
        hidden=hidden,
    )
