"""The files of a library. A file's name is its path within the folder, with `/`; none leads outside it."""

import filecmp
import os
import re
import shutil
import tempfile
import time
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import platformdirs

from ...errors import LeggioError
from .stored import digest

TAKES = "leggio-takes"
BIN = "leggio-bin"
PRINTED = (".pdf", ".png", ".jpg", ".jpeg", ".tif", ".tiff", ".webp", ".gif")
CONVERTED = (".mscz", ".mscx", ".gp", ".gp3", ".gp4", ".gp5", ".gpx")
SCORES = (".musicxml", ".mxl", ".xml", ".mid", ".midi", ".kar", ".mei", ".krn", ".kern", ".abc", *PRINTED, *CONVERTED)
SET_LISTS = (".csv",)
MAX_STEM = 180  # bytes: leaves room, within 255, for a number and for the endings of the files beside a score

_ARRIVING = ".leggio-arriving-"
_ABANDONED_S = 3600  # an upload this old was cut off by a crash
_UNSAFE = re.compile(r'[\x00-\x1f\x7f<>:"/\\|?*\ud800-\udfff]')  # on some system to which the folder may be copied
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)\s*(\..*)?", re.IGNORECASE)


class File(NamedTuple):
    name: str
    size: int
    changed_ns: int

    @property
    def stamp(self) -> str:
        """Differs whenever the file does."""
        return digest(*self)


class Folder:
    def __init__(self, root: Path) -> None:
        self.root = root.resolve()
        own = Path("libraries", digest(str(self.root)))
        self.cache = platformdirs.user_cache_path("leggio", appauthor=False) / own  # what can be made again
        self.private = platformdirs.user_data_path("leggio", appauthor=False) / own  # what must not be synced
        for leftover in self.root.glob(f"{_ARRIVING}*"):
            with suppress(OSError):
                if time.time() - max(each.stat().st_mtime for each in (leftover, *leftover.iterdir())) > _ABANDONED_S:
                    shutil.rmtree(leftover)

    def files(self, suffixes: tuple[str, ...] = SCORES) -> list[File]:
        return sorted(_walk(self.root, "", suffixes))

    def file(self, name: str) -> File:
        status = self.path(name).stat()
        return File(name, status.st_size, status.st_mtime_ns)

    def path(self, name: str, suffixes: tuple[str, ...] = SCORES) -> Path:
        """Only of a file that `files` would list."""
        parts = name.split("/")
        plain = all(part and _is_listed(part) and Path(part).name == part for part in parts)
        path = self.root.joinpath(*parts)
        with suppress(OSError, ValueError):
            if plain and name.lower().endswith(suffixes) and path.parent.resolve() == path.parent and path.is_file():
                return path
        raise LeggioError(f"The library has no file called {name[:200]}; it may have been moved or renamed.")

    def without_root(self, sentence: str) -> str:
        """Anyone may be watching, and need not learn the user's folders."""
        return sentence.replace(f"{self.root}{os.sep}", "")

    @contextmanager
    def arriving(self, name: str) -> Iterator[Path]:
        """Where to write a file that is not yet accepted. Whatever is still there afterwards is deleted."""
        with writing(), tempfile.TemporaryDirectory(prefix=_ARRIVING, dir=self.root) as folder:
            try:
                yield Path(folder, safe_name(name))
            except LeggioError as error:
                raise LeggioError(str(error).replace(folder + os.sep, "")) from None

    def accept(self, arrived: Path) -> tuple[str, bool]:
        """The name that the file gets, and whether it is new. No file is replaced, and none is added twice."""
        size = arrived.stat().st_size
        for file in self.files():
            if file.size == size and filecmp.cmp(arrived, self.root / file.name, shallow=False):
                return file.name, False
        return _move_beside(arrived, self.root / arrived.name).name, True

    def remove(self, path: Path) -> str:
        """Move a file to the bin, with the files that are named after it. Returns its name in the bin."""
        name = path.relative_to(self.root)
        with writing():
            (self.root / BIN).mkdir(exist_ok=True)
            own = Path(tempfile.mkdtemp(prefix=time.strftime("%Y-%m-%d_%H%M%S-"), dir=self.root / BIN))
            _move_with_companions(path, own / name)
        return (own.name / name).as_posix()

    def binned(self) -> list[str]:
        """The latest first."""
        return sorted((file.name for file in _walk(self.root / BIN, "", SCORES + SET_LISTS)), reverse=True)

    def restore(self, binned: str) -> None:
        if binned not in self.binned():
            raise LeggioError("That is no longer in the bin.")
        path = self.root / BIN / binned
        with writing():
            _move_with_companions(path, self.root / binned.split("/", 1)[-1])
        with suppress(OSError):  # at the first folder that is not empty
            for folder in path.parents[: binned.count("/") + 1]:
                folder.rmdir()


@contextmanager
def writing() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise LeggioError(f"The library cannot be written to ({error.strerror}); check its folder and disk.") from None


def safe_name(name: str) -> str:
    """A plain file name that every system accepts, and that a library lists."""
    path = PurePosixPath(unicodedata.normalize("NFC", name).replace("\\", "/"))
    stem, suffix = (_UNSAFE.sub("_", text) for text in (path.stem, path.suffix[:12]))
    stem = stem.encode()[:MAX_STEM].decode(errors="ignore").strip(". ") or "Untitled"
    return f"_{stem}{suffix}" if _DEVICES.fullmatch(stem) else stem + suffix


def reserve(wanted: Path) -> Path:
    """Create an empty file of this name, or of the first free one like "Name (2).pdf"."""
    path, number = wanted, 1
    while True:
        with suppress(FileExistsError):
            path.touch(exist_ok=False)
            return path
        number += 1
        path = wanted.with_stem(f"{wanted.stem} ({number})")


def _move_beside(source: Path, wanted: Path) -> Path:
    wanted.parent.mkdir(parents=True, exist_ok=True)
    target = reserve(wanted)
    try:
        return source.replace(target)
    except OSError:
        target.unlink()
        raise


def _move_with_companions(source: Path, wanted: Path) -> None:
    """Pencil marks, corrections and edited titles are kept in NAME.KIND.json beside the score."""
    target = _move_beside(source, wanted)
    for other in list(source.parent.iterdir()):
        if re.fullmatch(r"\.\w+\.json", ending := other.name.removeprefix(source.name)) and ending != other.name:
            _move_beside(other, target.with_name(target.name + ending))


def _is_listed(name: str) -> bool:
    return not name.startswith(".") and name not in (TAKES, BIN, "__MACOSX")


def _walk(folder: Path, prefix: str, suffixes: tuple[str, ...]) -> Iterator[File]:
    with suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            with suppress(OSError):
                if not _is_listed(entry.name):
                    continue
                if entry.is_dir(follow_symlinks=False):
                    yield from _walk(Path(entry.path), f"{prefix}{entry.name}/", suffixes)
                elif entry.name.lower().endswith(suffixes) and entry.is_file():
                    yield File(prefix + entry.name, entry.stat().st_size, entry.stat().st_mtime_ns)
