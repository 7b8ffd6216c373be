"""What every method needs before and after its own work when it runs alone, along the written route."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ...errors import LeggioError
from ..alignment import Alignment
from ..anchor_files import anchors_on
from ..assemble import NoteTimes, assemble, statuses
from ..features.chunks import Report
from ..features.frames import mean_around
from ..features.salience import Salience, pitch_salience
from ..fit import TRANSPOSITIONS, fit_score
from ..request import Request
from ..route import Route
from ..time_map import Knot, Stretch, TimeMap, Times, stretches

Flags = NDArray[np.bool_]

_MARGIN_S = 1.0  # of silence that is kept on each side of the music, whose edges are known only roughly
_TUNING_SEMITONES = range(-2, 2)  # A = 392 to 466 Hz
_NEIGHBOURS = 12  # notes to each side that bear on a note's confidence


@dataclass(frozen=True, eq=False)
class Task:
    request: Request
    route: Route  # transposed, and of the chosen part only
    tuning_hz: float
    transpose: int
    anchors: Sequence[Knot]  # the user's
    whole: Stretch  # the music and a little silence around it

    def report(self, stage: str) -> Report:
        return partial(self.request.progress, stage)

    def stretches(self) -> list[Stretch]:
        return stretches([self.whole.start, *self.anchors, self.whole.end])

    def finish(
        self,
        method: str,
        time_map: TimeMap,
        heard: Flags,
        *,
        onsets_s: Times | None = None,
        offsets_s: Times | None = None,
        missed: Flags | None = None,
        found: Sequence[Knot] = (),
    ) -> Alignment:
        """Notes lie on the map, but for the `heard` ones that have `onsets_s` of their own and are not anchored."""
        route = self.route
        mapped_s = time_map(route.onsets_s)
        if onsets_s is not None:
            anchored = np.isin(np.round(route.onsets_s, 5), np.round([anchor.score_s for anchor in self.anchors], 5))
            mapped_s = np.where(heard & ~anchored, onsets_s, mapped_s)
        offsets_s = time_map(route.offsets_s) if offsets_s is None else offsets_s
        missed = np.zeros_like(heard) if missed is None else missed
        return assemble(
            route,
            time_map,
            NoteTimes(mapped_s, offsets_s, _confidence(heard & ~missed), statuses(route, heard, missed)),
            anchors=sorted({*self.anchors, *found}),
            recording=self.request.recording,
            method=method,
            tuning_hz=self.tuning_hz,
            transpose=self.transpose,
        )


def prepare(request: Request, heard: Salience | None = None) -> Task:
    """Find tuning, transposition and the music's edges, and refuse a recording that cannot be aligned."""
    written = Route.written(request.score)
    route = written.of_part(request.part.id) if request.part else written
    if not len(route):
        raise LeggioError(f"{request.score.path or 'The score'} has no notes in that part; choose another.")
    anchors = anchors_on(route, request.anchors)
    heard = heard or pitch_salience(request.recording, request.tuning_hz, partial(request.progress, "Listening"))
    tuning_hz, transpose = _find_key(request, route, heard)
    return Task(
        request, route.transposed(transpose), tuning_hz, transpose, anchors, whole_stretch(written, heard, anchors)
    )


def _find_key(request: Request, route: Route, heard: Salience) -> tuple[float, int]:
    given = request.transpose
    if given is None:
        shifts = TRANSPOSITIONS
    else:  # Then whole semitones that remain can only be the tuning's.
        shifts = [given + semitones for semitones in ([0] if request.tuning_hz else _TUNING_SEMITONES)]
    fit = fit_score(route, heard, shifts)
    path = request.recording.path
    if heard.silent and not request.force:
        raise LeggioError(f"{path} is silent; check the recording, or insist with `leggio align --force`.")
    if fit.is_other_music and not request.force:
        raise other_music(request)
    if given is None:
        return heard.tuning_hz, 0 if heard.silent else fit.transpose
    return heard.tuning_hz * 2 ** ((0 if heard.silent else fit.transpose - given) / 12), given


def other_music(request: Request) -> LeggioError:
    path, piece = request.recording.path, request.score.path or "the score"
    return LeggioError(f"{path} does not sound like {piece}; check both files, or insist with `leggio align --force`.")


def whole_stretch(route: Route, heard: Salience, anchors: Sequence[Knot] = ()) -> Stretch:
    """From a little before the music and all anchors to a little after."""
    corners = [
        Knot(float(route.onsets_s.min()), heard.start_s),
        Knot(float(route.offsets_s.max()), heard.end_s),
        *anchors,
    ]
    (first_score_s, first_s), (last_score_s, last_s) = np.min(corners, axis=0), np.max(corners, axis=0)
    pace = (last_score_s - first_score_s) / max(last_s - first_s, _MARGIN_S)
    return Stretch(
        Knot(float(first_score_s - pace * _MARGIN_S), float(first_s - _MARGIN_S)),
        Knot(float(last_score_s + pace * _MARGIN_S), float(last_s + _MARGIN_S)),
    )


def _confidence(heard: Flags) -> NDArray[np.float64]:
    """The share of the notes around that were heard, and less for a note that was not."""
    return (0.04 + 0.92 * mean_around(heard, _NEIGHBOURS)) * np.where(heard, 1.0, 0.8)
