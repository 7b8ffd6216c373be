"""MusicXML becomes a score. Time is counted from `duration`, `backup` and `forward`, bar by bar."""

from lxml import etree

from ....system.text import one_line
from ... import limits
from ...limits import UnusableScore
from ...model import Notation, Part, Score
from ..draft import BarDraft, build_from_drafts
from ..heading import xml_heading
from ..xml import Element, drop_namespaces, name_notes, number
from .part import PartReader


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
        warnings=[warning for reader in readers for warning in reader.warnings],
        notation=Notation("musicxml", data),
    )


def prepare_musicxml(root: Element) -> Element:
    """The document as reading and engraving both need it: partwise, with every bar, and an id on every note."""
    drop_namespaces(root)
    if root.tag == "score-timewise":
        _turn_partwise(root)
    if root.find("part/measure") is None:
        raise UnusableScore("has no bars; export it again as MusicXML.")
    _write_out_rests(root)
    name_notes(root.findall("part/measure/note"), "id")
    return root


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


def _turn_partwise(root: Element) -> None:
    root.tag = "score-partwise"
    parts: dict[str, Element] = {}
    for measure in root.findall("measure"):
        for content in measure.findall("part"):
            part_id = str(content.attrib.pop("id", ""))
            if part_id not in parts:
                parts[part_id] = etree.SubElement(root, "part", id=part_id)
            content.tag = "measure"
            content.attrib.update(measure.attrib)
            parts[part_id].append(content)
        root.remove(measure)


def _write_out_rests(root: Element) -> None:
    """Some programs write a rest of many bars as one `measure`; the next bar's number gives that away."""
    added = 0
    for rest in root.findall("part/measure/attributes/measure-style/multiple-rest"):
        measure = next(rest.iterancestors("measure"))
        following, count = measure.getnext(), int(number(rest.text))
        first = int(number(measure.get("number")))
        if following is None or count < 2 or number(following.get("number")) != first + count:
            continue
        limits.check(count, limits.BARS, "bars")
        limits.check(added := added + count, limits.NOTES, "bars of rest")
        etree.strip_elements(measure, "note", "forward", "backup")
        for offset in range(1, count):
            following.addprevious(etree.Element("measure", number=str(first + offset)))
        for barline in measure.findall("barline"):
            if barline.get("location", "right") == "right":
                following.getprevious().append(barline)  # type: ignore[union-attr]


def _bar_numbers(root: Element) -> list[str]:
    measures = max((part.findall("measure") for part in root.iterfind("part")), key=len)
    limits.check(len(measures), limits.BARS, "bars")
    return [one_line(m.get("text") or m.get("number")) or str(count) for count, m in enumerate(measures, 1)]
