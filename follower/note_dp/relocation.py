"""How cells enter the window that no other leads to: at the start, from the search, or in another manner."""

from typing import Any

import numpy as np

from ...system.kernel import frame_kernel
from ...system.simd import LANES
from . import search
from .adaptation import WAKING
from .beam import MOST_SHIFT, blaze, find_or_add
from .state import Tracker
from .state_graph import StateGraph

_ATTACK = 0.3  # notes; a weaker peak of strokes is no attack
_ATTACK_GAP = 5  # frames
_SPAN_ATTACKS = 24  # spent on one span of a very long score
_SWITCH_AGE = 10  # frames after its onset, at which the heaviest cell is tried in the other manner
_DECISIVE = 2.0  # so that the likelier twin also overcomes the verdict's reluctance to move
_FAR = 3.0  # nats paid for a jump; after a shorter one, a repeated figure would pull back again and again
_SECOND_THOUGHTS = 400  # frames after being astray, in which a twin may take over
_TWIN_STEPS = 6  # the least that must be alike


@frame_kernel
def admit(tracker: Tracker, graph: StateGraph) -> None:
    settings, window, seeker, verdict = tracker.settings[0], tracker.window[0], tracker.seeker[0], tracker.verdict[0]
    leader, strokes = verdict.leader, tracker.ear[0].strokes
    if window.count and window.frame - 1 - leader.onset == _SWITCH_AGE:
        _copy(tracker, leader.step, leader.shift, not leader.strict, settings.switch)
    _price_keys(seeker, settings, tracker.key_costs)
    if not verdict.sure or seeker.followed < settings.false_start_frames:
        _begin(tracker)
    if strokes[0] < strokes[1] >= max(strokes[2], _ATTACK) and window.frame - seeker.attack >= _ATTACK_GAP:
        seeker.attack, seeker.gap = window.frame, window.frame - seeker.attack
        _propose(tracker, graph)


@frame_kernel
def put_at(tracker: Tracker, step: int) -> None:
    """The players are known to have just reached this step, wherever they seemed to be."""
    window, seeker, verdict = tracker.window[0], tracker.seeker[0], tracker.verdict[0]
    window.count, window.astray = 0, 0
    _enter(tracker, step, verdict.shift if verdict.sure else seeker.home, window.frame, 1.0)
    blaze(window, tracker.cells, tracker.trail)
    verdict.step, seeker.trusted, seeker.trusted_frame = step, step, window.frame
    verdict.sure = verdict.proven = verdict.started = True


@frame_kernel
def _price_keys(seeker: Any, settings: Any, key_costs: np.ndarray) -> None:
    """A semitone off is the likeliest transposition, since it may be a tuning."""
    for lane in range(LANES):
        away = abs(lane - MOST_SHIFT - seeker.home)
        cost = settings.other_key * (0.6 if away == 1 else 1) + settings.settled_key * seeker.settled
        key_costs[lane] = 1e3 if not seeker.lowest <= lane - MOST_SHIFT <= seeker.highest else cost if away else 0


@frame_kernel
def _begin(tracker: Tracker) -> None:
    """The players may begin in this very frame, in any key."""
    settings, window, seeker, verdict = tracker.settings[0], tracker.window[0], tracker.seeker[0], tracker.verdict[0]
    if seeker.trusted < 0:
        odds = max(window.astray, settings.false_start) * (settings.told if seeker.told and not seeker.followed else 1)
        odds /= 1 + (tracker.ear[0].bustle / settings.hush) ** 3 + 30 * (window.frame <= WAKING)
    else:
        odds = window.astray * settings.from_the_top * _within_reach(verdict.begin, tracker)
    for shift in range(-MOST_SHIFT, MOST_SHIFT + 1):
        weight = odds * settings.begin * np.exp(-tracker.key_costs[shift + MOST_SHIFT])
        _enter(tracker, verdict.begin, shift, window.frame, weight)


