"""Notes: each one's own onset, finer than a frame; its end; and whether it was played."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...audio.features.filterbank import FRAME_RATE, LOWEST_PITCH
from ..assemble import NoteTimes, statuses
from ..features.frames import Frames, mean_around
from ..methods.anchor_dp.matching import match_between
from ..methods.psd.ends import note_ends
from ..route import Indices, Route
from ..time_map import Stretch, Times
from .activations import CHANCE, frames_of, seconds
from .chords import RIGHT, Chords
from .confidence import Clues, confidence
from .features import Features
from .forward_backward import modes
from .templates import odds_around, strict


@dataclass(frozen=True)
class _Settings:
    """Time is in frames."""

    spread: float = 1.3  # of a chord's notes around its time, until the recording has shown its own
    rolled: float = 35.0  # added for an arpeggio, and for a note that is ornamented or a grace note
    reach: int = 60  # from its chord, within which a note is sought
    near: int = 3  # to each side, over which an onset is averaged
    sharpness: float = 0.7  # the power of the odds at first: the network is surer of a frame than it should be
    matched: float = 0.16  # the prior of the peak that the partial match gave a note; that of its chord is 1 ...
    agreement: float = 5.0  # ... times this power of the share of notes on which the two agree
    unheard: float = -5.0  # log odds under which it makes no difference how much less they are
    heard: float = -3.0  # log odds of an onset that counts as heard
    missed: float = -4.8  # a note was left out if its odds stay under this ...
    anywhere: int = 8  # ... for so long to each side, ...
    clear: float = 0.6  # ... and this share of the notes around it was heard
    neighbours: int = 10  # notes to each side
    end: float = 0.4  # a note ends where its chance of sounding has fallen to this share


_SETTINGS = _Settings()


def match_notes(route: Route, features: Features, chords: Chords, stretches: Sequence[Stretch]) -> NoteTimes:
    activations, pitches, time_map = features.activations, route.pitches - LOWEST_PITCH, chords.time_map
    matched = frames_of(match_between(route, features.onset_peaks, stretches, harmonics=(0,)))
    # In a played-in MIDI score, the notes of one event have written times of their own.
    late_s = time_map(route.onsets_s) - time_map(route.steps_s)[route.note_steps]
    centres = chords.frames + np.maximum(late_s, 0) * FRAME_RATE
    loose = np.array([note.arpeggio or bool(note.ornament) or note.grace > 0 for note in route.notes])
    found, shares = _onsets(features, chords, pitches, centres, matched, loose)

    odds = odds_around(activations.onsets, chords.template, pitches, found, 0)[:, 0]
    heard = odds > _SETTINGS.heard
    clarity = mean_around(heard, _SETTINGS.neighbours)
    own_odds = odds_around(activations.onsets, strict(chords.template), pitches, found, _SETTINGS.anywhere)
    missed = (own_odds.max(axis=1) < _SETTINGS.missed) & (clarity > _SETTINGS.clear)
    anchored = route.anchored[route.note_steps] & ~loose
    onsets_s = seconds(np.where(missed | anchored, centres, found))

    written_ends_s = onsets_s + np.maximum(time_map(route.offsets_s) - time_map(route.onsets_s), 0)
    levels = np.rint(255 * CHANCE).astype(np.uint8)[activations.sounding]
    ends_s = note_ends(levels, FRAME_RATE, route.pitches, onsets_s, written_ends_s, fall=_SETTINGS.end, harmonics=(0,))
    clues = Clues(
        chords.certainty, shares, odds, clarity, loose, found - centres, found - chords.warped, found - matched
    )
    return NoteTimes(
        onsets_s,
        np.where(heard & ~missed, ends_s, written_ends_s),
        np.where(anchored, 1, confidence(clues)),
        statuses(route, heard, missed),
    )


def _onsets(
    features: Features, chords: Chords, pitches: Indices, centres: Times, matched: Times, loose: np.ndarray
) -> tuple[Times, Times]:
    """The frame of each note's likeliest peak, and the share of its chance that lies within RIGHT of there."""
    reach, middles = _SETTINGS.reach, np.rint(centres)
    odds = np.maximum(
        odds_around(features.activations.sharp, chords.template, pitches, centres, reach), _SETTINGS.unheard
    )

    def after(frames: Times) -> Frames:
        """(notes, 2 * reach + 1): how long after these each frame of the search lies."""
        return np.arange(-reach, reach + 1, dtype=np.float32) + (middles - frames).astype(np.float32)[:, None]

    earliest, latest = _halfway_to_neighbours(pitches, chords.indices, centres)
    inside, on_match = (after(earliest) >= 0) & (after(latest) <= 0), np.abs(after(matched)) <= _SETTINGS.near

    def sought(spread: Times | float, sharpness: float, match_prior: float) -> tuple[Times, Times]:
        scales = (spread + _SETTINGS.rolled * loose).astype(np.float32)[:, None]
        prior = 1 / np.square(1 + np.square(after(centres) / scales) / 3)  # Student's t
        chances = inside * (prior + np.float32(match_prior) * on_match) * np.exp(sharpness * odds)
        offsets = np.arange(0, chances.size + 1, 2 * reach + 1)
        places, shares = modes(chances.ravel().astype(float), offsets, _SETTINGS.near, RIGHT)
        return middles - reach + places, shares

    first = sought(_SETTINGS.spread, _SETTINGS.sharpness, 0)[0]
    strayed = mean_around(np.minimum(np.abs(first - centres), _SETTINGS.anywhere), 4 * _SETTINGS.neighbours)
    # Where the two searches seldom agree to within a frame, attacks are soft, and the chord knows better than a peak.
    agreed = float(np.mean(np.abs(first - matched) <= 1))
    return sought(_SETTINGS.spread / 2 + strayed, agreed, _SETTINGS.matched * agreed**_SETTINGS.agreement)


def _halfway_to_neighbours(pitches: Indices, chords: Indices, centres: Times) -> tuple[Times, Times]:
    """The frames between which each note lies, so that two notes of one pitch cannot claim one peak."""
    _, firsts, owners = np.unique(pitches * (chords.max() + 1) + chords, return_index=True, return_inverse=True)
    halves, same = (centres[firsts][1:] + centres[firsts][:-1]) / 2, np.diff(pitches[firsts]) == 0
    earliest = np.minimum(np.r_[-np.inf, np.where(same, halves, -np.inf)][owners], centres - 1)
    latest = np.maximum(np.r_[np.where(same, halves, np.inf), np.inf][owners], centres + 1)
    return earliest, latest
