"""From the window's many cells to one steady answer: the step reached, and whether to believe it."""

from typing import Any

import numpy as np

from ...system.kernel import Records, frame_kernel
from .beam import CELL

_NEAR = 8  # steps; cells this close to one another agree on the place
_FORK_FRAMES = 4
_LIKELY, _CLEAR = 0.4, 0.7  # masses

VERDICT = np.dtype(
    [
        ("step", "i8"),  # -1 before the start
        ("begin", "i8"),  # the step at which the players are expected to start
        ("shift", "i8"),
        ("onset", "i8"),  # the frame at which it began, and that at which the next is due
        ("due", "i8"),
        ("silent", "i8"),  # the frame at which its notes end
        ("sure", "?"),
        ("mass", "f8"),  # of the cells near the step
        ("exact", "f8"),  # of those at the step itself
        ("lead", "f8"),  # nats a frame by which the cells have lately beaten being astray
        ("period", "f8"),
        ("run", "i8"),  # steps since the last jump
        ("landed", "i8"),  # the frame of that jump
        ("sudden", "?"),  # it left a trusted place, with no pause before it
        ("proven", "?"),  # it has been followed for long enough to be no mistake
        ("started", "?"),  # some stretch has been proven
        ("barred", "?"),  # what is heard now cannot be the start,
        ("burden", "f8"),  # or must show so many nats more
        ("behind", "i8"),  # frames for which the cells have been short of the step
        ("leader", CELL),  # the heaviest
    ],
    align=True,
)


@frame_kernel
def judge(window: Any, cells: Records, steps: Records, edges: Records, verdict: Any, settings: Any) -> bool:
    """Update the verdict, and say whether its step or its sureness changed."""
    step_before, sure_before = verdict.step, verdict.sure
    if not window.count:
        return False
    leader = cells[0]
    for index in range(window.count):
        if cells[index].mass > leader.mass:
            leader = cells[index]
    verdict.leader = leader
    there, front = _front(window, cells, leader.step, leader.shift, settings)
    lost = window.astray / (1 + window.astray)
    if verdict.sure:
        verdict.sure = lost < settings.give_up
    elif lost < _tolerance(verdict, front, settings) and there > _LIKELY:
        verdict.sure = True
        _land(verdict, front, leader.shift, window.frame)
    if verdict.sure:
        verdict.mass = (1 - lost) * _move(window, cells, steps, edges, verdict, settings, there, front)
        _time(window, cells, steps, edges, verdict, verdict.step != step_before)
        seasoned = verdict.run >= settings.proven / 4 and window.frame - verdict.landed > settings.proven_frames
        verdict.proven = seasoned or verdict.run >= settings.proven
        verdict.started |= verdict.proven
    return verdict.step != step_before or verdict.sure != sure_before


@frame_kernel
def _tolerance(verdict: Any, step: int, settings: Any) -> float:
    """The chance of being astray under which following may start. Talk matches a few notes somewhere, in time."""
    if verdict.started:
        return settings.enter
    if verdict.barred:
        return 0.0
    burden = verdict.burden + settings.burden * max(abs(step - verdict.begin) - settings.first_steps, 0)
    return settings.enter_first * np.exp(-min(burden, settings.burden * _NEAR))


@frame_kernel
def _move(
    window: Any, cells: Records, steps: Records, edges: Records, verdict: Any, settings: Any,
    there: float, front: int,
) -> float:  # fmt: skip
    """Go on readily, go back slowly, and jump only for good reason. Returns the mass that agrees with the result.

    `there` is the mass around the heaviest cell, and `front` the step that it has reached.
    """
    shift = verdict.leader.shift
    here, onward = there, front
    if abs(front - verdict.step) > _NEAR or shift != verdict.shift:
        here, onward = _front(window, cells, verdict.step, verdict.shift, settings)
        written = shift == verdict.shift and _chance_of(verdict.step, front, steps, edges) > 0
        if written and there > here:
            here, onward = there, front
        elif there > _LIKELY and (here < settings.leave or (not verdict.proven and there > _CLEAR)):
            _land(verdict, front, shift, window.frame)
            return there
    if onward == verdict.step or here < _LIKELY / 2:
        verdict.behind = 0
        return here
    chance = _chance_of(verdict.step, onward, steps, edges)
    if steps[verdict.step].fork:  # a wrong turn would turn pages and fire cues, so it is worth a moment's wait
        beyond = _mass(window, cells, onward, onward + _NEAR, verdict.shift)
        just_struck = verdict.leader.step == onward and window.frame - verdict.leader.onset < _FORK_FRAMES
        # The written way is taken unless the sound has spoken against it, and any other once it is clear.
        if just_struck or beyond < (0.95 * chance if chance > 0.5 else 0.9):
            return here
    # One step back is worth the flicker only when the players have stopped.
    stopped = window.frame > verdict.due + settings.patience
    verdict.behind = verdict.behind + 1 if onward < verdict.step - 1 or stopped else 0
    if onward > verdict.step or chance > 0 or verdict.behind > settings.patience:
        verdict.step, verdict.behind, verdict.run = onward, 0, verdict.run + 1
    return here


@frame_kernel
def _land(verdict: Any, step: int, shift: int, frame: int) -> None:
    verdict.step, verdict.shift, verdict.run, verdict.landed = step, shift, 0, frame


@frame_kernel
def _mass(window: Any, cells: Records, first: int, last: int, shift: int) -> float:
    total = 0.0
    for index in range(window.count):
        if first <= cells[index].step <= last and cells[index].shift == shift:
            total += cells[index].mass
    return total


@frame_kernel
def _front(window: Any, cells: Records, centre: int, shift: int, settings: Any) -> tuple[float, int]:
    """The mass of the cells near a step, and the furthest step that enough of them have reached."""
    total, step, last = _mass(window, cells, centre - _NEAR, centre + _NEAR, shift), centre, centre + _NEAR
    while step < last and _mass(window, cells, step + 1, last, shift) > settings.promptness * total:
        step += 1
    while (
        max(centre - _NEAR, 0) < step <= centre
        and _mass(window, cells, step, last, shift) <= settings.promptness * total
    ):
        step -= 1
    return total, step


@frame_kernel
def _chance_of(start: int, goal: int, steps: Records, edges: Records) -> float:
    chance = 0.0
    for number in range(steps[start].edges, steps[start].edges_end):
        if edges[number].to == goal:
            chance += edges[number].chance
    return chance


@frame_kernel
def _time(window: Any, cells: Records, steps: Records, edges: Records, verdict: Any, is_new: bool) -> None:
    """Take the onset and the tempo from the heaviest cell at the step."""
    if is_new:
        verdict.onset = window.frame
    verdict.exact = _mass(window, cells, verdict.step, verdict.step, verdict.shift)
    heaviest = 0.0
    for index in range(window.count):
        cell = cells[index]
        if cell.step == verdict.step and cell.shift == verdict.shift and cell.mass > heaviest:
            heaviest, verdict.onset, verdict.period = cell.mass, cell.onset, cell.period
    step = steps[verdict.step]
    frames = edges[step.edges].frames if step.edges < step.edges_end else step.length
    verdict.silent = verdict.onset + int(verdict.period * step.length)
    verdict.due = verdict.onset + int(verdict.period * frames)
