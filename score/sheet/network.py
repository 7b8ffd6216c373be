"""Finds the symbols on a strip with a small U-net, run as matrix products. `training/sheet` fits its weights."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from .vocabulary import CELL_PX, KINDS, MIDDLE_ROW, TRAIT_CHANNELS

WEIGHTS = Path(__file__).with_name("weights.npz")
FAINTEST = 0.15  # heat; what is fainter is not worth weighing against the other staves

# How many rows and columns away a stronger peak makes this one the same symbol.
_REACH = {"head": (1, 1), "accidental": (1, 1), "clef": (2, 4), "barline": (2, 3), "rest": (2, 2), "digit": (2, 1)}
_REACH |= {"mark": (2, 2), "dashes": (2, 0)}

Maps = NDArray[np.float32]  # (rows, columns, channels)


class Symbol(NamedTuple):
    kind: str
    x: float
    step: int  # of the scale, up from the middle line
    heat: float  # near 1 where the network is sure
    traits: dict[str, str]


def find_symbols(strip: NDArray[np.uint8]) -> list[Symbol]:
    """From left to right, with x in pixels of the strip."""
    answer = run(strip)
    symbols = []
    for channel, (kind, traits) in enumerate(KINDS.items()):
        heat = 1 / (1 + np.exp(-answer[..., channel].clip(-30, 30)))
        high, wide = _REACH[kind]
        padded = np.pad(heat, ((high, high), (wide + 1, wide + 1)))
        rows, columns = np.nonzero(heat > FAINTEST)
        around = sliding_window_view(padded, (2 * high + 1, 2 * wide + 3))[rows, columns]
        peaks = heat[rows, columns] >= around[..., 1:-1].max(axis=(1, 2), initial=0)
        rows, columns, beside = rows[peaks], columns[peaks], around[peaks, high, wide : wide + 3]
        xs = (columns + 0.5 + (beside[:, 2] - beside[:, 0]) / beside.sum(axis=1)) * CELL_PX
        chosen = {trait: answer[rows, columns, TRAIT_CHANNELS[kind, trait]].argmax(axis=1) for trait in traits}
        for n, (x, row) in enumerate(zip(xs.tolist(), rows.tolist(), strict=True)):
            choices = {trait: traits[trait][chosen[trait][n]] for trait in traits}
            symbols.append(Symbol(kind, x, MIDDLE_ROW - row, round(float(beside[n, 1]), 2), choices))
    return sorted(symbols, key=lambda symbol: symbol.x)


def run(strip: NDArray[np.uint8]) -> Maps:
    """The logits of every cell."""
    fine = _relu(_layer("stem", np.divide(strip[..., None], 255, dtype=np.float32), stride=CELL_PX))
    fine = _relu(_layer("fine", fine) + _weights()["rows"])
    wide = _relu(_layer("down", fine, stride=2))
    for dilation in (1, 2, 3):
        wide += _relu(_layer(f"wide{dilation}", wide, dilation=dilation))
    up = _layer("up", wide).reshape(*wide.shape[:2], -1, 2, 2).transpose(0, 3, 1, 4, 2).reshape(fine.shape)
    return _layer("out", _relu(_layer("join", _relu(fine + up))))


def _layer(name: str, maps: Maps, stride: int = 1, dilation: int = 1) -> Maps:
    weight = _weights()[name]  # (rows, columns, inputs, outputs)
    size = len(weight)
    margin, span = dilation * ((size - stride + 1) // 2), dilation * (size - 1) + 1
    padded = np.pad(maps, ((margin, margin), (margin, margin), (0, 0)))
    windows = np.moveaxis(sliding_window_view(padded, span, axis=0), -1, 1)[::stride, ::dilation]
    windows = sliding_window_view(windows, span, axis=2)[:, :, ::stride, :, ::dilation].transpose(0, 2, 1, 4, 3)
    result = windows.reshape(-1, weight[..., 0].size) @ weight.reshape(-1, weight.shape[-1])
    result += _weights()[f"{name}_bias"]
    return result.reshape(*windows.shape[:2], -1)


def _relu(maps: Maps) -> Maps:
    return np.maximum(maps, 0, out=maps)


@cache
def _weights() -> dict[str, Maps]:
    with np.load(WEIGHTS) as file:
        return {name: np.ascontiguousarray(file[name], np.float32) for name in file.files}
