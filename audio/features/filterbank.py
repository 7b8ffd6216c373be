"""Sound at any rate becomes 100 frames a second of quarter-tone amplitudes, kept in tune with the players.

A band is two cascaded complex one-pole resonators. The upper four octaves run at about 16 kHz and the lower
four at about 2 kHz. A frame depends on no sample after its own end.
"""

import math
from typing import NamedTuple

import numpy as np

from ...system.kernel import frame_kernel
from ...system.simd import LANES, load, multiply_add, spread, store
from .tuning import follow_tuning

FRAME_RATE = 100
LOWEST_PITCH = 21  # A0, the first band
BANDS = 192  # two a semitone
_HALF = BANDS // 2

_RELATIVE_WIDTH = 0.03  # a band is this share of its frequency wide ...
_EXTRA_WIDTH_HZ = 6.0  # ... and this much more, so that the bass answers within a few frames
_HIGH_RATE_HZ = 14_700  # the least that holds the top band
_LOW_RATE_HZ = 1_800
_DC_CORNER_HZ = 10.0
_RETUNE_CENTS = 2.0  # smaller changes of tuning are not worth new coefficients
_LOUDEST = 1e5  # lets through samples on the scale of 16-bit integers, whose squares still fit a float32

# The rows of the flat array that holds a group of bands.
_POLE_RE, _POLE_IM, _FIRST_RE, _FIRST_IM, _SECOND_RE, _SECOND_IM, _ENERGY, _GAIN = (row * _HALF for row in range(8))


class Spectra(NamedTuple):
    amplitudes: np.ndarray  # (frames, BANDS) RMS
    cents: np.ndarray  # (frames,) how far the bands lay above A = 440 Hz


