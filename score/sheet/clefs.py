"""Settles the clefs. A staff keeps its clef from system to system, and uses few, which outvotes a misread one."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from .bars import PrintedBar
from .network import Symbol

MIDDLE_DEGREE = {"treble": 34, "treble8": 27, "bass": 22, "alto": 28, "tenor": 26, "soprano": 32}

_CHANGE_HEAT = 0.5  # a false clef spoils the rest of its system
_OPENING = 5  # spaces from the left end of a staff, within which its clef stands
_RARE = 0.25  # share of a staff's systems; a C clef that opens fewer needs the system before to agree


def settle_clefs(bars: Sequence[PrintedBar]) -> list[list[str]]:
    """The clef of each staff at the start of each bar. Of the bars' own clef symbols only true changes are left."""
    usual: defaultdict[tuple[int, int], Counter[str]] = defaultdict(Counter)
    for bar in bars:
        for index, staff in enumerate(bar.staves):
            if opening := _opening(bar, staff):
                usual[len(bar.staves), index][opening.traits["sign"]] += 1
    current: dict[tuple[int, int], str] = {}
    clefs: list[list[str]] = []
    for bar in bars:
        clefs.append([])
        for index, staff in enumerate(bar.staves):
            place, opening = (len(bar.staves), index), _opening(bar, staff)
            seen = usual[place]
            clef = current.get(place) or max(seen, key=lambda sign: seen[sign], default="treble")
            if opening:
                sign = _treble_as_usual(opening, seen)
                clef = sign if sign in ("treble", "bass") or seen[sign] >= _RARE * seen.total() else clef
            clefs[-1].append(clef)
            kept = []
            for symbol in staff:
                if symbol.kind != "clef":
                    kept.append(symbol)
                elif _is_change(bar, symbol, seen):
                    clef = _treble_as_usual(symbol, seen)
                    kept.append(symbol._replace(traits={"sign": clef}))
            staff[:], current[place] = kept, clef
    return clefs


def _opening(bar: PrintedBar, staff: list[Symbol]) -> Symbol | None:
    clefs = [symbol for symbol in staff if bar.first and symbol.kind == "clef" and symbol.x < bar.start.x + _OPENING]
    return max(clefs, key=lambda symbol: symbol.heat, default=None)


def _treble_as_usual(clef: Symbol, seen: Counter[str]) -> str:
    """The small 8 under a tenor's clef is easily missed, and easily imagined."""
    if not clef.traits["sign"].startswith("treble"):
        return clef.traits["sign"]
    return "treble8" if seen["treble8"] > max(seen["treble"], seen["bass"]) else "treble"


def _is_change(bar: PrintedBar, clef: Symbol, seen: Counter[str]) -> bool:
    if clef.heat < _CHANGE_HEAT or (bar.first and clef.x < bar.start.x + _OPENING):
        return False
    sign = clef.traits["sign"]
    return sign.startswith(("treble", "bass")) or seen[sign] > 0 or (len(bar.staves) != 2 and clef.heat > 0.7)
