"""Which of many pieces is being played: a local alignment of the heard chords with every score at once.

Each written chord holds the best path that ends on it. A path's evidence is a log likelihood ratio: how much better
the score's pitches and rhythm explain what was heard than the pitches of the last few seconds do. So talk, a held
note or noodling in the right key gain nothing.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...audio.features.contrast import PITCHES
from ...system.kernel import kernel
from .chords import MOST_NOTES, NO_NOTE, Heard, Written


@dataclass(frozen=True)
class FinderSettings:
    """Evidence and costs are natural logs."""

    least: float = 8.0  # evidence that opens a piece; talk and noise stay under 5
    more_a_note: float = 0.2  # that was clearly heard: the more notes, the more chances for a scale to match by luck
    enough: float = 40.0  # however many notes
    leaving: float = 1.5  # times as much, to leave an open piece for one that no set list expects
    rival_share: float = 0.6  # of the best evidence; a piece that has it may still be the one
    ample: float = 1.7  # times what is needed: rivals that keep up so long are editions of one piece
    hold_s: float = 0.6  # for which it must then keep its evidence: a figure that matched by luck soon ends
    most: float = 80.0  # evidence is scaled down to this, so that the last piece is soon forgotten
    inside_cost: float = 6.0  # of beginning in mid-piece: there are hundreds of such places for each beginning
    transposed_cost: float = 3.0
    stray: float = 0.55  # share of heard notes that are not in the written chord
    octave: float = 0.15  # share that are an octave from it
    off_pitch: float = 0.1  # share that are a semitone above a note of a single line, and below it: singers
    unheard_cost: float = 1.0  # of a written chord of which nothing is heard
    skip_cost: float = 1.5  # of each written chord that is passed over
    extra_cost: float = 0.6  # of a heard chord that is not written
    rhythm_gain: float = 0.9  # of a chord that comes just when the path's tempo expects it
    rhythm_cost: float = 2.5  # at most, of one that does not
    rhythm_spread: float = 0.3  # relative
    memory: float = 0.93  # a chord: how the recent pitches fade
    notes_memory_s: float = 20.0  # for which clear notes raise the evidence that is needed
    pause_s: float = 5.0  # without a chord, after which a new playing begins
    opening: int = 80  # chords from the beginning that are also looked for in other keys
    shifts: tuple[int, ...] = (-1, 1, -2, 2, -12, -3, 3, -4, 4, -5, 5)  # semitones, the likeliest first
    line_shifts: tuple[int, ...] = (-13, -11, -14, -10, -15, -9, -7, -17, -16, -8, -6, 12)  # more, for a single line
    most_chords: int = 250_000  # as written, and half as many transposed: bounds the time that a chord takes


SETTINGS = FinderSettings()
_PATH = np.dtype([("evidence", "f4"), ("t", "f4"), ("quarter_s", "f4")])
_LINE = 0  # as a size of chord: a note of a piece that is a single line
_GAP = 3  # rows between pieces, which no path can cross


class Found(NamedTuple):
    name: str
    since_s: float  # when the playing began


class _Leader(NamedTuple):
    """The piece that first had enough evidence, how much, and when."""

    piece: int
    evidence: float
    t: float


class Index:
    """The chords of all pieces in one table. In a large library, only the first part of long pieces."""

    def __init__(self, pieces: Mapping[str, Written], settings: FinderSettings = SETTINGS) -> None:
        self.names = list(pieces)
        count = max(len(pieces), 1)
        most_shifts = max(1, settings.most_chords // (2 * count * settings.opening))
        longest = _longest([len(piece.keys) for piece in pieces.values()], settings.most_chords)
        is_line = [np.mean(piece.keys[:, 1] != NO_NOTE) < 0.05 for piece in pieces.values()]
        keys, quarters, entries, sizes = [np.zeros((0, MOST_NOTES), np.uint8)], [np.zeros(0)], [np.zeros(0)], []
        for piece, single in zip(pieces.values(), is_line, strict=True):
            shifts = (*settings.shifts[:most_shifts], *settings.line_shifts[: most_shifts * single])
            lines = [(0, longest, 0.0), *((shift, settings.opening, settings.transposed_cost) for shift in shifts)]
            for shift, length, cost in lines:
                moved = piece.keys[:length].astype(int) + shift
                moved[(piece.keys[:length] == NO_NOTE) | (moved < 0) | (moved >= PITCHES)] = NO_NOTE
                entry = -cost - np.minimum(settings.skip_cost / 2 * np.arange(len(moved)), settings.inside_cost)
                keys += [np.full((_GAP, MOST_NOTES), NO_NOTE, np.uint8), np.sort(moved).astype(np.uint8)]
                quarters += [np.zeros(_GAP), piece.quarters[:length]]
                entries += [np.full(_GAP, -np.inf), entry]
            sizes.append(sum(_GAP + min(length, len(piece.keys)) for _, length, _ in lines))
        self.keys = np.concatenate(keys)
        self.counts = (self.keys != NO_NOTE).sum(axis=1).astype(np.uint8)
        self.kinds = np.where(np.repeat(is_line, sizes), _LINE, self.counts).astype(np.uint8)  # rows of the gains
        self.quarters = np.concatenate(quarters).astype(np.float32)
        self.entries = np.concatenate(entries).astype(np.float32)
        self.pieces = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)


def _longest(lengths: list[int], total: int) -> int:
    """The most chords that each piece may keep, if all together may have `total`."""
    for done, length in enumerate(sorted(lengths)):
        if length > (share := total // (len(lengths) - done)):
            return share
        total -= length
    return max(lengths, default=0)


class Finder:
    def __init__(self, index: Index, settings: FinderSettings = SETTINGS) -> None:
        self.index, self._settings = index, settings
        self._paths = np.zeros(len(index.keys), _PATH)
        self._paths["evidence"] = -np.inf
        self.evidence = np.zeros(len(index.names), np.float32)  # of each piece's best path
        self._recent = np.zeros(PITCHES)
        self._notes = 0.0
        self._leader: _Leader | None = None
        self._since_s = self._last_s = -np.inf
        self._advance(np.zeros(PITCHES), 0.0)  # compiles now, and not at the first note

    def hear(self, chord: Heard) -> None:
        if chord.t - self._last_s > self._settings.pause_s:
            self._since_s, self._notes, self._paths["evidence"] = chord.t, 0.0, -np.inf
        self._notes *= np.exp((self._last_s - chord.t) / self._settings.notes_memory_s)
        self._notes += float(chord.chances @ chord.chances)
        self._last_s = chord.t
        self._advance(chord.chances, chord.t - self._since_s)
        self._recent = self._settings.memory * self._recent + chord.chances
        if self._leader and (self._leader.piece != self.evidence.argmax() or self._leader.t < self._since_s):
            self._leader = None
        if (best := self.evidence.max(initial=0)) > self._settings.most:
            self._paths["evidence"] *= self._settings.most / best

    def found(self, *, open_now: str | None = None, expected: str | None = None) -> Found | None:
        """The piece that is being played, if that is certain and it is not the open one. Ask after each chord.

        `expected` is the next of a set list, which needs neither a lead over the others nor to hold it.
        """
        settings, names, evidence = self._settings, self.index.names, self.evidence
        needed = min(settings.least + settings.more_a_note * self._notes, settings.enough)
        if (most := evidence.max(initial=0)) < needed:
            return None
        rivals = [names[number] for number in np.flatnonzero(evidence > settings.rival_share * most)]
        if open_now in rivals:
            return None
        if expected in rivals:
            return Found(expected, self._since_s)
        needed *= max(settings.leaving if open_now else 1, settings.ample if len(rivals) > 1 else 1)
        if most < needed:
            return None
        self._leader = leader = self._leader or _Leader(
            int(evidence.argmax()), min(most, settings.enough), self._last_s
        )
        has_held = self._last_s - leader.t >= settings.hold_s and most >= leader.evidence
        return Found(names[leader.piece], self._since_s) if has_held else None

    def _advance(self, chances: np.ndarray, t: float) -> None:
        settings, index, strength = self._settings, self.index, float(chances.max())
        usual = (self._recent + 6 / 48) / (self._recent.sum() + 6)  # as if six notes of four octaves had been heard
        sizes = np.maximum(np.arange(MOST_NOTES + 1), 1)[:, None]
        weights = chances / max(1.0, np.sqrt(chances.sum() / 2))  # the notes of a chord are not independent
        own, octave, near = (
            np.pad(weights * np.log1p(share / (settings.stray * sizes * usual)), ((0, 0), (12, 12)))
            for share in (1 - settings.stray - settings.octave, settings.octave / 2, settings.off_pitch)
        )
        gains = np.maximum.reduce([own[:, 12:-12], octave[:, :-24], octave[:, 24:]])
        gains[_LINE] = np.maximum.reduce([gains[_LINE], near[_LINE, 11:-13], near[_LINE, 13:-11]])
        gains -= settings.unheard_cost * strength * (gains == 0) / sizes
        self.evidence[:] = -np.inf
        _step(
            self._paths,
            index.keys,
            index.counts,
            index.kinds,
            index.quarters,
            index.entries,
            index.pieces,
            gains.astype(np.float32),
            float(weights.sum() * np.log(settings.stray)),
            t,
            settings.skip_cost,
            settings.extra_cost * strength,
            settings.rhythm_gain * strength,
            settings.rhythm_cost,
            settings.rhythm_spread,
            self.evidence,
        )


@kernel
def _step(
    paths: np.ndarray,
    keys: np.ndarray,
    counts: np.ndarray,
    kinds: np.ndarray,
    quarters: np.ndarray,
    entries: np.ndarray,
    pieces: np.ndarray,
    gains: np.ndarray,
    all_stray: float,
    t: float,
    skip_cost: float,
    extra_cost: float,
    rhythm_gain: float,
    rhythm_cost: float,
    rhythm_spread: float,
    best: np.ndarray,
) -> None:
    """Extend every path by one heard chord. From the last row to the first, so that it can be done in place."""
    for row in range(len(paths) - 1, _GAP - 1, -1):
        if entries[row] == -np.inf:
            continue
        fit = all_stray
        for note in range(counts[row]):
            fit += gains[kinds[row], keys[row, note]]
        evidence, quarter_s = entries[row], 0.0
        for back in range(1, _GAP + 1):
            before = paths[row - back]
            reached = before["evidence"] - skip_cost * (back - 1)
            if reached + rhythm_gain > evidence:
                took_s, written = t - before["t"], max(quarters[row] - quarters[row - back], 0.01)
                tempo = took_s / written
                if before["quarter_s"] > 0:
                    due_s = written * before["quarter_s"]
                    error = 2 * (took_s - due_s) / (took_s + due_s + 0.1) / rhythm_spread
                    reached += max(rhythm_gain - error * error / 2, -rhythm_cost)
                    tempo = 0.7 * before["quarter_s"] + 0.3 * min(tempo, 3 * before["quarter_s"])
                if reached > evidence:
                    evidence, quarter_s = reached, tempo
        path = paths[row]
        if evidence + fit > path["evidence"] - extra_cost:
            path["evidence"], path["t"], path["quarter_s"] = evidence + fit, t, quarter_s
        else:
            path["evidence"] -= extra_cost
        best[pieces[row]] = max(best[pieces[row]], path["evidence"])
