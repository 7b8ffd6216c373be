"""A session as its attempts: stretches played without an unwritten jump or a long break."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...score.model import Score
from ...score.places import bar_at, written_seconds
from ..alignment import Alignment, Passage
from ..features.frames import median_around
from ..timeline import Span, played_bars


@dataclass(frozen=True)
class _Settings:
    fewest: int = 4  # chords that were heard; fewer match some place by chance
    break_s: float = 8.0  # a longer stop ends the attempt
    stop_s: float = 1.0  # a stop holds up the next chord by this long, ...
    stop_ratio: float = 3.0  # ... and makes the wait this many times as long, which rubato seldom does, ...
    neighbours: int = 6  # ... as it would be at the tempo of so many chords to each side
    unread_s: float = 3.0  # in place of stop_s where the score is from pixels, whose rests and fermatas may be unread
    sure: float = 0.5  # the confidence of ...
    sure_chords: int = 2  # ... so many chords before it, and after it
    breath_s: float = 4.0  # after a longer pause, going back to a repeat sign is a new attempt
    whole: float = 0.75  # the share of its notes that were heard; with one hand, the place where it ended is unsure
    run_up: int = 4  # bars before the start of an attempt, to which a player may go back
    overlap: float = 0.6  # the share of their bars that two attempts at the same passage have in common


_SETTINGS = _Settings()
_SLACK = 1e-3  # quarters
_SAME_S = 0.1  # between a chord and its notes


class Stop(NamedTuple):
    quarter: float  # of the chord that was held up
    start_s: float
    end_s: float


@dataclass(frozen=True)
class Attempt:
    bars: tuple[Span, ...]  # in time order
    stops: tuple[Stop, ...]
    last_quarter: float  # of its last chord
    went_back: bool = False  # it broke off, and the next one begins before that place
    passage: int = 0  # attempts at much the same bars share this number

    @property
    def start_s(self) -> float:
        return self.bars[0].onset_s

    @property
    def end_s(self) -> float:
        return self.bars[-1].offset_s

    @property
    def extent(self) -> range:
        """The indices from its lowest bar to its highest."""
        indices = [span.bar.index for span in self.bars]
        return range(min(indices), max(indices) + 1)

    @property
    def bpm(self) -> float:
        return float(np.median([span.bpm for span in self.bars]))


def find_attempts(alignment: Alignment) -> list[Attempt]:
    """In time order."""
    heard = [row for row in alignment.notes if row.status == "heard"]
    heard_s, heard_quarters = np.array([row.onset_s for row in heard]), np.array([row.note.quarter for row in heard])
    sure_s = heard_s[[row.confidence >= _SETTINGS.sure for row in heard]]
    attempts = []
    for passages in _runs(alignment):
        bars = tuple(played_bars(replace(alignment, route=passages)))
        during = slice(*np.searchsorted(heard_s, [passages[0].times_s[0] - _SAME_S, passages[-1].times_s[-1]]))
        if bars and len(set(heard_quarters[during])) >= min(_SETTINGS.fewest, len(alignment.score.events)):
            stops = [(stop, passage) for passage in passages for stop in find_stops(alignment.score, passage)]
            heard_stops = tuple(stop for stop, passage in stops if _is_heard(stop, passage, sure_s))
            attempts.append(Attempt(bars, heard_stops, passages[-1].quarters[-2]))
    for index, (attempt, following) in enumerate(pairwise(attempts)):
        statuses = [row.status for row in alignment.notes if attempt.start_s - _SAME_S <= row.onset_s < attempt.end_s]
        if statuses.count("heard") >= _SETTINGS.whole * len(statuses):
            attempts[index] = replace(attempt, went_back=_went_back(alignment.score, attempt, following.bars[0]))
    return list(_grouped(attempts))


def find_stops(score: Score, passage: Passage) -> list[Stop]:
    """The waits that neither the written lengths nor a fermata, a change of tempo or a movement's end explain."""
    quarters, times_s = np.array(passage.quarters[:-1]), np.array(passage.times_s[:-1])
    if len(quarters) < _SETTINGS.fewest:
        return []
    waits_s, written_s = np.diff(times_s), np.diff(written_seconds(score, quarters))
    due_s = written_s * median_around(waits_s / written_s, _SETTINGS.neighbours)
    least_s = _SETTINGS.unread_s if score.sheet and not score.sheet.exact else _SETTINGS.stop_s
    late = np.flatnonzero((waits_s > due_s + least_s) & (waits_s > due_s * _SETTINGS.stop_ratio)).tolist()
    free = {event.bar for event in score.events if event.fermata} | {word.bar for word in score.tempo_words}

    def is_written(before: float, after: float) -> bool:
        first, second = bar_at(score, before), bar_at(score, after)
        return first.index in free or (second is not first and (first.final or second.index in free))

    held_up = (at for at in late if not is_written(quarters[at], quarters[at + 1]))
    return [Stop(float(quarters[at + 1]), float(times_s[at]), float(times_s[at + 1])) for at in held_up]


