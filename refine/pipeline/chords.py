"""Chords: a time and a certainty for each, from its attacks, the warp, and the tempo on both sides."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...audio.features.filterbank import FRAME_RATE, LOWEST_PITCH
from ...system.kernel import kernel
from ..features.frames import Frames, mean_around, median_around
from ..route import Indices, Route
from ..time_map import Knot, TimeMap, Times
from .activations import Activations, frames_of, seconds
from .chord_model import ChordModel, chord_model
from .features import Features
from .forward_backward import modes, posteriors
from .templates import fill_odds, first_template, learn_template, odds_around
from .tempo import expected_durations, time_map_through

RIGHT = FRAME_RATE // 10  # frames; a time that is off by no more counts as right


@dataclass(frozen=True)
class _Settings:
    """Evidence is in nats, and time in frames."""

    reaches: tuple[int, ...] = (100, 25)  # by which each pass may move a chord
    near: int = 3  # to each side, over which a time is averaged
    discount: float = 0.3  # n notes struck together count as n ** (1 - this), since they are not independent
    attack: float = 0.97  # the weight of a note's log odds of an onset, ...
    odds: tuple[float, float] = (-7.5, 2.5)  # ... which count between these
    straggle: float = 0.4  # for each frame that a note lies from its chord, ...
    spread: int = 6  # ... up to so many
    warp: float = 3.0  # for lying on the warp, where the network hears no attack at all; ...
    deafness: float = 7.0  # ... less by this power of the chance that it hears none ...
    neighbours: int = 20  # ... in so many notes to each side
    warp_spread: float = 8.0  # how near is on it
    lag: float = 20.0  # the most by which chroma lags behind the attacks, in a hall or a choir, ...
    lag_chords: int = 60  # ... as measured over so many chords to each side


_SETTINGS = _Settings()


class Chords(NamedTuple):
    time_map: TimeMap
    template: Frames  # as the recording has shown it
    # One entry for each note of the route:
    indices: Indices  # of its chord
    frames: Times
    certainty: Times  # the share of all paths that put its chord within RIGHT of there
    warped: Times  # the frame that the warp gave its chord

    def confirmed(self, route: Route, anchors: Sequence[Knot]) -> list[Knot]:
        """The user's anchors, and those of these that the chords agree with, at the chords' times."""
        found = (Knot(score_s, float(self.time_map(score_s))) for score_s, _ in anchors)
        agreed = [
            new for new, old in zip(found, anchors, strict=True) if abs(new.time_s - old.time_s) * FRAME_RATE < RIGHT
        ]
        return sorted({round(each.score_s, 4): each for each in [*agreed, *route.anchors]}.values())


class _Prior(NamedTuple):
    """For each chord, where the warp puts it, and the nats for lying there."""

    frames: Times
    nats: Times


def time_chords(route: Route, features: Features, warp: TimeMap) -> Chords:
    """The first pass searches around the route, and shows the second how this recording sounds a note."""
    model, template, heard = chord_model(route), first_template(), features.activations
    traced, warped = (
        np.maximum.accumulate(frames_of(each(route.steps_s))[model.steps] - model.early)
        for each in (time_map_through(route, route.heard_s), warp)
    )
    pitches, anchored = route.pitches - LOWEST_PITCH, model.of_steps[route.anchored]
    prior = _weigh_warp(model, heard, pitches, traced, warped)

    def placed(template: Frames, guide: Times, reach: int) -> tuple[Times, Times]:
        bands = np.rint([guide - reach, guide + reach]).astype(np.intp)
        bands[:, anchored] = np.rint(traced[anchored])
        frames, certainty = _place(model, heard, template, bands, guide, prior)
        frames[anchored] = traced[anchored]
        return np.maximum.accumulate(frames), certainty

    frames, _ = placed(template, traced, _SETTINGS.reaches[0])
    template = learn_template(heard.onsets, pitches, np.rint(frames[model.of_notes]).astype(np.intp))
    frames, certainty = placed(template, frames, _SETTINGS.reaches[1])
    by_note = (each[model.of_notes] for each in (frames, certainty, prior.frames))
    return Chords(time_map_through(route, seconds(frames[model.of_steps])), template, model.of_notes, *by_note)


def _weigh_warp(model: ChordModel, heard: Activations, pitches: Indices, traced: Times, warped: Times) -> _Prior:
    """The warp is coarser than a clear attack, so it counts only as far as the network is deaf."""
    odds = odds_around(heard.sharp, first_template(), pitches, traced[model.of_notes], _SETTINGS.near).max(axis=1)
    nats = np.zeros(len(traced))
    nats[model.of_notes] = (
        _SETTINGS.warp * mean_around(1 / (1 + np.exp(odds)), _SETTINGS.neighbours) ** _SETTINGS.deafness
    )
    return _Prior(
        warped - median_around(warped - traced, _SETTINGS.lag_chords).clip(-_SETTINGS.lag, _SETTINGS.lag), nats
    )


def _place(
    model: ChordModel, heard: Activations, template: Frames, bands: Indices, guide: Times, prior: _Prior
) -> tuple[Times, Times]:
    """Each chord's frame and certainty. `bands` has its first and last frame, and `guide` gives the tempo."""
    firsts, widths = bands[0], bands[1] - bands[0] + 1
    offsets = np.r_[0, np.cumsum(widths)]
    scores = _warp_scores(prior, firsts, offsets)

    weights = _SETTINGS.attack * model.struck.sum(axis=1) ** -_SETTINGS.discount
    work = np.empty(widths.max() + 2 * _SETTINGS.spread, np.float32)
    _add_attacks(
        heard.onsets, template, model.struck, weights, firsts, offsets,
        *_SETTINGS.odds, _SETTINGS.straggle, _SETTINGS.spread, work, scores
    )  # fmt: skip

    due, variance = expected_durations(guide, model.written, model.freedom)
    chances = posteriors(scores, firsts, offsets, due, variance, np.floor(np.minimum(model.shortest, due / 2)))
    places, certainty = modes(chances, offsets, _SETTINGS.near, RIGHT)
    return firsts + places, certainty


def _warp_scores(prior: _Prior, firsts: Indices, offsets: Indices) -> Times:
    widths = np.diff(offsets)
    off_warp = np.arange(offsets[-1]) + np.repeat(firsts - offsets[:-1] - prior.frames, widths)
    return np.repeat(prior.nats, widths) / (1 + (off_warp / _SETTINGS.warp_spread) ** 2)


@kernel
def _add_attacks(
    onsets: np.ndarray, template: Frames, struck: np.ndarray, weights: Times, firsts: Indices, offsets: Indices,
    floor: float, ceiling: float, straggle: float, spread: int, odds: Frames, scores: Times,
) -> None:  # fmt: skip
    """To each frame of each chord's band, the best odds of each of its notes within `spread` frames."""
    for chord in range(len(firsts)):
        row = scores[offsets[chord] : offsets[chord + 1]]
        for pitch in range(struck.shape[1]):
            if struck[chord, pitch]:
                fill_odds(odds[: len(row) + 2 * spread], onsets, template, pitch, firsts[chord] - spread)
                for at in range(len(row)):
                    best = floor
                    for away in range(2 * spread + 1):
                        best = max(best, min(odds[at + away], ceiling) - straggle * abs(away - spread))
                    row[at] += weights[chord] * best
