"""The partial match between score bins and peak bins, and a time for each note (section 4)."""

from dataclasses import dataclass

import numpy as np

from ....system.kernel import kernel
from ...features.frames import Frames
from ...features.peaks import Peaks
from ...features.pitches import PARTIALS
from ...route import Indices, Route
from ...time_map import Stretch, Times
from ..band import DIAGONAL, FROM_ABOVE, FROM_LEFT, Band, trace_back

BIN_S = 0.05
HARMONICS = PARTIALS[:3]
_PITCHES = 256  # rows of a raster; room for any note's harmonics


@dataclass(frozen=True)
class _Settings:
    cells: int = 100_000_000  # a stretch with more is matched only near its diagonal
    note_reach_s: float = 0.05  # from the middle of a bin; a chord's peaks often straddle its edge


_SETTINGS = _Settings()


def match_stretch(route: Route, peaks: Peaks, stretch: Stretch) -> Times:
    """For each note of a route that lies within the stretch, its time; NaN where it stays unmatched."""
    # A pin is a chord's time, and that chord belongs to the stretch that it opens.
    start_s, end_s = stretch.start.time_s - BIN_S, stretch.end.time_s - BIN_S
    peaks = peaks.between(start_s, end_s)
    steps_s = np.full(len(route), np.nan)
    if len(route) and len(peaks.sizes):
        filled, bins = np.unique(((peaks.times_s - start_s) / BIN_S).astype(np.intp), return_inverse=True)
        steps, matches = match_bins(route, raster(peaks, bins, len(filled)))
        steps_s[steps] = start_s + (filled[matches] + 0.5) * BIN_S
    return match_notes(route.pitches, steps_s[route.note_steps], peaks, _SETTINGS.note_reach_s)[0]


def raster(peaks: Peaks, bins: Indices, count: int) -> Frames:
    """(MIDI pitches, bins): the sizes of the peaks, summed."""
    sizes = np.zeros((_PITCHES, count), np.float32)
    np.add.at(sizes, (peaks.pitches, bins), peaks.sizes)
    return sizes


def match_bins(route: Route, sizes: Frames) -> tuple[Indices, Indices]:
    """The steps that the best strictly rising partial map matches, and their bins."""
    rows, columns = len(route), sizes.shape[1]
    band = Band.full(rows, columns)
    if rows * columns > _SETTINGS.cells:
        diagonal = np.arange(rows + 1) * columns // rows
        reach = _SETTINGS.cells // (2 * (rows + columns))
        band = Band.around(diagonal[:-1], diagonal[1:] + 1, reach, columns)
    offsets = band.offsets
    bands = (route.pitches[:, None] + HARMONICS).ravel() % _PITCHES
    moves = _accumulate(bands, route.first_notes * len(HARMONICS), sizes, band.starts, offsets)
    steps, bins, move = trace_back(moves, band.starts, offsets, columns - 1)
    return steps[move == DIAGONAL], bins[move == DIAGONAL]


def match_notes(
    pitches: Indices,
    near_s: Times,
    peaks: Peaks,
    reach_s: float | Times,
    harmonics: tuple[int, ...] = HARMONICS,
) -> tuple[Times, Frames]:
    """For each note, the time and size of the largest peak of its harmonics within reach; else NaN and 0."""
    firsts, ends = np.searchsorted(peaks.times_s, [near_s - reach_s, near_s + reach_s])
    chosen = _largest(pitches, firsts, ends, peaks.pitches, peaks.sizes, np.array(harmonics))
    return np.r_[peaks.times_s, np.nan][chosen], np.r_[peaks.sizes, np.float32(0)][chosen]


@kernel
def _largest(
    pitches: np.ndarray,
    firsts: np.ndarray,
    ends: np.ndarray,
    bands: np.ndarray,
    sizes: np.ndarray,
    harmonics: np.ndarray,
) -> np.ndarray:
    chosen = np.full(len(pitches), -1)
    for note, pitch in enumerate(pitches):
        for peak in range(firsts[note], ends[note]):
            for harmonic in harmonics:
                if bands[peak] == pitch + harmonic and (chosen[note] < 0 or sizes[peak] > sizes[chosen[note]]):
                    chosen[note] = peak
    return chosen


@kernel
def _accumulate(
    bands: np.ndarray, first_bands: np.ndarray, sizes: np.ndarray, starts: np.ndarray, offsets: np.ndarray
) -> np.ndarray:
    """How each cell of D(i, j) = max(D(i, j - 1), D(i - 1, j), D(i - 1, j - 1) + d(i, j)) is reached."""
    moves = np.empty(offsets[-1], np.uint8)
    totals = np.full(sizes.shape[1] + 1, -np.inf)  # bin j is at j + 1
    totals[: offsets[1] + 1] = 0
    for row, start in enumerate(starts):
        row_moves = moves[offsets[row] : offsets[row + 1]]
        gains = np.zeros(len(row_moves), np.float32)
        for band in bands[first_bands[row] : first_bands[row + 1]]:
            gains += sizes[band, start : start + len(gains)]
        corner, left, above = totals[start], 0.0 if start == 0 else -np.inf, totals[start + 1 :]
        totals[start] = left
        for cell in range(len(row_moves)):
            matched, skipped = corner + gains[cell], max(left, above[cell])
            row_moves[cell] = DIAGONAL if matched > skipped else FROM_LEFT if left >= above[cell] else FROM_ABOVE
            corner, left = above[cell], max(matched, skipped)
            above[cell] = left
    return moves
