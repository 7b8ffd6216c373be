"""A small causal network turns band contrast into evidence about notes: which were struck when, and which sound.

A layer's output for one pitch is a weighted sum of the layer before at a few taps, of that layer's mean over all
pitches, and of a bias for the pitch. All but the last are rectified, and one as wide as the layer before is added to
it. The network was fitted to random synthesized music (see docs/training.md), and knows nothing of any score.
"""

from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np

from ...system.kernel import frame_kernel
from ...system.simd import LANES, aligned_zeros, load, maximum, multiply_add, spread, store
from .contrast import CHANNELS, PITCHES
from .layers import STRUCK

OUTPUTS = STRUCK + 1

# A layer's values are a flat ring of (frames, channels, _ROW), with zeros around the pitches for taps to read.
_MARGIN = 48  # no tap lies farther up or down; the zeros after one row are also those before the next
_ROW = _MARGIN + PITCHES

Arrays = tuple[np.ndarray, ...]


@cache
def read_weights() -> dict[str, np.ndarray]:
    """Four arrays for layer n, whose number of outputs is a multiple of 6.

    `offsets{n}` is (taps, 2), frames ago and semitones up; `taps{n}` is (taps * inputs, outputs); `context{n}` is
    (inputs, outputs); `bias{n}` is (outputs, PITCHES).
    """
    with np.load(Path(__file__).with_name("weights.npz")) as file:
        return dict(file)


class Network:
    """Carries each layer's recent frames from block to block."""

    def __init__(self, weights: Mapping[str, np.ndarray] | None = None) -> None:
        weights = weights or read_weights()
        offsets, taps, context, bias = (
            tuple(weights[f"{name}{number}"] for number in range(len(weights) // 4))
            for name in ("offsets", "taps", "context", "bias")
        )
        self._layers = offsets, tuple(map(np.ravel, taps)), context, tuple(map(np.ravel, bias))
        rows = [(1 + places[:, 0].max()) * len(inputs) for places, inputs in zip(offsets, context, strict=True)]
        self._rings = tuple(aligned_zeros(count * _ROW + _MARGIN) for count in (*rows, OUTPUTS))
        self._starts = np.empty(max(map(len, taps)) + 1, np.int64)
        self._shared = np.empty(max(map(len, bias)), np.float32)
        self._frames = 0

    def push(self, contrast: np.ndarray) -> np.ndarray:
        """(frames, CHANNELS, PITCHES) contrast to (frames, OUTPUTS, PITCHES) log odds; layers.py names the outputs."""
        odds = np.empty((len(contrast), OUTPUTS, PITCHES), np.float32)
        _run(contrast.ravel(), self._frames, self._rings, *self._layers, self._starts, self._shared, odds.ravel())
        self._frames += len(contrast)
        return odds


@frame_kernel
def _run(
    contrast: np.ndarray,
    first_frame: int,
    rings: Arrays,
    offsets: Arrays,
    taps: Arrays,
    context: Arrays,
    bias: Arrays,
    starts: np.ndarray,
    shared: np.ndarray,
    odds: np.ndarray,
) -> None:
    one = spread(1)
    for index in range(len(odds) // (OUTPUTS * PITCHES)):
        frame = first_frame + index
        now = _locate(rings[0], CHANNELS, frame)
        _copy_rows(contrast, index * CHANNELS * PITCHES, PITCHES, rings[0], now, _ROW, CHANNELS)
        for n in range(len(taps)):
            before, after, (inputs, outputs) = rings[n], rings[n + 1], context[n].shape
            for tap in range(len(offsets[n])):
                start = _locate(before, inputs, frame - offsets[n][tap, 0]) + offsets[n][tap, 1]
                for channel in range(inputs):
                    starts[tap * inputs + channel] = start + channel * _ROW
            starts[len(offsets[n]) * inputs] = -1
            out = _locate(after, outputs, frame)
            _weigh_means(before, now, context[n], shared)
            _sum_taps(before, starts, taps[n], outputs, after, out)
            for output in range(outputs):
                for pitch in range(0, PITCHES, LANES):
                    at = output * _ROW + pitch
                    value = multiply_add(load(bias[n], output * PITCHES + pitch), one, spread(shared[output]))
                    value = multiply_add(value, one, load(after, out + at))
                    if n < len(taps) - 1:
                        value = maximum(value, spread(0))
                    if inputs == outputs:
                        value = multiply_add(value, one, load(before, now + at))
                    store(after, out + at, value)
            now = out
        _copy_rows(rings[-1], now, _ROW, odds, index * OUTPUTS * PITCHES, PITCHES, OUTPUTS)


@frame_kernel
def _locate(ring: np.ndarray, channels: int, frame: int) -> int:
    """Where this frame's first channel begins."""
    return frame % (len(ring) // (channels * _ROW)) * channels * _ROW + _MARGIN


@frame_kernel
def _copy_rows(source: np.ndarray, at: int, step: int, target: np.ndarray, to: int, to_step: int, rows: int) -> None:
    for row in range(rows):
        for pitch in range(0, PITCHES, LANES):
            store(target, to + row * to_step + pitch, load(source, at + row * step + pitch))


@frame_kernel
def _weigh_means(values: np.ndarray, at: int, context: np.ndarray, shared: np.ndarray) -> None:
    """What each output gets, at every pitch alike, from the means of the channels that begin `at`."""
    for output in range(len(shared)):
        shared[output] = 0
    for channel in range(len(context)):
        total = np.float32(0)
        for pitch in range(PITCHES):
            total += values[np.uint64(at + channel * _ROW + pitch)]
        for output in range(context.shape[1]):
            shared[output] += total / np.float32(PITCHES) * context[channel, output]


@frame_kernel
def _sum_taps(
    values: np.ndarray, starts: np.ndarray, weights: np.ndarray, outputs: int, out: np.ndarray, at: int
) -> None:
    """out[output, pitch] = sum of weights[input, output] * values[starts[input] + pitch]

    Six sums of sixteen lanes fill the registers of a processor with 256-bit vectors. `starts` ends with -1, because a
    loop of known length would be unrolled, and would then need more registers than that.
    """
    for pitch in range(0, PITCHES, LANES):
        for group in range(outputs // 6):
            first = 6 * group
            a = b = c = d = e = f = spread(0)
            index, weight = 0, first
            while starts[np.uint64(index)] >= 0:
                lanes = load(values, starts[np.uint64(index)] + pitch)
                a = multiply_add(lanes, spread(weights[np.uint64(weight)]), a)
                b = multiply_add(lanes, spread(weights[np.uint64(weight + 1)]), b)
                c = multiply_add(lanes, spread(weights[np.uint64(weight + 2)]), c)
                d = multiply_add(lanes, spread(weights[np.uint64(weight + 3)]), d)
                e = multiply_add(lanes, spread(weights[np.uint64(weight + 4)]), e)
                f = multiply_add(lanes, spread(weights[np.uint64(weight + 5)]), f)
                index, weight = index + 1, weight + outputs
            for output, sums in enumerate((a, b, c, d, e, f)):
                store(out, at + (first + output) * _ROW + pitch, sums)
