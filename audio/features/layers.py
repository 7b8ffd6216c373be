"""What the listening network's outputs mean, which training, playing and following share."""

import numpy as np

REACH = 23  # no output depends on sound more than this many frames before its own

# The outputs, each the log odds for every pitch that it was struck about this many frames ago ...
ONSET_AGES = (0, 1, 2, 3, 4, 6, 9, 13)
# ... that it was struck just SHARP_AGE frames ago, that it sounds, and that it sounded SOUNDED_AGE frames ago.
SHARP, SOUNDING, SOUNDED, STRUCK = range(len(ONSET_AGES), len(ONSET_AGES) + 4)
SHARP_AGE = 9
SOUNDED_AGE = 8
STRUCK_FRAMES = 12  # the last output: that it was struck at any time in this many frames

_ONSET_SPREAD, _SHARP_SPREAD = 1.5, 0.8  # frames
STROKE_FRAMES = _ONSET_SPREAD * (2 * np.pi) ** 0.5  # what one stroke adds to an onset output, summed over time


def ideal_outputs(ages: np.ndarray, length: float | np.ndarray) -> np.ndarray:
    """(len(ages), outputs): the right answer so many frames after a note of `length` frames was struck."""
    age, length = ages[:, None], np.reshape(length, (-1, 1))
    return np.hstack(
        [
            np.exp(-0.5 * ((age - ONSET_AGES) / _ONSET_SPREAD) ** 2),
            np.exp(-0.5 * ((age - SHARP_AGE) / _SHARP_SPREAD) ** 2),
            (age > 0) & (age < length + 1.5),
            (age > SOUNDED_AGE) & (age - SOUNDED_AGE < length + 1.5),
            (age > 0) & (age < STRUCK_FRAMES),
        ],
        dtype=np.float32,
    )
