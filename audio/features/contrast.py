"""Band amplitudes become what the network reads: loudness and its changes, whatever the recording level."""

import math

import numpy as np

from ...system.kernel import frame_kernel
from .filterbank import BANDS

PITCHES = BANDS // 2
CHANNELS = 8  # four measures, of the band on a semitone and of the one above it

_LEVEL_DECAY = 0.997  # a frame; the peak follower forgets a loud chord in about ten seconds
_RANGE = 1e-3  # what lies 60 dB under the level is silence
_QUIETEST = 1e-6  # keeps digital silence finite
_SLOW = 0.04  # a frame; the mean over the last quarter of a second
_PAST = 8  # frames; a rise must top the 20 to 80 ms before it, which reverberation does not


class Contrast:
    """Carries the level and the recent frames from block to block."""

    def __init__(self) -> None:
        self._level = np.full(1, _QUIETEST, np.float32)
        self._past = np.full((_PAST + 2, BANDS), np.log(_QUIETEST * _RANGE), np.float32)  # newest first, then the mean

    def push(self, amplitudes: np.ndarray) -> np.ndarray:
        """(frames, BANDS) amplitudes to (frames, CHANNELS, PITCHES)."""
        out = np.empty((len(amplitudes), CHANNELS, PITCHES), np.float32)
        _contrast(amplitudes, self._level, self._past, out)
        return out


@frame_kernel
def _contrast(amplitudes: np.ndarray, level: np.ndarray, past: np.ndarray, out: np.ndarray) -> None:
    now, slow = past[0], past[_PAST + 1]
    for frame in range(len(amplitudes)):
        level[0] = max(level[0] * _LEVEL_DECAY, _QUIETEST)
        for band in range(BANDS):
            level[0] = max(level[0], amplitudes[frame, band])
        floor, log_level = np.float32(level[0] * _RANGE), math.log(level[0])
        for age in range(_PAST, 0, -1):
            for band in range(BANDS):
                past[age, band] = past[age - 1, band]
        for band in range(BANDS):
            now[band] = math.log(amplitudes[frame, band] + floor)
        for band in range(BANDS):
            highest = past[2, band]
            for age in range(3, _PAST + 1):
                highest = max(highest, past[age, band])
            side, pitch = band % 2, band // 2
            out[frame, side, pitch] = 0.6 * (now[band] - log_level) + 2.4
            out[frame, 2 + side, pitch] = _squash(4 * (now[band] - past[1, band]))
            out[frame, 4 + side, pitch] = _squash(2 * (now[band] - highest))
            out[frame, 6 + side, pitch] = _squash(1.5 * (now[band] - slow[band]))
            slow[band] += _SLOW * (now[band] - slow[band])


@frame_kernel
def _squash(change: float) -> float:
    """A rise out of digital silence is no better an onset than a rise out of room noise."""
    return change / (1 + 0.25 * abs(change))
