"""Banks of recursive filters, as second-order sections that run side by side."""

import numpy as np
from numpy.typing import NDArray

from ...system.kernel import kernel
from .frames import Frames

# Keeps silence from decaying into denormal numbers, which are a hundred times slower.
_HUM = 1e-20


class Bank:
    """Carries its state from call to call."""

    def __init__(self, sections: NDArray[np.float64]) -> None:
        """`sections` is (bands, sections, 6): each band's filter in SciPy's "sos" form."""
        self.bands = len(sections)
        self._coefficients = np.ascontiguousarray(sections.transpose(1, 2, 0))
        self._state = np.zeros((sections.shape[1], 2, self.bands))

    def split(self, samples: Frames) -> Frames:
        """(samples, bands): what each filter lets through."""
        bands = np.repeat(samples[:, None], self.bands, axis=1)
        _run(bands, self._coefficients, self._state, False)
        return bands

    def split_zero_phase(self, samples: Frames) -> Frames:
        """The same from rest, forwards and then backwards, so that nothing is delayed."""
        self._state[:] = 0
        bands = self.split(samples)
        self._state[:] = 0
        _run(bands, self._coefficients, self._state, True)
        return bands


@kernel
def _run(signals: np.ndarray, coefficients: np.ndarray, state: np.ndarray, backwards: bool) -> None:
    """Filter each column in place, in transposed direct form II."""
    count, bands = signals.shape
    values = np.empty(bands)
    for step in range(count):
        row = signals[count - 1 - step if backwards else step]
        for band in range(bands):
            values[band] = row[band]
        for section in range(len(coefficients)):
            c, memory = coefficients[section], state[section]
            for band in range(bands):
                sample = values[band] + _HUM
                out = c[0, band] * sample + memory[0, band]
                memory[0, band] = c[1, band] * sample - c[4, band] * out + memory[1, band]
                memory[1, band] = c[2, band] * sample - c[5, band] * out
                values[band] = out
        for band in range(bands):
            row[band] = values[band]


@kernel
def smoothed_power(signals: np.ndarray, window: np.ndarray, first: int, hop: int, count: int) -> np.ndarray:
    """(count, bands): the squares under a window of odd length, centred on `first` and every `hop` rows after."""
    power = np.zeros((count, signals.shape[1]), np.float32)
    for frame in range(count):
        total, start = power[frame], first + frame * hop - len(window) // 2
        for tap in range(len(window)):
            row, weight = signals[start + tap], window[tap]
            for band in range(len(total)):
                total[band] += weight * row[band] * row[band]
    return power
