"""The players' habits in a piece, from the messages of its latest takes."""

import json
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

from .expression import Habits
from .forecast import Forecaster
from .song import Song

TAKES = 2  # older ones add little, and each takes time to go through
MOST_FOLDERS = 200  # that are looked into
MOST_LINES = 20_000  # of a take: about twenty minutes


def learn_habits(folder: Path, song: Song, habits: Habits) -> None:
    """A take that cannot be read teaches what was read of it."""
    with suppress(OSError):
        newest = sorted(folder.glob("*/messages.jsonl"), reverse=True)[:MOST_FOLDERS]
        for path in reversed(list(islice((path for path in newest if _is_of(path, song)), TAKES))):
            with suppress(OSError, ValueError, LookupError, TypeError, ArithmeticError):
                _replay(path, song, Forecaster(song, 0.0, habits))


def _messages(path: Path) -> Iterator[dict]:
    with path.open(encoding="utf-8") as file:
        yield from map(json.loads, islice(file, MOST_LINES))


def _is_of(path: Path, song: Song) -> bool:
    with suppress(OSError, ValueError, LookupError, TypeError, StopIteration):
        hello = next(_messages(path))
        return (hello["title"], hello["measures"]) == (song.score.title, len(song.score.bars))
    return False


def _replay(path: Path, song: Song, forecaster: Forecaster) -> None:
    events = {note.id: event.index for event in song.score.events for note in event.notes}
    at = None
    for message in _messages(path):
        if message["type"] == "position" and message["notes"]:
            found = song.find(events[message["notes"][0]], message["take"], at)
            if found is not None and (at is None or song.heard[found].event is not song.heard[at].event):
                forecaster.move(at := found, message["t"], message["bpm"])
