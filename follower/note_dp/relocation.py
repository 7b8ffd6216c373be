"""Hypotheses that no other leads to: at the start, from the search, or in the other manner of keeping time."""

import math

import numpy as np

from ...system.kernel import frame_kernel
from ...system.records import Table
from ...system.simd import LANES
from . import search
from .beam import find_or_add
from .decision import is_restart
from .observation import ROW_OF_AGE
from .state import MARGIN, MOST_SHIFT, PROPOSALS, Relocation, Tracker
from .state_graph import Step

ATTACK_AGE = 4  # frames from an attack until it is known to have peaked


@frame_kernel
def admit(tracker: Tracker, steps: Table[Step], pitches: np.ndarray, scores: np.ndarray) -> None:
    settings, beam, relocation, leader = tracker.settings, tracker.beam, tracker.relocation, tracker.decision.leader
    if beam.count and beam.frame - 1 - leader.onset == settings.tempo.switch_age:
        _copy_leader(tracker, leader.step, leader.shift, not leader.strict, settings.tempo.switch)
        if steps[leader.step].staff:
            _copy_leader(tracker, steps[leader.step].place, leader.shift, leader.strict, settings.relocation.joining)
    for lane in range(LANES):
        shift = lane - MOST_SHIFT
        away = abs(shift - relocation.home)
        cost = settings.relocation.other_key if away > 1 else away * settings.relocation.next_key
        cost = min(cost, settings.relocation.next_key) if shift == 0 else cost
        cost *= 1 - tracker.timbre.voice * settings.voice.any_key
        relocation.key_costs[lane] = cost if relocation.lowest <= shift <= relocation.highest else 1e3
    if relocation.trusted < 0:
        _begin(tracker)
    if tracker.decision.step >= 0:
        _resume(tracker, steps)
    if tracker.activity.attack == beam.frame:
        _propose(tracker, steps, pitches, scores)
        if tracker.timbre.crowding:
            _try_everywhere(tracker, steps, pitches)


@frame_kernel
def _begin(tracker: Tracker) -> None:
    """The players may begin in this very frame, in any key."""
    settings, relocation, frame = tracker.settings.start, tracker.relocation, tracker.beam.frame
    odds = tracker.elsewhere.odds * (settings.told if relocation.told and not relocation.followed else 1)
    noise = tracker.activity.recent_notes / settings.quiet_notes
    odds /= 1 + noise * noise * noise + 30 * (frame <= tracker.settings.adaptation.waking_frames)
    odds /= 1 + tracker.timbre.voice * tracker.voice.phrase_frames  # singers begin after a breath
    for lane in range(2 * MOST_SHIFT + 1):
        weight = odds * settings.begin * math.exp(-relocation.key_costs[lane])
        _enter(tracker, tracker.decision.begin, lane - MOST_SHIFT, frame, weight)
    for staff in range(1, len(relocation.restarts)):
        if relocation.restarts[staff] >= 0:
            weight = odds * settings.begin * math.exp(-2 * tracker.settings.relocation.staff_alone)
            _enter(tracker, relocation.restarts[staff], relocation.home, frame, weight)


@frame_kernel
def _resume(tracker: Tracker, steps: Table[Step]) -> None:
    """After a halt players go on, strike the last notes again, or go back to where they began the last time."""
    settings, relocation, decision = tracker.settings.relocation, tracker.relocation, tracker.decision
    frame, staff, chance = tracker.beam.frame, steps[decision.step].staff, 0.0
    if frame - max(tracker.activity.attack, decision.due) > settings.halt_frames:
        chance = settings.restart * (1.0 if relocation.looping else min(tracker.elsewhere.odds, 1.0))
        for step in range(max(decision.step - settings.stuttered, 0), min(decision.step + 2, len(steps))):
            if steps[step].staff == staff:
                _enter(
                    tracker, step, decision.shift, frame, settings.go_on if step > decision.step else settings.stutter
                )
    elif frame > decision.due - settings.early_frames and _is_turning(relocation, steps, decision.step):
        chance = settings.again
    allowed = relocation.looping or abs(relocation.restarts[0] - decision.place) <= settings.reach
    for other in range(len(relocation.restarts) if chance and allowed else 0):
        change = 1.0 if other == 0 or other == staff else math.exp(-settings.staff_alone)
        if relocation.restarts[other] >= 0:
            weight = chance * change * (settings.looping if relocation.looping else 1.0)
            _enter(tracker, relocation.restarts[other], relocation.home, frame, weight)


