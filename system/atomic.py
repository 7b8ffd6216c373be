"""Files that appear whole or not at all."""

import os
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import LeggioError

_drafts: set[Path] = set()


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """Yield an empty file to write to, with the extension of `path`, which it replaces if the block succeeds."""
    try:
        with _poured_into(path) if is_stream(path) else _renamed_to(path.resolve()) as draft:
            yield draft
    except OSError as error:
        raise LeggioError(f"{path} cannot be written ({error.strerror or error}); choose another place.") from error


def discard_drafts() -> None:
    """For a process that is about to end without leaving its blocks."""
    for draft in tuple(_drafts):
        with suppress(OSError):
            draft.unlink()


def is_stream(path: Path) -> bool:
    """Whether this is a pipe, a device or wherever standard output goes, which is written to and not replaced."""
    with suppress(OSError):
        if os.path.samestat(path.stat(), os.fstat(1)):
            return True
    return path.is_fifo() or path.is_char_device()


@contextmanager
def _renamed_to(path: Path) -> Iterator[Path]:
    # Beside the target, because a rename is atomic only within one file system.
    draft = path.with_name(f".leggio-{secrets.token_hex(6)}{path.suffix}")
    _drafts.add(draft)
    try:
        draft.touch(exist_ok=False)
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        with suppress(OSError):  # There is no earlier file, or the file system has no permissions.
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
        _drafts.discard(draft)


@contextmanager
def _poured_into(path: Path) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="leggio-") as folder:
        draft = Path(folder, f"draft{path.suffix}")
        draft.touch()
        yield draft
        with draft.open("rb") as source, path.open("ab") as stream:
            shutil.copyfileobj(source, stream)
