"""Where between the semitones the players are tuned, judged from the spectral peaks heard so far.

Whole semitones are left to whoever knows the score: A = 415 Hz looks like 440 Hz, one semitone down.
"""

import math

import numpy as np

from ...errors import LeggioError
from ...system.kernel import frame_kernel

_FIRST_BAND, _LAST_BAND = 64, 168  # 175 Hz to 3.5 kHz: below, partials blur; above, they stray from the scale
_MEMORY = 0.998  # a frame; five seconds follow a sinking choir and outlast one note sung flat
_PROMINENCE = 2.8  # a partial stands this far above the bands a semitone away, and noise does not
_TURN = math.tau
_INERTIA = 1.0  # the weight of the present estimate, in frames of clear sound
_WRAP_CENTS = 62.0  # past the quarter tone, so that players right on it do not flip from side to side


@frame_kernel
def follow_tuning(amplitudes: np.ndarray, tuning: np.ndarray) -> None:
    """Add one frame's peaks to `tuning`: the evidence (re, im), the estimate, and the bands' own, in cents."""
    total, re, im, least = 1e-12, 0.0, 0.0, 1e-9
    for band in range(_FIRST_BAND, _LAST_BAND):
        least = max(least, 0.1 * amplitudes[band])
    for band in range(_FIRST_BAND, _LAST_BAND):
        below, peak, above = amplitudes[band - 1], amplitudes[band], amplitudes[band + 1]
        if peak > least and peak > below > 0 and peak >= above > 0:
            total += peak
            if 2 * peak > _PROMINENCE * (amplitudes[band - 2] + amplitudes[band + 2]):
                # The reciprocal of a band's response is a parabola around the partial.
                vertex = 0.5 * (1 / below - 1 / above) / (1 / below - 2 / peak + 1 / above)
                angle = _TURN * ((band + vertex) / 2 + tuning[3] / 100)
                re, im = re + peak * math.cos(angle), im + peak * math.sin(angle)
    tuning[0] = re = _MEMORY * tuning[0] + re / total
    tuning[1] = im = _MEMORY * tuning[1] + im / total
    cos, sin = math.cos(_TURN * tuning[2] / 100), math.sin(_TURN * tuning[2] / 100)
    turn = math.atan2(im * cos - re * sin, re * cos + im * sin + _INERTIA)
    tuning[2] += 100 * turn / _TURN * min(1.0, math.sqrt(re * re + im * im) / 50)
    if abs(tuning[2]) > _WRAP_CENTS:
        tuning[2] -= math.copysign(100.0, tuning[2])


def semitones_crossed(cents: np.ndarray, before: float) -> np.ndarray:
    """For each frame, by how many semitones (-1, 0 or 1) a steady note has just moved up in the bands."""
    return -np.rint(np.diff(cents, prepend=before) / 100).astype(np.int64)


def split_tuning(hz: float) -> tuple[int, float]:
    """An A in Hz as whole semitones and remaining cents above 440 Hz."""
    semitones = 12 * math.log2(hz / 440)
    return round(semitones), 100 * (semitones - round(semitones))


def check_pitch(tuning: float | None, transpose: int | None) -> None:
    if tuning is not None and not 350 <= tuning <= 500:
        raise LeggioError(f"A tuning of {tuning:g} Hz is out of range; give the A above middle C, from 350 to 500 Hz.")
    if transpose is not None and abs(transpose) > 24:
        raise LeggioError(f"A transposition of {transpose} semitones is out of range; give one from -24 to 24.")
