"""MusicXML becomes a score. Time is counted from `duration`, `backup` and `forward`, bar by bar."""

from ....system.text import one_line
from ... import limits
from ...model import Notation, Part, Score
from ..draft import BarDraft, build_from_drafts
from ..heading import xml_heading
from ..xml import Element
from .document import prepare_musicxml
from .part import PartReader

__all__ = ["list_parts", "prepare_musicxml", "read_musicxml"]


def read_musicxml(root: Element, data: bytes) -> Score:
    prepare_musicxml(root)
    parts = list_parts(root)
    drafts = [BarDraft(bar_number) for bar_number in _bar_numbers(root)]
    readers = [PartReader(part.id) for part in parts]
    for reader, element in zip(readers, root.iterfind("part"), strict=True):
        for index, measure in enumerate(element.iterfind("measure")):
            reader.read_bar(measure, index, drafts[index])
    return build_from_drafts(
        heading=xml_heading(root),
        parts=parts,
        heads=[head for reader in readers for head in reader.heads],
        drafts=drafts,
        notation=Notation("musicxml", data),
    )


def list_parts(root: Element) -> list[Part]:
    """One part for each `part` element, in their order."""
    names = {entry.get("id"): one_line(entry.findtext("part-name")) for entry in root.iterfind("part-list/score-part")}
    parts: dict[str, Part] = {}
    for count, element in enumerate(root.iterfind("part"), 1):
        part_id = element.get("id") or f"P{count}"
        while part_id in parts:
            part_id += f"-{count}"
        parts[part_id] = Part(part_id, names.get(element.get("id")) or f"Part {count}")
    return list(parts.values())


def _bar_numbers(root: Element) -> list[str]:
    measures = max((part.findall("measure") for part in root.iterfind("part")), key=len)
    limits.check(len(measures), limits.BARS, "bars")
    return [one_line(m.get("text") or m.get("number")) or str(count) for count, m in enumerate(measures, 1)]
