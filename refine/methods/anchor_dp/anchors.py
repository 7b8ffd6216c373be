"""Anchor matches: pauses, isolated loud chords and salient pitches, checked against their neighbours (section 5)."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ....system.kernel import kernel
from ...features.frames import Frames, median_around, pool
from ...features.peaks import Peaks
from ...features.pitches import LOWEST_PITCH
from ...route import Indices, Route
from ...time_map import Knot, TimeMap, Times, rising
from .matching import BIN_S, HARMONICS, harmonic_rows, match_notes, raster

Kind = Literal["pause", "chord", "pitch"]


@dataclass(frozen=True)
class _Settings:
    gap: float = 1.9  # a pause, or the room around a chord, is this many usual gaps between onsets ...
    gap_s: float = 0.3  # ... and at least this long
    chord: int = 4  # notes
    alone_s: float = 3.0  # to each side, in which no other note has a harmonic on a salient pitch
    spacing_s: float = 1.0  # of each kind, one configuration in so much time is enough
    long_s: float = 1.5  # to each side, for the long-time energy
    quiet: float = 0.5  # short-time over long-time energy (or size of onsets) in a pause ...
    loud: float = 1.3  # ... and of a loud chord
    neighbours: int = 8  # steps to each side that must match as well
    tempi: tuple[float, ...] = tuple(1.06**step for step in range(-7, 8))  # of those, against the guide's
    rival_s: float = 0.3  # a match this far from the best one is another place ...
    lead: float = 1.2  # ... which the best must beat by this factor
    slope: float = 2.0  # how far the tempo to both next anchors may be from that around them


_SETTINGS = _Settings()


def find_anchors(
    route: Route,
    energy: Frames,
    frame_rate: float,
    peaks: Peaks,
    guide: TimeMap,
    reach_s: float,
    harmonics: tuple[int, ...] = HARMONICS,
) -> list[Knot]:
    """Steps whose time is beyond doubt, each looked for within `reach_s` of where the guide expects it.

    `energy` is (frames, pitches) from A0 up. The sizes of the peaks must be comparable throughout (`levelled`).
    """
    heard = _Evidence(pool(energy, frame_rate * BIN_S), peaks)
    expected_s, first_notes = guide(route.steps_s), route.first_notes
    times_s = np.full(len(route), np.nan)
    for kind, step, pitch in configurations(route, expected_s):
        takes_s = expected_s[route.events == route.events[step]]
        repeated_nearby = np.count_nonzero(np.abs(takes_s - expected_s[step]) < 2 * reach_s) > 1
        if np.isnan(times_s[step]) and not repeated_nearby:
            first, end = max(step - _SETTINGS.neighbours, 0), min(step + _SETTINGS.neighbours + 1, len(route))
            around = slice(first_notes[first], first_notes[end])
            delays_s = guide(route.onsets_s[around]) - expected_s[step]
            at = heard.only_match(route.pitches[around], delays_s, expected_s[step], reach_s, harmonics)
            if at is not None and heard.shows(kind, at, pitch):
                times_s[step] = (at + 0.5) * BIN_S
    onsets_s, _ = match_notes(route.pitches, times_s[route.note_steps], peaks, 1.5 * BIN_S, harmonics)
    return consistent(route.steps_s, route.step_times(onsets_s), guide)


def configurations(route: Route, expected_s: Times) -> Iterator[tuple[Kind, int, int]]:
    """The steps that should stand out in a performance: why, which step, and for a salient pitch, which one."""
    if len(route) < 2:
        return
    gaps_s = np.diff(expected_s)
    usual_s = median_around(gaps_s, _SETTINGS.neighbours)
    wide = gaps_s >= np.maximum(_SETTINGS.gap * usual_s, _SETTINGS.gap_s)
    pauses = np.flatnonzero(np.r_[True, wide])
    chords = np.flatnonzero(np.r_[wide, True] & (np.diff(route.first_notes) >= _SETTINGS.chord))
    salient = np.flatnonzero(_stands_alone(route.pitches, expected_s[route.note_steps]))
    kinds: dict[Kind, tuple[np.ndarray, np.ndarray]] = {
        "pause": (pauses, np.zeros_like(pauses)),
        "chord": (chords, np.zeros_like(chords)),
        "pitch": (route.note_steps[salient], route.pitches[salient]),
    }
    for kind, (steps, pitches) in kinds.items():
        for index in np.unique(expected_s[steps] // _SETTINGS.spacing_s, return_index=True)[1]:
            yield kind, int(steps[index]), int(pitches[index])


def consistent(score_s: Times, times_s: Times, guide: TimeMap) -> list[Knot]:
    """Those of the matches (NaN for none) that keep their order, and a likely tempo to at least one neighbour."""
    keep = rising(score_s, times_s)
    score_s, times_s = score_s[keep], times_s[keep]
    if len(keep) > 1:
        # A second is added to both, since short spans say little about tempo.
        slopes = (np.diff(times_s) + 1) / (np.diff(guide(score_s)) + 1)
        likely = np.abs(np.log(slopes)) < np.log(_SETTINGS.slope)
        supported = np.r_[False, likely] | np.r_[likely, False]
        score_s, times_s = score_s[supported], times_s[supported]
    return [Knot(*pair) for pair in zip(score_s.tolist(), times_s.tolist(), strict=True)]


def _stands_alone(pitches: np.ndarray, times_s: Times) -> NDArray[np.bool_]:
    """Whether no other note nearby has a harmonic on a note's fundamental."""
    span_s = np.ptp(times_s) + 4 * _SETTINGS.alone_s
    # Laid end to end, each pitch has a time axis of its own.
    partials = np.sort(((pitches[:, None] + HARMONICS) * span_s + times_s[:, None]).ravel())
    own = pitches * span_s + times_s
    return np.searchsorted(partials, own + _SETTINGS.alone_s) - np.searchsorted(partials, own - _SETTINGS.alone_s) == 1


