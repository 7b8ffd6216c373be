"""The dynamic program over the score's onsets, with a beat period on each path (section 2.2)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....system.kernel import kernel
from ...features.frames import FEATURE_RATE, Frames, cut
from ...features.pitches import KEYS, LOWEST_PITCH, partials_matrix
from ...route import Indices, Route
from ...time_map import Stretch, Times
from .features import FilterActivations


@dataclass(frozen=True)
class _Settings:
    onset: float = 1.0  # the weights of the three costs, each of which lies between 0 and 1
    spectral: float = 0.5
    stretch: float = 0.4
    spectral_frames: int = 10  # for which a note should go on sounding
    partials: tuple[float, ...] = (0.4, 0.3, 0.2, 0.1)  # how much of a note's activation each harmonic gives
    limit: float = 8.0  # an interval may be this many times longer or shorter than the path expects
    slack_frames: float = 3.0  # added to both before they are compared: short intervals are imprecise
    memory_s: float = 1.5  # of playing, over which a path averages its beat period
    drift: float = 4.0  # the factor by which that period may differ from the stretch's mean
    paths: int = 1000  # kept at each onset
    lead: float = 0.08  # in pruning, the price of having used up one more onset of the recording
    note_frames: int = 1  # by which a note may be apart from its chord


_SETTINGS = _Settings()


def note_activations(heard: FilterActivations) -> tuple[Frames, Frames]:
    """(frames, 88) twice: how clearly a note starts, and that weighed together with how it goes on."""
    frames = len(heard.spectral)
    ahead = sum(cut(heard.spectral, delay, delay + frames) for delay in range(_SETTINGS.spectral_frames))
    harmonics = partials_matrix(_SETTINGS.partials).T
    harmonics = harmonics / harmonics.sum(axis=0)
    onset = heard.onset @ harmonics
    return onset, _SETTINGS.onset * onset + _SETTINGS.spectral / _SETTINGS.spectral_frames * (ahead @ harmonics)


def find_steps(route: Route, gains: Frames, stretch: Stretch) -> Times:
    """A time for each step of a route that lies within the stretch. `gains` are the second of `note_activations`."""
    first = int(np.floor(stretch.start.time_s * FEATURE_RATE))
    frames = max(int(np.floor(stretch.end.time_s * FEATURE_RATE)) - first, 1)
    # Intervals are in frames at the stretch's mean tempo, so that a path's beat period starts at 1.
    intervals = np.diff(np.r_[stretch.start.score_s, route.steps_s, stretch.end.score_s]) * frames / stretch.score_s
    rules = _Rules(
        _SETTINGS.stretch, _SETTINGS.limit, _SETTINGS.slack_frames, _SETTINGS.memory_s * FEATURE_RATE, _SETTINGS.drift
    )
    by_band = np.ascontiguousarray(cut(gains, first, first + frames).T)
    # Paths are compared at the same step, where one that has hurried ahead has had more onsets to choose from.
    used = np.cumsum(np.maximum(np.diff(by_band, axis=1, prepend=0), 0).max(axis=0), dtype=np.float64)
    used *= _SETTINGS.lead * len(route) / (used[-1] + 1e-12)
    found = _search(by_band, used, _bands(route), route.first_notes, intervals, rules, _SETTINGS.paths)
    return (first + found + 0.5) / FEATURE_RATE


def find_notes(route: Route, onset: Frames, near_s: Times) -> tuple[Times, Frames]:
    """The time and activation of each note's own best onset next to where its chord puts it."""
    reach = np.arange(-_SETTINGS.note_frames, _SETTINGS.note_frames + 1)
    frames = np.clip((near_s * FEATURE_RATE).astype(np.intp)[:, None] + reach, 0, len(onset) - 1)
    values = onset[frames, _bands(route)[:, None]]
    return (frames[np.arange(len(frames)), values.argmax(axis=1)] + 0.5) / FEATURE_RATE, values.max(axis=1)


def _bands(route: Route) -> Indices:
    return np.clip(route.pitches - LOWEST_PITCH, 0, KEYS - 1)


