"""The listening network in PyTorch. It computes what audio/features/network.py does, at every STRIDE-th frame."""

from typing import NamedTuple

import numpy as np
import torch
from torch.nn import functional

from leggio.audio.features.contrast import CHANNELS, PITCHES
from leggio.audio.features.layers import STRUCK

Weights = dict[str, torch.Tensor]  # as in weights.npz, but with the biases at their knots only


class Grid(NamedTuple):
    """Taps at each of these ages for each of these steps. Both rise evenly, so a grid is a dilated convolution."""

    ages: tuple[int, ...] = (0,)  # frames ago
    steps: tuple[int, ...] = (0,)  # semitones up


class Layer(NamedTuple):
    grids: tuple[Grid, ...]
    channels: int  # a multiple of 6; a layer as wide as the one before is added to it

    @property
    def taps(self) -> list[tuple[int, int]]:
        return [(age, step) for grid in self.grids for age in grid.ages for step in grid.steps]

    @property
    def reach(self) -> int:
        return max(age for age, _ in self.taps)


# A note's first eight partials, and the notes whose partials or skirts could pass for it.
_HARMONIC_STEPS = ((-24, -12, 0, 12, 24, 36), (-19, 19), (28, 31, 34), (-1, 1))

STRIDE = 3  # after the first layer every age is a multiple of this, which lets training skip the frames between
LAYERS = (
    Layer((Grid(steps=(-1, 0, 1)), Grid(ages=(1, 2))), 12),
    Layer(tuple(Grid(steps=steps) for steps in _HARMONIC_STEPS), 24),
    Layer((Grid(ages=(0, 3, 6)),), 24),
    Layer((Grid(steps=(-12, 0, 12)), Grid(ages=(3,), steps=(-1, 1))), 24),
    Layer((Grid(ages=(0, 6, 12)),), 24),
    Layer((Grid(),), STRUCK + 1),
)

_RARE = -5.0  # the log odds that the outputs start from

# A bias is fitted at every fifth pitch and interpolated, so that it cannot learn the single keys of a soundfont.
_KNOT_STEP = 5
_FROM_KNOTS = (1 - (torch.arange(0, PITCHES, _KNOT_STEP)[:, None] - torch.arange(PITCHES)).abs() / _KNOT_STEP).relu()


def initial_weights(rng: np.random.Generator) -> Weights:
    weights, before = {}, CHANNELS
    for number, layer in enumerate(LAYERS):
        inputs = before * len(layer.taps)
        weights[f"taps{number}"] = rng.normal(0, 0.7 / inputs**0.5, (inputs, layer.channels))
        weights[f"context{number}"] = np.zeros((before, layer.channels))
        weights[f"bias{number}"] = np.full((layer.channels, len(_FROM_KNOTS)), _RARE * (layer is LAYERS[-1]))
        before = layer.channels
    return {name: torch.tensor(values, dtype=torch.float32) for name, values in weights.items()}


def stored(weights: Weights) -> dict[str, np.ndarray]:
    """The arrays of weights.npz: the weights, and where each layer's taps lie."""
    offsets = {f"offsets{number}": np.array(layer.taps, np.int64) for number, layer in enumerate(LAYERS)}
    biases = {name: matrix @ _FROM_KNOTS for name, matrix in weights.items() if name.startswith("bias")}
    return {name: matrix.numpy() for name, matrix in (weights | biases).items()} | offsets


def log_odds(weights: Weights, contrast: torch.Tensor) -> torch.Tensor:
    """(excerpts, CHANNELS, frames, PITCHES) contrast to (excerpts, outputs, kept frames, PITCHES) log odds.

    The frames kept are REACH, REACH + STRIDE and so on. Neighbouring frames teach much the same, so an excerpt costs
    a STRIDE-th of the work and teaches nearly as much.
    """
    values = contrast.contiguous(memory_format=torch.channels_last)  # in which convolutions are quickest
    for number, layer in enumerate(LAYERS):
        stride, spacing = (STRIDE, 1) if number == 0 else (1, STRIDE)
        reach = layer.reach // spacing
        now = values[:, :, reach::stride] if reach else values
        context = now.permute(0, 2, 3, 1).sum(2, keepdim=True) @ (weights[f"context{number}"] / PITCHES)
        sums = (context + _FROM_KNOTS.T @ weights[f"bias{number}"].T).permute(0, 3, 1, 2)
        sizes = [len(grid.ages) * len(grid.steps) * values.shape[1] for grid in layer.grids]
        for grid, taps in zip(layer.grids, weights[f"taps{number}"].split(sizes), strict=True):
            ages = tuple(age // spacing for age in grid.ages)
            sums = _convolve(values, Grid(ages, grid.steps), taps, reach, stride).add_(sums)
        values = sums if layer is LAYERS[-1] else sums.relu_()
        if values.shape == now.shape:
            values = values + now
    return values


def _convolve(values: torch.Tensor, grid: Grid, taps: torch.Tensor, first: int, stride: int) -> torch.Tensor:
    """The weighted sum over one grid of taps, at every `stride`th frame from `first`."""
    ages, steps = grid
    kernel = taps.view(len(ages), len(steps), values.shape[1], -1).flip(0).permute(3, 2, 0, 1)
    margins = (-steps[0], steps[-1], ages[-1] - first, -ages[0])  # a negative one crops
    padded = functional.pad(values, margins) if any(margins) else values
    dilation = [row[1] - row[0] if len(row) > 1 else 1 for row in grid]
    return functional.conv2d(padded, kernel, stride=(stride, 1), dilation=dilation)
