"""The part of a matrix that a dynamic program visits, and the way back through it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...system.kernel import kernel
from ..route import Indices

DIAGONAL, FROM_ABOVE, FROM_LEFT = 0, 1, 2  # how a cell was reached
Moves = NDArray[np.uint8]


class Band(NamedTuple):
    """Row r has the columns from `starts[r]` up to `ends[r]`. Both rise, and each row touches the next."""

    starts: Indices
    ends: Indices

    @property
    def offsets(self) -> Indices:
        """(rows + 1,): where each row lies when the cells are stored end to end."""
        return np.r_[0, np.cumsum(self.ends - self.starts)]

    @classmethod
    def full(cls, rows: int, columns: int) -> "Band":
        return cls(np.zeros(rows, np.intp), np.full(rows, columns, np.intp))

    @classmethod
    def around(cls, starts: Indices, ends: Indices, reach: int, columns: int) -> "Band":
        """These cells, and `reach` more in all four directions."""
        rows = np.arange(len(starts))
        above, below = np.maximum(rows - reach, 0), np.minimum(rows + reach, len(starts) - 1)
        return cls(np.maximum(starts[above] - reach, 0), np.minimum(ends[below] + reach, columns))


def trace_back(moves: Moves, starts: Indices, offsets: Indices, last_column: int) -> Indices:
    """(3, cells): row, column and move of each cell on the way to the last one, from the matrix's edge."""
    path = np.empty((3, len(starts) + last_column + 1), np.intp)
    return path[:, _trace_back(moves, starts, offsets, last_column, path) :]


@kernel
def _trace_back(moves: Moves, starts: Indices, offsets: Indices, column: int, path: Indices) -> int:
    row, at = len(starts) - 1, path.shape[1]
    while row >= 0 and column >= 0:
        move = moves[offsets[row] + column - starts[row]]
        at -= 1
        path[0, at], path[1, at], path[2, at] = row, column, move
        row -= move != FROM_LEFT
        column -= move != FROM_ABOVE
    return at
