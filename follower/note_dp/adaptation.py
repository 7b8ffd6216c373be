"""How much is going on in each frame, and what the steps that were surely played say of the instrument."""

import math

import numpy as np

from ...audio.features import layers
from ...audio.features.contrast import PITCHES
from ...system.kernel import frame_kernel
from .state import Tracker
from .state_graph import Step

LEARNING_AGE = 9  # frames after an onset, when the network has made up its mind
_SETTLED = layers.ONSET_AGES.index(LEARNING_AGE)
PROMPT = layers.ONSET_AGES.index(3)  # the output that onsets are counted by


@frame_kernel
def chance(odds: float) -> float:
    """The logistic function, near enough, in arithmetic that vectorises."""
    against = max(np.float32(1) - odds * np.float32(1 / 64), np.float32(0))
    for _ in range(6):
        against *= against
    return np.float32(1) / (np.float32(1) + against)  # pyright: ignore[reportReturnType]


@frame_kernel
def measure_activity(tracker: Tracker, odds: np.ndarray) -> None:
    """Sum up one frame's (outputs, pitches) log odds. Squares of chances leave out the doubtful notes."""
    settings, activity, timbre, frame = (
        tracker.settings.adaptation,
        tracker.activity,
        tracker.timbre,
        tracker.beam.frame,
    )
    fresh = onsets = clear_onsets = struck = voices = np.float32(0)
    for pitch in range(PITCHES):
        now, prompt, settled = chance(odds[0, pitch]), chance(odds[PROMPT, pitch]), chance(odds[_SETTLED, pitch])
        sounding = chance(odds[layers.SOUNDING, pitch])
        fresh += now * now
        onsets += prompt
        clear_onsets += prompt * prompt
        struck += settled * settled
        voices += sounding * sounding
    clearest = odds[layers.SOUNDING, 0]
    for pitch in range(PITCHES):
        clearest = max(clearest, odds[layers.SOUNDING, pitch])
    activity.clearest, activity.clear_onsets, activity.voices = clearest, float(clear_onsets), float(voices)
    activity.sound = min(max(1 - clearest / settings.silent_odds, 0.0), 1.0)
    activity.still = 0 if fresh + clear_onsets > settings.stirring else activity.still + 1
    per_note = settings.partials * layers.STROKE_FRAMES
    notes = (frame > settings.waking_frames) * activity.sound * (onsets / per_note + settings.held_notes)
    activity.recent_notes = settings.recent_memory * activity.recent_notes + notes + 1e-12

    last = activity.onsets
    last[2], last[1], last[0] = last[1], last[0], onsets
    if last[0] < last[1] >= max(last[2], settings.attack) and frame - activity.attack >= settings.attack_frames:
        activity.attack, activity.gap = frame, frame - activity.attack

    timbre.struck += struck * math.sqrt(2.0) / per_note
    if timbre.struck > settings.most_struck:
        timbre.struck, timbre.explained = 0.98 * timbre.struck, 0.98 * timbre.explained
    # A line explains few of the notes heard either because others play too, or because it is itself out of tune.
    voice, explained = tracker.settings.voice, timbre.explained / timbre.struck
    sung = timbre.line and (tracker.decision.started or frame < tracker.voice.song)  # talk, too, roughly fits a tune
    alone = _ramp(tracker.voice.alone, voice.accompanied, voice.alone)
    timbre.voice = sung * alone * _ramp(tracker.voice.in_tune, voice.in_tune, voice.out_of_tune)
    timbre.crowding = timbre.line * (1 - timbre.voice) * _ramp(explained, settings.covered, settings.uncovered)


@frame_kernel
def _ramp(value: float, zero: float, one: float) -> float:
    return min(max((value - zero) / (one - zero), 0.0), 1.0)


@frame_kernel
def learn_timbre(tracker: Tracker, odds: np.ndarray, step: Step, pitches: np.ndarray) -> None:
    """Adapt to a step that was surely struck LEARNING_AGE frames ago: how clear it was, and in which octave."""
    settings, timbre, shift = tracker.settings.adaptation, tracker.timbre, tracker.decision.shift
    rate, octaves = settings.learning / (step.held - step.struck), timbre.octaves
    for note in range(step.struck, step.held):
        clearest = 0.0
        for octave in range(3):
            pitch, heard = pitches[note] + 12 * (octave - 1), 0.0
            if 0 <= pitch + shift < PITCHES:
                heard = chance(odds[_SETTLED, pitch + shift])
            for other in range(step.struck, step.held):
                if octave != 1 and pitches[other] == pitch:  # a written doubling says nothing of the instrument
                    heard = 0.0
            octaves[octave] += rate * (heard + 1e-3 - octaves[octave])
            clearest = max(clearest, heard)
        timbre.explained += clearest * clearest
        timbre.clarity += rate * (min(2 * clearest, 1.0) - timbre.clarity)
    for octave in range(3):
        share = octaves[octave] / max(max(octaves[0], octaves[1]), octaves[2])
        timbre.octave_costs[octave] = -math.log(max(share, settings.octave_chance))
