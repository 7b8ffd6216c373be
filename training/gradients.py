"""Back-propagation through the listening network, on the kernels that run it.

On a processor this is faster than PyTorch, whose layers do not suit taps at harmonic distances.
"""

import numpy as np

from leggio.audio.features.contrast import CHANNELS, PITCHES
from leggio.audio.features.layers import (
    LAYERS,
    MARGIN,
    MOST_INPUTS,
    REACH,
    ROW,
    add_taps,
    apply_layer,
    load_six,
    locate_taps,
    multiply_add_six,
    row_sum,
    store_six,
)
from leggio.system.kernel import kernel
from leggio.system.simd import LANES, aligned_zeros, load

Weights = dict[str, np.ndarray]

_NAMES = ("taps", "context", "bias")
_PITCHES = np.s_[:, :, MARGIN : MARGIN + PITCHES]


class Excerpt:
    """Room for every layer's values and gradients over a fixed number of frames."""

    def __init__(self, frames: int, importance: np.ndarray) -> None:
        widths = [CHANNELS, *(layer.channels for layer in LAYERS)]
        self._values, self._slopes = ([aligned_zeros(frames, width, ROW) for width in widths] for _ in range(2))
        self._taps = [np.array(layer.taps) for layer in LAYERS]
        self._importance = importance[:, None]

    def learn(self, weights: Weights, contrast: np.ndarray, wanted: np.ndarray, gradients: Weights) -> float:
        """Add this excerpt's gradients of the cross-entropy to `gradients`, and return its mean for a frame."""
        values, slopes = self._values, self._slopes
        values[0][_PITCHES] = contrast
        for number, taps in enumerate(self._taps):
            tap_weights, context, bias = (weights[f"{name}{number}"] for name in _NAMES)
            _forward(values[number], values[number + 1], taps, tap_weights, context, bias, number < len(LAYERS) - 1)
        odds, wanted = np.clip(values[-1][_PITCHES][REACH:], -30, 30), wanted[REACH:]
        against = 1 + np.exp(-odds)
        slopes[-1][:REACH] = 0
        slopes[-1][_PITCHES][REACH:] = (1 / against - wanted) * self._importance / len(odds)
        for number, taps in reversed(list(enumerate(self._taps))):
            tap_weights = weights[f"taps{number}"]
            turned = tap_weights.reshape(len(taps), -1, tap_weights.shape[1]).transpose(0, 2, 1)
            turned = np.ascontiguousarray(turned).reshape(-1, turned.shape[2])
            _gate(values[number], values[number + 1], slopes[number], slopes[number + 1], number < len(LAYERS) - 1)
            for_taps, for_context, for_bias = (gradients[f"{name}{number}"] for name in _NAMES)
            _blame_weights(values[number], slopes[number + 1], taps, for_taps, for_context, for_bias)
            if number:
                _blame_inputs(slopes[number], slopes[number + 1], -taps, turned, weights[f"context{number}"])
        return float(((np.log(against) + (1 - wanted) * odds) * self._importance).sum() / len(odds))


@kernel
def _forward(
    before: np.ndarray,
    after: np.ndarray,
    taps: np.ndarray,
    weights: np.ndarray,
    context: np.ndarray,
    bias: np.ndarray,
    rectify: bool,
) -> None:
    scratch = np.empty(MOST_INPUTS, np.int64)
    for frame in range(len(before)):
        apply_layer(before, after, frame, taps, weights, context, bias, rectify, scratch)


@kernel
def _gate(before: np.ndarray, after: np.ndarray, below: np.ndarray, above: np.ndarray, rectified: bool) -> None:
    """Pass the slopes `above` down the shortcut, if there is one, and keep those that passed the rectifier."""
    x, y, down, up = before.ravel(), after.ravel(), below.ravel(), above.ravel()
    if before.shape == after.shape:
        for index in range(len(up)):
            down[index] = up[index]
            up[index] *= np.float32(y[index] > x[index])
    else:
        down[:] = 0
        for index in range(len(up) if rectified else 0):
            up[index] *= np.float32(y[index] > 0)


@kernel
def _blame_weights(
    before: np.ndarray,
    above: np.ndarray,
    taps: np.ndarray,
    for_taps: np.ndarray,
    for_context: np.ndarray,
    for_bias: np.ndarray,
) -> None:
    inputs, outputs = for_taps.shape
    lanes, scratch = np.zeros(inputs * outputs * LANES, np.float32), np.empty(MOST_INPUTS, np.int64)
    values, totals = before.ravel(), np.empty(outputs, np.float32)
    for frame in range(len(before)):
        starts, slopes = locate_taps(before, frame, taps, scratch), above[frame].ravel()
        for output in range(0, outputs, 6):
            for index in range(0, inputs, 2):
                place, other = (index * outputs + output) * LANES, ((index + 1) * outputs + output) * LANES
                sums, others = load_six(lanes, place, LANES), load_six(lanes, other, LANES)
                for pitch in range(0, PITCHES, LANES):
                    six = load_six(slopes, output * ROW + MARGIN + pitch, ROW)
                    sums = multiply_add_six(load(values, starts[index] + pitch), six, sums)
                    others = multiply_add_six(load(values, starts[index + 1] + pitch), six, others)
                store_six(lanes, place, LANES, sums)
                store_six(lanes, other, LANES, others)
        for output in range(outputs):
            totals[output] = row_sum(above[frame, output])
            for pitch in range(PITCHES):
                for_bias[output, pitch] += above[frame, output, MARGIN + pitch]
        for channel in range(len(for_context)):
            mean = row_sum(before[frame, channel]) / np.float32(PITCHES)
            for output in range(outputs):
                for_context[channel, output] += mean * totals[output]
    for_taps += lanes.reshape(inputs, outputs, LANES).sum(axis=2)


@kernel
def _blame_inputs(
    below: np.ndarray, above: np.ndarray, taps: np.ndarray, weights: np.ndarray, context: np.ndarray
) -> None:
    scratch, totals = np.empty(MOST_INPUTS * 2, np.int64), np.empty(above.shape[1], np.float32)
    for frame in range(len(below)):
        add_taps(above.ravel(), locate_taps(above, frame, taps, scratch), weights, below[frame].ravel())
        for output in range(len(totals)):
            totals[output] = row_sum(above[frame, output]) / np.float32(PITCHES)
        for channel in range(len(context)):
            shared = np.float32(0)
            for output in range(len(totals)):
                shared += context[channel, output] * totals[output]
            for pitch in range(PITCHES):
                below[frame, channel, MARGIN + pitch] += shared
