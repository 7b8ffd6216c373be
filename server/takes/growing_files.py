"""WAV and MIDI files that are whole after every append, so that a killed process leaves a file that opens."""

import struct
from abc import ABC, abstractmethod
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from ...audio.io.keys import Key

MAX_RIFF = 0xFFFFFFFF  # bytes that a plain WAV header can count


class GrowingFile(ABC):
    """A header that counts the body, the body, and perhaps a fixed ending."""

    ending = b""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._file = path.open("xb", buffering=0)
        self.size = 0  # of the body
        self._start = len(self._header(0))
        self._append(b"")

    def cut(self, size: int) -> None:
        """Keep only so many bytes of the body, and append no more."""
        self._write(0, self._header(size))
        self._write(self._start + size, self.ending)
        self._file.truncate()
        self.size = size

    def close(self) -> None:
        self._file.close()

    @abstractmethod
    def _header(self, size: int) -> bytes: ...

    def _append(self, data: bytes) -> None:
        try:
            self._write(self._start + self.size, data + self.ending)
        except OSError:
            self._file.truncate(self._start + self.size)
            self._write(self._start + self.size, self.ending)
            raise
        self.size += len(data)
        self._write(0, self._header(self.size))

    def _write(self, at: int, data: bytes) -> None:
        self._file.seek(at)
        while data:
            data = data[self._file.write(data) :]


class GrowingWav(GrowingFile):
    """Mono, 24 bits. Past 4 GB the JUNK chunk becomes ds64 and the file RF64, as EBU Tech 3306 provides."""

    def __init__(self, path: Path, rate: int) -> None:
        self._rate = rate
        super().__init__(path)

    def append(self, samples: np.ndarray) -> None:
        scaled = np.rint(np.clip(np.nan_to_num(samples), -1, 1 - 2**-23) * 2**23).astype("<i4")
        self._append(scaled.view(np.uint8).reshape(-1, 4)[:, :3].tobytes())

    def _header(self, size: int) -> bytes:
        form = struct.pack("<4sIHHIIHH", b"fmt ", 16, 1, 1, self._rate, 3 * self._rate, 3, 24)
        riff_size = 4 + 36 + len(form) + 8 + size
        if riff_size < MAX_RIFF:
            start = struct.pack("<4sI4s4sI28x", b"RIFF", riff_size, b"WAVE", b"JUNK", 28)
            return start + form + struct.pack("<4sI", b"data", size)
        start = struct.pack("<4sI4s4sIQQQI", b"RF64", MAX_RIFF, b"WAVE", b"ds64", 28, riff_size, size, size // 3, 0)
        return start + form + struct.pack("<4sI", b"data", MAX_RIFF)


class GrowingMidi(GrowingFile):
    """One track, at 500 ticks a quarter and the default tempo: a tick is a millisecond."""

    ending = b"\x00\xff\x2f\x00"  # end of track

    def __init__(self, path: Path, began_s: float) -> None:
        self._tick = round(began_s * 1000)
        super().__init__(path)

    def append(self, keys: Iterable[Key]) -> None:
        from mido.midifiles.meta import encode_variable_int

        data = bytearray()
        for key in keys:
            ticks = max(0, round(key.t * 1000) - self._tick)
            self._tick += ticks
            data += bytes([*encode_variable_int(ticks), 0x90, key.pitch, key.velocity])
        if data:
            self._append(bytes(data))

    def _header(self, size: int) -> bytes:
        return struct.pack(">4sIHHH4sI", b"MThd", 6, 0, 1, 500, b"MTrk", size + len(self.ending))
