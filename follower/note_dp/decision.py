"""From the beam's many hypotheses to one steady answer: the step reached, and whether to believe it."""

import math

from ...system.kernel import frame_kernel
from ...system.records import Table
from .beam import mass_between
from .state import Relocation, Tracker
from .state_graph import Edge, Step

_NEAR = 8  # steps; hypotheses this close to one another agree on the place


@frame_kernel
def decide(tracker: Tracker, steps: Table[Step], edges: Table[Edge]) -> bool:
    """Update the decision, and say whether its step or its sureness changed."""
    settings, beam, decision = tracker.settings.decision, tracker.beam, tracker.decision
    step_before, sure_before = decision.step, decision.sure
    if not beam.count:
        return False
    heaviest = 0
    for index in range(beam.count):
        if beam.hypotheses[index].mass > beam.hypotheses[heaviest].mass:
            heaviest = index
    decision.leader = leader = beam.hypotheses[heaviest]
    there, median = _median(tracker, leader.step)
    lost = tracker.elsewhere.odds / (1 + tracker.elsewhere.odds)
    believed = there > settings.likely and lost < _tolerance(tracker, steps[median].place)
    if decision.sure:
        decision.sure = lost < settings.give_up
    elif believed:
        decision.sure, decision.step, decision.run, decision.landed = True, median, 0, beam.frame
    if decision.sure:
        decision.mass = (1 - lost) * _move(tracker, steps, edges, there, median, believed)
        if decision.step != step_before:
            decision.onset = beam.frame
        decision.place = steps[decision.step].place
        _time(tracker, steps[decision.step], edges)
        seasoned = 4 * decision.run >= settings.proven_steps and beam.frame - decision.landed > settings.proven_frames
        decision.proven = seasoned or decision.run >= settings.proven_steps
        decision.started |= decision.proven
    return decision.step != step_before or decision.sure != sure_before


@frame_kernel
def _tolerance(tracker: Tracker, place: int) -> float:
    """The chance of being elsewhere under which a new place is believed. In time, any sound matches a few notes."""
    settings, start, relocation = tracker.settings.decision, tracker.settings.start, tracker.relocation
    if not tracker.decision.started:
        burden = tracker.gate.burden + start.step_burden * max(
            abs(place - tracker.decision.begin) - start.first_steps, 0
        )
        burden = min(burden, start.step_burden * _NEAR) * (1 - tracker.timbre.voice * tracker.settings.voice.no_talk)
        return 0.0 if tracker.gate.barred else start.tolerance * math.exp(-burden)
    burden = min(settings.adrift_burden * max(relocation.adrift - settings.adrift_attacks, 0), settings.most_burden)
    return settings.resume * math.exp(-burden / (2 if abs(place - relocation.trusted) <= _NEAR else 1))


@frame_kernel
def _move(tracker: Tracker, steps: Table[Step], edges: Table[Edge], there: float, median: int, believed: bool) -> float:
    """Go on readily, go back slowly, and jump only for good reason. Returns the mass that agrees with the result.

    `there` is the mass around the heaviest hypothesis, and `median` the step that it has reached.
    """
    settings, beam, decision = tracker.settings.decision, tracker.beam, tracker.decision
    step, leader, here, onward = steps[decision.step], decision.leader, there, median
    if abs(median - decision.step) > _NEAR:
        here, onward = _median(tracker, decision.step)
        readily = not decision.proven or is_restart(tracker.relocation, steps, median)
        if _chance_of(step, median, edges) > 0 and there > here:
            here, onward = there, median
        elif abs(steps[median].place - step.place) <= _NEAR and there > here:  # a staff has joined in or dropped out
            decision.step = median
            return there
        elif believed and leader.heard > 0 and (here < settings.leave or (readily and there > settings.clear)):
            decision.step, decision.run, decision.landed = median, 0, beam.frame
            return there
        elif here < settings.leave and tracker.relocation.adrift > settings.adrift_attacks:
            decision.sure = False
    if onward == decision.step or here < settings.likely / 2:
        decision.behind = 0
        return here
    chance = _chance_of(step, onward, edges)
    if step.fork:  # a wrong turn would turn pages and fire cues, so it is worth a moment's wait
        beyond = mass_between(beam, onward, onward + _NEAR)
        just_struck = leader.step == onward and beam.frame - leader.onset < settings.fork_frames
        # The written way is taken unless the sound has spoken against it, and any other once it is clear.
        if just_struck or beyond < (0.95 * chance if chance > 0.5 else 0.9):
            return here
    # One step back is worth the flicker only when the players have stopped.
    stopped = beam.frame > decision.due + settings.back_frames
    decision.behind = decision.behind + 1 if onward < decision.step - 1 or stopped else 0
    unheard = tracker.activity.still > beam.frame - decision.onset > settings.unheard_frames
    if unheard or onward > decision.step or chance > 0 or decision.behind > settings.back_frames:
        decision.step, decision.behind, decision.run = onward, 0, decision.run + 1
    return here


@frame_kernel
def is_restart(relocation: Relocation, steps: Table[Step], step: int) -> bool:
    """Whether this is just after where the players began the last time."""
    return relocation.restarts[0] >= 0 and 0 <= step - relocation.restarts[steps[step].staff] <= _NEAR


@frame_kernel
def _median(tracker: Tracker, centre: int) -> tuple[float, int]:
    """The mass of the hypotheses near a step, and the furthest step that about half of it has reached."""
    settings, beam, timbre = tracker.settings.decision, tracker.beam, tracker.timbre
    share = 0.5 if timbre.line else max(0.5 - settings.soft_share * max(settings.soft - timbre.clarity, 0.0), 0.1)
    masses, total = beam.masses, 0.0
    for place in range(2 * _NEAR + 1):
        masses[place] = 0.0
    for index in range(beam.count):
        each = beam.hypotheses[index]
        if abs(each.step - centre) <= _NEAR:
            masses[each.step - centre + _NEAR] += each.mass
            total += each.mass
    place, reached = 2 * _NEAR, masses[2 * _NEAR]
    while place and reached <= share * total:
        place -= 1
        reached += masses[place]
    return total, max(centre + place - _NEAR, 0)


@frame_kernel
def _chance_of(step: Step, goal: int, edges: Table[Edge]) -> float:
    chance = 0.0
    for number in range(step.edges, step.edges_end):
        if edges[number].to == goal:
            chance += edges[number].chance
    return chance


@frame_kernel
def _time(tracker: Tracker, step: Step, edges: Table[Edge]) -> None:
    """Take the onset, the tempo and the key from the heaviest hypothesis at the step."""
    beam, decision = tracker.beam, tracker.decision
    decision.exact = heaviest = 0.0
    for index in range(beam.count):
        each = beam.hypotheses[index]
        if each.step == decision.step:
            decision.exact += each.mass
            if each.mass > heaviest:
                heaviest, decision.onset, decision.period, decision.shift = (
                    each.mass,
                    each.onset,
                    each.period,
                    each.shift,
                )
    frames = edges[step.edges].frames if step.edges < step.edges_end else step.length
    decision.silent = decision.onset + int(decision.period * step.length)
    decision.due = decision.onset + int(decision.period * frames)
