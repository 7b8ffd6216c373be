"""What the listening network says of each moment once it has heard what follows, for a whole recording."""

import os
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import chain

import numpy as np

from ...audio.features import layers
from ...audio.features.contrast import CHANNELS, PITCHES, Contrast
from ...audio.features.filterbank import FRAME_RATE, Filterbank
from ...audio.features.listener import KeyListener
from ...audio.features.network import OUTPUTS, Network
from ...audio.features.tuning import semitones_crossed
from ...audio.io.files import Recording
from ...system.kernel import kernel

# Log odds are kept in a byte each, so that an hour takes 100 MB.
LEAST_ODDS, ODDS_UNIT = -13.0, 1 / 12
ODDS = (LEAST_ODDS + ODDS_UNIT * np.arange(256)).astype(np.float32)
CHANCE = (1 / (1 + np.exp(-ODDS))).astype(np.float32)

_LATEST = max(layers.ONSET_AGES)
_KEPT = (
    (layers.ONSET_AGES.index(_LATEST), _LATEST),
    (layers.SHARP, layers.SHARP_AGE),
    (layers.SOUNDED, layers.SOUNDED_AGE),
)
_BLOCK_S = 8
_WORKERS = min(os.cpu_count() or 1, 4)  # more would wait for the decoder


@dataclass(frozen=True, eq=False)
class Activations:
    """(frames, PITCHES) indices into ODDS. The middle of frame n is at (n + 0.5) / FRAME_RATE seconds."""

    onsets: np.ndarray  # struck within about 20 ms
    sharp: np.ndarray  # struck in this very frame
    sounding: np.ndarray
    cents: np.ndarray  # (frames,) the tuning within the semitone

    def __len__(self) -> int:
        return len(self.cents)

    def replay(self, *, backwards: bool) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Blocks of odds and semitones crossed, as a follower would get them from a network that could see ahead."""
        order = slice(None, None, -1 if backwards else 1)
        cents = self.cents[order]
        crossed = semitones_crossed(cents, float(cents[0]) if len(cents) else 0.0)
        odds = np.empty((FRAME_RATE, OUTPUTS, PITCHES), np.float32)
        for first in range(0, len(self), len(odds)):
            block = odds[: len(self) - first]
            _unpack(self.onsets, self.sounding, first, backwards, block)
            yield block, crossed[first : first + len(block)]


def listen(recording: Recording, cents: float | None, progress: Callable[[float], None]) -> Activations:
    """`cents` fixes the tuning. Decoding and the filterbank run in order, and the network beside them."""
    packed, tunings = [], []
    for block, tuning in _play_keys(recording) if recording.keys is not None else _hear(recording, cents):
        packed.append(block)
        tunings.append(tuning)
        progress(min(len(packed) * _BLOCK_S / max(recording.duration_s, 1), 1))
    frames = max(sum(map(len, tunings)) - _LATEST, 1)
    kept = [np.concatenate([block[row] for block in packed])[age : age + frames] for row, (_, age) in enumerate(_KEPT)]
    return Activations(*kept, cents=np.concatenate(tunings)[:frames])


def _hear(recording: Recording, cents: float | None) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    filterbank, contrast = Filterbank(recording.rate, cents=cents or 0.0, retune=cents is None), Contrast()
    lead_in, running = np.zeros((0, CHANNELS, PITCHES), np.float32), deque()
    afterwards = np.zeros((_LATEST + 2) * recording.rate // FRAME_RATE, np.float32)
    with ThreadPoolExecutor(_WORKERS) as pool:
        for block in chain(recording.blocks(_BLOCK_S * recording.rate), [afterwards]):
            amplitudes, tuning = filterbank.push(block)
            frames = np.concatenate([lead_in, contrast.push(amplitudes)])
            running.append((pool.submit(_judge, frames, len(lead_in)), tuning))
            lead_in = frames[-layers.REACH :]
            if len(running) > _WORKERS:
                yield running[0][0].result(), running.popleft()[1]
        yield from ((future.result(), tuning) for future, tuning in running)


def _judge(contrast: np.ndarray, lead_in: int) -> np.ndarray:
    return _pack(Network().push(contrast)[lead_in:])


def _play_keys(recording: Recording) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    listener, keys = KeyListener(), recording.keys or ()
    end_s = recording.duration_s + (_LATEST + 2) / FRAME_RATE
    for until_s in np.arange(_BLOCK_S, end_s + _BLOCK_S, _BLOCK_S):
        heard, keys = listener.push(keys, min(until_s, end_s)), ()
        yield _pack(heard.odds), heard.cents


@kernel
def _pack(odds: np.ndarray) -> np.ndarray:
    packed = np.empty((len(_KEPT), len(odds), PITCHES), np.uint8)
    for row in range(len(_KEPT)):
        for frame in range(len(odds)):
            source, target = odds[frame, _KEPT[row][0]], packed[row, frame]
            for pitch in range(PITCHES):
                target[pitch] = min(max((source[pitch] - LEAST_ODDS) / ODDS_UNIT + 0.5, 0), 255)
    return packed


@kernel
def _unpack(onsets: np.ndarray, sounding: np.ndarray, first: int, backwards: bool, odds: np.ndarray) -> None:
    least, unit = np.float32(LEAST_ODDS), np.float32(ODDS_UNIT)
    for index in range(len(odds)):
        for output in range(OUTPUTS):
            is_onset = output < len(layers.ONSET_AGES)
            frame = max(
                first
                + index
                - (layers.ONSET_AGES[output] if is_onset else layers.STRUCK_FRAMES // 2 * (output == layers.STRUCK)),
                0,
            )
            source = (sounding if output == layers.SOUNDING else onsets)[
                len(onsets) - 1 - frame if backwards else frame
            ]
            for pitch in range(PITCHES):
                odds[index, output, pitch] = least + unit * np.float32(source[pitch])
