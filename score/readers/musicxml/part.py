"""The notes of one MusicXML part, read in the order of the file."""

from collections import defaultdict

from ... import pitch as pitches
from ..chord_symbols import ChordSymbol, Slash
from ..draft import BarDraft
from ..noteheads import Head, count_graces
from ..xml import Element, number
from .harmony import read_harmony
from .notations import read_harmonic, read_ornament
from .signs import read_barline, read_direction, read_meter

_WIDEST_TREMOLO = 20  # notes: two chords for two hands
_MOST_RESTS = 64  # of one bar that a cue is compared with


class PartReader:
    """Collects the part's noteheads, and writes what it learns of each bar into that bar's draft."""

    def __init__(self, part_id: str) -> None:
        self.part_id = part_id
        self.heads: list[Head] = []
        self._divisions = 1.0
        self._fifths = 0
        self._staves = 1
        self._full_bar = 4.0
        self._transposition: dict[int, int] = {}  # semitones by staff; 0 stands for all staves
        self._clefs: dict[int, str | None] = {}  # by staff
        self._unplayed: set[int] = set()  # staves that hold an ossia, or another staff's notes again
        self._slashed: dict[int, set[str | None] | None] = {}  # by staff in slash style, the voices that are not
        self._bar = 0
        self._cursor = self._onset = 0.0  # quarters into the bar: where the next note starts, and the last did
        self._accidentals: dict[int, dict[int, int]] = defaultdict(dict)  # so far in this bar, by staff and degree
        self._graces: list[list[Head]] = []  # the grace chords since the last full note
        self._tremolo: list[Head] = []  # the notes so far of a tremolo between two notes or chords
        self._tremolo_end = ""  # "start" or "stop" on the current note or chord
        self._cues: list[Head] = []  # in this bar
        self._rests: list[tuple[int, float, float]] = []  # printed in this bar at full size: staff, start and end

    def read_bar(self, measure: Element, index: int, draft: BarDraft) -> None:
        self._bar, self._cursor, self._onset = index, 0.0, 0.0
        self._accidentals.clear()
        self._rests.clear()
        first_head = len(self.heads)
        draft.implicit |= measure.get("implicit") == "yes"
        for element in measure:
            tag = element.tag
            if tag == "note":
                self._read_note(element, draft)
            elif tag == "backup":
                count_graces(self._graces)
                self._cursor = max(self._cursor - self._quarters(element.find("duration")), 0.0)
            elif tag == "forward":
                self._cursor += self._quarters(element.find("duration"))
                draft.filled = max(draft.filled, self._cursor)
            elif tag in ("direction", "sound"):
                read_direction(element, draft, self._cursor, self._printed_at(element))
            elif tag == "harmony" and element.find("root") is not None and element.get("type") != "alternate":
                chord = read_harmony(element, self._shift(1))
                draft.symbols.append(ChordSymbol(self._printed_at(element), self.part_id, chord))
            elif tag == "attributes":
                self._read_attributes(element, draft)
            elif tag == "barline":
                read_barline(element, draft, self._onset)
            elif tag == "print":
                draft.new_page |= element.get("new-page") == "yes"
        count_graces(self._graces)
        if (
            not self._cursor
            and any(voices is not None for voices in self._slashed.values())
            and measure.find("note") is None
        ):
            draft.slashes.append(Slash(0, self._full_bar, self.part_id))
        if self._cues:
            self._keep_played_cues(plays_in_bar=len(self.heads) > first_head)

    def _quarters(self, duration: Element | None) -> float:
        return 0.0 if duration is None else max(number(duration.text), 0.0) / self._divisions

    def _printed_at(self, element: Element) -> float:
        return max(self._cursor + number(element.findtext("offset")) / self._divisions, 0.0)

    def _shift(self, staff: int) -> int:
        return self._transposition.get(staff, self._transposition.get(0, 0))

    def _read_attributes(self, attributes: Element, draft: BarDraft) -> None:
        for element in attributes:
            if element.tag == "divisions" and number(element.text) > 1e-6:
                self._divisions = number(element.text)
            elif element.tag == "staves":
                self._staves = int(number(element.text))
            elif element.tag == "key":
                self._fifths = int(number(element.findtext("fifths")))
            elif element.tag == "time" and (meter := read_meter(element)):
                draft.meter = draft.meter or meter
                self._full_bar = meter[0] * 4 / meter[1]
            elif element.tag == "transpose":
                staff = int(number(element.get("number")))
                semitones = number(element.findtext("chromatic")) + 12 * number(element.findtext("octave-change"))
                self._transposition = {**(self._transposition if staff else {}), staff: round(semitones)}
            elif element.tag == "clef":
                self._clefs[int(number(element.get("number"), 1))] = element.findtext("sign")
            elif element.tag == "staff-details" and self._staves > 1:
                if element.findtext("staff-type") in ("ossia", "alternate"):
                    self._unplayed.add(int(number(element.get("number"), 1)))
            elif element.tag == "measure-style" and (slash := element.find("slash")) is not None:
                staff, excepted = int(number(element.get("number"))), {v.text for v in slash.iterfind("except-voice")}
                self._slashed = {
                    **(self._slashed if staff else {}),
                    staff: None if slash.get("type") == "stop" else excepted,
                }

    def _read_note(self, note: Element, draft: BarDraft) -> None:
        fields = {child.tag: child for child in note}
        is_grace, in_chord = "grace" in fields, "chord" in fields
        length = 0.0 if is_grace else self._quarters(fields.get("duration"))
        if not in_chord:
            if self._tremolo_end != "start":
                self._tremolo = []
            self._onset, self._tremolo_end = self._cursor, ""
            self._cursor += length
            if self._graces and not is_grace:
                count_graces(self._graces)
            if self._is_bar_rest(fields, length):
                draft.rested = max(draft.rested, self._full_bar if self._cursor == 4 > self._full_bar else self._cursor)
            elif self._cursor > draft.filled:
                draft.filled = self._cursor
        if "notations" in fields and note.find("notations/fermata") is not None:
            draft.fermatas.append(self._onset)
        staff = int(number(fields["staff"].text, 1)) if "staff" in fields else 1
        is_hidden = note.get("print-object") == "no"
        if "rest" in fields and "cue" not in fields and not is_hidden:
            self._rests.append((staff, self._onset, self._cursor))
        if staff in self._unplayed or self._clefs.get(staff) == "percussion":
            return
        if self._is_slash(fields, staff):
            draft.slashes.append(Slash(self._onset, self._cursor, self.part_id))
        elif "pitch" in fields and not (is_hidden and number(note.get("dynamics"), 1) == 0):
            self._read_head(note, fields, staff, length, draft)

    def _is_slash(self, fields: dict[str, Element], staff: int) -> bool:
        """It shows a rhythm, at no pitch."""
        if "notehead" in fields and fields["notehead"].text == "slash":
            return True
        excepted = self._slashed.get(staff, self._slashed.get(0))
        return excepted is not None and ("voice" not in fields or fields["voice"].text not in excepted)

    def _read_head(self, note: Element, fields: dict[str, Element], staff: int, length: float, draft: BarDraft) -> None:
        written = {child.tag: child.text for child in fields["pitch"]}
        step = (written.get("step") or "").strip().upper()
        if len(step) != 1 or step not in pitches.STEPS:
            draft.flaws.append("a note has no readable pitch, so it is left out")
            return
        degree = pitches.degree(step, int(number(written.get("octave"), 4)))
        alter = self._accidentals[staff][degree] = round(number(written.get("alter")))
        shift = self._shift(staff)
        sounding = pitches.natural(degree) + alter + shift
        if not 0 <= sounding <= 127:
            draft.flaws.append("a note lies outside the range of MIDI, so it is left out")
            return
        voice = (fields["voice"].text or "") if "voice" in fields else ""
        head = Head(note.get("id", ""), self.part_id, self._bar, self._onset, length, sounding, staff, voice)
        head.hidden = note.get("print-object") == "no"
        head.tablature = self._clefs.get(staff) == "TAB"
        if "notehead" in fields or ("notations" in fields and note.find("notations/technical") is not None):
            read_harmonic(note, head)
        if "tie" in fields or "notations" in fields:
            self._read_notations(note, head, degree, shift)
        if self._tremolo_end and len(self._tremolo) < _WIDEST_TREMOLO:
            self._tremolo.append(head)
            for each in self._tremolo:
                each.ornament = tuple(sorted({other.pitch for other in self._tremolo}))
        if "grace" in fields:
            if "chord" not in fields or not self._graces:
                self._graces.append([])
            self._graces[-1].append(head)
        (self._cues if "cue" in fields else self.heads).append(head)

    def _keep_played_cues(self, *, plays_in_bar: bool) -> None:
        """Programs mark every small note as a cue. It shows another player's line only where this player rests."""
        rests = [] if plays_in_bar and self._staves > 1 else self._rests[:_MOST_RESTS]
        for cue in self._cues:
            if not any(staff == cue.staff and start < cue.offset + 1e-6 < end for staff, start, end in rests):
                self.heads.append(cue)
        self._cues.clear()

    def _is_bar_rest(self, fields: dict[str, Element], length: float) -> bool:
        if "rest" not in fields:
            return False
        return fields["rest"].get("measure") == "yes" or (
            self._onset == 0 and (length == self._full_bar or length == 4 > self._full_bar)
        )

    def _read_notations(self, note: Element, head: Head, degree: int, shift: int) -> None:
        for element in note.iter("tie", "tied", "arpeggiate", "ornaments"):
            if element.tag == "arpeggiate":
                head.arpeggio = True
            elif element.tag == "ornaments":
                struck = read_ornament(element, head.pitch, degree, self._accidentals[head.staff], self._fifths, shift)
                head.ornament = struck or head.ornament
                for tremolo in element.iterfind("tremolo"):
                    self._tremolo_end = tremolo.get("type", "") if tremolo.get("type") in ("start", "stop") else ""
            else:
                head.tie_starts |= element.get("type") in ("start", "continue")
                head.tie_stops |= element.get("type") in ("stop", "continue")
