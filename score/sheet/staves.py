"""Finds the staves of a page with a five-line comb in each vertical band, and cuts each out straight."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .pages import Pixels, resized
from .vocabulary import CELL_PX, MIDDLE_PX, ROWS, SPACE_PX

Floats = NDArray[np.floating]


@dataclass(frozen=True)
class StaffSettings:
    paper_px: int = 24  # every square this wide shows some bare paper nearby, which gives the lighting
    column_px: int = 16  # a skewed line is still sharp over this width
    band_columns: int = 5  # a band is long enough for lines to outweigh notes, and short enough to follow a curl
    steepest: float = 0.14  # slope, 8 degrees
    smallest: float = 0.58  # of a staff beside the page's usual one: a soloist's is smaller
    largest: float = 1.6
    bend_px: int = 4  # a staff rises or falls at most so far from band to band
    bend_cost: float = 0.04  # for each pixel, in units of a clear band
    faintest: float = 0.22  # a band's comb response, as a share of the page's clear ones, below which it has no staff
    contrast: float = 18  # of 255, between lines and spaces; a table or a dark edge has ink in both
    shortest: float = 14  # spaces


SETTINGS = StaffSettings()


@dataclass
class Staff:
    """In pixels of the page."""

    space: float
    middle: Floats  # the middle line's y in every column of the page
    slope: float
    left: float = 0
    right: float = 0

    def y(self, x: float) -> float:
        return float(self.middle[min(max(round(x), 0), len(self.middle) - 1)])


def ink_of(grey: Pixels) -> Pixels:
    """0 for paper and 255 for print, however the page was lit and however faint it is."""
    size = SETTINGS.paper_px
    height, width = grey.shape
    padded = np.pad(grey, ((0, -height % size), (0, -width % size)), "edge")
    paper = padded.reshape(-1, size, padded.shape[1]).max(axis=1).reshape(len(padded) // size, -1, size).max(axis=2)
    around = np.lib.stride_tricks.sliding_window_view(np.pad(paper, 1, "edge"), (3, 3))
    paper = resized(np.median(around, axis=(2, 3)).astype(np.uint8), padded.shape[1], len(padded), "BILINEAR")[
        :height, :width
    ]
    ink = 1 - (grey + np.float32(1)) / (paper + np.float32(1))
    sample = ink[::5, ::5]
    blank = float(np.median(sample))
    black = max(float(np.percentile(sample, 99)), blank + 0.25)
    ink -= blank
    ink *= 255 / (black - blank)
    return ink.clip(0, 255, out=ink).astype(np.uint8)


def ink_bounds(ink: Pixels) -> tuple[float, float, float, float]:
    """Left, top, right and bottom as shares of the page. Specks and a scanner's black edges do not count."""
    dark = ink[::2, ::2] > 128
    bounds = []
    for axis in (0, 1):
        share = dark.mean(axis=axis)
        edge = np.minimum(np.arange(len(share)), np.arange(len(share))[::-1]) < 0.015 * len(share)
        inked = np.flatnonzero((share > 0.004) & ~(edge & (share > 0.3)))
        bounds.append((inked[0] / len(share), (inked[-1] + 1) / len(share)) if len(inked) else (0, 1))
    (left, right), (top, bottom) = np.round(bounds, 4).tolist()
    return left, top, right, bottom


def find_staves(ink: Pixels) -> list[Staff]:
    """From the top of the page down."""
    if min(ink.shape) < 2 * SETTINGS.column_px * SETTINGS.band_columns:
        return []
    bands, xs, slope = _level_bands(ink)
    usual = _usual_space(bands)
    spaces = usual * np.exp(np.arange(np.log(SETTINGS.smallest), np.log(SETTINGS.largest), 0.025))
    combs = np.stack([_comb(bands, space) for space in spaces])
    response = combs.max(axis=0)
    clear = max(float(np.median(response.max(axis=1))), 8)
    response = np.minimum(response / clear, 1)
    staves, across = [], np.arange(len(xs))
    while True:
        path = _best_path(response)
        if np.sort(response[across, path])[-3:].mean() < 1.5 * SETTINGS.faintest:
            break
        strengths = combs[:, across, path]
        best = int(strengths.sum(axis=1).argmax())
        seen = strengths[best] > SETTINGS.faintest * clear
        for band, y in enumerate(path):
            response[band, max(round(y - 5.5 * spaces[best]), 0) : round(y + 5.5 * spaces[best])] = 0
        if seen.sum() >= 3:
            space, ys = _fit_lines(bands[seen], path[seen], spaces[best])
            middle = _smooth(xs[seen], ys, strengths[best][seen], ink.shape[1])
            middle += slope * (np.arange(ink.shape[1]) - ink.shape[1] / 2)
            first, last = int(xs[seen][0]), int(xs[seen][-1])
            staff = Staff(space, middle, float(middle[last] - middle[first]) / (last - first))
            staff.left, staff.right = _ends(ink, staff)
            if staff.right - staff.left > SETTINGS.shortest * space:
                staves.append(staff)
    return sorted(staves, key=lambda staff: staff.y(ink.shape[1] / 2))


