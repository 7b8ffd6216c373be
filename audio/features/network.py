"""A small causal network turns band contrast into evidence about notes: which were struck when, and which sound.

It was fitted to random synthesized music (see training/), and knows nothing of any score.
"""

from functools import cache
from pathlib import Path

import numpy as np

from ...system.kernel import kernel
from ...system.simd import aligned_zeros
from .contrast import CHANNELS, PITCHES
from .layers import LAYERS, MARGIN, MOST_INPUTS, ROW, apply_layer

OUTPUTS = LAYERS[-1].channels

Arrays = tuple[np.ndarray, ...]


@cache
def read_weights() -> tuple[Arrays, Arrays, Arrays]:
    with np.load(Path(__file__).with_name("weights.npz")) as file:
        taps, context, bias = (
            tuple(file[f"{name}{number}"] for number in range(len(LAYERS))) for name in ("taps", "context", "bias")
        )
    return taps, context, bias


class Network:
    """Carries each layer's recent frames from block to block."""

    def __init__(self) -> None:
        widths = [CHANNELS, *(layer.channels for layer in LAYERS)]
        depths = [*(1 + max(age for age, _ in layer.taps) for layer in LAYERS), 1]
        self._rings = tuple(aligned_zeros(depth, width, ROW) for depth, width in zip(depths, widths, strict=True))
        self._taps = tuple(np.array(layer.taps, np.int64) for layer in LAYERS)
        self._scratch = np.empty(MOST_INPUTS, np.int64)
        self._frames = 0

    def push(self, contrast: np.ndarray) -> np.ndarray:
        """(frames, CHANNELS, PITCHES) contrast to (frames, OUTPUTS, PITCHES) log odds; layers.py names the outputs."""
        odds = np.empty((len(contrast), OUTPUTS, PITCHES), np.float32)
        _run(contrast, self._frames, self._rings, self._taps, *read_weights(), self._scratch, odds)
        self._frames += len(contrast)
        return odds


@kernel
def _run(
    contrast: np.ndarray,
    first_frame: int,
    rings: Arrays,
    taps: Arrays,
    weights: Arrays,
    context: Arrays,
    bias: Arrays,
    scratch: np.ndarray,
    odds: np.ndarray,
) -> None:
    for index in range(len(contrast)):
        frame = first_frame + index
        first, last = rings[0][frame % len(rings[0])], rings[-1][0]
        for channel in range(CHANNELS):
            for pitch in range(PITCHES):
                first[channel, MARGIN + pitch] = contrast[index, channel, pitch]
        for n in range(len(taps)):
            apply_layer(
                rings[n], rings[n + 1], frame, taps[n], weights[n], context[n], bias[n], n < len(taps) - 1, scratch
            )
        for output in range(OUTPUTS):
            for pitch in range(PITCHES):
                odds[index, output, pitch] = last[output, MARGIN + pitch]
