"""Evidence about notes from the filterbank alone, with nothing fitted to any instrument.

These are the two features of Peter, Hu and Widmer: the rise of each pitch's band over the loudest of its neighbours
a moment before (superflux) says that it was struck, and the band's level that it sounds.
"""

from dataclasses import dataclass

import numpy as np

from . import layers
from .contrast import PITCHES
from .filterbank import BANDS


@dataclass(frozen=True)
class OnsetSettings:
    """Levels are natural logs of amplitude, and the results are log odds on the scale of the network's."""

    level_decay: float = 0.003  # a frame; the peak follower forgets a loud chord in about ten seconds
    quietest: float = 1e-4  # amplitude; keeps digital silence finite
    floor: float = 0.03  # of the peak; a rise far under it is noise
    flux_odds: float = -6.5  # of a band that does not rise
    flux_slope: float = 4.5
    level_odds: float = -2.5  # of a band that is no louder than those around it
    level_slope: float = 4.0


SETTINGS = OnsetSettings()
_LAG = 3  # frames over which a rise is taken: as long as a band needs to answer
_DELAY = 2  # frames from an onset to the middle of its rise
_AROUND = 4  # bands to each side that a partial must stand out from
_PAST = max(layers.ONSET_AGES) + _LAG


class OnsetFeatures:
    """Stands in for the network. It carries the peak and the recent frames from block to block."""

    def __init__(self) -> None:
        self._frames = 0
        self._peak = -np.inf  # its log, with the decay since the first frame undone
        self._past = np.zeros((_PAST, BANDS), np.float32)

    def push(self, amplitudes: np.ndarray) -> np.ndarray:
        """(frames, BANDS) amplitudes to (frames, outputs, PITCHES) log odds; layers.py names the outputs."""
        count, floors = len(amplitudes), self._floors(amplitudes)
        bands = np.concatenate([self._past, amplitudes])
        self._past = bands[count:]
        padded = np.pad(bands, ((0, 0), (_AROUND, _AROUND)), "edge")
        beside = [padded[:, first : first + BANDS : 2] for first in range(2 * _AROUND + 1)]
        own, loudest = beside[_AROUND], np.maximum.reduce(beside[_AROUND - 1 : _AROUND + 2])
        around = sum(beside[1:], beside[0]) / len(beside)

        def ratio(above: np.ndarray, age: int, below: np.ndarray, lag: int) -> np.ndarray:
            first = _PAST - age
            return np.log((above[first:][:count] + floors) / (below[first - lag :][:count] + floors))

        def onset(age: int) -> np.ndarray:
            flux = ratio(own, max(age - _DELAY, 0), loudest, _LAG)
            return SETTINGS.flux_odds + SETTINGS.flux_slope * np.maximum(flux, 0)

        def sounding(age: int) -> np.ndarray:
            return SETTINGS.level_odds + SETTINGS.level_slope * ratio(own, age, around, 0)

        odds = np.empty((count, layers.STRUCK + 1, PITCHES), np.float32)
        for row, age in enumerate((*layers.ONSET_AGES, layers.SHARP_AGE)):
            odds[:, row] = onset(age)
        odds[:, layers.SOUNDING], odds[:, layers.SOUNDED] = sounding(0), sounding(layers.SOUNDED_AGE)
        odds[:, layers.STRUCK] = odds[:, : layers.SHARP].max(axis=1)
        return odds

    def _floors(self, amplitudes: np.ndarray) -> np.ndarray:
        """(frames, 1): what counts as silence, so that the recording's level does not matter."""
        decay = SETTINGS.level_decay * (self._frames + np.arange(len(amplitudes)))
        loudest = np.log(amplitudes.max(axis=1) + SETTINGS.quietest) + decay
        peaks = np.maximum.accumulate(np.r_[self._peak, loudest])
        self._frames, self._peak = self._frames + len(amplitudes), peaks[-1]
        return (SETTINGS.floor * np.exp(peaks[1:] - decay)).astype(np.float32)[:, None]