def cut_strip(ink: Pixels, staff: Staff) -> tuple[Pixels, float, float]:
    """The staff as the network sees it, the page's x at its left edge, and the page's pixels to one of its own."""
    scale = staff.space / SPACE_PX
    start = round(staff.left - 3 * staff.space)
    width = 2 * CELL_PX * round((staff.right + 3 * staff.space - start) / scale / (2 * CELL_PX))
    xs = start + np.arange(round(width * scale), dtype=np.int32)
    count = 2 * ROWS * CELL_PX  # Twice as fine as the strip, so that taking the nearest pixel loses nothing.
    below = (((np.arange(count) + 0.5) / 2 - MIDDLE_PX) * scale).astype(np.float32)[:, None]
    rows = (below + (staff.middle[xs.clip(0, ink.shape[1] - 1)] + 0.5).astype(np.float32)).astype(np.int32)
    columns = xs - np.rint(staff.slope * below).astype(np.int32)
    strip = ink.take(rows * ink.shape[1] + columns, mode="clip")
    strip[(rows < 0) | (rows >= len(ink)) | (columns < 0) | (columns >= ink.shape[1])] = 0
    return resized(strip, width, ROWS * CELL_PX), start, len(xs) / width


def _level_bands(ink: Pixels) -> tuple[Floats, Floats, float]:
    """The ink of each row in each band, as (band, y) with the page's skew taken out; the bands' x; and the skew."""
    size, group = SETTINGS.column_px, SETTINGS.band_columns
    height, count = len(ink), ink.shape[1] // size
    columns = ink[:, : count * size].reshape(height, count, size).sum(axis=2, dtype=np.uint16).T / np.float32(size)
    xs = (np.arange(count) + 0.5) * size
    margin = round(SETTINGS.steepest * ink.shape[1])
    padded = np.pad(columns, ((0, 0), (margin, margin)))

    def levelled(slope: float) -> Floats:
        starts = margin + np.rint(slope * (xs - ink.shape[1] / 2)).astype(int)
        bands = np.stack([column[start : start + height] for column, start in zip(padded, starts, strict=True)])
        return bands[: count // group * group].reshape(-1, group, height).mean(axis=1)

    def sharpness(slope: float) -> float:
        edges = np.diff(levelled(slope))
        return float(np.square(edges[1:] + edges[:-1]).sum())

    slope = max(np.linspace(-1, 1, 29) * SETTINGS.steepest, key=sharpness)
    slope = float(max(slope + np.linspace(-0.006, 0.006, 7), key=sharpness))
    return levelled(slope), xs[: count // group * group].reshape(-1, group).mean(axis=1), slope


def _usual_space(bands: Floats) -> float:
    """The distance at which rows of ink most often come four and five together."""
    spaces = np.exp(np.arange(np.log(5), np.log(70), 0.035))
    some = bands[len(bands) // 6 :: 3]
    return float(max(spaces, key=lambda space: np.square(_comb(some, space)).sum() / space**0.5))


def _comb(bands: Floats, space: float) -> Floats:
    """How much darker than its surroundings the faintest two of five lines are, for a staff centred on each row."""
    reach, half, height = round(3 * space) + 1, max(round(0.4 * space), 2), bands.shape[1]
    padded = np.pad(bands, ((0, 0), (reach + half, reach + half)))
    ridges = np.maximum(padded[:, half:-half] - (padded[:, : -2 * half] + padded[:, 2 * half :]) / 2, 0)
    ridges = ridges[:, :-2] / 2 + ridges[:, 1:-1] + ridges[:, 2:] / 2
    lines = [ridges[:, start : start + height] for start in (reach - 1 + round(n * space) for n in range(-2, 3))]
    least, second = np.minimum(lines[0], lines[1]), np.maximum(lines[0], lines[1])
    for line in lines[2:]:
        least, second = np.minimum(least, line), np.minimum(second, np.maximum(least, line))
    return 0.4 * least + 0.1 * second


def _best_path(response: Floats) -> NDArray[np.intp]:
    """The y in each band of the strongest staff that is left, by dynamic programming from left to right."""
    bend, height = SETTINGS.bend_px, response.shape[1]
    costs = (SETTINGS.bend_cost * np.abs(np.arange(-bend, bend + 1))).astype(np.float32)
    totals = np.full((len(response), height + 2 * bend), -np.inf, np.float32)
    totals[0, bend:-bend] = response[0]
    for band in range(1, len(response)):
        before = np.lib.stride_tricks.sliding_window_view(totals[band - 1], height)
        totals[band, bend:-bend] = response[band] + (before - costs[:, None]).max(axis=0)
    path = [int(totals[-1].argmax()) - bend]
    for total in totals[-2::-1]:
        path.append(path[-1] - bend + int((total[path[-1] : path[-1] + 2 * bend + 1] - costs).argmax()))
    return np.array(path[::-1])


def _fit_lines(bands: Floats, ys: NDArray[np.intp], space: float) -> tuple[float, Floats]:
    """The space and each band's y to a fraction of a pixel, from the centres of the five lines' ink."""
    reach, lines = max(round(0.27 * space), 2), np.arange(-2, 3)
    rows = np.rint(ys[:, None] + lines * space).astype(int)[..., None] + np.arange(-reach, reach + 1)
    ink = bands[np.arange(len(ys))[:, None, None], rows.clip(0, bands.shape[1] - 1)]
    ink = np.square(ink - ink.min(axis=2, keepdims=True)) + 1e-3
    centres = (ink * rows).sum(axis=2) / ink.sum(axis=2)
    space = float(np.median(centres[:, 3:] - centres[:, :2])) / 3
    return space, np.median(centres - lines * space, axis=1)


def _smooth(xs: Floats, ys: Floats, weights: Floats, width: int) -> Floats:
    """A y for every column, by local straight lines, which carry a curl on to the staff's ends."""
    knots = np.linspace(0, width, 40)
    distance = xs - knots[:, None]
    near = weights / (1 + np.square(distance / (SETTINGS.column_px * SETTINGS.band_columns * 1.3))) ** 3
    near /= near.sum(axis=1, keepdims=True)
    mean_x, mean_y = (near * distance).sum(axis=1), near @ ys
    spread = distance - mean_x[:, None]
    slopes = (near * spread * ys).sum(axis=1) / ((near * spread**2).sum(axis=1) + 100)
    return np.interp(np.arange(width), knots, mean_y - slopes * mean_x)


def _ends(ink: Pixels, staff: Staff) -> tuple[float, float]:
    """The first and last column of the long stretches in which the lines have ink and the spaces have less."""
    offsets = np.arange(-2, 3)[:, None, None] * staff.space + np.array([-0.1, 0, 0.1])[:, None] * staff.space
    rows = np.rint(staff.middle + offsets).astype(int).clip(0, len(ink) - 1)
    lines = np.sort(ink[rows, np.arange(ink.shape[1])].max(axis=1), axis=0)[1]
    window = round(staff.space)
    inked = np.convolve(lines > max(0.3 * np.percentile(lines, 60), 20), np.ones(window) / window, "same") > 0.5
    runs = np.flatnonzero(np.diff(inked, prepend=False, append=False)).reshape(-1, 2)
    rows = np.rint(staff.middle + np.arange(-4, 5)[:, None] * staff.space / 2).astype(int).clip(0, len(ink) - 1)
    levels = ink[rows, np.arange(ink.shape[1])]
    contrast = levels[::2].mean(axis=0) - levels[1::2].mean(axis=0)
    ruled = [(a, b) for a, b in runs if b - a > 2.5 * staff.space and contrast[a:b].mean() > SETTINGS.contrast]
    return (float(ruled[0][0]), float(ruled[-1][1])) if ruled else (0, 0)
