"""What may stretch the time from one onset to the next: signs in the score, and how such places were played before."""

from bisect import bisect_right
from collections.abc import Hashable
from math import log

from ...score.model import Score, TempoChange
from .song import SLACK, Onset, Song

WORD_QUARTERS = 12.0  # how long a tempo word holds if nothing ends it: a score says only where it starts
LAST_QUARTERS = 8.0  # of a movement, in which players slow down unasked
STRETCHES = (-0.5, 1.5)  # beyond these shares of its expected length, a time was a slip or a stop
HABIT_MEMORY = 0.85  # what is left of earlier playings after each new one


def signs(song: Song, index: int, rubato: float) -> dict[str, float]:
    """Of the time from `song.heard[index]` to the next onset. Those of phrasing count only as the players are free."""
    before, onset, goal, after = (song.heard[min(max(index + n, 0), len(song.heard) - 1)] for n in (-1, 0, 1, 2))
    length, event = goal.position - onset.position, onset.event
    word, ending = word_at(song.score, event.quarter), _is_ending(song.score, onset)
    longer = _ratio(after.position - goal.position, length)
    asked: dict[str, float] = {
        "fermata": event.fermata,
        "to_fermata": goal.event.fermata,
        "slower": word in ("slower", "meno mosso"),
        "faster": word in ("faster", "piu mosso"),
        "ending": ending,
    }
    phrasing = {
        "steady": 1.0,
        "to_bar": _beat(goal) == 1,
        "to_beat": _beat(goal) % 1 == 0,
        "from_bar": _beat(onset) == 1,
        "from_beat": _beat(onset) % 1 == 0,
        "to_longer": max(longer, 0),  # a phrase comes to rest
        "to_shorter": max(-longer, 0),
        "longer": max(_ratio(length, onset.position - before.position), 0),
        "shorter": max(-_ratio(length, onset.position - before.position), 0),
        "rest": max(note.length for note in event.notes) < length - SLACK,
        "to_grace": any(note.grace for note in goal.event.notes),
        "to_arpeggio": any(note.arpeggio for note in goal.event.notes),
        "ornament": any(note.ornament for note in event.notes),
        "to_thicker": _ratio(len(goal.event.notes), len(event.notes)),
        "to_leap": min(abs(_top(goal) - _top(onset)), 12) / 12,
    }
    return asked | {name: rubato * value for name, value in phrasing.items()}


def word_at(score: Score, quarter: float) -> TempoChange | None:
    latest = bisect_right(score.tempo_words, quarter + SLACK, key=lambda word: word.quarter) - 1
    holds = latest >= 0 and quarter - score.tempo_words[latest].quarter < WORD_QUARTERS
    return score.tempo_words[latest].change if holds else None


def new_tempo(score: Score, start: Onset, goal: Onset) -> TempoChange | None:
    """The word, if any, that sets another tempo after one onset and by another."""
    words, at = score.tempo_words, lambda word: word.quarter
    first, end = (bisect_right(words, onset.event.quarter + SLACK, key=at) for onset in (start, goal))
    return words[end - 1].change if first < end and words[end - 1].change not in ("slower", "faster", "free") else None


def is_led(song: Song, index: int) -> bool:
    """Whether the players choose when `song.heard[index]` comes: after a fermata or a movement, or at a new tempo."""
    before, onset = song.heard[index - 1 : index + 1]
    latest = song.score.events[max(onset.event.index - 1, 0)]  # of any part
    paused = (
        before.event.fermata or latest.fermata or (latest.bar < onset.bar.index and song.score.bars[latest.bar].final)
    )
    return paused or new_tempo(song.score, before, onset) is not None or word_at(song.score, latest.quarter) == "free"


class Habits:
    """By what share the players stretched each kind of place, against the tempo that they had."""

    def __init__(self) -> None:
        self._seen: dict[Hashable, tuple[float, float]] = {}  # a sum and its weight

    def learn(self, places: dict[str, Hashable], stretch: float) -> None:
        stretch = min(max(stretch, STRETCHES[0]), STRETCHES[1])
        for place in places.items():
            total, weight = self._seen.get(place, (0.0, 0.0))
            self._seen[place] = HABIT_MEMORY * total + stretch, HABIT_MEMORY * weight + 1

    def recall(self, places: dict[str, Hashable]) -> dict[str, float]:
        """Each mean is drawn toward 0, as if by one more playing in strict time."""
        seen = {kind: self._seen.get((kind, place), (0.0, 0.0)) for kind, place in places.items()}
        return {kind: total / (weight + 1) for kind, (total, weight) in seen.items()}


def places(song: Song, index: int) -> dict[str, Hashable]:
    """The kinds of place that the time from `song.heard[index]` to the next onset is, from the narrowest."""
    before, onset, goal, after = (song.heard[min(max(index + n, 0), len(song.heard) - 1)] for n in (-1, 0, 1, 2))
    lengths = tuple(round(b.position - a.position, 2) for a, b in ((before, onset), (onset, goal), (goal, after)))
    steps = tuple(_top(b) - _top(a) for a, b in ((before, onset), (onset, goal), (goal, after)))
    voices = len(onset.event.notes), len(goal.event.notes)
    return {
        "same_place": (onset.event.index, goal.event.index),
        "same_motif": (_beat(onset), lengths, steps, voices),
        "same_rhythm": (_beat(onset), lengths, voices),
        "same_beat": (_beat(onset), lengths[1]),
        "same_length": (_beat(onset) % 1, lengths[1], onset.event.fermata),
    }


def _is_ending(score: Score, onset: Onset) -> bool:
    for bar in score.bars[onset.bar.index : onset.bar.index + 8]:
        if bar.final:
            return bar.quarter + bar.length - onset.event.quarter <= LAST_QUARTERS
    return False


def _beat(onset: Onset) -> float:
    return round(onset.bar.beat_at(onset.event.quarter), 2)


def _top(onset: Onset) -> int:
    return max(note.pitch for note in onset.event.notes)


def _ratio(a: float, b: float) -> float:
    return min(max(log(a / b), -1.5), 1.5) if a > SLACK and b > SLACK else 0.0
