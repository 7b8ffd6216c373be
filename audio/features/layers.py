"""The shape and the arithmetic of the listening network, which training and playing share.

A layer's output for one pitch is a weighted sum of the layer before at a few taps, of that layer's mean over
all pitches, and of a bias for the pitch. No tap looks ahead.
"""

from typing import Any, NamedTuple

import numpy as np

from ...system.kernel import kernel
from ...system.simd import LANES, load, maximum, multiply_add, spread, store
from .contrast import PITCHES


class Layer(NamedTuple):
    taps: tuple[tuple[int, int], ...]  # (frames ago, semitones up)
    channels: int  # a multiple of 6; a layer as wide as the one before is added to it


# The outputs, each the log odds for every pitch that it was struck about this many frames ago ...
ONSET_AGES = (0, 1, 2, 3, 4, 6, 9, 13)
# ... that it was struck just SHARP_AGE frames ago, that it sounds, and that it sounded SOUNDED_AGE frames ago.
SHARP, SOUNDING, SOUNDED, STRUCK = range(len(ONSET_AGES), len(ONSET_AGES) + 4)
SHARP_AGE = 9
SOUNDED_AGE = 8
STRUCK_FRAMES = 12  # the last output: that it was struck at any time in this many frames

_ONSET_SPREAD, _SHARP_SPREAD = 1.5, 0.8  # frames
STROKE_FRAMES = _ONSET_SPREAD * (2 * np.pi) ** 0.5  # what one stroke adds to an onset output, summed over time


def ideal_outputs(ages: np.ndarray, length: float) -> np.ndarray:
    """(len(ages), outputs): the right answer so many frames after a note of `length` frames was struck."""
    age = ages[:, None]
    return np.hstack(
        [
            np.exp(-0.5 * ((age - ONSET_AGES) / _ONSET_SPREAD) ** 2),
            np.exp(-0.5 * ((age - SHARP_AGE) / _SHARP_SPREAD) ** 2),
            (age > 0) & (age < length + 1.5),
            (age > SOUNDED_AGE) & (age - SOUNDED_AGE < length + 1.5),
            (age > 0) & (age < STRUCK_FRAMES),
        ],
        dtype=np.float32,
    )


_PARTIALS = (0, 12, 19, 24, 28, 31, 34, 36)
_RIVALS = (-24, -19, -12, -1, 1)  # notes whose partials or skirts could pass for this one

LAYERS = (
    Layer(((0, -1), (0, 0), (0, 1), (1, 0), (2, 0)), 12),
    Layer(tuple((0, step) for step in _PARTIALS + _RIVALS), 24),
    Layer(((0, 0), (2, 0), (4, 0)), 24),
    Layer(((0, 0), (0, -12), (0, 12), (3, -1), (3, 1)), 24),
    Layer(((0, 0), (5, 0), (11, 0)), 24),
    Layer(((0, 0),), STRUCK + 1),
)
REACH = sum(max(age for age, _ in layer.taps) for layer in LAYERS)  # frames that an output looks back

# A layer's values are a ring of (frames, channels, ROW), with zeros on both sides of the pitches for taps to read.
MARGIN = 32
ROW = MARGIN + PITCHES + 48
MOST_INPUTS = 160  # taps times channels


@kernel
def apply_layer(
    before: np.ndarray,
    after: np.ndarray,
    frame: int,
    taps: np.ndarray,
    weights: np.ndarray,
    context: np.ndarray,
    bias: np.ndarray,
    rectify: bool,
    scratch: np.ndarray,
) -> None:
    """Compute one frame of `after`. Weights are (taps * inputs, outputs), context (inputs, outputs)."""
    now, out = before[frame % len(before)], after[frame % len(after)]
    shared = out[0, :MARGIN]  # borrowed, and zeroed again below
    for channel in range(len(now)):
        mean = row_sum(now[channel]) / np.float32(PITCHES)
        for output in range(len(out)):
            shared[output] += mean * context[channel, output]
    flat_out, flat_bias, flat_now = out.ravel(), bias.ravel(), now.ravel()
    for output in range(len(out)):
        for pitch in range(0, PITCHES, LANES):
            start = multiply_add(spread(shared[output]), spread(1), load(flat_bias, output * PITCHES + pitch))
            store(flat_out, output * ROW + MARGIN + pitch, start)
        shared[output] = 0
    add_taps(before.ravel(), locate_taps(before, frame, taps, scratch), weights, flat_out)
    for output in range(len(out) if rectify else 0):
        for index in range(output * ROW + MARGIN, output * ROW + MARGIN + PITCHES, LANES):
            below = load(flat_now, index) if len(now) == len(out) else spread(0)
            store(flat_out, index, multiply_add(maximum(load(flat_out, index), spread(0)), spread(1), below))


@kernel
def row_sum(row: np.ndarray) -> float:
    total = np.float32(0)
    for pitch in range(PITCHES):
        total += row[MARGIN + pitch]
    return total  # pyright: ignore[reportReturnType]


@kernel
def locate_taps(ring: np.ndarray, frame: int, taps: np.ndarray, scratch: np.ndarray) -> np.ndarray:
    """Where in the flattened ring each input's lowest pitch lies."""
    frames, channels, _ = ring.shape
    for tap in range(len(taps)):
        start = (frame - taps[tap, 0]) % frames * channels * ROW + MARGIN + taps[tap, 1]
        for channel in range(channels):
            scratch[tap * channels + channel] = start + channel * ROW
    return scratch[: len(taps) * channels]


@kernel
def add_taps(values: np.ndarray, starts: np.ndarray, weights: np.ndarray, out: np.ndarray) -> None:
    """out[output, pitch] += sum of weights[input, output] * values[starts[input] + pitch]"""
    for pitch in range(0, PITCHES, LANES):
        for output in range(0, weights.shape[1], 6):
            place = output * ROW + MARGIN + pitch
            sums = load_six(out, place, ROW)
            for index in range(len(starts)):
                sums = multiply_add_six(load(values, starts[index] + pitch), _spread_six(weights, index, output), sums)
            store_six(out, place, ROW, sums)


# Six sums of sixteen lanes fill the registers of a processor with 256-bit vectors.


@kernel
def load_six(array: np.ndarray, at: int, step: int) -> Any:
    return (
        load(array, at), load(array, at + step), load(array, at + 2 * step),
        load(array, at + 3 * step), load(array, at + 4 * step), load(array, at + 5 * step),
    )  # fmt: skip


@kernel
def store_six(array: np.ndarray, at: int, step: int, six: Any) -> None:
    for index, lanes in enumerate(six):
        store(array, at + index * step, lanes)


@kernel
def _spread_six(weights: np.ndarray, row: int, at: int) -> Any:
    first = np.uint64(at)  # unsigned, so that no index is checked for counting from the end
    return (
        spread(weights[row, first]), spread(weights[row, first + np.uint64(1)]),
        spread(weights[row, first + np.uint64(2)]), spread(weights[row, first + np.uint64(3)]),
        spread(weights[row, first + np.uint64(4)]), spread(weights[row, first + np.uint64(5)]),
    )  # fmt: skip


@kernel
def multiply_add_six(a: Any, b: Any, c: Any) -> Any:
    return (
        multiply_add(a, b[0], c[0]), multiply_add(a, b[1], c[1]), multiply_add(a, b[2], c[2]),
        multiply_add(a, b[3], c[3]), multiply_add(a, b[4], c[4]), multiply_add(a, b[5], c[5]),
    )  # fmt: skip