@frame_kernel
def _propose(tracker: Tracker, graph: StateGraph) -> None:
    """Bring the search up to date, and enter its best places, by how far they lead the heaviest cell's."""
    settings, window, seeker, verdict = tracker.settings[0], tracker.window[0], tracker.seeker[0], tracker.verdict[0]
    scores, count, leader, started = tracker.scores, len(tracker.scores) // LANES, verdict.leader, seeker.trusted >= 0
    near, nearness = (seeker.trusted, settings.nearness) if started else (verdict.begin, settings.first_nearness)
    seeker.unfound = 0 if verdict.sure else seeker.unfound + 1
    nearness *= min(1 + (seeker.unfound / settings.widening) ** 2, settings.widest)
    _choose_span(seeker, verdict.sure, near, len(graph.steps), scores)
    search.extend(scores, graph.steps[seeker.span : seeker.span + count], graph.pitches, settings, tracker.evidence)
    search.shortlist(scores, tracker.key_costs, near - seeker.span, nearness, settings, tracker.proposals)
    incumbent, top = 0.0, tracker.proposals[0, 0]
    for step in range(max(leader.step - 2 - seeker.span, 0), min(leader.step + 3 - seeker.span, count)):
        incumbent = max(incumbent, settings.search_trust * scores[step * LANES + MOST_SHIFT + leader.shift])
    lead = top - incumbent - (0 if started else settings.start_elsewhere)
    # The cells have been paid for this attack already, and a new one is about to be.
    most = settings.proposal_cap * (np.exp(-max(leader.heard, 0)) + window.astray)
    weight = min(settings.jump * window.astray * np.exp(min(lead, 50)), most, 1)
    paid = tracker.key_costs[MOST_SHIFT + leader.shift] + search.distance_cost(
        leader.step - verdict.run - near, nearness, settings
    )
    just_found = not verdict.proven and window.frame - seeker.astray_frame < _SECOND_THOUGHTS
    for merit, index in tracker.proposals:
        step, shift = int(index) // LANES + seeker.span, int(index) % LANES - MOST_SHIFT
        if not _within_reach(step, tracker) or (abs(step - leader.step) <= 1 and shift == leader.shift):
            continue
        _enter(tracker, step, shift, window.frame - search.ATTACK_AGE, weight * np.exp(merit - top))
        # Just after a jump, the same music in a likelier place takes over.
        price = tracker.key_costs[MOST_SHIFT + shift] + search.distance_cost(
            step - verdict.run - near, nearness, settings
        )
        if verdict.sure and just_found and price < paid - 0.5 and paid > _FAR:
            length = max(verdict.run + 2, _TWIN_STEPS)
            if search.are_twins(graph.steps, graph.pitches, leader.step, step, shift - leader.shift, length):
                _copy(tracker, step, shift, leader.strict, _DECISIVE * np.exp(paid - price) / leader.mass)
                paid = price


@frame_kernel
def _within_reach(step: int, tracker: Tracker) -> bool:
    settings, seeker = tracker.settings[0], tracker.seeker[0]
    despairing = tracker.window[0].frame - seeker.trusted_frame > settings.despair_frames
    return seeker.trusted < 0 or despairing or abs(step - seeker.trusted) <= settings.reach


@frame_kernel
def _choose_span(seeker: Any, sure: bool, near: int, steps: int, scores: np.ndarray) -> None:
    """Keep the span around the players, and while they are lost move it on through the score."""
    count, span = len(scores) // LANES, seeker.span
    seeker.fruitless = 0 if sure else seeker.fruitless + 1
    if sure and not count // 4 <= near - span <= 3 * count // 4:
        span = near - count // 2
    elif seeker.fruitless > _SPAN_ATTACKS:
        span, seeker.fruitless = 0 if span + count >= steps else span + count - 2 * _SPAN_ATTACKS, 0
    span = max(min(span, steps - count), 0)
    if span != seeker.span:
        seeker.span = span
        scores.fill(0)


@frame_kernel
def _enter(tracker: Tracker, step: int, shift: int, onset: int, weight: float) -> None:
    """Add a cell in each manner. Their tempo is a guess."""
    settings, window, verdict = tracker.settings[0], tracker.window[0], tracker.verdict[0]
    for strict in (False, True):
        share = weight * (0.5 if strict == verdict.leader.strict else 0.1)
        if share > window.cut:
            cell = find_or_add(window, tracker.cells, tracker.slots, step, shift, strict, onset)
            if share > cell.weight:
                cell.weight = cell.mass = share
                cell.period, cell.variance, cell.heard = verdict.period, settings.tempo_spread**2, 0
                cell.looseness = settings.strict_looseness if strict else settings.looseness
                cell.node = verdict.leader.node if verdict.step >= 0 else 0


@frame_kernel
def _copy(tracker: Tracker, step: int, shift: int, strict: bool, odds: float) -> None:
    """Add a cell with the heaviest one's onset and tempo, and these odds against it."""
    settings, model = tracker.settings[0], tracker.verdict[0].leader
    cell = find_or_add(tracker.window[0], tracker.cells, tracker.slots, step, shift, strict, model.onset)
    if odds * model.weight > cell.weight:
        cell.weight, cell.mass, cell.heard, cell.node = odds * model.weight, odds * model.mass, model.heard, model.node
        cell.period, cell.variance, cell.looseness = model.period, model.variance, model.looseness
        if strict != model.strict:
            cell.looseness = settings.strict_looseness if strict else settings.looseness