class _Rules(NamedTuple):
    """The settings of the same names, with times in frames."""

    stretch: float
    limit: float
    slack: float
    memory: float
    drift: float


@kernel
def _search(
    gains: np.ndarray,
    used: np.ndarray,
    bands: np.ndarray,
    first_notes: np.ndarray,
    intervals: np.ndarray,
    rules: _Rules,
    paths: int,
) -> np.ndarray:
    """The frame of each step. `intervals` lead from the first frame to each step, and on to the last frame."""
    steps, count = len(first_notes) - 1, gains.shape[1]
    logs = np.log(np.arange(count) + rules.slack)
    frames, parents = np.zeros((steps, paths), np.int32), np.zeros((steps, paths), np.int16)
    at, costs, periods = np.zeros(1, np.int64), np.zeros(1), np.ones(1)
    for step in range(steps):
        first, totals, sources = _advance(at, costs, periods * intervals[step], logs, rules)
        _observe(totals, gains, bands[first_notes[step] : first_notes[step + 1]], first)
        kept = _prune(totals, used[first:], paths)
        sources = sources[kept]
        periods = _follow_tempo(periods[sources], first + kept - at[sources], intervals[step], rules)
        at, costs = first + kept, totals[kept]
        frames[step, : len(kept)], parents[step, : len(kept)] = at, sources

    # Not capped like the others: a path that is far from the end must lose.
    costs += rules.stretch * np.abs(logs[count - 1 - at] - np.log(periods * intervals[steps] + rules.slack))
    path, found = np.argmin(costs), np.empty(steps, np.int64)
    for step in range(steps - 1, -1, -1):
        found[step], path = frames[step, path], parents[step, path]
    return found


@kernel
def _advance(
    at: np.ndarray, costs: np.ndarray, expected: np.ndarray, logs: np.ndarray, rules: _Rules
) -> tuple[int, np.ndarray, np.ndarray]:
    """The first frame in reach, and for each from there the least cost with its stretch, and which path gives it."""
    limit, slack, last = rules.limit, rules.slack, len(logs) - 1
    shortest = np.maximum((expected + slack) / limit - slack, np.minimum(expected, 1))
    earliest = np.minimum(at + shortest.astype(np.int64), last)
    latest = np.minimum(at + ((expected + slack) * limit - slack).astype(np.int64), last)
    first = earliest.min()
    totals, sources = np.full(latest.max() + 1 - first, np.inf), np.zeros(latest.max() + 1 - first, np.int64)
    for path in range(len(at)):
        centre, scale = np.log(expected[path] + slack), rules.stretch / np.log(limit)
        offered, cells = logs[earliest[path] - at[path] :], slice(earliest[path] - first, latest[path] + 1 - first)
        best, source, cost = totals[cells], sources[cells], costs[path]
        for cell in range(len(best)):
            total = cost + scale * abs(offered[cell] - centre)
            source[cell] = path if total < best[cell] else source[cell]
            best[cell] = min(total, best[cell])
    return first, totals, sources


@kernel
def _observe(totals: np.ndarray, gains: np.ndarray, chord: np.ndarray, first: int) -> None:
    """Add the onset and spectral costs, less the constant that all paths share."""
    for band in chord:
        totals -= gains[band, first : first + len(totals)] / len(chord)


@kernel
def _prune(totals: np.ndarray, used: np.ndarray, paths: int) -> np.ndarray:
    """The best of the frames that beat both their neighbours, so that the paths kept span a long window."""
    best = totals < np.inf
    best[1:] &= totals[1:] < totals[:-1]
    best[:-1] &= totals[:-1] <= totals[1:]
    cells = np.flatnonzero(best)
    if len(cells) <= paths:
        return cells
    ranks = totals[cells] + used[cells]
    return cells[ranks <= np.partition(ranks, paths - 1)[paths - 1]][:paths]


@kernel
def _follow_tempo(periods: np.ndarray, played: np.ndarray, interval: float, rules: _Rules) -> np.ndarray:
    memory, drift = rules.memory, rules.drift
    return np.minimum(np.maximum((periods * memory + played) / (memory + interval), 1 / drift), drift)
