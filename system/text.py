"""A user's file becomes bytes, and bytes become text, whatever program saved them."""

import codecs
import re
import shlex
import sys
from collections.abc import Iterable
from pathlib import Path

from ..errors import LeggioError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_file(path: Path, kind: str, limit: int, *, head: int | None = None) -> bytes:
    """The bytes of a score or table, or only its first `head`."""
    try:
        if path.is_dir():
            raise LeggioError(f"{path} is a folder; give the path of a {kind}.")
        too_large = head is None and path.stat().st_size > limit
        with path.open("rb") as file:
            data = b"" if too_large else file.read(head or path.stat().st_size or limit + 1)
    except FileNotFoundError:
        raise LeggioError(f"{path} does not exist; check the path of the {kind}.") from None
    except OSError as error:
        raise LeggioError(f"{path} cannot be read ({error.strerror}); check its path and permissions.") from None
    if too_large or len(data) > limit:
        raise LeggioError(f"{path} is larger than {limit // 10**6} MB, which is the limit for a {kind}; split it.")
    if not data:
        raise LeggioError(f"{path} is empty; save the {kind} again.")
    return data


def decode(data: bytes, *, fallback: str | None = None) -> str:
    """By the byte-order mark; else as UTF-16 or UTF-8 where it is that; else in the fallback or Windows' Latin-1."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, "replace")
    head = data[:200]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > 0.7 * len(high_bytes) > 1:
            return data.decode(encoding, "replace")
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode(fallback or "cp1252", "replace")


def one_line(text: str | None) -> str:
    """A title, name or mark without line breaks and control characters."""
    return " ".join("".join(c if c.isprintable() else " " for c in text or "").split())


def command_line(words: Iterable[object]) -> str:
    """A command as the user can paste it. Windows' command prompt knows only double quotes."""
    if sys.platform != "win32":
        return shlex.join(map(str, words))
    return " ".join(word if re.fullmatch(r"[\w.:\\/-]+", word) else f'"{word}"' for word in map(str, words))
