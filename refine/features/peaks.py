"""Onset candidates: the peaks of onset signals (Müller, Kurth and Röder, section 3.3)."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...system.kernel import kernel
from ..route import Indices
from ..time_map import Times
from .frames import Frames, local_level
from .pitches import LOWEST_PITCH


class Peaks(NamedTuple):
    """In time order."""

    times_s: Times
    pitches: Indices
    sizes: Frames

    def where(self, chosen: NDArray[np.bool_] | Indices | slice) -> "Peaks":
        return Peaks(self.times_s[chosen], self.pitches[chosen], self.sizes[chosen])

    def between(self, start_s: float, end_s: float) -> "Peaks":
        return self.where(slice(*np.searchsorted(self.times_s, [start_s, end_s])))

    def levelled(self, least: float) -> "Peaks":
        """Sizes as shares of the largest within a second, without the peaks that fall below `least`."""
        tenths = np.maximum(self.times_s * 10, 0).astype(np.intp)
        largest = np.zeros(tenths.max(initial=0) + 1, np.float32)
        np.maximum.at(largest, tenths, self.sizes)
        sizes = (self.sizes / local_level(largest, 10, 0.1)[tenths]).astype(np.float32)
        return Peaks(self.times_s, self.pitches, sizes).where(sizes >= least)

    @classmethod
    def merge(cls, lists: Iterable["Peaks"]) -> "Peaks":
        peaks = cls(*(np.concatenate(column) for column in zip(*lists, strict=True)))
        return peaks.where(np.argsort(peaks.times_s, kind="stable"))


def pick_peaks(
    onsets: Frames,
    frame_rate: float,
    *,
    start_s: float = 0.0,
    lowest_pitch: int = LOWEST_PITCH,
    least: float = 0.0,
    above_average: float = 2.0,
    average_s: float = 0.5,
    apart_s: float = 0.03,
) -> Peaks:
    """The peaks of (frames, pitches) onset signals whose frame 0 is at `start_s`, timed finer than a frame.

    A peak is the highest value of its band within `apart_s`, exceeds `least`, and stands `above_average` times
    over the band's mean within `average_s`.
    """
    onsets = np.ascontiguousarray(onsets, np.float32)
    reach, apart = round(average_s * frame_rate), max(1, round(apart_s * frame_rate))
    is_peak = np.zeros(onsets.shape, bool)
    _mark_peaks(onsets, float(least), above_average, reach, apart, np.zeros(onsets.shape[1]), is_peak)
    frames, bands = np.divmod(np.flatnonzero(is_peak), onsets.shape[1])
    before, top, after = (onsets[frames + step, bands] for step in (-1, 0, 1))
    vertex = 0.5 * (after - before) / np.maximum(2 * top - before - after, 1e-30)
    return Peaks.merge([Peaks(start_s + (frames + vertex) / frame_rate, bands + lowest_pitch, top)])


@kernel
def _mark_peaks(
    onsets: Frames, least: float, above_average: float, reach: int, apart: int, total: Times, peaks: NDArray[np.bool_]
) -> None:
    frames, bands = onsets.shape
    for frame in range(-reach, frames - 1):
        for edge, sign in ((frame + reach, 1.0), (frame - reach - 1, -1.0)):
            if 0 <= edge < frames:
                for band in range(bands):
                    total[band] += sign * onsets[edge, band]
        if frame < 1:
            continue
        factor = above_average / (2 * reach + 1)
        for band in range(bands):
            value = onsets[frame, band]
            if value > least and value > factor * total[band] and value > onsets[frame - 1, band]:
                near = max(frame - apart, 0)
                while near < min(frame + apart + 1, frames) and onsets[near, band] <= value:
                    near += 1
                peaks[frame, band] = near == min(frame + apart + 1, frames)
