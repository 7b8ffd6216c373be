"""The chance that a note's onset is right to within 100 ms.

It is a logistic model, which training/note_confidence.py fits.
"""

from typing import NamedTuple

import numpy as np

from ..features.frames import mean_around
from ..time_map import Times
from .chords import RIGHT

COEFFICIENTS = (-2.1, 0.25, 0.3, 0.3, 1.08, -0.03, 0.57, 0.0, -1.85, 0.66, 0.69, 0.99)


class Clues(NamedTuple):
    """One entry a note."""

    chord_certainty: Times
    note_certainty: Times
    odds: np.ndarray  # of its onset
    clarity: Times  # the share of the notes around it that were heard
    loose: np.ndarray  # whether it is of an arpeggio or an ornament
    # Frames from each of the other estimates to its onset:
    from_chord: Times
    from_warp: Times
    from_match: Times  # NaN where the partial match left it out


def regressors(clues: Clues) -> np.ndarray:
    """(notes, regressors): a column for each of COEFFICIENTS but the first, which is the intercept."""
    chord, note = (-np.log(np.clip(1 - share, 1e-4, 1)) for share in (clues.chord_certainty, clues.note_certainty))
    off_warp = np.log1p(np.minimum(np.abs(clues.from_warp), 100) / RIGHT)
    on_match, off_match = np.abs(clues.from_match) <= RIGHT / 2, np.abs(clues.from_match) > RIGHT / 2
    alone = [
        chord,
        note,
        np.clip(clues.odds, -7, 2),
        clues.clarity,
        np.minimum(np.abs(clues.from_chord), 15),
        clues.loose,
    ]
    return np.column_stack(
        [*alone, off_warp, mean_around(off_warp, 10), on_match, off_match, mean_around(on_match, 10)]
    )


def confidence(clues: Clues) -> Times:
    return 1 / (1 + np.exp(-COEFFICIENTS[0] - regressors(clues) @ COEFFICIENTS[1:]))
