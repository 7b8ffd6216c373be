"""The title and composer of each piece: those in its file, unless they have been edited."""

import threading
import time
from contextlib import suppress
from pathlib import PurePosixPath
from typing import Any, NamedTuple

from ...errors import LeggioError
from ...score.readers.heading import Heading, read_heading
from ...system.text import one_line
from . import stored
from .folder import File, Folder

EDITS = "leggio-library.json"
READING_S = 0.25  # for the headings of new files, in one listing; the rest are known by their names until the next
MAX_TEXT = 200  # characters


class Listing(NamedTuple):
    headings: dict[File, Heading]
    complete: bool
    fault: str | None  # why the edits are not shown


class Catalogue:
    def __init__(self, folder: Folder) -> None:
        self._folder, self._lock = folder, threading.Lock()
        self._cache = folder.cache / "headings.json"
        self._read: dict[str, Heading] = {}  # by stamp
        with suppress(LeggioError, KeyError, TypeError):
            self._read = {stamp: Heading(*texts) for stamp, texts in stored.load(self._cache)["headings"].items()}

    def listing(self) -> Listing:
        with self._lock:
            files = {file.stamp: file for file in self._folder.files()}
            unread, deadline = [stamp for stamp in files if stamp not in self._read], time.monotonic() + READING_S
            for stamp in unread:
                if time.monotonic() < deadline:
                    self._read[stamp] = read_heading(self._folder.root / files[stamp].name)
            complete = files.keys() <= self._read.keys()
            if unread and complete:
                with suppress(OSError, LeggioError):
                    self._cache.parent.mkdir(parents=True, exist_ok=True)
                    stored.save(self._cache, {"headings": {stamp: self._read[stamp] for stamp in files}})
        try:
            edits, fault = self._edits()["pieces"], None
        except LeggioError as error:
            edits, fault = {}, str(error)
        headings = {
            file: _edited(self._read.get(stamp) or Heading(PurePosixPath(file.name).stem), edits.get(file.name))
            for stamp, file in files.items()
        }
        return Listing(headings, complete, fault)

    def heading(self, name: str) -> Heading:
        heading = read_heading(self._folder.root / name)
        with suppress(LeggioError):
            return _edited(heading, self._edits()["pieces"].get(name))
        return heading

    def edit(self, name: str, heading: Heading) -> None:
        """The score's file is left as it is. Without a title, the file's own holds again."""
        self._folder.path(name)
        with self._lock:
            document = self._edits()
            document["pieces"][name] = {field: one_line(text)[:MAX_TEXT] for field, text in heading._asdict().items()}
            stored.save(self._folder.root / EDITS, document)

    def _edits(self) -> dict[str, Any]:
        document = {"pieces": {}, **stored.load(self._folder.root / EDITS)}
        if not isinstance(document["pieces"], dict):
            raise LeggioError(f"{EDITS} is damaged; mend it or delete it.")
        return document


def _edited(heading: Heading, edit: object) -> Heading:
    if not isinstance(edit, dict):
        return heading
    return Heading(str(edit.get("title") or heading.title), str(edit.get("composer", heading.composer)))
