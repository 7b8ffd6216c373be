"""Missing and added passages, read from the slope of a time map (section 3.2)."""

from typing import Literal, NamedTuple

import numpy as np

from ...features.frames import median_around
from ...route import Route
from ...time_map import Knot, Stretch, TimeMap

Kind = Literal["missing", "added"]

_SIGNS: dict[Kind, int] = {"missing": -1, "added": 1}
_STEEPEST = 3.0  # as step type V allows; no one gap counts for more
_CONTEXT = 50  # steps to each side that give the usual tempo


class Mismatch(NamedTuple):
    kind: Kind  # the performance lacks notes of the score, or has others besides
    stretch: Stretch


def find_mismatches(route: Route, time_map: TimeMap, *, factor: float = 2.0, steps: int = 5) -> list[Mismatch]:
    """Where `steps` steps on end go by, on average, `factor` times faster or slower than the music around them.

    Players seldom change tempo so suddenly, but a path does when it has to pass over notes, or wait for them.
    One long gap, such as a fermata, is not enough.
    """
    if len(route) <= steps:
        return []
    times_s = time_map(route.steps_s)
    slopes = np.log(np.diff(times_s) / np.maximum(np.diff(route.steps_s), 1e-6) + 1e-9)
    slopes = np.clip(slopes - median_around(slopes, _CONTEXT), -np.log(_STEEPEST), np.log(_STEEPEST))
    means = np.convolve(slopes, np.ones(steps) / steps, "valid")
    found = []
    for kind, sign in _SIGNS.items():
        covered = np.convolve(sign * means > np.log(factor), np.ones(steps)) > 0
        for ends in np.flatnonzero(np.diff(np.r_[False, covered, False])).reshape(-1, 2):
            start, end = (Knot(float(route.steps_s[step]), float(times_s[step])) for step in ends)
            found.append(Mismatch(kind, Stretch(start, end)))
    return sorted(found, key=lambda mismatch: mismatch.stretch)