@frame_kernel
def _is_turning(relocation: Relocation, steps: Table[Step], step: int) -> bool:
    """Whether this is its staff's last step before the players go back. Unless they said so, that is known roughly."""
    following, slack = steps[min(step + 1, len(steps) - 1)], 0 if relocation.looping else 1
    leaves = following.place > relocation.turning - slack or following.place <= steps[step].place
    return relocation.turning >= 0 and leaves and steps[step].place <= relocation.turning + slack


@frame_kernel
def _propose(tracker: Tracker, steps: Table[Step], pitches: np.ndarray, scores: np.ndarray) -> None:
    """Bring the search up to date, and enter its best places, by how far they lead the heaviest hypothesis's."""
    settings, relocation, decision = tracker.settings.relocation, tracker.relocation, tracker.decision
    frame, count, leader, started = tracker.beam.frame, len(scores) // LANES, decision.leader, relocation.trusted >= 0
    near = relocation.trusted if started else decision.begin
    relocation.unfound = 0 if decision.sure else relocation.unfound + 1
    relocation.adrift, relocation.since_pause = relocation.adrift + 1, relocation.since_pause + 1
    widening = relocation.unfound / settings.widening
    nearness = settings.nearness * min(1 + widening * widening, settings.widest)

    # The span stays around the players, and while they are lost it moves on through the score.
    span = relocation.span
    if decision.sure and not count // 4 <= near - span <= 3 * count // 4:
        span = near - count // 2
    elif relocation.unfound % settings.span_attacks == settings.span_attacks - 1:
        span = 0 if span + count >= len(steps) else span + count - 2 * settings.span_attacks
    span = max(min(span, len(steps) - count), 0)
    if decision.proven and not steps[leader.step].staff and frame - relocation.doubted > settings.twin_frames:
        count = min(count, relocation.places_in_all)  # nobody has dropped out
    for index in range(relocation.searched * LANES if span == relocation.span else 0, count * LANES):
        scores[index] = 0
    relocation.span, relocation.searched, scores = span, count, scores[: count * LANES]

    search.extend(scores, steps[span:], pitches, tracker.evidence.onsets[ROW_OF_AGE[ATTACK_AGE]], settings)
    search.shortlist(scores, steps[span:], relocation, near, nearness, settings)
    incumbent, top, lost = 0.0, relocation.merits[0], tracker.elsewhere.odds
    for step in range(max(leader.step - 2 - span, 0), min(leader.step + 3 - span, count)):
        incumbent = max(incumbent, settings.search_trust * scores[step * LANES + MOST_SHIFT + leader.shift])
    lead = top - incumbent - (0.0 if started else settings.start_elsewhere)
    # The beam has been paid for this attack already, and a new hypothesis is about to be.
    most = settings.proposal_cap * (math.exp(-max(leader.heard, 0.0)) + lost)
    weight = min(settings.jump * lost * math.exp(min(lead, 50.0)), min(most, 1.0))
    weight *= 1 + tracker.timbre.crowding * (settings.crowded_jump - 1)
    origin = near + decision.run  # where the players would be by now, had they gone on from the trusted place
    here = steps[leader.step].place
    paid = relocation.key_costs[MOST_SHIFT + leader.shift] + search.distance_cost(here - origin, nearness, settings)
    # While the players are heard to go on, what they played a moment ago comes from a loudspeaker or a wall.
    echo = (
        settings.nearness
        if lost < settings.echo_odds and frame - tracker.activity.paused > settings.finding_frames
        else 0
    )
    settled = frame - max(tracker.elsewhere.likely_frame, decision.landed)
    just_found = decision.sure and not decision.proven and settled < settings.twin_frames
    reach = settings.reach if started and frame - relocation.trusted_frame <= settings.reach_frames else len(steps)
    for rank in range(PROPOSALS):
        step, shift = relocation.places[rank] // LANES + span, relocation.places[rank] % LANES - MOST_SHIFT
        place = steps[step].place
        if 1 < here - place < echo:
            break
        if abs(place - near) > reach or (abs(step - leader.step) <= 1 and shift == leader.shift):
            continue
        _enter(tracker, step, shift, frame - ATTACK_AGE, weight * math.exp(relocation.merits[rank] - top))
        # Just after a jump, the same music in a likelier place takes over.
        price = relocation.key_costs[MOST_SHIFT + shift] + search.distance_cost(place - origin, nearness, settings)
        if just_found and price < paid - 0.5 and paid > settings.twin_price:
            length = max(decision.run + 2, settings.twin_steps)
            if search.are_twins(steps, pitches, leader.step, step, shift - leader.shift, length):
                _copy_leader(tracker, step, shift, leader.strict, 2 * math.exp(paid - price) / leader.mass)
                paid = price


