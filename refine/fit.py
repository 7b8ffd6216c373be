"""Whether a recording is of a score at all, and in which key: a coarse match of how their pitches change.

The match may jump anywhere at a price, so excerpts, cuts and repeats taken or not all fit.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..system.kernel import kernel
from .features.frames import Frames, pool
from .features.pitches import KEYS, LOWEST_PITCH, fold, partials_matrix, piano_roll
from .features.salience import SALIENCE_RATE, Salience
from .route import Route

TRANSPOSITIONS = range(-6, 7)


@dataclass(frozen=True)
class _Settings:
    partials: tuple[float, ...] = (1.0, 0.7, 0.5, 0.4, 0.3, 0.2)  # amplitudes of an average instrument
    context_s: float = 1.5  # to each side; what sounds all that time tells of the key, and not of the piece
    chroma: float = 0.5  # the weight of pitch classes beside pitches; a melody may be sung in another octave
    moves: tuple[float, ...] = (0.2, 0.0, 0.2, 0.5)  # the price of going on by 0 to 3 frames, in correlation
    jump: float = 8.0  # the price of going anywhere: several seconds of a good match
    excerpts: int = 4  # of a long recording, only so many pieces are heard ...
    excerpt_s: int = 40  # ... each this long
    least_margin: float = 0.05  # other music seldom reaches 0.03, and the right score seldom stays under 0.1
    single_line: float = 1.05  # notes a step
    sure_match: float = 0.4  # needs no margin: scales and arpeggios sound much the same backwards


_SETTINGS = _Settings()


class Fit(NamedTuple):
    transpose: int  # semitones from the reference to the recording
    match: float  # the mean correlation along the best way through the reference
    margin: float  # over the reference played backwards, which has the same key and chords; near 0 for other music
    single_line: bool = False  # such a score may be buried in a mix, so a poor fit proves nothing

    @property
    def is_same_music(self) -> bool:
        return self.margin >= _SETTINGS.least_margin or self.match >= _SETTINGS.sure_match

    @property
    def is_other_music(self) -> bool:
        return not self.is_same_music and not self.single_line


def fit_score(route: Route, heard: Salience, transpositions: Iterable[int] = TRANSPOSITIONS) -> Fit:
    frame_s = _pace(route.end_s, heard) / SALIENCE_RATE
    roll = piano_roll(route, route.pitches - LOWEST_PITCH, KEYS, 0.0, frame_s, int(route.end_s / frame_s) + 1)
    fit = _fit(roll @ partials_matrix(_SETTINGS.partials), heard, transpositions)
    return fit._replace(single_line=len(route.notes) < _SETTINGS.single_line * len(route))


def fit_recording(reference: Salience, heard: Salience, transpositions: Iterable[int] = TRANSPOSITIONS) -> Fit:
    return _fit(pool(_music(reference), _pace(reference.end_s - reference.start_s, heard)), heard, transpositions)


def _pace(reference_s: float, heard: Salience) -> float:
    """The reference's tempo may be far off, or the recording may be an excerpt: meet both halfway."""
    return float(np.clip(np.sqrt(reference_s / max(heard.end_s - heard.start_s, 1e-3)), 1 / 3, 3))


def _fit(reference: Frames, heard: Salience, transpositions: Iterable[int]) -> Fit:
    reference, sound = _changes(reference), _changes(_excerpts(_music(heard)))
    columns, moves = np.ascontiguousarray(reference.T), np.array(_SETTINGS.moves, np.float32)

    def similarities(shift: int) -> Frames:
        shifted = np.hstack([np.roll(sound[:, :KEYS], -shift, axis=1), np.roll(sound[:, KEYS:], -shift, axis=1)])
        return shifted @ columns

    matches = {shift: _best_mean(similarities(shift), moves, _SETTINGS.jump) for shift in transpositions}
    best = max(matches, key=lambda shift: (matches[shift], -abs(shift)))
    backwards = _best_mean(np.ascontiguousarray(similarities(best)[:, ::-1]), moves, _SETTINGS.jump)
    return Fit(best, matches[best], matches[best] - backwards)


def _music(heard: Salience) -> Frames:
    start = int(heard.start_s * SALIENCE_RATE)
    return heard.frames[start : max(round(heard.end_s * SALIENCE_RATE), start + 1), :KEYS]


def _excerpts(frames: Frames) -> Frames:
    length = _SETTINGS.excerpt_s * SALIENCE_RATE
    if len(frames) <= _SETTINGS.excerpts * length:
        return frames
    starts = np.linspace(0, len(frames) - length, _SETTINGS.excerpts).astype(int)
    return np.vstack([frames[start : start + length] for start in starts])


def _changes(amplitudes: Frames) -> Frames:
    """(frames, 88 + 12): how each frame differs from those around it. Dot products of rows are correlations."""
    reach = round(_SETTINGS.context_s * SALIENCE_RATE)
    frames = _unit(np.sqrt(amplitudes))
    sums = np.cumsum(np.pad(frames, ((reach + 1, reach), (0, 0))), axis=0, dtype=np.float64)
    frames = (frames - (sums[2 * reach + 1 :] - sums[: len(frames)]) / (2 * reach + 1)).astype(np.float32)
    pitches, classes = (_unit(part - part.mean(axis=1, keepdims=True)) for part in (frames, fold(frames)))
    return _unit(np.hstack([pitches, _SETTINGS.chroma * classes]))


def _unit(rows: Frames) -> Frames:
    return rows / (np.linalg.norm(rows, axis=1, keepdims=True) + np.float32(1e-6))


@kernel
def _best_mean(similarities: np.ndarray, moves: np.ndarray, jump: float) -> float:
    """The best mean of one value from each row, less the price of the moves from column to column."""
    count, reach = similarities.shape[1], len(moves) - 1
    totals = np.zeros(reach + count, np.float32)
    totals[:reach] = -np.inf
    new, best = np.empty(count, np.float32), np.float32(0)
    for row in similarities:
        new[:] = best - jump
        for move in range(len(moves)):
            before, price = totals[reach - move :], moves[move]
            for column in range(count):
                new[column] = max(new[column], before[column] - price)
        best = np.float32(-np.inf)
        for column in range(count):
            totals[reach + column] = new[column] + row[column]
            best = max(best, totals[reach + column])
    return float(best) / len(similarities)
