"""Pitch-wise activations matched directly to the score's notes, with a tempo on each path (Peter, Hu and Widmer)."""

from ...alignment import Alignment
from ...request import Request
from ...time_map import TimeMap
from ..standalone import prepare
from .features import activations, spectrogram
from .search import find_notes, find_steps, note_activations

_HEARD = 0.1  # onset activation


def align(request: Request) -> Alignment:
    task = prepare(request)
    route = task.route
    onset, gains = note_activations(
        activations(spectrogram(request.recording, task.tuning_hz, task.report("Filtering")))
    )
    maps = []
    for stretch in task.stretches():
        part = route.between(stretch.start.score_s, stretch.end.score_s)
        maps.append(TimeMap.across(stretch, part.steps_s, find_steps(part, gains, stretch)))
    time_map = TimeMap.join(maps)
    onsets_s, strengths = find_notes(route, onset, time_map(route.onsets_s))
    return task.finish("note-dp", time_map, strengths > _HEARD, onsets_s=onsets_s)
