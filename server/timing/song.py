"""A score with its repeats written out, as a sequencer holds it. A song position counts quarters along that route."""

from bisect import bisect_right
from collections import defaultdict
from dataclasses import dataclass
from itertools import accumulate
from math import ceil

import numpy as np

from ...score.model import Bar, Event, Score
from ...score.places import find_part, written_seconds
from ...score.repeats import written_route

SLACK = 1e-6  # quarters; absorbs rounding in written positions
LONGEST_STEP = 16  # onsets; the players have jumped if they are further on than this


@dataclass(frozen=True, slots=True)
class Onset:
    """One playing of an event."""

    position: float
    written_s: float  # from the start, at the written tempo
    event: Event
    bar: Bar


class Song:
    def __init__(self, score: Score, part: str | None) -> None:
        self.score = score
        self.part = None if part is None else find_part(score, part).id
        route = written_route(score)
        self.bars = [score.bars[index] for index in (*route, *sorted(set(range(len(score.bars))) - set(route)))]
        *self.starts, self.end = accumulate((bar.length for bar in self.bars), initial=0.0)
        edges_s = written_seconds(score, [(bar.quarter, bar.quarter + bar.length) for bar in self.bars])
        starts_s = np.cumsum([0.0, *(edges_s[:, 1] - edges_s[:, 0])])
        events_s = written_seconds(score, [event.quarter for event in score.events])
        in_bar: dict[int, list[Event]] = defaultdict(list)
        for event in score.events:
            in_bar[event.bar].append(event)
        self.onsets = [
            Onset(start + event.quarter - bar.quarter, float(start_s + events_s[event.index] - bar_s), event, bar)
            for bar, start, start_s, bar_s in zip(self.bars, self.starts, starts_s, edges_s[:, 0], strict=False)
            for event in in_bar[bar.index]
        ]
        self.heard = [onset for onset in self.onsets if self.is_heard(onset.event)]  # those that the follower hears
        self._playings: dict[int, list[int]] = defaultdict(list)
        for index, onset in enumerate(self.heard):
            self._playings[onset.event.index].append(index)
        knots = dict(zip([*self.starts, self.end], starts_s, strict=True))
        knots |= {onset.position: onset.written_s for onset in self.onsets}
        self._knots = np.array(sorted(knots.items())).T.copy()

    def is_heard(self, event: Event) -> bool:
        return self.part is None or any(note.part == self.part for note in event.notes)

    def find(self, event: int, take: int, near: int | None) -> int | None:
        """The index in `heard` of the playing of an event that is close to the index `near`, else of this take."""
        if not (playings := self._playings.get(event)):
            return None
        close = [] if near is None else [index for index in playings if abs(index - near) <= LONGEST_STEP]
        ahead = [index for index in close if near is not None and index > near]
        return next(iter(ahead or close[::-1]), playings[min(max(take, 1), len(playings)) - 1])

    def written_s(self, position: float) -> float:
        """Past the end, the last tempo goes on."""
        (*_, before, end), (*_, before_s, end_s) = self._knots[:, -2:]
        beyond_s = max(position - end, 0) * (end_s - before_s) / (end - before)
        return float(np.interp(position, *self._knots) + beyond_s)

    def quarter_s(self, onset: Onset) -> float:
        """At the written tempo."""
        return (self.written_s(onset.position + 1e-3) - onset.written_s) * 1e3

    def start_of(self, bar: int, before: float) -> float:
        """Where a bar last begins, at or before a song position."""
        latest = bisect_right(self.starts, before + SLACK) - 1
        return next((self.starts[n] for n in range(latest, -1, -1) if self.bars[n].index == bar), before)

    def beats(self) -> list[tuple[float, Bar, int]]:
        """The song position, bar and number of each."""
        return [
            (start + bar.quarter_at(beat) - bar.quarter, bar, beat)
            for bar, start in zip(self.bars, self.starts, strict=True)
            for beat in beats_of(bar)
        ]


def beats_of(bar: Bar) -> range:
    return range(ceil(bar.first_beat - SLACK), ceil(bar.beat_at(bar.quarter + bar.length) - SLACK))
