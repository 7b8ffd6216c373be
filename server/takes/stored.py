"""The takes on disk, of this run and of earlier ones. None is ever deleted: removing one moves it to a bin."""

import json
import re
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from ...errors import LeggioError
from ..set_list import Piece

ALIGNMENTS = ("alignment.json", "alignment.csv")
BIN = "leggio-bin"
FOLLOWED = 100  # sure positions, of which ten come in a second; other music is not followed for so long
_SURE = 0.9
_HEAD = 4096  # bytes of a log that hold its `hello`, and of an alignment that hold its score's name
_BEGAN = re.compile(r"(\d{4}-\d\d-\d\d)_(\d\d)(\d\d)(\d\d)")


@dataclass(frozen=True)
class StoredTake:
    folder: Path
    recording: Path
    channel: int | None = None

    @property
    def name(self) -> str:
        return self.folder.name

    @property
    def began(self) -> str:
        """In local time, as 2026-03-14T09:30:00."""
        if named := _BEGAN.match(self.name):
            return "{}T{}:{}:{}".format(*named.groups())
        return time.strftime("%Y-%m-%dT%H:%M:%S", time.localtime(self.recording.stat().st_mtime))

    @property
    def is_own_wav(self) -> bool:
        """Recorded by Leggio, so that every browser plays it. A WAV from elsewhere may hold any codec."""
        return self.recording.parent == self.folder and _head(self.recording)[8:16] in (b"WAVEJUNK", b"WAVEds64")

    @property
    def duration_s(self) -> float | None:
        """None where that would take long to find out."""
        import soundfile

        with suppress(soundfile.SoundFileError, OSError):
            return soundfile.info(self.recording).duration
        stated = re.search(rb'"duration_s": (\d+\.?\d*)', _head(self.folder / ALIGNMENTS[0]))
        return float(stated[1]) if stated else None

    @property
    def unheard(self) -> bool:
        """The follower listened to it, and the piece never began."""
        kinds = [message.get("type") for message in islice(_messages(self.folder), 100)]
        return "state" in kinds and "position" not in kinds and not (self.folder / ALIGNMENTS[0]).exists()


def find_takes(parent: Path, piece: Piece) -> list[StoredTake]:
    """The latest first."""
    takes = (find_take(parent, name, piece) for name in _names(parent))
    return sorted(filter(None, takes), key=lambda take: (take.began, take.name), reverse=True)


def find_take(parent: Path, name: str, piece: Piece) -> StoredTake | None:
    """`name` may be any text: only that of a folder in `parent` finds one, and no link is followed out of it."""
    with suppress(OSError, ValueError):
        folder = parent / name
        if folder.name == name and folder.resolve().parent == parent.resolve() and _is_of(folder, piece):
            sounds = [*sorted(folder.glob("audio.*")), folder / "performance.mid"]
            return next((StoredTake(folder, path) for path in sounds if path.is_file() and not path.is_symlink()), None)
    return None


def move_take(take: StoredTake, parent: Path) -> None:
    """To the bin, or out of it. No other take is replaced."""
    try:
        parent.mkdir(exist_ok=True)
        if (parent / take.name).exists():
            raise LeggioError(f"There is a take called {take.name} there already; rename one of the two folders.")
        take.folder.rename(parent / take.name)
    except OSError as error:
        raise LeggioError(f"The take cannot be moved ({error.strerror}); check its folder.") from None


def was_followed(folder: Path) -> bool:
    """Then it is this piece, though a few bars in a loop may sound little like the whole score."""
    sure = (
        each for each in _messages(folder) if isinstance(chance := each.get("confidence"), float) and chance >= _SURE
    )
    return len(list(islice(sure, FOLLOWED))) == FOLLOWED


def _names(parent: Path) -> list[str]:
    try:
        return [path.name for path in parent.iterdir()]
    except OSError:
        return []


def _is_of(folder: Path, piece: Piece) -> bool:
    """A library's take names its score. Any other, and one whose score has moved, must agree in two things of three."""
    hello = next((message for message in islice(_messages(folder), 20) if message.get("type") == "hello"), None)
    if hello is None:  # its log is lost
        return folder.name[18:] == "-".join(re.findall(r"\w+", piece.score.title.lower()))[:42] != ""
    if piece.name and isinstance(file := hello.get("file"), str):
        root = piece.path.parents[piece.name.count("/")]
        if file == piece.name or (root / file).exists():
            return file == piece.name
    same_file = f'"score": {json.dumps(piece.path.name)}'.encode() in _head(folder / ALIGNMENTS[0])
    return (hello.get("title") == piece.score.title) + (hello.get("measures") == len(piece.score.bars)) + same_file >= 2


def _messages(folder: Path) -> Iterator[dict[str, object]]:
    with suppress(OSError), (folder / "messages.jsonl").open("rb") as log:
        for line in log:
            with suppress(ValueError, RecursionError):  # a crash may have cut the last one short
                if isinstance(message := json.loads(line), dict):
                    yield message


def _head(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(_HEAD)
    except OSError:
        return b""
