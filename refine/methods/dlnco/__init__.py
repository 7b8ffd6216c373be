"""Chroma and DLNCO features under multiscale DTW, read as a smooth time map (Ewert and Müller)."""

import numpy as np

from ...alignment import Alignment
from ...features import subbands
from ...features.frames import FEATURE_RATE
from ...features.pitches import fold
from ...request import Request
from ...route import Route
from ...time_map import Knot, Stretch, TimeMap
from ..standalone import Task, prepare
from .features import ChromaFeatures, recording_features, score_features
from .multiscale import warping_path

_HEARD = 0.2  # of the strongest onset nearby


def align(request: Request) -> Alignment:
    task = prepare(request)
    energy, peaks = subbands.analyse(request.recording, task.tuning_hz, task.report("Filtering"))
    return align_features(task, recording_features(fold(np.sqrt(energy)), FEATURE_RATE, peaks))


def align_features(task: Task, features: ChromaFeatures) -> Alignment:
    route = task.route
    time_map = TimeMap.join(warp(route, features, stretch) for stretch in task.stretches())
    just_after = np.clip(time_map(route.onsets_s) * FEATURE_RATE + 2, 0, len(features.dlnco) - 1).astype(np.intp)
    return task.finish("dlnco", time_map, features.dlnco[just_after, route.pitches % 12] > _HEARD)


def warp(route: Route, features: ChromaFeatures, stretch: Stretch) -> TimeMap:
    """The map across one stretch. It may reach beyond the route and the recording, where both are silent."""
    start, end = stretch
    first, last = round(start.time_s * FEATURE_RATE), round(end.time_s * FEATURE_RATE)
    if last - first < 2:
        return TimeMap.across(stretch)
    written = score_features(route, start.score_s, end.score_s, last - first)
    frames = Stretch(Knot(start.score_s, first / FEATURE_RATE), Knot(end.score_s, last / FEATURE_RATE))
    smooth = TimeMap.from_path(*warping_path(written, features.cut(first, last)), frames)
    return TimeMap.across(stretch, smooth.score_s, smooth.times_s)
