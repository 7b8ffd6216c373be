"""Keeps the finder's index in step with the folder. Scores are read in another process, and only once."""

import threading
import time
import zipfile
from concurrent.futures import CancelledError
from contextlib import suppress
from pathlib import Path

import numpy as np

from ...errors import LeggioError
from ...system.atomic import atomic_path
from ...system.worker import Worker
from ..set_list import ScoreFile
from .chords import Written, written_chords
from .finder import Index
from .folder import CONVERTED, PRINTED, File, Folder

RESCAN_S = 10.0  # files may also be copied or synced into the folder
PUBLISH_S = 3.0  # while many scores are read, between indexes of those that are done
MOST_PAGES = 24  # of a PDF that are read for the index: a volume must not hold up the others
_FORMAT = 1


class Indexer:
    def __init__(self, folder: Folder) -> None:
        self.index = Index({})
        self.pieces: dict[str, Written] = {}  # those in the index
        self.faults: dict[str, str] = {}  # why a file is not
        self.unread = 0
        self.complete = threading.Event()  # every file has been tried once
        self._folder, self._worker = folder, Worker("indexing")
        self._known: dict[File, Written | str] = {}
        self._published: dict[File, Written | str] = {}
        self._subset: tuple[tuple[str, ...], Index, Index] | None = None  # names, the whole index, and theirs
        self._wake, self._closed = threading.Event(), False
        self._thread = threading.Thread(target=self._run, name="indexer", daemon=True)
        self._thread.start()

    def index_of(self, names: tuple[str, ...]) -> Index:
        if self._subset is None or self._subset[:2] != (names, self.index):
            whole, pieces = self.index, self.pieces
            self._subset = names, whole, Index({name: pieces[name] for name in names if name in pieces})
        return self._subset[2]

    def refresh(self) -> None:
        self._wake.set()

    def close(self) -> None:
        self._closed = True
        self._wake.set()
        self._worker.close()
        self._thread.join()

    def _run(self) -> None:
        try:
            while not self._closed:
                self._wake.clear()
                self._update()
                if not self.unread:
                    self.complete.set()
                    self._wake.wait(RESCAN_S)
        except (RuntimeError, CancelledError):  # the worker takes no more jobs
            if not self._closed:
                raise
        finally:
            self.complete.set()

    def _update(self) -> None:
        files = self._folder.files()
        self._known = {file: known for file in files if (known := self._known.get(file) or self._cached(file))}
        unread = sorted((file for file in files if file not in self._known), key=_slowness)
        self._publish(len(unread))
        deadline = time.monotonic() + PUBLISH_S
        while unread and time.monotonic() < deadline and not self._closed:
            file = unread.pop(0)
            self._known[file] = self._read(file)
        self._publish(len(unread))

    def _publish(self, unread: int) -> None:
        if self._known.keys() != self._published.keys():
            self._published = known = dict(sorted(self._known.items(), key=lambda item: item[0]))
            self.faults = {file.name: each for file, each in known.items() if isinstance(each, str)}
            self.pieces = {file.name: each for file, each in known.items() if isinstance(each, Written)}
            self.index = Index(self.pieces)
            if not unread:
                self._sweep()
        self.unread = unread

    def _sweep(self) -> None:
        """Delete the chords and thumbnails of files that have changed or gone."""
        stamps = {file.stamp for file in self._folder.files()}
        with suppress(OSError):
            for path in [*self._folder.cache.glob("chords-*"), *self._folder.cache.glob("thumbnail-*")]:
                if path.stem.rpartition("-")[2] not in stamps:
                    path.unlink()

    def _cache(self, file: File) -> Path:
        return self._folder.cache / f"chords-{_FORMAT}-{file.stamp}.npz"

    def _cached(self, file: File) -> Written | None:
        with suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile), np.load(self._cache(file)) as kept:
            return Written(kept["keys"], kept["quarters"])
        return None

    def _read(self, file: File) -> Written | str:
        path = self._folder.root / file.name
        try:
            chords = self._worker.submit(_read_chords, path).result()
        except LeggioError as error:
            return self._folder.without_root(str(error))
        with suppress(OSError, LeggioError):  # A cache that cannot be written only costs time.
            self._folder.cache.mkdir(parents=True, exist_ok=True)
            with atomic_path(self._cache(file)) as draft:
                np.savez(draft, keys=chords.keys, quarters=chords.quarters)
        return chords


def _slowness(file: File) -> tuple[bool, int]:
    return file.name.lower().endswith(PRINTED + CONVERTED), file.size


def _read_chords(path: Path) -> Written:
    file = ScoreFile(path)
    if file.printed():
        from ...score.sheet.pages import Pages

        file = ScoreFile(path, f"1-{min(len(Pages(path).sizes), MOST_PAGES)}")
    return written_chords(file.read())
