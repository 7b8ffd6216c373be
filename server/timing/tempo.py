"""The players' tempo, from the times at which their onsets were heard.

A Kalman filter holds the time of the latest onset, and the pace: seconds played for each second written. How much of
a surprise is the listener's error, how much rubato and how much a new tempo differs from one player to the next. So
there is a filter for each such blend, and those count most that have lately predicted best.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np


@dataclass(frozen=True)
class TempoSettings:
    jitters_s: tuple[float, ...] = (0.008, 0.025)  # how far from its true time an onset is heard
    rubatos: tuple[float, ...] = (0.01, 0.04, 0.1, 0.25)  # seconds gained or lost in a second, at the same tempo
    drifts: tuple[float, ...] = (0.005, 0.03, 0.12)  # the share by which the tempo changes in a second
    first_doubt: float = 0.1  # the share by which the tempo may be off at a start or a new tempo mark
    memory: float = 0.93  # what is left of a filter's record after each onset
    freedom: float = 3.0  # degrees of freedom of a surprise: few, so that one outlier decides nothing
    outlier: float = 1.8  # standard deviations, past which a surprise is a hesitation and not a new tempo
    usual_s: float = 20.0  # over which the usual pace is averaged
    paces: tuple[float, float] = (0.1, 10.0)


SETTINGS = TempoSettings()


class Tempo:
    def __init__(self, settings: TempoSettings = SETTINGS) -> None:
        self._settings = settings
        blends = np.array(list(product(settings.jitters_s, settings.rubatos, settings.drifts))).T ** 2
        self._jitter, self._rubato, self._drift = blends
        self._record = np.zeros(blends.shape[1])  # log likelihoods
        self._weights = np.full(blends.shape[1], 1 / blends.shape[1])
        self.restart(0.0, 1.0)
        self.usual_pace, self._usual_weight = 1.0, 0.0

    def restart(self, t: float, pace: float) -> None:
        """An onset that does not carry on from the last one."""
        self.onset_s, self.pace = t, pace
        self._onsets, self._paces = np.full_like(self._record, t), np.full_like(self._record, pace)
        self._variances = self._jitter, 0 * self._jitter, 0 * self._jitter + (self._settings.first_doubt * pace) ** 2

    def hold(self, t: float) -> None:
        """The onset after a fermata, which says nothing of the tempo."""
        self.onset_s, self._onsets = t, np.full_like(self._record, t)

    def hear(self, t: float, written_s: float) -> None:
        """The next onset, which is written so long after the last."""
        settings, (of_onset, shared, of_pace) = self._settings, self._variances
        lasted_s = self.pace * written_s
        of_pace = of_pace + self._drift * self.pace**2 * lasted_s
        of_onset = of_onset + written_s * (2 * shared + written_s * of_pace) + self._rubato * lasted_s
        shared = shared + written_s * of_pace
        expected = self._onsets + self._paces * written_s
        surprise, spread = t - expected, of_onset + self._jitter
        fit = np.log(spread) + (settings.freedom + 1) * np.log1p(surprise**2 / spread / settings.freedom)
        self._record = settings.memory * self._record - fit / 2
        self._weights = np.exp(self._record - self._record.max())
        self._weights /= self._weights.sum()

        of_onset = of_onset + np.maximum((surprise / settings.outlier) ** 2 - spread, 0)
        spread = of_onset + self._jitter
        self._onsets = expected + of_onset / spread * surprise
        self._paces = (self._paces + shared / spread * surprise).clip(*settings.paces)
        kept = self._jitter / spread
        self._variances = of_onset * kept, shared * kept, of_pace - shared**2 / spread
        self.onset_s, self.pace = float(self._weights @ self._onsets), float(self._weights @ self._paces)
        share = min(lasted_s / settings.usual_s, 1.0)
        self._usual_weight += share * (1 - self._usual_weight)
        self.usual_pace += (self.pace - self.usual_pace) * share / max(self._usual_weight, 1e-9)
