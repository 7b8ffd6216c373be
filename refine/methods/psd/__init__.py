"""Peak structure distance: DTW over models of attack, sustain and silence (Soulez, Rodet and Schwarz)."""

from typing import NamedTuple

import numpy as np

from ...alignment import Alignment
from ...features.frames import cut
from ...features.pitches import KEYS, LOWEST_PITCH
from ...request import Request
from ...route import Route
from ...time_map import Stretch, TimeMap
from ..standalone import prepare
from .ends import note_ends
from .models import FRAME_RATE, SILENCE, Models, filter_energies, models
from .path import shortcut_path
from .slope import find_mismatches
from .states import score_states

_HEARD = 0.15  # the fit of the attack model


class Warp(NamedTuple):
    time_map: TimeMap
    distance: float  # between the stretch of the score and that of the recording; the less, the more alike


def align(request: Request) -> Alignment:
    task = prepare(request)
    route = task.route
    energy = filter_energies(request.recording, task.tuning_hz, task.report("Filtering"))
    heard = models(energy, FRAME_RATE)
    request.progress("Matching", 0.0)
    time_map = TimeMap.join(warp(route, heard, stretch).time_map for stretch in task.stretches())

    onsets_s = time_map(route.onsets_s)
    frames = np.clip(np.rint(onsets_s * FRAME_RATE), 0, len(energy) - 1).astype(np.intp)
    attacked = heard.attack[frames, np.clip(route.pitches - LOWEST_PITCH, 0, KEYS - 1)] > _HEARD
    missed = np.zeros_like(attacked)
    for kind, (start, end) in find_mismatches(route, time_map):
        notes = route.notes_between(start.score_s, end.score_s)
        missed[notes] = ~attacked[notes] & (kind == "missing")
        attacked[notes] = False
    offsets_s = note_ends(energy, FRAME_RATE, route.pitches, onsets_s, time_map(route.offsets_s))
    return task.finish("psd", time_map, attacked, offsets_s=offsets_s, missed=missed)


def warp(route: Route, heard: Models, stretch: Stretch) -> Warp:
    """The map across one stretch. The tempo may vary from a third to threefold."""
    first, end = (round(anchor.time_s * heard.frame_rate) for anchor in stretch)
    frames = max(end - first, 1)
    sustain, attack = (cut(table, first, first + frames) for table in (heard.sustain, heard.attack))
    sustain[~sustain.any(axis=1), SILENCE] = heard.sustain[:, SILENCE].max()
    states = score_states(route, stretch, frames, heard)
    path = shortcut_path(sustain, attack, heard.frame_rate, states)
    times_s = (first + path.frames) / heard.frame_rate
    return Warp(TimeMap.across(stretch, states.starts_s[path.states], times_s), path.distance)
