"""What MusicXML says around the notes: time signatures, tempi, rehearsal marks, repeats and jumps."""

import re

from ....system.text import one_line
from ... import limits
from ...jump_words import CODA, SEGNO
from ...signs import ending_numbers
from ...words import without_cues
from ..draft import BarDraft, Text
from ..xml import Element, number

NOTE_VALUES = {"breve": 8, "whole": 4, "half": 2, "quarter": 1, "eighth": 1 / 2, "16th": 1 / 4, "32nd": 1 / 8}
_PLAYBACK = {"segno": SEGNO, "coda": CODA, "tocoda": "To Coda", "dalsegno": "D.S.", "dacapo": "D.C.", "fine": "Fine"}
_SYMBOLS = {"dalSegno": "D.S.", "daCapo": "D.C."}
_MUSIC_FONT = re.compile(
    r"maestro|petrucci|sonata|engraver|jazz|broadway|opus|inkpen|reprise|helsinki|music", re.IGNORECASE
)
_MUSIC_FONT_LETTERS = str.maketrans({"%": SEGNO, "$": SEGNO, "Ø": CODA, "Þ": CODA, "ﬁ": CODA})


def read_meter(time: Element) -> tuple[int, int] | None:
    """Beats and beat type, also of sums such as 3+2/8 and 2/4+3/8."""
    pairs = [
        (sum(number(term) for term in (beats.text or "").split("+")), number(unit.text))
        for beats, unit in zip(time.iterfind("beats"), time.iterfind("beat-type"), strict=False)
    ]
    if not pairs or not all(1 <= value <= 1024 for pair in pairs for value in pair):
        return None
    shortest = max(unit for _, unit in pairs)
    return round(sum(beats * shortest / unit for beats, unit in pairs)), round(shortest)


def read_barline(barline: Element, draft: BarDraft, last_onset: float) -> None:
    signs = draft.signs
    at_end = barline.get("location", "right") == "right"
    repeat = barline.find("repeat")
    if repeat is not None and repeat.get("direction") == "forward":
        draft.opens_next |= barline.get("location") == "right"
        signs.forward |= barline.get("location") != "right"
    elif repeat is not None and barline.get("location") == "left":
        draft.closes_previous = True
    elif repeat is not None:
        signs.repeat_times = max(int(number(repeat.get("times"), 2)), 1)
        limits.check(signs.repeat_times, limits.REPEAT_TIMES, "playings of one repeat")
        signs.repeat_after_jump = repeat.get("after-jump") == "yes"
    elif at_end:
        signs.final |= barline.findtext("bar-style") == "light-heavy"
        signs.double |= barline.findtext("bar-style") in ("light-light", "heavy-heavy")
    for ending in barline.iterfind("ending"):
        if ending.get("type") == "start":
            signs.ending = ending_numbers(ending.text or "") or ending_numbers(ending.get("number", ""))
        else:
            signs.ending_stops = True
    for name, sign in (("segno", SEGNO), ("coda", CODA)):
        if barline.find(name) is not None or barline.get(name):
            draft.texts.append(Text(float("inf") if at_end else 0, sign, barline.get(name, "")))
    if barline.find("fermata") is not None:
        draft.fermatas.append(last_onset)


def read_direction(direction: Element, draft: BarDraft, cursor: float, offset: float) -> None:
    """A `direction`, or a `sound` that stands alone. `offset` is where it is printed."""
    for element in direction.iter("rehearsal", "metronome"):
        if element.tag == "rehearsal":
            draft.mark = draft.mark or one_line(without_cues(element.text or ""))
        elif bpm := _metronome_bpm(element):
            draft.tempi.setdefault(cursor, bpm)
    lines = (" ".join(map(_printed, kind)).strip() for kind in direction.iterfind("direction-type"))
    if words := "\n".join(filter(None, lines)):
        draft.texts.append(Text(offset, words))
    for sound in direction.iter("sound"):
        if bpm := number(sound.get("tempo")):
            draft.tempi[cursor] = bpm
        draft.signs.forward |= sound.get("forward-repeat") == "yes"
        for attribute, meaning in _PLAYBACK.items():
            if (name := sound.get(attribute, "no")) != "no":
                draft.texts.append(Text(offset, meaning, name))


def _printed(element: Element) -> str:
    if element.tag in ("words", "rehearsal"):
        letters = _MUSIC_FONT_LETTERS if _MUSIC_FONT.search(element.get("font-family", "")) else {}
        return (element.text or "").translate(letters)
    name = (element.text or "") if element.tag == "symbol" else element.tag
    return SEGNO if name.startswith("segno") else CODA if name.startswith("coda") else _SYMBOLS.get(name, "")


def _metronome_bpm(metronome: Element) -> float:
    unit = NOTE_VALUES.get(metronome.findtext("beat-unit") or "", 0)
    dots = len(metronome.findall("beat-unit-dot"))
    digits = "".join(c if c.isdigit() or c == "." else " " for c in metronome.findtext("per-minute") or "").split()
    return unit * (2 - 0.5**dots) * next(filter(None, map(number, digits)), 0)
