"""The players' way through the bars: what they passed between two positions, and what lies ahead of them."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import inf

from ..follower.position import Position
from ..score.model import Bar, Score
from ..score.repeats import bars_between, route_from

MAX_STEP_BARS = 8  # a longer move between two positions is a jump, whatever the follower calls it
FORK_DOUBT_S = 6.0  # how long the follower may take to hear which way the players left a repeat sign


@dataclass(frozen=True, slots=True)
class Crossing:
    """The part of one bar that was played after quarter `start`, up to and including `end`."""

    bar: int
    take: int
    start: float = -inf
    end: float = inf


@dataclass(frozen=True, slots=True)
class BarAhead:
    """A bar on the written route."""

    bar: int
    take: int
    in_s: float  # until it begins, at the current tempo; negative for the bar being played
    optional: bool  # the way here takes a repeat or a jump back, which the players may leave out


def is_placement(position: Position) -> bool:
    """Whether the follower was put here by hand and has not heard the place yet."""
    return position.jumped and not position.reached


class BarHistory:
    def __init__(self, score: Score) -> None:
        self._bars, self._events = score.bars, score.events
        self._takes: dict[int, int] = {}  # of each bar's latest playing
        self._last: Position | None = None
        self._fork: tuple[int, float] | None = None  # the last bar left that had several ways out, and when

    def lose(self) -> None:
        """The next position does not carry on from the last one."""
        self._last = None

    def move(self, position: Position) -> list[Crossing]:
        """What was played on the way to this position. Of a jump, that is only the bar it lands in."""
        last, self._last = self._last, position
        landing = Crossing(position.bar, position.take, end=position.quarter)
        if last is None or position.jumped:
            crossings = [*(self._since_fork(position) or self._lead_in(position)), landing]
        elif last.bar == position.bar and (last.take == position.take or last.quarter <= position.quarter):
            crossings = [Crossing(position.bar, position.take, last.quarter, position.quarter)]
        elif position.take == self._takes.get(position.bar) and position.bar < last.bar:
            crossings = []  # the follower took a step back
        elif (between := self._between(last.bar, position.bar)) is None:
            crossings = [landing]
        else:
            crossings = [Crossing(last.bar, last.take, last.quarter), *between, landing]
            for crossing in crossings[:-1]:
                if len(self._bars[crossing.bar].exits) > 1:
                    self._fork = (crossing.bar, position.t)
        self._takes.update((crossing.bar, crossing.take) for crossing in crossings)
        return crossings

    def route(self, bar: int, take: int) -> Iterator[tuple[Bar, int]]:
        """This playing of a bar, and each that is written after it."""
        return route_from(self._bars, bar, take, self._takes)

    def ahead(self, position: Position, within_s: float) -> Iterator[BarAhead]:
        """The bar being played, then the bars that begin within this time if the players keep to what is written."""
        quarter_s = 60 / position.bpm
        in_s = (self._bars[position.bar].quarter - position.quarter) * quarter_s
        before, optional = -1, False
        for bar, take in self.route(position.bar, position.take):
            optional |= bar.index <= before
            yield BarAhead(bar.index, take, in_s, optional)
            in_s, before = in_s + bar.length * quarter_s, bar.index
            if in_s > within_s:
                return

    def _lead_in(self, position: Position) -> list[Crossing]:
        """The bars of the first notes, if the follower needed several to know that the piece had begun."""
        first = self._events[position.reached[0]].bar if position.reached else position.bar
        return [Crossing(bar, self._takes.get(bar, 0) + 1) for bar in range(first, position.bar)[-MAX_STEP_BARS:]]

    def _since_fork(self, position: Position) -> list[Crossing]:
        """The bars that were played while the follower was still on the wrong side of a repeat sign."""
        fork, self._fork = self._fork, None
        if fork is None or (since_s := position.t - fork[1]) > FORK_DOUBT_S:
            return []
        between = self._between(fork[0], position.bar) or []
        quarters = sum(self._bars[crossing.bar].length for crossing in between)
        return between if quarters * 60 / position.bpm < 1.5 * since_s else []

    def _between(self, start: int, end: int) -> list[Crossing] | None:
        between = bars_between(self._bars, start, end, MAX_STEP_BARS - 1)
        return None if between is None else [Crossing(bar, self._takes.get(bar, 0) + 1) for bar in between]
