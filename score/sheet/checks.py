"""Two things that are surer from the pixels than from the network: the dots of a repeat sign, and long ties."""

import numpy as np
from numpy.typing import NDArray

from .network import Symbol
from .pages import Pixels
from .vocabulary import CELL_PX, MIDDLE_PX, SPACE_PX

_INK = 50  # of 255; the thin strokes of a blurred scan reach little more
_TIE_SPACES = (2.5, 45)  # shortest and longest, from head to head
_TIE_COVER = 0.9  # share of its curve that must have ink
# A tie's curves: how far from the heads' level it would start at their centres, and how much further it bulges.
_TIE_LIFTS, _TIE_BULGES = (
    grid.reshape(-1, 1) for grid in np.meshgrid(np.arange(-0.3, 1.1, 0.15), np.arange(0.3, 1.5, 0.12))
)


def check_repeat_dots(symbols: list[Symbol], strip: Pixels) -> None:
    """A repeat sign has ink in both middle spaces that is no part of an upright line. A very heavy bar line has not."""
    staff = strip[int(MIDDLE_PX) - 2 * SPACE_PX : int(MIDDLE_PX) + 2 * SPACE_PX + 1]
    for symbol in symbols:
        for trait, offset in (("closes", -2.5), ("opens", 0.5)):
            if symbol.traits.get(trait):
                start = max(round(symbol.x + offset * SPACE_PX), 0)
                beside = staff[:, start : start + 2 * SPACE_PX]
                upper, lower = (beside[row - 1 : row + 2].max(axis=0) for row in (3 * CELL_PX, 5 * CELL_PX))
                if not (np.minimum(upper, lower) - np.percentile(beside, 15, axis=0) > _INK).any():
                    symbol.traits[trait] = ""


def find_long_ties(symbols: list[Symbol], strip: Pixels) -> None:
    """Mark a head as tied where a curve joins it to its voice's last head, and that is on the same step."""
    heads = [symbol for symbol in symbols if symbol.kind == "head" and symbol.heat > 0.4]
    on_line = np.percentile(strip[:, ::4], 35, axis=1) > _INK / 2
    latest: dict[int, int] = {}
    for index, head in enumerate(heads):
        before, latest[head.step] = latest.get(head.step), index
        if before is None or not _TIE_SPACES[0] < (head.x - heads[before].x) / SPACE_PX < _TIE_SPACES[1]:
            continue
        first = heads[before]
        between = [
            other for other in heads[before:index] if first.x + 1.5 * SPACE_PX < other.x < head.x - 1.5 * SPACE_PX
        ]
        held = first.traits["value"] == "1" or all(other.traits["stem"] != first.traits["stem"] for other in between)
        if held and _has_curve(strip, on_line, first.x, head.x, MIDDLE_PX - head.step * CELL_PX):
            head.traits["tied"] = "yes"


def _has_curve(strip: Pixels, on_line: NDArray[np.bool_], left: float, right: float, y: float) -> bool:
    xs = np.linspace(left + 0.9 * SPACE_PX, right - 0.9 * SPACE_PX, 20)
    along = (xs - left) / (right - left)
    away = (_TIE_LIFTS + _TIE_BULGES * (4 * along * (1 - along)) ** 0.8) * SPACE_PX
    rows = (y + np.concatenate([away, -away])).astype(int).clip(2, len(strip) - 3)
    columns, telling = xs.astype(int), ~on_line[rows]
    inked = strip[rows, columns] > 2 * _INK
    thin = np.minimum(strip[rows - 2, columns], strip[rows + 2, columns]) < 2 * _INK  # A beam is not.
    seen = (inked & thin & telling).sum(axis=1)
    return bool(((seen >= _TIE_COVER * telling.sum(axis=1)) & (seen >= len(xs) / 2)).any())
