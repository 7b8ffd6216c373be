"""Reads repeats, endings, jumps and the ends of movements. A mark counts only where the others make sense of it."""

from collections.abc import Sequence
from itertools import pairwise

from ..signs import Signs
from .bars import PrintedBar
from .network import Symbol
from .rhythm import has_time_signature

_SURE = 0.45  # heat
_CERTAIN = 0.75  # for a mark that no other bears out
_LONGEST_ENDING = 8  # bars
_INDENT = 3  # spaces
_WORDS = 14  # spaces over which a direction such as "D.S. al Coda" runs


def read_form(bars: Sequence[PrintedBar]) -> list[Signs]:
    signs = [Signs(forward=bar.start.opens, repeat_times=2 * bar.end.closes) for bar in bars]
    for index, (bar, following) in enumerate(pairwise(bars)):
        signs[index + 1].forward |= bar.end.opens
        if bar.end.closes:
            _read_endings(bars, signs, index)
        signs[index].final = _starts_anew(bar, following)
    _read_jumps(bars, signs)
    return signs


def leftover_systems(bars: Sequence[PrintedBar]) -> int:
    """How many systems at the top of the first page end another piece, as in pages taken from a collected edition."""
    if any(abs(digit.step) < 4 for digit in bars[0].symbols("digit", 0.3)):
        return 0
    for bar, following in pairwise(bars[: len(bars) // 2 + 1]):
        if following.page == bars[0].page and _starts_anew(bar, following):
            return bar.system_number
    return 0


def _starts_anew(bar: PrintedBar, following: PrintedBar) -> bool:
    """A movement starts a system with a time signature, after a final bar line or indented after any double one."""
    if not bar.last or bar.end.style == "plain" or bar.end.opens or not has_time_signature(following):
        return False
    indented = following.page == bar.page and following.system.left > bar.system.left + _INDENT
    return indented or (bar.end.style == "final" and not bar.end.closes)


def _heat(bar: PrintedBar, sign: str) -> float:
    """Of the number of an ending, which stands above the top staff."""
    return max((s.heat for s in bar.staves[0] if s.traits.get("sign") == sign and s.step > 4), default=0)


def _read_endings(bars: Sequence[PrintedBar], signs: list[Signs], closing: int) -> None:
    """A first ending leads up to the repeat sign and a second follows it. Either makes the other likely."""
    first = closing
    for index in range(closing - 1, max(closing - _LONGEST_ENDING, 0), -1):
        if bars[index].end.closes or bars[index].end.opens:
            break
        first = index if _heat(bars[index], "1.") > _heat(bars[first], "1.") + 0.1 else first
    second = max(_heat(bars[closing + 1], "2."), _heat(bars[closing + 1], "1.") / 2)
    if first and _heat(bars[first], "1.") + second > 1.3 * _SURE:
        signs[first].ending, signs[closing].ending_stops = frozenset({1}), True
        signs[closing + 1].ending, signs[closing + 1].ending_stops = frozenset({2}), True


def _directions(bar: PrintedBar) -> list[Symbol]:
    """From left to right. Signs stand above the system; among the staves only words that are plain to see count."""
    marks = []
    for index, staff in enumerate(bar.staves):
        for mark in (symbol for symbol in staff if symbol.kind == "mark"):
            above = index == 0 and mark.step > 4
            # A bar's number over a clef looks much like a sign.
            needed = _SURE if above and mark.x > bar.system.left + 2 else _CERTAIN
            if mark.heat > needed and (above or mark.traits["sign"] in ("D.C.", "D.S.", "Fine")):
                marks.append(mark)
    return sorted(marks, key=lambda mark: mark.x)


def _read_jumps(bars: Sequence[PrintedBar], signs: list[Signs]) -> None:
    marks = [
        (index, mark.traits["sign"], mark.x, mark.heat > _CERTAIN)
        for index, bar in enumerate(bars)
        for mark in _directions(bar)
    ]
    jumps = [(index, x) for index, sign, x, _ in marks if sign in ("D.C.", "D.S.")]
    segno = None
    for index, sign, x, certain in marks:
        bar = bars[index]
        late = x > (bar.start.x + bar.end.x) / 2
        closing = _closing_bar(bars, index, x)
        if any(bars[n].system is bar.system and 0 < x - at < _WORDS for n, at in jumps):
            continue
        if sign == "segno" and segno is not None and index > segno + 1 and certain and closing is not None:
            signs[closing].dal_segno, segno = "", None  # Old editions write the sign again instead of the words.
        elif sign == "segno" and (segno is None or certain):
            segno = min(index + (bar.end.x - x < 2), len(bars) - 1)
            signs[segno].segno = ""
        elif sign == "D.C." and closing is not None and (certain or any(s.fine or s.to_coda == "" for s in signs)):
            signs[closing].da_capo = True
        elif sign == "D.S." and closing is not None and segno is not None and segno < closing:
            signs[closing].dal_segno, segno = "", None
        elif sign == "Fine" and closing is not None:
            signs[closing].fine = True
        elif sign in ("coda", "Coda"):
            after = index + (late and signs[index].jumps)
            if 0 < after < len(bars) and signs[after - 1].jumps:
                signs[after].coda = ""
            elif any(n >= index for n, _ in jumps):
                signs[index if late or bar.first else index - 1].to_coda = ""
    leaves = False
    for sign, following in pairwise(signs):  # A coda follows the jump, whether its own sign was seen or not.
        leaves |= sign.to_coda is not None
        if sign.jumps and leaves:
            following.coda, leaves = "", False


def _closing_bar(bars: Sequence[PrintedBar], index: int, x: float) -> int | None:
    """The bar whose closing line a direction at x belongs to: a double one nearby in its system."""
    if not bars[index].first and x - bars[index].start.x < 3 and bars[index].start.style != "plain":
        return index - 1
    for n in range(index, len(bars)):
        if n > index and bars[n].end.x - x > 2 * _WORDS:
            return None
        if bars[n].end.style != "plain":
            return n
        if bars[n].last:
            return None
    return None
