"""What MusicXML says around the notes: time signatures, tempi, rehearsal marks, repeats and jumps."""

from ....system.text import one_line
from ... import limits
from ...signs import Signs, ending_numbers, read_words
from ...words import without_cues
from ..draft import BarDraft
from ..xml import Element, number

_BEAT_UNITS = {"breve": 8, "whole": 4, "half": 2, "quarter": 1, "eighth": 1 / 2, "16th": 1 / 4, "32nd": 1 / 8}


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
        (draft.next_signs if barline.get("location") == "right" else signs).forward = True
    elif repeat is not None:
        signs.repeat_times = max(int(number(repeat.get("times"), 2)), 1)
        limits.check(signs.repeat_times, limits.REPEAT_TIMES, "playings of one repeat")
        signs.repeat_after_jump = repeat.get("after-jump") == "yes"
    elif at_end and barline.findtext("bar-style") == "light-heavy":
        signs.final = True
    for ending in barline.iterfind("ending"):
        if ending.get("type") == "start":
            signs.ending = ending_numbers(ending.get("number", "")) or ending_numbers(ending.text or "")
        else:
            signs.ending_stops = True
    if barline.find("segno") is not None or barline.get("segno"):
        (draft.next_signs if at_end else signs).segno = barline.get("segno", "")
    if barline.find("coda") is not None or barline.get("coda"):
        signs.coda_sign = True
    if barline.find("fermata") is not None:
        draft.fermatas.append(last_onset)


def read_direction(direction: Element, draft: BarDraft, offset: float, *, at_end: bool) -> None:
    """A `direction`, or a `sound` that stands alone. What the sound says counts for more than what is printed."""
    words = []
    for element in direction.iter("words", "rehearsal", "segno", "coda", "metronome"):
        if element.tag == "words":
            words.append(element.text or "")
        elif element.tag == "rehearsal":
            draft.mark = draft.mark or one_line(without_cues(element.text or ""))
        elif element.tag == "metronome":
            if bpm := _metronome_bpm(element):
                draft.tempi.setdefault(offset, bpm)
        else:
            words.append("𝄋" if element.tag == "segno" else "𝄌")
    for sound in direction.iter("sound"):
        if bpm := number(sound.get("tempo")):
            draft.tempi[offset] = bpm
        if _read_jumps(sound, draft.signs):
            return
    if words:
        read_words(draft.next_signs if at_end and words == ["𝄋"] else draft.signs, without_cues(" ".join(words)))


def _read_jumps(sound: Element, signs: Signs) -> bool:
    signs.segno = sound.get("segno", signs.segno)
    signs.coda = sound.get("coda", signs.coda)
    signs.to_coda = sound.get("tocoda", signs.to_coda)
    signs.dal_segno = sound.get("dalsegno", signs.dal_segno)
    signs.da_capo |= sound.get("dacapo") == "yes"
    signs.fine |= sound.get("fine", "no") != "no"
    signs.forward |= sound.get("forward-repeat") == "yes"
    return any(name in sound.attrib for name in ("segno", "coda", "tocoda"))


def _metronome_bpm(metronome: Element) -> float:
    unit = _BEAT_UNITS.get(metronome.findtext("beat-unit") or "", 0)
    dots = len(metronome.findall("beat-unit-dot"))
    digits = "".join(c if c.isdigit() or c == "." else " " for c in metronome.findtext("per-minute") or "").split()
    return unit * (2 - 0.5**dots) * next(filter(None, map(number, digits)), 0)
