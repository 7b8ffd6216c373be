"""The audio analysis: notch filters on each note's harmonics, and the peaks of its attacks (section III.B)."""

from dataclasses import dataclass

import numpy as np

from ....audio.features.filterbank import FRAME_RATE
from ....audio.io.files import Recording
from ...features.chunks import Report, chunks, unreported
from ...features.frames import Frames, cut, local_level
from ...features.peaks import Peaks, pick_peaks
from ...features.pitches import frequency
from ...features.sections import Bank, smoothed_power
from ...route import Indices

HARMONICS = 5  # the fundamental and four more
_RATE = 12_000
_HOP = _RATE // FRAME_RATE


@dataclass(frozen=True)
class _Settings:
    compression: float = 5.0  # log(1 + 5 a), so that a soft note counts too
    level_s: float = 1.0  # to each side, for the level that `a` is measured against
    rise_s: float = 0.12  # an attack is the gain of this span over the one before; long enough for a bow
    least: float = 0.05  # a smaller gain is no peak


_SETTINGS = _Settings()


def notch_filters(hz: np.ndarray) -> np.ndarray:
    """(filters, 1, 6): the input less the output of a second-order notch that is 3 * 2^log10(f) Hz wide."""
    gain = 1 / (1 + np.tan(np.pi * 3 * 2 ** np.log10(hz) / _RATE))
    passed = np.where(hz < 0.48 * _RATE, 1 - gain, 0)
    columns = passed, 0 * hz, -passed, 1 + 0 * hz, -2 * gain * np.cos(2 * np.pi * hz / _RATE), 2 * gain - 1
    return np.stack(columns, axis=1)[:, None]


def envelopes(recording: Recording, pitches: Indices, tuning_hz: float, report: Report = unreported) -> Frames:
    """(frames, pitches): what the notches take out of each pitch's harmonics, with weight given to the weak ones."""
    hz = np.outer(frequency(pitches, tuning_hz), np.arange(1, HARMONICS + 1))
    bank, window = Bank(notch_filters(hz.ravel())), np.full(_HOP - 1, 1 / (_HOP - 1), np.float32)
    seconds = []
    for second in chunks(recording, _RATE, _RATE, report=report):
        power = smoothed_power(bank.split(second), window, _HOP // 2, _HOP, FRAME_RATE)
        seconds.append((power.reshape(FRAME_RATE, -1, HARMONICS) ** np.float32(0.25)).mean(axis=2) ** 2)
    return np.vstack(seconds)[: max(1, round(recording.duration_s * FRAME_RATE))]


def attack_peaks(amplitudes: Frames, pitches: Indices) -> Peaks:
    level = local_level(amplitudes.max(axis=1), round(_SETTINGS.level_s * FRAME_RATE), 0.1)
    heard = np.log1p(amplitudes * (_SETTINGS.compression / level[:, None]).astype(np.float32))
    span, frames = round(_SETTINGS.rise_s * FRAME_RATE), len(heard)
    change = sum(cut(heard, step, step + frames) - cut(heard, -step - 1, frames - step - 1) for step in range(span))
    rises = np.divide(np.maximum(change, 0), span, dtype=np.float32)
    peaks = pick_peaks(rises, FRAME_RATE, lowest_pitch=0, least=_SETTINGS.least, above_average=1.0, apart_s=0.08)
    return peaks._replace(pitches=pitches[peaks.pitches])
