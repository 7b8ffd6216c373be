"""Each note's own onset, finer than a frame; its end; whether it was played; and how far to trust it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...audio.features.filterbank import FRAME_RATE, LOWEST_PITCH
from ...system.kernel import kernel
from ..alignment import Status
from ..assemble import NoteTimes
from ..methods.psd.ends import note_ends
from ..time_map import Pin, TimeMap
from .activations import CHANCE
from .chords import summit
from .course import Course, frames_of, seconds
from .templates import Witness, note_odds


class _Settings(NamedTuple):
    """Time is in frames."""

    spread: float = 1.3  # of a chord's notes around its time, until the recording has shown its own
    rolled: float = 5.0  # added for an arpeggio, and for a note that is ornamented or a grace note
    doubt: float = 10.0  # added where the chord's own time is quite unsure
    reach: int = 20
    sharpness: float = 0.7  # the power of the odds: the network is surer of a frame than it should be
    unheard: float = -5.0  # log odds under which it makes no difference how much less they are
    heard: float = -3.0  # log odds of an onset that counts as heard
    missed: float = -4.8  # a note was left out if its odds stay under this ...
    anywhere: int = 8  # ... for so long to each side, ...
    clear: float = 0.6  # ... and this share of the notes around it was heard


_SETTINGS = _Settings()
_NEIGHBOURS = 10  # notes to each side
_END = 0.4  # a note ends where its chance of sounding has fallen to this share
# A logistic model of being right to within 100 ms, over the clues that `_clues` lists.
_CONFIDENCE = np.array([-4.1, 0.24, 0.73, 0.1, 1.34, 0.18, 0.5])


def place_notes(
    course: Course, witness: Witness, frames: np.ndarray, certainty: np.ndarray, pins: Sequence[Pin]
) -> tuple[NoteTimes, TimeMap]:
    route, entries = course.route, course.note_entries
    time_map = course.time_map(frames, pins)
    # In a played-in MIDI score, the notes of one event have written times of their own.
    written = frames_of(time_map(route.onsets_s)) - frames_of(time_map(route.steps_s))[route.note_steps]
    centres = frames[entries] + np.maximum(written, 0)
    pitches = route.pitches - LOWEST_PITCH
    loose = np.array([note.arpeggio or bool(note.ornament) or note.grace > 0 for note in route.notes])
    wider = _SETTINGS.rolled * loose + _SETTINGS.doubt * (1 - certainty[entries])
    limits = _halfway_to_neighbours(pitches, entries, centres)
    found, odds, _ = _match(witness, pitches, centres, _SETTINGS.spread + wider, limits, _SETTINGS)
    spread = _SETTINGS.spread / 2 + _around(np.minimum(np.abs(found - centres), 8), 4 * _NEIGHBOURS)
    found, odds, shares = _match(witness, pitches, centres, spread + wider, limits, _SETTINGS)

    heard = odds > _SETTINGS.heard
    clarity = _around(heard, _NEIGHBOURS)
    peaks = _peaks(witness.strict(), pitches, found, _SETTINGS.anywhere)
    missed = (peaks < _SETTINGS.missed) & (clarity > _SETTINGS.clear)
    pinned = np.isin(np.round(route.steps_s, 4), np.round([pin.score_s for pin in pins], 4))[route.note_steps] & ~loose
    onsets_s = seconds(np.where(missed | pinned, centres, found))
    written_ends_s = onsets_s + np.maximum(time_map(route.offsets_s) - time_map(route.onsets_s), 0)
    ends_s = note_ends(
        CHANCE[witness.sounding], FRAME_RATE, route.pitches, onsets_s, written_ends_s, fall=_END, harmonics=(0,)
    )
    clues = _clues(certainty[entries], odds, shares, clarity, np.abs(found - centres), loose)
    confidence = np.where(pinned, 1, 1 / (1 + np.exp(-clues @ _CONFIDENCE)))
    names: tuple[Status, ...] = ("inferred", "heard", "missed")
    status: list[Status] = [names[code] for code in np.where(missed, 2, heard).tolist()]
    return NoteTimes(onsets_s, np.where(heard & ~missed, ends_s, written_ends_s), confidence, status), time_map


def _clues(
    certainty: np.ndarray,
    odds: np.ndarray,
    shares: np.ndarray,
    clarity: np.ndarray,
    away: np.ndarray,
    loose: np.ndarray,
) -> np.ndarray:
    chord, note = (np.log(np.clip(1 - share, 1e-4, 1)) for share in (certainty, shares))
    return np.column_stack(
        [
            np.ones(len(odds)),
            -chord,
            -note,
            np.clip(odds, -7, 2),
            clarity,
            np.minimum(away, 15),
            loose,
        ]
    )


def _around(values: np.ndarray, reach: int) -> np.ndarray:
    """The mean over so many notes to each side."""
    total, count = (np.convolve(each, np.ones(2 * reach + 1))[reach:-reach] for each in (values, np.ones(len(values))))
    return total / count


def _halfway_to_neighbours(pitches: np.ndarray, entries: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """(notes, 2) frames between which a note lies, so that two notes of one pitch cannot claim one peak."""
    strokes, firsts, owners = np.unique(
        np.column_stack([pitches, entries]), axis=0, return_index=True, return_inverse=True
    )
    halves = np.where(np.diff(strokes[:, 0]) == 0, (centres[firsts][1:] + centres[firsts][:-1]) / 2, np.nan)
    earliest, latest = (
        np.fmin(np.r_[np.nan, halves][owners], centres - 1),
        np.fmax(np.r_[halves, np.nan][owners], centres + 1),
    )
    alone = np.isnan(np.column_stack([np.r_[np.nan, halves], np.r_[halves, np.nan]]))[owners.ravel()]
    return np.where(alone, [-np.inf, np.inf], np.column_stack([earliest.ravel(), latest.ravel()]))


@kernel
def _match(
    witness: Witness,
    pitches: np.ndarray,
    centres: np.ndarray,
    spreads: np.ndarray,
    limits: np.ndarray,
    settings: _Settings,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each note's likeliest peak near its chord: its frame, its odds and its share."""
    found, odds, shares = np.empty(len(pitches)), np.empty(len(pitches)), np.empty(len(pitches))
    weights = np.empty(2 * settings.reach + 1)
    for note, pitch in enumerate(pitches):
        first = round(centres[note]) - settings.reach
        for at in range(len(weights)):
            sharp = max(note_odds(witness.sharp, witness.template, first + at, pitch), settings.unheard)
            prior = (1 + ((first + at - centres[note]) / spreads[note]) ** 2 / 3) ** -2
            inside = limits[note, 0] <= first + at <= limits[note, 1]
            weights[at] = inside * prior * np.exp(settings.sharpness * sharp)
        found[note], shares[note] = summit(weights, 2)
        found[note] += first
        odds[note] = note_odds(witness.onsets, witness.template, round(found[note]), pitch)
    return found, odds, shares


@kernel
def _peaks(witness: Witness, pitches: np.ndarray, frames: np.ndarray, reach: int) -> np.ndarray:
    """The highest odds of each note's onset, within reach of its frame."""
    peaks = np.full(len(pitches), -np.inf)
    for note, pitch in enumerate(pitches):
        for frame in range(round(frames[note]) - reach, round(frames[note]) + reach + 1):
            peaks[note] = max(peaks[note], note_odds(witness.onsets, witness.template, frame, pitch))
    return peaks