@frame_kernel
def _try_everywhere(tracker: Tracker, steps: Table[Step], pitches: np.ndarray) -> None:
    """One line among others is told by its rhythm, which the search ignores. So enter each step with this pitch.

    Any place fits a mix too well to raise a doubt, so a silence raises one.
    """
    settings, relocation, beam = tracker.settings.mix, tracker.relocation, tracker.beam
    onsets, started = tracker.evidence.onsets[ROW_OF_AGE[ATTACK_AGE]], relocation.trusted >= 0
    odds = tracker.elsewhere.odds + settings.silence_odds * (0 < relocation.silent > beam.frame - settings.doubt_frames)
    weight = tracker.timbre.crowding * min(odds, settings.most_odds) * (settings.jump if started else settings.start)
    near, distances = relocation.trusted if started else tracker.decision.begin, tracker.settings.relocation
    reach = int(min(settings.reach, distances.reach))
    for step in range(max(near - reach, 0), min(near + reach, relocation.places_in_all)):
        is_struck = onsets[MARGIN + pitches[steps[step].struck] + relocation.home] > 0
        if is_struck and abs(step - tracker.decision.leader.step) > 2:
            first, nearness = beam.count, math.exp(-search.distance_cost(step - near, distances.nearness, distances))
            _enter(tracker, step, relocation.home, beam.frame - ATTACK_AGE, weight * nearness)
            for index in range(first, beam.count if started else 0):
                beam.hypotheses[index].period, beam.hypotheses[index].variance = relocation.period, settings.variance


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
def remember(tracker: Tracker, steps: Table[Step]) -> None:
    """Jumps are measured from the last place and key that proved right."""
    settings, relocation, decision = tracker.settings.relocation, tracker.relocation, tracker.decision
    activity, frame = tracker.activity, tracker.beam.frame
    relocation.followed += decision.sure
    if frame - activity.attack > settings.pause_frames:
        activity.paused, relocation.since_pause = frame, 0
        if relocation.trusted >= 0 and activity.sound < tracker.settings.mix.silence:
            relocation.silent = frame
    if tracker.elsewhere.odds > settings.no_doubt:
        relocation.doubted = frame
    if relocation.doubted < frame or (decision.sure and activity.paused == frame):
        relocation.adrift = 0
    if decision.landed == frame:
        onward = 0 <= decision.place - relocation.trusted <= settings.nearness  # catching up, and no jump of theirs
        paused, again = frame - activity.paused <= settings.finding_frames, is_restart(relocation, steps, decision.step)
        decision.sudden = relocation.trusted >= 0 and not (onward or paused or again)
        if paused and not ((onward and relocation.trusted >= 0) or again or relocation.looping):
            expect_restart(relocation, steps, _bar_line_near(steps, decision.step + 1 - relocation.since_pause))
        if not relocation.looping and (paused or again):
            relocation.turning = relocation.trusted if relocation.trusted > decision.place else -1
    if decision.sure and decision.proven and decision.mass > tracker.settings.decision.clear:
        rate = tracker.settings.mix.period_rate if relocation.trusted >= 0 else 1.0
        relocation.period += rate * (decision.period - relocation.period)
        relocation.home, relocation.trusted, relocation.trusted_frame = decision.shift, decision.place, frame


@frame_kernel
def _bar_line_near(steps: Table[Step], step: int) -> int:
    """The place of the nearest step that opens a bar, if one is within a few steps."""
    step = min(max(step, 0), len(steps) - 1)
    for away in (0, -1, 1, -2, 2, -3, 3, -4):
        if 0 <= step + away < len(steps) and steps[step + away].downbeat:
            return steps[step + away].place
    return steps[step].place


@frame_kernel
def expect_restart(relocation: Relocation, steps: Table[Step], place: int) -> None:
    """At this place, or at the first step after it of a staff that rests there."""
    for step in range(len(steps) - 1, -1, -1):
        if steps[step].place >= place:
            relocation.restarts[steps[step].staff] = step