def _is_heard(stop: Stop, passage: Passage, sure_s: np.ndarray) -> bool:
    """Where the chords around it were only inferred, the alignment may have stopped and not the player."""
    after = passage.quarters.index(stop.quarter)
    around_s = passage.times_s[:-1][max(after - _SETTINGS.sure_chords, 0) : after + _SETTINGS.sure_chords]
    return all(np.any(np.abs(sure_s - time_s) < _SAME_S) for time_s in around_s)


def _runs(alignment: Alignment) -> Iterator[tuple[Passage, ...]]:
    """The route's passages, cut at breaks and joined across repeats and other written jumps."""
    run: list[Passage] = []
    for passage in (piece for whole in _straight(alignment.route) for piece in _cut_at_breaks(alignment.score, whole)):
        if run and not _continues(alignment.score, run[-1], passage):
            yield tuple(run)
            run = []
        run.append(passage)
    if run:
        yield tuple(run)


def _straight(route: tuple[Passage, ...]) -> list[Passage]:
    """A passage that goes on where the last one ended is one with it."""
    joined: list[Passage] = []
    for passage in route:
        if joined and abs(passage.quarters[0] - joined[-1].quarters[-1]) < _SLACK:
            before = joined.pop()
            passage = Passage(before.quarters[:-1] + passage.quarters, before.times_s[:-1] + passage.times_s)
        joined.append(passage)
    return joined


def _cut_at_breaks(score: Score, passage: Passage) -> Iterator[Passage]:
    quarters, times_s = passage.quarters, passage.times_s
    for stop in find_stops(score, passage):
        if stop.end_s - stop.start_s > _SETTINGS.break_s:
            at = quarters.index(stop.quarter)
            yield _ended_in_tempo(Passage(quarters[: at + 1], times_s[: at + 1]))
            quarters, times_s = quarters[at:], times_s[at:]
    yield _ended_in_tempo(Passage(quarters, times_s))


def _ended_in_tempo(passage: Passage) -> Passage:
    """In a route, the last chord of a passage lasts through the pause that follows it."""
    quarters, times_s = (np.array(each[-_SETTINGS.neighbours - 1 :]) for each in (passage.quarters, passage.times_s))
    if len(quarters) < 3:
        return passage
    pace = np.median(np.diff(times_s[:-1]) / np.diff(quarters[:-1]))
    end_s = min(times_s[-1], times_s[-2] + pace * (quarters[-1] - quarters[-2]))
    return Passage(passage.quarters, (*passage.times_s[:-1], float(end_s)))


def _continues(score: Score, before: Passage, after: Passage) -> bool:
    left, entered = bar_at(score, before.quarters[-1] - _SLACK), bar_at(score, after.quarters[0])
    left_whole = before.quarters[-1] > left.quarter + left.length - _SLACK
    written = (
        left_whole and after.quarters[0] < entered.quarter + _SLACK and entered.index in {way.to for way in left.exits}
    )
    return written and after.times_s[0] - before.times_s[-1] < _SETTINGS.breath_s


def _went_back(score: Score, attempt: Attempt, resumed: Span) -> bool:
    """Not from the end of a movement. A leap to far before the attempt may be the route's, out of a twin passage."""
    bar = attempt.bars[-1].bar
    ended = bar.final or bar.index >= score.events[-1].bar or any(way.to == len(score.bars) for way in bar.exits)
    near = resumed.bar.index >= attempt.extent.start - _SETTINGS.run_up
    return near and resumed.quarter <= attempt.last_quarter and not ended


def _grouped(attempts: list[Attempt]) -> Iterator[Attempt]:
    """Each joins the passage whose first attempt is most like it."""
    passages: list[set[int]] = []
    for attempt in attempts:
        bars = set(attempt.extent)
        shares = [len(bars & other) / len(bars | other) for other in passages]
        if max(shares, default=0) < _SETTINGS.overlap:
            passages.append(bars)
            shares.append(1)
        yield replace(attempt, passage=int(np.argmax(shares)))
