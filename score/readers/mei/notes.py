"""The notes of an MEI document: their places in the bar, and the signs that hang on them."""

import re
from collections import defaultdict
from typing import NamedTuple

from ... import pitch as pitches
from ...model import Part
from ..build import ROUNDING_QUARTERS
from ..chord_symbols import ChordSymbol, Slash, parse_chord
from ..draft import BarDraft
from ..noteheads import Head, count_graces
from ..xml import XML_ID, Element, number, text_of
from .pitches import ALTERS, KeyChanges, Written, read_alter, read_key, settle_pitches
from .rhythm import CHANGES, events, length

_SPACES = ("space", "mSpace")
_SIMILES = ("beatRpt", "halfmRpt", "mRpt", "mRpt2", "multiRpt")


class _Voice(NamedTuple):
    """Quarters into the bar at which a layer ends."""

    notes: float
    printed: float  # with the rests after them
    all: float  # with the spaces too


class NoteReader:
    def __init__(self, root: Element, staves: dict[str, Part]) -> None:
        self._root, self._staves = root, staves
        self._positions = {
            name: 1 + list(staves.values())[:at].count(part) for at, (name, part) in enumerate(staves.items())
        }
        self._keys: KeyChanges = defaultdict(list)
        self._shifts: dict[str, int] = defaultdict(int)
        self._percussion: set[str] = set()
        self._meter = 4, 4
        self._written: list[Written] = []
        self._by_id: dict[str, list[Written]] = {}  # of notes and chords
        self._places: dict[str, tuple[int, float]] = {}  # the bar and offset of notes, chords and rests
        self._octave_lines: list[tuple[Element, tuple[int, float], int]] = []  # with their start and beat type

    def define(self, definition: Element, bar: int, offset: float = 0.0, staff: str = "1") -> None:
        """Take the key, transposition and clef from a `scoreDef`, `staffDef` or `keySig`."""
        key = read_key(definition)
        named = definition.get("n", staff) if definition.tag == "staffDef" else staff
        for each in self._staves if definition.tag == "scoreDef" else [named]:
            if key is not None:
                self._keys[each].append((bar, offset, key))
            self._shifts[each] = round(number(definition.get("trans.semi"), self._shifts[each]))
            clef = definition.get("clef.shape") or next((c.get("shape") for c in definition.iterfind("clef")), None)
            if clef:
                self._percussion = self._percussion | {each} if clef == "perc" else self._percussion - {each}

    def read_bar(self, measure: Element, index: int, draft: BarDraft) -> None:
        self._meter = draft.meter or self._meter
        voices = []
        for count, staff in enumerate(measure.iterchildren("staff", "staffDef"), 1):
            name = staff.get("n", str(count))
            for definition in [staff] if staff.tag == "staffDef" else staff.iterchildren(*CHANGES):
                self.define(definition, index, 0.0, name)
            for voice, layer in enumerate(staff.iterfind("layer")):
                voices.append(self._read_layer(layer, name, str(voice), index, draft))
        self._measure(voices, draft, is_full=measure.get("metcon") != "false")
        for line in measure.iterfind("octave"):
            self._octave_lines.append((line, (index, self.offset_of(line)), self._meter[1]))

    def read_chord_symbol(self, harm: Element, draft: BarDraft) -> bool:
        """Whether it is one, and not other words or a figured bass."""
        text, staff = text_of(harm), harm.get("staff", "1").partition(" ")[0]
        chord = parse_chord(text, self._shifts[staff])
        if (chord is not None or re.match(r"[A-G]\S*[\d/(]\S*$", text)) and (part := self._staves.get(staff)):
            draft.symbols.append(ChordSymbol(self.offset_of(harm), part.id, chord))
        return chord is not None

    def offset_of(self, sign: Element) -> float:
        """Quarters from the start of the current bar to a sign that hangs on a note or on a beat."""
        if place := self._places.get(_target(sign, "startid")):
            return place[1]
        return max(number(sign.get("tstamp")) - 1, 0) * 4 / self._meter[1]

    def finish(self) -> list[Head]:
        self._attach_signs()
        return settle_pitches(self._written, self._keys)

    def _measure(self, voices: list[_Voice], draft: BarDraft, *, is_full: bool) -> None:
        """Spaces never overfill a bar, and rests do not where another voice fits it."""
        full = self._meter[0] * 4 / self._meter[1]
        fits = any(voice.notes and abs(voice.all - full) < ROUNDING_QUARTERS for voice in voices)
        for voice in voices:
            if voice.printed:
                draft.filled = max(draft.filled, voice.notes if fits else voice.printed, min(voice.all, full))
            else:
                draft.rested = max(draft.rested, min(voice.all, full))
        if fits and is_full and draft.filled > full + ROUNDING_QUARTERS:
            draft.flaws.append(
                "one voice is longer than the others and the time signature, so the bar is as long as it"
            )

    def _read_layer(self, layer: Element, staff: str, voice: str, bar: int, draft: BarDraft) -> _Voice:
        cursor = notes_end = printed_end = 0.0
        graces: list[list[Head]] = []
        placed = list(events(layer))
        is_alone = sum(1 for _, scale in placed if scale) == 1
        for element, scale in placed:
            if element.tag in CHANGES:
                self.define(element, bar, cursor, staff)
                continue
            names = [each.get(XML_ID, "") for each in element.iter(element.tag, "note")]
            self._places.update((name, (bar, cursor)) for name in names if name)
            quarters = length(element, self._meter) * scale
            if element.tag == "rest" and is_alone and quarters in (4, 8):
                element.tag, quarters = "mRest", self._meter[0] * 4 / self._meter[1]
            if (
                scale
                and element.tag in ("note", "chord", "rest")
                and not any(each.get("dur") for each in element.iter())
            ):
                draft.flaws.append("a note has no length, so it counts as a quarter")
            place = Head("", "", bar, cursor, quarters, 0, 0, voice)
            chord = [self._head(note, element, staff, place, draft) for note in element.iter("note")]
            notes = self._by_id[names[0]] = [note for note in chord if note]
            if scale:
                count_graces(graces)
            else:
                graces.append([note.head for note in notes])
            if element.get("fermata"):
                draft.fermatas.append(cursor)
            if element.tag == "beatRpt" and staff in self._staves and layer.xpath("../../harm"):
                draft.slashes.append(Slash(cursor, cursor + quarters, self._staves[staff].id))
            elif element.tag in _SIMILES:
                draft.flaws.append("a simile sign has nothing before it that fits, so it counts as a rest")
            cursor += quarters
            notes_end = cursor if chord or element.tag in _SIMILES else notes_end
            printed_end = printed_end if element.tag in (*_SPACES, "mRest") else cursor
        count_graces(graces)
        return _Voice(notes_end, printed_end, cursor)

    def _head(self, note: Element, chord: Element, staff: str, place: Head, draft: BarDraft) -> Written | None:
        step, part = (note.get("pname") or note.get("pname.ges", "")).upper(), self._staves.get(staff)
        if staff in self._percussion:
            return None
        if part and note.get("head.shape") == "slash":
            draft.slashes.append(Slash(place.offset, place.offset + place.length, part.id))
            return None
        if len(step) != 1 or step not in pitches.STEPS or part is None:
            draft.flaws.append("a note has no readable pitch or staff, so it is left out")
            return None
        name, position = note.get(XML_ID, ""), self._positions[staff]
        head = Head(name, part.id, place.bar, place.offset, place.length, 0, position, place.voice)
        tie = note.get("tie") or chord.get("tie", "")
        head.tie_starts, head.tie_stops = "i" in tie or "m" in tie, "t" in tie or "m" in tie
        head.hidden = "false" in (note.get("visible"), chord.get("visible"))
        head.harmonic = "diamond" if note.get("head.shape") == "diamond" else ""
        head.tablature = chord.tag == "tabGrp"
        degree = pitches.degree(step, int(number(note.get("oct.ges") or note.get("oct"), 4)))
        printed, sounding = (read_alter(note, name) for name in ("accid", "accid.ges"))
        written = Written(head, staff, degree, self._shifts[staff], printed, sounding, "oct.ges" in note.attrib)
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
                notes[-1].marked = {step: ALTERS[mark] for step, mark in marks.items() if mark in ALTERS}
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


def _target(sign: Element, attribute: str) -> str:
    return sign.get(attribute, "").removeprefix("#")
