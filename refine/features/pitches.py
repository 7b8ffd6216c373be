"""Pitches, their frequencies and partials, and notes as a piano roll."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...audio.features.filterbank import LOWEST_PITCH
from ..route import Indices, Route
from .frames import Frames

KEYS = 88  # from LOWEST_PITCH, which is column 0 of every (frames, pitches) array
PARTIALS = (0, 12, 19, 24, 28, 31)  # semitones from a note to each of its first harmonics, rounded


def frequency(pitch: ArrayLike, tuning_hz: float) -> NDArray[np.float64]:
    return tuning_hz * 2 ** ((np.asarray(pitch) - 69) / 12)


def fold(by_pitch: Frames) -> Frames:
    """(frames, pitches) to (frames, 12): the sum over octaves, from C."""
    classes = (np.arange(by_pitch.shape[1]) + LOWEST_PITCH) % 12
    return by_pitch @ np.eye(12, dtype=np.float32)[classes]


def piano_roll(route: Route, columns: Indices, width: int, start_s: float, frame_s: float, frames: int) -> Frames:
    """(frames, width): how many notes sound in each frame of score time, each counted in its column."""
    starts = np.rint((route.onsets_s - start_s) / frame_s)
    ends = np.maximum(np.rint((route.offsets_s - start_s) / frame_s), starts + 1)
    shown = (starts < frames) & (ends > 0) & (columns >= 0) & (columns < width)
    changes = np.zeros((frames + 1, width), np.float32)
    for at, sign in ((starts, 1), (ends, -1)):
        np.add.at(changes, (np.clip(at[shown], 0, frames).astype(np.intp), columns[shown]), sign)
    return np.cumsum(changes[:-1], axis=0)


def partials_matrix(weights: tuple[float, ...], *, chroma: bool = False) -> Frames:
    """(notes, bands): how much of each note shows in each band, given the weights of its harmonics."""
    shifts = [np.roll(np.eye(12), step, axis=1) if chroma else np.eye(KEYS, k=step) for step in PARTIALS]
    return np.tensordot(weights, shifts[: len(weights)], 1).astype(np.float32)
