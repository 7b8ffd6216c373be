"""The parts of a library that a run shares between its listening thread and its web server."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ...audio.io.microphone import Microphone
from ...errors import LeggioError
from ...system.worker import Worker
from . import stored
from .catalogue import Catalogue
from .folder import Folder, writing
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
        self.microphone: Microphone | None = None  # the computer's, if that is the source
        self._microphone_file = self.folder.private / "microphone.json"

    def last_microphone(self) -> str | None:
        """The name of the one that was last chosen on the page."""
        with suppress(LeggioError):
            return stored.load(self._microphone_file).get("name")
        return None

    def choose_microphone(self, name: str | None) -> None:
        if self.microphone is None:
            raise LeggioError("Leggio is not listening with the computer's microphone; start it again with one.")
        self.microphone.switch(name)
        with writing():
            self.folder.private.mkdir(mode=0o700, parents=True, exist_ok=True)
        stored.save(self._microphone_file, {"name": name})

    def set_list_edited(self, name: str, edited: SetList) -> None:
        if (now := self.open_now) and now.place and now.place.set_list.name == name:
            self.open_now = replace(now, place=now.place._replace(set_list=edited).find(now.entry.name))

    def close(self) -> None:
        self.worker.close()
        self.indexer.close()
