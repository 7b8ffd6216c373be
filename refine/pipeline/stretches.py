"""Anchors cut the course into stretches, each of which is timed by itself."""

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np

from ..methods.anchor_dp.anchors import configurations, consistent
from ..methods.psd.slope import find_mismatches
from ..time_map import Pin
from .chords import Chords, place_chords
from .course import Course, frames_of, seconds
from .rescue import other_guides
from .templates import Witness

_SURE = 0.995  # the certainty of an anchor's time ...
_CLEAR = 4.0  # ... and the nats for its attack
_ANCHOR_FRAMES = 4  # how far a found anchor may still move
_SHARE_FRAMES = 2000  # about this much of the recording makes one task for a core
_DOUBTFUL = 0.75  # the mean certainty under which other methods are asked
_CLEARLY_BETTER = 3.0  # nats by which their answer must fit better


class Timer:
    """Holds the time of every entry of a course, and improves it."""

    def __init__(self, course: Course, pins: Sequence[Pin]) -> None:
        self._course, self._pins = course, pins
        path = course.path
        self._given = {
            entry: frames_of(pin.time_s) for pin in pins if (entry := course.entry_at(pin.score_s)) is not None
        }
        frames, entries_s = (
            path.frames.copy(),
            course.route.steps_s[np.searchsorted(course.mains, np.arange(len(path.steps)))],
        )
        for pin in pins:  # what contradicts the user is forgotten
            frames[(entries_s - pin.score_s) * (frames - frames_of(pin.time_s)) <= 0] = np.nan
        frames[list(self._given)] = list(self._given.values())
        self._traced = np.isfinite(frames)
        if not self._traced.any():
            frames[0] = frames_of(pins[0].time_s)
        self.frames = np.maximum.accumulate(course.timing.interpolate(frames, path.opens))
        self.certainty = np.zeros(len(frames))

    def anchors(self) -> list[int]:
        """Entries that stand out (after a pause, a loud chord, a salient pitch), are clearly heard, and agree."""
        course, mains = self._course, self._course.mains
        times_s = seconds(self.frames[mains])
        sure = (self.certainty[mains] > _SURE) & (course.path.gains[mains] > _CLEAR)
        chosen = np.full(len(mains), np.nan)
        steps = [step for _, step, _ in configurations(course.route, times_s) if sure[step]]
        chosen[steps] = times_s[steps]
        agreed = consistent(course.route.steps_s, chosen, course.time_map(self.frames)) if steps else []
        found = mains[np.searchsorted(course.route.steps_s, [pin.score_s for pin in agreed])]
        return sorted({*found.tolist(), *self._given})

    def refine(self, witness: Witness, anchors: Sequence[int], reach: float) -> None:
        """Time every entry anew, within `reach` frames of where it is."""
        cuts = [0]
        for anchor in anchors:
            if self.frames[anchor] - self.frames[cuts[-1]] > _SHARE_FRAMES:
                cuts.append(anchor)
        spans = [slice(first, last + 1) for first, last in pairwise([*cuts, len(self.frames) - 1])]
        expected, bands = self._course.timing.expect(self.frames), self._bands(self.frames, reach, cuts[1:])
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            for span, placed in zip(
                spans, pool.map(lambda span: self._place(witness, span, bands, expected), spans), strict=True
            ):
                self._accept(span, placed)

    def rescue(self, witness: Witness, anchors: Sequence[int], reach: float) -> None:
        """Where note matching is unsure, try the guides of other methods, and keep whichever fits best."""
        course, timing = self._course, self._course.timing
        doubted = ~self._traced & (np.convolve(~self._traced, np.ones(5))[2:-2] == 5)
        for mismatch in find_mismatches(course.route, course.time_map(self.frames)):
            first, last = course.mains[np.searchsorted(course.route.steps_s, [pin.score_s for pin in mismatch.stretch])]
            doubted[first:last] |= self.certainty[first:last] < _DOUBTFUL
        opens = np.searchsorted(course.mains, np.flatnonzero(course.path.opens))
        ends = {*anchors, *course.mains[opens].tolist(), *course.mains[opens - 1].tolist()}
        expected = timing.expect(self.frames)
        for first, last in pairwise(sorted(ends)):
            span = slice(first, last + 1)
            unsure = doubted[span].any() or self.certainty[span].mean() < _DOUBTFUL
            if last - first < 6 or not unsure or course.path.opens[first + 1 : last + 1].any():
                continue
            to_beat = (
                self._place(witness, span, self._bands(self.frames, reach, [first, last]), expected).fit
                + _CLEARLY_BETTER
            )
            for guide in other_guides(course, witness, first, last, self.frames):
                placed = self._place(witness, span, self._bands(guide, reach, [first, last]), timing.expect(guide))
                if placed.fit > to_beat:
                    to_beat = placed.fit
                    self._accept(span, placed)

    def _bands(self, guide: np.ndarray, reach: float, anchors: Sequence[int]) -> np.ndarray:
        reaches = np.full(len(guide), round(reach))
        reaches[list(anchors)], reaches[list(self._given)] = _ANCHOR_FRAMES, 0
        centres = np.rint(guide).astype(np.int64)
        return np.column_stack([centres - reaches, centres + reaches + 1])

    def _place(
        self, witness: Witness, span: slice, bands: np.ndarray, expected: tuple[np.ndarray, np.ndarray]
    ) -> Chords:
        course = self._course
        return place_chords(course.graph, course.path, witness, span, bands[span], expected[0][span], expected[1][span])

    def _accept(self, span: slice, placed: Chords) -> None:
        self.frames[span], self.certainty[span] = placed.frames, placed.certainty
        self.frames[list(self._given)] = list(self._given.values())
        self.frames[span] = np.maximum.accumulate(self.frames[span])
