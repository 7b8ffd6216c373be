"""Maps from one time axis to another: from the score's written tempo to a recording, or between two recordings."""

from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Times = NDArray[np.float64]

# Knots closer than this on either axis count as one.
_RESOLUTION_S = 1e-6


class Knot(NamedTuple):
    """A point that a map must pass through."""

    score_s: float
    time_s: float


class Stretch(NamedTuple):
    """The part of the score and of the recording that lies between two anchors."""

    start: Knot
    end: Knot

    @property
    def score_s(self) -> float:
        return self.end.score_s - self.start.score_s

    @property
    def duration_s(self) -> float:
        return self.end.time_s - self.start.time_s


def stretches(anchors: Iterable[Knot]) -> list[Stretch]:
    return [Stretch(start, end) for start, end in pairwise(anchors)]


@dataclass(frozen=True, eq=False)
class TimeMap:
    """Piecewise linear and strictly rising. Beyond its ends it goes on at its mean slope."""

    score_s: Times
    times_s: Times

    def __post_init__(self) -> None:
        if len(self.score_s) < 2 or not ((np.diff(self.score_s) > 0) & (np.diff(self.times_s) > 0)).all():
            raise ValueError("A time map needs at least two knots, rising on both axes.")

    def __call__(self, score_s: ArrayLike) -> Times:
        at = np.asarray(score_s, dtype=np.float64)
        beyond = at - np.clip(at, self.score_s[0], self.score_s[-1])
        return np.interp(at, self.score_s, self.times_s) + beyond * self.mean_slope

    @property
    def mean_slope(self) -> float:
        return float(np.ptp(self.times_s) / np.ptp(self.score_s))

    @classmethod
    def through(cls, score_s: ArrayLike, times_s: ArrayLike) -> "TimeMap":
        """The map through as many of these points as can rise together. NaN times are passed over.

        A single usable point gives a slope of 1.
        """
        x, y = np.asarray(score_s, dtype=np.float64), np.asarray(times_s, dtype=np.float64)
        keep = rising(x, y)
        if len(keep) == 1:
            return cls(x[keep] + [0.0, 1.0], y[keep] + [0.0, 1.0])
        return cls(x[keep], y[keep])

    @classmethod
    def across(cls, stretch: Stretch, score_s: ArrayLike = (), times_s: ArrayLike = ()) -> "TimeMap":
        """The map from one end of the stretch to the other, through those of the points that lie inside it."""
        x, y = np.asarray(score_s, dtype=np.float64), np.asarray(times_s, dtype=np.float64)
        start, end = stretch
        margin = 2 * _RESOLUTION_S
        inside = (x > start.score_s + margin) & (x < end.score_s - margin)
        inside &= (y > start.time_s + margin) & (y < end.time_s - margin)
        return cls.through(np.r_[start.score_s, x[inside], end.score_s], np.r_[start.time_s, y[inside], end.time_s])

    @classmethod
    def from_path(cls, rows: NDArray[np.integer], columns: NDArray[np.integer], stretch: Stretch) -> "TimeMap":
        """The smooth interpolation of a warping path (Ewert and Müller, section 4), laid over the stretch.

        A frame that the path visits k times gives each visit 1/k of its time range. That is the density of
        local distortions, and the running sums are its integral.
        """

        def integral(frames: NDArray[np.integer], start: float, end: float) -> Times:
            shares = np.r_[0.0, np.cumsum(1 / np.bincount(frames)[frames])]
            return start + (end - start) * shares / shares[-1]

        start, end = stretch
        return cls.across(
            stretch, integral(rows, start.score_s, end.score_s), integral(columns, start.time_s, end.time_s)
        )

    @classmethod
    def join(cls, maps: Iterable["TimeMap"]) -> "TimeMap":
        """One map from those of consecutive stretches."""
        parts = list(maps)
        return cls.through(np.concatenate([m.score_s for m in parts]), np.concatenate([m.times_s for m in parts]))


def rising(x: Times, y: Times) -> NDArray[np.intp]:
    """Indices of a longest run of the points that rises strictly on both axes, by rising x."""
    known = np.flatnonzero(np.isfinite(y))
    ticks_x, ticks_y = np.rint(x[known] / _RESOLUTION_S), np.rint(y[known] / _RESOLUTION_S)
    if (np.diff(ticks_x) >= 0).all() and (np.diff(ticks_y) >= 0).all():
        return known[np.r_[True, (np.diff(ticks_x) > 0) & (np.diff(ticks_y) > 0)][: len(known)]]
    # Among equal x, y falls, so that at most one of them joins a run.
    order = np.lexsort((-ticks_y, ticks_x))
    return known[order[_longest_rise(ticks_y[order].tolist())]]


def _longest_rise(values: list[float]) -> list[int]:
    """Patience sorting: `ends[k]` is where the lowest rise of length k + 1 ends."""
    ends: list[int] = []
    before: list[int] = []
    for index, value in enumerate(values):
        length = bisect_left(ends, value, key=values.__getitem__)
        before.append(ends[length - 1] if length else -1)
        ends[length : length + 1] = [index]
    run = [ends[-1]]
    while before[run[-1]] >= 0:
        run.append(before[run[-1]])
    return run[::-1]
