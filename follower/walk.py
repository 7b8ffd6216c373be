"""The players' way through the score's events, as far as it has been reported, and the count of takes."""

from collections import Counter, deque

from ..score.repeats import expected_exit
from .note_dp.state_graph import ScoreGraph

_MOST_PASSED = 10  # audible events; a longer move is a jump, and does not count what it passes as played
_MOST_SEARCHED = 4000  # events, audible or not
_MISTAKE_S = 3.0  # a way that is given up sooner than this was never taken
_STUMBLE = 8  # events; going back by no more than this, without a stop, corrects the follower and is no new take


class Walk:
    def __init__(self, score_graph: ScoreGraph) -> None:
        self._score_graph, self._score = score_graph, score_graph.score
        self._audible = {event.index for event, _, _ in score_graph.steps}
        self._first_events: dict[int, int] = {}
        for event in self._score.events:
            self._first_events.setdefault(event.bar, event.index)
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
        if path is None and 0 < self.event - event <= _STUMBLE and not stopped:
            self.event = event
            return (event,), True
        if path is None:
            if t - self._chosen_s < _MISTAKE_S and not stopped:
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
        bar, take = bars[event.bar], self.take(event.bar)
        stretches = [(event.quarter, bar.quarter + bar.length)]
        while (to := expected_exit(bar, take).to) < len(bars) and len(stretches) < _MOST_SEARCHED:
            bar, take = bars[to], self._takes[to] + 1
            if to in self._first_events:
                return self._first_events[to], [*stretches, (bar.quarter, events[self._first_events[to]].quarter)]
            stretches.append((bar.quarter, bar.quarter + bar.length))
        return None, stretches

    def _path(self, start: int, goal: int) -> tuple[int, ...] | None:
        """The shortest written way, without its start, if it is short."""
        if goal == start + 1 and self._score.events[goal].bar == self._score.events[start].bar:
            return (goal,)
        came_from, queue = {}, deque([(start, 0)])
        while queue and len(came_from) < _MOST_SEARCHED and goal not in came_from:
            event, passed = queue.popleft()
            for following in self._following(event) if passed < _MOST_PASSED else ():
                if following not in came_from:
                    came_from[following] = event
                    queue.append((following, passed + (following in self._audible)))
        if goal not in came_from:
            return None
        path = [goal]
        while came_from[path[-1]] != start:
            path.append(came_from[path[-1]])
        return tuple(reversed(path))

    def _following(self, event: int) -> list[int]:
        events, bars = self._score.events, self._score.bars
        if event + 1 < len(events) and events[event + 1].bar == events[event].bar:
            return [event + 1]
        found, seen, empty = [], set(), [events[event].bar]
        while empty:
            for way in bars[empty.pop()].exits:
                if way.to in self._first_events:
                    found.append(self._first_events[way.to])
                elif way.to < len(bars) and way.to not in seen:
                    seen.add(way.to)
                    empty.append(way.to)
        return found
