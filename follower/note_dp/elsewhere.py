"""Noticing that it is lost. Beside the beam there is one more hypothesis: the players are somewhere else, or silent.

In each frame it scores what a random place would. New hypotheses draw their weight from it.
"""

import math

from ...audio.features.layers import STROKE_FRAMES
from ...system.kernel import frame_kernel
from .state import Tracker


@frame_kernel
def weigh_elsewhere(tracker: Tracker, total: float) -> None:
    """Update its odds against the beam, whose mass has just grown to `total`."""
    settings, elsewhere, decision = tracker.settings.elsewhere, tracker.elsewhere, tracker.decision
    activity, timbre, frame, leader = tracker.activity, tracker.timbre, tracker.beam.frame, decision.leader
    near_start = 0 <= leader.step - decision.begin <= tracker.settings.start.first_steps
    opening = not decision.started and near_start and leader.shift == tracker.relocation.home and leader.mass > 0.1
    notes = min(activity.clear_onsets, 2 * timbre.density) ** (1 - tracker.settings.graph.chord_discount)
    gain = (settings.opening_per_note if opening else settings.per_note) * notes / STROKE_FRAMES
    gain += settings.per_frame * math.sqrt(min(activity.voices, 2 * timbre.density))
    voice = tracker.settings.voice
    gain += timbre.voice * (voice.per_note * notes / STROKE_FRAMES + voice.per_frame * tracker.voice.presence - gain)
    # The beam pays for foretelling when a note comes, and so must this: but for talk, before the start.
    no_talk = decision.started or timbre.voice > 0.5
    if activity.attack == frame and (no_talk or (opening and activity.clear_onsets > settings.clear_attack)):
        gain -= math.log(min(max(activity.gap / settings.timing_frames, 1.0), 10.0))
    gain *= 1 + timbre.crowding * (settings.crowded - 1)
    if decision.sure and decision.silent < frame < decision.due:  # others may play through a rest
        gain = 0.0
    # A note that is merely held on says nothing more either way.
    lead = (math.log(total) - gain) * max(1 - min(activity.still, frame - activity.attack) / settings.stale_frames, 0.0)
    elsewhere.lead += settings.lead_rate * (min(max(lead, -3.0), 3.0) - elsewhere.lead * activity.sound)
    stopped = (
        frame - max(activity.attack, decision.due) > settings.stop_frames and elsewhere.odds < settings.most_stopped
    )
    odds = elsewhere.odds * math.exp(-lead) + (settings.leave_stopped if stopped else settings.leave)
    elsewhere.odds = min(odds, settings.most_odds if decision.started else settings.first_odds)
    if elsewhere.odds > settings.likely_odds:
        elsewhere.likely_frame = frame
