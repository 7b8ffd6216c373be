"""Any score as a new IEEE 1599 document: a spine, and the notes, bars and repeats that hang on it."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import count, groupby, takewhile

from lxml import etree

from ...score.model import Bar, Note, Part, Score
from ...score.places import bar_at
from ...score.readers.ieee1599 import Document
from ...score.readers.ieee1599.notes import OCTAVE_OF_MIDDLE_C
from ...score.readers.xml import Element
from ...system.text import one_line
from .spelling import spell

UNIT = 10080  # spine units a quarter; divisible by every number up to ten, so that tuplets are exact
_DOCTYPE = '<!DOCTYPE ieee1599 SYSTEM "http://standards.ieee.org/downloads/1599/1599-2008/ieee1599.dtd">'


@dataclass(slots=True)
class _Chord:
    start: int
    end: int
    notes: list[Note]
    graces: list[Note] = field(default_factory=list)


def new_document(score: Score) -> tuple[bytes, Document]:
    writer = _Writer(score)
    data = etree.tostring(writer.root(), encoding="UTF-8", xml_declaration=True, doctype=_DOCTYPE, pretty_print=True)
    return data, Document(score, {event: time / UNIT for event, time in writer.spine.items()}, writer.event_of)


class _Writer:
    def __init__(self, score: Score) -> None:
        self.score = score
        self.spine: dict[str, int] = {}
        self.event_of: dict[str, str] = {}
        self.ids: set[str] = set()
        self.heads = {name: self._id(name) for note in score.notes for name in (note.id, *note.tied_ids)}
        self.downbeats = [self._event(f"bar_{bar.index + 1}", _units(bar.quarter)) for bar in score.bars]
        self.staves, self.ornaments = etree.Element("staff_list"), etree.Element("ornaments")

    def root(self) -> Element:
        root = etree.Element("ieee1599", version="1.0", creator="Leggio")
        _add(_add(_add(root, "general"), "description"), "main_title").text = one_line(self.score.title)
        logic = _add(root, "logic")
        spine, los = _add(logic, "spine"), _add(logic, "los")
        for tempo in self.score.tempi:
            event = self._event("tempo", _units(tempo.quarter))
            _add(los, "metronomic_indication", num=1, den=4, value=f"{tempo.bpm:g}", event_ref=event)
        los.append(self.staves)
        for part in self.score.parts:
            if notes := [note for note in self.score.notes if note.part == part.id]:
                self._part(los, part, notes)
        self._signs(_add(los, "horizontal_symbols"))
        los.append(self.ornaments)
        before = 0
        for event, time in sorted(self.spine.items(), key=lambda timed: timed[1]):
            _add(spine, "event", id=event, timing=time - before, hpos=time - before)
            before = time
        return root

    def _id(self, wanted: str) -> str:
        """An XML name that nothing else in the document has."""
        name = re.sub(r"^(?![A-Za-z_])|[^\w.-]", "_", wanted, flags=re.ASCII)
        while name in self.ids:
            name += f"_{len(self.ids)}"
        self.ids.add(name)
        return name

    def _event(self, name: str, time: int) -> str:
        event = self._id(name)
        self.spine[event] = time
        return event

    def _part(self, los: Element, part: Part, notes: list[Note]) -> None:
        name = self._id(part.name or part.id)
        element = _add(los, "part", id=name)
        voice_list = _add(element, "voice_list")
        measures = [_add(element, "measure", number=one_line(bar.number)) for bar in self.score.bars]
        for number in sorted({note.staff for note in notes}):
            on_staff = [note for note in notes if note.staff == number]
            staff = self._staff(f"{name}_staff{number}", on_staff)
            for rank, chords in enumerate(_voices(on_staff), 1):
                voice = self._id(f"{staff}_voice{rank}")
                _add(voice_list, "voice_item", id=voice, staff_ref=staff)
                self._voice(voice, chords, measures, resting=rank == 1)

    def _staff(self, name: str, notes: list[Note]) -> str:
        staff = _add(self.staves, "staff", id=(name := self._id(name)))
        low = sum(note.pitch for note in notes) < 60 * len(notes)
        _add(staff, "clef", shape="F" if low else "G", staff_step=6 if low else 2, event_ref=self.downbeats[0])
        for (beats, unit), bars in groupby(self.score.bars, lambda bar: (bar.beats, bar.beat_type)):
            signature = _add(staff, "time_signature", event_ref=self.downbeats[next(bars).index])
            _add(signature, "time_indication", num=beats, den=unit, vtu_amount=_units(beats * 4 / unit))
        return name

    def _voice(self, name: str, chords: list[_Chord], measures: list[Element], *, resting: bool) -> None:
        """Cut the chords at the bar lines and fill up with rests; empty bars too, if the voice is `resting` there."""
        pieces: dict[int, list[tuple[int, int, _Chord, int]]] = defaultdict(list)
        for chord in chords:
            for piece, (bar, start, end) in enumerate(self._cut(chord)):
                pieces[bar.index].append((start, end, chord, piece))
        for bar in self.score.bars if resting else [self.score.bars[index] for index in pieces]:
            voice, now = _add(measures[bar.index], "voice", voice_item_ref=name), _units(bar.quarter)
            for start, end, chord, piece in pieces.get(bar.index, ()):
                if start > now:
                    self._symbol(voice, "rest", name, now, start)
                self._chord(self._symbol(voice, "chord", name, start, end), chord, piece, tied=end < chord.end)
                now = end
            if now < (end := _units(bar.quarter + bar.length)) or not len(voice):
                self._symbol(voice, "rest", name, now, end)

    def _cut(self, chord: _Chord) -> Iterator[tuple[Bar, int, int]]:
        bars, start = self.score.bars, chord.start
        for index in range(bar_at(self.score, (start + 0.5) / UNIT).index, len(bars)):
            end = chord.end if index + 1 == len(bars) else min(chord.end, _units(bars[index + 1].quarter))
            yield bars[index], start, end
            if end == chord.end:
                return
            start = end

    def _symbol(self, parent: Element, tag: str, voice: str, start: int, end: int) -> Element:
        symbol = _add(parent, tag, event_ref=self._event(f"{voice}_{len(self.spine)}", start))
        value = Fraction(end - start, 4 * UNIT)
        dotted = value.numerator == 3
        value /= Fraction(3, 2) if dotted else 1
        _add(symbol, "duration", num=value.numerator, den=value.denominator)
        if dotted:
            _add(symbol, "augmentation_dots", number=1)
        return symbol

    def _chord(self, element: Element, chord: _Chord, piece: int, *, tied: bool) -> None:
        for note in chord.notes:
            self._notehead(element, note, piece, tied=tied)
        if piece == 0 and chord.graces:
            ornament = _add(self.ornaments, "acciaccatura", event_ref=element.get("event_ref"))
            for _, notes in groupby(chord.graces, lambda note: note.grace):
                grace = self._symbol(ornament, "chord", "grace", chord.start, chord.start + UNIT // 2)
                for note in notes:
                    self._notehead(grace, note, 0, tied=False)

    def _notehead(self, chord: Element, note: Note, piece: int, *, tied: bool) -> None:
        names = (note.id, *note.tied_ids)
        notehead = _add(chord, "notehead", id=self.heads[names[piece]] if piece < len(names) else self._id(note.id))
        step, alter, octave = spell(note.pitch)
        accidental = ("natural", "sharp", "flat")[alter]
        _add(notehead, "pitch", step=step, octave=octave - 4 + OCTAVE_OF_MIDDLE_C, actual_accidental=accidental)
        if tied:
            _add(notehead, "tie")
        if piece == 0:
            self.event_of[note.id] = str(chord.get("event_ref"))

    def _signs(self, symbols: Element) -> None:
        for bar, here in zip(self.score.bars, self.downbeats, strict=True):
            for way in bar.exits:
                there = self.downbeats[min(way.to, len(self.downbeats) - 1)]
                if way.kind == "repeat" and way.takes:
                    repeat = _add(symbols, "repeat", event_ref=here)
                    for _ in takewhile(way.takes.__contains__, count(min(way.takes))):
                        _add(repeat, "jump_to", event_ref=there)
                elif way.kind in ("da capo", "dal segno"):
                    repeat = _add(symbols, "repeat", event_ref=here)
                    _add(repeat, "repeat_text").text = way.kind
                    _add(repeat, "jump_to", event_ref=there)
                    if way.kind == "dal segno":
                        _add(symbols, "segno", event_ref=there)
                elif way.kind == "coda":
                    _add(symbols, "coda", event_ref=here).text = "To Coda"
                    _add(symbols, "coda", event_ref=there).text = "Coda"
                elif way.kind == "fine":
                    _add(symbols, "fine", event_ref=here)
            if any(way.kind == "ending" for way in bar.exits):
                self._endings(symbols, bar)
        for event in self.score.events:
            if event.fermata:
                _add(symbols, "fermata", event_ref=self.event_of[event.notes[-1].id])

    def _endings(self, symbols: Element, bar: Bar) -> None:
        ways = sorted((way for way in bar.exits if way.kind in ("next", "ending") and way.takes), key=lambda w: w.to)
        ways = [way for way in ways if way.to < len(self.downbeats)]
        for way, following in zip(ways, [*ways[1:], None], strict=False):
            numbers = ", ".join(map(str, takewhile(way.takes.__contains__, count(min(way.takes)))))
            first, last = self.downbeats[way.to], self.downbeats[following.to - 1 if following else way.to]
            _add(symbols, "multiple_ending", number=numbers, start_event_ref=first, end_event_ref=last)


def _voices(notes: list[Note]) -> list[list[_Chord]]:
    """The notes of one staff as chords, dealt into as few lines as hold them without overlap."""
    chords: dict[tuple[int, int], _Chord] = {}
    graces: dict[int, list[Note]] = defaultdict(list)
    main = {_units(note.quarter) for note in notes if not note.grace}
    for note in notes:
        start = _units(note.quarter)
        if note.grace and not note.length and start in main:
            graces[start].append(note)
        else:
            end = max(_units(note.quarter + note.length), start + 1)
            chords.setdefault((start, end), _Chord(start, end, [], graces.pop(start, []))).notes.append(note)
    voices: list[list[_Chord]] = []
    for _, chord in sorted(chords.items()):
        voice = next((voice for voice in voices if voice[-1].end <= chord.start), None)
        if voice is None:
            voices.append(voice := [])
        voice.append(chord)
    return voices


def _units(quarters: float) -> int:
    return round(quarters * UNIT)


def _add(parent: Element, tag: str, **attributes: object) -> Element:
    return etree.SubElement(parent, tag, {name: str(value) for name, value in attributes.items()})
