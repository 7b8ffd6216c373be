"""One frame of following, step by step."""

import numpy as np

from ...system.kernel import frame_kernel
from ...system.records import Table
from .adaptation import LEARNING_AGE, learn_timbre, measure_activity
from .beam import prune, record
from .decision import decide
from .elsewhere import weigh_elsewhere
from .observation import observe, weigh_pitches
from .relocation import admit, remember
from .start_gate import gate_start
from .state import MOST_SHIFT, Node, Tracker
from .state_graph import StateGraph
from .transition import advance
from .voice import find_pitch, learn_intonation


@frame_kernel
def follow(
    tracker: Tracker, graph: StateGraph, scores: np.ndarray, lattice: Table[Node], odds: np.ndarray, crossed: np.ndarray
) -> tuple[int, bool]:
    """Take frames until they run out or, without a lattice, the decision changes. Says how many, and whether it did."""
    beam, decision, settings = tracker.beam, tracker.decision, tracker.settings
    steps, edges, pitches = graph
    for frame in range(len(odds)):
        beam.frame += 1
        activations = odds[frame]
        if crossed[frame]:
            _transpose(tracker, crossed[frame])
        measure_activity(tracker, activations)
        if tracker.timbre.line:
            find_pitch(tracker, activations)
        weigh_pitches(tracker, activations)
        advance(beam, steps, edges, tracker.timbre.voice * settings.voice.wander, settings)
        admit(tracker, steps, pitches, scores)
        total = observe(tracker, steps, pitches)
        weigh_elsewhere(tracker, total)
        if not decision.started:
            gate_start(tracker, activations)
        prune(beam, total, settings.beam, settings.beam.line_widths if tracker.timbre.line else 1.0)
        record(beam, lattice, settings.beam)
        changed = decide(tracker, steps, edges)
        remember(tracker, steps)
        if tracker.timbre.line:
            learn_intonation(tracker, steps[decision.leader.step], pitches)
        if decision.sure and decision.mass > settings.decision.clear and beam.frame - decision.onset == LEARNING_AGE:
            learn_timbre(tracker, activations, steps[decision.step], pitches)
        if changed and not len(lattice):
            return frame + 1, True
    return len(odds), False


@frame_kernel
def _transpose(tracker: Tracker, semitones: int) -> None:
    """The tuning has drifted past a quarter tone, so the same notes are now heard a semitone away."""
    beam, decision, relocation = tracker.beam, tracker.decision, tracker.relocation
    for index in range(beam.count):
        if abs(beam.hypotheses[index].shift + semitones) <= MOST_SHIFT:
            beam.hypotheses[index].shift += semitones
    if decision.sure:
        decision.shift = min(max(decision.shift + semitones, -MOST_SHIFT), MOST_SHIFT)
        relocation.home = home = min(max(relocation.home + semitones, -MOST_SHIFT), MOST_SHIFT)
        relocation.lowest, relocation.highest = min(relocation.lowest, home), max(relocation.highest, home)
