"""Small operations on arrays of (frames, features)."""

import numpy as np
from numpy.typing import NDArray

Frames = NDArray[np.float32]

FEATURE_RATE = 50  # frames a second, of the features that the papers describe


def cut(frames: Frames, start: int, end: int) -> Frames:
    """These frames, with zeros for those that lie outside."""
    piece = np.zeros((end - start, frames.shape[1]), frames.dtype)
    inside = frames[max(start, 0) : max(end, 0)]
    piece[max(-start, 0) :][: len(inside)] = inside
    return piece


def pool(frames: Frames, size: float) -> Frames:
    """The mean of every `size` frames. It need not be whole, and below 1 frames are repeated."""
    if size % 1 == 0 and len(frames) % size == 0 and len(frames):  # the common case, several times as fast
        return frames.reshape(-1, int(size), frames.shape[1]).mean(axis=1, dtype=np.float32)
    starts = (np.arange(max(1, int(np.ceil(len(frames) / size - 1e-9)))) * size + 1e-9).astype(np.intp)
    counts = np.maximum(np.diff(starts, append=len(frames)), 1).astype(np.float32)
    return np.divide(np.add.reduceat(frames, starts), counts[:, None], dtype=np.float32)


def unit_rows(vectors: Frames) -> Frames:
    """Rows of length 1. A row of zeros becomes flat, as noise is, so that silence gives no NaN."""
    vectors = vectors + np.float32(1e-18)
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def local_maxima(values: np.ndarray, reach: int) -> np.ndarray:
    """For each value, the largest within `reach` places of it."""
    return np.lib.stride_tricks.sliding_window_view(np.pad(values, reach), 2 * reach + 1).max(axis=1)


def local_level(values: np.ndarray, reach: int, least: float) -> np.ndarray:
    """What to divide by, so that soft passages count like loud ones but noise in a rest stays small.

    It is the local maximum, and at least `least` times the usual local maximum.
    """
    maxima = local_maxima(values, reach)
    return np.maximum(maxima, least * np.quantile(maxima, 0.75) + 1e-12)


def mean_around(values: np.ndarray, reach: int) -> NDArray[np.float64]:
    """For each value, the mean of those within `reach` places of it."""
    total, count = (np.convolve(each, np.ones(2 * reach + 1))[reach:-reach] for each in (values, np.ones(len(values))))
    return total / count


def median_around(values: np.ndarray, reach: int) -> np.ndarray:
    """The same with the median. The values are mirrored at both ends."""
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(values, reach, "reflect"), 2 * reach + 1)
    return np.sort(windows, axis=1)[:, reach]
