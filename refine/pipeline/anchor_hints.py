"""The user's anchors as the search for the route reads them: about here, at about this time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...audio.features.filterbank import FRAME_RATE
from ...follower.note_dp.state_graph import ScoreGraph
from ..anchor_files import GivenAnchor

_NEAR_STEPS = 4
_NEAR_FRAMES = 2 * FRAME_RATE  # an anchor that is off by less only corrects a time


class AnchorHint(NamedTuple):
    frame: int
    step: int

    def is_near(self, step: int) -> bool:
        return abs(step - self.step) <= _NEAR_STEPS

    def met_by(self, steps: np.ndarray, frames: np.ndarray) -> np.ndarray:
        """Which of these playings of steps, at these frames, it may stand for. One with no frame may be any."""
        return (steps == self.step) & ~(np.abs(frames - self.frame) > _NEAR_FRAMES)


def anchor_hints(score_graph: ScoreGraph, anchors: Sequence[GivenAnchor]) -> list[AnchorHint]:
    """Each at the step that is nearest to its anchor."""
    quarters = np.array([np.inf if grace else event.quarter for event, grace, _ in score_graph.steps])
    return [
        AnchorHint(int(each.anchor.time_s * FRAME_RATE), int(np.abs(quarters - each.anchor.quarter).argmin()))
        for each in anchors
    ]
