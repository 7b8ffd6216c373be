"""A score's title and composer, which can be had from the top of its file without reading a note."""

import html
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ...errors import LeggioError
from ...system.text import decode, one_line, read_file
from .. import limits
from .xml import Element, drop_namespaces, number, parse_start, text_of

_TOP_BYTES = 100_000
_RIGHTS = re.compile(r"©|\(c\) ?[0-9]{4}|\bcopyright\b", re.IGNORECASE)


class Heading(NamedTuple):
    title: str = ""
    composer: str = ""


def read_heading(path: str | os.PathLike[str]) -> Heading:
    """Never fails: where the file names no title, or is no score, the title is the file's name."""
    path, heading = Path(path), Heading()
    with suppress(LeggioError):
        heading = _heading(path)
    return Heading(one_line(heading.title) or path.stem, one_line(heading.composer))


def _heading(path: Path) -> Heading:
    top = read_file(path, "score", limits.FILE_BYTES, head=_TOP_BYTES)
    if top.startswith(b"PK"):
        from .archive import unpack

        top = unpack(read_file(path, "score", limits.FILE_BYTES), head=_TOP_BYTES)
    if top.startswith(b"MThd"):
        from .midi import midi_heading

        return midi_heading(top)
    if top.startswith(b"FICHIER GUITAR PRO", 1):
        return _guitar_pro_heading(top)
    if len(top) == _TOP_BYTES and b"\0" not in top:
        top = top[: top.rfind(b" ")]  # Half a letter would make UTF-8 look like Latin-1.
    text = decode(top)
    if text.lstrip("\ufeff \t\r\n").startswith("<"):
        root = parse_start(top)
        return Heading() if root is None else xml_heading(drop_namespaces(root))
    if "**kern" in text:  # Its records may also stand at the end.
        return kern_heading(decode(read_file(path, "score", limits.TEXT_BYTES)))
    return Heading(_line(text, "T:"), _line(text, "C:")) if _line(text, "K:") and "\0" not in text else Heading()


def xml_heading(root: Element) -> Heading:
    if root.tag in ("score-partwise", "score-timewise"):
        return _musicxml_heading(root)
    titles, composers = _PATHS.get(root.tag, ((), ()))
    return Heading(_first(root, titles), _first(root, composers))


def kern_heading(text: str) -> Heading:
    record = r"!!!{}\d?(?:@+\w+)?:".format
    return Heading(*(html.unescape(_line(text, record(key))) for key in ("OTL", "COM")))


_PATHS = {
    "mei": (
        ["meiHead//title"],
        ["meiHead//composer", "meiHead//*[@role='composer']", "meiHead//*[@role='cmp']", "meiHead//*[@role='creator']"],
    ),
    "ieee1599": (["general/description/main_title"], ["general/description/author[@type='composer']"]),
    "museScore": (
        [".//metaTag[@name='workTitle']", ".//Text[style='Title']/text", ".//Text[style='title']/text"],
        [".//metaTag[@name='composer']", ".//Text[style='Composer']/text", ".//Text[style='composer']/text"],
    ),
    "GPIF": (["Score/Title"], ["Score/Music", "Score/Artist"]),
}


def _first(root: Element, paths: Iterable[str]) -> str:
    return next((text for path in paths for element in root.iterfind(path) if (text := text_of(element))), "")


def _musicxml_heading(root: Element) -> Heading:
    names = [one_line(root.findtext(path)) for path in ("work/work-title", "movement-title")]
    credits = [credit for credit in root.iterfind("credit") if credit.findtext("credit-type", "title") == "title"]
    printed = [words for credit in credits for words in credit.iterfind("credit-words")]
    printed = [words for words in printed if not _RIGHTS.search(text_of(words))]
    largest = max(printed, key=lambda words: number(words.get("font-size")), default=None)
    composers = ["identification/creator[@type='composer']", "credit[credit-type='composer']/credit-words"]
    return Heading(": ".join(dict.fromkeys(filter(None, names))) or text_of(largest), _first(root, composers))


def _guitar_pro_heading(top: bytes) -> Heading:
    """After the version come title, subtitle and artist, each behind its size in four bytes and its length in one."""
    texts, at = [], 31
    for _ in range(3):
        size = int.from_bytes(top[at : at + 4], "little")
        texts.append(decode(top[at + 5 : at + 4 + min(size, 256)]))
        at += 4 + size
    return Heading(texts[0], texts[2])


def _line(text: str, start: str) -> str:
    """The rest of the first line that starts so, without an ABC comment."""
    found = re.search(rf"(?:^|[\r\n]){start}([^\r\n%]*)", text)
    return found[1].strip() if found else ""
