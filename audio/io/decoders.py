"""The two ways to decode a recording: libsndfile, and FFmpeg for what that cannot open (m4a, video)."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import soundfile
from numpy.typing import NDArray

Frames = NDArray[np.float32]  # (frames, channels)

_CHUNK = 32768
_SHORTEST_GAP_S = 0.015  # containers round their time stamps
_LONGEST_GAP_S = 60.0  # a longer leap is a clock that was reset
# Containers that hold their own sound. Playlists and the like would make FFmpeg open other files and addresses.
_CONTAINERS = "mov,matroska,avi,asf,flv,mpeg,mpegts,mxf,ogg,mp3,aac,ac3,eac3,flac,wav,w64,aiff,caf,amr,ape,wv"


@dataclass(frozen=True)
class SoundFileDecoder:
    path: Path
    rate: int
    channels: int
    duration_s: float

    @classmethod
    def probe(cls, path: Path) -> "SoundFileDecoder | None":
        with path.open("rb") as raw:
            head = raw.read(12)
        if head.startswith((b"ID3", b"\xff")):  # For MP3, libsndfile guesses the length and prints its complaints.
            return None
        with suppress(soundfile.SoundFileError), _open_sound_file(path) as file:
            # A length of 0 or 2**63 - 1 is a header that was never finalised, which FFmpeg reads past.
            if 0 < file.frames < 2**62:
                return cls(path, file.samplerate, file.channels, file.frames / file.samplerate)
        return None

    def chunks(self) -> Iterator[Frames]:
        done = 0
        try:
            with _open_sound_file(self.path) as file:
                while len(chunk := file.read(_CHUNK, dtype="float32", always_2d=True)):
                    done += len(chunk)
                    yield np.asarray(chunk, np.float32)
        except soundfile.SoundFileError:  # libsndfile stops at damage, and FFmpeg reads on behind it.
            for chunk in FFmpegDecoder(self.path, self.rate, self.channels, self.duration_s).chunks():
                yield chunk[max(done, 0) :]
                done -= len(chunk)


@contextmanager
def _open_sound_file(path: Path) -> Iterator[soundfile.SoundFile]:
    """By descriptor, so that the content decides the format and not the name."""
    with path.open("rb") as raw, soundfile.SoundFile(raw.fileno(), closefd=False) as file:
        yield file


@dataclass(frozen=True)
class FFmpegDecoder:
    path: Path
    rate: int
    channels: int
    duration_s: float

    @classmethod
    def probe(cls, path: Path) -> "FFmpegDecoder | None":
        import av.error

        with suppress(av.error.FFmpegError), _open_container(path) as container:
            for stream in container.streams.audio[:1]:
                if (codec := stream.codec_context) and codec.sample_rate and codec.channels:
                    return cls(path, codec.sample_rate, codec.channels, _duration_s(container, stream))
        return None

    def chunks(self) -> Iterator[Frames]:
        """Silence stands in for what is damaged or missing, so that times are those of a player's clock."""
        import av.error

        with suppress(av.error.FFmpegError), _open_container(self.path) as container:
            stream = container.streams.audio[0]
            codec = stream.codec_context
            layout = codec.layout if codec.channels == self.channels else f"{self.channels}c"
            converter, source, due_s = None, None, (container.start_time or 0) / av.time_base
            for frame in _frames(container, stream):
                gap_s = 0.0 if frame.time is None else frame.time - due_s
                due_s += gap_s + frame.samples / frame.rate
                is_gap = _SHORTEST_GAP_S < gap_s < _LONGEST_GAP_S
                if is_gap or source != (frame.format.name, frame.layout.name, frame.rate):
                    yield from self._convert(converter, None)
                    converter = av.AudioResampler("flt", layout, self.rate, frame_size=_CHUNK)
                    source = frame.format.name, frame.layout.name, frame.rate
                for left in range(round(gap_s * self.rate) if is_gap else 0, 0, -_CHUNK):
                    yield np.zeros((min(left, _CHUNK), self.channels), np.float32)
                frame.pts = None
                yield from self._convert(converter, frame)
            yield from self._convert(converter, None)

    def _convert(self, converter: Any, frame: Any) -> Iterator[Frames]:
        for converted in converter.resample(frame) if converter else ():
            yield converted.to_ndarray().reshape(-1, self.channels)


def _frames(container: Any, stream: Any) -> Iterator[Any]:
    import av.error

    with suppress(av.error.FFmpegError):
        for packet in container.demux(stream):
            with suppress(av.error.FFmpegError):
                yield from packet.decode()


def _duration_s(container: Any, stream: Any) -> float:
    """Headers give an estimate, or nothing; the packets know."""
    import av.error

    ticks = 0
    with suppress(av.error.FFmpegError):
        for packet in container.demux(stream):
            ticks += packet.duration or 0
    late_s = (stream.start_time or 0) * stream.time_base - (container.start_time or 0) / av.time_base
    return float(ticks * stream.time_base + max(late_s, 0))


@contextmanager
def _open_container(path: Path) -> Iterator[Any]:
    import av.error

    options = {"format_whitelist": _CONTAINERS, "protocol_whitelist": "file"}
    # Before version 19, PyAV refuses a file whose tags are not UTF-8 unless it is told otherwise.
    lenient: dict[str, Any] = {"metadata_errors": "replace"} if int(av.__version__.split(".")[0]) < 19 else {}
    with av.open(f"file:{path.resolve()}", container_options=options, **lenient) as container:
        yield container
