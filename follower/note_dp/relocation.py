"""Hypotheses that no other leads to: at the start, from the search, or in the other manner of keeping time."""

import math

import numpy as np

from ...system.kernel import frame_kernel
from ...system.records import Table
from ...system.simd import LANES
from . import search
from .beam import find_or_add
from .observation import ROW_OF_AGE
from .state import MOST_SHIFT, PROPOSALS, Tracker
from .state_graph import Step

ATTACK_AGE = 4  # frames from an attack until it is known to have peaked


@frame_kernel
def admit(tracker: Tracker, steps: Table[Step], pitches: np.ndarray, scores: np.ndarray) -> None:
    settings, beam, relocation, leader = tracker.settings, tracker.beam, tracker.relocation, tracker.decision.leader
    if beam.count and beam.frame - 1 - leader.onset == settings.tempo.switch_age:
        _copy_leader(tracker, leader.step, leader.shift, not leader.strict, settings.tempo.switch)
    for lane in range(LANES):
        shift = lane - MOST_SHIFT
        away = abs(shift - relocation.home)
        cost = settings.relocation.other_key if away > 1 else away * settings.relocation.next_key
        relocation.key_costs[lane] = cost if relocation.lowest <= shift <= relocation.highest else 1e3
    if relocation.trusted < 0:
        _begin(tracker)
    if tracker.activity.attack == beam.frame:
        _propose(tracker, steps, pitches, scores)


@frame_kernel
def _begin(tracker: Tracker) -> None:
    """The players may begin in this very frame, in any key."""
    settings, relocation, frame = tracker.settings.start, tracker.relocation, tracker.beam.frame
    odds = tracker.elsewhere.odds * (settings.told if relocation.told and not relocation.followed else 1)
    noise = tracker.activity.recent_notes / settings.quiet_notes
    odds /= 1 + noise * noise * noise + 30 * (frame <= tracker.settings.adaptation.waking_frames)
    for lane in range(2 * MOST_SHIFT + 1):
        weight = odds * settings.begin * math.exp(-relocation.key_costs[lane])
        _enter(tracker, tracker.decision.begin, lane - MOST_SHIFT, frame, weight)


@frame_kernel
def _propose(tracker: Tracker, steps: Table[Step], pitches: np.ndarray, scores: np.ndarray) -> None:
    """Bring the search up to date, and enter its best places, by how far they lead the heaviest hypothesis's."""
    settings, relocation, decision = tracker.settings.relocation, tracker.relocation, tracker.decision
    frame, count, leader, started = tracker.beam.frame, len(scores) // LANES, decision.leader, relocation.trusted >= 0
    near = relocation.trusted if started else decision.begin
    relocation.unfound = 0 if decision.sure else relocation.unfound + 1
    widening = relocation.unfound / settings.widening
    nearness = settings.nearness * min(1 + widening * widening, settings.widest)

    # The span stays around the players, and while they are lost it moves on through the score.
    span = relocation.span
    if decision.sure and not count // 4 <= near - span <= 3 * count // 4:
        span = near - count // 2
    elif relocation.unfound % settings.span_attacks == settings.span_attacks - 1:
        span = 0 if span + count >= len(steps) else span + count - 2 * settings.span_attacks
    span = max(min(span, len(steps) - count), 0)
    for index in range(len(scores) if span != relocation.span else 0):
        scores[index] = 0
    relocation.span = span

    search.extend(scores, steps[span:], pitches, tracker.evidence.onsets[ROW_OF_AGE[ATTACK_AGE]], settings)
    search.shortlist(scores, relocation, near - span, nearness, settings)
    incumbent, top, lost = 0.0, relocation.merits[0], tracker.elsewhere.odds
    for step in range(max(leader.step - 2 - span, 0), min(leader.step + 3 - span, count)):
        incumbent = max(incumbent, settings.search_trust * scores[step * LANES + MOST_SHIFT + leader.shift])
    lead = top - incumbent - (0.0 if started else settings.start_elsewhere)
    # The beam has been paid for this attack already, and a new hypothesis is about to be.
    most = settings.proposal_cap * (math.exp(-max(leader.heard, 0.0)) + lost)
    weight = min(settings.jump * lost * math.exp(min(lead, 50.0)), min(most, 1.0))
    origin = near + decision.run  # where the players would be by now, had they gone on from the trusted place
    paid = relocation.key_costs[MOST_SHIFT + leader.shift] + search.distance_cost(
        leader.step - origin, nearness, settings
    )
    just_found = decision.sure and not decision.proven and frame - tracker.elsewhere.likely_frame < settings.twin_frames
    reach = settings.reach if started and frame - relocation.trusted_frame <= settings.reach_frames else len(steps)
    for rank in range(PROPOSALS):
        step, shift = relocation.places[rank] // LANES + span, relocation.places[rank] % LANES - MOST_SHIFT
        if abs(step - near) > reach or (abs(step - leader.step) <= 1 and shift == leader.shift):
            continue
        _enter(tracker, step, shift, frame - ATTACK_AGE, weight * math.exp(relocation.merits[rank] - top))
        # Just after a jump, the same music in a likelier place takes over.
        price = relocation.key_costs[MOST_SHIFT + shift] + search.distance_cost(step - origin, nearness, settings)
        if just_found and price < paid - 0.5 and paid > settings.twin_price:
            length = max(decision.run + 2, settings.twin_steps)
            if search.are_twins(steps, pitches, leader.step, step, shift - leader.shift, length):
                _copy_leader(tracker, step, shift, leader.strict, 2 * math.exp(paid - price) / leader.mass)
                paid = price


