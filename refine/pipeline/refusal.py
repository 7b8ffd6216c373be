"""Whether a recording is worth aligning with this score at all."""

from dataclasses import replace

import numpy as np

from ..methods.lone import other_music, prepare
from ..request import Request
from .activations import CHANCE, Activations
from .path import Path

_LONG = 64  # steps, or most of a shorter score; other music matches no passage this long ...
_WELL = 3.0  # ... with this many nats a step
_FEWEST, _MOST = 4, 0.8  # or it has so many steps, and spans this share of the attacks that were heard


def check_same_music(request: Request, heard: Activations, path: Path, score_steps: int) -> None:
    """A long, well-heard passage settles it. Else the coarse test of the lone methods decides, which takes longer."""
    passages = np.split(path.gains, np.flatnonzero(path.opens)[1:])
    if any(len(gains) >= min(_LONG, 0.8 * score_steps) and gains.mean() >= _WELL for gains in passages):
        return
    if len(passages) == 1 and len(path.steps) >= _FEWEST and path.gains.mean() >= _WELL:  # a very short recording
        sounding = np.flatnonzero(CHANCE[heard.onsets.max(axis=1)] > 0.5)
        if np.mean((sounding > np.nanmin(path.frames) - 20) & (sounding < np.nanmax(path.frames) + 20)) > _MOST:
            return
    prepare(replace(request, anchors=()))
    if max(map(len, passages)) < min(_LONG, 0.8 * score_steps) / 4:
        raise other_music(request)
