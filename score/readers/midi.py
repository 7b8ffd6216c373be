"""A standard MIDI file becomes a score: a part for each track and channel, and bars from the time signatures."""

import io
from bisect import bisect_right
from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import mido

from ...system.text import decode, one_line
from .. import limits
from ..limits import UnusableScore
from ..model import Note, Part, Score, Tempo
from ..places import DEFAULT_BPM
from .build import build_score, count_upbeats, metrical_bars

DRUM_CHANNEL = 9
SHORTEST_QUARTERS = 1 / 16  # the length given to a note that has none
_LONGEST_DELTA = 2**28  # the standard allows four bytes, and mido any number
_KEY_SIGNATURE, _PRIVATE_EVENT = b"\xff\x59\x02", b"\xff\x7f\x02"


class _Sound(NamedTuple):
    start: float
    pitch: int
    length: float


def read_midi(data: bytes) -> Score:
    file = _open(data)
    per_quarter, has_tempo = _ticks_per_quarter(file.ticks_per_beat)
    tracks = [list(_timed(track, per_quarter)) for track in file.tracks]
    meta = [(quarter, message) for track in tracks for quarter, message in track if message.is_meta]
    parts: list[Part] = []
    sounds: list[tuple[_Sound, str]] = []
    for track in tracks:
        channels = _pair_notes(track)
        for channel in sorted(channels):
            name = _track_name(track) if len(channels) == 1 else f"Channel {channel + 1}"
            parts.append(Part(f"P{len(parts) + 1}", name or f"Part {len(parts) + 1}"))
            sounds += [(sound, parts[-1].id) for sound in channels[channel]]
    limits.check(len(sounds), limits.NOTES, "notes")
    sounds.sort()
    end = max(
        (max(sound.start + sound.length - SHORTEST_QUARTERS, sound.start + 1e-3) for sound, _ in sounds), default=0
    )
    meters = [
        (quarter, message.numerator, message.denominator)
        for quarter, message in meta
        if message.type == "time_signature" and message.numerator and message.denominator <= 128
    ]
    bars = count_upbeats(metrical_bars(meters, end))
    starts = [bar.quarter for bar in bars]
    for quarter, message in meta:
        if message.type == "marker" and quarter < end:
            index = bisect_right(starts, quarter + 1e-6) - 1
            bars[index] = replace(bars[index], mark=bars[index].mark or _text(message.text))
    notes = [
        Note(f"n{count}", part, bisect_right(starts, sound.start + 1e-6) - 1, sound.start, sound.length, sound.pitch)
        for count, (sound, part) in enumerate(sounds, 1)
    ]
    return build_score(
        title=_title(tracks),
        parts=parts,
        notes=notes,
        bars=bars,
        tempi=[Tempo(at, 6e7 / m.tempo) for at, m in meta if m.type == "set_tempo" and m.tempo and has_tempo],
        unquantised=True,
    )


def _open(data: bytes) -> mido.MidiFile:
    limits.check(len(data), limits.MIDI_BYTES, "bytes of MIDI")
    try:
        file = mido.MidiFile(file=io.BytesIO(_tidy(data)), clip=True)
    except Exception:  # mido raises whatever its parsing runs into
        raise UnusableScore("is a damaged MIDI file; export it again.") from None
    if file.type == 2 and len(file.tracks) > 1:
        raise UnusableScore("is a MIDI file of type 2, which holds separate patterns; export it as type 1.")
    return file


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


def _ticks_per_quarter(division: int) -> tuple[float, bool]:
    """Also whether tempi apply: SMPTE ticks are fractions of a second, which are counted at the default tempo."""
    if division > 0:
        return division, True
    frames, ticks = -(division >> 8), division & 0xFF
    if not frames * ticks:
        raise UnusableScore("is a MIDI file with no unit of time; export it again.")
    return (29.97 if frames == 29 else frames) * ticks * 60 / DEFAULT_BPM, False


def _timed(track: mido.MidiTrack, per_quarter: float) -> Iterator[tuple[float, Any]]:
    tick = 0
    for message in track:
        tick += min(message.time, _LONGEST_DELTA)
        yield tick / per_quarter, message


def _pair_notes(track: list[tuple[float, Any]]) -> dict[int, list[_Sound]]:
    """Each channel's notes. A note that is doubled counts once, and one never released ends with the track."""
    down: dict[tuple[int, int], deque[float]] = defaultdict(deque)
    ends: dict[tuple[int, int, float], float] = {}
    for quarter, message in track:
        if message.type not in ("note_on", "note_off") or message.channel == DRUM_CHANNEL:
            continue
        key = message.channel, message.note
        if message.type == "note_on" and message.velocity:
            if not down[key] or down[key][-1] != quarter:
                down[key].append(quarter)
            ends[*key, quarter] = track[-1][0]
        elif down[key]:
            ends[*key, down[key].popleft()] = quarter
    channels = defaultdict(list)
    for (channel, pitch, start), end in ends.items():
        channels[channel].append(_Sound(start, pitch, end - start or SHORTEST_QUARTERS))
    return channels


def _text(text: str) -> str:
    """mido reads all text as Latin-1, but today's programs write UTF-8."""
    return one_line(decode(text.encode("latin-1")))


def _track_name(track: list[tuple[float, Any]]) -> str:
    return next((_text(m.name) for _, m in track if m.type in ("track_name", "instrument_name")), "")


def _title(tracks: list[list[tuple[float, Any]]]) -> str:
    """A karaoke file's title line, else the name of a first track that stands for the whole piece."""
    for track in tracks:
        for _, message in track:
            if message.type == "text" and message.text.startswith("@T"):
                return _text(message.text[2:])
    if tracks and (len(tracks) == 1 or not any(message.type == "note_on" for _, message in tracks[0])):
        return _track_name(tracks[0])
    return ""
