"""Many channels become one, without looking ahead, and without opposite phases cancelling."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...system.kernel import kernel


@dataclass(frozen=True)
class Mixing:
    stride: int = 7  # frames between looks at the channels: correlation needs no more, and a prime suits every pitch
    memory_s: float = (
        30.0  # wiring does not change, so one note that reaches two microphones out of phase must not count
    )
    offset_s: float = 0.01  # of the running mean that keeps a DC offset from passing for agreement
    fade_s: float = 0.005  # a weight that jumped would click
    opposed: float = -0.6  # a channel that correlates less than this with the loudest is turned over
    silent: float = 1e-3  # a channel with less than this share of the loudest one's energy does not dilute the rest


MIXING = Mixing()
LOUDEST_SAMPLE = 1e10  # float files may hold unscaled integers; anything larger is damage
_MEAN, _ENERGY, _AGREEMENT, _SIGN, _WEIGHT = range(5)


class Downmix:
    """The mean of the channels that sound, each in the phase of the loudest. Any block size gives the same samples."""

    def __init__(self, channels: int, rate: int) -> None:
        self._state = np.zeros((5, channels))
        self._state[_SIGN], self._state[_WEIGHT] = 1, 1 / channels
        spans_s = np.array([MIXING.offset_s, MIXING.memory_s, MIXING.fade_s])
        self._rates = 1 - np.exp(-MIXING.stride / rate / spans_s)
        self._frames = 0

    def __call__(self, block: NDArray[np.float32]) -> NDArray[np.float32]:
        """(frames, channels) -> (frames,). Samples that are not numbers become silence."""
        if len(block) and not -LOUDEST_SAMPLE < block.min() <= block.max() < LOUDEST_SAMPLE:
            block = np.where(np.abs(block) < LOUDEST_SAMPLE, block, np.float32(0))
        if block.shape[1] == 1:
            return np.ascontiguousarray(block[:, 0])
        if len(block) and not self._frames:
            self._state[_MEAN] = block[0]
        mono = np.empty(len(block), np.float32)
        wait = -self._frames % MIXING.stride
        _mix(
            np.ascontiguousarray(block),
            mono,
            self._state,
            self._rates,
            wait,
            MIXING.stride,
            MIXING.opposed,
            MIXING.silent,
        )
        self._frames += len(block)
        return mono


@kernel
def _mix(
    block: np.ndarray,
    mono: np.ndarray,
    state: np.ndarray,
    rates: np.ndarray,
    wait: int,
    stride: int,
    opposed: float,
    silent: float,
) -> None:
    channels = block.shape[1]
    for frame in range(len(block)):
        if wait == 0:
            wait = stride
            loudest = 0
            for c in range(channels):
                # The tiny term keeps long digital silence from decaying into denormal numbers, which are slow.
                state[_MEAN, c] += rates[0] * (block[frame, c] - state[_MEAN, c]) + 1e-30
                state[_ENERGY, c] += rates[1] * ((block[frame, c] - state[_MEAN, c]) ** 2 - state[_ENERGY, c])
                if state[_ENERGY, c] > state[_ENERGY, loudest]:
                    loudest = c
            lead = state[_SIGN, loudest] * (block[frame, loudest] - state[_MEAN, loudest])
            sounding = 0
            for c in range(channels):
                state[_AGREEMENT, c] += rates[1] * (lead * (block[frame, c] - state[_MEAN, c]) - state[_AGREEMENT, c])
                if state[_AGREEMENT, c] >= 0:
                    state[_SIGN, c] = 1.0
                elif state[_AGREEMENT, c] ** 2 > opposed**2 * state[_ENERGY, c] * state[_ENERGY, loudest]:
                    state[_SIGN, c] = -1.0
                sounding += state[_ENERGY, c] >= silent * state[_ENERGY, loudest]
            for c in range(channels):
                state[_WEIGHT, c] += rates[2] * (state[_SIGN, c] / sounding - state[_WEIGHT, c])
        wait -= 1
        total = 0.0
        for c in range(channels):
            total += state[_WEIGHT, c] * block[frame, c]
        mono[frame] = total
