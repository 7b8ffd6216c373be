"""The parts of a library that a run shares between its listening thread and its web server."""

from dataclasses import replace
from pathlib import Path

from ...system.worker import Worker
from .catalogue import Catalogue
from .folder import Folder
from .indexer import Indexer
from .opening import Open
from .set_lists import SetList


class Library:
    def __init__(self, root: Path) -> None:
        self.folder = Folder(root)
        self.catalogue = Catalogue(self.folder)
        self.indexer = Indexer(self.folder)
        self.worker = Worker("library")  # for previews, so that they never wait for the index or hold up the music
        self.open_now: Open | None = None

    def set_list_edited(self, name: str, edited: SetList) -> None:
        if (now := self.open_now) and now.place and now.place.set_list.name == name:
            self.open_now = replace(now, place=now.place._replace(set_list=edited).find(now.entry.name))

    def close(self) -> None:
        self.worker.close()
        self.indexer.close()
