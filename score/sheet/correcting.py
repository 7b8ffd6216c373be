"""Applies a user's corrections to what was read. Those on pages that were not read are passed over."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from ..model import Bar, Box, Exit, ExitKind, Score
from ..repeats import expected_exit, written_route
from ..signs import Signs
from .bars import edges_at
from .corrections import Correction, Place
from .systems import Barline, System

_TOUCH = 3  # spaces by which a finger may miss a bar line


def correct_barlines(page: int, systems: list[System], corrections: Sequence[Correction]) -> list[System]:
    systems = list(systems)
    for correction in corrections:
        at = correction.at
        if at.page != page or not systems or correction.kind not in ("add_barline", "remove_barline"):
            continue
        index = min(range(len(systems)), key=lambda n: _outside(at.y, *edges_at(systems[n], at.x / systems[n].unit)))
        system = systems[index]
        lines, x = list(system.barlines), at.x / system.unit
        nearest = min(lines, key=lambda line: abs(line.x - x), default=Barline(-_TOUCH))
        if correction.kind == "remove_barline" and abs(nearest.x - x) < _TOUCH:
            lines.remove(nearest)
        elif correction.kind == "add_barline" and abs(nearest.x - x) > 1 and system.left + 1 < x < system.right + 1:
            lines = sorted([*lines, Barline(x)])
        systems[index] = system._replace(barlines=lines)
    return systems


def bar_index(boxes: Sequence[Box], place: Place | None) -> int | None:
    """The nearest bar of the nearest system."""
    if place is None:
        return None
    on_page = [(n, box) for n, box in enumerate(boxes) if box.page == place.page]
    if not on_page:
        return None
    system = min((box for _, box in on_page), key=lambda box: _outside(place.y, box.top, box.bottom)).system
    return min((_outside(place.x, box.left, box.right), n) for n, box in on_page if box.system == system)[1]


def remove_jumps(signs: list[Signs], boxes: Sequence[Box], corrections: Sequence[Correction]) -> None:
    """Forget what was read to lead away from the end of a bar."""
    for correction in corrections:
        index = bar_index(boxes, correction.at) if correction.kind == "remove_jump" else None
        if index is None:
            continue
        if signs[index].repeat_times and signs[index].ending_stops:
            first = next(n for n in range(index, -1, -1) if signs[n].ending)
            signs[first].ending = signs[index + 1].ending = frozenset()
        old = signs[index]
        signs[index] = Signs(forward=old.forward, ending=old.ending, segno=old.segno, coda=old.coda, final=old.final)


def add_jumps(score: Score, boxes: Sequence[Box], corrections: Sequence[Correction]) -> Score:
    """A cut is always taken, and a jump after the last playing of its bar. `boxes` has one for each of the bars."""
    leaps: dict[tuple[int, int], str] = {}
    for correction in corrections:
        source, target = bar_index(boxes, correction.at), bar_index(boxes, correction.to)
        while source is not None and source + 1 < len(boxes) and boxes[source + 1] == boxes[source]:
            source += 1  # the end of a multi-bar rest
        if correction.kind == "remove_jump":
            leaps = {leap: kind for leap, kind in leaps.items() if leap[0] != source}
        elif source is not None and target is not None and target != source + 1:
            leaps[source, target] = correction.kind
    # Jumps back come first, because they decide how often a bar is played before it is left for a coda.
    for (source, target), kind in sorted(leaps.items(), key=lambda leap: (leap[0][1] > leap[0][0], leap[0])):
        playings = max(Counter(written_route(score))[source], 1)
        bars = [_ending_forwards(bar) for bar in score.bars]
        bars[source] = _with_leap(bars[source], target, playings, always=kind == "cut")
        score = replace(score, bars=tuple(bars))
    return score


def _with_leap(bar: Bar, target: int, playings: int, always: bool) -> Bar:
    kind: ExitKind = "coda" if target > bar.index else "repeat"
    route = [expected_exit(bar, take).to for take in range(1, playings + 1)]
    if kind == "repeat":
        route.insert(playings - 1, target)
    else:
        route = [target if (always and to > bar.index) or n == playings else to for n, to in enumerate(route, 1)]
    kinds: dict[int, ExitKind] = {way.to: way.kind for way in bar.exits}
    kinds.setdefault(target, kind)
    takes = {to: frozenset(take for take, each in enumerate(route, 1) if each == to) for to in kinds}
    return _ending_forwards(replace(bar, exits=tuple(Exit(to, kinds[to], takes[to]) for to in kinds)))


def _ending_forwards(bar: Bar) -> Bar:
    """A bar that is played more often than written leads on at last, so that no route goes round for ever."""
    last = max(bar.exits, key=lambda way: max(way.takes, default=0))
    if last.to > bar.index:
        return bar
    onward = replace(bar.exits[0], takes=bar.exits[0].takes | {max(last.takes) + 1})
    return replace(bar, exits=(onward, *bar.exits[1:]))


def _outside(value: float, low: float, high: float) -> float:
    return max(low - value, value - high, 0)
