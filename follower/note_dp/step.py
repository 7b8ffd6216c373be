"""One frame of following, step by step."""

from typing import Any

import numpy as np

from ...audio.features.layers import STROKE_FRAMES
from ...system.kernel import Records, frame_kernel
from .adaptation import LEARNING_AGE, hear, learn
from .beam import MOST_SHIFT, advance, blaze, observe, prune
from .decision import judge
from .observation import weigh
from .relocation import admit
from .start_gate import doubt_start
from .state import Tracker
from .state_graph import StateGraph

_SILENCE = 100  # frames without an attack, beyond what the score asks for, that suggest a stop
_PAUSE = 70  # frames without an attack; players who jump take at least this long
_FINDING = 500  # frames after it, within which their new place is found
_ONWARD = 60  # steps; landing so far ahead is catching up, and no jump of theirs
_MOST_IN_SILENCE = 0.3  # the odds of a jump that a stop can build up
_BRISK = 10  # frames between attacks; no timing is known better than this
_CLEAR_ATTACK = 0.1  # clear strokes; noise has weaker attacks
_LEAD_RATE = 0.005  # a frame of sound
_SETTLING, _UNSETTLING = 1e-3, 1.5e-4  # a frame: a key is known after ten seconds, and forgotten in a lost minute
_MAYBE_ASTRAY = 0.01  # odds
_TRUSTWORTHY = 0.7  # mass


@frame_kernel
def follow(tracker: Tracker, graph: StateGraph, odds: np.ndarray, crossed: np.ndarray) -> tuple[int, bool]:
    """Take frames until the verdict changes or they run out. Returns how many were taken, and whether it changed."""
    settings, ear, window, seeker = tracker.settings[0], tracker.ear[0], tracker.window[0], tracker.seeker[0]
    verdict, cells, slots, evidence = tracker.verdict[0], tracker.cells, tracker.slots, tracker.evidence
    steps, edges, pitches = graph
    for frame in range(len(odds)):
        window.frame += 1
        if crossed[frame]:
            _transpose(window, cells, seeker, verdict, crossed[frame])
        hear(odds[frame], ear, settings)
        weigh(odds[frame], ear, settings, evidence)
        advance(window, cells, slots, steps, edges, settings)
        admit(tracker, graph)
        total = observe(window, cells, steps, pitches, min(ear.strokes[0], 2) / STROKE_FRAMES, settings, evidence)
        _stray(window, ear, seeker, verdict, settings, total)
        if not verdict.started:
            doubt_start(odds[frame], tracker.prelude[0], ear, window, verdict, settings, seeker.told)
        prune(window, cells, slots, total, settings)
        blaze(window, cells, tracker.trail)
        changed = judge(window, cells, steps, edges, verdict, settings)
        _remember(window, ear, seeker, verdict)
        if verdict.sure and verdict.mass > _TRUSTWORTHY and window.frame - verdict.onset == LEARNING_AGE:
            step = steps[verdict.step]
            learn(odds[frame], ear, settings, pitches[step.struck : step.held], verdict.shift)
        if changed:
            return frame + 1, True
    return len(odds), False


@frame_kernel
def _transpose(window: Any, cells: Records, seeker: Any, verdict: Any, semitones: int) -> None:
    """The tuning has drifted past a quarter tone, so the same notes are now heard a semitone away."""
    for index in range(window.count):
        cell = cells[index]
        if abs(cell.shift + semitones) <= MOST_SHIFT:
            cell.shift, cell.key = cell.shift + semitones, cell.key + 2 * semitones
    if verdict.sure:
        verdict.shift = min(max(verdict.shift + semitones, -MOST_SHIFT), MOST_SHIFT)
        seeker.home = min(max(seeker.home + semitones, -MOST_SHIFT), MOST_SHIFT)
        seeker.lowest, seeker.highest = min(seeker.lowest, seeker.home), max(seeker.highest, seeker.home)


@frame_kernel
def _stray(window: Any, ear: Any, seeker: Any, verdict: Any, settings: Any, total: float) -> None:
    """Update the odds that the players are at none of the cells, whose mass has just grown to `total`."""
    notes = min(ear.clear_strokes, 2 * ear.density) ** (1 - settings.chord_discount) / STROKE_FRAMES
    opening = not verdict.started and _is_opening(verdict, seeker, settings)
    per_note = settings.opening_per_note if opening else settings.astray_per_note
    gain = per_note * notes + settings.astray_per_frame * np.sqrt(min(ear.voices, 2 * ear.density))
    # The cells pay for foretelling when a note comes, and so must being astray: but for talk, before the start.
    if seeker.attack == window.frame and (verdict.started or (opening and ear.clear_strokes > _CLEAR_ATTACK)):
        gain -= np.log(min(max(seeker.gap / _BRISK, 1), 10))
    gain *= 1 + ear.crowding * (settings.crowded_astray - 1)
    if verdict.sure and verdict.silent < window.frame < verdict.due:  # others may play through a rest
        gain = 0.0
    # A note that is merely held on says nothing more either way.
    gain += min(min(ear.still, window.frame - seeker.attack) / settings.stale_frames, 1) * (np.log(total) - gain)
    verdict.lead += _LEAD_RATE * (min(max(np.log(total) - gain, -3), 3) - verdict.lead * ear.sound)
    stopped = window.frame - max(seeker.attack, verdict.due) > _SILENCE and window.astray < _MOST_IN_SILENCE
    leaving = settings.stray_in_silence if stopped else settings.stray
    most = settings.most_astray if verdict.started else settings.first_astray
    window.astray = min(window.astray * np.exp(gain) / total + leaving, most)


@frame_kernel
def _is_opening(verdict: Any, seeker: Any, settings: Any) -> bool:
    """Whether the heaviest cell is just past the expected start, in the expected key."""
    leader = verdict.leader
    return (
        0 <= leader.step - verdict.begin <= settings.first_steps and leader.shift == seeker.home and leader.mass > 0.1
    )


@frame_kernel
def _remember(window: Any, ear: Any, seeker: Any, verdict: Any) -> None:
    """Jumps are measured from the last place and key that proved right."""
    seeker.followed += verdict.sure
    if window.frame - seeker.attack > _PAUSE:
        seeker.paused = window.frame
    if verdict.landed == window.frame:
        onward = 0 <= verdict.step - seeker.trusted <= _ONWARD
        verdict.sudden = seeker.trusted >= 0 and not onward and window.frame - seeker.paused > _FINDING
    if window.astray > _MAYBE_ASTRAY:
        seeker.astray_frame = window.frame
    if not verdict.sure:
        seeker.settled = max(seeker.settled - _UNSETTLING * ear.sound, 0)
    elif verdict.proven and verdict.mass > _TRUSTWORTHY:
        seeker.settled = min(seeker.settled + _SETTLING, 1) if verdict.shift == seeker.home else 0
        seeker.home, seeker.trusted, seeker.trusted_frame = verdict.shift, verdict.step, window.frame
