"""Files that the worker process makes when the page first asks for them."""

import gzip
import json
import pickle
from functools import lru_cache
from pathlib import Path

from ...score import read_score
from ...score.model import Bar
from ...score.repeats import expected_exit
from ..takes.growing_files import GrowingWav

_read_score = lru_cache(maxsize=2)(read_score)


def engrave_systems(path: Path, width: int, part: str | None) -> bytes:
    """As gzipped JSON, all that the page needs of a piece: it can then be turned by hand when the network is down."""
    from ...score.engraving import engrave

    score = _read_score(path)
    document = {
        "bars": [_bar(bar) for bar in score.bars],
        "notes": [
            [note.id, note.quarter, note.quarter + note.length, *note.tied_ids]
            for note in score.notes
            if part in (None, note.part)
        ],
        "systems": [
            {"svg": system.svg, "width": system.width, "height": system.height, "bars": system.bars}
            for system in engrave(score, width=width, height=None, part=part)
        ],
    }
    return gzip.compress(json.dumps(document).encode(), compresslevel=3)


def _bar(bar: Bar) -> dict[str, object]:
    written_takes = max((take for way in bar.exits for take in way.takes), default=0)
    return {
        "number": bar.number,
        "quarter": bar.quarter,
        "length": bar.length,
        "next": [expected_exit(bar, take).to for take in range(1, written_takes + 2)],  # by take; the last holds on
        "ways": [way.to for way in bar.exits],
    }


def write_sound(folder: Path, path: Path, channel: int | None) -> Path:
    """What the follower heard, as WAV: browsers play few formats, and seek exactly in fewer."""
    from ...audio.io.files import open_recording

    recording = open_recording(path, channel=channel)
    file = GrowingWav(folder / "sound.wav", recording.rate)
    for block in recording.blocks():
        file.append(block)
    file.close()
    return file.path


def write_export(kept: Path, format: str, extension: str) -> Path:
    out = kept.with_name(f"alignment-{format}{extension}")
    pickle.loads(kept.read_bytes()).save(out, format=format)  # the refiner's own file, in this run's private folder
    return out
