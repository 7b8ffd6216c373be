"""Keeps what was seen on each page in the user's cache folder, under the file's content and the reader's own."""

import gzip
import hashlib
import json
import zlib
from contextlib import suppress
from pathlib import Path

import platformdirs

from ...errors import LeggioError
from ...system.atomic import atomic_path
from .network import WEIGHTS, Symbol
from .systems import Barline, PageReading, System

_READER = ("pages.py", "staves.py", "network.py", "checks.py", "systems.py", "vocabulary.py", "cache.py")


def cache_folder() -> Path:
    return platformdirs.user_cache_path("leggio", appauthor=False) / "sheets"


class PageCache:
    """A page that is missing, damaged or cannot be stored is simply read again."""

    def __init__(self, path: Path) -> None:
        with path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256")
        for source in (WEIGHTS, *map(Path(__file__).with_name, _READER)):
            digest.update(source.read_bytes())
        self.folder = cache_folder() / digest.hexdigest()[:32]

    def load(self, number: int) -> PageReading | None:
        try:
            ink, systems = json.loads(gzip.decompress(self._path(number).read_bytes()))
            return PageReading(tuple(ink), [_revived(System(*fields)) for fields in systems])
        except (OSError, EOFError, ValueError, TypeError, zlib.error):
            return None

    def store(self, number: int, reading: PageReading) -> None:
        with suppress(OSError, LeggioError):
            self.folder.mkdir(parents=True, exist_ok=True)
            with atomic_path(self._path(number)) as draft:
                draft.write_bytes(gzip.compress(json.dumps(reading).encode(), 3))

    def _path(self, number: int) -> Path:
        return self.folder / f"{number}.json.gz"


def _revived(system: System) -> System:
    return system._replace(
        barlines=[Barline(*fields) for fields in system.barlines],
        staves=[[Symbol(*fields) for fields in staff] for staff in system.staves],
    )
