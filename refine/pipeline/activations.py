"""What the listening network says of each moment once it has heard what follows, for a whole recording."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...audio.features import layers
from ...audio.features.contrast import PITCHES
from ...audio.features.filterbank import FRAME_RATE
from ...audio.features.network import OUTPUTS
from ...audio.features.tuning import semitones_crossed
from ...system.kernel import kernel

# Log odds are kept in a byte each, so that an hour takes 100 MB.
LEAST_ODDS, ODDS_UNIT = -13.0, 1 / 12
ODDS = (LEAST_ODDS + ODDS_UNIT * np.arange(256)).astype(np.float32)
CHANCE = (1 / (1 + np.exp(-ODDS))).astype(np.float32)

LOOK_AHEAD = max(layers.ONSET_AGES)  # frames
_KEPT = (
    (layers.ONSET_AGES.index(LOOK_AHEAD), LOOK_AHEAD),
    (layers.SHARP, layers.SHARP_AGE),
    (layers.SOUNDED, layers.SOUNDED_AGE),
)
# The frames by which each of the network's outputs comes after an onset.
_DELAYS = np.zeros(OUTPUTS, int)
_DELAYS[: len(layers.ONSET_AGES)], _DELAYS[layers.STRUCK] = layers.ONSET_AGES, layers.STRUCK_FRAMES // 2


def seconds(frames: np.ndarray) -> np.ndarray:
    return (frames + 0.5) / FRAME_RATE


def frames_of(times_s: np.ndarray) -> np.ndarray:
    return times_s * FRAME_RATE - 0.5


@dataclass(frozen=True, eq=False)
class Activations:
    """(frames, PITCHES) indices into ODDS. The middle of frame n is at (n + 0.5) / FRAME_RATE seconds."""

    onsets: np.ndarray  # struck within about 20 ms
    sharp: np.ndarray  # struck in this very frame
    sounding: np.ndarray
    cents: np.ndarray  # (frames,) the tuning within the semitone

    @classmethod
    def join(cls, packed: Sequence[np.ndarray], cents: np.ndarray) -> "Activations":
        """From consecutive results of `pack`, which run on for LOOK_AHEAD frames after the recording."""
        frames = max(len(cents) - LOOK_AHEAD, 1)
        kept = (np.concatenate([block[row] for block in packed])[age:][:frames] for row, (_, age) in enumerate(_KEPT))
        return cls(*kept, cents=cents[:frames])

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


def pack(odds: np.ndarray) -> np.ndarray:
    """The network's (frames, OUTPUTS, PITCHES) as (3, frames, PITCHES) bytes."""
    levels = (odds.transpose(1, 0, 2)[[output for output, _ in _KEPT]] - LEAST_ODDS) / ODDS_UNIT + 0.5
    return levels.clip(0, 255).astype(np.uint8, order="C")


@kernel
def _unpack(onsets: np.ndarray, sounding: np.ndarray, first: int, backwards: bool, odds: np.ndarray) -> None:
    for index in range(len(odds)):
        for output in range(OUTPUTS):
            frame = max(first + index - _DELAYS[output], 0)
            source = sounding if output == layers.SOUNDING else onsets
            levels = source[len(source) - 1 - frame if backwards else frame]
            for pitch in range(PITCHES):
                odds[index, output, pitch] = np.float32(LEAST_ODDS) + np.float32(ODDS_UNIT) * levels[pitch]
