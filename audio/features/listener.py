"""Sound or key presses become frames of evidence about notes, 100 a second."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

import numpy as np

from ..io.keys import Key
from . import layers
from .contrast import PITCHES, Contrast
from .filterbank import FRAME_RATE, LOWEST_PITCH, Filterbank
from .network import OUTPUTS, Network
from .onsets import OnsetFeatures
from .tuning import semitones_crossed

Features = Literal["network", "filterbank"]


class Frames(NamedTuple):
    odds: np.ndarray  # (frames, OUTPUTS, PITCHES) log odds; layers.py names the outputs
    cents: np.ndarray  # (frames,) the tuning within the semitone
    crossed: np.ndarray  # (frames,) semitones by which a drift of tuning has just moved every note


class Listener:
    """The filterbank, and after it the network or plain onset features, for one stream of sound."""

    def __init__(self, rate: int, *, cents: float = 0.0, retune: bool = True, features: Features = "network") -> None:
        self._filterbank = Filterbank(rate, cents=cents, retune=retune)
        self._stages = (Contrast(), Network()) if features == "network" else (OnsetFeatures(),)
        self._cents = cents

    def push(self, block: np.ndarray) -> Frames:
        values, cents = self._filterbank.push(block)
        crossed = semitones_crossed(cents, self._cents)
        self._cents = float(cents[-1]) if len(cents) else self._cents
        for stage in self._stages:
            values = stage.push(values)
        return Frames(values, cents, crossed)


_DOUBT = 5e-4  # even a keyboard's word is not final: players strike wrong keys
_KEY_MEMORY = max(layers.ONSET_AGES) + 8  # frames for which an onset shows in some output


class KeyListener:
    """What a faultless network would say of these key presses."""

    def __init__(self) -> None:
        self._frames = 0
        self._coming: list[Key] = []
        self._onsets: list[tuple[float, int]] = []  # frames and rows of the latest
        self._down = np.zeros(PITCHES, bool)

    def push(self, keys: Iterable[Key], until_s: float) -> Frames:
        self._coming += [key for key in keys if 0 <= key.pitch - LOWEST_PITCH < PITCHES]
        count = max(0, int(until_s * FRAME_RATE + 1e-6) - self._frames)
        chance, used = np.zeros((count, OUTPUTS, PITCHES), np.float32), 0
        for outputs in chance:
            self._frames += 1
            while used < len(self._coming) and (key := self._coming[used]).t * FRAME_RATE < self._frames:
                self._down[key.pitch - LOWEST_PITCH] = key.velocity > 0
                if key.velocity:
                    self._onsets.append((max(key.t * FRAME_RATE, self._frames - 1), key.pitch - LOWEST_PITCH))
                used += 1
            self._onsets = [onset for onset in self._onsets if onset[0] > self._frames - _KEY_MEMORY]
            outputs[layers.SOUNDING] = outputs[layers.SOUNDED] = self._down
            if self._onsets:
                frames, rows = np.array(self._onsets).T
                np.maximum.at(outputs.T, rows.astype(int), layers.ideal_outputs(self._frames - 0.5 - frames, 0))
        del self._coming[:used]
        np.clip(chance, _DOUBT, 0.98, out=chance)
        return Frames(np.log(chance / (1 - chance)), np.zeros(count, np.float32), np.zeros(count, np.int64))
