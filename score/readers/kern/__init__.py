"""Humdrum kern becomes a score. Leggio reads the notes itself; Verovio converts the file for engraving."""

import re

from ... import limits
from ...limits import UnusableScore
from ...model import Notation, Part, Score
from ...verovio_worker import run_verovio
from ..draft import build_from_drafts
from ..heading import kern_heading
from ..mei.document import list_staves, prepare_mei
from ..xml import parse_xml
from .spines import SpineReader


def read_kern(text: str) -> Score:
    limits.check(len(text), limits.TEXT_BYTES, "characters of kern")
    # Verovio would run the filters that a file names, and blank lines are not allowed.
    lines = [line.rstrip() for line in text.split("\n") if not re.match(r"\s*$|!!!+\w*filter", line)]
    reader = SpineReader(lines)
    notation, staves = _convert(reader)
    if len(staves) != len(reader.names):
        staves = [Part(f"P{count}", name or f"Part {count}") for count, name in enumerate(reversed(reader.names), 1)]
    for head in reader.heads:
        staff = len(staves) - head.staff  # The lowest staff is the leftmost spine.
        head.part, head.staff = staves[staff].id, 1 + staves[:staff].count(staves[staff])
    for draft in reader.drafts:
        draft.symbols = [symbol._replace(part=staves[0].id) for symbol in draft.symbols]
    parts = list(dict.fromkeys(staves))
    return build_from_drafts(
        heading=kern_heading(text), parts=parts, heads=reader.heads, drafts=reader.drafts, notation=notation
    )


def _convert(reader: SpineReader) -> tuple[Notation | None, list[Part]]:
    """The notation, unless Verovio fails or finds other bars, and the part of each staff from the top."""
    numbers, lines = zip(*reader.engraved, strict=True)
    converted = run_verovio("\n".join(lines) + "\n", {"inputFrom": "humdrum", "breaks": "none"}, "mei")
    if not converted:
        return None, []
    # Its ids hold line numbers, which must be those of the file.
    document = re.sub(r"(?<=note-L)\d+", lambda line: str(numbers[min(int(line[0]), len(numbers)) - 1]), converted[0])
    data = document.encode(errors="replace")
    try:
        root = prepare_mei(parse_xml(data))
    except UnusableScore:
        return None, []
    has_our_bars = len(root.findall("music//measure")) == len(reader.drafts)
    return Notation("mei", data) if has_our_bars else None, list(list_staves(root).values())