class Filterbank:
    """Carries its state from block to block, so that blocks of any size give the same frames."""

    def __init__(self, rate: int, *, cents: float = 0.0, retune: bool = True) -> None:
        self.rate = rate
        self.frames = 0
        high_step = max(1, rate // _HIGH_RATE_HZ)
        low_step = max(1, rate // high_step // _LOW_RATE_HZ)
        self._steps = (high_step, low_step)
        self._taps = (_low_pass(high_step, 16), _low_pass(low_step, 6))
        self._retune = retune
        self._pending = np.zeros(0, np.float32)  # what the first low-pass still needs, then samples of no frame yet
        self._high = np.zeros(len(self._taps[1]) + rate // high_step // FRAME_RATE + 2, np.float32)
        self._low = np.zeros_like(self._high)
        self._groups = np.zeros((2, 8 * _HALF), np.float32)
        self._offset = np.zeros(1, np.float32)
        self._tuning = np.array([0.0, 0.0, cents, np.inf])  # the evidence (re, im), the estimate, the bands' own

    def push(self, block: np.ndarray) -> Spectra:
        """The frames that this block completes. Samples that are not numbers count as silence."""
        samples = np.asarray(block, np.float32)
        if len(samples) and not -_LOUDEST <= samples.min() <= samples.max() <= _LOUDEST:
            samples = np.where(np.abs(samples) <= _LOUDEST, samples, np.float32(0))
        history = len(self._taps[0])
        if len(samples) and not len(self._pending):  # a DC offset was always there: it is no step
            self._pending = np.full(history, samples[0])
        samples = np.concatenate([self._pending, samples])
        start = self._next_sample()
        count = max(0, (start + len(samples) - history) * FRAME_RATE // self.rate - self.frames)
        spectra = Spectra(np.empty((count, BANDS), np.float32), np.empty(count, np.float32))
        _filter(
            samples, self.frames, self.rate, self._steps, self._taps, self._high, self._low,
            self._groups, self._offset, self._tuning, self._retune, *spectra,
        )  # fmt: skip
        self.frames += count
        self._pending = samples[self._next_sample() - start :].copy()
        return spectra

    def _next_sample(self) -> int:
        return -(-self.frames * self.rate // FRAME_RATE)


def _low_pass(step: int, span: int) -> np.ndarray:
    """A windowed sinc for keeping every `step`th sample; it delays by half of `span` kept samples."""
    if step == 1:
        return np.ones(1, np.float32)
    length = step * span
    taps = np.sinc((np.arange(length) - (length - 1) / 2) / step) * np.kaiser(length, 5.0)
    return (taps / taps.sum()).astype(np.float32)


@frame_kernel
def _filter(
    samples: np.ndarray,
    first_frame: int,
    rate: int,
    steps: tuple[int, int],
    taps: tuple[np.ndarray, np.ndarray],
    high: np.ndarray,
    low: np.ndarray,
    groups: np.ndarray,
    offset: np.ndarray,
    tuning: np.ndarray,
    retune: bool,
    amplitudes: np.ndarray,
    cents: np.ndarray,
) -> None:
    high_rate = rate / steps[0]
    kept = len(taps[1])
    origin = end = -(-first_frame * rate // FRAME_RATE)
    for frame in range(len(amplitudes)):
        if abs(tuning[2] - tuning[3]) > _RETUNE_CENTS:
            tuning[3] = tuning[2]
            for half in range(2):
                _tune(groups[half], half * _HALF, tuning[3], high_rate if half else high_rate / steps[1])
        start, end = end, -(-(first_frame + frame + 1) * rate // FRAME_RATE)
        highs = _decimate(samples[start - origin :], start, end, steps[0], taps[0], high[kept:])
        for index in range(highs if first_frame + frame == 0 else 0):
            offset[0] += high[kept + index] / highs
        _remove_offset(high[kept : kept + highs], offset, high_rate)
        lows = _decimate(high, start // steps[0], end // steps[0], steps[1], taps[1], low)
        _resonate(groups[0], low[:lows], amplitudes[frame, :_HALF])
        _resonate(groups[1], high[kept : kept + highs], amplitudes[frame, _HALF:])
        for index in range(kept):
            high[index] = high[highs + index]
        cents[frame] = tuning[3]
        if retune:
            follow_tuning(amplitudes[frame], tuning)


@frame_kernel
def _tune(group: np.ndarray, first_band: int, cents: float, rate: float) -> None:
    for band in range(_HALF):
        hz = 440 * 2.0 ** ((LOWEST_PITCH + (first_band + band) / 2 + cents / 100 - 69) / 12)
        # Two poles in a row are 0.644 times as wide as one.
        radius = math.exp(-np.pi * (_RELATIVE_WIDTH * hz + _EXTRA_WIDTH_HZ) / 0.644 / rate)
        group[_POLE_RE + band] = radius * math.cos(2 * np.pi * hz / rate)
        group[_POLE_IM + band] = radius * math.sin(2 * np.pi * hz / rate)
        group[_GAIN + band] = 2**0.5 * (1 - radius) * (1 - radius) if hz < 0.48 * rate else 0


@frame_kernel
def _decimate(samples: np.ndarray, start: int, end: int, step: int, taps: np.ndarray, out: np.ndarray) -> int:
    """Keep every `step`th of the samples numbered from `start` to `end`, which follow len(taps) earlier ones."""
    count = end // step - start // step
    for index in range(count):
        window = samples[step * (index + 1) - start % step :]
        total = np.float32(0)
        for tap in range(len(taps)):
            total += taps[tap] * window[tap]
        out[index] = total
    return count


@frame_kernel
def _remove_offset(samples: np.ndarray, offset: np.ndarray, rate: float) -> None:
    pull = np.float32(2 * np.pi * _DC_CORNER_HZ / rate)
    mean = offset[0]
    for index in range(len(samples)):
        samples[index] -= mean
        mean += pull * samples[index]
    offset[0] = mean if abs(mean) > 1e-12 else 0


@frame_kernel
def _resonate(group: np.ndarray, samples: np.ndarray, amplitudes: np.ndarray) -> None:
    for band in range(0, _HALF, LANES):
        pole_re, pole_im = load(group, _POLE_RE + band), load(group, _POLE_IM + band)
        first_re, first_im = load(group, _FIRST_RE + band), load(group, _FIRST_IM + band)
        second_re, second_im = load(group, _SECOND_RE + band), load(group, _SECOND_IM + band)
        zero = energy = spread(0)
        minus_im = multiply_add(pole_im, spread(-1), zero)
        for sample in samples:
            first_re, first_im = (
                multiply_add(pole_re, first_re, multiply_add(minus_im, first_im, spread(sample))),
                multiply_add(pole_im, first_re, multiply_add(pole_re, first_im, zero)),
            )
            second_re, second_im = (
                multiply_add(pole_re, second_re, multiply_add(minus_im, second_im, first_re)),
                multiply_add(pole_im, second_re, multiply_add(pole_re, second_im, first_im)),
            )
            energy = multiply_add(second_re, second_re, multiply_add(second_im, second_im, energy))
        store(group, _FIRST_RE + band, first_re)
        store(group, _FIRST_IM + band, first_im)
        store(group, _SECOND_RE + band, second_re)
        store(group, _SECOND_IM + band, second_im)
        store(group, _ENERGY + band, energy)
    for band in range(_HALF):
        amplitudes[band] = group[_GAIN + band] * math.sqrt(group[_ENERGY + band] / np.float32(len(samples)))
    for index in range(_FIRST_RE, _ENERGY):  # digital silence would decay into denormal numbers, which are slow
        group[index] = group[index] if abs(group[index]) > 1e-12 else 0
