"""Chords as the finder compares them: those written in a score, and those heard."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...audio.features import layers
from ...audio.features.contrast import PITCHES
from ...audio.features.filterbank import FRAME_RATE, LOWEST_PITCH
from ...score.model import Score

MOST_NOTES = 6  # of a written chord; the inner notes of a larger one are left out
NO_NOTE = PITCHES  # fills the row of a smaller one


@dataclass(frozen=True)
class ChordSettings:
    age: int = 9  # frames after an onset at which the network is asked about it: by then it is sure
    least_chance: float = 0.2  # of an onset; fainter peaks are mostly partials and noise
    spread: int = 4  # frames within which onsets are one chord


SETTINGS = ChordSettings()


class Written(NamedTuple):
    keys: np.ndarray  # (chords, MOST_NOTES) uint8, from the piano's lowest A
    quarters: np.ndarray  # (chords,) float32


class Heard(NamedTuple):
    t: float
    chances: np.ndarray  # (PITCHES,) that each key was struck


def written_chords(score: Score) -> Written:
    keys = np.full((len(score.events), MOST_NOTES), NO_NOTE, np.uint8)
    for row, event in zip(keys, score.events, strict=True):
        struck = sorted({note.pitch - LOWEST_PITCH for note in event.notes}.intersection(range(PITCHES)))
        del struck[MOST_NOTES // 2 : -MOST_NOTES // 2]
        row[: len(struck)] = struck
    return Written(keys, np.array([event.quarter for event in score.events], np.float32))


class ChordPicker:
    """Groups the peaks of the onset activations. Blocks of any size give the same chords."""

    def __init__(self, t: float) -> None:
        self._began_s = t
        self._frames = 0
        self._last = np.zeros((2, PITCHES), np.float32)
        self._open: tuple[int, np.ndarray] | None = None  # the first frame and the notes so far

    def push(self, odds: np.ndarray) -> list[Heard]:
        """`odds` is (frames, outputs, PITCHES), as a Listener gives it."""
        chances = 0.5 + 0.5 * np.tanh(odds[:, layers.ONSET_AGES.index(SETTINGS.age)] / 2)
        rows = np.concatenate([self._last, chances])
        before, now, after, self._last = rows[:-2], rows[1:-1], rows[2:], rows[-2:]
        peaks = np.where((now > SETTINGS.least_chance) & (now >= before) & (now > after), now, 0)
        chords = []
        for row in np.flatnonzero(peaks.any(axis=1)).tolist():
            chords += self._close(self._frames + row)
            first, notes = self._open or (self._frames + row, peaks[row])
            self._open = first, np.maximum(notes, peaks[row])
        self._frames += len(odds)
        return chords + self._close(self._frames)

    def _close(self, frame: int) -> list[Heard]:
        if self._open is None or frame - self._open[0] <= SETTINGS.spread:
            return []
        (first, notes), self._open = self._open, None
        return [Heard(self._began_s + (first - SETTINGS.age) / FRAME_RATE, notes)]
