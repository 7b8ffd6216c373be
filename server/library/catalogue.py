"""The title and composer of each piece: those in its file, unless they have been edited."""

import threading
import time
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from ...errors import LeggioError
from ...score.readers.heading import Heading, read_heading
from ...system.text import one_line
from . import stored
from .folder import SCORES, File, Folder

EDITED = ".heading.json"  # after the score's own name, so that it is copied and binned with it
READING_S = 0.15  # for the headings of new files, in one listing; the rest are known by their names until the next
MAX_TEXT = 200  # characters


class Listing(NamedTuple):
    headings: dict[File, Heading]
    complete: bool


class Catalogue:
    def __init__(self, folder: Folder) -> None:
        self._folder, self._lock = folder, threading.Lock()
        self._cache = folder.cache / "headings.json"
        self._read: dict[str, Heading] = {}  # by a digest of the score's file and that of its edit
        with suppress(LeggioError, KeyError, TypeError, AttributeError):
            self._read = {key: Heading(*texts) for key, texts in stored.load(self._cache)["headings"].items()}

    def listing(self) -> Listing:
        with self._lock:
            files = {file.name: file for file in self._folder.files((*SCORES, EDITED))}
            scores = {
                stored.digest(file, files.get(name + EDITED)): file
                for name, file in files.items()
                if not name.lower().endswith(EDITED)
            }
            unread, deadline = [key for key in scores if key not in self._read], time.monotonic() + READING_S
            for key in unread:
                if time.monotonic() < deadline:
                    self._read[key] = self.heading(scores[key].name)
            complete = scores.keys() <= self._read.keys()
            if unread and complete:
                with suppress(OSError, LeggioError):  # A cache that cannot be written only costs time.
                    self._cache.parent.mkdir(parents=True, exist_ok=True)
                    stored.save(self._cache, {"headings": {key: self._read[key] for key in scores}})
        headings = {file: self._read.get(key) or Heading(PurePosixPath(file.name).stem) for key, file in scores.items()}
        return Listing(headings, complete)

    def heading(self, name: str) -> Heading:
        """Never fails."""
        own = read_heading(self._folder.root / name)
        with suppress(LeggioError):
            edit = stored.load(self._edit_file(name))
            return Heading(str(edit.get("title") or own.title), str(edit.get("composer", own.composer)))
        return own

    def edit(self, name: str, heading: Heading) -> None:
        """The score's file is left as it is. Without a title, the file's own holds again."""
        self._folder.path(name)
        texts = {field: one_line(text)[:MAX_TEXT] for field, text in heading._asdict().items()}
        stored.save(self._edit_file(name), stored.load(self._edit_file(name)) | texts)

    def _edit_file(self, name: str) -> Path:
        return self._folder.root / (name + EDITED)
