"""Keeps Verovio's drawings in the user's cache folder, under a digest of all that they were made from."""

import gzip
import hashlib
import json
import zlib
from collections.abc import Mapping
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

import platformdirs

from ..verovio_worker import run_verovio

_FORMAT = 1
_MOST_BYTES = 200_000_000  # about a thousand pieces at one width


def cache_folder() -> Path:
    return platformdirs.user_cache_path("leggio", appauthor=False) / "engravings"


def draw_once(document: str, options: Mapping[str, object]) -> list[str]:
    """The pages as SVG. A cache that is damaged or cannot be written only costs time."""
    recipe = json.dumps([_FORMAT, version("verovio"), dict(options), document])
    file = cache_folder() / f"{hashlib.sha256(recipe.encode()).hexdigest()}.json.gz"
    with suppress(OSError, EOFError, ValueError, zlib.error):  # gzip's checksum also finds a file that is half written
        drawings = json.loads(gzip.decompress(file.read_bytes()))
        file.touch()
        return drawings
    if drawings := run_verovio(document, dict(options), "svg"):
        with suppress(OSError):
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(gzip.compress(json.dumps(drawings).encode(), compresslevel=3))
            _forget_oldest(file.parent)
    return drawings


def _forget_oldest(folder: Path) -> None:
    files = [(file.stat(), file) for file in folder.glob("*.json.gz")]
    total = 0
    for status, file in sorted(files, key=lambda each: -each[0].st_mtime):
        if (total := total + status.st_size) > _MOST_BYTES:
            file.unlink()
