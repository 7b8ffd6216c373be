"""From a route and its times to an `Alignment`."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..audio.io.files import Recording
from .alignment import AlignedNote, Alignment, Anchor, Passage, Stage, Status
from .route import Route
from .time_map import Knot, TimeMap, Times, rising

_SHORTEST_S = 0.01


class NoteTimes(NamedTuple):
    """One entry for each note of a route."""

    onsets_s: Times
    offsets_s: Times
    confidence: NDArray[np.floating]
    status: Sequence[Status]


def statuses(route: Route, heard: NDArray[np.bool_], missed: NDArray[np.bool_]) -> list[Status]:
    """No player is blamed for a note that may have been misread from a page, or for a tone of a chord symbol."""
    exact = not route.score.sheet or route.score.sheet.exact
    missed = missed & [exact and not note.chord_tone for note in route.notes]
    names: tuple[Status, ...] = ("inferred", "heard", "missed")
    return [names[code] for code in np.where(missed, 2, heard).tolist()]


def assemble(
    route: Route,
    time_map: TimeMap,
    notes: NoteTimes,
    *,
    anchors: Iterable[Knot],
    recording: Recording,
    method: str,
    tuning_hz: float,
    transpose: int,
    stages: tuple[Stage, ...] = (),
) -> Alignment:
    """Times are kept within the recording."""
    duration_s = recording.duration_s
    onsets_s = np.clip(notes.onsets_s, 0.0, duration_s)
    offsets_s = np.maximum(np.minimum(notes.offsets_s, duration_s), onsets_s + _SHORTEST_S)
    takes = route.takes[route.note_steps]
    rows = zip(
        route.notes,
        takes.tolist(),
        onsets_s.tolist(),
        offsets_s.tolist(),
        notes.confidence.tolist(),
        notes.status,
        strict=True,
    )
    return Alignment(
        score=route.score,
        notes=tuple(sorted((AlignedNote(*row) for row in rows), key=lambda row: row.onset_s)),
        route=tuple(_passages(route, time_map, duration_s)),
        anchors=tuple(_anchors(route, anchors)),
        tuning_hz=float(tuning_hz),
        transpose=int(transpose),
        method=method,
        duration_s=duration_s,
        recording=recording.path,
        stages=stages,
    )


def _passages(route: Route, time_map: TimeMap, duration_s: float) -> Iterable[Passage]:
    for index, segment in enumerate(route.segments):
        onsets = [route.score.events[event].quarter for event in route.events[route.step_segments == index].tolist()]
        quarters = np.unique([segment.start_quarter, *onsets, segment.end_quarter])
        times_s = time_map(route.times_on(segment, quarters))
        times_s[-1] = min(times_s[-1], duration_s)
        keep = rising(quarters, np.where((times_s >= 0) & (times_s <= duration_s), times_s, np.nan))
        if len(keep) > 1:
            yield Passage(tuple(quarters[keep].tolist()), tuple(times_s[keep].tolist()))


def _anchors(route: Route, anchors: Iterable[Knot]) -> Iterable[Anchor]:
    starts_s = [segment.start_s for segment in route.segments]
    for anchor in anchors:
        index = max(int(np.searchsorted(starts_s, anchor.score_s + 1e-6)) - 1, 0)
        segment = route.segments[index]
        # Score time is linear in quarters between changes of tempo.
        changes = [
            tempo.quarter for tempo in route.score.tempi if segment.start_quarter < tempo.quarter < segment.end_quarter
        ]
        corners = [segment.start_quarter, *changes, segment.end_quarter]
        quarter = round(float(np.interp(anchor.score_s, route.times_on(segment, corners), corners)), 9)
        earlier = sum(before.start_quarter <= quarter + 1e-6 < before.end_quarter for before in route.segments[:index])
        yield Anchor(quarter, earlier + 1, float(anchor.time_s))
