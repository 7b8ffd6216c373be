"""Cuts systems into bars, which the later stages fill in."""

from bisect import bisect_left
from dataclasses import dataclass, field
from itertools import pairwise

from ..model import Box, Spot
from .network import Symbol
from .systems import Barline, System

SURE = 0.38  # heat from which a notehead or a rest counts
_EMPTY_BAR = 9  # spaces; a narrower stretch without notes or rests only announces a key or time


@dataclass
class Head:
    """A notehead, or without a pitch a rest."""

    x: float
    staff: int
    symbol: Symbol
    pitch: int | None = None
    ornament: tuple[int, ...] = ()
    onset: float = 0  # quarters from the start of the bar

    @property
    def grace(self) -> bool:
        return bool(self.symbol.traits.get("grace"))

    @property
    def quarters(self) -> float:
        traits = self.symbol.traits
        return 4 / int(traits["value"]) * (1.5 if traits.get("dotted") else 1)


@dataclass
class PrintedBar:
    page: int
    system_number: int
    system: System
    start: Barline
    end: Barline
    staves: list[list[Symbol]]
    first: bool  # of its system
    last: bool
    heads: list[Head] = field(default_factory=list)
    meter: tuple[int, int] = (4, 4)
    quarters: float = 4
    count: int = 1  # the bars that a multi-bar rest stands for

    def symbols(self, kind: str, heat: float = SURE) -> list[Symbol]:
        return [symbol for staff in self.staves for symbol in staff if symbol.kind == kind and symbol.heat >= heat]

    def spot(self, x: float) -> Spot:
        y = sum(edges_at(self.system, x)) / 2
        return Spot(self.page, self.system_number, round(x * self.system.unit, 4), round(y, 4))

    @property
    def box(self) -> Box:
        return box_of(self.page, self.system_number, self.system, self.start.x, self.end.x)


def edges_at(system: System, x: float) -> tuple[float, float]:
    """The top and the bottom staff line, as shares of the page's height."""
    place = min(max((x - system.left) / (system.right - system.left), 0), 0.9999) * (len(system.tops) - 1)
    knot, share = int(place), place % 1
    top, bottom = (ys[knot] + share * (ys[knot + 1] - ys[knot]) for ys in (system.tops, system.bottoms))
    return top, bottom


def box_of(page: int, number: int, system: System, left: float, right: float) -> Box:
    tops, bottoms = zip(*(edges_at(system, x) for x in (left, (left + right) / 2, right)), strict=True)
    sides = left * system.unit, min(tops), right * system.unit, max(bottoms)
    return Box(page, number, *(round(min(max(side, 0), 1), 4) for side in sides))


def cut_into_bars(page: int, number: int, system: System) -> list[PrintedBar]:
    played = [s.x for staff in system.staves for s in staff if s.kind in ("head", "rest") and s.heat > 0.55]
    signs = [s.x for staff in system.staves for s in staff if s.kind in ("clef", "accidental", "digit")]
    lines = [Barline(system.left)]
    for line in system.barlines:
        start = lines[-1]
        only_signs = any(start.x < x < line.x for x in signs) and not any(start.x < x < line.x for x in played)
        if only_signs and (line.opens or line.x - start.x < _EMPTY_BAR):  # a clef, key or time before a repeat sign
            lines[-1] = start._replace(opens=start.opens or line.opens)
        else:
            lines.append(line)
    room = system.right - lines[-1].x
    if len(lines) == 1 or (room > 3 and any(x > lines[-1].x for x in played)) or room > 2 * _EMPTY_BAR:
        lines.append(Barline(system.right))
    bars = []
    for start, end in pairwise(lines):
        staves = [staff[_index(staff, start.x) : _index(staff, end.x)] for staff in system.staves]
        bars.append(PrintedBar(page, number, system, start, end, staves, start is lines[0], end is lines[-1]))
    return bars


def _index(staff: list[Symbol], x: float) -> int:
    return bisect_left(staff, x, key=lambda symbol: symbol.x)
