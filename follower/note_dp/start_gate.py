"""What is heard before the music and could pass for its first notes: knocks, talk and tuning up."""

from typing import Any

import numpy as np

from ...audio.features import layers
from ...audio.features.contrast import PITCHES
from ...audio.features.filterbank import LOWEST_PITCH
from ...system.kernel import frame_kernel
from .adaptation import chance, forget

_THE_A = (45, 57, 69, 81)
_OPEN_STRINGS = (*_THE_A, 28, 33, 36, 38, 43, 48, 50, 55, 62, 76)  # of the violin family
_ALL, _A, _OPEN, _BAROQUE = range(4)
_SETS = np.array(
    [
        np.isin(np.arange(PITCHES) + LOWEST_PITCH, pitches)
        for pitches in (range(128), _THE_A, _OPEN_STRINGS, np.subtract(_OPEN_STRINGS, 1))
    ],
    np.float32,
)
_MEMORY = 0.99  # a frame
_MOST_VOICES = 10  # a sudden noise sounds like every note at once
_MOST_BUSTLE = 15  # notes beyond the hush; more say no more

# How much clearly sounds on each set of pitches.
PRELUDE = np.dtype([("now", "f8", len(_SETS)), ("lately", "f8", len(_SETS))], align=True)


@frame_kernel
def doubt_start(odds: np.ndarray, prelude: Any, ear: Any, window: Any, verdict: Any, settings: Any, told: bool) -> None:
    """Set what a start in this frame has to prove, and take back one that has turned out to be tuning up."""
    clearest = _overhear(odds[layers.SOUNDING], prelude, ear.voices < _MOST_VOICES)
    tuning_up = _is_tuning_up(prelude, ear, settings, told)
    verdict.barred = tuning_up or clearest < settings.first_note
    # Music starts out of quiet, unless the score is one line that enters over others.
    verdict.burden = (not ear.line) * settings.bustle_burden * min(max(ear.bustle - settings.hush, 0), _MOST_BUSTLE)
    if not verdict.sure and (tuning_up or not ear.sound):
        forget(ear)
    if tuning_up and not verdict.sure:
        window.astray = max(window.astray, 1)
    elif tuning_up and verdict.run <= settings.first_steps and window.frame > verdict.due + settings.held_string:
        window.astray = settings.first_astray


@frame_kernel
def _overhear(sounding: np.ndarray, prelude: Any, pitched: bool) -> float:
    """Take stock of one frame's odds of sounding, and return the chance of its clearest note."""
    for row in range(len(_SETS)):
        total = np.float32(1e-9)
        for pitch in range(PITCHES * pitched):
            total += _SETS[row, pitch] * chance(sounding[pitch]) ** 3
        prelude.now[row], prelude.lately[row] = total, _MEMORY * prelude.lately[row] + total
    clearest = np.float32(-99)
    for pitch in range(PITCHES * pitched):
        clearest = max(clearest, sounding[pitch])
    return chance(clearest)  # pyright: ignore[reportArgumentType]


@frame_kernel
def _is_tuning_up(prelude: Any, ear: Any, settings: Any, told: bool) -> bool:
    """It opens with an A. Other open strings are as likely to be first notes, unless they go on for a while."""
    now, lately = prelude.now, prelude.lately
    if ear.bustle > settings.hush:
        return max(lately[_OPEN], lately[_BAROQUE]) > settings.open_strings * lately[_ALL]
    return not told and now[_A] > settings.open_strings * now[_ALL]
