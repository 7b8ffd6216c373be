"""Notation, as MEI, for a score that has none. Keys and staves are chosen for the whole, the rest for each excerpt."""

from collections.abc import Sequence
from itertools import groupby

from lxml import etree
from lxml.etree import SubElement

from ..model import Bar, Note, Part, Score
from ..readers.xml import XML_ID, Element
from .grid import beats_of
from .hands import needs_two_staves, split_hands
from .mei import join_rests
from .source import BAR_PREFIX, Excerpt, Silence, multi_bar_rests, system_start, with_context
from .spelling import BASS, TREBLE, find_keys, own_clef
from .staff import Staff

_MARGIN = 2  # bars around an excerpt, by which its hands, voices and clefs come out as they would in the whole


class Transcription:
    def __init__(self, score: Score, wanted: Part | None) -> None:
        self._bars = score.bars
        self._keys = find_keys(score.notes, len(score.bars))
        self._notes: dict[Part, list[Note]] = {part: [] for part in ([wanted] if wanted else score.parts)}
        by_id = {part.id: notes for part, notes in self._notes.items()}
        for note in score.notes:
            if note.part in by_id and not note.hidden:
                by_id[note.part].append(note)
        self._clefs = {
            part: (TREBLE, BASS) if needs_two_staves(notes) else (own_clef(part.name, notes),)
            for part, notes in self._notes.items()
        }
        struck = {note.bar for notes in self._notes.values() for note in notes}
        self._lulls = multi_bar_rests(self._bars, [None if bar.index in struck else Silence() for bar in self._bars])

    def excerpt(self, bars: range) -> Excerpt:
        wider = range(bars.start - _MARGIN, bars.stop + _MARGIN)
        shown = with_context(wider, len(self._bars), (), self._lulls if len(self._notes) == 1 else ())
        parts = self._staves(shown)
        staves = [staff for group in parts.values() for staff in group]
        root = score = etree.Element("mei", xmlns="http://www.music-encoding.org/ns/mei", meiversion="5.0")
        for tag in ("music", "body", "mdiv", "score"):
            score = SubElement(score, tag)
        _define_staves(SubElement(score, "scoreDef", self._signatures(shown.start)), parts)
        measures = self._write_bars(SubElement(score, "section"), staves, shown)
        rests = self._rests(staves, shown) if len(parts) == 1 else []
        for rest in rests:
            join_rests([measures[index] for index in rest])
        if (start := system_start(bars.start, rests)) > shown.start:
            measures[start].addprevious(etree.Element("sb"))
        etree.strip_elements(root, "unwanted")
        note_ids = {stand_in: name for staff in staves for stand_in, name in staff.note_ids.items()}
        return Excerpt("mei", etree.tostring(root, encoding="unicode"), note_ids, rests)

    def _staves(self, shown: range) -> dict[Part, list[Staff]]:
        bars = self._bars[shown.start : shown.stop]
        beats = {bar: list(group) for bar, group in groupby(beats_of(bars), lambda beat: beat.bar)}
        parts, count = {}, 1
        for part, clefs in self._clefs.items():
            notes = [n for n in self._notes[part] if n.bar < shown.stop and n.quarter + n.length >= bars[0].quarter]
            shares = zip(clefs, split_hands(notes) if len(clefs) == 2 else [notes], strict=True)
            parts[part] = [Staff(n, clef, own, beats, self._keys) for n, (clef, own) in enumerate(shares, count)]
            count += len(clefs)
        return parts

    def _write_bars(self, section: Element, staves: Sequence[Staff], shown: range) -> dict[int, Element]:
        measures = {}
        for index in shown:
            if index > shown.start and (changes := self._changes(index)):
                SubElement(section, "scoreDef", changes)
            bar = self._bars[index]
            attributes = {XML_ID: f"{BAR_PREFIX}{index}", "n": bar.number, "right": _bar_line(bar)}
            measures[index] = measure = SubElement(section, "measure", attributes)
            for staff in staves:
                staff.write(measure, index)
            if bar.mark:
                SubElement(SubElement(measure, "reh", staff="1", tstamp="1"), "rend").text = bar.mark[:30]
        return measures

    def _rests(self, staves: Sequence[Staff], shown: range) -> list[range]:
        silences = [
            None if any(staff.pitches(index) for staff in staves) else Silence(opens=bool(self._changes(index)))
            for index in shown
        ]
        return multi_bar_rests(self._bars, [None] * shown.start + silences)

    def _signatures(self, index: int) -> dict[str, str]:
        bar, fifths = self._bars[index], self._keys[index].signature
        key = f"{abs(fifths)}{'s' if fifths > 0 else 'f'}" if fifths else "0"
        return {"meter.count": str(bar.beats), "meter.unit": str(bar.beat_type), "keysig": key}

    def _changes(self, index: int) -> dict[str, str]:
        before, now = self._signatures(max(index - 1, 0)), self._signatures(index)
        changed = {name.partition(".")[0] for name in now if now[name] != before[name]}
        return {name: value for name, value in now.items() if name.partition(".")[0] in changed}


def _define_staves(definition: Element, parts: dict[Part, list[Staff]]) -> None:
    system = SubElement(definition, "staffGrp", {"symbol": "bracket", "bar.thru": "true"} if len(parts) > 1 else {})
    for part, staves in parts.items():
        group = SubElement(system, "staffGrp", {"bar.thru": "true", "symbol": "brace" if len(staves) > 1 else "none"})
        if len(parts) > 1:
            SubElement(group, "label").text = part.name[:14]
        for staff in staves:
            SubElement(SubElement(group, "staffDef", n=staff.number, lines="5"), "clef", staff.clef.attributes)


def _bar_line(bar: Bar) -> str:
    return "rptend" if any(way.kind == "repeat" for way in bar.exits) else "end" if bar.final else "single"
