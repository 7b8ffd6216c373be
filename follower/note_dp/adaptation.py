"""What kind of sound this is: how much is going on now, and what the performance so far says of the instrument."""

from typing import Any

import numpy as np

from ...audio.features import layers
from ...audio.features.contrast import PITCHES
from ...system.kernel import frame_kernel
from .state_graph import StateGraph

LEARNING_AGE = 9  # frames after an onset, when the network has made up its mind
_SETTLED = layers.ONSET_AGES.index(LEARNING_AGE)
PROMPT = layers.ONSET_AGES.index(3)  # the output that strokes are counted by
_FRESH = layers.ONSET_AGES.index(0)
_STIRRING = 0.05  # clear strokes
_MEMORY = 40  # clearly heard notes
_FIRST_GUESS = (5, 2)  # of so many, the score explains so many
_FORGETTING = 0.02  # a frame
WAKING = 30  # frames in which the mere start of the stream sounds like notes
_HELD_BUSTLE = 0.07  # notes that a frame of held sound counts as
_BUSTLE_MEMORY = 0.995  # a frame
_SINGLE_LINE = 1.3  # notes that sound at once, on average

EAR = np.dtype(
    [
        ("strokes", "f8", 3),  # notes being struck, in this frame and the two before
        ("clear_strokes", "f8"),  # the same, with doubtful ones all but left out
        ("voices", "f8"),  # notes that clearly sound
        ("sound", "f8"),  # 0 in silence or noise, 1 where notes sound
        ("frames", "i8"),
        ("still", "i8"),  # frames since a note was last being struck
        ("bustle", "f8"),  # notes heard in the last few seconds
        ("clarity", "f8"),  # how often the attack of a written note is heard
        ("octaves", "f8", 3),  # the template: how often a note is heard an octave down, as written, an octave up
        ("density", "f8"),  # the score's notes for each step
        ("line", "?"),  # the score is a single line, so more may be heard than it holds
        ("struck", "f8"),  # the recent notes that were clearly heard,
        ("explained", "f8"),  # and those of them that the score holds
        ("crowding", "f8"),  # 0 where the score holds all that is heard, 1 where it is one line among many
    ],
    align=True,
)


def new_ear(graph: StateGraph) -> np.ndarray:
    ear, steps = np.zeros(1, EAR), graph.steps
    ear["octaves"], ear["clarity"], ear["struck"], ear["explained"] = (0.02, 0.1, 0.02), 0.5, *_FIRST_GUESS
    ear["density"] = np.mean(steps["held"] - steps["struck"])
    ear["line"] = np.mean(steps["trilled"] - steps["struck"]) < _SINGLE_LINE
    return ear


@frame_kernel
def chance(odds: float) -> float:
    """The logistic function, near enough, in arithmetic that vectorises."""
    against = max(np.float32(1) - odds * np.float32(1 / 64), np.float32(0))
    for _ in range(6):
        against *= against
    return np.float32(1) / (np.float32(1) + against)  # pyright: ignore[reportReturnType]


@frame_kernel
def hear(odds: np.ndarray, ear: Any, settings: Any) -> None:
    """Take stock of one frame's (outputs, pitches) odds."""
    stirring = strokes = clear_strokes = struck = voices = sound = np.float32(0)
    for pitch in range(PITCHES):
        stroke = chance(odds[PROMPT, pitch])
        strokes += stroke
        stirring += chance(odds[_FRESH, pitch]) ** 2
        clear_strokes += stroke**2
        voices += chance(odds[layers.SOUNDING, pitch]) ** 2
        struck += chance(odds[_SETTLED, pitch]) ** 2
    for pitch in range(PITCHES):
        sound = max(sound, odds[layers.SOUNDING, pitch] + np.float32(3))
    ear.strokes[2], ear.strokes[1], ear.strokes[0] = ear.strokes[1], ear.strokes[0], strokes
    ear.clear_strokes, ear.voices, ear.sound = clear_strokes, voices, min(sound / 3, 1)
    ear.frames += 1
    ear.still = 0 if stirring + clear_strokes > _STIRRING else ear.still + 1
    busy = (ear.frames > WAKING) * ear.sound * (strokes / layers.STROKE_FRAMES + _HELD_BUSTLE)
    ear.bustle = _BUSTLE_MEMORY * ear.bustle + busy + 1e-12
    ear.struck += struck * np.sqrt(2) / layers.STROKE_FRAMES
    if ear.struck > _MEMORY:
        ear.struck, ear.explained = 0.98 * ear.struck, 0.98 * ear.explained
    unexplained = (settings.covered - ear.explained / ear.struck) / (settings.covered - settings.uncovered)
    ear.crowding = ear.line * min(max(unexplained, 0), 1)


@frame_kernel
def forget(ear: Any) -> None:
    """What was heard so far is no accompaniment, so the score need not explain it."""
    ear.struck += _FORGETTING * (_FIRST_GUESS[0] - ear.struck)
    ear.explained += _FORGETTING * (_FIRST_GUESS[1] - ear.explained)


@frame_kernel
def learn(odds: np.ndarray, ear: Any, settings: Any, notes: np.ndarray, shift: int) -> None:
    """Adapt to notes that were surely struck LEARNING_AGE frames ago: how clear they were, and in which octave."""
    rate = settings.learning / len(notes)
    for note in notes:
        clearest = 0.0
        for octave in range(3):
            pitch, heard = note + 12 * (octave - 1), 0.0
            doubled = octave != 1 and pitch in notes  # a written doubling says nothing of the instrument
            if 0 <= pitch + shift < PITCHES and not doubled:
                heard = chance(odds[_SETTLED, pitch + shift])
            ear.octaves[octave] += rate * (heard + 1e-3 - ear.octaves[octave])
            clearest = max(clearest, heard)
        ear.explained += clearest**2
        ear.clarity += rate * (min(2 * clearest, 1) - ear.clarity)
