"""Opens a score file, recognises its format by its content, and hands it to that format's reader."""

import importlib
import os
import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...system.text import decode, read_file
from .. import limits
from ..limits import UnusableScore
from ..model import Score
from .not_scores import FORMATS, NOT_A_SCORE, refuse_other_file, sheet_format
from .xml import parse_xml

_HEAD_BYTES = 65536

# Each format is read by `read_NAME` in the module NAME, which is imported only when it is needed.
_BY_XML_ROOT = {"score-partwise": "musicxml", "score-timewise": "musicxml", "mei": "mei", "ieee1599": "ieee1599"}
_BY_TEXT = {r"^(\*\*\w+[\t ]+)*\*\*kern\b": "kern", r"^K:": "abc"}
# What MuseScore converts, with the suffix that it expects of the file and of an archive that holds it.
_BY_MUSESCORE = {
    rb"[^<]*(<\?.*?>\s*)?<museScore": (".mscx", ".mscz"),
    rb"[^<]*(<\?.*?>\s*)?<GPIF": (".gp", ".gp"),
    rb"BCF[SZ]": (".gpx", ".gpx"),
    rb".FICHIER GUITARE? PRO .[12]": (".gtp", ".gtp"),
    **{rb".FICHIER GUITAR PRO .%d" % version: (f".gp{version}",) * 2 for version in (3, 4, 5)},
}


def read_score(
    path: str | os.PathLike[str],
    *,
    pages: str | Iterable[int] | None = None,
    edition: str | os.PathLike[str] | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Score:
    """Read a PDF, a picture of a page, MusicXML, MIDI, MEI, Humdrum kern, ABC, IEEE 1599, MuseScore or Guitar Pro.

    `edition` is a PDF of the same piece, in which the notes of `path` are given their places. Of a PDF only `pages`
    are read, such as "12-19", and `progress` is told how many of how many are done.
    Raises `LeggioError` if a file cannot be used. Flaws that leave the meaning clear are in `Score.warnings`.
    """
    path = Path(path)
    with limits.naming(path):
        head = _head(path)
        if sheet_format(head):
            if edition is not None:
                raise UnusableScore("is printed music itself; with an edition, give MusicXML or MIDI as the score.")
            from ..sheet.reader import read_sheet

            score = read_sheet(path, pages, progress)
        else:
            refuse_other_file(head)  # A long recording should be called a recording, not too large.
            if pages is not None and edition is None:
                raise UnusableScore("is not a PDF, so it has no pages to choose from; leave the pages out.")
            score = _read(read_file(path, "score", limits.FILE_BYTES), path)
    if edition is not None:
        from ..sheet.edition import place_in_edition
        from ..sheet.reader import read_sheet

        with limits.naming(Path(edition)):
            score = place_in_edition(score, read_sheet(Path(edition), pages, progress))
    return replace(score, path=path, title=score.title or path.stem)


def _head(path: Path) -> bytes:
    """Nothing of a pipe, which can be read only once."""
    is_file = os.path.isfile(path)  # noqa: PTH113 (Path.is_file raises in a folder that may not be entered)
    return read_file(path, "score", limits.FILE_BYTES, head=_HEAD_BYTES) if is_file else b""


def _read(data: bytes, path: Path) -> Score:
    whole = data
    if data.startswith(b"PK"):
        from .archive import unpack

        data = unpack(data)
    for signature, (plain, zipped) in _BY_MUSESCORE.items():
        if re.match(signature, data[:1000], re.DOTALL):
            from .musescore import convert

            data = convert(whole, plain if data is whole else zipped)
            break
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
