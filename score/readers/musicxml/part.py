"""The notes of one MusicXML part, read in the order of the file."""

from collections import defaultdict

from ... import pitch as pitches
from ..draft import BarDraft
from ..noteheads import Head, count_graces
from ..xml import Element, number
from .signs import read_barline, read_direction, read_meter

_ORNAMENTS = {
    "trill-mark": pitches.ABOVE,
    "shake": pitches.ABOVE,
    "inverted-mordent": pitches.ABOVE,
    "mordent": pitches.BELOW,
    "turn": pitches.AROUND,
    "delayed-turn": pitches.AROUND,
    "inverted-turn": pitches.AROUND,
    "delayed-inverted-turn": pitches.AROUND,
    "vertical-turn": pitches.AROUND,
    "inverted-vertical-turn": pitches.AROUND,
    "haydn": pitches.AROUND,
    "tremolo": pitches.ITSELF,
}
_WIDEST_TREMOLO = 20  # notes: two chords for two hands
_MOST_RESTS = 64  # of one bar that a cue is compared with
_ACCIDENTALS = {"sharp": 1, "natural": 0, "flat": -1, "double-sharp": 2, "sharp-sharp": 2, "flat-flat": -2}


class PartReader:
    """Collects the part's noteheads, and writes what it learns of each bar into that bar's draft."""

    def __init__(self, part_id: str) -> None:
        self.part_id = part_id
        self.heads: list[Head] = []
        self.warnings: list[str] = []
        self._divisions = 1.0
        self._fifths = 0
        self._staves = 1
        self._full_bar = 4.0
        self._transposition: dict[int, int] = {}  # semitones by staff; 0 stands for all staves
        self._percussion: set[int] = set()  # staves with a percussion clef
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
                moved = self._cursor + number(element.findtext("offset")) / self._divisions
                draft.texts.append(
                    (max(moved, 0), "".join(each.text or "" for each in element.iter("words", "rehearsal")))
                )
                read_direction(element, draft, self._cursor, at_end=self._cursor >= self._full_bar)
            elif tag == "attributes":
                self._read_attributes(element, draft)
            elif tag == "barline":
                read_barline(element, draft, self._onset)
            elif tag == "print":
                draft.new_page |= element.get("new-page") == "yes"
        count_graces(self._graces)
        if self._cues:
            self._keep_played_cues(plays_in_bar=len(self.heads) > first_head)

    def _quarters(self, duration: Element | None) -> float:
        return 0.0 if duration is None else max(number(duration.text), 0.0) / self._divisions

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
                staff = int(number(element.get("number"), 1))
                self._percussion.discard(staff)
                if element.findtext("sign") == "percussion":
                    self._percussion.add(staff)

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
                draft.rested = max(draft.rested, self._cursor)
            elif self._cursor > draft.filled:
                draft.filled = self._cursor
        if "notations" in fields and note.find("notations/fermata") is not None:
            draft.fermatas.append(self._onset)
        staff = int(number(fields["staff"].text, 1)) if "staff" in fields else 1
        is_hidden = note.get("print-object") == "no"
        if "rest" in fields and "cue" not in fields and not is_hidden:
            self._rests.append((staff, self._onset, self._cursor))
        is_slash = "notehead" in fields and fields["notehead"].text == "slash"  # shows a rhythm, at no pitch
        is_muted = is_hidden and number(note.get("dynamics"), 1) == 0
        if "pitch" in fields and staff not in self._percussion and not is_slash and not is_muted:
            self._read_head(note, fields, staff, length, draft)

    def _read_head(self, note: Element, fields: dict[str, Element], staff: int, length: float, draft: BarDraft) -> None:
        written = {child.tag: child.text for child in fields["pitch"]}
        step = (written.get("step") or "").strip().upper()
        if len(step) != 1 or step not in pitches.STEPS:
            self.warnings.append(f"Bar {draft.number}: a note has no readable pitch, so it is left out.")
            return
        degree = pitches.degree(step, int(number(written.get("octave"), 4)))
        alter = self._accidentals[staff][degree] = round(number(written.get("alter")))
        shift = self._transposition.get(staff, self._transposition.get(0, 0))
        sounding = pitches.natural(degree) + alter + shift
        if not 0 <= sounding <= 127:
            self.warnings.append(f"Bar {draft.number}: a note lies outside the range of MIDI, so it is left out.")
            return
        voice = (fields["voice"].text or "") if "voice" in fields else ""
        head = Head(note.get("id", ""), self.part_id, self._bar, self._onset, length, sounding, staff, voice)
        head.hidden = note.get("print-object") == "no"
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
        return fields["rest"].get("measure") == "yes" or (self._onset == 0 and length == self._full_bar)

    def _read_notations(self, note: Element, head: Head, degree: int, shift: int) -> None:
        for element in note.iter("tie", "tied", "arpeggiate", "ornaments"):
            if element.tag == "arpeggiate":
                head.arpeggio = True
            elif element.tag == "ornaments":
                head.ornament = self._ornament(element, head, degree, shift) or head.ornament
                for tremolo in element.iterfind("tremolo"):
                    self._tremolo_end = tremolo.get("type", "") if tremolo.get("type") in ("start", "stop") else ""
            else:
                head.tie_starts |= element.get("type") in ("start", "continue")
                head.tie_stops |= element.get("type") in ("stop", "continue")

    def _ornament(self, ornaments: Element, head: Head, degree: int, shift: int) -> tuple[int, ...]:
        """Neighbours take the accidental over the sign, else the last in the bar, else the key's."""
        kinds = [_ORNAMENTS[element.tag] for element in ornaments if element.tag in _ORNAMENTS]
        if not kinds:
            return ()
        steps = sorted({step for kind in kinds for step in kind})
        marked = {}
        for mark in ornaments.iterfind("accidental-mark"):
            step = steps[0] if len(steps) == 1 else -1 if mark.get("placement") == "below" or 1 in marked else 1
            if mark.text in _ACCIDENTALS:
                marked[step] = _ACCIDENTALS[mark.text]
        alters = {**self._accidentals[head.staff], **{degree + step: alter for step, alter in marked.items()}}
        return pitches.ornament(head.pitch, degree, steps, alters, self._fifths, shift)
