"""Whether the route that was found is better than other music would have given by chance."""

from dataclasses import dataclass, replace

import numpy as np

from ...audio.features.filterbank import FRAME_RATE
from ...follower.note_dp.state_graph import Step, is_one_line
from ...system.records import Table
from ..methods.standalone import other_music, prepare
from ..request import Request
from .activations import CHANCE
from .features import Features


@dataclass(frozen=True)
class _Settings:
    long: int = 64  # steps; other music matches no passage this long ...
    well: float = 3.0  # ... with this many nats a step
    well_sung: float = 2.6  # the same for a singer
    most: float = 0.8  # of the recording's attacks, which passages cover if they fill it
    fewest: int = 4  # steps that will do then,
    attempt: int = 10  # or so many for each passage, if there are several
    margin: int = 20  # frames around a passage that belong to it
    line_pace: float = 1.1  # steps a second; a line that goes more slowly finds its notes in any music,
    line_nats: float = 115.0  # but not this much of them in one passage


_SETTINGS = _Settings()


def check_same_music(
    request: Request, features: Features, played: np.ndarray, steps: Table[Step], *, sung: bool
) -> None:
    """Raises unless a long, well-heard passage settles it, or passages that fill the recording, or a coarse fit."""
    passages = np.split(played, np.flatnonzero(played["restart"])[1:]) if len(played) else []
    long, well = min(_SETTINGS.long, _SETTINGS.most * len(steps)), _SETTINGS.well_sung if sung else _SETTINGS.well
    line = is_one_line(steps)
    sure = [each for each in passages if len(each) >= long and each["gain"].mean() >= well]
    if any(not line or len(each) >= _SETTINGS.long for each in sure):
        return
    if passages and _share_covered(features, passages) > _SETTINGS.most:
        enough = len(played) >= (_SETTINGS.fewest if len(passages) == 1 else _SETTINGS.attempt * len(passages))
        seconds = sum(np.nanmax(each["frame"]) - np.nanmin(each["frame"]) for each in passages) / FRAME_RATE
        brisk = not line or len(played) >= _SETTINGS.line_pace * seconds
        if sure or (enough and brisk and played["gain"].mean() >= _SETTINGS.well):
            return
        if line and max(each["gain"].sum() for each in passages) >= _SETTINGS.line_nats:
            return
    prepare(replace(request, anchors=()), features.salience(request))  # which cannot tell for one line
    if line or max(map(len, passages), default=0) < long / 4:
        raise other_music(request)


def _share_covered(features: Features, passages: list[np.ndarray]) -> float:
    """Of the recording's attacks."""
    covered, margin = np.zeros(len(features.activations), bool), _SETTINGS.margin
    for frames in (each["frame"] for each in passages):
        covered[max(int(np.nanmin(frames)) - margin, 0) : int(np.nanmax(frames)) + margin] = True
    attacks = CHANCE[features.activations.onsets.max(axis=1)] > 0.5
    return np.sum(covered & attacks) / attacks.sum() if attacks.any() else 1.0
