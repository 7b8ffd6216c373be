"""The notes of an MEI document: their times from written values, and their pitches from keys and accidentals."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

from ... import pitch as pitches
from ...model import Part
from ..draft import BarDraft
from ..noteheads import Head, count_graces
from ..xml import XML_ID, Element, number

_ALTERS = {"n": 0, "s": 1, "f": -1, "ss": 2, "x": 2, "ff": -2, "ns": 1, "nf": -1, "xs": 3, "ts": 3, "tf": -3}
_LONG_VALUES = {"breve": 8.0, "long": 16.0}
_TIMED = ("note", "chord", "rest", "space", "mRest", "mSpace", "beatRpt", "halfmRpt")


@dataclass(slots=True)
class _Written:
    """A notehead whose pitch is not settled: that takes the ties and accidentals of every voice."""

    head: Head
    staff: str
    degree: int
    fifths: int
    shift: int
    accidental: int | None  # printed
    sounding: int | None  # the alteration, where the file spells it out
    has_octave: bool  # the file gives the sounding octave
    steps: tuple[int, ...] | None = None  # of its ornament
    marked: dict[int, int] | None = None


class NoteReader:
    def __init__(self, root: Element, staves: dict[str, Part]) -> None:
        self._root, self._staves = root, staves
        self._fifths: dict[str, int] = defaultdict(int)
        self._shifts: dict[str, int] = defaultdict(int)
        self._percussion: set[str] = set()
        self._meter = 4, 4
        self._written: list[_Written] = []
        self._by_id: dict[str, list[_Written]] = {}  # of notes and chords
        self._places: dict[str, tuple[int, float]] = {}  # the bar and offset of notes, chords and rests
        self._octave_lines: list[tuple[Element, tuple[int, float], int]] = []  # with their start and beat type
        self._tuplet_spans = {_target(span, "startid"): span for span in root.iter("tupletSpan")}

    def define(self, definition: Element) -> None:
        """Take the key, transposition and clef from a `scoreDef` or `staffDef`."""
        sign = definition.find("keySig")
        key = definition.get("keysig") or definition.get("key.sig") or ("" if sign is None else sign.get("sig", ""))
        for staff in [definition.get("n", "1")] if definition.tag == "staffDef" else self._staves:
            if match := re.fullmatch(r"(\d)([sf]?)", key):
                self._fifths[staff] = int(match[1]) * (-1 if match[2] == "f" else 1)
            self._shifts[staff] = round(number(definition.get("trans.semi"), self._shifts[staff]))
            if definition.get("clef.shape") == "perc" or definition.find("clef[@shape='perc']") is not None:
                self._percussion.add(staff)

    def read_bar(self, measure: Element, index: int, draft: BarDraft) -> None:
        self._meter = draft.meter or self._meter
        for count, staff in enumerate(measure.iterfind("staff"), 1):
            for voice, layer in enumerate(staff.iterfind("layer")):
                self._read_layer(layer, staff.get("n", str(count)), str(voice), index, draft)
        for line in measure.iterfind("octave"):
            self._octave_lines.append((line, (index, self.offset_of(line)), self._meter[1]))

    def offset_of(self, sign: Element) -> float:
        """Quarters from the start of the current bar to a sign that hangs on a note or on a beat."""
        if place := self._places.get(_target(sign, "startid")):
            return place[1]
        return max(number(sign.get("tstamp")) - 1, 0) * 4 / self._meter[1]

    def finish(self) -> list[Head]:
        self._attach_signs()
        tied: dict[tuple[str, int], int] = {}
        ordered = sorted(self._written, key=lambda note: (note.head.bar, note.head.offset, -note.head.grace))
        for _, notes in groupby(ordered, lambda note: note.head.bar):
            accidentals: dict[str, dict[int, int]] = defaultdict(dict)
            for note in notes:
                self._settle(note, accidentals[note.staff], tied)
        return [note.head for note in ordered if 0 <= note.head.pitch <= 127]

    def _read_layer(self, layer: Element, staff: str, voice: str, bar: int, draft: BarDraft) -> None:
        cursor, span = 0.0, None
        graces: list[list[Head]] = []
        for element, scale in _events(layer, 1.0):
            names = [each.get(XML_ID, "") for each in element.iter(element.tag, "note")]
            self._places.update((name, (bar, cursor)) for name in names if name)
            span = next((self._tuplet_spans[name] for name in names if name and name in self._tuplet_spans), span)
            is_grace = not scale or element.get("grace") is not None
            length = (
                0.0 if is_grace else self._length(element) * (scale if span is None or scale != 1 else _ratio(span))
            )
            chord = [self._head(note, element, staff, voice, bar, cursor, length) for note in element.iter("note")]
            notes = self._by_id[names[0]] = [note for note in chord if note]
            if is_grace:
                graces.append([note.head for note in notes])
            else:
                count_graces(graces)
            if element.get("fermata"):
                draft.fermatas.append(cursor)
            if span is not None and _target(span, "endid") in names:
                span = None
            cursor += length
            if element.tag in ("mRest", "mSpace"):
                draft.rested = max(draft.rested, cursor)
            else:
                draft.filled = max(draft.filled, cursor)
        count_graces(graces)

    def _length(self, element: Element) -> float:
        beats, unit = self._meter
        if element.tag not in ("note", "chord", "rest", "space"):
            return {"beatRpt": 1, "halfmRpt": beats / 2}.get(element.tag, beats) * 4 / unit
        valued = next((each for each in element.iter() if each.get("dur")), element)
        quarters = _LONG_VALUES.get(valued.get("dur", "")) or 4 / max(number(valued.get("dur"), 4), 1)
        dots = min(max(number(valued.get("dots"), len(valued.findall("dot"))), 0), 4)
        return quarters * (2 - 0.5**dots) * _ratio(valued)

    def _head(
        self, note: Element, chord: Element, staff: str, voice: str, bar: int, offset: float, length: float
    ) -> _Written | None:
        step, part = note.get("pname", "").upper(), self._staves.get(staff)
        if len(step) != 1 or step not in pitches.STEPS or part is None or staff in self._percussion:
            return None
        position = 1 + [name for name, owner in self._staves.items() if owner is part].index(staff)
        head = Head(note.get(XML_ID, ""), part.id, bar, offset, length, 0, position, voice)
        tie = note.get("tie") or chord.get("tie", "")
        head.tie_starts, head.tie_stops = "i" in tie or "m" in tie, "t" in tie or "m" in tie
        head.hidden = "false" in (note.get("visible"), chord.get("visible"))
        degree = pitches.degree(step, int(number(note.get("oct.ges") or note.get("oct"), 4)))
        printed, sounding = (_alter(note, name) for name in ("accid", "accid.ges"))
        written = _Written(
            head, staff, degree, self._fifths[staff], self._shifts[staff], printed, sounding, "oct.ges" in note.attrib
        )
        if next(note.iterancestors("bTrem", "fTrem"), None) is not None:
            written.steps = pitches.ITSELF
        self._written.append(written)
        self._by_id[head.id] = [written]
        return written

    def _attach_signs(self) -> None:
        self._by_id.pop("", None)
        for sign in self._root.iter("tie", "arpeg", "trill", "mordent", "turn"):
            notes = self._by_id.get(_target(sign, "startid"), [])
            if sign.tag == "tie":
                for note in notes:
                    note.head.tie_starts = True
                for note in self._by_id.get(_target(sign, "endid"), []):
                    note.head.tie_stops = True
            elif sign.tag == "arpeg":
                listed = [note for name in sign.get("plist", "").split() for note in self._by_id.get(name[1:], [])]
                for note in notes + listed:
                    note.head.arpeggio = True
            elif notes:
                lower = sign.tag == "mordent" and sign.get("form") != "upper"
                notes[-1].steps = pitches.AROUND if sign.tag == "turn" else pitches.BELOW if lower else pitches.ABOVE
                marks = {1: sign.get("accidupper", ""), -1: sign.get("accidlower", "")}
                notes[-1].marked = {step: _ALTERS[mark] for step, mark in marks.items() if mark in _ALTERS}
        self._apply_octave_lines()

    def _apply_octave_lines(self) -> None:
        by_bar = defaultdict(list)
        for note in self._written:
            by_bar[note.head.bar].append(note)
        for line, start, beat_type in self._octave_lines:
            stop = self._places.get(_target(line, "endid"), start)
            if until := re.fullmatch(r"(?:(\d{1,4})m\s*\+\s*)?([\d.]+)", line.get("tstamp2", "")):
                stop = start[0] + int(until[1] or 0), (number(until[2]) - 1) * 4 / beat_type + 1e-3
            octaves = int(number(line.get("dis"), 8)) // 7 * (-1 if line.get("dis.place") == "below" else 1)
            staves = line.get("staff", "").split() or [n.staff for n in self._by_id.get(_target(line, "startid"), [])]
            for note in (note for bar in range(start[0], stop[0] + 1) for note in by_bar[bar]):
                if note.staff in staves and not note.has_octave and start <= (note.head.bar, note.head.offset) <= stop:
                    note.shift, note.has_octave = note.shift + 12 * octaves, True

    @staticmethod
    def _settle(note: _Written, accidentals: dict[int, int], tied: dict[tuple[str, int], int]) -> None:
        if note.accidental is not None:
            accidentals[note.degree] = note.accidental
        alter = accidentals.get(note.degree, pitches.key_alter(note.degree, note.fifths))
        if note.sounding is not None:
            alter = note.sounding
        elif note.head.tie_stops and note.accidental is None:
            alter = tied.get((note.staff, note.degree), alter)
        if note.head.tie_starts:
            tied[note.staff, note.degree] = alter
        note.head.pitch = pitches.natural(note.degree) + alter + note.shift
        if note.steps is not None:
            alters = {**accidentals, **{note.degree + step: mark for step, mark in (note.marked or {}).items()}}
            note.head.ornament = pitches.ornament(
                note.head.pitch, note.degree, note.steps, alters, note.fifths, note.shift
            )


def _events(parent: Element, scale: float) -> Iterator[tuple[Element, float]]:
    """What takes time in a layer, with the factor on its written value, which is 0 for grace notes."""
    for child in parent:
        if child.tag in _TIMED:
            yield child, scale
        elif child.tag == "tuplet":
            yield from _events(child, scale * _ratio(child))
        else:  # Both notes of a tremolo between two are written with its whole length.
            yield from _events(child, scale * {"graceGrp": 0, "fTrem": 0.5}.get(child.tag, 1))


def _ratio(element: Element) -> float:
    count, base = number(element.get("num")), number(element.get("numbase"))
    if count < 1:
        return 1.0
    return min((base if base >= 1 else 3 if count in (2, 4) else 2 ** (int(count).bit_length() - 1)) / count, 4.0)


def _alter(note: Element, attribute: str) -> int | None:
    return next((_ALTERS[value] for each in note.iter() if (value := each.get(attribute)) in _ALTERS), None)


def _target(sign: Element, attribute: str) -> str:
    return sign.get(attribute, "").removeprefix("#")
