"""A time for each step of a known path: forward-backward in a band around a guide, with a tempo from both sides."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...follower.note_dp.beam import duration_density
from ...follower.note_dp.state_graph import StateGraph
from ...system.kernel import Records, kernel
from .path import Path
from .templates import Witness, note_odds


class Weights(NamedTuple):
    """Evidence is in nats, time in frames."""

    onset_zero: float = -4.5  # the log odds that say nothing
    onset_floor: float = -3.0
    onset_ceiling: float = 7.0
    onset: float = 0.9
    straggle: float = 0.4  # for each frame that a note lies from its chord
    rolled_straggle: float = 0.15
    sustain_zero: float = -2.5
    sustain_floor: float = -2.0
    sustain_ceiling: float = 3.5
    sustain: float = 0.02  # a frame
    held: float = 0.5  # of that, for a note that is held over
    jitter: float = 10.0  # added to durations, so that short ones may vary more
    tempo_steps: float = 5.0  # to each side, that give the local tempo
    looseness: float = 1.0  # times the median error of the durations


WEIGHTS = Weights()
_STRAGGLE = 6  # frames that a note may lie from its chord
_NEAR, _RIGHT = 3, 10  # frames: the window in which a time is chosen, and that which counts for its certainty


@dataclass(frozen=True, eq=False)
class Timing:
    """What the score says of the time from each step of a path to the next."""

    written: np.ndarray  # frames at the written tempo
    freedom: np.ndarray  # the spread of its log beyond the player's own

    @classmethod
    def of(cls, graph: StateGraph, path: Path) -> "Timing":
        direct = graph.edges["skips"] == 0
        sources = np.searchsorted(graph.steps["edges_end"], np.flatnonzero(direct), side="right")
        names, edges = sources * len(graph.steps) + graph.edges["to"][direct], graph.edges[direct]
        order, opens = np.argsort(names), np.r_[path.opens[1:], True]
        if not len(edges):
            return cls(np.full(len(opens), 100.0), np.full(len(opens), 3.0))
        wanted = path.steps * len(graph.steps) + np.roll(path.steps, -1)
        edges = edges[order[np.minimum(np.searchsorted(names[order], wanted), len(order) - 1)]]
        written = np.where(opens, graph.steps["length"][path.steps], edges["frames"])
        return cls(written.astype(float), np.where(opens, 3.0, np.sqrt(edges["freedom"] ** 2 + edges["new_tempo"])))

    def interpolate(self, frames: np.ndarray, opens: np.ndarray) -> np.ndarray:
        """Frames for the steps that have NaN, by their written times."""
        clock = np.cumsum(np.r_[0, self.written[:-1]] + 1e-3)
        known = np.isfinite(frames)
        filled = np.interp(clock, clock[known], frames[known])
        for step in np.flatnonzero(opens & ~known):  # grace notes that lead into a passage
            end = step + int(known[step:].argmax())
            filled[step:end] = frames[end] - (clock[end] - clock[step:end])
        return filled

    def expect(self, frames: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The frames from each step to the next at the tempo around it, and the variance of their log."""
        played, regular = np.r_[np.maximum(np.diff(frames), 0.5), 1], self.freedom < 0.3
        around = np.exp(-np.abs(np.arange(-40, 41)) / WEIGHTS.tempo_steps)
        around[40] = 0  # a duration is no witness for itself

        def smoothed(values: np.ndarray, weights: np.ndarray, usual: float) -> np.ndarray:
            total, weight = (np.convolve(each, around)[40:-40] for each in (values * weights, weights))
            return (total + 1e-3 * usual) / (weight + 1e-3)

        periods = np.log(played / self.written)

        def foresee(weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            due = self.written * np.exp(smoothed(periods, regular * weights, float(np.median(periods))))
            return due, np.abs(np.log((played + WEIGHTS.jitter) / (due + WEIGHTS.jitter)))

        due, errors = foresee(np.minimum(played, 50))
        due, errors = foresee(np.minimum(due, 50) / (1 + (errors / 0.2) ** 2))  # again, without the outliers
        typical = float(np.median(errors))
        spread = (smoothed(np.minimum(errors, 0.3), regular * 1.0, typical) + typical) / 2
        return due, (WEIGHTS.looseness * spread + 0.02) ** 2 + self.freedom**2


class Chords(NamedTuple):
    frames: np.ndarray
    certainty: np.ndarray  # the share of all paths that put the step within 100 ms of there
    fit: float  # the log likelihood of the whole


def place_chords(
    graph: StateGraph,
    path: Path,
    witness: Witness,
    span: slice,
    bands: np.ndarray,
    due: np.ndarray,
    variance: np.ndarray,
) -> Chords:
    """For the steps in `span`. The other arrays hold those steps only; `bands` has each one's first and end frame."""
    offsets = np.r_[0, np.cumsum(bands[:, 1] - bands[:, 0])]
    scores = _score(graph.steps, graph.pitches, path.steps[span], path.shifts[span], witness, bands, offsets, WEIGHTS)
    steps = graph.steps[path.steps[span]]
    shortest = np.minimum(_repeats(steps, graph.pitches) * 6, 0.5 * due).astype(np.int64)
    return Chords(*_forward_backward(scores, bands, offsets, due, variance, shortest, WEIGHTS.jitter))


@kernel
def _repeats(steps: Records, pitches: np.ndarray) -> np.ndarray:
    """Whether the next step strikes one of each step's pitches again."""
    again = np.zeros(len(steps), np.bool_)
    for index in range(len(steps) - 1):
        for one in range(steps[index].struck, steps[index].held):
            for other in range(steps[index + 1].struck, steps[index + 1].held):
                again[index] |= pitches[one] == pitches[other]
    return again


@kernel
def _score(
    steps: Records, pitches: np.ndarray, played: np.ndarray, shifts: np.ndarray, witness: Witness,
    bands: np.ndarray, offsets: np.ndarray, weights: Weights,
) -> np.ndarray:  # fmt: skip
    """For each step and frame of its band: its attack, and what it sounds like from then on against the step before."""
    scores = np.zeros(offsets[-1])
    for index in range(len(played)):
        step, first, row = steps[played[index]], bands[index, 0], scores[offsets[index] : offsets[index + 1]]
        straggle = weights.rolled_straggle if step.rolled else weights.straggle
        note = np.empty(len(row) + 2 * _STRAGGLE)
        for pitch in pitches[step.struck : step.held]:
            for at in range(len(note)):
                odds = note_odds(witness.onsets, witness.template, first - _STRAGGLE + at, pitch + shifts[index])
                note[at] = min(max(odds - weights.onset_zero, weights.onset_floor), weights.onset_ceiling)
            for at in range(len(row)):
                best = -np.inf
                for away in range(-_STRAGGLE, _STRAGGLE + 1):
                    best = max(best, note[at + _STRAGGLE + away] - straggle * abs(away))
                row[at] += weights.onset * step.worth * best
        lingering, before, earlier = 0.0, steps[played[max(index - 1, 0)]], bands[max(index - 1, 0), 0]
        for frame in range(earlier, first):  # so that the fits of different bands can be compared
            lingering += _sustain(before, pitches, shifts[index - 1], witness, frame, weights)
        for at in range(len(row)):
            row[at] += lingering
            lingering -= _sustain(step, pitches, shifts[index], witness, first + at, weights)
            if index:
                lingering += _sustain(before, pitches, shifts[index - 1], witness, first + at, weights)
    return scores


@kernel
def _sustain(step: Any, pitches: np.ndarray, shift: int, witness: Witness, frame: int, weights: Weights) -> float:
    total = 0.0
    for index in range(step.struck, step.trilled):
        odds = note_odds(witness.sounding, witness.template, frame, pitches[index] + shift) - weights.sustain_zero
        total += min(max(odds, weights.sustain_floor), weights.sustain_ceiling) * (
            1 if index < step.held else weights.held
        )
    return weights.sustain * total / np.sqrt(step.held - step.struck + weights.held * (step.trilled - step.held))


@kernel
def _forward_backward(
    scores: np.ndarray, bands: np.ndarray, offsets: np.ndarray,
    due: np.ndarray, variance: np.ndarray, shortest: np.ndarray, jitter: float,
) -> tuple[np.ndarray, np.ndarray, float]:  # fmt: skip
    count, fit = len(bands), 0.0
    likely, forward = np.empty(len(scores)), np.zeros(len(scores))
    for index in range(count):
        start, end = offsets[index], offsets[index + 1]
        top = scores[start:end].max()
        if index:
            law = _durations(
                bands[index - 1], bands[index], due[index - 1], variance[index - 1], shortest[index - 1], jitter
            )
            before = forward[offsets[index - 1] : start]
            for source in range(len(before)):
                for target in range(end - start if before[source] > 1e-12 else 0):
                    forward[start + target] += before[source] * law[len(before) - 1 - source + target]
        total = 0.0
        for at in range(start, end):
            likely[at] = np.exp(scores[at] - top) + 1e-30
            forward[at] = likely[at] * (forward[at] if index else 1.0)
            total += forward[at]
        for at in range(start, end):
            forward[at] /= total
        fit += top + np.log(total)
    frames, certainty, backward = np.empty(count), np.empty(count), np.ones(len(scores))
    for index in range(count - 1, -1, -1):
        start, end = offsets[index], offsets[index + 1]
        if index < count - 1:
            law = _durations(bands[index], bands[index + 1], due[index], variance[index], shortest[index], jitter)
            most = 0.0
            for source in range(end - start):
                total = 0.0
                for target in range(offsets[index + 2] - end):
                    total += law[end - start - 1 - source + target] * backward[end + target]
                backward[start + source], most = total, max(most, total)
            for at in range(start, end):
                backward[at] /= most
        for at in range(start, end):
            forward[at] *= backward[at]
            backward[at] *= likely[at]
        frames[index], certainty[index] = summit(forward[start:end], _NEAR)
        frames[index] += bands[index, 0]
    return frames, certainty, fit


@kernel
def _durations(
    one: np.ndarray, other: np.ndarray, due: float, variance: float, shortest: int, jitter: float
) -> np.ndarray:
    """The chance of each duration that leads from one band to the other, shortest first."""
    least = other[0] - (one[1] - 1)
    law = np.empty(other[1] - one[0] - least)
    for index in range(len(law)):
        lasted = least + index
        law[index] = duration_density(lasted + jitter, due + jitter, variance)[0] if lasted >= shortest else 1e-14
    return law


@kernel
def summit(shares: np.ndarray, near: int) -> tuple[float, float]:
    """The centre of the narrow window that holds most, and the share of all that lies within 100 ms of it."""
    best, most = 0, -1.0
    for centre in range(len(shares)):
        held = shares[max(centre - near, 0) : centre + near + 1].sum()
        if held > most:
            best, most = centre, held
    moment = 0.0
    for at in range(max(best - near, 0), min(best + near + 1, len(shares))):
        moment += (at - best) * shares[at]
    right = shares[max(best - _RIGHT, 0) : best + _RIGHT + 1].sum()
    return best + moment / (most + 1e-300), right / (shares.sum() + 1e-300)
