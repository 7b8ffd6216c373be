"""Recordings on disk, read as a stream of mono blocks."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import soxr

from ...errors import LeggioError
from ..synth import PlayedNote, Samples, synthesize_blocks
from .decoders import FFmpegDecoder, SoundFileDecoder
from .downmix import Downmix
from .keys import Key, read_keys

LONGEST_S = 24 * 3600
RATES = range(4000, 768_001)
SYNTHESIS_RATE = 32000  # of a performed MIDI file
RING_S = 0.35  # how long its sound outlasts its last key


@dataclass(frozen=True, eq=False)
class Recording:
    path: Path
    rate: int
    duration_s: float
    keys: tuple[Key, ...] | None = field(default=None, repr=False)  # of a performed MIDI file
    channel: int | None = None  # from 1; None mixes all
    decoder: SoundFileDecoder | FFmpegDecoder | None = field(default=None, repr=False)

    def blocks(self, size: int = 65536, *, rate: int | None = None) -> Iterator[Samples]:
        """Mono blocks of `size` samples, the last one shorter, at the file's own rate or at another."""
        rate = rate or self.rate
        if self.decoder is None:
            return _cut(_play(self.keys or (), rate, self.duration_s), size)
        chunks = self._within_limit(self.decoder.chunks())
        if self.channel is not None:
            chunks = (chunk[:, self.channel - 1 : self.channel] for chunk in chunks)
        mono = map(Downmix(self.decoder.channels, self.rate), chunks)
        return _cut(mono if rate == self.rate else resample(mono, self.rate, rate), size)

    def read(self, rate: int | None = None) -> Samples:
        """The whole recording, in mono."""
        samples = np.empty(round(min(self.duration_s, 600) * (rate or self.rate)), np.float32)
        filled = 0
        for block in self.blocks(rate=rate):
            if filled + len(block) > len(samples):  # Growing in place avoids holding the recording twice.
                samples.resize(len(samples) * 9 // 8 + len(block), refcheck=False)
            samples[filled : filled + len(block)] = block
            filled += len(block)
        samples.resize(filled, refcheck=False)
        return samples

    def _within_limit(self, chunks: Iterable[Samples]) -> Iterator[Samples]:
        """A header may understate the length."""
        frames = 0
        for chunk in chunks:
            frames += len(chunk)
            _check_duration(self.path, frames / self.rate)
            yield chunk


def open_recording(path: str | os.PathLike[str], *, channel: int | None = None) -> Recording:
    """Open an audio, video or performed MIDI file. `channel` counts from 1; without it all channels are mixed."""
    path = Path(path)
    head = _read_head(path)
    if head.startswith(b"MThd") or head[8:12] == b"RMID":
        keys = read_keys(path)
        return _checked(Recording(path, SYNTHESIS_RATE, keys[-1].t + RING_S, keys))
    if _is_score(head):
        remedy = "give a recording here (align, follow and serve take the score first)"
        raise LeggioError(f"{path} looks like a score, not a recording; {remedy}.")
    decoder = SoundFileDecoder.probe(path) or FFmpegDecoder.probe(path)
    if decoder is None or not len(next(decoder.chunks(), ())):
        raise LeggioError(f"{path} holds no sound that can be read; give a WAV, FLAC, MP3, Ogg, m4a or video file.")
    if channel is not None and not 1 <= channel <= decoder.channels:
        raise LeggioError(f"{path} has no channel {channel}; choose one from 1 to {decoder.channels}.")
    return _checked(Recording(path, decoder.rate, decoder.duration_s, channel=channel, decoder=decoder))


def resample(blocks: Iterable[Samples], rate: int, new_rate: int) -> Iterator[Samples]:
    stream = soxr.ResampleStream(rate, new_rate, 1, dtype="float32")
    for block in blocks:
        yield stream.resample_chunk(block)
    yield stream.resample_chunk(np.zeros(0, np.float32), last=True)


def _read_head(path: Path) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise LeggioError(f"{path} is not a file; give the path of a recording.")
        with path.open("rb") as file:
            head = file.read(512)
    except FileNotFoundError:
        raise LeggioError(f"{path} does not exist; check the path of the recording.") from None
    except OSError as error:
        raise LeggioError(f"{path} cannot be read ({error.strerror}); check its path and permissions.") from None
    if not head:
        raise LeggioError(f"{path} is empty; record or copy it again.")
    return head


def _is_score(head: bytes) -> bool:
    text = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return not head.startswith(b"\0\0") and text.startswith((b"<", b"PK\3\4", b"%", b"X:", b"!!", b"**"))


def _checked(recording: Recording) -> Recording:
    if recording.rate not in RATES:
        span = f"{RATES[0] // 1000} to {RATES[-1] // 1000} kHz"
        raise LeggioError(f"{recording.path} has a sample rate of {recording.rate} Hz; convert it to one from {span}.")
    _check_duration(recording.path, recording.duration_s)
    return recording


def _check_duration(path: Path, seconds: float) -> None:
    if seconds > LONGEST_S:
        raise LeggioError(f"{path} lasts more than {LONGEST_S // 3600} hours, which is the limit; split it.")


def _play(keys: Iterable[Key], rate: int, duration_s: float) -> Iterator[Samples]:
    notes: list[PlayedNote] = []
    down: dict[int, list[Key]] = defaultdict(list)
    for key in keys:
        if key.velocity:
            down[key.pitch].append(key)
        elif down[key.pitch]:
            struck = down[key.pitch].pop(0)
            notes.append(PlayedNote(struck.t, key.t, key.pitch, struck.velocity))
    notes += [PlayedNote(key.t, duration_s - RING_S, key.pitch, key.velocity) for held in down.values() for key in held]
    return synthesize_blocks(notes, rate)


def _cut(chunks: Iterable[Samples], size: int) -> Iterator[Samples]:
    pending: list[Samples] = []
    count = 0
    for chunk in chunks:
        pending.append(chunk)
        count += len(chunk)
        if count >= size:
            joined = np.concatenate(pending)
            count %= size
            yield from joined[: len(joined) - count].reshape(-1, size)
            pending = [joined[len(joined) - count :]]
    if count:
        yield np.concatenate(pending)
