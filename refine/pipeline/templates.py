"""The log odds of a written note, through a template of where this recording sounds the notes of each register.

A template is (PITCHES, INTERVALS): the nats added to the odds of the pitch that lies so far from a note.
"""

from dataclasses import dataclass

import numpy as np

from ...audio.features.contrast import PITCHES
from ...follower.note_dp.observation import RARITY
from ...system.kernel import kernel
from ..features.frames import Frames
from ..route import Indices
from .activations import CHANCE, LEAST_ODDS, ODDS_UNIT

INTERVALS = (0, -12, 12, 19)  # where a written note may be heard: singers change octave, and stops add fifths


@dataclass(frozen=True)
class _Settings:
    first_guess: tuple[float, ...] = (0.0, -3.0, -3.0, -5.0)  # nats, for each of INTERVALS
    guess_notes: float = 5.0  # the first guess counts as so many notes ...
    guess_level: float = 0.3  # ... heard this well
    register: float = 8.0  # semitones over which notes share a template
    contrast: float = 1.5  # the power to which an interval's share of the best one is raised
    least: float = -5.0  # nats; a weaker interval is not listened to
    as_good: float = 1.0  # nats within which an interval counts as the best one
    rarity: float = 0.85  # the share of the network's bias against extreme pitches that is undone
    reach: int = 3  # frames around an onset in which its peak lies


_SETTINGS = _Settings()


def first_template() -> Frames:
    return _template(np.array([_SETTINGS.first_guess]))


def learn_template(onsets: np.ndarray, pitches: Indices, frames: Indices) -> Frames:
    """The template that notes of these pitches (rows of the activations), struck at these frames, show."""
    around = np.arange(-_SETTINGS.reach, _SETTINGS.reach + 1)
    rows, columns = np.clip(frames[:, None] + around, 0, len(onsets) - 1), pitches[:, None] + INTERVALS
    chances = CHANCE[onsets[rows[:, None, :], columns.clip(0, PITCHES - 1)[:, :, None]].max(axis=2)]
    # A doubling that is written says nothing about the instrument.
    written = np.isin(frames[:, None] + 1j * columns, frames + 1j * pitches) & (columns != pitches[:, None])
    register = np.exp(-0.5 * ((np.arange(PITCHES)[:, None] - pitches) / _SETTINGS.register) ** 2)
    guess = _SETTINGS.guess_notes * _SETTINGS.guess_level * np.exp(_SETTINGS.first_guess)
    means = (register @ (chances**2 * ~written) + guess) / (register @ ~written + _SETTINGS.guess_notes)
    return _template(_SETTINGS.contrast * np.log(means / means.max(axis=1, keepdims=True)))


def strict(template: Frames) -> Frames:
    """Hears each note only where the instrument sounds it best, so that no other note's octave passes for it."""
    return np.where(template > template.max(axis=1, keepdims=True) - _SETTINGS.as_good, template, np.float32(-np.inf))


def _template(nats: np.ndarray) -> Frames:
    columns = np.arange(PITCHES)[:, None] + INTERVALS
    nats = nats + _SETTINGS.rarity * RARITY[columns.clip(0, PITCHES - 1)]
    return np.where((columns >= 0) & (columns < PITCHES) & (nats > _SETTINGS.least), nats, -np.inf).astype(np.float32)


def odds_around(activation: np.ndarray, template: Frames, pitches: Indices, frames: np.ndarray, reach: int) -> Frames:
    """(notes, 2 * reach + 1): each note's log odds in the frames around its own."""
    odds = np.empty((len(pitches), 2 * reach + 1), np.float32)
    _fill_rows(odds, activation, template, pitches.astype(np.intp), np.rint(frames).astype(np.intp) - reach)
    return odds


@kernel
def _fill_rows(odds: Frames, activation: np.ndarray, template: Frames, pitches: Indices, firsts: Indices) -> None:
    for note in range(len(odds)):
        fill_odds(odds[note], activation, template, pitches[note], firsts[note])


@kernel
def fill_odds(odds: Frames, activation: np.ndarray, template: Frames, pitch: int, first: int) -> None:
    """A note's log odds from frame `first` on; the least possible outside the recording."""
    for at in range(len(odds)):
        odds[at] = LEAST_ODDS
    for index in range(len(INTERVALS) if 0 <= pitch < PITCHES else 0):
        least = np.float32(LEAST_ODDS + template[pitch, index])
        if least > -np.inf:
            for at in range(max(-first, 0), min(len(odds), len(activation) - first)):
                heard = least + np.float32(ODDS_UNIT) * activation[first + at, pitch + INTERVALS[index]]
                odds[at] = max(odds[at], heard)
