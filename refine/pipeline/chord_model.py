"""What the score says of each chord of a route: its pitches, and the time to the next.

A chord is a step of the route, or one of the grace notes before it.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...audio.features.contrast import PITCHES
from ...audio.features.filterbank import FRAME_RATE, LOWEST_PITCH
from ..route import Indices, Route
from ..time_map import Times


@dataclass(frozen=True)
class _Settings:
    """A freedom is the spread of the log of a duration."""

    grace: float = 8.0  # frames that a grace note lasts
    free: float = 0.6  # the freedom of a grace note or a fermata
    pause: float = 2.5  # the freedom between movements, and before a restart
    new_tempo: float = 0.55  # the most freedom that a tempo mark brings
    repetition: float = 6.0  # frames; no key is struck again sooner


_SETTINGS = _Settings()


class ChordModel(NamedTuple):
    of_notes: Indices  # the chord of each note of the route
    of_steps: Indices  # and of each step, after its grace notes
    # One entry a chord:
    steps: Indices
    early: Times  # frames before its step
    struck: NDArray[np.bool_]  # (chords, PITCHES)
    written: Times  # frames to the next, at the written tempo
    freedom: Times
    shortest: Times


def chord_model(route: Route) -> ChordModel:
    graces = np.array([note.grace for note in route.notes])
    _, firsts, of_notes = np.unique(route.note_steps + 1 / (2 + graces), return_index=True, return_inverse=True)
    steps = route.note_steps[firsts]
    of_steps = np.searchsorted(steps, np.arange(len(route)), "right") - 1
    early = (of_steps[steps] - np.arange(len(steps))).astype(float) * _SETTINGS.grace

    pitches = np.clip(route.pitches - LOWEST_PITCH, 0, PITCHES - 1)
    struck = np.zeros((len(steps), PITCHES), bool)
    struck[of_notes, pitches] = True

    written, freedom = np.full(len(steps), _SETTINGS.grace), np.full(len(steps), _SETTINGS.free)
    gaps = np.maximum(np.diff(route.steps_s, append=route.end_s) * FRAME_RATE, 1)
    stolen = np.minimum(np.r_[early[of_steps[:-1] + 1], 0], gaps) / 2  # grace notes come before the beat or on it
    written[of_steps], freedom[of_steps] = gaps - stolen, np.maximum(_freedom(route), stolen / gaps)
    shortest = np.where((struck & np.roll(struck, -1, axis=0)).any(axis=1), _SETTINGS.repetition, 0.0)
    return ChordModel(of_notes, of_steps, steps, early, struck, written, freedom, shortest)


def _freedom(route: Route) -> Times:
    """Of the time from each step to the next."""
    score, events = route.score, [route.score.events[event] for event in route.events]
    marks = np.searchsorted([tempo.quarter for tempo in score.tempi], [event.quarter + 1e-6 for event in events])
    tempi = np.log([tempo.bpm for tempo in score.tempi] or [1])[np.maximum(marks - 1, 0)]
    freedom = np.minimum(np.abs(np.diff(tempi, append=tempi[-1])) / np.sqrt(2), _SETTINGS.new_tempo)
    freedom[[event.fermata for event in events]] = _SETTINGS.free
    movements = np.cumsum([0, *(bar.final for bar in score.bars)])[[event.bar for event in events]]
    freedom[[*np.flatnonzero(np.diff(movements) > 0), *(steps[-1] for steps in route.passages)]] = _SETTINGS.pause
    return freedom
