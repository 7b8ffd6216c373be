"""The partial match between score bins and peak bins, and a time for each note (section 4)."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ....system.kernel import kernel
from ...features.frames import Frames
from ...features.peaks import Peaks
from ...features.pitches import PARTIALS
from ...route import Indices, Route
from ...time_map import Stretch, Times
from ..band import DIAGONAL, FROM_ABOVE, FROM_LEFT, Band, Moves, trace_back

BIN_S = 0.05
HARMONICS = PARTIALS[:3]
_PITCHES = 128  # rows of a raster; what lies higher falls on the last, which no peak has


@dataclass(frozen=True)
class _Settings:
    cells: int = 100_000_000  # a stretch with more is matched only near its diagonal
    note_reach_s: float = 0.05  # from the middle of a bin; a chord's peaks often straddle its edge


_SETTINGS = _Settings()


def match_between(
    route: Route, peaks: Peaks, stretches: Iterable[Stretch], harmonics: tuple[int, ...] = HARMONICS
) -> Times:
    """For each note, its time; NaN where it stays unmatched. The program runs on each stretch by itself."""
    onsets_s = np.full(len(route.notes), np.nan)
    for stretch in stretches:
        notes = route.notes_between(stretch.start.score_s, stretch.end.score_s)
        onsets_s[notes] = match_stretch(route.select(notes), peaks, stretch, harmonics)
    return onsets_s


def match_stretch(route: Route, peaks: Peaks, stretch: Stretch, harmonics: tuple[int, ...] = HARMONICS) -> Times:
    """For each note of a route that lies within the stretch, its time; NaN where it stays unmatched."""
    # An anchor is a chord's time, and that chord belongs to the stretch that it opens.
    start_s, end_s = stretch.start.time_s - BIN_S, stretch.end.time_s - BIN_S
    peaks = peaks.between(start_s, end_s)
    steps_s = np.full(len(route), np.nan)
    if len(route) and len(peaks.sizes):
        filled, bins = np.unique(((peaks.times_s - start_s) / BIN_S).astype(np.intp), return_inverse=True)
        steps, matches = match_bins(route, raster(peaks, bins, len(filled)), harmonics)
        steps_s[steps] = start_s + (filled[matches] + 0.5) * BIN_S
    return match_notes(route.pitches, steps_s[route.note_steps], peaks, _SETTINGS.note_reach_s, harmonics)[0]


def raster(peaks: Peaks, bins: Indices, count: int) -> Frames:
    """(MIDI pitches, bins): the sizes of the peaks, summed."""
    sizes = np.zeros((_PITCHES, count), np.float32)
    np.add.at(sizes, (peaks.pitches, bins), peaks.sizes)
    return sizes


def harmonic_rows(pitches: Indices, harmonics: tuple[int, ...]) -> Indices:
    """The rows of a raster that hold the harmonics of these notes, note by note."""
    return np.clip(pitches[:, None] + harmonics, 0, _PITCHES - 1).ravel()


def match_bins(route: Route, sizes: Frames, harmonics: tuple[int, ...] = HARMONICS) -> tuple[Indices, Indices]:
    """The steps that the best strictly rising partial map matches, and their bins."""
    rows, columns = len(route), sizes.shape[1]
    band = Band.full(rows, columns)
    if rows * columns > _SETTINGS.cells:
        diagonal = np.arange(rows + 1) * columns // rows
        reach = _SETTINGS.cells // (2 * (rows + columns))
        band = Band.around(diagonal[:-1], diagonal[1:] + 1, reach, columns)
    offsets = band.offsets
    bands = harmonic_rows(route.pitches, harmonics)
    moves = np.empty(offsets[-1], np.uint8)
    totals = np.where(np.arange(columns + 1) <= offsets[1], 0, -np.inf)
    _accumulate(bands, route.first_notes * len(harmonics), sizes, band.starts, offsets, totals, moves)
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
    chosen = np.full(len(pitches), -1)
    _largest(pitches, firsts, ends, peaks.pitches, peaks.sizes, np.array(harmonics), chosen)
    return np.r_[peaks.times_s, np.nan][chosen], np.r_[peaks.sizes, np.float32(0)][chosen]


@kernel
def _largest(
    pitches: Indices, firsts: Indices, ends: Indices, bands: Indices, sizes: Frames, harmonics: Indices, chosen: Indices
) -> None:
    for note in range(len(pitches)):
        for peak in range(firsts[note], ends[note]):
            for harmonic in harmonics:
                if bands[peak] == pitches[note] + harmonic and (chosen[note] < 0 or sizes[peak] > sizes[chosen[note]]):
                    chosen[note] = peak


@kernel
def _accumulate(
    bands: Indices, first_bands: Indices, sizes: Frames, starts: Indices, offsets: Indices, totals: Times, moves: Moves
) -> None:
    """How each cell of D(i, j) = max(D(i, j - 1), D(i - 1, j), D(i - 1, j - 1) + d(i, j)) is reached.

    `totals` is one row of D, with bin j at j + 1.
    """
    for row in range(len(starts)):
        start = starts[row]
        corner, left = totals[start], 0.0 if start == 0 else -np.inf
        totals[start] = left
        for cell in range(offsets[row], offsets[row + 1]):
            column = start + cell - offsets[row]
            matched, above = corner, totals[column + 1]
            for band in range(first_bands[row], first_bands[row + 1]):
                matched += sizes[bands[band], column]
            skipped = max(left, above)
            moves[cell] = DIAGONAL if matched > skipped else FROM_LEFT if left >= above else FROM_ABOVE
            corner, left = above, max(matched, skipped)
            totals[column + 1] = left
