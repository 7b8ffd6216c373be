"""One performance's path through the graph, and the same as the `Route` that the other methods speak of."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...audio.features.filterbank import FRAME_RATE
from ...follower.note_dp.state_graph import ScoreGraph
from ..route import Route
from ..time_map import Pin, TimeMap
from .chords import Timing
from .path import Path


def seconds(frames: np.ndarray) -> np.ndarray:
    return (frames + 0.5) / FRAME_RATE


def frames_of(times_s: np.ndarray | float) -> np.ndarray:
    return np.asarray(times_s) * FRAME_RATE - 0.5


class Course:
    """A path has an entry for each grace note; a route has a step for each event."""

    def __init__(self, score_graph: ScoreGraph, path: Path, part: str | None, semitones: int) -> None:
        self.graph, self.path, self.timing = score_graph.graph, path, Timing.of(score_graph.graph, path)
        steps = self.graph.steps[path.steps]
        self.mains = np.flatnonzero(steps["grace"] == 0)  # the entry of each step of the route
        turns = np.flatnonzero(path.opens | (np.diff(path.steps, prepend=-2) != 1))
        route = Route.through(
            score_graph.score, steps["event"][self.mains], jumps=np.searchsorted(self.mains, turns).tolist()
        )
        route = route.of_part(part) if part else route
        self.route = replace(route, pitches=route.pitches + semitones + path.shifts[self.mains][route.note_steps])
        graces = {id(note): grace for _, grace, notes in score_graph.steps for note in notes}
        self.note_entries = np.maximum(self.mains[route.note_steps] - [graces[id(note)] for note in route.notes], 0)

    def entry_at(self, score_s: float) -> int | None:
        """The entry whose step is at this very score time."""
        step = int(np.abs(self.route.steps_s - score_s).argmin())
        return int(self.mains[step]) if abs(self.route.steps_s[step] - score_s) < 1e-4 else None

    def time_map(self, frames: np.ndarray, pins: Sequence[Pin] = ()) -> TimeMap:
        """Through every step and pin. Where the players stop, the music goes on in tempo to the end of its leg."""
        route, times_s = self.route, seconds(frames[self.mains])
        knots = [*zip(route.steps_s.tolist(), times_s.tolist(), strict=True), *pins]
        firsts = np.union1d(np.searchsorted(self.mains, np.flatnonzero(self.path.opens)), [0]).tolist()
        for first, end in zip(firsts, [*firsts[1:], len(route)], strict=True):
            room_s = (times_s[first] - (times_s[first - 1] if first else -1e9)) / 2.5
            start_s = route.legs[route.step_legs[first]].start_s
            lead_s = (route.steps_s[first] - start_s) * self._pace(times_s, first, min(first + 8, end - 1))
            room_after_s = ((times_s[end] if end < len(route) else 1e9) - times_s[end - 1]) / 2
            end_s = (route.legs[route.step_legs[end]].start_s if end < len(route) else route.end_s) - 1e-4
            tail_s = (end_s - route.steps_s[end - 1]) * self._pace(times_s, max(end - 8, first), end - 1)
            knots += [
                (start_s, times_s[first] - min(lead_s, room_s)),
                (end_s, times_s[end - 1] + min(tail_s, room_after_s)),
            ]
        return TimeMap.through(*np.array(sorted(knots)).T)

    def _pace(self, times_s: np.ndarray, first: int, last: int) -> float:
        written_s = self.route.steps_s[last] - self.route.steps_s[first]
        return float((times_s[last] - times_s[first] + 0.1) / (written_s + 0.1))
