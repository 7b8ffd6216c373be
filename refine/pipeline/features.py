"""Features: one pass of the filterbank gives all that the later stages hear of a recording."""

import os
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np

from ...audio.features import layers
from ...audio.features.contrast import CHANNELS, PITCHES, Contrast
from ...audio.features.filterbank import BANDS, FRAME_RATE, Filterbank
from ...audio.features.listener import KeyListener
from ...audio.features.network import Network
from ...audio.features.tuning import split_tuning
from ...audio.io.files import Recording
from ..features.frames import FEATURE_RATE, Frames, local_level, pool
from ..features.peaks import Peaks, pick_peaks
from ..features.pitches import fold
from ..features.salience import SALIENCE_RATE, Salience, salience_of
from ..methods.anchor_dp.matching import BIN_S
from ..methods.dlnco.features import ChromaFeatures, recording_features
from ..request import Request
from .activations import CHANCE, LOOK_AHEAD, Activations, pack


@dataclass(frozen=True)
class _Settings:
    block_s: int = 8  # one task for a core
    workers: int = 4  # more would wait for the decoder
    compression: float = 10.0  # rises are those of log(1 + this * amplitude / level), which peak nearer the attack
    rise: int = 3  # frames over which they are taken
    delay_s: float = 0.012  # from an attack to that peak, in the middle register
    echo: float = 0.8  # the share of a band that is taken for reverberation ...
    echo_frames: int = 10  # ... so much later, and kept out of the chroma, which would lag
    least_rise: float = 0.03  # smaller peaks are noise
    least_chance: float = 0.03  # of a peak in the onset activations


_SETTINGS = _Settings()


