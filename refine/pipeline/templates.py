"""Evidence for a note at a frame, through templates that can be learnt from this recording."""

from typing import Any, NamedTuple

import numpy as np

from ...audio.features.contrast import PITCHES
from ...follower.note_dp.observation import RARITY
from ...system.kernel import frame_kernel
from .activations import CHANCE, LEAST_ODDS, ODDS_UNIT, Activations

INTERVALS = (0, -12, 12, 19)  # where a written note may be heard: singers change octave, and stops add fifths
_FIRST_GUESS = (0.0, -3.0, -3.0, -5.0)
_LEAST_TRUST = -6.0
_AS_GOOD = 1.0  # nats
_PEAK = np.arange(-3, 4)  # frames around an onset


class Witness(NamedTuple):
    onsets: np.ndarray  # as in Activations
    sharp: np.ndarray
    sounding: np.ndarray
    template: np.ndarray  # (PITCHES, INTERVALS) nats added to the odds of the pitch that lies so far from a note

    @classmethod
    def untaught(cls, heard: Activations) -> "Witness":
        return cls(heard.onsets, heard.sharp, heard.sounding, _template(np.array([_FIRST_GUESS])))

    def taught(self, pitches: np.ndarray, frames: np.ndarray) -> "Witness":
        """With the template that these aligned notes show, register by register."""
        rows = np.clip(frames[:, None] + _PEAK, 0, len(self.onsets) - 1)[:, None, :]
        columns = pitches[:, None] + INTERVALS
        chances = CHANCE[self.onsets[rows, columns.clip(0, PITCHES - 1).astype(int)[:, :, None]].max(axis=2)]
        # A doubling that is written says nothing about the instrument.
        counts = ~np.isin(frames[:, None] * 1000 + columns, frames * 1000 + pitches) | (columns == pitches[:, None])
        register = np.exp(-0.5 * ((np.arange(PITCHES)[:, None] - pitches) / 8) ** 2)
        usual = 0.3 * np.exp(_FIRST_GUESS)
        means = (register @ (chances**2 * counts) + 5 * usual) / (register @ counts + 5)
        trust = np.maximum(1.5 * np.log(means / means.max(axis=1, keepdims=True)), _LEAST_TRUST)
        return self._replace(template=_template(trust))

    def strict(self) -> "Witness":
        """Hears each note only where this instrument sounds it best, so that no other note's octave passes for it."""
        best = self.template.max(axis=1, keepdims=True)
        return self._replace(template=np.where(self.template > best - _AS_GOOD, self.template, np.float32(-100)))


def _template(trust: np.ndarray) -> np.ndarray:
    columns = np.arange(PITCHES)[:, None] + INTERVALS
    rarity = np.where((columns >= 0) & (columns < PITCHES), RARITY[np.clip(columns, 0, PITCHES - 1)], -100)
    return (trust + 0.85 * rarity).astype(np.float32)


@frame_kernel
def note_odds(output: np.ndarray, template: Any, frame: int, pitch: int) -> float:
    """The log odds of a note, by one of the witness's outputs; the least possible outside the recording."""
    best = LEAST_ODDS
    if 0 <= frame < len(output) and 0 <= pitch < PITCHES:
        for index, interval in enumerate(INTERVALS):
            if template[pitch, index] > _LEAST_TRUST + 1:
                best = max(best, LEAST_ODDS + ODDS_UNIT * output[frame, pitch + interval] + template[pitch, index])
    return best
