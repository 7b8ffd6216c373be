"""Times the notes of each bar, from their values as far as those add up, and from their spacing."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby, pairwise
from statistics import median

import numpy as np
from numpy.typing import NDArray

from .bars import Head, PrintedBar
from .network import Symbol

TICKS = 24  # to a quarter
_GAPS = np.array([1, 2, 3, 4, 6, 8, 9, 12, 16, 18, 24, 30, 36, 48, 60, 72, 96, 144])
_BAR_QUARTERS = {2: (2, 4), 3: (3, 4), 4: (4, 4), 1.5: (3, 8), 4.5: (9, 8), 6: (6, 4), 5: (5, 4), 8: (4, 2)}


@dataclass(frozen=True)
class RhythmSettings:
    """Costs are for the time from one chord to the next, beside what the note values say."""

    together: float = 0.75  # spaces between noteheads that sound at once
    second: float = 1.65  # the same for two a step apart, which stand side by side
    short_bar: float = 0.72  # share of the usual time, by its spacing, under which a bar may be incomplete
    triplet_cost: float = 0.5
    beam_cost: float = 1.0  # a beam or flag more or fewer than was seen
    other_cost: float = 2.0
    off_grid_cost: float = 0.4  # a note seldom starts off the grid of its own length, so triplets come in threes
    spacing_power: float = 0.5  # engravers give a note twice as long about 1.4 times the room
    spacing_cost: float = 25.0  # for each squared logarithm of the room's ratio to that


SETTINGS = RhythmSettings()

Column = list[Head]


def read_rhythm(bars: Sequence[PrintedBar]) -> None:
    """Fill in each bar's `meter`, `quarters` and `count`, and the onsets of its heads."""
    columns = [_columns(bar.heads) for bar in bars]
    written = [_written_gaps(each) for each in columns]
    signatures = [_time_signature(bar) for bar in bars]
    starts = [n for n, bar in enumerate(bars) if n == 0 or signatures[n] or _ends_movement(bars[n - 1])]
    for start, stop in pairwise([*starts, len(bars)]):
        meter = _meter(signatures[start], [sum(gaps) for gaps in written[start:stop] if gaps])
        for bar in bars[start:stop]:
            bar.meter, bar.quarters = meter, 4 * meter[0] / meter[1]
    rooms = [
        np.diff([*(c[0].x for c in chords), bar.end.x + 0.5]).tolist()
        for bar, chords in zip(bars, columns, strict=True)
    ]
    _find_irregular_bars(bars, [sum(gaps) for gaps in written], rooms)
    for bar, chords, gaps, room in zip(bars, columns, written, rooms, strict=True):
        bar.count = _rest_count(bar)
        if chords and sum(gaps) != bar.quarters:
            gaps = _fit_gaps(gaps, room, bar.quarters)
        for chord, onset in zip(chords, np.cumsum([0, *gaps]).tolist(), strict=False):
            for head in chord:
                head.onset = onset


def has_time_signature(bar: PrintedBar) -> bool:
    return _time_signature(bar) is not None


def _find_irregular_bars(bars: Sequence[PrintedBar], lengths: list[float], rooms: list[list[float]]) -> None:
    """Shorten pickups and the halves of a split bar, and lengthen cadenzas, where values and spacing both say so."""
    sizes = [sum(max(width, 0) ** (1 / SETTINGS.spacing_power) for width in room) for room in rooms]
    shares = []  # of a whole bar, by the spacing of the others in the system
    for _, group in groupby(range(len(bars)), lambda n: id(bars[n].system)):
        indices = list(group)
        usual = median([sizes[n] for n in indices if sizes[n]] or [1])
        shares += [sizes[n] / usual for n in indices]
    for index, (bar, length, share) in enumerate(zip(bars, lengths, shares, strict=True)):
        whole = 4 * bar.meter[0] / bar.meter[1]
        opens = index == 0 or bars[index - 1].end.style != "plain" or bar.start.opens
        before = bars[index - 1]
        continues = index > 0 and opens and before.meter == bar.meter and not _ends_movement(before)
        if length > 1.9 * whole and share > 1.5:
            bar.quarters = whole * round(length / whole)
        elif continues and 0 < length < whole and (before.quarters < whole or lengths[index - 1] + length == whole):
            bar.quarters, before.quarters = length, whole - length
        elif 0 < length <= 0.76 * whole and share < SETTINGS.short_bar and (opens or bar.end.style != "plain"):
            bar.quarters = length


def _ends_movement(bar: PrintedBar) -> bool:
    return bar.last and bar.end.style == "final" and not bar.end.closes


def _columns(heads: list[Head]) -> list[Column]:
    """What starts together. A whole-bar rest stands anywhere, and grace notes take no time."""
    columns: list[Column] = []
    for head in heads:
        if head.grace or (head.pitch is None and head.symbol.traits["value"] == "1"):
            continue
        last = columns[-1] if columns else []
        level = last and min(head.x - last[0].x, 2 * (head.x - last[-1].x)) < SETTINGS.together
        if level or any(_side_by_side(other, head) for other in last):
            last.append(head)
        else:
            columns.append([head])
    for column in columns:
        _share_values(column)
    return columns if any(head.pitch for head in heads) else []


def _share_values(column: Column) -> None:
    """The heads on one stem have one value, and the one nearest to the beam or flag sees it best."""
    stems: defaultdict[tuple[int, str], Column] = defaultdict(list)
    for head in column:
        if head.pitch and head.quarters < 2:
            stems[head.staff, head.symbol.traits["stem"]].append(head)
    for (_, stem), heads in stems.items():
        traits = (max if stem == "up" else min)(heads, key=lambda head: head.symbol.step).symbol.traits
        for head in heads:
            head.symbol.traits.update(value=traits["value"], dotted=traits["dotted"])