@dataclass(frozen=True, eq=False)
class Features:
    activations: Activations  # the network's
    onset_peaks: Peaks  # of those
    chroma: ChromaFeatures  # with DLNCO; from the bands alone, so they hold where the network is deaf
    energy: Frames  # (bins of BIN_S, PITCHES)
    spectrum: Frames  # (frames at SALIENCE_RATE, BANDS) amplitudes

    def salience(self, request: Request) -> Salience:
        """The coarse features by which the five methods find the key, and tell other music."""
        semitones, cents = split_tuning(request.tuning_hz or 440.0)[0], self.activations.cents
        frames = np.minimum(np.arange(len(self.spectrum)) * FRAME_RATE // SALIENCE_RATE, len(cents) - 1)
        spectrum = np.roll(self.spectrum, -2 * semitones, axis=1)
        return salience_of(spectrum, cents[frames] + 100 * semitones, request.recording.duration_s, request.tuning_hz)


class _Block(NamedTuple):
    """The same for some seconds of the recording."""

    packed: np.ndarray
    cents: np.ndarray
    chroma: Frames
    energy: Frames
    spectrum: Frames
    rises: Peaks


def analyse(request: Request) -> Features:
    recording, blocks = request.recording, []
    fixed = split_tuning(request.tuning_hz)[1] if request.tuning_hz else None
    for block in _hear(recording, fixed) if recording.keys is None else _play_keys(recording):
        blocks.append(block)
        request.progress("Listening", min(len(blocks) * _SETTINGS.block_s / max(recording.duration_s, 1), 1))
    packed, cents, chroma, energy, spectrum, rises = zip(*blocks, strict=True)
    del blocks  # so that each column's pieces are freed as soon as they are joined
    rises = Peaks.merge(rises)
    chroma = recording_features(np.vstack(chroma), FEATURE_RATE, rises)
    del rises
    energy, spectrum = np.vstack(energy), np.vstack(spectrum)
    activations = Activations.join(packed, np.concatenate(cents))
    del packed
    return Features(activations, _onset_peaks(activations), chroma, energy, spectrum)


def _hear(recording: Recording, cents: float | None) -> Iterator[_Block]:
    """`cents` fixes the tuning. Decoding and the filterbank run in order, and the rest beside them."""
    filterbank, contrast = Filterbank(recording.rate, cents=cents or 0.0, retune=cents is None), Contrast()
    afterwards = np.zeros((LOOK_AHEAD + 2) * recording.rate // FRAME_RATE, np.float32)
    workers, running = min(os.cpu_count() or 1, _SETTINGS.workers), deque[Future[_Block]]()
    lead_in, first = np.zeros((0, CHANNELS, PITCHES), np.float32), 0
    amplitudes = np.zeros((_SETTINGS.echo_frames, BANDS), np.float32)

    def describe(frames: Frames, amplitudes: Frames, tuning: np.ndarray, first: int) -> _Block:
        return _block(pack(Network().push(frames)[len(frames) - len(tuning) :]), amplitudes, tuning, first)

    with ThreadPoolExecutor(workers) as threads:
        for samples in chain(recording.blocks(_SETTINGS.block_s * recording.rate), [afterwards]):
            new, tuning = filterbank.push(samples)
            amplitudes = np.concatenate([amplitudes[-_SETTINGS.echo_frames :], new])
            frames = np.concatenate([lead_in, contrast.push(new)])
            if len(tuning):
                running.append(threads.submit(describe, frames, amplitudes, tuning, first))
            lead_in, first = frames[-layers.REACH :], first + len(tuning)
            if len(running) > workers:
                yield running.popleft().result()
        yield from (future.result() for future in running)


def _play_keys(recording: Recording) -> Iterator[_Block]:
    """A performed MIDI file needs no filterbank: a key that is down fills its band."""
    listener, keys = KeyListener(), recording.keys or ()
    amplitudes = np.zeros((_SETTINGS.echo_frames, BANDS), np.float32)
    end_s = recording.duration_s + (LOOK_AHEAD + 2) / FRAME_RATE
    for start_s in range(0, int(end_s) + 1, _SETTINGS.block_s):
        heard, keys = listener.push(keys, min(start_s + _SETTINGS.block_s, end_s)), ()
        amplitudes = np.pad(amplitudes[-_SETTINGS.echo_frames :], ((0, len(heard.cents)), (0, 0)))
        amplitudes[_SETTINGS.echo_frames :, ::2] = heard.odds[:, layers.SOUNDING] > 0
        if len(heard.cents):
            yield _block(pack(heard.odds), amplitudes, heard.cents, start_s * FRAME_RATE)


def _block(packed: np.ndarray, amplitudes: Frames, cents: np.ndarray, first: int) -> _Block:
    """`amplitudes` starts `echo_frames` before frame `first`."""
    lead, rise, semitones = _SETTINGS.echo_frames, _SETTINGS.rise, np.ascontiguousarray(amplitudes[:, ::2])
    level = local_level(semitones.max(axis=1), FRAME_RATE, 0.1).astype(np.float32)[:, None]
    compressed = np.log(semitones + level / _SETTINGS.compression)
    rises = np.maximum(compressed[rise:] - compressed[:-rise], 0)[lead - rise - 2 :]
    start_s = (first - 2 + (1 - rise) / 2) / FRAME_RATE - _SETTINGS.delay_s
    return _Block(
        packed,
        cents,
        pool(fold(np.maximum(semitones[lead:] - _SETTINGS.echo * semitones[:-lead], 0)), FRAME_RATE / FEATURE_RATE),
        pool(semitones[lead:] ** 2, FRAME_RATE * BIN_S),
        pool(amplitudes[lead:], FRAME_RATE / SALIENCE_RATE),
        pick_peaks(rises, FRAME_RATE, start_s=start_s, least=_SETTINGS.least_rise),
    )


def _onset_peaks(activations: Activations) -> Peaks:
    """A block at a time, because the chances of a whole recording would take four times its memory."""
    size, found = _SETTINGS.block_s * FRAME_RATE, []
    for first in range(0, len(activations), size):
        start = max(first - FRAME_RATE // 2, 0)
        chances = CHANCE.take(activations.onsets[start : first + size + FRAME_RATE // 2])
        peaks = pick_peaks(chances, FRAME_RATE, start_s=(start + 0.5) / FRAME_RATE, least=_SETTINGS.least_chance)
        found.append(peaks.between(first / FRAME_RATE, (first + size) / FRAME_RATE))
    return Peaks.merge(found)
