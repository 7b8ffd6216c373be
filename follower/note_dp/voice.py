"""Singers, and players who are as free with their pitch: the evidence of one line that is not in tune.

Such a line slides into its notes and misses them by a semitone, in any octave. So a note is judged by how far it lies
from the one pitch that is heard. This replaces the usual evidence as far as `Timbre.voice` says.
"""

import math

import numpy as np

from ...audio.features import layers
from ...audio.features.contrast import PITCHES
from ...system.kernel import frame_kernel
from .adaptation import chance
from .state import MARGIN, Tracker
from .state_graph import Step

_OWN = (-1, 0, 1, 12, 19, 24)  # semitones from a note to what the network may hear of it


@frame_kernel
def find_pitch(tracker: Tracker, odds: np.ndarray) -> None:
    """The clearest pitch, finer than a semitone, and the share of all that has lately sounded that was such a pitch."""
    voice, settings, peak = tracker.voice, tracker.settings.voice, 0
    for pitch in range(PITCHES):
        if odds[layers.SOUNDING, pitch] > odds[layers.SOUNDING, peak]:
            peak = pitch
    own, total, moment = 0.0, 1e-9, 0.0
    for interval in _OWN:
        sounding = chance(odds[layers.SOUNDING, peak + interval]) if 0 <= peak + interval < PITCHES else 0.0
        own += sounding * sounding
        if interval <= 1:
            total, moment = total + sounding, moment + interval * sounding
    voice.pitch, voice.presence = peak + moment / total, min(total, 1.0) * tracker.activity.sound
    if voice.presence > 0.5:
        voice.alone += (1 - settings.memory) * (own / tracker.activity.voices - voice.alone)
    off, sounds = _interval(voice.pitch, voice.steady), voice.presence > 0.25
    voice.phrase_frames = voice.phrase_frames + 1 if sounds else voice.phrase_frames * 3 // 4
    held = sounds and abs(off) < settings.held_range
    voice.steady_frames, voice.steady = (
        (voice.steady_frames + 1, voice.steady + 0.1 * off) if held else (0, voice.pitch)
    )
    if voice.steady_frames >= settings.held_frames:
        voice.song = tracker.beam.frame + settings.song_frames


@frame_kernel
def _interval(pitch: float, other: float) -> float:
    """Up from the other pitch, in the nearest octave."""
    return (pitch - other + 6) % 12 - 6


@frame_kernel
def learn_intonation(tracker: Tracker, step: Step, pitches: np.ndarray) -> None:
    """Whether the pitch is that of the heaviest hypothesis, within an octave. A key that wanders is out of tune too."""
    settings, voice, shift, hit = tracker.settings.voice, tracker.voice, tracker.decision.leader.shift, False
    for note in range(step.struck, step.end):
        off = abs(voice.pitch - pitches[note] - shift)
        hit |= min(off, abs(off - 12)) < 0.5
    hit &= tracker.elsewhere.odds < 1
    rate = settings.learning * (settings.recovery if hit and voice.in_tune < settings.in_tune else 1.0)
    voice.in_tune += rate * voice.presence * (hit - voice.in_tune)
    if tracker.decision.sure and shift != voice.shift:
        voice.in_tune *= settings.key_change
    voice.shift = shift


@frame_kernel
def blend_sustain(tracker: Tracker, out: np.ndarray) -> None:
    """The log of a Gaussian around the pitch that is heard, over a floor, against that of any pitch."""
    settings, voice = tracker.settings.voice, tracker.voice
    for note in range(12):
        off = _interval(float(note), voice.pitch) / settings.spread
        near = 12 / (settings.spread * math.sqrt(2 * math.pi)) * math.exp(-0.5 * off * off)
        nats = settings.weight * voice.presence * math.log(settings.stray + (1 - settings.stray) * near)
        _blend(out, note, nats, tracker.timbre.voice)


@frame_kernel
def blend_onsets(tracker: Tracker, nats: np.ndarray, out: np.ndarray) -> None:
    """An attack counts for the notes near it in any octave, and a note that is slid into needs none."""
    settings, classes = tracker.settings.voice, tracker.voice.classes
    floor = settings.silent_floor + tracker.activity.sound * (settings.onset_floor - settings.silent_floor)
    for note in range(12):
        classes[note] = nats[note]
    for pitch in range(12, PITCHES):
        classes[pitch % 12] = max(classes[pitch % 12], nats[pitch])
    for note in range(12):
        best = -99.0
        for off in range(-3, 4):
            best = max(best, classes[(note + off) % 12] - settings.onset_cost - settings.slide_cost * abs(off))
        _blend(out, note, min(max(best, floor), settings.onset_ceiling), tracker.timbre.voice)


@frame_kernel
def _blend(out: np.ndarray, note: int, nats: float, share: float) -> None:
    for column in range(MARGIN + note, MARGIN + PITCHES, 12):
        out[column] += share * (nats - out[column])
