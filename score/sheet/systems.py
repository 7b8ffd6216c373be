"""Reads one page: its staves are joined into systems, and the staves of a system vote on its bar lines."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .checks import check_repeat_dots, find_long_ties
from .network import Symbol, find_symbols
from .pages import Pages, Pixels
from .staves import Staff, cut_strip, find_staves, ink_bounds, ink_of
from .vocabulary import SPACE_PX


@dataclass(frozen=True)
class SystemSettings:
    page_pixels: int = 5_000_000  # gives a piano score about 15 pixels a space
    joined: float = 0.85  # share of the gap between two staves that a line must cover to join them
    same_barline: float = 1.3  # spaces between its places on two staves
    barline_heat: float = 0.42  # mean over the staves
    stem: float = 0.8  # spaces from the centre of a notehead, within which an upright line is its stem
    narrowest_bar: float = 2.5  # spaces


SETTINGS = SystemSettings()


class Barline(NamedTuple):
    x: float
    style: str = "plain"
    closes: bool = False  # a repeat
    opens: bool = False


class System(NamedTuple):
    """Every x is in staff spaces from the page's left edge, level with the middle of the system."""

    unit: float  # a space as a share of the page's width
    left: float
    right: float
    tops: list[float]  # shares of the page's height, at even distances from `left` to `right`
    bottoms: list[float]
    barlines: list[Barline]
    staves: list[list[Symbol]]


class PageReading(NamedTuple):
    ink: tuple[float, float, float, float]
    systems: list[System]


_Read = tuple[Staff, list[Symbol]]  # with x in pixels of the page


def read_page(pages: Pages, number: int) -> PageReading:
    wide, high = pages.sizes[number - 1]
    width = round(math.sqrt(SETTINGS.page_pixels * wide / high))
    ink = ink_of(pages.pixels(number, width))
    staves = find_staves(ink)
    if staves and np.median([staff.space for staff in staves]) < SPACE_PX:  # a full score
        ink = ink_of(pages.pixels(number, round(1.5 * width)))
        staves = find_staves(ink)
    groups: list[list[_Read]] = []
    for staff in staves:
        strip, start, scale = cut_strip(ink, staff)
        found = find_symbols(strip)
        check_repeat_dots(found, strip)
        find_long_ties(found, strip)
        symbols = [symbol._replace(x=start + symbol.x * scale) for symbol in found]
        if not _holds_music(symbols):
            continue
        if not groups or not _are_joined(ink, groups[-1][-1], (staff, symbols)):
            groups.append([])
        groups[-1].append((staff, symbols))
    systems = [_system(group, ink) for group in groups]
    return PageReading(ink_bounds(ink), systems if _is_upright(systems) else [])


def _is_upright(systems: list[System]) -> bool:
    """Upside down, the clefs are at the right. On its side a page shows a staff or two by chance, and no clef."""
    left = right = 0.0
    for system in systems:
        for clef in (symbol for staff in system.staves for symbol in staff if symbol.kind == "clef"):
            left += clef.heat * (clef.x < system.left + 6)
            right += clef.heat * (clef.x > system.right - 6)
    return right <= 2 * left + 1 and (left > 0.5 or sum(len(system.barlines) for system in systems) > 5)


def _holds_music(symbols: list[Symbol]) -> bool:
    """Ruled ornaments, tables and empty manuscript paper do not."""
    sure = Counter(symbol.kind for symbol in symbols if symbol.heat > 0.5)
    return sure["head"] + sure["rest"] + sure["clef"] + min(sure["barline"], 1) >= 3


def _are_joined(ink: Pixels, upper: _Read, lower: _Read) -> bool:
    """By a line at their left ends, or by most of their bar lines."""
    (staff, symbols), (below, others) = upper, lower
    if _line_between(ink, staff, below, staff.left, 2) or _line_between(ink, staff, below, below.left, 2):
        return True
    mine, theirs = ([s.x for s in each if s.kind == "barline" and s.heat > 0.5] for each in (symbols, others))
    lean = staff.slope * (below.y(staff.left) - staff.y(staff.left))
    shared = [x for x in mine if any(abs(x - lean - other) < staff.space for other in theirs)]
    if staff.left < staff.space and len(shared) >= max(0.8 * max(len(mine), len(theirs)), 3):
        return True  # The scanner has cut the left end off.
    return sum(_line_between(ink, staff, below, x, 0.6) for x in shared) > max(len(shared) / 2, 1)


