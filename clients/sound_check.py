"""The trials of `leggio check`. Each says what it found, or raises a LeggioError that says what to do."""

import secrets
import shutil
import socket
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile

from ..audio.io.devices import find_midi_port, midi_ports
from ..audio.io.faults import Notice
from ..audio.io.files import open_recording
from ..audio.io.microphone import Microphone
from ..audio.synth import Samples, synthesize
from ..errors import LeggioError
from ..follower import Follower
from ..refine import align
from ..score import read_score
from ..score.engraving import engrave
from ..server.network import LOOPBACK, Address, bind
from ..system.kernel_cache import cache_folder
from . import demo


@dataclass(frozen=True)
class Checking:
    rate: int = 48000
    listen_s: float = 4.0  # longer than a device takes to count as silent or lost
    quiet_db: float = -50.0  # a peak below this is the room, not an instrument
    least_share: float = 0.9  # of the demo's notes, which a sound installation finds
    take_bytes_per_h: float = 48000 * 3 * 3600  # mono, 24 bits
    least_h: float = 3.0  # a long concert


CHECKING = Checking()


def score(path: Path) -> str:
    read = read_score(path)
    Follower(read)
    return " ".join([f"{read.title}: {len(read.bars)} bars, {len(read.notes)} notes.", *read.warnings])


def microphone(device: str | None, channel: int | None) -> str:
    peak = 0.0
    with Microphone(device, channel=channel) as listening:
        timer = threading.Timer(CHECKING.listen_s, listening.close)
        timer.daemon = True
        timer.start()
        for heard in listening:
            if not isinstance(heard, Notice):
                peak = max(peak, float(np.abs(heard).max(initial=0)))
            elif heard.kind in ("zeros", "clipping", "lost"):
                raise LeggioError(heard.message)
    if not peak:
        raise LeggioError(f"{listening.name} delivers no sound; unmute it, and allow microphone access.")
    level_db = 20 * np.log10(peak)
    advice = " That is quiet: if you were playing, turn its gain up." if level_db < CHECKING.quiet_db else ""
    return f"{listening.name} peaks at {level_db:.0f} dB.{advice}"


def midi(wanted: str | None) -> str:
    if wanted is not None:
        return f"{find_midi_port('input', wanted)} is there."
    return f"Inputs: {len(midi_ports('input'))}, outputs: {len(midi_ports('output'))}."


def following() -> str:
    piece = read_score(demo.SCORE)
    positions = Follower(piece, CHECKING.rate).feed(_demo_sound())
    return _judged({name for position in positions for name in position.notes}, len(piece.notes))


def aligning() -> str:
    with _temporary("demo.wav") as path:
        soundfile.write(path, np.stack([_demo_sound()] * 2, axis=1), CHECKING.rate)
        alignment = align(demo.SCORE, path)
    return _judged({found.note.id for found in alignment.notes if found.status == "heard"}, len(alignment.score.notes))


def kernels() -> str:
    remedy = "set NUMBA_CACHE_DIR to another folder, or every run will compile"
    _try_writing(cache_folder(), remedy)
    return f"Kept in {cache_folder()}."


def decoders() -> str:
    import av

    second = _demo_sound()[CHECKING.rate : 2 * CHECKING.rate]
    with _temporary("second.flac") as flac, _temporary("second.m4a") as m4a:
        soundfile.write(flac, second, CHECKING.rate)
        with av.open(f"file:{m4a}", "w", format="ipod") as container:
            stream = container.add_stream("aac", CHECKING.rate)
            frame = av.AudioFrame.from_ndarray(second[None], "fltp", "mono")
            frame.rate, frame.pts = CHECKING.rate, 0
            container.mux(stream.encode(frame) + stream.encode(None))
        for path in (flac, m4a):
            if open_recording(path).read().std() < second.std() / 2:
                raise LeggioError(f"{path.suffix} files are not decoded properly; install Leggio again.")
    return "FLAC and m4a are read."


def engraver(path: Path | None) -> str:
    read = read_score(path or demo.SCORE)
    return f"{read.title} is set on {len(engrave(read))} page(s)."


def port(number: int) -> str:
    bind(Address(LOOPBACK, number), socket.SOCK_STREAM, option="--port").close()
    return f"{number} is free."


def disk(folder: Path) -> str:
    existing = _try_writing(folder, "choose another folder for takes with --record")
    hours = shutil.disk_usage(existing).free / CHECKING.take_bytes_per_h
    if hours < CHECKING.least_h:
        raise LeggioError(f"{existing} has room for only {60 * hours:.0f} minutes of takes; free some disk space.")
    return f"{existing} has room for {hours:.0f} hours of takes."


def _demo_sound() -> Samples:
    return synthesize(demo.played_notes(), CHECKING.rate)


def _judged(found: set[str], notes: int) -> str:
    if len(found) < CHECKING.least_share * notes:
        raise LeggioError(f"Only {len(found)} of the demo's {notes} notes were found; install Leggio again.")
    return f"{len(found)} of the demo's {notes} notes were found."


def _try_writing(folder: Path, remedy: str) -> Path:
    """Returns the nearest folder that exists, and makes none."""
    try:
        existing = next((path for path in (folder.absolute(), *folder.absolute().parents) if path.exists()), folder)
        probe = existing / f".leggio-{secrets.token_hex(6)}"
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise LeggioError(f"{folder} cannot be written ({error.strerror}); {remedy}.") from None
    return existing


@contextmanager
def _temporary(name: str) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="leggio-", ignore_cleanup_errors=True) as folder:
        yield Path(folder, name)
