"""Which events the players passed from one decision to the next, and how often they have played each bar."""

from bisect import bisect_left
from collections import Counter
from itertools import islice

from ..score.repeats import bars_between, route_from
from .note_dp.state_graph import LONGEST_REST_BARS, ScoreGraph
from .settings import ReportSettings


class TakeCounter:
    def __init__(self, score_graph: ScoreGraph, settings: ReportSettings) -> None:
        self._score_graph, self._score, self._settings = score_graph, score_graph.score, settings
        self._audible = {event.index for event, _, _ in score_graph.steps}
        self._bar_of = [event.bar for event in self._score.events]
        self.event = self._furthest = -1  # they differ after a stumble
        self._takes: Counter[int] = Counter()  # by bar
        self._latest: dict[int, int] = {}  # by bar: the event of it that was reached last
        self._doubtful: list[tuple[int, int]] = []  # bars entered since the last choice of way, with their `_latest`
        self._chosen_s = 0.0

    def take(self, bar: int) -> int:
        return max(self._takes[bar], 1)

    def next_take(self, bar: int) -> int:
        return self._takes[bar] + 1

    def is_audible(self, event: int) -> bool:
        return event in self._audible

    def go(self, event: int, t: float, *, stopped: bool) -> tuple[tuple[int, ...], bool]:
        """Move to an event. Returns the events reached on the way, and whether it took a jump."""
        path = self._path(self.event, event) if self.event >= 0 else None
        if path is None and 0 < self.event - event <= self._settings.stumble and not stopped:
            self.event = event
            return (event,), True
        if path is None:
            if t - self._chosen_s < self._settings.mistake_s and not stopped:
                for bar, latest in reversed(self._doubtful):
                    self._count(bar, -1)
                    self._latest[bar] = latest
            self._doubtful, self._chosen_s = [], t
        for reached in path or (event,):
            self._arrive(reached, t, written=path is not None)
        return path or (event,), path is None

    def start(self, first: int, event: int, t: float) -> tuple[int, ...]:
        """Begin at `event`. If that is just after `first`, where the players were expected, they began there."""
        path = (first, *lead) if event != first and (lead := self._path(first, event)) else (event,)
        self.event = -1
        for reached in path:
            self._arrive(reached, t, written=False)
        return path

    def _arrive(self, event: int, t: float, *, written: bool) -> None:
        bar = self._score.events[event].bar
        before = self._score.events[self.event].bar if self.event >= 0 else -1
        if written and before != bar and len(self._score.bars[before].exits) > 1:
            self._doubtful, self._chosen_s = [], t
        latest = self._latest.get(bar, len(self._score.events))
        redone = written and event == self.event + 1 and self._furthest >= event
        if event <= latest and not redone:
            self._doubtful = [*self._doubtful[-16:], (bar, latest)]
            self._count(bar, 1)
        if not redone:
            self._latest[bar] = self._furthest = event
        self.event = event

    def _count(self, bar: int, change: int) -> None:
        self._takes[bar] += change
        self._score_graph.expect(bar, self.take(bar))

    def ahead(self) -> tuple[int | None, list[tuple[float, float]]]:
        """The event that is expected next, and the stretches of quarters that lead to it."""
        events, bars = self._score.events, self._score.bars
        event = events[self.event]
        if self.event + 1 < len(events) and events[self.event + 1].bar == event.bar:
            return self.event + 1, [(event.quarter, events[self.event + 1].quarter)]
        stretches = [(event.quarter, bars[event.bar].quarter + bars[event.bar].length)]
        for bar, _ in islice(route_from(bars, event.bar, self.take(event.bar), self._takes), 1, LONGEST_REST_BARS):
            if inside := self._events_in(bar.index):
                return inside[0], [*stretches, (bar.quarter, events[inside[0]].quarter)]
            stretches.append((bar.quarter, bar.quarter + bar.length))
        return None, stretches

    def _path(self, start: int, goal: int) -> tuple[int, ...] | None:
        """The shortest written way, without its start, if it is short."""
        first, last = self._bar_of[start], self._bar_of[goal]
        if first == last and start < goal:
            passed = list(range(start + 1, goal))
        elif (between := bars_between(self._score.bars, first, last, LONGEST_REST_BARS)) is None:
            return None
        else:
            passed = [*range(start + 1, self._events_in(first).stop)]
            passed += [event for bar in between for event in self._events_in(bar)]
            passed += range(self._events_in(last).start, goal)
        return (*passed, goal) if sum(map(self.is_audible, passed)) < self._settings.most_passed else None

    def _events_in(self, bar: int) -> range:
        return range(bisect_left(self._bar_of, bar), bisect_left(self._bar_of, bar + 1))
