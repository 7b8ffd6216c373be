"""Keys going down and up, from MIDI messages and from performed MIDI files."""

from collections import deque
from dataclasses import dataclass
from itertools import chain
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
    from ...system.midi import DEFAULT_QUARTER_S, UnusableMidi, parse_midi

    if path.stat().st_size > MAX_BYTES:
        raise LeggioError(f"{path} has more than {MAX_BYTES:,} bytes of MIDI, which is the limit; split it.")
    try:
        file = parse_midi(path.read_bytes())
    except UnusableMidi as error:
        raise LeggioError(f"{path} {error}") from None
    keys, tempi = [], deque(file.tempi)
    since, since_s, quarter_s = 0.0, 0.0, DEFAULT_QUARTER_S  # the tempo in force, and where it began
    for quarter, message in sorted(chain(*file.tracks), key=lambda timed: timed[0]):
        while tempi and tempi[0][0] <= quarter:
            since_s += (tempi[0][0] - since) * quarter_s
            since, quarter_s = tempi.popleft()
        if key := key_from_message(message, since_s + (quarter - since) * quarter_s):
            keys.append(key)
    if not any(key.velocity for key in keys):
        raise LeggioError(f"{path} is a MIDI file with no pitched notes; give one that holds the performance.")
    return tuple(keys)
