"""Sound or key presses become frames of evidence about notes, 100 a second."""

from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Literal, NamedTuple

import numpy as np

from ...errors import LeggioError
from ..io.downmix import Downmix
from ..io.keys import Key
from . import layers
from .contrast import PITCHES, Contrast
from .filterbank import FRAME_RATE, LOWEST_PITCH, Filterbank
from .network import OUTPUTS, Network
from .onsets import OnsetFeatures
from .tuning import semitones_crossed

Features = Literal["network", "filterbank"]

_SLICE_S = 0.5  # a longer block is taken in pieces, so that two cores can work on it
_SLICES_AHEAD = 8
_MOST_CHANNELS = 8  # a block with more columns than this, and than rows, is (channels, samples)


class Frames(NamedTuple):
    odds: np.ndarray  # (frames, OUTPUTS, PITCHES) log odds; layers.py names the outputs
    cents: np.ndarray  # (frames,) the tuning within the semitone
    crossed: np.ndarray  # (frames,) semitones by which a drift of tuning has just moved every note


class _Channels:
    """Mixes blocks of either layout down to one channel. It keeps to the layout it knows, as a block may be short."""

    def __init__(self, rate: int) -> None:
        self._rate, self._axis, self._count = rate, 1, 1
        self._downmix = Downmix(1, rate)

    def mix(self, block: np.ndarray) -> np.ndarray:
        if block.ndim not in (1, 2):
            raise LeggioError(f"A block of shape {block.shape} is no sound; give (samples,) or (samples, channels).")
        if block.ndim == 1 or not block.size:
            return block.ravel()
        if block.shape[self._axis] != self._count:
            self._axis = 0 if block.shape[1] > max(len(block), _MOST_CHANNELS) else 1
            self._count = block.shape[self._axis]
            self._downmix = Downmix(self._count, self._rate)
        return self._downmix(block if self._axis else block.T)


class Listener:
    """The filterbank, and after it the network or plain onset features, for one stream of sound."""

    def __init__(self, rate: int, *, cents: float = 0.0, retune: bool = True, features: Features = "network") -> None:
        self._filterbank = Filterbank(rate, cents=cents, retune=retune)
        self._stages = (Contrast(), Network()) if features == "network" else (OnsetFeatures(),)
        self._channels = _Channels(rate)
        self._cents = cents

    def slices(self, block: np.ndarray) -> Iterator[Frames]:
        """The frames of a block of any channels. While the caller works on one slice, a thread runs the network."""
        samples, size = self._channels.mix(np.asarray(block, np.float32)), int(_SLICE_S * self._filterbank.rate)
        if len(samples) <= size:
            yield self.push(samples)
            return
        coming: deque[Future[Frames]] = deque()
        with ThreadPoolExecutor(1) as pool:
            for start in range(0, len(samples), size):
                coming.append(pool.submit(self._activate, self._filter(samples[start : start + size])))
                if len(coming) > _SLICES_AHEAD:
                    yield coming.popleft().result()
            yield from (each.result() for each in coming)

    def push(self, block: np.ndarray) -> Frames:
        return self._activate(self._filter(block))

    def _filter(self, block: np.ndarray) -> Frames:
        """With the bands' amplitudes in place of the odds."""
        amplitudes, cents = self._filterbank.push(block)
        crossed = semitones_crossed(cents, self._cents)
        self._cents = float(cents[-1]) if len(cents) else self._cents
        return Frames(amplitudes, cents, crossed)

    def _activate(self, frames: Frames) -> Frames:
        values = frames.odds
        for stage in self._stages:
            values = stage.push(values)
        return frames._replace(odds=values)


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