def _line_between(ink: Pixels, upper: Staff, lower: Staff, x: float, reach: float) -> bool:
    """Whether a straight line, within `reach` spaces of x, runs from one staff to the other."""
    rows = np.arange(round(upper.y(x) + 2 * upper.space), round(lower.y(x) - 2 * lower.space)).clip(0, len(ink) - 1)
    if not len(rows):
        return False
    leans = np.linspace(-0.04, 0.04, 9)[:, None, None] - upper.slope
    offsets = np.arange(-reach * upper.space, reach * upper.space)[:, None]
    columns = np.rint(x + offsets + leans * (rows - upper.y(x))).astype(int).clip(0, ink.shape[1] - 1)
    inked = ink[rows, columns] > 50
    return bool((inked[:, 1:] | inked[:, :-1]).mean(axis=2).max() > SETTINGS.joined)


def _system(group: list[_Read], ink: Pixels) -> System:
    first, last = group[0][0], group[-1][0]
    space = max(staff.space for staff, _ in group)
    centre = (first.left + first.right) / 2
    leans = [staff.slope * (staff.y(centre) - (first.y(centre) + last.y(centre)) / 2) for staff, _ in group]
    staves = [
        [symbol._replace(x=(symbol.x + lean) / space) for symbol in symbols]
        for (_, symbols), lean in zip(group, leans, strict=True)
    ]
    left = float(np.median([staff.left for staff, _ in group])) / space
    right = max(staff.right for staff, _ in group) / space
    votes = [vote for vote in _barline_votes(staves) if _mean_x(vote) > left + SETTINGS.narrowest_bar]
    xs = np.linspace(left, right, 7) * space
    return System(
        unit=space / ink.shape[1],
        left=left,
        right=right,
        tops=[(first.y(x) - 2 * first.space) / len(ink) for x in xs],
        bottoms=[(last.y(x) + 2 * last.space) / len(ink) for x in xs],
        barlines=[_barline(vote) for vote in votes],
        staves=[_upright(symbols, index, votes) for index, symbols in enumerate(staves)],
    )


def _barline_votes(staves: list[list[Symbol]]) -> list[dict[int, Symbol]]:
    """For each bar line, what each staff saw of it."""
    seen = [(symbol, index) for index, symbols in enumerate(staves) for symbol in symbols if symbol.kind == "barline"]
    if len(staves) == 1:  # No other staff can outvote a long stem.
        heads = [symbol.x for symbol in staves[0] if symbol.kind == "head" and symbol.heat > 0.5]
        seen = [(line, index) for line, index in seen if all(abs(line.x - x) > SETTINGS.stem for x in heads)]
    votes: list[dict[int, Symbol]] = []
    for symbol, index in sorted(seen, key=lambda pair: -pair[0].heat):
        near = next((vote for vote in votes if abs(_mean_x(vote) - symbol.x) < SETTINGS.same_barline), None)
        if near is None:
            votes.append({index: symbol})
        else:
            near.setdefault(index, symbol)
    kept: list[dict[int, Symbol]] = []
    for vote in votes:
        agreed = sum(symbol.heat for symbol in vote.values()) > SETTINGS.barline_heat * len(staves)
        alone = all(abs(_mean_x(vote) - _mean_x(other)) > SETTINGS.narrowest_bar for other in kept)
        if agreed and alone and 2 * len(vote) > len(staves):
            kept.append(vote)
    return sorted(kept, key=_mean_x)


def _mean_x(vote: dict[int, Symbol]) -> float:
    return sum(symbol.x for symbol in vote.values()) / len(vote)


def _barline(vote: dict[int, Symbol]) -> Barline:
    def weight(trait: str, choice: str) -> float:
        return sum(symbol.heat for symbol in vote.values() if symbol.traits[trait] == choice)

    closes, opens = (weight(trait, "yes") > 0.7 * weight(trait, "") for trait in ("closes", "opens"))
    style = max(("plain", "double", "final"), key=lambda style: weight("style", style))
    return Barline(_mean_x(vote), style, closes and style != "plain", opens and style != "plain")


def _upright(symbols: list[Symbol], index: int, votes: list[dict[int, Symbol]]) -> list[Symbol]:
    """Shift a staff so that its bar lines meet the system's, which in a photograph they do not."""
    shifts = [(vote[index].x, _mean_x(vote) - vote[index].x) for vote in votes if index in vote] or [(0, 0)]
    kept = [symbol for symbol in symbols if symbol.kind != "barline"]
    moves = np.interp([symbol.x for symbol in kept], *np.transpose(shifts)).tolist()
    return [symbol._replace(x=round(symbol.x + move, 2)) for symbol, move in zip(kept, moves, strict=True)]
