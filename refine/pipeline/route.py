"""Route: the way that the players took through repeats, cuts and restarts, and the key that they played in."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...audio.features.filterbank import FRAME_RATE
from ...audio.features.tuning import split_tuning
from ...errors import LeggioError
from ...follower.note_dp.state import possible_shifts
from ...follower.note_dp.state_graph import ScoreGraph
from ...follower.note_dp.staves import with_staves
from ..anchor_files import anchors_on
from ..features.frames import mean_around
from ..methods.psd.slope import find_mismatches
from ..request import Request
from ..route import Route
from .activations import Activations, seconds
from .anchor_hints import AnchorHint, anchor_hints
from .features import Features
from .passages import find_passages
from .refusal import check_same_music
from .singing import sung_shifts
from .tempo import time_map_through
from .trace import hindsight_settings


@dataclass(frozen=True)
class _Settings:
    neighbours: int = 3  # steps to each side, most of which a hasty trace passes over


_SETTINGS = _Settings()


def find_route(request: Request, features: Features) -> Route | None:
    """With the rough time of each step that was heard, and the user's anchors.

    It has no steps if none was heard, and is None if the user's anchors lie on the written route but not on it.
    """
    semitones = split_tuning(request.tuning_hz or 440.0)[0] + (request.transpose or 0)
    part = request.part.id if request.part else None
    settings = hindsight_settings(request.score)
    score_graph = with_staves(ScoreGraph(request.score, part, semitones, settings), settings)
    score_graph.expect_everywhere(None)
    played, sung = _played_steps(request, score_graph, features.activations)
    if not request.force:
        check_same_music(request, features, played, score_graph.graph.steps[: len(score_graph.steps)], sung=sung)
    if len(played) < 2:
        return Route.written(request.score).select(np.zeros(0, int))

    steps = score_graph.graph.steps[played["step"]]
    main = np.flatnonzero(steps["grace"] == 0)  # the graph has a step for each grace note, and a route has not
    turns = np.flatnonzero(np.diff(played["step"], prepend=-2) != 1)
    jumps, restarts = (np.searchsorted(main, at).tolist() for at in (turns, np.flatnonzero(played["restart"])))
    route = Route.through(request.score, steps["event"][main], jumps=jumps, restarts=restarts)
    route = route.of_part(part) if part else route
    try:
        anchors = anchors_on(route, request.anchors)
    except LeggioError as off_route:
        try:
            anchors_on(Route.written(request.score), request.anchors)
        except LeggioError:
            raise off_route from None
        return None
    pitches = route.pitches + semitones + played["shift"][main][route.note_steps]
    if sung:
        pitches += sung_shifts(features.activations, played["frame"][main], pitches[route.first_notes[:-1]])[
            route.note_steps
        ]
    return _without_haste(
        replace(route, pitches=pitches, heard_s=seconds(played["frame"][main]), anchors=tuple(anchors))
    )


def _without_haste(route: Route) -> Route:
    """A trace waits while the music is drowned, and then hurries after it by chance matches. Those are forgotten."""
    hasty = np.zeros(len(route), bool)
    for kind, (start, end) in find_mismatches(route, time_map_through(route, route.heard_s)):
        hasty |= (kind == "missing") & (start.score_s <= route.steps_s) & (route.steps_s <= end.score_s)
    hasty &= mean_around(np.isnan(route.heard_s), _SETTINGS.neighbours) > 0.5
    hasty[[end for steps in route.passages for end in (steps[0], steps[-1])]] = False
    return replace(route, heard_s=np.where(hasty, np.nan, route.heard_s))


def pitch_heard(request: Request, route: Route, features: Features, onsets_s: np.ndarray) -> tuple[float, int]:
    """The tuning in Hz and the transposition. Whole semitones that were found go to whichever the user left open."""
    shifts, cents = route.pitches - [note.pitch for note in route.notes], features.activations.cents
    if request.tuning_hz:
        return request.tuning_hz, round(float(np.median(shifts))) - split_tuning(request.tuning_hz)[0]
    settled = np.clip((onsets_s + 1) * FRAME_RATE, 0, len(cents) - 1).astype(int)  # the estimate needs a second
    semitones = float(np.median(shifts + cents[settled] / 100))
    transpose = round(semitones) if request.transpose is None else request.transpose
    return 440 * 2 ** ((semitones - transpose) / 12), transpose


def _played_steps(request: Request, score_graph: ScoreGraph, heard: Activations) -> tuple[np.ndarray, bool]:
    """Those that the sound suggests, unless others pass more of the user's anchors."""
    shifts, hints = possible_shifts(request.tuning_hz, request.transpose), anchor_hints(score_graph, request.anchors)

    def steered_by(hints: Sequence[AnchorHint]) -> tuple[np.ndarray, bool]:
        progress = partial(request.progress, "Finding the route")
        return find_passages(score_graph.graph, hindsight_settings(request.score), heard, shifts, hints, progress)

    def passed(found: tuple[np.ndarray, bool]) -> int:
        played = found[0]
        return sum(bool(hint.met_by(played["step"], played["frame"]).any()) for hint in hints)

    free = steered_by(())
    return free if passed(free) == len(hints) else max(free, steered_by(hints), key=passed)
