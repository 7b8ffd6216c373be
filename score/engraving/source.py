"""The document that Verovio is given: one part or all, every bar on its own, and only ids that we chose."""

from dataclasses import dataclass

from lxml import etree

from ..model import Part, Score
from ..readers.mei.document import list_staves, prepare_mei
from ..readers.musicxml import list_parts, prepare_musicxml
from ..readers.xml import XML_ID, Element, parse_xml
from .transcription import transcribe

BAR_PREFIX = "leggio-bar-"


@dataclass(frozen=True, slots=True)
class Source:
    format: str  # as Verovio calls it
    document: str
    note_ids: dict[str, str]  # from the stand-ins in the document; a file's own ids may hold anything


def notated_source(score: Score, part: Part | None) -> Source | None:
    if score.notation is None:
        return None
    root = parse_xml(score.notation.document)
    if score.notation.format == "mei":
        return _from_mei(prepare_mei(root), part)
    return _from_musicxml(prepare_musicxml(root), part)


def transcribed_source(score: Score, part: Part | None) -> Source:
    root, note_ids = transcribe(score, [part] if part else score.parts)
    for index, measure in enumerate(root.iter("measure")):
        measure.set(XML_ID, f"{BAR_PREFIX}{index}")
    return Source("mei", etree.tostring(root, encoding="unicode"), note_ids)


def _from_mei(root: Element, wanted: Part | None) -> Source:
    if wanted:
        _keep_staves(root, {staff for staff, part in list_staves(root).items() if part == wanted})
    renamed = {name: f"leggio-{count}" for count, name in enumerate(map(str, root.xpath("//@xml:id")))}  # type: ignore[arg-type]
    note_ids = {renamed[name]: name for note in root.iter("note") if (name := note.get(XML_ID))}
    for element in root.iter():
        if name := element.get(XML_ID):
            element.set(XML_ID, renamed[name])
        for link in ("startid", "endid", "plist", "sameas", "next", "prev"):
            if targets := element.get(link):
                element.set(link, " ".join(f"#{renamed.get(each.removeprefix('#'))}" for each in targets.split()))
    for index, measure in enumerate(root.iterfind("music//measure")):
        measure.set(XML_ID, f"{BAR_PREFIX}{index}")
    return Source("mei", etree.tostring(root, encoding="unicode"), note_ids)


def _keep_staves(root: Element, kept: set[str]) -> None:
    for element in root.iter("tempo", "reh", "repeatMark"):
        element.set("staff", min(kept))
    for element in root.iterfind("music//*"):
        is_staff = element.tag in ("staff", "staffDef")
        on_staves = {element.get("n", "1")} if is_staff else set(element.get("staff", "").split())
        if on_staves and not on_staves & kept:
            element.tag = "unwanted"
    for group in root.iter("staffGrp"):
        if group.find(".//staffDef") is None:
            group.tag = "unwanted"
    etree.strip_elements(root, "unwanted")


def _from_musicxml(root: Element, wanted: Part | None) -> Source:
    elements = root.findall("part")
    if wanted:
        kept = elements[list_parts(root).index(wanted)]
        _keep_part(root, kept)
        elements = [kept]
    # Rests of many bars and bar-repeat signs would swallow bars and notes that must be there to be lit.
    etree.strip_elements(root, "measure-style", "print", "credit", "sound", "image", "link")
    if len(elements) == 1:
        etree.strip_elements(root, "part-name", "part-abbreviation", "part-name-display", "part-abbreviation-display")
    note_ids = {}
    for element in elements:
        for named in element.iterfind(".//*[@id]"):
            name = named.attrib.pop("id", "")
            if named.tag == "note":
                named.set("id", stand_in := f"leggio-note-{len(note_ids)}")
                note_ids[stand_in] = name
        for index, measure in enumerate(element.iterfind("measure")):
            measure.set("id", f"{BAR_PREFIX}{index}")
    return Source("musicxml", etree.tostring(root, encoding="unicode"), note_ids)


def _keep_part(root: Element, kept: Element) -> None:
    """Tempo words, rehearsal marks, jumps and endings are often written in the top part alone, so they move over."""
    top = root.findall("part")[0]
    for above, measure in zip(top.findall("measure"), kept.findall("measure"), strict=False):
        if top is kept:
            break
        if measure.find("barline/ending") is None and above.find("barline/ending") is not None:
            etree.strip_elements(measure, "barline")
            measure.extend(above.findall("barline"))
        for direction in above.findall("direction"):
            if _is_for_all(direction) and not any(map(_is_for_all, measure.findall("direction"))):
                etree.strip_elements(direction, "staff", "voice", "offset")
                measure.insert(int(len(measure) > 0 and measure[0].tag in ("attributes", "print")), direction)
    for entry in root.findall("part") + root.findall("part-list/*"):
        if entry is not kept and (entry.tag != "score-part" or entry.get("id") != kept.get("id")):
            entry.getparent().remove(entry)  # type: ignore[union-attr]


def _is_for_all(direction: Element) -> bool:
    signs = "direction-type/*[self::rehearsal or self::segno or self::coda or self::metronome]"
    return bool(direction.xpath(f"{signs} | sound[@tempo or @dacapo or @dalsegno or @tocoda or @fine]"))