class _Evidence:
    """A recording in bins of 50 ms, with a detector for each kind of anchor."""

    def __init__(self, energy: Frames, peaks: Peaks) -> None:
        self._energy = energy
        sizes = raster(peaks, np.clip(peaks.times_s / BIN_S, 0, len(energy) - 1).astype(np.intp), len(energy))
        self._loudness, self._activity = _over_long_time(energy.sum(axis=1)), _over_long_time(sizes.sum(axis=0))
        # The neighbours are not played in strict time.
        self._sizes = sizes.copy()
        np.maximum(self._sizes[:, 1:], 0.8 * sizes[:, :-1], out=self._sizes[:, 1:])
        np.maximum(self._sizes[:, :-1], 0.8 * sizes[:, 1:], out=self._sizes[:, :-1])

    def shows(self, kind: Kind, at: int, pitch: int) -> bool:
        before, after = slice(max(at - 5, 0), max(at - 1, 1)), slice(at, at + 4)
        if kind == "pause":
            return min(self._loudness[before].mean(), self._activity[before].mean()) < _SETTINGS.quiet
        if kind == "chord":
            return self._loudness[after].max() > _SETTINGS.loud
        if not 0 <= pitch - LOWEST_PITCH < self._energy.shape[1]:
            return False
        band, reach = self._energy[:, pitch - LOWEST_PITCH], round(_SETTINGS.alone_s / BIN_S / 2)
        return band[after].max() > 0.5 * band[max(at - reach, 0) : at + reach].max()

    def only_match(
        self, pitches: np.ndarray, delays_s: Times, near_s: float, reach_s: float, harmonics: tuple[int, ...]
    ) -> int | None:
        """The bin around which these notes are heard at these delays, unless another place could be taken for it."""
        first, end = (
            max(int((near_s - reach_s) / BIN_S), 0),
            min(int((near_s + reach_s) / BIN_S) + 1, len(self._energy)),
        )
        if end <= first:
            return None
        bands = harmonic_rows(pitches, harmonics)
        delays = np.rint(np.outer(_SETTINGS.tempi, np.repeat(delays_s, len(harmonics))) / BIN_S).astype(np.intp)
        matches = slide(self._sizes, bands, delays, first, end)
        best = int(matches.argmax())
        elsewhere = np.abs(np.arange(len(matches)) - best) * BIN_S >= _SETTINGS.rival_s
        return first + best if matches[best] > _SETTINGS.lead * matches[elsewhere].max(initial=0) else None


def _over_long_time(values: np.ndarray) -> np.ndarray:
    reach = round(_SETTINGS.long_s / BIN_S)
    return values / (np.convolve(values, np.ones(2 * reach + 1) / (2 * reach + 1))[reach:-reach] + 1e-20)


def slide(sizes: Frames, bands: Indices, delays: Indices, first: int, end: int) -> Frames:
    """For each bin, the sum of the sizes in these bands at these delays from it, under the best row of delays."""
    totals = np.zeros((len(delays), end - first), np.float32)
    _slide(sizes, bands, delays, first, totals)
    return totals.max(axis=0)


@kernel
def _slide(sizes: Frames, bands: Indices, delays: Indices, first: int, totals: Frames) -> None:
    for row in range(len(delays)):
        for index in range(len(bands)):
            start = first + delays[row, index]
            skipped = max(-start, 0)
            source, target = sizes[bands[index], start + skipped :], totals[row, skipped:]
            for cell in range(min(len(source), len(target))):
                target[cell] += source[cell]
