"""The tempo of a performance: time maps through the steps of a route, and how long each chord should last."""

from dataclasses import dataclass

import numpy as np

from ..route import Route
from ..time_map import Knot, TimeMap, Times


@dataclass(frozen=True)
class _Settings:
    steps: float = 5.0  # to each side, that give the local tempo
    jitter: float = 10.0  # frames added to durations, so that short ones may vary more
    long: float = 50.0  # frames; a longer duration says no more of the tempo
    irregular: float = 0.3  # a log ratio of durations: beyond it, one says nothing of those around it
    outlier: float = 0.2  # the log ratio at which a duration counts half
    least_spread: float = 0.02  # of the log of a duration


_SETTINGS = _Settings()
JITTER = _SETTINGS.jitter


def time_map_through(route: Route, steps_s: Times) -> TimeMap:
    """Through the steps that have a time, and the user's anchors. A passage goes on in tempo to both its ends."""
    for anchor in route.anchors:  # what contradicts the user is forgotten
        steps_s = np.where((route.steps_s - anchor.score_s) * (steps_s - anchor.time_s) <= 0, np.nan, steps_s)
    known = np.isfinite(steps_s)
    knots = np.vstack([np.column_stack([route.steps_s, steps_s])[known], np.reshape(route.anchors, (-1, 2))])
    times_s = TimeMap.through(*knots.T)(route.steps_s)
    rooms_s, ends = np.diff(times_s, prepend=-np.inf, append=np.inf) / 2.5, []
    for steps, (start_s, end_s) in zip(route.passages, passage_bounds(route), strict=True):
        for near, bound_s, room_s in (
            (steps[:9], start_s, rooms_s[steps[0]]),
            (steps[::-1][:8], end_s, rooms_s[steps.stop]),
        ):
            pace = (np.ptp(times_s[near]) + 0.1) / (np.ptp(route.steps_s[near]) + 0.1)
            beyond_s = np.clip((bound_s - route.steps_s[near[0]]) * pace, -room_s, room_s)
            ends.append(Knot(bound_s, times_s[near[0]] + beyond_s))
    return TimeMap.through(*np.vstack([knots, ends]).T)


def passage_bounds(route: Route) -> list[tuple[float, float]]:
    """The score times at which each passage starts and ends. No two are the same, so that a pause fits between."""
    starts_s = [route.segments[route.step_segments[steps[0]]].start_s for steps in route.passages]
    return [(start_s, end_s - 1e-4) for start_s, end_s in zip(starts_s, [*starts_s[1:], route.end_s], strict=True)]


def expected_durations(frames: Times, written: Times, freedom: Times) -> tuple[Times, Times]:
    """The frames from each chord to the next at the tempo around it, and the variance of their log.

    `written` are those frames at the written tempo, and `freedom` the spread of their log beyond the player's own.
    """
    played, regular = np.r_[np.maximum(np.diff(frames), 0.5), 1], freedom < _SETTINGS.irregular
    periods, reach = np.log(played / written), round(8 * _SETTINGS.steps)
    around = np.exp(-np.abs(np.arange(-reach, reach + 1)) / _SETTINGS.steps)
    around[reach] = 0  # a duration is no evidence for itself

    def smoothed(values: Times, weights: Times | float) -> Times:
        total, weight = (np.convolve(each * weights, around)[reach:-reach] for each in (values * regular, regular))
        return (total + 1e-3 * np.median(values)) / (weight + 1e-3)

    def foresee(weights: Times) -> tuple[Times, Times]:
        due = written * np.exp(smoothed(periods, weights))
        return due, np.abs(np.log((played + JITTER) / (due + JITTER)))

    due, errors = foresee(np.minimum(played, _SETTINGS.long))
    due, errors = foresee(np.minimum(due, _SETTINGS.long) / (1 + (errors / _SETTINGS.outlier) ** 2))
    spread = (smoothed(np.minimum(errors, _SETTINGS.irregular), 1.0) + np.median(errors)) / 2
    return due, (spread + _SETTINGS.least_spread) ** 2 + freedom**2
