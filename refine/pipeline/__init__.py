"""The default run: the route by the follower's DP in hindsight, anchors, the stretches between them, then each note."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...audio.features.filterbank import FRAME_RATE, LOWEST_PITCH
from ...audio.features.tuning import split_tuning
from ...errors import LeggioError
from ...follower.note_dp.state import possible_shifts
from ...follower.note_dp.state_graph import ScoreGraph
from ..alignment import Alignment
from ..anchor_files import pins_on
from ..assemble import assemble
from ..methods import dlnco
from ..request import Request
from ..route import Route
from ..time_map import Pin
from .activations import Activations, listen
from .anchor_hints import AnchorHint, anchor_hints
from .course import Course, seconds
from .notes import place_notes
from .path import Path, find_path
from .refusal import check_same_music
from .stretches import Timer
from .templates import Witness
from .trace import SETTINGS

_FIRST_REACH, _SECOND_REACH = 60, 25  # frames by which a pass may move a chord


def align(request: Request) -> Alignment:
    semitones, cents = split_tuning(request.tuning_hz or 440.0)
    semitones += request.transpose or 0
    part = request.part.id if request.part else None
    score_graph = ScoreGraph(request.score, part, semitones, SETTINGS)
    score_graph.expect_everywhere(None)
    heard = listen(request.recording, cents if request.tuning_hz else None, partial(request.progress, "Listening"))
    witness = Witness.untaught(heard)

    path = _path(request, score_graph, heard, witness)
    if not request.force:
        check_same_music(request, heard, path, len(score_graph.steps))
    if len(path.steps) < 2:
        guess = _along_written_route(request)
        return replace(guess, notes=tuple(replace(row, confidence=0.0, status="inferred") for row in guess.notes))
    course = Course(score_graph, path, part, semitones)
    try:
        pins = pins_on(course.route, request.anchors)
    except LeggioError:
        if not _fit_written_route(request):
            raise
        return _along_written_route(request)

    request.progress("Placing notes", 0.0)
    timer = Timer(course, pins)
    timer.refine(witness, timer.anchors(), _FIRST_REACH)
    witness = witness.taught(
        course.route.pitches - LOWEST_PITCH, np.rint(timer.frames[course.note_entries]).astype(int)
    )
    timer.rescue(witness, timer.anchors(), _FIRST_REACH)
    timer.refine(witness, timer.anchors(), _SECOND_REACH)
    notes, time_map = place_notes(course, witness, timer.frames, timer.certainty, pins)
    request.progress("Placing notes", 1.0)

    tuning_hz, transpose = _pitch(request, heard, course, timer.frames)
    found = np.searchsorted(course.mains, timer.anchors())
    anchors = {
        round(score_s, 4): Pin(score_s, time_s)
        for score_s, time_s in [
            *zip(course.route.steps_s[found], seconds(timer.frames[course.mains[found]]), strict=True),
            *pins,
        ]
    }
    return assemble(
        course.route, time_map, notes, pins=sorted(anchors.values()), recording=request.recording,
        method="auto", tuning_hz=tuning_hz, transpose=transpose,
    )  # fmt: skip


def _path(request: Request, score_graph: ScoreGraph, heard: Activations, witness: Witness) -> Path:
    """The one that the sound suggests, unless another passes more of the user's anchors."""
    shifts, posts = possible_shifts(request.tuning_hz, request.transpose), anchor_hints(score_graph, request.anchors)

    def steered_by(posts: Sequence[AnchorHint]) -> Path:
        return find_path(
            score_graph.graph, heard, witness, shifts, posts, partial(request.progress, "Finding the route")
        )

    def passed(path: Path) -> int:
        return sum(bool(post.met_by(path.steps, path.frames).any()) for post in posts)

    free = steered_by(())
    return free if passed(free) == len(posts) else max(free, steered_by(posts), key=passed)


def _pitch(request: Request, heard: Activations, course: Course, frames: np.ndarray) -> tuple[float, int]:
    """The tuning and the transposition. Whole semitones that were found go to whichever the user left open."""
    cents = heard.cents[np.clip(frames + FRAME_RATE, 0, len(heard) - 1).astype(int)]
    if request.tuning_hz:
        return request.tuning_hz, (request.transpose or 0) + round(float(np.median(course.path.shifts)))
    semitones = float(np.median(course.path.shifts + cents / 100))
    whole = round(semitones) if request.transpose is None else 0
    return 440 * 2 ** ((semitones - whole) / 12), (request.transpose or 0) + whole


def _fit_written_route(request: Request) -> bool:
    try:
        pins_on(Route.written(request.score), request.anchors)
    except LeggioError:
        return False
    return True


def _along_written_route(request: Request) -> Alignment:
    """For when no route was heard, or the user's anchors say that it was the wrong one."""
    return dlnco.align(replace(request, force=True))
