"""How long each stage of a run took, and how much of the music it examined."""

import time
from collections.abc import Callable, Sequence
from typing import TypeVar, TypeVarTuple

import numpy as np

from ..alignment import Stage
from ..request import Progress
from ..route import Route
from ..time_map import Stretch, TimeMap

Arguments = TypeVarTuple("Arguments")
Result = TypeVar("Result")

_PLACING = ("anchors", "dlnco", "chords", "anchor-dp")  # to the user these are one task
_BY_STRETCH = ("dlnco", "anchor-dp")  # the others take in the whole recording or the whole route at once


class Stopwatch:
    def __init__(self, progress: Progress) -> None:
        self._progress, self._seconds = progress, dict[str, float]()

    def __call__(self, name: str, stage: Callable[[*Arguments], Result], *arguments: *Arguments) -> Result:
        started = time.perf_counter()
        result = stage(*arguments)
        self._seconds[name] = time.perf_counter() - started
        if name in _PLACING:
            self._progress("Placing notes", (_PLACING.index(name) + 1) / len(_PLACING))
        return result

    def stages(self, route: Route, stretches: Sequence[Stretch], time_map: TimeMap) -> tuple[Stage, ...]:
        """Played time runs from the first chord of each passage to its last, so a pause before a restart is none."""
        played = time_map([route.steps_s[[steps[0], steps[-1]]] for steps in route.passages])
        examined = time_map([(start.score_s, end.score_s) for start, end in stretches])
        overlaps = np.minimum(played[:, 1:], examined[:, 1]) - np.maximum(played[:, :1], examined[:, 0])
        share = float((overlaps.clip(0).sum() + 1e-9) / (np.diff(played).sum() + 1e-9))
        return tuple(Stage(name, took, share if name in _BY_STRETCH else 1.0) for name, took in self._seconds.items())
