"""Partial synchronisation: one instrument's notes on strong beats, sought in a mix (D'Aguanno and Vercellesi)."""

import numpy as np

from ...alignment import Alignment
from ...request import Request
from ...time_map import TimeMap
from ..standalone import prepare
from .accents import busiest_part, strong_beats
from .notches import attack_peaks, envelopes
from .subsequences import match_subsequences


def align(request: Request) -> Alignment:
    task = prepare(request)
    route = task.route
    accents = strong_beats(route.of_part(busiest_part(route)))
    pitches = np.unique(accents.pitches)
    peaks = attack_peaks(envelopes(request.recording, pitches, task.tuning_hz, task.report("Filtering")), pitches)

    maps = []
    for stretch in task.stretches():
        part = accents.between(stretch.start.score_s, stretch.end.score_s)
        maps.append(TimeMap.across(stretch, part.steps_s, match_subsequences(part, peaks, stretch)))
    time_map = TimeMap.join(maps)
    sought = {note.id for note in accents.notes}
    found = np.isin(route.steps_s, time_map.score_s)[route.note_steps]
    return task.finish("parsi", time_map, found & [note.id in sought for note in route.notes])
