"""Onset peaks matched to the score's chords, between anchors only (Müller, Kurth and Röder)."""

from dataclasses import dataclass

import numpy as np

from ...alignment import Alignment
from ...features import subbands
from ...features.frames import FEATURE_RATE, Frames
from ...features.peaks import Peaks
from ...request import Request
from ...route import Route
from ...time_map import Knot, Stretch, TimeMap, stretches
from ..standalone import prepare
from .anchors import find_anchors
from .matching import match_between


@dataclass(frozen=True)
class _Settings:
    least_peak: float = 0.03  # of the largest within a second
    power: float = 0.5  # halfway between the sizes as they are and the variant that ignores them
    reaches_s: tuple[float, ...] = (45.0, 8.0, 2.0)  # each round of anchors guides the next


_SETTINGS = _Settings()


def align(request: Request) -> Alignment:
    task = prepare(request)
    route = task.route
    energy, peaks = subbands.analyse(request.recording, task.tuning_hz, task.report("Filtering"))
    peaks = peaks.levelled(_SETTINGS.least_peak)
    peaks = peaks._replace(sizes=peaks.sizes**_SETTINGS.power)
    found = [anchor for stretch in task.stretches() for anchor in _anchors_within(stretch, route, energy, peaks)]

    between = stretches(sorted([task.whole.start, *task.anchors, *found, task.whole.end]))
    onsets_s = match_between(route, peaks, between)
    steps_s = route.step_times(onsets_s)
    time_map = TimeMap.join(TimeMap.across(stretch, route.steps_s, steps_s) for stretch in between)
    return task.finish("anchor-dp", time_map, np.isfinite(onsets_s), onsets_s=onsets_s, found=found)


def _anchors_within(stretch: Stretch, route: Route, energy: Frames, peaks: Peaks) -> list[Knot]:
    part = route.between(stretch.start.score_s, stretch.end.score_s)
    guide = TimeMap.across(stretch)
    for reach_s in _SETTINGS.reaches_s:
        anchors = find_anchors(part, energy, FEATURE_RATE, peaks, guide, reach_s)
        guide = TimeMap.across(stretch, [anchor.score_s for anchor in anchors], [anchor.time_s for anchor in anchors])
    return [Knot(*knot) for knot in zip(guide.score_s[1:-1].tolist(), guide.times_s[1:-1].tolist(), strict=True)]
