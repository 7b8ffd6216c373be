"""The network's odds become evidence for and against each note, in the light of the performance so far."""

from typing import Any

import numpy as np

from ...audio.features import layers
from ...audio.features.contrast import PITCHES
from ...audio.features.filterbank import LOWEST_PITCH
from ...system.kernel import frame_kernel
from .adaptation import PROMPT, chance

# Rows of the evidence for one frame: one for each onset age, then these.
_AGES = len(layers.ONSET_AGES)
STRUCK, SUSTAIN, STROKES, _HABIT, _DRONE, _WORK = range(_AGES, _AGES + 6)
MARGIN = 32  # columns beside the pitches, for notes that are transposed out of range
OLDEST = max(layers.ONSET_AGES)  # after this many frames no more is learnt of an onset
ROW_OF_AGE = np.array([layers.ONSET_AGES.index(age) if age in layers.ONSET_AGES else -1 for age in range(OLDEST + 1)])

# Nats by which training has shown the network each pitch less often than the middle ones.
_RARER = {22: 3.8, 30: 2, 38: 1, 50: 0, 68: 0, 78: 0.5, 90: 1.6, 106: 4.2}
RARITY = np.interp(np.arange(PITCHES) + LOWEST_PITCH, list(_RARER), list(_RARER.values())).astype(np.float32)
_DRONE_RATE = 0.003  # a frame
_MOST_USUAL = 4.0  # nats that a habit or a drone can reach


def new_evidence() -> np.ndarray:
    return np.zeros((_WORK + 1, MARGIN + PITCHES + MARGIN), np.float32)


@frame_kernel
def weigh(odds: np.ndarray, ear: Any, settings: Any, evidence: np.ndarray) -> None:
    """Fill `evidence` from one frame's (outputs, pitches) odds."""
    likeliest = max(ear.octaves[0], ear.octaves[1], ear.octaves[2])
    template = (
        np.float32(np.log(max(ear.octaves[0] / likeliest, settings.octave_chance))),
        np.float32(np.log(max(ear.octaves[1] / likeliest, settings.octave_chance))),
        np.float32(np.log(max(ear.octaves[2] / likeliest, settings.octave_chance))),
    )
    caution = _blend(1.0, settings.crowded_weight, ear.crowding)
    _weigh_onsets(odds, ear, settings, template, caution, evidence)
    _weigh_sustain(odds, ear, settings, template, caution, evidence)
    for pitch in range(PITCHES):
        evidence[STROKES, MARGIN + pitch] = chance(odds[PROMPT, pitch]) / np.float32(layers.STROKE_FRAMES)


@frame_kernel
def _weigh_onsets(
    odds: np.ndarray, ear: Any, settings: Any, template: Any, caution: float, evidence: np.ndarray
) -> None:
    """Where attacks are hard to hear, a missing one says less."""
    softness = 1 - ear.clarity
    zero = _blend(settings.onset_zero, settings.soft_onset_zero, softness) + ear.crowding * settings.crowded_onset_zero
    floor = _blend(settings.onset_floor, settings.soft_onset_floor, softness * ear.sound)
    habit, work = evidence[_HABIT], evidence[_WORK]
    _accustom(habit, odds[_AGES - 1], zero - settings.habit_margin, settings.habit_rate)
    for row in range(_AGES + 1):
        output = layers.STRUCK if row == STRUCK else row
        for pitch in range(PITCHES):
            usual = np.float32(settings.habit) * habit[pitch] - np.float32(settings.rarity) * RARITY[pitch]
            work[pitch] = odds[output, pitch] - usual
        _clip(work, template, zero, floor, settings.onset_ceiling, caution * settings.onset_weight, evidence[row])


@frame_kernel
def _weigh_sustain(
    odds: np.ndarray, ear: Any, settings: Any, template: Any, caution: float, evidence: np.ndarray
) -> None:
    """Where attacks are hard to hear, what sounds has to tell more. Silence tells nothing."""
    weight = caution * ear.sound * _blend(settings.soft_sustain_weight, settings.sustain_weight, ear.clarity)
    zero = settings.sustain_zero + ear.crowding * settings.crowded_sustain_zero
    drone, work = evidence[_DRONE], evidence[_WORK]
    for pitch in range(PITCHES):
        work[pitch] = odds[layers.SOUNDING, pitch] + np.float32(settings.rarity) * RARITY[pitch]
    _accustom(drone, work, zero, _DRONE_RATE)
    share = np.float32(settings.drone + ear.crowding * settings.crowded_drone)
    for pitch in range(PITCHES):
        work[pitch] -= share * drone[pitch]
    _clip(work, template, zero, settings.sustain_floor, settings.sustain_ceiling, weight, evidence[SUSTAIN])


@frame_kernel
def _blend(one: float, other: float, share: float) -> float:
    return one + share * (other - one)


@frame_kernel
def _accustom(usual: np.ndarray, odds: np.ndarray, zero: float, rate: float) -> None:
    """Follow each pitch's mean odds above `zero`. They stay off 0, where they would become denormal and slow."""
    for pitch in range(PITCHES):
        above = min(max(odds[pitch] - np.float32(zero), np.float32(1e-9)), np.float32(_MOST_USUAL))
        usual[pitch] += np.float32(rate) * (above - usual[pitch])


@frame_kernel
def _clip(
    odds: np.ndarray, template: Any, zero: float, floor: float, ceiling: float, weight: float, out: np.ndarray
) -> None:
    """A note counts in the octave in which it is best heard, between the floor and the ceiling."""
    for pitch in range(PITCHES):
        out[MARGIN + pitch] = odds[pitch] + template[1]
    for pitch in range(PITCHES - 12):
        out[MARGIN + 12 + pitch] = max(out[MARGIN + 12 + pitch], odds[pitch] + template[0])
    for pitch in range(PITCHES - 12):
        out[MARGIN + pitch] = max(out[MARGIN + pitch], odds[12 + pitch] + template[2])
    for pitch in range(PITCHES):
        nats = min(max(out[MARGIN + pitch] - np.float32(zero), np.float32(floor)), np.float32(ceiling))
        out[MARGIN + pitch] = np.float32(weight) * nats


@frame_kernel
def onset_evidence(step: Any, shift: int, age: int, pitches: np.ndarray, settings: Any, evidence: np.ndarray) -> float:
    """That this step's notes were struck `age` frames ago."""
    row, total = ROW_OF_AGE[age], 0.0
    late = (0.3 if step.rolled else 1.0) * settings.straggler if age >= 6 else 99.0
    for index in range(step.struck, step.held):
        column = MARGIN + pitches[index] + shift
        total += max(evidence[row, column], evidence[STRUCK, column] - late)
    return total * step.worth


@frame_kernel
def sustain_evidence(step: Any, shift: int, pitches: np.ndarray, settings: Any, evidence: np.ndarray) -> float:
    """That this frame lies within this step."""
    struck = held = trilled = 0.0
    for index in range(step.struck, step.held):
        struck += evidence[SUSTAIN, MARGIN + pitches[index] + shift]
    for index in range(step.held, step.trilled):
        held += evidence[SUSTAIN, MARGIN + pitches[index] + shift]
    for index in range(step.trilled, step.end):
        trilled += evidence[STROKES, MARGIN + pitches[index] + shift]
    voices = step.held - step.struck + settings.held_share * (step.trilled - step.held)
    return (struck + settings.held_share * held) / np.sqrt(voices) + settings.trill_gain * trilled
