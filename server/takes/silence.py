"""Whether a take holds anything but the noise of the room. In doubt it does."""

from array import array
from dataclasses import dataclass

import numpy as np

from ..inbox import Keys, Sound


@dataclass(frozen=True)
class _Settings:
    """Levels are mean squares over a window, in decibels below full scale."""

    window_s: float = 0.25
    inaudible_db: float = -80.0
    loud_db: float = -40.0  # no room is this noisy, so even a steady sound is kept
    rise_db: float = 10.0  # steady noise never stands so far above ...
    floor: float = 5.0  # ... this percentile of its own level


_SETTINGS = _Settings()


class Silence:
    def __init__(self) -> None:
        self._powers = array("d")  # of each window that is full
        self._energy, self._samples = 0.0, 0
        self._struck = False

    def add(self, block: Sound | Keys) -> None:
        if isinstance(block, Keys):
            self._struck |= any(key.velocity for key in block.keys)
            return
        window, samples = round(_SETTINGS.window_s * block.rate), block.samples
        while len(samples):
            head, samples = np.split(samples, [window - self._samples])
            self._energy += float(np.square(head).sum())
            self._samples += len(head)
            if self._samples == window:
                self._powers.append(self._energy / window)
                self._energy, self._samples = 0.0, 0

    @property
    def unbroken(self) -> bool:
        powers = np.array([*self._powers, self._energy / max(self._samples, 1)])
        levels = 10 * np.log10(powers[powers > 0])  # an input that is starting gives zeros, which are no floor
        if self._struck or not len(levels):
            return not self._struck
        floor = np.percentile(levels, _SETTINGS.floor)
        return bool(levels.max() < np.clip(floor + _SETTINGS.rise_db, _SETTINGS.inaudible_db, _SETTINGS.loud_db))
