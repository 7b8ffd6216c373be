"""Pitch-wise onset and spectral activations from 88 Butterworth filters (section 2.1)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....audio.io.files import Recording
from ...features.chunks import Report, chunks, unreported
from ...features.frames import FEATURE_RATE, Frames, cut, local_level
from ...features.pitches import KEYS, LOWEST_PITCH, frequency
from ...features.sections import Bank

_RATE = 12_000  # holds C8 at any tuning, and a whole number of samples a frame


@dataclass(frozen=True)
class _Settings:
    level_s: float = 1.0  # to each side; dynamics are evened out before the bands are normalised
    least_level: float = 0.1
    least_band: float = 0.1  # of the strongest band; a band that is never played holds only noise
    compression: float = 30.0  # superflux works on log(1 + 30 a), where a new note outweighs a swelling one


_SETTINGS = _Settings()


class FilterActivations(NamedTuple):
    """Each (frames, 88), from 0 to 1."""

    onset: Frames
    spectral: Frames


def spectrogram(recording: Recording, tuning_hz: float, report: Report = unreported) -> Frames:
    """(frames, 88): the largest value of each band in every 20 ms."""
    from scipy.signal import butter

    edges = frequency(np.arange(KEYS)[:, None] + LOWEST_PITCH + [-0.5, 0.5], tuning_hz)
    bank = Bank(np.array([butter(2, band, "bandpass", output="sos", fs=_RATE) for band in edges]))
    seconds = chunks(recording, _RATE, _RATE, report=report)
    frames = np.vstack([np.abs(bank.split(second)).reshape(FEATURE_RATE, -1, KEYS).max(axis=1) for second in seconds])
    # A narrow filter answers late, by up to a quarter of a second: move each band back by its group delay.
    for band, delay_s in enumerate(np.sqrt(2) / (np.pi * (edges[:, 1] - edges[:, 0]))):
        delay = round(delay_s * FEATURE_RATE)
        frames[:, [band]] = cut(frames[:, [band]], delay, delay + len(frames))
    return frames[: max(1, round(recording.duration_s * FEATURE_RATE))]


def activations(frames: Frames) -> FilterActivations:
    level = local_level(frames.max(axis=1), round(_SETTINGS.level_s * FEATURE_RATE), _SETTINGS.least_level)
    even = np.log1p(frames * (_SETTINGS.compression / level[:, None]).astype(np.float32))
    return FilterActivations(_normalised(superflux(even)), _normalised(even))


def superflux(frames: Frames) -> Frames:
    """The rise above the largest of three neighbouring bands in the frame before."""
    before = np.pad(frames[:-1], ((1, 0), (1, 1)))
    return np.maximum(frames - np.maximum(np.maximum(before[:, :-2], before[:, 2:]), before[:, 1:-1]), 0)


def _normalised(frames: Frames) -> Frames:
    tops = frames.max(axis=0)
    return frames / np.maximum(tops, np.float32(_SETTINGS.least_band * max(tops.max(), 1)))
