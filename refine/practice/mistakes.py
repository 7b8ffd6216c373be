"""Missed and wrong notes. A false accusation costs more than an oversight, so only clear cases are named.

benchmark/practice.py measures their precision and recall.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...audio.features.contrast import PITCHES
from ...audio.features.filterbank import FRAME_RATE, LOWEST_PITCH
from ..alignment import AlignedNote, Alignment
from ..features.frames import mean_around
from ..features.peaks import Peaks
from ..pipeline.activations import ODDS, Activations, frames_of
from ..route import Indices
from ..time_map import Times

Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class _Settings:
    heard: float = -1.5  # log odds of an onset that is plainly there
    reach_s: float = 0.12  # to each side of its time, within which a note's onset is sought
    absent: float = -6.25  # log odds under which it was missed. The limit ...
    contrast: float = 0.4  # ... rises by this for each nat of its neighbours' odds, ...
    usual: tuple[float, float] = (-5.0, 3.0)  # ... which count between these, ...
    masking: float = 1.0  # ... and falls by this times the logarithm of the number of notes in its chord
    lowest: int = 43  # a pitch under which the network overlooks notes that were played
    sure: float = 0.5  # the confidence that the note was sought at the right time
    neighbours: int = 8  # notes to each side. Of those in its own staff ...
    clear: float = 0.6  # ... this share was plainly heard: not so when a hand rests, or in a blur
    reliable: float = 0.8  # the share of its pitch's other notes that was plainly heard: not so with a dull key
    struck: float = 0.65  # the chance of an onset that may be called wrong
    lasts_s: float = 0.12  # after which it still sounds, as the click of a metronome does not
    slack_s: float = 0.25  # a written note explains onsets of its pitch from this long before it to as long after it
    partials: tuple[int, ...] = (12, 19, 24)  # semitones above a note, where its attack may be taken for another
    beside: int = 2  # semitones, and ...
    with_s: float = 0.15  # ... seconds, within which a wrong note lies from the one that was meant
    onsets: int = 20  # to each side, ...
    explained: float = 0.8  # ... of which the score explains this share: not so with an unwritten accompaniment


_SETTINGS = _Settings()


class Mistake(NamedTuple):
    row: AlignedNote  # the note that was missed, or meant
    time_s: float
    played: int | None = None  # the pitch of a wrong note, in the score's key


class _Rows(NamedTuple):
    """One entry for each note of an alignment."""

    onsets_s: Times
    ends_s: Times
    shifts: Indices  # semitones from the score to the sound
    pitches: Indices  # as they sound
    judged: Flags


def find_mistakes(alignment: Alignment, activations: Activations, peaks: Peaks) -> list[Mistake]:
    """In time order. A wrong note in place of the written one is one mistake."""
    if not alignment.notes or not can_judge(alignment):
        return []
    rows = _rows(alignment, activations)
    later = activations.sounding[_frames(peaks.times_s + _SETTINGS.lasts_s, activations), peaks.pitches - LOWEST_PITCH]
    wrong = dict(_wrong(alignment, rows, peaks.where((peaks.sizes > _SETTINGS.struck) & (ODDS[later] > 0))))
    missed = np.flatnonzero(_missed(alignment, rows, activations)).tolist()
    mistakes = {at: Mistake(alignment.notes[at], alignment.notes[at].onset_s) for at in missed} | wrong
    return sorted(mistakes.values(), key=lambda mistake: mistake.time_s)


def can_judge(alignment: Alignment) -> bool:
    """Notes that were read from pixels may have been misread."""
    return not alignment.score.sheet or alignment.score.sheet.exact


def _rows(alignment: Alignment, activations: Activations) -> _Rows:
    notes = [row.note for row in alignment.notes]
    onsets_s, ends_s = np.array([(row.onset_s, row.offset_s) for row in alignment.notes]).T
    cents = activations.cents[_frames(onsets_s + 1, activations)]  # the estimate needs a second
    shifts = np.rint(alignment.transpose + 12 * np.log2(alignment.tuning_hz / 440) - cents / 100).astype(np.intp)
    pitches = shifts + [note.pitch for note in notes]
    free = [note.chord_tone or note.hidden or note.arpeggio or bool(note.grace or note.ornament) for note in notes]
    audible = (pitches >= LOWEST_PITCH) & (pitches < LOWEST_PITCH + PITCHES)
    return _Rows(onsets_s, ends_s, shifts, pitches, audible & ~np.array(free))


def _frames(times_s: np.ndarray, activations: Activations) -> Indices:
    return np.rint(frames_of(times_s)).astype(np.intp).clip(0, len(activations) - 1)


def _missed(alignment: Alignment, rows: _Rows, activations: Activations) -> Flags:
    around_s = np.arange(-_SETTINGS.reach_s, _SETTINGS.reach_s, 1 / FRAME_RATE)
    frames = _frames(rows.onsets_s[:, None] + around_s, activations)
    columns = (rows.pitches - LOWEST_PITCH).clip(0, PITCHES - 1)[:, None]
    onset = ODDS[activations.onsets[frames, columns].max(axis=1)]
    clarity, staves = np.zeros(len(onset)), defaultdict[tuple[str, int], list[int]](list)
    for at, row in enumerate(alignment.notes):
        staves[row.note.part, row.note.staff].append(at)
    for staff in staves.values():
        clarity[staff] = mean_around(onset[staff] > _SETTINGS.heard, _SETTINGS.neighbours)
    sure = np.array([row.confidence >= _SETTINGS.sure for row in alignment.notes])
    heard, notes = (np.bincount(columns[:, 0], each)[columns[:, 0]] for each in (onset > _SETTINGS.heard, None))
    reliable = (rows.pitches >= _SETTINGS.lowest) & ((heard + 1) / notes >= _SETTINGS.reliable)
    audible = rows.judged & sure & reliable & (clarity >= _SETTINGS.clear)

    chords = Counter((row.note.quarter, row.take) for row in alignment.notes)
    sizes = [chords[row.note.quarter, row.take] for row in alignment.notes]
    around = mean_around(onset.clip(*_SETTINGS.usual), _SETTINGS.neighbours)
    return audible & (onset < _SETTINGS.absent + _SETTINGS.contrast * around - _SETTINGS.masking * np.log(sizes))


def _wrong(alignment: Alignment, rows: _Rows, peaks: Peaks) -> Iterator[tuple[int, Mistake]]:
    """Each with the index of the note that was meant."""
    if not len(peaks.times_s):
        return
    explained = _explained(alignment, rows, peaks)
    unheard = np.array([row.status != "heard" for row in alignment.notes])
    for at in np.flatnonzero(~explained & (mean_around(explained, _SETTINGS.onsets) >= _SETTINGS.explained)):
        time_s, pitch = float(peaks.times_s[at]), int(peaks.pitches[at])
        near = np.arange(*np.searchsorted(rows.onsets_s, [time_s - _SETTINGS.with_s, time_s + _SETTINGS.with_s]))
        near = near[rows.judged[near] & (np.abs(rows.pitches[near] - pitch) <= _SETTINGS.beside)]
        if len(near):
            meant = min(near.tolist(), key=lambda note: (not unheard[note], abs(rows.pitches[note] - pitch)))
            yield meant, Mistake(alignment.notes[meant], time_s, pitch - int(rows.shifts[meant]))


def _explained(alignment: Alignment, rows: _Rows, peaks: Peaks) -> Flags:
    """Whether the score accounts for each onset. Anything may be played against a chord symbol."""
    explained = np.zeros(len(peaks.times_s), bool)
    firsts = np.searchsorted(peaks.times_s, rows.onsets_s - _SETTINGS.slack_s)
    ends = np.searchsorted(peaks.times_s, rows.ends_s + _SETTINGS.slack_s)
    for row, first, end, shift in zip(alignment.notes, firsts, ends, rows.shifts.tolist(), strict=True):
        pitches = [
            pitch + shift + above
            for pitch in (row.note.pitch, *row.note.ornament)
            for above in (0, *_SETTINGS.partials)
        ]
        explained[first:end] |= row.note.chord_tone or np.isin(peaks.pitches[first:end], pitches)
    return explained
