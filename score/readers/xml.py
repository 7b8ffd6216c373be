"""The one XML parser: it expands no entity, fetches nothing, and refuses nesting deeper than 256 levels."""

import codecs
import re
from typing import TypeAlias

from lxml import etree

from ...system.text import decode, one_line
from .. import limits
from ..limits import UnusableScore

Element: TypeAlias = etree._Element
XML_ID = "{http://www.w3.org/XML/1998/namespace}id"

_FLAWED_IDS = {"DTD_ID_REDEFINED", "DTD_XMLID_VALUE"}  # Real files repeat an xml:id, or start one with a digit.
_ENTITY = re.compile(rb"&(?!(?:amp|lt|gt|quot|apos);)[^\s;&<#\"']+;")
_DECLARATION = re.compile(r"[\s\ufeff]*<\?xml[^>]*\?>")
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")


def parse_xml(data: bytes, *, keep_comments: bool = False) -> Element:
    """The root element. Raises `UnusableScore`, whose message lacks the file's name."""
    data = _ENTITY.sub(b"", _as_utf8(data))
    limits.check(data.count(b"<") - data.count(b"</"), limits.XML_ELEMENTS, "XML elements")
    parser = _parser(keep_comments=keep_comments)
    try:
        root = etree.fromstring(data, parser)
    except etree.XMLSyntaxError as error:
        causes = {entry.type_name for entry in parser.error_log.filter_from_errors()}
        if causes and causes <= _FLAWED_IDS:
            return etree.fromstring(data, _parser(keep_comments=keep_comments, recover=True))
        if "depth" in str(error.msg):
            raise UnusableScore("nests XML deeper than 256 levels, which is the limit; export it again.") from None
        cause = " ".join(re.split(r", line \d|, use |, see ", str(error.msg))[0].split())[:100]
        raise UnusableScore(f"is not well-formed XML (line {error.lineno}: {cause}); export it again.") from None
    return root


def parse_start(data: bytes) -> Element | None:
    """As much of a document as its first bytes hold."""
    try:
        return etree.fromstring(_ENTITY.sub(b"", _as_utf8(data)), _parser(recover=True))
    except etree.XMLSyntaxError:
        return None


def _parser(*, keep_comments: bool = False, recover: bool = False) -> etree.XMLParser:
    """`collect_ids` must stay on: without it, lxml loads the DTD that a file names."""
    return etree.XMLParser(
        encoding="utf-8",
        resolve_entities=False,
        no_network=True,
        load_dtd=False,
        recover=recover,
        remove_comments=not keep_comments,
        remove_pis=not keep_comments,
        remove_blank_text=not keep_comments,
    )


def _as_utf8(data: bytes) -> bytes:
    """Editors save a file in another encoding and leave its declaration, so the bytes count for more."""
    if data.isascii() and data.startswith(b"<?xml version"):
        return data
    declared = _DECLARED_ENCODING.match(data[:200])
    text = decode(data, fallback=_codec(declared[1].decode()) if declared else None)
    if declaration := _DECLARATION.match(text):
        text = "\n" * declaration[0].count("\n") + text[declaration.end() :]
    return text.encode()


def _codec(name: str) -> str | None:
    try:
        name = codecs.lookup(name).name
        return name if b"<a>".decode(name) == "<a>" and not name.startswith(("utf", "ascii")) else None
    except (LookupError, ValueError):
        return None


def drop_namespaces(root: Element) -> Element:
    if root.tag.startswith("{"):
        for element in root.iter("{*}*"):
            element.tag = element.tag.rpartition("}")[2]
        etree.cleanup_namespaces(root)
    return root


def name_notes(notes: list[Element], attribute: str) -> None:
    """Keep the file's ids. A note with none, or with that of an earlier note, is named after its place in the file."""
    limits.check(len(notes), 2 * limits.NOTES, "notes and rests")
    own = {note.get(attribute) for note in notes}
    seen: set[str] = set()
    for count, note in enumerate(notes, 1):
        name = note.get(attribute)
        if not name or name in seen:
            name = f"n{count}"
            while name in own:
                name += "x"
            note.set(attribute, name)
        seen.add(name)


def text_of(element: Element | None) -> str:
    return "" if element is None else one_line("".join(map(str, element.itertext())))


def number(text: str | None, default: float = 0.0) -> float:
    """The finite number in an element or attribute, else the default."""
    try:
        value = float(text)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        return default
    return value if abs(value) < 1e15 else default
