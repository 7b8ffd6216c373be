"""Warp: a smooth time map from chroma and DLNCO, which owe nothing to the network (Ewert and Müller)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..methods import dlnco
from ..route import Route
from ..time_map import Knot, Stretch, TimeMap
from .features import Features
from .tempo import time_map_through


def multiscale_dtw(route: Route, features: Features, stretches: Sequence[Stretch]) -> TimeMap:
    """The score is first brought to the tempo of the route, since the path can bend only so far from the diagonal."""
    guide = time_map_through(route, route.heard_s)
    in_tempo = replace(route, onsets_s=guide(route.onsets_s), offsets_s=guide(route.offsets_s))
    diagonals = (Stretch(*(Knot(float(guide(end.score_s)), end.time_s) for end in each)) for each in stretches)
    warp = TimeMap.join(dlnco.warp(in_tempo, features.chroma, diagonal) for diagonal in diagonals)
    return TimeMap.through(np.interp(warp.score_s, guide.times_s, guide.score_s), warp.times_s)
