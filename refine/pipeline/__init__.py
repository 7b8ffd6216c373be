"""The default run, one file a stage. docs/aligning.md says what each is for."""

from dataclasses import replace

from ..alignment import Alignment
from ..assemble import assemble
from ..methods import dlnco
from ..methods.standalone import prepare
from ..request import Request
from .anchors import find_anchors, stretches_between
from .chords import time_chords
from .features import Features, analyse
from .notes import match_notes
from .route import find_route, pitch_heard
from .stopwatch import Stopwatch
from .warp import multiscale_dtw


def align(request: Request) -> Alignment:
    timed = Stopwatch(request.progress)
    features = timed("features", analyse, request)
    route = timed("route", find_route, request, features)
    if route is None or not len(route):
        return _along_written_route(request, features, heard=route is None)
    anchors = timed("anchors", find_anchors, route, features)
    stretches = stretches_between(route, anchors)
    warp = timed("dlnco", multiscale_dtw, route, features, stretches)
    chords = timed("chords", time_chords, route, features, warp)
    notes = timed("anchor-dp", match_notes, route, features, chords, stretches)

    tuning_hz, transpose = pitch_heard(request, route, features, notes.onsets_s)
    return assemble(
        route, chords.time_map, notes, anchors=chords.confirmed(route, anchors), recording=request.recording,
        method="auto", tuning_hz=tuning_hz, transpose=transpose, stages=timed.stages(route, stretches, chords.time_map),
    )  # fmt: skip


def _along_written_route(request: Request, features: Features, *, heard: bool) -> Alignment:
    """For when no route was heard, or the user's anchors say that it was the wrong one."""
    guess = dlnco.align_features(prepare(replace(request, force=True), features.salience(request)), features.chroma)
    notes = guess.notes if heard else tuple(replace(row, confidence=0.0, status="inferred") for row in guess.notes)
    return replace(guess, notes=notes)
