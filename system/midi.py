"""The one reader of standard MIDI files, whether they hold a score or a performance."""

import io
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import mido

from ..errors import LeggioError

DEFAULT_QUARTER_S = 0.5  # the standard's tempo until a file sets one
_LONGEST_DELTA = 2**28  # the standard allows four bytes, and mido any number
_KEY_SIGNATURE, _PRIVATE_EVENT = b"\xff\x59\x02", b"\xff\x7f\x02"

Track = list[tuple[float, Any]]  # mido's messages, whose fields depend on their type, at their times in quarters


class UnusableMidi(LeggioError):
    """What is wrong and what to do, worded to follow the file's name."""


@dataclass(frozen=True, slots=True)
class MidiFile:
    tracks: list[Track]
    tempi: list[tuple[float, float]]  # from this quarter on, a quarter lasts so many seconds
    is_patterns: bool  # type 2: the tracks are not played together


def parse_midi(data: bytes) -> MidiFile:
    try:
        file = mido.MidiFile(file=io.BytesIO(_tidy(data)), clip=True)
    except Exception:  # mido raises whatever its parsing runs into
        raise UnusableMidi("is a damaged MIDI file; export it again.") from None
    per_quarter = _ticks_per_quarter(file.ticks_per_beat)
    tracks = [_timed(track, per_quarter) for track in file.tracks]
    tempi = [(at, m.tempo / 1e6) for track in tracks for at, m in track if m.type == "set_tempo" and m.tempo]
    tempi.sort(key=lambda tempo: tempo[0])
    return MidiFile(tracks, tempi if file.ticks_per_beat > 0 else [], file.type == 2 and len(tracks) > 1)


def _tidy(data: bytes) -> bytes:
    """Without what mido refuses and players ignore: unknown chunks, a wrong count of tracks, impossible keys."""
    data = data[data.find(b"MThd") :]
    tracks, start = [], 0
    while start < len(data):
        stop = start + 8 + int.from_bytes(data[start + 4 : start + 8])
        if data.startswith(b"MTrk", start):
            tracks.append(data[start:stop].replace(_KEY_SIGNATURE, _PRIVATE_EVENT))
        start = stop
    return b"MThd\0\0\0\6" + data[8:10] + len(tracks).to_bytes(2) + data[12:14] + b"".join(tracks)


def _ticks_per_quarter(division: int) -> float:
    """A negative division is SMPTE's: its ticks are fractions of a second, which are counted at the default tempo."""
    if division > 0:
        return division
    frames, ticks = -(division >> 8), division & 0xFF
    if not frames * ticks:
        raise UnusableMidi("is a MIDI file with no unit of time; export it again.")
    return (29.97 if frames == 29 else frames) * ticks * DEFAULT_QUARTER_S


def _timed(track: mido.MidiTrack, per_quarter: float) -> Track:
    ticks = accumulate(min(message.time, _LONGEST_DELTA) for message in track)
    return [(tick / per_quarter, message) for tick, message in zip(ticks, track, strict=True)]
