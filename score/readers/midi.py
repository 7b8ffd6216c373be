"""A standard MIDI file becomes a score: a part for each track and channel, and bars from the time signatures."""

import re
from bisect import bisect_right
from collections import defaultdict, deque
from dataclasses import replace
from typing import NamedTuple

from ...system.midi import MidiFile, Track, UnusableMidi, parse_midi
from ...system.text import decode, one_line
from .. import limits
from ..limits import UnusableScore
from ..model import Note, Part, Score, Tempo
from ..words import cue_names
from .build import build_score, count_upbeats, metrical_bars
from .heading import Heading

DRUM_CHANNEL = 9
SHORTEST_QUARTERS = 1 / 16  # the length given to a note that has none


class _Sound(NamedTuple):
    start: float
    pitch: int
    length: float


def read_midi(data: bytes) -> Score:
    file = _open(data)
    tracks = file.tracks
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
        if message.type == "marker" and quarter < end and not cue_names(_text(message.text)):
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
        tempi=[Tempo(quarter, 60 / seconds) for quarter, seconds in file.tempi],
        unquantised=True,
        texts=[(quarter, _text(m.text)) for quarter, m in meta if m.type in ("marker", "cue_marker", "text")],
    )


def midi_heading(top: bytes) -> Heading:
    """What `_title` gives, without parsing more than the first track."""
    first = top[: 22 + int.from_bytes(top[18:22])]
    if karaoke := re.search(rb"\xff\x01([\2-\x7f])@T", top):
        return Heading(decode(top[karaoke.end() :][: karaoke[1][0] - 2]))
    name = re.search(rb"\xff[\x03\x04]([\0-\x7f])", first)
    if name and (len(first) == len(top) or not any(m.type == "note_on" for t in _open(first).tracks for _, m in t)):
        return Heading(decode(first[name.end() :][: name[1][0]]))
    return Heading()


def _open(data: bytes) -> MidiFile:
    limits.check(len(data), limits.MIDI_BYTES, "bytes of MIDI")
    try:
        file = parse_midi(data)
    except UnusableMidi as error:
        raise UnusableScore(str(error)) from None
    if file.is_patterns:
        raise UnusableScore("is a MIDI file of type 2, which holds separate patterns; export it as type 1.")
    return file


def _pair_notes(track: Track) -> dict[int, list[_Sound]]:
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


def _track_name(track: Track) -> str:
    return next((_text(m.name) for _, m in track if m.type in ("track_name", "instrument_name")), "")


def _title(tracks: list[Track]) -> str:
    """A karaoke file's title line, else the name of a first track that stands for the whole piece."""
    for track in tracks:
        for _, message in track:
            if message.type == "text" and message.text.startswith("@T"):
                return _text(message.text[2:])
    if tracks and (len(tracks) == 1 or not any(message.type == "note_on" for _, message in tracks[0])):
        return _track_name(tracks[0])
    return ""
