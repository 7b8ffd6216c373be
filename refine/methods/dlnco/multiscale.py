"""Multiscale dynamic time warping on the sum of the chroma and DLNCO costs (section 3)."""

from dataclasses import dataclass

import numpy as np

from ....system.kernel import kernel
from ...features.frames import FEATURE_RATE, Frames, pool, unit_rows
from ...route import Indices
from ..band import DIAGONAL, FROM_ABOVE, FROM_LEFT, Band, Moves, trace_back
from .features import ChromaFeatures


@dataclass(frozen=True)
class _Settings:
    levels: tuple[int, ...] = (150, 50, 5, 1)  # frames of 20 ms that make one: 1/3, 1, 10 and 50 Hz
    tube_s: float = 2.0  # how far the finest path may stray from the one before
    coarse_tube: int = 150  # the same at the other levels, in their frames
    small: int = 500_000  # cells; a matrix this small needs no coarser level of chroma to guide it
    straight: float = 0.75  # the weight of a step along one axis; a diagonal step weighs 1


_SETTINGS = _Settings()


def warping_path(a: ChromaFeatures, b: ChromaFeatures) -> tuple[Indices, Indices]:
    """The frames of `a` and of `b` that the cheapest path pairs, from the first two to the last two."""
    cells = len(a.chroma) * len(b.chroma)
    first = max((i for i, size in enumerate(_SETTINGS.levels[:-1]) if cells <= _SETTINGS.small * size**2), default=0)
    path, coarser = None, 0
    for size in _SETTINGS.levels[first:]:
        rows, columns = _at_level(a, size), _at_level(b, size)
        if path is None:
            band = Band.full(len(rows), len(columns))
        else:
            reach = round(_SETTINGS.tube_s * FEATURE_RATE) if size == 1 else _SETTINGS.coarse_tube
            band = _tube(path, coarser // size, len(rows), len(columns), reach)
        path, coarser = cheapest_path(rows, columns, band), size
    assert path is not None
    return path


def cheapest_path(rows: Frames, columns: Frames, band: Band) -> tuple[Indices, Indices]:
    """Frames are 12 values of chroma, followed by those of DLNCO if it is to count."""
    offsets = band.offsets
    moves, costs = np.empty(offsets[-1], np.uint8), np.empty(len(columns), np.float32)
    totals = np.r_[0, np.full(len(columns), np.inf)]
    _accumulate(rows, np.ascontiguousarray(columns.T), band.starts, offsets, _SETTINGS.straight, costs, totals, moves)
    path = trace_back(moves, band.starts, offsets, len(columns) - 1)
    return path[0], path[1]


def _at_level(features: ChromaFeatures, size: int) -> Frames:
    if size == 1:
        return np.hstack([features.chroma, features.dlnco])
    # Smoothing makes a coarse frame depend less on where its edges happen to fall.
    coarse = np.pad(pool(features.chroma, size), ((1, 1), (0, 0)), mode="edge")
    return unit_rows(coarse[:-2] + 2 * coarse[1:-1] + coarse[2:])


def _tube(path: tuple[Indices, Indices], factor: int, rows: int, columns: int, reach: int) -> Band:
    coarse_rows = np.arange(rows) // factor
    first = path[1][np.searchsorted(path[0], coarse_rows)]
    last = path[1][np.searchsorted(path[0], coarse_rows, "right") - 1]
    return Band.around(first * factor, (last + 1) * factor, reach, columns)


@kernel
def _accumulate(
    rows: Frames, columns: Frames, starts: Indices, offsets: Indices, straight: float,
    costs: Frames, totals: np.ndarray, moves: Moves,
) -> None:  # fmt: skip
    """How each cell of the band is best reached. `totals` is one row, with column c at c + 1.

    A cell costs the Euclidean distance of the onsets, plus 2 less the cosine of the chroma.
    """
    for row in range(len(rows)):
        start, width = starts[row], offsets[row + 1] - offsets[row]
        for cell in range(width):
            costs[cell] = 0
        for feature in range(12, rows.shape[1]):
            values, value = columns[feature, start:], rows[row, feature]
            for cell in range(width):
                costs[cell] += (values[cell] - value) * (values[cell] - value)
        for cell in range(width):
            costs[cell] = np.sqrt(costs[cell]) + np.float32(2)
        for feature in range(12):
            values, value = columns[feature, start:], rows[row, feature]
            for cell in range(width):
                costs[cell] -= values[cell] * value
        corner, left, above, row_moves = totals[start], np.inf, totals[start + 1 :], moves[offsets[row] :]
        for stale in range(starts[max(row - 1, 0)], start + 1):
            totals[stale] = np.inf
        for cell in range(width):
            diagonal, down = corner + costs[cell], above[cell] + straight * costs[cell]
            across, entering = left + straight * costs[cell], min(diagonal, down)
            row_moves[cell] = FROM_LEFT if across < entering else FROM_ABOVE if down < diagonal else DIAGONAL
            corner, left = above[cell], min(across, entering)
            above[cell] = left
