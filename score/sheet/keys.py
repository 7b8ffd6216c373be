"""Finds the key of every staff in every bar. Keys persist and staves agree, which outvotes a misread signature."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .bars import PrintedBar
from .clefs import MIDDLE_DEGREE
from .network import Symbol

FIFTHS = np.arange(-7, 8)
_SHARPS = (3, 0, 4, 1, 5, 2, 6)


@dataclass(frozen=True)
class KeySettings:
    """Evidence is counted in accidentals that the network is sure of."""

    missing: float = 0.5  # against a key, for each of its accidentals that was not seen
    change: float = 1.1  # for each staff, where nothing announces a new key
    announced_change: float = 0.3  # the same after a double bar line or a signature within the system
    transposing: float = 0.7  # share of the systems in which a staff must differ from the others in the same way


SETTINGS = KeySettings()


def find_keys(bars: Sequence[PrintedBar], clefs: Sequence[list[str]]) -> list[list[tuple[int, int]]]:
    """For each bar and staff, the written key in fifths and the semitones from written to sounding pitch."""
    places = [index for index, bar in enumerate(bars) if bar.first or _changes_key(bar)]
    evidence = [
        np.array([_evidence(signature(staff), clef) for staff, clef in zip(bars[n].staves, clefs[n], strict=True)])
        for n in places
    ]
    offsets = _transposing_staves([(seen, clefs[n]) for n, seen in zip(places, evidence, strict=True)])
    totals, steps = np.zeros(len(FIFTHS)), []
    for index, seen in zip(places, evidence, strict=True):
        before = bars[index - 1]
        announced = not bars[index].first or before.end.style != "plain"
        cost = len(seen) * (SETTINGS.announced_change if announced else SETTINGS.change)
        steps.append(np.where(totals >= totals.max() - cost, np.arange(len(FIFTHS)), totals.argmax()))
        totals = np.maximum(totals, totals.max() - cost)
        totals += sum(staff[_written(FIFTHS, offsets[len(seen), n]) + 7] for n, staff in enumerate(seen))
    state, key_from = int(totals.argmax()), {}
    for index, step in zip(places[::-1], steps[::-1], strict=True):
        key_from[index], state = FIFTHS[state], step[state]
    keys, key = [], FIFTHS[7]
    for index, bar in enumerate(bars):
        key = key_from.get(index, key)
        own = [offsets[len(bar.staves), staff] for staff in range(len(bar.staves))]
        keys.append([(int(_written(key, offset)), -(7 * offset % 12)) for offset in own])
    return keys


def signature(staff: list[Symbol]) -> list[Symbol]:
    """The accidentals at the start of a bar that belong to no note."""
    found: list[Symbol] = []
    heads = [symbol for symbol in staff if symbol.kind == "head" and symbol.heat > 0.5]
    for symbol in staff:
        if heads and symbol.x > heads[0].x:
            break
        if symbol.kind == "accidental":
            owned = any(head.step == symbol.step and head.x - symbol.x < 2.2 for head in heads[:6])
            follows = bool(found) and symbol.x - found[-1].x < 1.6
            if symbol.traits["key"] or (follows and not owned):
                found.append(symbol)
    return found


def _changes_key(bar: PrintedBar) -> bool:
    if not any(symbol.traits["key"] for symbol in bar.symbols("accidental")):
        return False
    return 2 * sum(any(symbol.heat > 0.4 for symbol in signature(staff)) for staff in bar.staves) > len(bar.staves)


def _evidence(accidentals: list[Symbol], clef: str) -> NDArray[np.float64]:
    """For each key. An accidental of the right kind on the wrong line still counts a little."""
    evidence = np.zeros(len(FIFTHS))
    for side, order in ((1, _SHARPS), (-1, _SHARPS[::-1])):
        heat = np.zeros(7)
        for symbol in accidentals:
            place = order.index((MIDDLE_DEGREE[clef] + symbol.step) % 7)
            share = {str(side): 1.0, "0": 0.0}.get(symbol.traits["alter"], 0.2)
            heat[place] = max(heat[place], share * min(1.4 * symbol.heat, 1))
        evidence[7 + side * np.arange(1, 8)] = np.cumsum(heat - SETTINGS.missing * (1 - heat))
    return evidence


def _written(key: NDArray[np.int_] | np.int_, offset: int) -> NDArray[np.int_]:
    written = key + offset
    return np.where(abs(written) > 7, written - 12 * np.sign(written), written)


def _transposing_staves(places: list[tuple[NDArray[np.float64], list[str]]]) -> defaultdict[tuple[int, int], int]:
    """By the number of staves in the system and the staff's index, how many fifths its key lies above the others'."""
    differences: defaultdict[tuple[int, int], Counter[int]] = defaultdict(Counter)
    for evidence, clefs in places:
        keys = FIFTHS[evidence.argmax(axis=1)].tolist()
        concert = Counter(keys[::-1] + [key for key, clef in zip(keys, clefs, strict=True) if clef != "treble"])
        for staff, key in enumerate(keys):
            if len(keys) > 2:
                difference = (key - concert.most_common(1)[0][0] + 6) % 12 - 6
                differences[len(keys), staff][difference if clefs[staff] == "treble" else 0] += 1
    offsets: defaultdict[tuple[int, int], int] = defaultdict(int)
    for staff, counts in differences.items():
        offset, count = counts.most_common(1)[0]
        if count >= SETTINGS.transposing * counts.total() and (count > 1 or abs(offset) > 1):
            offsets[staff] = offset
    return offsets
