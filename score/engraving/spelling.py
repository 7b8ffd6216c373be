"""Keys, the names of pitches, and clefs, for notes that come as MIDI numbers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model import Note
from ..pitch import natural


@dataclass(frozen=True)
class SpellingCosts:
    new_signature: float = 6.0  # nats, where a bar's notes weigh 1 in all: some 15 bars in a remote key earn one
    new_key: float = 0.3  # the same for the passing key by which notes are named
    leading: float = 3.5  # fifths further from the key that a name may lie, if it then leads by a step to the next note
    new_clef: float = 4.0  # squared ledger lines of a bar's average note
    other_clef: float = 1.0  # the same, for each bar that is not in the staff's own clef


COSTS = SpellingCosts()

# How often each semitone above the tonic is heard: the triad most, then the scale.
_MAJOR = (5, 0.2, 3, 0.2, 4, 3, 0.4, 5, 0.2, 3, 0.3, 2.5)
_MINOR = (5, 0.3, 3, 4, 0.3, 3, 0.4, 5, 3, 0.6, 1.2, 2)
_KEYS = [(fifths, minor) for fifths in sorted(range(-6, 6), key=abs) for minor in (False, True)]


class Key(NamedTuple):
    signature: int  # in fifths
    centre: float  # of the names that are in use, in fifths above C


class Clef(NamedTuple):
    shape: str
    line: int
    middle: int  # the pitch on the middle line
    octave_down: bool = False

    @property
    def attributes(self) -> dict[str, str]:
        """In MEI."""
        lowered = {"dis": "8", "dis.place": "below"} if self.octave_down else {}
        return {"shape": self.shape, "line": str(self.line), **lowered}


TREBLE, BASS, ALTO, TENOR_VOICE = Clef("G", 2, 71), Clef("F", 4, 50), Clef("C", 3, 60), Clef("G", 2, 59, True)


def find_keys(notes: Sequence[Note], bar_count: int) -> list[Key]:
    """The key of each bar. The signature changes seldom; the centre follows every modulation."""
    heard = np.zeros((bar_count, 12))
    for note in notes:
        heard[note.bar, note.pitch % 12] += min(note.length, 1) + 0.25
    heard /= np.maximum(heard.sum(axis=1, keepdims=True), 1)
    profiles = np.array([np.roll(_MINOR if minor else _MAJOR, 7 * fifths + 9 * minor) for fifths, minor in _KEYS])
    costs = -heard @ np.log(profiles / profiles.sum(axis=1, keepdims=True)).T
    keys = []
    for lasting, passing in zip(_cheapest(costs, COSTS.new_signature), _cheapest(costs, COSTS.new_key), strict=True):
        signature, (fifths, minor) = _KEYS[lasting][0], _KEYS[passing]
        nearest = signature + (fifths - signature + 6) % 12 - 6  # F sharp or G flat, whichever the signature favours
        keys.append(Key(signature, (nearest if abs(nearest) <= 7 else fifths) + 2.4 + minor))
    return keys


def spell(pitch: int, key: Key, following: Sequence[int] = ()) -> tuple[int, int]:
    """The degree and alteration that lie nearest to the key on the line of fifths, or that lead to the next pitches."""

    def cost(name: tuple[int, int]) -> float:
        fifths = (2 * name[0] + 1) % 7 - 1 + 7 * name[1]
        leads = pitch + (1 if fifths > key.centre else -1) in following and pitch not in following
        return abs(fifths - key.centre) - COSTS.leading * leads + 2 * (abs(name[1]) == 2)

    around = (pitch - 12) * 7 // 12
    return min(
        ((d, pitch - natural(d)) for d in range(around - 2, around + 4) if abs(pitch - natural(d)) <= 2), key=cost
    )


def own_clef(name: str, notes: Sequence[Note]) -> Clef:
    """The clef of a part that has one staff."""
    middle = median(note.pitch for note in notes) if notes else TREBLE.middle
    if re.search(r"\b(violas?|vla|bratsche)\b", name, re.IGNORECASE):
        return ALTO
    if re.fullmatch(r"t[eé]nor[es]?[\W\dI]*", name, re.IGNORECASE) and middle < 66:
        return TENOR_VOICE
    return TREBLE if middle >= 60 else BASS


def choose_clefs(own: Clef, bars: Sequence[Sequence[int]]) -> list[Clef]:
    """A clef for each bar's pitches: the staff's own, unless another saves many ledger lines."""
    clefs = (own, BASS if own == TREBLE else TREBLE)
    costs = np.array([[_ledger_lines(pitches, clef) for clef in clefs] for pitches in bars])
    costs[:, 1] += [COSTS.other_clef * bool(pitches) for pitches in bars]
    return [clefs[index] for index in _cheapest(costs, COSTS.new_clef)]


def _ledger_lines(pitches: Sequence[int], clef: Clef) -> float:
    """The mean square, because one note on five lines is harder to read than five on one."""
    lines = [max(abs(pitch - clef.middle) - 7, 0) / 3.5 for pitch in pitches]
    return sum(count**2 for count in lines) / max(len(lines), 1)


def _cheapest(costs: NDArray[np.float64], change: float) -> list[int]:
    """The Viterbi path through `costs` (bars, states), where each change of state costs the same."""
    totals = costs.copy()
    for bar in range(1, len(totals)):
        totals[bar] += np.minimum(totals[bar - 1], totals[bar - 1].min() + change)
    path = [int(totals[-1].argmin())]
    for row in totals[-2::-1]:
        path.append(path[-1] if row[path[-1]] < row.min() + change else int(row.argmin()))
    return path[::-1]