@frame_kernel
def _enter(tracker: Tracker, step: int, shift: int, onset: int, weight: float) -> None:
    """Add a hypothesis in each manner. Their tempo is a guess."""
    settings, decision = tracker.settings.tempo, tracker.decision
    for manner in range(2):
        strict = manner == 1
        share = weight * (0.5 if strict == decision.leader.strict else 0.1)
        if share > tracker.beam.cut:
            new = find_or_add(tracker.beam, step, shift, strict, onset)
            if share > new.weight:
                new.weight = new.mass = share
                new.period, new.variance, new.heard = decision.period, settings.first_variance, 0.0
                new.looseness = settings.strict_looseness if strict else settings.looseness
                new.node = decision.leader.node if decision.step >= 0 else 0


@frame_kernel
def _copy_leader(tracker: Tracker, step: int, shift: int, strict: bool, odds: float) -> None:
    """Add a hypothesis with the heaviest one's onset and tempo, and these odds against it."""
    settings, leader = tracker.settings.tempo, tracker.decision.leader
    new = find_or_add(tracker.beam, step, shift, strict, leader.onset)
    if odds * leader.weight > new.weight:
        new.weight, new.mass, new.heard, new.node = odds * leader.weight, odds * leader.mass, leader.heard, leader.node
        new.period, new.variance, new.looseness = leader.period, leader.variance, leader.looseness
        if strict != leader.strict:
            new.looseness = settings.strict_looseness if strict else settings.looseness


@frame_kernel
def remember(tracker: Tracker) -> None:
    """Jumps are measured from the last place and key that proved right."""
    settings, relocation, decision = tracker.settings.relocation, tracker.relocation, tracker.decision
    activity, frame = tracker.activity, tracker.beam.frame
    relocation.followed += decision.sure
    if frame - activity.attack > settings.pause_frames:
        activity.paused = frame
    if decision.landed == frame:
        onward = 0 <= decision.step - relocation.trusted <= settings.nearness  # catching up, and no jump of theirs
        decision.sudden = relocation.trusted >= 0 and not onward and frame - activity.paused > settings.finding_frames
    if decision.sure and decision.proven and decision.mass > tracker.settings.decision.clear:
        relocation.home, relocation.trusted, relocation.trusted_frame = decision.shift, decision.step, frame
