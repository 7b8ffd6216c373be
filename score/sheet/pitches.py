"""Gives each notehead its pitch, from the clef, the key, the accidentals before it and any octave line."""

from collections.abc import Sequence

from ..pitch import ABOVE, key_alter, natural, ornament
from .bars import SURE, Head, PrintedBar
from .clefs import MIDDLE_DEGREE, settle_clefs
from .keys import find_keys
from .network import Symbol

_ACCIDENTAL_REACH = 5.0  # spaces before its note, which it needs in a thick chord
_DASH_GAP = 3.5  # spaces


def read_pitches(bars: Sequence[PrintedBar]) -> None:
    """Fill in each bar's `heads`."""
    clefs = settle_clefs(bars)
    octaves: list[list[tuple[float, float, int]]] = []
    for bar, bar_clefs, keys in zip(bars, clefs, find_keys(bars, clefs), strict=True):
        if bar.first:
            octaves = _octave_lines(bar.system.staves)
        for index, staff in enumerate(bar.staves):
            bar.heads += _read_staff(staff, index, bar_clefs[index], *keys[index], octaves[index])
        bar.heads.sort(key=lambda head: head.x)


def _read_staff(
    staff: list[Symbol], index: int, clef: str, key: int, shift: int, octaves: list[tuple[float, float, int]]
) -> list[Head]:
    notes = [symbol for symbol in staff if symbol.kind == "head" and symbol.heat >= SURE]
    altered = _attach_accidentals(staff, notes)
    trills = [s.x for s in staff if s.traits.get("sign") == "tr" and s.heat > 0.6 and s.step > 4]
    alters: dict[int, int] = {}
    heads = []
    for symbol in staff:
        if symbol.kind == "clef":
            clef = symbol.traits["sign"]
        elif symbol.kind == "rest" and symbol.heat >= SURE and symbol.traits["value"] != "bars":
            heads.append(Head(symbol.x, index, symbol))
        elif symbol.kind == "head" and symbol.heat >= SURE:
            degree = MIDDLE_DEGREE[clef] + symbol.step
            if (symbol.x, symbol.step) in altered:
                alters[degree] = altered[symbol.x, symbol.step]
            moved = shift + next((semitones for left, right, semitones in octaves if left <= symbol.x <= right), 0)
            pitch = natural(degree) + alters.get(degree, key_alter(degree, key)) + moved
            head = Head(symbol.x, index, symbol, min(max(pitch, 12), 120))
            on_top = all(other.step <= symbol.step for other in notes if trills and abs(other.x - symbol.x) < 1)
            if on_top and any(abs(x - symbol.x) < 1.3 for x in trills):
                head.ornament = ornament(pitch, degree, ABOVE, alters, key, moved)
            heads.append(head)
    return heads


def _attach_accidentals(staff: list[Symbol], notes: list[Symbol]) -> dict[tuple[float, int], int]:
    """The alteration of each notehead, by its x and step, that has an accidental."""
    altered = {}
    for sign in sorted((symbol for symbol in staff if symbol.kind == "accidental"), key=lambda symbol: symbol.heat):
        reach = 1.8 if sign.traits["key"] else _ACCIDENTAL_REACH
        near = [note for note in notes if 0.4 < note.x - sign.x < reach and abs(note.step - sign.step) <= 1]
        if near and sign.heat > 0.25:
            note = min(near, key=lambda note: note.x + 2.5 * abs(note.step - sign.step))
            if note.step == sign.step or note.x - sign.x < 2.2:
                altered[note.x, note.step] = int(sign.traits["alter"])
    return altered


def _octave_lines(staves: list[list[Symbol]]) -> list[list[tuple[float, float, int]]]:
    """For each staff, where an 8 and its dashes start and end, and their semitones."""
    lines: list[list[tuple[float, float, int]]] = []
    for index, staff in enumerate(staves):
        lines.append([])
        for eight in (symbol for symbol in staff if symbol.traits.get("sign") == "8" and symbol.heat > 0.3):
            end, step, count = eight.x + 1.5, eight.step, 0
            for dash in (symbol for symbol in staff if symbol.kind == "dashes" and symbol.heat > 0.3):
                if eight.x < dash.x < end + _DASH_GAP and abs(dash.step - step) <= (1 if count else 2):
                    end, step, count = max(dash.x, end), dash.step, count + 1
            under = [s.step for s in staff if s.kind == "head" and s.heat > SURE and eight.x - 1 < s.x < end]
            if count < 3 or not under:
                continue
            # A line between two staves is seen from both, and belongs to the one whose notes reach towards it.
            inner = index > 0 if eight.step > 0 else index < len(staves) - 1
            towards = sum(under) / len(under) * (1 if eight.step > 0 else -1)
            if not inner or towards > (-1 if eight.step > 0 else 3):
                lines[-1].append((eight.x - 1.2, end + 0.8, 12 if eight.step > 0 else -12))
    return lines
