"""Places in the score that fire once each time they are played. Cues and beats are such places."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from math import ceil, inf
from typing import Generic, Protocol, TypeVar

from ..follower.position import Position
from ..score.model import Score
from .bar_history import BarHistory, is_placement

SLACK = 1e-6  # quarters; absorbs rounding in written positions
POSITION_GAP_S = 0.11  # while following, the next position is never further away than this
POSSIBLE = 0.3  # the least confidence at which a mark that needs confidence fires
SURE = 0.9  # the same just after a jump, since a follower that is lost jumps about
PROOF_S = 2.0  # how long "just after" lasts
TICK_S = 0.01  # the clock that times what falls between two positions


class Mark(Protocol):
    @property
    def bar(self) -> int: ...
    @property
    def quarter(self) -> float: ...
    @property
    def take(self) -> int | None: ...
    @property
    def lead_s(self) -> float: ...


M = TypeVar("M", bound=Mark)


class Triggers(Generic[M]):
    """A mark on a note fires when the note is heard. One between notes, or with a lead, fires by the tempo."""

    def __init__(self, score: Score, marks: Iterable[M], *, needs_confidence: bool) -> None:
        """With `needs_confidence`, marks wait for a believable position: better late than in the wrong place."""
        self._score, self._needs_confidence = score, needs_confidence
        self._marks = sorted(marks, key=lambda mark: mark.quarter)
        self._in_bar: dict[int, list[int]] = defaultdict(list)
        for index, mark in enumerate(self._marks):
            self._in_bar[mark.bar].append(index)
        self._horizon_s = POSITION_GAP_S + max((mark.lead_s for mark in self._marks), default=0)
        self._history = BarHistory(score)
        self._expected: int | None = 0  # the event at which the players should begin, until they have
        self._landing: Position | None = None  # of a jump that is not believed yet
        self._fired: dict[int, int] = {}  # the take in which each mark last fired
        self._planned: list[tuple[float, int, int]] = []  # (time, mark, take), soonest first
        self._at: Position | None = None  # the latest placement or believed position
        self._taken: Counter[int] = Counter()  # how many coming playings of each mark `take_next` has given away

    def lose(self) -> None:
        """Following has stopped: nothing planned fires, nor anything between here and the next position."""
        self._planned, self._landing = [], None
        self._history.lose()

    def rearm(self, event: int = 0) -> None:
        """Expect a new playing, from this event."""
        self._history, self._expected, self._landing, self._fired = BarHistory(self._score), event, None, {}
        self._at = None

    def finish(self) -> list[M]:
        """The marks after the last note, which no position passes."""
        at = self._at
        late = [index for index, mark in enumerate(self._marks) if at and mark.quarter > at.quarter + SLACK]
        fired = [self._marks[index] for index in late if at and self._fire(index, at.take)]
        self._taken.clear()
        self.rearm()
        return fired

    def next(self) -> M | None:
        """The mark that will fire next if the players keep to what is written."""
        return None if (index := self._next()) is None else self._marks[index]

    def take_next(self) -> M | None:
        """The same, which then does not fire when it is reached."""
        if (index := self._next()) is None:
            return None
        self._taken[index] += 1
        return self._marks[index]

    def _next(self) -> int | None:
        if not self._marks:
            return None
        at, taken = self._at, Counter(self._taken)
        route = self._history.route(at.bar, at.take) if at else self._history.route(0, 1)
        passed = at.quarter + SLACK if at and not is_placement(at) else -inf
        for bar, take in route:
            for index in self._in_bar.get(bar.index, ()):
                if self._marks[index].quarter > passed and self._is_armed(index, take):
                    if not taken[index]:
                        return index
                    taken[index] -= 1
            passed = -inf
        return None

    def passed(self, position: Position) -> list[M]:
        """The marks that fire at this position. Plans those that are due before the next one."""
        self._planned = []
        if is_placement(position):
            self.rearm(position.event)
            self._at, self._taken = position, Counter()
            return []
        if not self._marks or not self._believe(position):
            return []
        landing, self._landing, self._expected = self._landing, None, None
        self._at = position
        fired = [
            self._marks[index]
            for step in ([landing, position] if landing not in (None, position) else [position])
            for crossing in self._history.move(step)
            for index in self._in_bar.get(crossing.bar, ())
            if crossing.start + SLACK < self._marks[index].quarter <= crossing.end + SLACK
            and self._fire(index, crossing.take)
        ]
        self._plan(position)
        return fired + [mark for _, mark in self.due(position.t + TICK_S / 2)]

    def _believe(self, position: Position) -> bool:
        if not self._needs_confidence:
            return True
        landing = self._landing = position if position.jumped else self._landing
        unproven = landing and landing.reached[:1] != (self._expected,) and position.t - landing.t < PROOF_S
        return position.confidence >= (SURE if unproven else POSSIBLE)

    def due(self, before_s: float) -> list[tuple[float, M]]:
        """The planned marks whose time has come, each with that time."""
        fired = []
        while self._planned and self._planned[0][0] < before_s - SLACK:
            t, index, take = self._planned.pop(0)
            if self._fire(index, take):
                fired.append((t, self._marks[index]))
        return fired

    def _plan(self, position: Position) -> None:
        for step in self._history.ahead(position, self._horizon_s):
            for index in self._in_bar.get(step.bar, ()):
                mark = self._marks[index]
                in_s = step.in_s + (mark.quarter - self._score.bars[step.bar].quarter) * 60 / position.bpm
                waits_for_a_note = not mark.lead_s and in_s > position.next_s - 2 * TICK_S
                if 0 < in_s <= mark.lead_s + POSITION_GAP_S and not waits_for_a_note:
                    ticks = max(0, ceil((in_s - mark.lead_s) / TICK_S))
                    self._planned.append((position.t + ticks * TICK_S, index, step.take))
        self._planned.sort()

    def _is_armed(self, index: int, take: int) -> bool:
        return self._marks[index].take in (None, take) and self._fired.get(index) != take

    def _fire(self, index: int, take: int) -> bool:
        if not self._is_armed(index, take):
            return False
        self._fired[index] = take
        if self._taken[index]:
            self._taken[index] -= 1
            return False
        return True
