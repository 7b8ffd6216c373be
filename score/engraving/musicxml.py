"""Excerpts of a MusicXML document."""

from collections.abc import Iterator, Sequence
from copy import deepcopy

from lxml import etree
from lxml.etree import SubElement

from ..model import Bar, Part
from ..readers.musicxml import list_parts, prepare_musicxml
from ..readers.xml import Element
from .source import BAR_PREFIX, LONGEST_SLUR, Excerpt, Silence, multi_bar_rests, system_start, with_context

_ATTRIBUTES = ("divisions", "key", "time", "staves", "part-symbol", "clef", "staff-details", "transpose")  # in order
_BINDING_SPANS = ("octave-shift", "ending")  # which change what is played, and are kept however long
_SPANS = (*_BINDING_SPANS, "slur", "wedge", "pedal", "dashes", "bracket", "wavy-line")


class MusicXmlSource:
    def __init__(self, root: Element, bars: Sequence[Bar], wanted: Part | None) -> None:
        self._root = prepare_musicxml(root)
        if wanted:
            _keep_part(root, root.findall("part")[list_parts(root).index(wanted)])
        # The file's own multi-bar rests and bar-repeat signs may swallow notes that must be there to be lit.
        etree.strip_elements(root, "measure-style", "print", "credit", "sound", "image", "link")
        for tie in root.iterfind("part/measure/note/tie") if root.find(".//tied") is None else ():
            # Some programs write only the tie that is heard, and Verovio reads only the one that is seen.
            SubElement(SubElement(next(tie.iterancestors()), "notations"), "tied", type=tie.get("type", ""))
        self._parts = {part: part.findall("measure") for part in root.findall("part")}
        self._count = len(bars)
        self._spans = [span for measures in self._parts.values() for span in _spans(measures)]
        self._rests: list[range] = []
        if len(self._parts) == 1:
            names = ("part-name", "part-abbreviation", "part-name-display", "part-abbreviation-display")
            etree.strip_elements(root, *names)
            (measures,) = self._parts.values()
            self._rests = multi_bar_rests(bars, [_silence(measure) for measure in measures])
            for rest in self._rests:
                _mark_rest(measures[rest.start], len(rest))

    def excerpt(self, bars: range) -> Excerpt:
        shown = with_context(bars, self._count, self._spans, self._rests)
        start = system_start(bars.start, self._rests)
        root = etree.Element("score-partwise")
        root.extend(deepcopy(child) for child in self._root if child.tag != "part")
        for original, measures in self._parts.items():
            part = SubElement(root, "part", id=original.get("id", ""))
            if shown.start:
                SubElement(part, "measure", number="before").append(_attributes_after(measures[: shown.start]))
            for index, measure in enumerate(map(deepcopy, measures[shown.start : shown.stop]), shown.start):
                measure.set("id", f"{BAR_PREFIX}{index}")
                if index == start > 0:
                    measure.insert(0, etree.Element("print", {"new-system": "yes"}))
                part.append(measure)
        note_ids = {}
        for named in root.iterfind("part/measure//*[@id]"):
            name = named.attrib.pop("id", "")
            if named.tag == "note":
                named.set("id", stand_in := f"leggio-note-{len(note_ids)}")
                note_ids[stand_in] = name
        return Excerpt("musicxml", etree.tostring(root, encoding="unicode"), note_ids, self._rests)


def _attributes_after(measures: Sequence[Element]) -> Element:
    """The clefs, keys and meter that are in force when these bars are over."""
    latest: dict[tuple[str, str | None], Element] = {}
    for measure in measures:
        for sign in measure.iterfind("attributes/*"):
            staff = sign.get("number", "1" if sign.tag == "clef" else None)
            if staff is None:
                latest = {key: value for key, value in latest.items() if key[0] != sign.tag}
            latest[sign.tag, staff] = sign
    attributes = etree.Element("attributes")
    attributes.extend(deepcopy(sign) for tag in _ATTRIBUTES for sign in latest.values() if sign.tag == tag)
    return attributes


def _spans(measures: Sequence[Element]) -> Iterator[range]:
    began: dict[tuple[str, str], int] = {}
    for index, measure in enumerate(measures):
        for mark in measure.iter(*_SPANS):
            key, kind = (mark.tag, mark.get("number", "1")), mark.get("type")
            if kind in ("stop", "discontinue"):
                first = began.pop(key, index)
                if first < index and (mark.tag in _BINDING_SPANS or index - first < LONGEST_SLUR):
                    yield range(first, index + 1)
            elif kind not in ("continue", "change"):
                began[key] = index


def _silence(measure: Element) -> Silence | None:
    late_signs = "note[1]/following-sibling::*[self::direction or self::attributes]"
    if measure.xpath(f"note[not(rest) or notations/fermata or lyric] | harmony | figured-bass | {late_signs}"):
        return None
    return Silence(
        opens=bool(measure.xpath("attributes/* | direction | barline[@location='left']")),
        closes=bool(measure.xpath("barline[not(@location='left')][*[not(.='regular')]]")),
    )


def _mark_rest(measure: Element, count: int) -> None:
    if (attributes := measure.find("attributes")) is None:
        measure.insert(0, attributes := etree.Element("attributes"))
    SubElement(SubElement(attributes, "measure-style"), "multiple-rest").text = str(count)
    if measure.find("note") is None:
        SubElement(SubElement(measure, "note"), "rest", measure="yes")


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
