"""Dynamic time warping with step type V, pruning and the shortcut path (section 2.2).

Rows are frames of the performance and columns are frames of the score. Only the last few rows are kept. Instead of
a matrix of moves, each cell names a *link*: the row in which its path entered its state, and the link before that.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....system.kernel import kernel
from ...features.frames import Frames
from ...route import Indices
from .states import Lists, States

# Each step: rows, columns, and the weights of the cells that it crosses, from its end backwards along its long side.
_STEPS = np.array([(1, 1, 2, 0, 0), (2, 1, 1, 2, 0), (1, 2, 1, 2, 0), (3, 1, 1, 1, 2), (1, 3, 1, 1, 2)])
_SLOPE = 3  # the steepest that they allow
_DEPTH = 4  # rows in memory, and columns of padding before the first
_STATE, _ROW, _BEFORE = range(3)  # the fields of a link


@dataclass(frozen=True)
class _Settings:
    attack_s: float = 0.1  # an attack weighs as much as so long a sustain
    usual_attack: float = 0.15  # a fit that costs nothing, so that pruning favours neither slow paths nor fast
    threshold: float = 1.1  # times the least mean distance in a row; paths above it are pruned
    corridor_s: float = 12.0  # to each side of the best path, at most; half of it is always kept
    links: int = 1 << 20  # room for links; those that no living path uses are then thrown away


_SETTINGS = _Settings()


class Shortcut(NamedTuple):
    states: Indices  # those that the path enters ...
    frames: Indices  # ... and in which frame of the performance
    distance: float  # the mean along the path


class _Rules(NamedTuple):
    attack_weight: float
    usual_attack: float
    threshold: float
    corridor: int  # columns


class _Rows(NamedTuple):
    """Rings of (_DEPTH, padded columns)."""

    totals: np.ndarray
    links: np.ndarray
    sustain: np.ndarray  # local distances
    attack: np.ndarray  # 0 but in the first column of a state
    corridors: np.ndarray  # (_DEPTH, 2): the living columns


def shortcut_path(sustain: Frames, attack: Frames, frame_rate: float, states: States) -> Shortcut:
    """The cheapest way from corner to corner. The performance has as many frames as the score."""
    count = len(states.of_frame)
    shape = (_DEPTH, _DEPTH + count)
    distances = np.zeros(shape, np.float32), np.zeros(shape, np.float32)
    rows = _Rows(np.full(shape, np.inf), np.zeros(shape, np.int32), *distances, np.zeros((_DEPTH, 2), np.intp))
    # The path starts from a cell before the corner.
    rows.totals[-1, _DEPTH - 1], rows.corridors[:] = 0, (_DEPTH - 1, _DEPTH)
    of_column = np.r_[np.full(_DEPTH, -1), states.of_frame]
    rules = _Rules(
        2 * _SETTINGS.attack_s * frame_rate,  # a diagonal step weighs 2
        _SETTINGS.usual_attack,
        _SETTINGS.threshold,
        round(_SETTINGS.corridor_s * frame_rate),
    )

    links, used, row = np.zeros((max(min(_SETTINGS.links, count * count), 4 * shape[1]), 3), np.int32), 1, 0
    while row < count:
        row, used = _run(sustain, attack, of_column, states.filters, states.attacks, rules, rows, links, used, row)
        used = _collect(links, used, rows)
        if 2 * used > len(links):
            links = np.concatenate([links, links])
    last = (count - 1) % _DEPTH
    column = rows.corridors[last, 1] - 1
    chain = [int(rows.links[last, column])]
    while chain[-1]:
        chain.append(int(links[chain[-1], _BEFORE]))
    entered = links[chain[-2::-1]].astype(np.intp)
    return Shortcut(entered[:, _STATE], entered[:, _ROW], float(rows.totals[last, column]) / (2 * count))


@kernel
def _run(
    sustain: np.ndarray,
    attack: np.ndarray,
    of_column: np.ndarray,
    filters: Lists,
    attacks: Lists,
    rules: _Rules,
    rows: _Rows,
    links: np.ndarray,
    used: int,
    row: int,
) -> tuple[int, int]:
    """Go on from `row` until the end, or until the links may run out. Returns the next row and the links used."""
    count, width = len(sustain), len(of_column)
    choices = np.zeros(width, np.int64)
    while row < count and used + width < len(links):
        now = row % _DEPTH
        rows.totals[now, rows.corridors[now, 0] : rows.corridors[now, 1]] = np.inf
        low, high = _reach(rows.corridors, row, count)
        # The rows to come look back at these distances, a little past the corridor.
        first, end = max(low - _DEPTH, _DEPTH), min(high + 3 * _DEPTH, width)
        _observe(sustain[row], attack[row], of_column, filters, attacks, rules, rows, now, first, end)
        _advance(rows, row, low, high, choices)
        used = _link(rows, of_column, row, low, high, choices, links, used)
        _prune(rows, row, low, high, count, rules)
        row += 1
    return row, used


@kernel
def _reach(corridors: np.ndarray, row: int, count: int) -> tuple[int, int]:
    """The columns that the living paths reach in this row, and from which the last cell can still be reached."""
    low, high = corridors[(row - 1) % _DEPTH]
    end, rows_left = _DEPTH + count, count - 1 - row
    high = min(high + _SLOPE, end - int(np.ceil(rows_left / _SLOPE)))
    return max(min(max(low, end - 1 - rows_left * _SLOPE), high - 1), _DEPTH), high


@kernel
def _observe(
    sustain: np.ndarray,
    attack: np.ndarray,
    of_column: np.ndarray,
    filters: Lists,
    attacks: Lists,
    rules: _Rules,
    rows: _Rows,
    now: int,
    first: int,
    end: int,
) -> None:
    distance = 0.0
    for column in range(first, end):
        state, attack_distance = of_column[column], 0.0
        begins = state != of_column[column - 1]
        if begins or column == first:
            distance = 1.0
            for index in range(filters.offsets[state], filters.offsets[state + 1]):
                distance -= sustain[filters.columns[index]]
        if begins:
            notes = attacks.offsets[state + 1] - attacks.offsets[state]
            for index in range(attacks.offsets[state], attacks.offsets[state + 1]):
                attack_distance += rules.attack_weight * (rules.usual_attack - attack[attacks.columns[index]]) / notes
        rows.sustain[now, column], rows.attack[now, column] = distance, attack_distance


@kernel
def _advance(rows: _Rows, row: int, low: int, high: int, choices: np.ndarray) -> None:
    """The best step into each cell. An attack is paid once, in the row where its column is entered."""
    totals, chosen, offer = rows.totals[row % _DEPTH, low:high], choices[low:high], np.empty(high - low, np.float32)
    for index, step in enumerate(_STEPS):
        down, across = step[0], step[1]
        offer[:] = 0
        for back in range(max(down, across)):
            ring, start = ((row - back) % _DEPTH, low) if down > across else (row % _DEPTH, low - back)
            distances, weight = rows.sustain[ring, start:], np.float32(step[2 + back])
            attacks, entered = rows.attack[ring, start:], np.float32(down == 1 or back == down - 1)
            for cell in range(len(offer)):
                offer[cell] += weight * distances[cell] + entered * attacks[cell]
        before = rows.totals[(row - down) % _DEPTH, low - across :]
        for cell in range(len(offer)):
            total = before[cell] + offer[cell]
            chosen[cell] = index if total < totals[cell] else chosen[cell]
            totals[cell] = min(total, totals[cell])


@kernel
def _link(
    rows: _Rows,
    of_column: np.ndarray,
    row: int,
    low: int,
    high: int,
    choices: np.ndarray,
    links: np.ndarray,
    used: int,
) -> int:
    now = row % _DEPTH
    for column in range(low, high):
        down, across = _STEPS[choices[column], 0], _STEPS[choices[column], 1]
        link = rows.links[(row - down) % _DEPTH, column - across]
        if of_column[column] != of_column[column - across] and rows.totals[now, column] < np.inf:
            links[used, _STATE], links[used, _ROW], links[used, _BEFORE] = (
                of_column[column],
                row - max(down - 1, 0),
                link,
            )
            link, used = used, used + 1
        rows.links[now, column] = link
    return used


@kernel
def _prune(rows: _Rows, row: int, low: int, high: int, count: int, rules: _Rules) -> None:
    """Keep the paths under the threshold and those between them and the diagonal, as far as the corridor allows."""
    totals = rows.totals[row % _DEPTH]
    # A path to a later column has summed more distances, so means are compared.
    means = totals[low:high] / np.arange(row + low - _DEPTH + 2, row + high - _DEPTH + 2)
    best = np.argmin(means)
    # A perfect match has a distance of 0 or less, and a multiple of that would leave no room at all.
    first, last, limit = 0, len(means) - 1, means[best] + (rules.threshold - 1) * max(means[best], 0.5)
    while means[first] > limit and low + first < row + _DEPTH and first < best:
        first += 1
    while means[last] > limit and low + last > row + _DEPTH and last > best:
        last -= 1
    # Around a missing passage the true path runs well ahead of the best one, and for a while it looks poor.
    behind, ahead = max(best - first, rules.corridor // 2), max(last - best, rules.corridor // 2)
    start = max(low + best - min(behind, rules.corridor), low)
    end = min(low + best + min(ahead, rules.corridor) + 1, high)
    if row == count - 1:
        end = high
    totals[low:start], totals[end:high] = np.inf, np.inf
    rows.corridors[row % _DEPTH, 0], rows.corridors[row % _DEPTH, 1] = start, end


@kernel
def _collect(links: np.ndarray, used: int, rows: _Rows) -> int:
    """Close up the links that living paths still use. A link's `_BEFORE` always comes before it."""
    alive = np.zeros(used, np.bool_)
    alive[0] = True
    for ring in range(_DEPTH):
        for column in range(rows.corridors[ring, 0], rows.corridors[ring, 1]):
            if rows.totals[ring, column] == np.inf:
                rows.links[ring, column] = 0
            alive[rows.links[ring, column]] = True
    for link in range(used - 1, 0, -1):
        alive[links[link, _BEFORE]] |= alive[link]
    places = np.cumsum(alive) - 1
    for link in np.flatnonzero(alive):
        for field in (_STATE, _ROW):
            links[places[link], field] = links[link, field]
        links[places[link], _BEFORE] = places[links[link, _BEFORE]]
    for ring in range(_DEPTH):
        for column in range(rows.corridors[ring, 0], rows.corridors[ring, 1]):
            rows.links[ring, column] = places[rows.links[ring, column]]
    return places[-1] + 1
