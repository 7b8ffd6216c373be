"""The score unfolded into playing order, as arrays.

Its time axis is *score time*: seconds along the route at the written tempo. A `TimeMap` takes it to the recording.
A *step* is one playing of one event.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..score.model import Note, Score
from ..score.places import written_seconds
from ..score.repeats import written_route
from .time_map import Knot, Times

Indices = NDArray[np.intp]

GRACE_S = 0.06  # of score time: what a grace note lasts, and how far it comes before the next
_SAME_QUARTER = _SAME_S = 1e-6


class Segment(NamedTuple):
    """Written quarters that are played straight through, and the score time at which they start."""

    start_quarter: float
    end_quarter: float
    start_s: float
    restart: bool = False  # the players came here by a jump that is not written


@dataclass(frozen=True, eq=False)
class Route:
    score: Score
    segments: tuple[Segment, ...]
    end_s: float
    # One entry a step:
    events: Indices  # into Score.events
    takes: Indices
    step_segments: Indices
    steps_s: Times
    heard_s: Times  # roughly when it was played, where that is known; else NaN
    # One entry a note, ordered by step:
    notes: tuple[Note, ...]
    note_steps: Indices
    pitches: Indices  # as they sound: transposed
    onsets_s: Times
    offsets_s: Times
    anchors: tuple[Knot, ...] = ()  # the user's, where the default run has laid them on it

    def __len__(self) -> int:
        return len(self.events)

    @classmethod
    def written(cls, score: Score) -> "Route":
        """Every repeat and jump as the score asks."""
        event_bars = [event.bar for event in score.events]
        runs = []
        for bars in _runs(written_route(score)):
            first, last = score.bars[bars[0]], score.bars[bars[-1]]
            events = range(*np.searchsorted(event_bars, [first.index, last.index + 1]))
            runs.append((events, first.quarter, last.quarter + last.length, False))
        return cls._along(score, runs)

    @classmethod
    def through(
        cls, score: Score, events: ArrayLike, *, jumps: Iterable[int] | None = None, restarts: Sequence[int] = ()
    ) -> "Route":
        """These events in this order, one step each.

        `jumps` are the steps that start a new segment; by default, wherever an event is not the next one written.
        `restarts` are steps that start one by a jump that is not written.
        """
        runs, step = [], 0
        for run in _runs(np.asarray(events).tolist(), None if jumps is None else [*jumps, *restarts]):
            first, last = score.events[run[0]], score.events[run[-1]]
            opens_bar = first.index == 0 or score.events[first.index - 1].bar != first.bar
            start = min(score.bars[first.bar].quarter, first.quarter) if opens_bar else first.quarter
            end = score.bars[last.bar].quarter + score.bars[last.bar].length
            if last.index + 1 < len(score.events):
                end = min(end, score.events[last.index + 1].quarter)
            runs.append((run, start, end, step in restarts))
            step += len(run)
        return cls._along(score, runs)

    @classmethod
    def _along(cls, score: Score, runs: Sequence[tuple[Sequence[int], float, float, bool]]) -> "Route":
        segments, shifts_s, end_s = [], [], 0.0
        for run, start, end, restart in runs:
            if len(run):
                end = max(end, score.events[run[-1]].quarter + 1e-3)
            start_written, end_written = _seconds(score, [start, end])
            segments.append(Segment(start, end, end_s, restart))
            shifts_s.append(end_s - start_written)
            end_s += float(end_written - start_written)

        events = np.array([event for run, *_ in runs for event in run], dtype=np.intp)
        step_segments = np.repeat(np.arange(len(runs)), [len(run) for run, *_ in runs])
        shift_s = np.array(shifts_s)[step_segments]
        chords = [score.events[event].notes for event in events]
        notes = tuple(note for chord in chords for note in chord)
        note_steps = np.repeat(np.arange(len(events)), [len(chord) for chord in chords])
        graces = np.array([note.grace for note in notes])
        onsets_s = _seconds(score, [note.quarter for note in notes]) + shift_s[note_steps] - GRACE_S * graces
        offsets_s = _seconds(score, [note.quarter + note.length for note in notes]) + shift_s[note_steps]
        return cls(
            score=score,
            segments=tuple(segments),
            end_s=end_s,
            events=events,
            takes=_count_playings(events),
            step_segments=step_segments,
            steps_s=_seconds(score, [score.events[event].quarter for event in events]) + shift_s,
            heard_s=np.full(len(events), np.nan),
            notes=notes,
            note_steps=note_steps,
            pitches=np.array([note.pitch for note in notes], dtype=np.intp),
            onsets_s=onsets_s,
            offsets_s=np.where(graces > 0, onsets_s + GRACE_S, np.maximum(offsets_s, onsets_s + 0.01)),
        )

    @property
    def first_notes(self) -> Indices:
        """(steps + 1,): step k has the notes from `first_notes[k]` up to `first_notes[k + 1]`."""
        return np.searchsorted(self.note_steps, np.arange(len(self) + 1))

    @property
    def passages(self) -> list[range]:
        """The steps from each restart up to the next."""
        restarts = np.searchsorted(self.step_segments, np.flatnonzero([each.restart for each in self.segments]))
        return [range(*ends) for ends in pairwise(np.unique([0, *restarts, len(self)]).tolist())]

    @property
    def anchored(self) -> NDArray[np.bool_]:
        """Whether one of the user's anchors lies on each step."""
        return np.isin(np.round(self.steps_s, 4), np.round([anchor.score_s for anchor in self.anchors], 4))

    def transposed(self, semitones: int) -> "Route":
        return replace(self, pitches=self.pitches + semitones)

    def of_part(self, part_id: str) -> "Route":
        return self.select(np.flatnonzero([note.part == part_id for note in self.notes]))

    def between(self, start_s: float, end_s: float) -> "Route":
        """The steps from one score time up to, but without, another."""
        return self.select(self.notes_between(start_s, end_s))

    def notes_between(self, start_s: float, end_s: float) -> Indices:
        """The notes of those steps."""
        steps = np.searchsorted(self.steps_s, [start_s - _SAME_S, end_s - _SAME_S])
        return np.arange(*np.searchsorted(self.note_steps, steps))

    def select(self, notes: Indices) -> "Route":
        """Only these notes (rising indices) and their steps. Score times stay as they are."""
        steps, note_steps = np.unique(self.note_steps[notes], return_inverse=True)
        return replace(
            self,
            events=self.events[steps],
            takes=self.takes[steps],
            step_segments=self.step_segments[steps],
            steps_s=self.steps_s[steps],
            heard_s=self.heard_s[steps],
            notes=tuple(self.notes[index] for index in notes),
            note_steps=note_steps,
            pitches=self.pitches[notes],
            onsets_s=self.onsets_s[notes],
            offsets_s=self.offsets_s[notes],
        )

    def step_times(self, onsets_s: Times) -> Times:
        """For each step, the median of its notes' times. Grace notes and NaN do not count; with none left, NaN."""
        counted = np.flatnonzero(np.isfinite(onsets_s) & (self.onsets_s >= self.steps_s[self.note_steps] - _SAME_S))
        steps = self.note_steps[counted]
        ordered = np.r_[onsets_s[counted][np.lexsort((onsets_s[counted], steps))], np.nan]
        first, end = (np.searchsorted(steps, np.arange(len(self)), side) for side in ("left", "right"))
        return np.where(end > first, (ordered[(first + end - 1) // 2] + ordered[(first + end) // 2]) / 2, np.nan)

    def times_on(self, segment: Segment, quarters: ArrayLike) -> Times:
        """The score times of written positions during one segment."""
        return segment.start_s + _seconds(self.score, quarters) - _seconds(self.score, [segment.start_quarter])[0]

    def playings(self, quarter: float) -> list[float]:
        """The score time of each take of a written position."""
        segments = [
            segment
            for segment in self.segments
            if segment.start_quarter <= quarter + _SAME_QUARTER < segment.end_quarter
        ]
        return [float(self.times_on(segment, [quarter])[0]) for segment in segments]


def _seconds(score: Score, quarters: ArrayLike) -> Times:
    return np.asarray(written_seconds(score, np.asarray(quarters, dtype=np.float64)), dtype=np.float64)


def _runs(indices: Sequence[int], starts: Iterable[int] | None = None) -> list[Sequence[int]]:
    """Cut at `starts`, and wherever the order is not the written one."""
    steps = np.diff(indices)
    cuts = {0, len(indices), *(np.flatnonzero(steps != 1 if starts is None else steps < 1) + 1).tolist()}
    cuts.update(() if starts is None else starts)
    return [indices[start:end] for start, end in pairwise(sorted(cuts))]


def _count_playings(events: Indices) -> Indices:
    order = np.argsort(events, kind="stable")
    takes = np.empty_like(events)
    takes[order] = np.arange(len(events)) - np.searchsorted(events[order], events[order]) + 1
    return takes
