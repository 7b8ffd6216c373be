"""MEI becomes a score. Kern and ABC come this way too, once they are converted."""

from lxml import etree

from ...model import Notation, Score
from ...signs import ending_numbers, read_words
from ...words import without_cues
from ..draft import BarDraft, build_from_drafts
from ..heading import xml_heading
from ..xml import Element, number, text_of
from .document import list_staves, prepare_mei
from .notes import NoteReader

_REPEAT_MARKS = {"segno": "𝄋", "coda": "𝄌", "daCapo": "D.C.", "dalSegno": "D.S.", "fine": "Fine"}


def read_mei(root: Element, data: bytes) -> Score:
    prepare_mei(root)
    staves = list_staves(root)
    reader = NoteReader(root, staves)
    drafts: list[BarDraft] = []
    pending = BarDraft("")  # gathers what stands between two bars
    for element in root.iterfind("music//*"):
        if element.tag in ("scoreDef", "staffDef"):
            _read_definition(element, pending)
            reader.define(element)
        elif element.tag == "pb":
            pending.new_page = True
        elif element.tag == "mdiv" and drafts:
            drafts[-1].signs.final = True
        elif element.tag == "measure":
            reader.read_bar(element, len(drafts), pending)
            _read_signs(element, pending, reader)
            drafts.append(pending)
            pending = BarDraft("")
    _number_bars(drafts)
    return build_from_drafts(
        heading=xml_heading(root),
        parts=list(dict.fromkeys(staves.values())),
        heads=reader.finish(),
        drafts=drafts,
        notation=Notation("mei", data),
    )


def read_converted(root: Element) -> Score:
    return read_mei(root, etree.tostring(root))


def _read_definition(definition: Element, draft: BarDraft) -> None:
    sign = definition.find("meterSig")
    count, unit, symbol = (
        definition.get(f"meter.{name}", "") if sign is None else sign.get(name, "") for name in ("count", "unit", "sym")
    )
    meter = sum(map(number, count.split("+"))), number(unit)
    if all(1 <= value <= 1024 for value in meter):
        draft.meter = round(meter[0]), round(meter[1])
    elif symbol in ("common", "cut"):
        draft.meter = (4, 4) if symbol == "common" else (2, 2)
    if bpm := _bpm(definition):
        draft.tempi[0.0] = bpm


def _bpm(element: Element) -> float:
    dotted = 2 - 0.5 ** min(max(number(element.get("mm.dots")), 0), 4)
    return number(element.get("midi.bpm")) or number(element.get("mm")) * dotted * 4 / (
        number(element.get("mm.unit")) or 4
    )


def _read_signs(measure: Element, draft: BarDraft, reader: NoteReader) -> None:
    signs, right = draft.signs, measure.get("right")
    draft.number = text_of(measure.find("mNum")) or measure.get("n", "").strip()
    draft.implicit = measure.get("metcon") == "false"
    signs.forward = measure.get("left") in ("rptstart", "rptboth")
    draft.next_signs.forward = right in ("rptstart", "rptboth")
    draft.closes_previous = measure.get("left") in ("rptend", "rptboth")
    signs.repeat_times = 2 if right in ("rptend", "rptboth") else 0
    signs.final = right == "end"
    for ending in measure.iterancestors("ending"):
        if next(ending.iter("measure")) is measure:
            signs.ending = ending_numbers(ending.get("label") or ending.get("n", ""))
        signs.ending_stops = next(measure.itersiblings("measure"), None) is None
    for element in measure:
        if element.tag == "tempo" and _bpm(element):
            draft.tempi[reader.offset_of(element)] = _bpm(element)
        elif element.tag == "fermata":
            draft.fermatas.append(reader.offset_of(element))
        elif element.tag == "reh":
            draft.mark = without_cues(text_of(element))
        if element.tag in ("dir", "tempo", "harm", "reh", "dynam"):
            draft.texts.append((reader.offset_of(element), "".join(map(str, element.itertext()))))
        if element.tag in ("dir", "tempo", "harm", "repeatMark"):
            read_words(signs, without_cues(text_of(element)) or _REPEAT_MARKS.get(element.get("func", ""), ""))


def _number_bars(drafts: list[BarDraft]) -> None:
    """Count on where bars have no number. An unnumbered pickup is bar 0."""
    beats, unit = drafts[0].meter or (4, 4)
    count = -1 if 0 < drafts[0].filled < beats * 4 / unit - 0.01 else 0
    for draft in drafts:
        count = int(number(draft.number, count + 1))
        draft.number = draft.number or str(count)
