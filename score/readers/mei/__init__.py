"""MEI becomes a score. ABC comes this way too, once it is converted."""

from collections.abc import Callable

from ...jump_words import CODA, SEGNO
from ...model import Notation, Score
from ...signs import ending_numbers
from ...words import without_cues
from ..draft import BarDraft, Text, build_from_drafts, number_bars
from ..heading import xml_heading
from ..xml import Element, number, text_of
from .document import list_staves, write_out_mei
from .expansions import read_expansions
from .notes import NoteReader
from .rhythm import read_meter

_REPEAT_MARKS = {"segno": SEGNO, "coda": CODA, "daCapo": "D.C.", "dalSegno": "D.S.", "fine": "Fine"}
_GLYPHS = {"segno": SEGNO, "coda": CODA, "codaSquare": CODA, "U+E047": SEGNO, "U+E048": CODA}


def read_mei(root: Element, data: bytes, amend: Callable[[list[BarDraft]], None] | None = None) -> Score:
    """`amend` adds what a converted file says and MEI cannot."""
    write_out_mei(root)
    staves = list_staves(root)
    reader = NoteReader(root, staves)
    drafts: list[BarDraft] = []
    pending = BarDraft("")  # gathers what stands between two bars
    for music in root.iterfind("music"):
        for element in music.iter("scoreDef", "staffDef", "pb", "mdiv", "measure"):
            if element.tag == "pb":
                pending.new_page = True
            elif element.tag == "mdiv":
                pending.new_movement = True
            elif element.tag == "measure":
                for definition in element.iter("staffDef", "meterSig"):
                    pending.meter = read_meter(definition) or pending.meter
                reader.read_bar(element, len(drafts), pending)
                _read_signs(element, pending, reader)
                drafts.append(pending)
                pending = BarDraft("")
            elif next(element.iterancestors("measure"), None) is None:
                pending.meter = read_meter(element) or pending.meter
                if bpm := _bpm(element):
                    pending.tempi[0.0] = bpm
                reader.define(element, len(drafts))
    number_bars(drafts)
    read_expansions(root, drafts)
    if amend:
        amend(drafts)
    return build_from_drafts(
        heading=xml_heading(root),
        parts=list(dict.fromkeys(staves.values())),
        heads=reader.finish(),
        drafts=drafts,
        notation=Notation("mei", data),
    )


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
    draft.opens_next = right in ("rptstart", "rptboth")
    draft.closes_previous = measure.get("left") in ("rptend", "rptboth")
    signs.repeat_times = 2 if right in ("rptend", "rptboth") else 0
    signs.final, signs.double = right == "end", right == "dbl"
    for ending in measure.iterancestors("ending"):
        if next(ending.iter("measure")) is measure:
            signs.ending = ending_numbers(ending.get("label", "")) or ending_numbers(ending.get("n", ""))
        signs.ending_stops = next(measure.itersiblings("measure"), None) is None
    for element in measure:
        if element.tag == "tempo" and _bpm(element):
            draft.tempi[reader.offset_of(element)] = _bpm(element)
        elif element.tag == "fermata":
            draft.fermatas.append(reader.offset_of(element))
        elif element.tag == "reh":
            draft.mark = without_cues(text_of(element))
        elif element.tag == "cpMark":
            draft.flaws.append("a sign that copies another passage is not understood, so its notes are missing")
        elif element.tag == "tupletSpan" and not (element.get("endid") or element.get("plist")):
            draft.flaws.append("a tuplet does not name its notes, so they may be too long")
        is_chord = element.tag == "harm" and reader.read_chord_symbol(element, draft)
        if element.tag in ("dir", "tempo", "harm", "reh", "dynam", "repeatMark") and not is_chord:
            draft.texts.append(Text(reader.offset_of(element), _words(element)))
            if element.tag == "repeatMark" and element.get("func") in ("daCapo", "dalSegno"):
                draft.texts.append(Text(reader.offset_of(element), _REPEAT_MARKS[element.get("func", "")]))
    if measure.find("staff/layer/barLine[@form]") is not None and measure.xpath(
        "staff/layer/barLine[starts-with(@form, 'rpt')]"
    ):
        draft.flaws.append("a repeat sign within a bar is not understood, so it is ignored")


def _words(element: Element) -> str:
    for symbol in element.iter("symbol"):
        symbol.text = _GLYPHS.get(symbol.get("glyph.name") or symbol.get("glyph.num", ""), "")
    return "".join(map(str, element.itertext())).strip() or _REPEAT_MARKS.get(element.get("func", ""), "")
