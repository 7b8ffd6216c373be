"""Compressed MusicXML (.mxl), and the files of notation programs that are zip archives too."""

import io
import unicodedata
import zipfile
import zlib
from urllib.parse import unquote

from .. import limits
from ..limits import UnusableScore
from .not_scores import DORICO, FINALE, NOT_A_SCORE
from .xml import parse_xml

_CONTAINER = "meta-inf/container.xml"
_PROJECTS = {"notationmetadata.xml": FINALE, "score.dat": FINALE, ".dtn": DORICO}
_SCORES = (".xml", ".musicxml", ".mei")
_CONVERTED = (".mscx", "score.gpif")
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, RuntimeError, OverflowError)


def unpack(data: bytes, *, head: int | None = None) -> bytes:
    """The score that the container names, else the first that the archive holds."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = {_plain(info.filename): info for info in archive.infolist() if "__MACOSX" not in info.filename}
            for ending, sentence in _PROJECTS.items():
                if any(name.endswith(ending) for name in members):
                    raise UnusableScore(sentence)
            names = [name for name in members if name.endswith(_SCORES) and name != _CONTAINER]
            if _CONTAINER in members:
                listed = parse_xml(_read(archive, members[_CONTAINER])).iter("{*}rootfile")
                paths = [entry.get("full-path", "") for entry in listed][:1]
                names = [
                    name for path in paths for name in map(_plain, (path, unquote(path))) if name in members
                ] + names
            names = (
                sorted((name for name in members if name.endswith(_CONVERTED)), key=lambda name: name.count("/"))
                + names
            )
            if not names:
                raise UnusableScore(NOT_A_SCORE)
            return _read(archive, members[names[0]], head)
    except _DAMAGE:
        raise UnusableScore("is a damaged or encrypted archive; export it again.") from None


def _plain(name: str) -> str:
    return unicodedata.normalize("NFC", name).replace("\\", "/").removeprefix("./").lstrip("/").lower()


def _read(archive: zipfile.ZipFile, member: zipfile.ZipInfo, head: int | None = None) -> bytes:
    limits.check(member.file_size, limits.FILE_BYTES, "bytes once unpacked")
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # Only these unpack in bounded memory.
        raise UnusableScore("is compressed in a way that MusicXML does not allow; unzip it and give the file inside.")
    with archive.open(member) as file:
        return file.read(head or member.file_size)
