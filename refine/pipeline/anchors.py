"""Anchors: points that are beyond doubt, which cut the route into stretches (Müller, Kurth and Röder, section 5)."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..methods.anchor_dp import anchors as anchor_dp
from ..methods.anchor_dp.matching import BIN_S
from ..route import Route
from ..time_map import Knot, Stretch, stretches
from .features import Features
from .tempo import passage_bounds, time_map_through


@dataclass(frozen=True)
class _Settings:
    reach_s: float = 1.0  # from where the route was heard
    shortest_s: float = 4.0  # of a stretch; the warp needs some music to find its way


_SETTINGS = _Settings()


def find_anchors(route: Route, features: Features) -> list[Knot]:
    """Steps that stand out, whose neighbours match the onset peaks at one place only."""
    guide, peaks = time_map_through(route, route.heard_s), features.onset_peaks
    return anchor_dp.find_anchors(route, features.energy, 1 / BIN_S, peaks, guide, _SETTINGS.reach_s, harmonics=(0,))


def stretches_between(route: Route, anchors: Sequence[Knot]) -> list[Stretch]:
    """Every passage from end to end, cut at the user's anchors and at those of these that leave room."""
    guide, result = time_map_through(route, route.heard_s), []
    for bounds in passage_bounds(route):
        given = [each for each in route.anchors if bounds[0] < each.score_s < bounds[1]]
        first, last = (Knot(score_s, float(guide(score_s))) for score_s in bounds)
        for start, end in stretches([first, *given, last]):
            cuts = [start]
            for anchor in anchors:
                room_s = min(anchor.time_s - cuts[-1].time_s, end.time_s - anchor.time_s)
                if room_s >= _SETTINGS.shortest_s and start.score_s < anchor.score_s < end.score_s:
                    cuts.append(anchor)
            result += stretches([*cuts, end])
    return result
