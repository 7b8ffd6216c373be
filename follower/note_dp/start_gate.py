"""What is heard before the music and could pass for its first notes: knocks, talk and tuning up."""

import numpy as np

from ...audio.features import layers
from ...audio.features.contrast import PITCHES
from ...audio.features.filterbank import LOWEST_PITCH
from ...system.kernel import frame_kernel
from .adaptation import chance
from .state import Tracker

_THE_A = (45, 57, 69, 81)
_OPEN_STRINGS = (*_THE_A, 28, 33, 36, 38, 43, 48, 50, 55, 62, 76)  # of the violin family
_ALL, _A, _OPEN, _BAROQUE = range(4)
_SETS = np.array(
    [
        np.isin(np.arange(PITCHES) + LOWEST_PITCH, pitches)
        for pitches in (range(128), _THE_A, _OPEN_STRINGS, np.subtract(_OPEN_STRINGS, 1))
    ],
    np.float32,
)


@frame_kernel
def gate_start(tracker: Tracker, odds: np.ndarray) -> None:
    """Set what a start in this frame has to prove, and take back one that has turned out to be tuning up."""
    settings, gate, activity, decision = tracker.settings.start, tracker.gate, tracker.activity, tracker.decision
    timbre, pitched = tracker.timbre, activity.voices < settings.most_voices
    for row in range(len(_SETS)):
        total = np.float32(1e-9)
        for pitch in range(PITCHES * pitched):
            sounding = chance(odds[layers.SOUNDING, pitch])
            total += _SETS[row, pitch] * sounding * sounding * sounding
        gate.now[row], gate.lately[row] = total, settings.memory * gate.lately[row] + total
    # Tuning up opens with an A. Other open strings are as likely to be first notes, unless they go on for a while.
    if activity.recent_notes > settings.quiet_notes:
        tuning_up = max(gate.lately[_OPEN], gate.lately[_BAROQUE]) > settings.open_strings * gate.lately[_ALL]
    else:
        tuning_up = not tracker.relocation.told and gate.now[_A] > settings.open_strings * gate.now[_ALL]
    gate.barred = tuning_up or not pitched or activity.clearest < settings.first_note
    # Music starts out of quiet, unless the score is one line that enters over others.
    noise = 0.0 if timbre.line else min(max(activity.recent_notes - settings.quiet_notes, 0.0), settings.most_notes)
    gate.burden = settings.note_burden * noise
    if not decision.sure and (tuning_up or not activity.sound):
        timbre.struck += 0.02 * (tracker.settings.adaptation.first_struck - timbre.struck)
        timbre.explained += 0.02 * (tracker.settings.adaptation.first_explained - timbre.explained)
    if tuning_up and not decision.sure:
        tracker.elsewhere.odds = max(tracker.elsewhere.odds, 1.0)
    elif (
        tuning_up and decision.run <= settings.first_steps and tracker.beam.frame > decision.due + settings.held_string
    ):
        tracker.elsewhere.odds = tracker.settings.elsewhere.first_odds
