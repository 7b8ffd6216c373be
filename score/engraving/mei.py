"""Excerpts of an MEI document."""

from collections.abc import Iterator, Sequence
from copy import deepcopy

from lxml import etree

from ..model import Bar, Part
from ..readers.mei.document import list_staves, prepare_mei
from ..readers.xml import XML_ID, Element, number
from .source import BAR_PREFIX, LONGEST_SLUR, Excerpt, Silence, multi_bar_rests, system_start, with_context


class MeiSource:
    def __init__(self, root: Element, bars: Sequence[Bar], wanted: Part | None) -> None:
        self._root = prepare_mei(root)
        staves = list_staves(root)
        if wanted:
            _keep_staves(root, {staff for staff, part in staves.items() if part == wanted})
        etree.strip_elements(root, "sb", "pb", with_tail=False)
        self._note_ids = _rename(root)
        measures = root.findall("music//measure")
        for index, measure in enumerate(measures):
            measure.set(XML_ID, f"{BAR_PREFIX}{index}")
        self._spans = list(_spans(measures))
        alone = wanted or len(set(staves.values())) == 1
        self._rests = multi_bar_rests(bars, [_silence(measure) for measure in measures]) if alone else []

    def excerpt(self, bars: range) -> Excerpt:
        root = deepcopy(self._root)
        measures = root.findall("music//measure")
        shown = with_context(bars, len(measures), self._spans, self._rests)
        if 0 < (start := system_start(bars.start, self._rests)) < len(measures):
            measures[start].addprevious(etree.Element("sb"))
        for rest in self._rests:
            if rest.start in shown:
                join_rests(measures[rest.start : rest.stop])
        _leave_signs(measures[: shown.start])
        for measure in measures[shown.stop :]:
            measure.tag = "unwanted"
        etree.strip_elements(root, "unwanted")
        for holder in root.iter("mdiv", "ending"):
            if holder.find(".//measure") is None:
                holder.tag = "unwanted"
        etree.strip_elements(root, "unwanted")
        return Excerpt("mei", etree.tostring(root, encoding="unicode"), self._note_ids, self._rests)


def join_rests(measures: Sequence[Element]) -> None:
    """Make the first of these silent bars a rest as long as all, and tag the others as unwanted."""
    for staff in measures[0].iterfind("staff"):
        staff[:] = [layer := etree.Element("layer", n="1")]
        etree.SubElement(layer, "multiRest", num=str(len(measures)))
    if bar_line := measures[-1].get("right"):
        measures[0].set("right", bar_line)
    for measure in measures[1:]:
        measure.tag = "unwanted"


def _leave_signs(measures: Sequence[Element]) -> None:
    """Empty the bars that change a clef, key or meter of all but that, and tag the others as unwanted."""
    for measure in measures:
        signs = {layer: list(layer.iter("clef", "keySig", "meterSig")) for layer in measure.iterfind("staff/layer")}
        before = measure.getprevious()
        if any(signs.values()) or (before is not None and before.tag in ("scoreDef", "staffDef")):
            measure[:] = measure.findall("staff")
            for layer, kept in signs.items():
                layer[:] = [*kept, etree.Element("space", dur="4")]
        else:
            measure.tag = "unwanted"


def _rename(root: Element) -> dict[str, str]:
    """Replace every id, and return the notes' own by their stand-ins."""
    renamed = {name: f"leggio-{count}" for count, name in enumerate(map(str, root.xpath("//@xml:id")))}  # type: ignore[arg-type]
    note_ids = {renamed[name]: name for note in root.iter("note") if (name := note.get(XML_ID))}
    for element in root.iter():
        if name := element.get(XML_ID):
            element.set(XML_ID, renamed[name])
        for link in ("startid", "endid", "plist", "sameas", "next", "prev"):
            if targets := element.get(link):
                element.set(link, " ".join(f"#{renamed.get(each.removeprefix('#'))}" for each in targets.split()))
    return note_ids


def _spans(measures: Sequence[Element]) -> Iterator[range]:
    bar_of = {f"#{each.get(XML_ID)}": index for index, measure in enumerate(measures) for each in measure.iter()}
    for index, measure in enumerate(measures):
        for mark in measure:
            bars_on, is_later, _ = mark.get("tstamp2", "").partition("m")
            last = index + int(number(bars_on)) if is_later else bar_of.get(mark.get("endid", ""), index)
            if index < last and (mark.tag == "octave" or last - index < LONGEST_SLUR):
                yield range(index, last + 1)


def _silence(measure: Element) -> Silence | None:
    if measure.xpath(".//note | .//clef | .//keySig | .//meterSig | .//@fermata | fermata | harm"):
        return None
    before = measure.getprevious()
    follows_bar = before is not None and before.tag == "measure"
    return Silence(
        opens=not follows_bar or "left" in measure.attrib or any(child.tag != "staff" for child in measure),
        closes=measure.get("right", "single") != "single",
    )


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