def _side_by_side(left: Head, right: Head) -> bool:
    if left.staff != right.staff or not (left.pitch and right.pitch) or abs(left.symbol.step - right.symbol.step) > 1:
        return False
    one_voice = left.symbol.traits["stem"] == right.symbol.traits["stem"]
    return right.x - left.x < (SETTINGS.second - 0.25 if one_voice and left.quarters < 1 else SETTINGS.second)


def _written_gaps(columns: list[Column]) -> list[float]:
    """Each chord comes when the first of the notes that are sounding ends, on the staves that it has notes on."""
    gaps, now = [], 0.0
    ends: list[tuple[float, int]] = []
    for column, following in pairwise([*columns, []]):
        ends = [(end, staff) for end, staff in ends if end > now]
        ends += [(now + head.quarters, head.staff) for head in column]
        staves = {head.staff for head in following or column}
        end = min([end for end, staff in ends if staff in staves] or [end for end, _ in ends])
        end = min(end, now + min(head.quarters for head in column))
        gaps.append(end - now)
        now = end
    return gaps


def _fit_gaps(written: list[float], room: list[float], quarters: float) -> list[float]:
    """The likeliest gaps that fill the bar, by dynamic programming over the ticks."""
    total = round(quarters * TICKS)
    values, widths = np.array(written)[:, None] * TICKS, np.log(np.maximum(room, 0.5))[:, None]
    costs = np.where(values == _GAPS, 0, SETTINGS.other_cost + 0.5 * np.abs(np.log(_GAPS / values)))
    costs[(values < 2 * TICKS) & ((values == 2 * _GAPS) | (2 * values == _GAPS))] = SETTINGS.beam_cost
    costs[values * 2 == _GAPS * 3] = SETTINGS.triplet_cost
    spaced = np.exp(widths / SETTINGS.spacing_power)
    spaced *= total / spaced.sum()
    costs += SETTINGS.spacing_cost * np.square(SETTINGS.spacing_power * np.log(_GAPS / spaced))
    before, penalty = _ways_to_each_tick(total)
    best, choices = np.where(np.arange(total + 1) == 0, 0, np.inf), []
    for cost in costs:
        options = best[before] + penalty + cost
        choices.append(options.argmin(axis=1))
        best = options.min(axis=1)
    if not np.isfinite(best[total]):
        return (spaced[:, 0] / TICKS).tolist()
    gaps = []
    for choice in choices[::-1]:
        gaps.append(int(_GAPS[choice[total]]))
        total -= gaps[-1]
    return [gap / TICKS for gap in gaps[::-1]]


@lru_cache(32)
def _ways_to_each_tick(total: int) -> tuple[NDArray[np.int_], NDArray[np.float64]]:
    """(tick, gap): where that gap starts, and what starting there costs."""
    before = np.arange(total + 1)[:, None] - _GAPS
    off_grid = before % np.gcd(_GAPS, TICKS) > 0
    return before.clip(0), np.where(before < 0, np.inf, SETTINGS.off_grid_cost * off_grid)


def _meter(signature: tuple[int, int] | None, lengths: list[float]) -> tuple[int, int]:
    """The time signature, unless there is none or the bars plainly add up to another."""
    counts = Counter(length for length in lengths if length in _BAR_QUARTERS)
    usual, count = counts.most_common(1)[0] if counts else (4, 0)
    if signature:
        quarters = 4 * signature[0] / signature[1]
        outvoted = count >= max(3, len(lengths) / 3, 4 * lengths.count(quarters))
        if not outvoted or quarters < usual <= 1.5 * quarters:  # Triplets are read as too long.
            return signature
    return _BAR_QUARTERS[usual]


def _time_signature(bar: PrintedBar) -> tuple[int, int] | None:
    votes: Counter[tuple[int, int]] = Counter()
    for staff in bar.staves if bar.symbols("digit") else ():
        digits = [symbol for symbol in staff if symbol.kind == "digit" and symbol.heat > 0.3 and abs(symbol.step) < 4]
        figures = {symbol.traits["figure"] for symbol in digits if abs(symbol.step) < 2}
        beats, unit = _number([s for s in digits if s.step > 0]), _number([s for s in digits if s.step < 0])
        if figures & {"C", "cut"}:
            votes[(4, 4) if "C" in figures else (2, 2)] += 1
        elif 1 <= beats <= 24 and unit in (2, 4, 8, 16):
            votes[beats, unit] += 1
    return votes.most_common(1)[0][0] if 2 * votes.total() >= len(bar.staves) else None


def _rest_count(bar: PrintedBar) -> int:
    rests = [rest for rest in bar.symbols("rest", 0.2) if rest.traits["value"] == "bars"]
    if sum(head.symbol.heat for head in bar.heads if head.pitch) > (1 if rests else 0):
        return 1
    middle = rests[0].x if rests else (bar.start.x + bar.end.x) / 2
    above = [s for s in bar.staves[0] if s.kind == "digit" and s.step > 4 and s.heat > 0.3]
    return max(_number([digit for digit in above if abs(digit.x - middle) < (4 if rests else 8)]), 1)


def _number(digits: list[Symbol]) -> int:
    return int("".join(s.traits["figure"] for s in digits if s.traits["figure"].isdigit())[:3] or 0)
