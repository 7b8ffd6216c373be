"""Keys going down and up, from MIDI messages and from performed MIDI files."""

import io
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...errors import LeggioError

DRUM_CHANNEL = 9
MAX_BYTES = 8_000_000


@dataclass(frozen=True, slots=True)
class Key:
    t: float  # seconds
    pitch: int
    velocity: int  # 0 releases the key


def key_from_message(message: Any, t: float) -> Key | None:
    """The key in a mido message; None for drums and for every other kind of message."""
    if message.type not in ("note_on", "note_off") or message.channel == DRUM_CHANNEL:
        return None
    return Key(t, message.note, message.velocity if message.type == "note_on" else 0)


def read_keys(path: Path) -> tuple[Key, ...]:
    """The keys of a MIDI file, in time order."""
    import mido

    if path.stat().st_size > MAX_BYTES:
        raise LeggioError(f"{path} has more than {MAX_BYTES:,} bytes of MIDI, which is the limit; split it.")
    # mido refuses a whole file for an impossible key signature, so those become events that it passes over.
    data = path.read_bytes().replace(b"\xff\x59\x02", b"\xff\x7f\x02")
    try:
        file = mido.MidiFile(file=io.BytesIO(data[data.find(b"MThd") :]), clip=True)
        division = file.ticks_per_beat
        frames = -(division >> 8)  # a negative division counts SMPTE frames, and ticks in a frame
        tick_s = 0.5 / division if division >= 0 else 1 / ((29.97 if frames == 29 else frames) * (division & 0xFF))
    except Exception:  # mido raises whatever its parsing runs into
        raise LeggioError(f"{path} is a damaged MIDI file; export it again.") from None
    keys, t = [], 0.0
    for message in mido.merge_tracks(file.tracks, skip_checks=True):
        t += min(message.time, 2**28) * tick_s
        if message.type == "set_tempo" and division > 0:
            tick_s = message.tempo / 1e6 / division
        elif key := key_from_message(message, t):
            keys.append(key)
    if not any(key.velocity for key in keys):
        raise LeggioError(f"{path} is a MIDI file with no pitched notes; give one that holds the performance.")
    return tuple(keys)
