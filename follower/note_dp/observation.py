"""The observation model: activations become evidence for each pitch, and that evidence weighs each hypothesis."""

import math

import numpy as np

from ...audio.features import layers
from ...audio.features.contrast import PITCHES
from ...audio.features.filterbank import LOWEST_PITCH
from ...system.kernel import frame_kernel
from ...system.records import Table
from .adaptation import PROMPT, chance
from .state import MARGIN, OLDEST, Tracker
from .state_graph import Step
from .voice import blend_onsets, blend_sustain

_AGES = len(layers.ONSET_AGES)
ROW_OF_AGE = np.array([layers.ONSET_AGES.index(age) if age in layers.ONSET_AGES else -1 for age in range(OLDEST + 1)])

# Nats by which training has shown the network each pitch less often than the middle ones.
_RARER = {22: 3.8, 30: 2, 38: 1, 50: 0, 68: 0, 78: 0.5, 90: 1.6, 106: 4.2}
RARITY = np.interp(np.arange(PITCHES) + LOWEST_PITCH, list(_RARER), list(_RARER.values())).astype(np.float32)


@frame_kernel
def weigh_pitches(tracker: Tracker, odds: np.ndarray) -> None:
    """Fill the evidence from one frame's (outputs, pitches) log odds.

    Where attacks are hard to hear, a missing one says less and what sounds has to tell more. Silence tells nothing.
    """
    settings, timbre, evidence = tracker.settings.observation, tracker.timbre, tracker.evidence
    softness, sound, scratch = 1 - timbre.clarity, tracker.activity.sound, evidence.scratch
    caution, rarity = 1 + timbre.crowding * (settings.crowded_weight - 1), np.float32(settings.rarity)

    zero = settings.onset_zero + softness * settings.soft_onset_zero + timbre.crowding * settings.crowded_zero
    floor = settings.onset_floor + softness * sound * settings.soft_onset_floor
    _follow_mean(
        evidence.usual_onset,
        odds[_AGES - 1],
        zero - settings.usual_onset_margin,
        settings.usual_onset_rate,
        settings.most_usual,
    )
    for row in range(_AGES + 1):
        output = row if row < _AGES else layers.STRUCK
        for pitch in range(PITCHES):
            usual = np.float32(settings.usual_onset) * evidence.usual_onset[pitch]
            scratch[pitch] = odds[output, pitch] + rarity * RARITY[pitch] - usual - np.float32(zero)
        _clip(tracker, floor, settings.onset_ceiling, caution * settings.onset_weight, evidence.onsets[row])
        if timbre.voice:
            blend_onsets(tracker, scratch, evidence.onsets[row])

    zero = settings.sustain_zero + timbre.crowding * settings.crowded_zero
    for pitch in range(PITCHES):
        scratch[pitch] = odds[layers.SOUNDING, pitch] + rarity * RARITY[pitch] - np.float32(zero)
        evidence.attacks[MARGIN + pitch] = chance(odds[PROMPT, pitch]) / np.float32(layers.STROKE_FRAMES)
    _follow_mean(evidence.usual_sustain, scratch, 0.0, settings.usual_sustain_rate, settings.most_usual)
    share = np.float32(settings.usual_sustain + timbre.crowding * settings.crowded_sustain)
    for pitch in range(PITCHES):
        scratch[pitch] -= share * evidence.usual_sustain[pitch]
    weight = caution * sound * (settings.sustain_weight + softness * settings.soft_sustain_weight)
    _clip(tracker, settings.sustain_floor, settings.sustain_ceiling, weight, evidence.sustain)
    if timbre.voice:
        blend_sustain(tracker, evidence.sustain)


@frame_kernel
def _follow_mean(usual: np.ndarray, odds: np.ndarray, zero: float, rate: float, most: float) -> None:
    """Of each pitch's odds above `zero`. They stay off 0, where they would become denormal and slow."""
    for pitch in range(PITCHES):
        above = min(max(odds[pitch] - np.float32(zero), np.float32(1e-9)), np.float32(most))
        usual[pitch] += np.float32(rate) * (above - usual[pitch])


@frame_kernel
def _clip(tracker: Tracker, floor: float, ceiling: float, weight: float, out: np.ndarray) -> None:
    """Each pitch in `scratch` counts in the octave in which it is best heard, between the floor and the ceiling."""
    nats, costs = tracker.evidence.scratch, tracker.timbre.octave_costs
    for pitch in range(PITCHES):
        out[MARGIN + pitch] = nats[pitch] - costs[1]
    for pitch in range(PITCHES - 12):
        out[MARGIN + 12 + pitch] = max(out[MARGIN + 12 + pitch], nats[pitch] - costs[0])
    for pitch in range(PITCHES - 12):
        out[MARGIN + pitch] = max(out[MARGIN + pitch], nats[12 + pitch] - costs[2])
    for pitch in range(MARGIN, MARGIN + PITCHES):
        out[pitch] = np.float32(weight) * min(max(out[pitch], np.float32(floor)), np.float32(ceiling))


@frame_kernel
def observe(tracker: Tracker, steps: Table[Step], pitches: np.ndarray) -> float:
    """Weigh each hypothesis by this frame, and return their total mass. News of an onset replaces older news of it."""
    settings, beam, evidence, total = tracker.settings.observation, tracker.beam, tracker.evidence, 1e-300
    attacks = min(tracker.activity.onsets[0], 2.0) / layers.STROKE_FRAMES
    for index in range(beam.count):
        each = beam.hypotheses[index]
        step, age, column = steps[each.step], beam.frame - each.onset, MARGIN + each.shift
        struck = _sum(evidence.sustain, column, pitches, step.struck, step.held)
        held = _sum(evidence.sustain, column, pitches, step.held, step.trilled)
        voices = step.held - step.struck + settings.held_share * (step.trilled - step.held)
        gain = (struck + settings.held_share * held) / math.sqrt(voices)
        again = _sum(evidence.attacks, column, pitches, step.trilled, step.end)
        gain += settings.trill_gain * step.attack_weight * again
        if age > each.period * step.length + settings.ring_frames:
            gain *= settings.rest_share
        overdue = max(1 - each.mass / (settings.overdue * each.weight + 1e-300), 0.0)
        gain -= overdue * (settings.overdue_cost * attacks + settings.overdue_share * max(gain, 0.0))
        if age <= OLDEST and ROW_OF_AGE[age] >= 0:
            row, heard = ROW_OF_AGE[age], 0.0
            apart = 99.0 if age < settings.apart_age else settings.rolled_cost if step.rolled else settings.apart_cost
            for note in range(step.struck, step.held):
                at = column + pitches[note]
                heard += step.worth * max(evidence.onsets[row, at], evidence.onsets[_AGES, at] - apart)
            gain, each.heard = gain + heard - each.heard, heard
        factor = math.exp(gain)
        each.weight *= factor
        each.mass *= factor
        total += each.mass
    return total


@frame_kernel
def _sum(row: np.ndarray, column: int, pitches: np.ndarray, first: int, end: int) -> float:
    total = 0.0
    while first < end:  # a `for` would be vectorised, which costs more than it saves on a few notes
        total += float(row[column + pitches[first]])
        first += 1
    return total
