"""Opens a score file, recognises its format by its content, and hands it to that format's reader."""

import importlib
import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...errors import LeggioError
from ...system.text import decode, read_file
from .. import limits
from ..limits import UnusableScore
from ..model import Score
from .not_scores import FORMATS, NOT_A_SCORE, refuse_other_file
from .xml import parse_xml

_HEAD_BYTES = 65536

# Each format is read by `read_NAME` in the module NAME, which is imported only when it is needed.
_BY_XML_ROOT = {"score-partwise": "musicxml", "score-timewise": "musicxml", "mei": "mei", "ieee1599": "ieee1599"}
_BY_TEXT = {r"^(\*\*\w+\t)*\*\*kern\b": "kern", r"^K:": "abc"}


def read_score(path: str | os.PathLike[str]) -> Score:
    """Read MusicXML, MIDI, MEI, Humdrum kern, ABC or IEEE 1599.

    Raises `LeggioError` if the file cannot be used. Flaws that leave the meaning clear are in `Score.warnings`.
    """
    path = Path(path)
    try:
        # A long recording should be called a recording, not too large.
        if os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises in a folder that may not be entered)
            refuse_other_file(read_file(path, "score", limits.FILE_BYTES, head=_HEAD_BYTES))
        score = _read(read_file(path, "score", limits.FILE_BYTES), path)
    except UnusableScore as error:
        raise LeggioError(f"{path} {error}") from None
    return replace(score, path=path, title=score.title or path.stem)


def _read(data: bytes, path: Path) -> Score:
    if data.startswith(b"PK"):
        from .archive import unpack

        data = unpack(data)
    if data.startswith(b"MThd") or b"MThd\0\0\0\6" in data[:256]:  # RIFF and old Mac files put a header before it.
        return _reader("midi")(data)
    head = decode(data[:_HEAD_BYTES])
    if head.lstrip("\ufeff \t\r\n").startswith("<"):
        root = parse_xml(data)
        name = _BY_XML_ROOT.get(root.tag.rpartition("}")[2])
        if name is None:
            raise UnusableScore(f"is XML, but not a score; give {FORMATS}.")
        return _reader(name)(root, path if name == "ieee1599" else data)
    for pattern, name in _BY_TEXT.items():
        if re.search(pattern, head.replace("\r", "\n"), re.MULTILINE):
            return _reader(name)(re.sub(r"\r\n?", "\n", decode(data)))
    raise UnusableScore(NOT_A_SCORE)


def _reader(name: str) -> Any:
    return getattr(importlib.import_module(f".{name}", __package__), f"read_{name}")
