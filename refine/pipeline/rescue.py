"""Second opinions on a stretch where note matching is unsure, from methods that fail in other ways."""

from collections.abc import Iterator

import numpy as np

from ...audio.features.filterbank import FRAME_RATE
from ..features.peaks import pick_peaks
from ..methods import dlnco
from ..methods.dlnco.features import recording_features
from ..methods.parsi.accents import strong_beats
from ..methods.parsi.subsequences import match_subsequences
from ..time_map import Pin, Stretch, TimeMap
from .activations import CHANCE
from .course import Course, frames_of
from .templates import Witness

_LEAST_PEAK = 0.03
_SINGLE_LINE = 1.1  # notes a step


def other_guides(course: Course, witness: Witness, first: int, last: int, frames: np.ndarray) -> Iterator[np.ndarray]:
    """`frames` with other times for the entries between two anchors: by chroma and DLNCO, and for a line by ParSi."""
    route = course.route
    start, end = max(int(frames[first]), 0), min(int(frames[last]) + 1, len(witness.onsets))
    steps = slice(*np.searchsorted(course.mains, [first, last + 1]))
    if end - start < FRAME_RATE // 2:
        return
    steps_s = route.steps_s[steps]
    stretch = Stretch(Pin(float(steps_s[0]), 0.0), Pin(float(steps_s[-1]), (end - start) / FRAME_RATE))
    peaks = pick_peaks(CHANCE[witness.onsets[start:end]], FRAME_RATE, start_s=0.5 / FRAME_RATE, least=_LEAST_PEAK)
    features = recording_features(CHANCE[witness.sounding[start:end]], FRAME_RATE, peaks, transcribed=True)
    maps = [dlnco.warp(route, features, stretch)]
    if len(route.notes) < _SINGLE_LINE * len(route):
        accents = strong_beats(route.between(stretch.start.score_s, stretch.end.score_s))
        maps.append(TimeMap.across(stretch, accents.steps_s, match_subsequences(accents, peaks, stretch)))
    for time_map in maps:
        guide = frames.copy()
        guide[first + 1 : last] = np.nan
        guide[course.mains[steps][1:-1]] = frames_of(time_map(steps_s[1:-1])) + start
        yield np.maximum.accumulate(course.timing.interpolate(guide, course.path.opens))
