"""What goes wrong with live sound: gaps, exact zeros and clipping. Nothing here touches a device or a clock."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.float32]


@dataclass(frozen=True, slots=True)
class Notice:
    """Something that the player should know. "sound" takes back "zeros", and "reopened" takes back "lost"."""

    kind: Literal["overflow", "zeros", "sound", "clipping", "lost", "reopened"]
    message: str


@dataclass(frozen=True)
class Watching:
    zeros_s: float = 2.0  # a working microphone always has some noise; devices take a moment to start
    full_scale: float = 0.999
    clipped_samples: int = 10  # within a second; fewer are a click
    reminder_s: float = 30.0  # between two notices of clipping
    late_s: float = 0.1  # a block this much later than usual may follow a gap that the driver did not report
    patience_s: float = 0.3  # blocks that were only delayed catch up within this
    settle_s: float = 0.06  # after a reported gap, the driver's backlog has drained within this
    drift: float = 1e-3  # sound cards and the system clock disagree by less
    fill_s: float = 0.1  # the longest block of silence


WATCHING = Watching()


class LevelWatch:
    def __init__(self, name: str, rate: int) -> None:
        self._name, self._rate = name, rate
        self._zeros_s = self._clipped = 0.0
        self._since_clipping_s = WATCHING.reminder_s

    def check(self, block: Samples) -> Iterator[Notice]:
        """`block` has the channels as the device gives them: mixing would hide that one of them clips."""
        seconds, was_dead = len(block) / self._rate, self._zeros_s >= WATCHING.zeros_s
        levels = np.abs(block)
        self._zeros_s = 0.0 if (levels > 0).any() else self._zeros_s + seconds
        if was_dead and not self._zeros_s:
            yield Notice("sound", f"{self._name} delivers sound again.")
        elif not was_dead and self._zeros_s >= WATCHING.zeros_s:
            remedy = "unmute it, check --channel, and allow microphone access in the system's privacy settings"
            yield Notice("zeros", f"{self._name} delivers exact zeros; {remedy}.")
        self._clipped = self._clipped * max(1 - seconds, 0) + np.count_nonzero(levels >= WATCHING.full_scale)
        self._since_clipping_s += seconds
        if self._clipped >= WATCHING.clipped_samples and self._since_clipping_s >= WATCHING.reminder_s:
            self._since_clipping_s = 0.0
            yield Notice("clipping", f"{self._name} is clipping; turn its gain down or move it further away.")


class GapFiller:
    """Puts silence where sound was dropped, so that counting samples still tells the time.

    Drivers do not say how much they dropped. But a block's lag, its arrival less the sound before it, has a steady
    floor, and a gap raises that floor by its length.
    """

    def __init__(self, rate: int, started_s: float) -> None:
        self.gaps = 0
        self._rate = rate
        self._samples = 0  # passed on or held
        self._floor_s = started_s
        self._has_begun = False
        self._held: list[Samples] = []
        self._held_until_s = self._least_lag_s = 0.0
        self._is_reported = self._is_lost = False

    def add(self, block: Samples, arrival_s: float, *, overflowed: bool = False) -> Iterator[Samples | Notice]:
        self._samples += len(block)
        lag_s = arrival_s - self._samples / self._rate
        if not self._has_begun:
            self._floor_s, self._has_begun = lag_s, True
        self._is_reported |= overflowed or self._is_lost
        if not self._held:
            self._held_until_s = arrival_s + (WATCHING.settle_s if self._is_reported else WATCHING.patience_s)
            self._least_lag_s = lag_s
        self._held.append(block)
        self._least_lag_s = min(self._least_lag_s, lag_s)
        if self._is_reported or lag_s > self._floor_s + WATCHING.late_s:
            if arrival_s < self._held_until_s:
                return
            yield from self._close_gap(max(self._least_lag_s - self._floor_s, 0.0))
        else:
            self._floor_s = min(self._floor_s + WATCHING.drift * len(block) / self._rate, lag_s)
        yield from self.release()

    def release(self) -> list[Samples]:
        held, self._held = self._held, []
        return held

    def wait(self, now_s: float) -> Iterator[Samples]:
        """Keep time while the device is away, a little behind, to leave room for its first block."""
        self._is_lost = self._has_begun = True
        yield from self.release()
        yield from self._silence(now_s - WATCHING.patience_s - self._floor_s - self._samples / self._rate)

    def _close_gap(self, gap_s: float) -> Iterator[Samples | Notice]:
        if not self._is_lost:
            self.gaps += 1
            lost = f"{1000 * gap_s:.0f} ms of sound were dropped and filled with silence (dropout {self.gaps})"
            yield Notice("overflow", f"{lost}; close other programs if this goes on.")
        self._is_reported = self._is_lost = False
        yield from self._silence(gap_s)

    def _silence(self, seconds: float) -> Iterator[Samples]:
        count, size = max(round(seconds * self._rate), 0), round(WATCHING.fill_s * self._rate)
        self._samples += count
        for start in range(0, count, size):
            yield np.zeros(min(size, count - start), np.float32)
