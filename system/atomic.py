"""Files that appear whole or not at all."""

import os
import secrets
import shutil
import signal
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from ..errors import LeggioError

_PAUSES_S = (0.05, 0.15, 0.8)  # before trying again: a virus scanner holds a new file for a moment

_drafts: set[Path] = set()
draft_listeners: list[Callable[[Path], None]] = []  # each is told of a draft before it exists


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """Yield an empty file to write to, with the extension of `path`, which it replaces if the block succeeds."""
    try:
        with _poured_into(path) if is_stream(path) else _renamed_to(path.resolve()) as draft:
            yield draft
    except OSError as error:
        raise LeggioError(f"{path} cannot be written ({error.strerror or error}); choose another place.") from error


def discard_drafts(drafts: Iterable[Path] = _drafts) -> None:
    """For a process that ends without leaving its blocks."""
    for draft in tuple(drafts):
        with suppress(OSError):
            draft.unlink()


def discard_drafts_on_signals() -> None:
    """The signals that end a process go on doing so. No exception is raised: a library may swallow it, or abort."""

    def end(number: int, _frame: object) -> None:
        discard_drafts()
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)

    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
        if (number := getattr(signal, name, None)) and signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, end)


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
        for listener in draft_listeners:
            listener(draft)
        draft.touch(exist_ok=False)
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        with suppress(OSError):  # There is no earlier file, or the file system has no permissions.
            shutil.copymode(path, draft)
        _replace(path, draft)
    finally:
        draft.unlink(missing_ok=True)
        _drafts.discard(draft)


def _replace(path: Path, draft: Path) -> None:
    """Windows refuses to replace a file that is open, as in a spreadsheet. The work is then kept beside it."""
    for pause_s in (0, *_PAUSES_S):
        time.sleep(pause_s)
        with suppress(PermissionError):
            draft.replace(path)
            return
    spare = next(name for number in count(2) if not (name := path.with_stem(f"{path.stem} ({number})")).exists())
    draft.rename(spare)
    raise LeggioError(
        f"{path} is open in another program or locked, so the new one is {spare.name}; close the old one."
    )


@contextmanager
def _poured_into(path: Path) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="leggio-") as folder:
        draft = Path(folder, f"draft{path.suffix}")
        draft.touch()
        yield draft
        with draft.open("rb") as source, path.open("ab") as stream:
            shutil.copyfileobj(source, stream)
