"""Files that the worker process makes when the page first asks for them.

The first page waits for this module's imports, so none of them may lead to the follower.
"""

import gzip
import json
from functools import lru_cache
from pathlib import Path

from ...score import read_score
from ...score.model import Score
from ..takes.growing_files import GrowingWav


def pack(document: object) -> bytes:
    return gzip.compress(json.dumps(document, separators=(",", ":")).encode(), compresslevel=3)


@lru_cache(maxsize=2)
def _score(path: Path, _revision: str) -> Score:
    return read_score(path)


def engrave_systems(path: Path, revision: str, start: int, width: int, part: int) -> bytes:
    """A stretch of systems from the bar with this index, as gzipped JSON. Parts count from 1, and 0 is all."""
    from ...score.engraving import engrave_stretch

    score = _score(path, revision)
    stretch = engrave_stretch(score, start, width=width, part=score.parts[part - 1] if part else None)
    systems = [{name: getattr(each, name) for name in ("svg", "width", "height", "bars")} for each in stretch.systems]
    return pack({"systems": systems, "next": stretch.next})


def draw_page(path: Path, _fingerprint: str, number: int, width: int) -> bytes:
    from ...score.sheet.pages import Pages

    return Pages(path).png(number, width)


def write_sound(folder: Path, path: Path, channel: int | None) -> Path:
    """What the follower heard, as WAV: browsers play few formats, and seek exactly in fewer."""
    from ...audio.io.files import open_recording

    recording = open_recording(path, channel=channel)
    file = GrowingWav(folder / "sound.wav", recording.rate)
    for block in recording.blocks():
        file.append(block)
    file.close()
    return file.path
