"""Reads kern line by line. A line holds what starts together, and lasts until the first of the sounding notes ends."""

import html
import re
from dataclasses import dataclass, field, replace
from fractions import Fraction

from ....system.text import one_line
from ... import limits
from ...limits import UnusableScore
from ...words import cue_names
from ..chord_symbols import ChordSymbol
from ..draft import BarDraft, Text, number_bars
from ..noteheads import Head, count_graces
from . import harmony
from .sections import read_sections
from .tokens import is_grace, read_head, read_length

_MOST_SPINES = 500


@dataclass(slots=True)
class _Spine:
    staff: int = 0  # from the left, from 1; 0 if it is not kern
    is_timed: bool = False
    is_heard: bool = True
    has_chord_symbols: bool = False
    fifths: int = 0
    until: Fraction = Fraction(0)  # the end of its latest note or rest
    graces: list[list[Head]] = field(default_factory=list)


class SpineReader:
    def __init__(self, lines: list[str]) -> None:
        self.heads: list[Head] = []  # `staff` counts the spines, and `part` is not yet set
        self.drafts = [BarDraft("")]
        self.names: list[str] = []  # of the instrument of each kern spine
        self.engraved: list[tuple[int, str]] = []  # the lines for Verovio, with their numbers in the file
        self._spines: list[_Spine] = []
        self._now = self._bar_start = Fraction(0)
        self._full = Fraction(4)
        self._has_null_line = False
        self._labels: dict[str, int] = {}
        self._lists: dict[str, list[str]] = {}
        for number, line in enumerate(lines, 1):
            tokens = self._split(line)
            if self._read_line(number, line, tokens):
                self.engraved.append((number, "\t".join(tokens)))
        self._finish()

    @property
    def _offset(self) -> float:
        return float(self._now - self._bar_start)

    def _split(self, line: str) -> list[str]:
        """Editors turn tabs into spaces, though one space also stands within a chord."""
        if line.startswith("!!"):
            return [line]
        splits = [re.split(gap, line) for gap in (r"\t+", r"\s{2,}|\t", r"\s+")]
        return next((each for each in splits if len(each) == len(self._spines)), splits[2 * line.startswith("**")])

    def _read_line(self, number: int, line: str, tokens: list[str]) -> bool:
        """Whether Verovio needs it."""
        if line.startswith("!"):
            for token in tokens:
                self._read_comment(token)
            return True
        if not self._spines:
            self._spines = [_Spine() for _ in tokens] if line.startswith("**") else []
            self.drafts[-1].new_movement = bool(self.heads)
        if len(tokens) != len(self._spines):
            if not self._spines:
                return False
            raise UnusableScore(
                f"has {len(tokens)} fields for {len(self._spines)} spines in {one_line(line)[:40]!r}; correct it."
            )
        if line.startswith("*"):
            self._read_interpretations(number, tokens)
        elif line.startswith("="):
            self._read_bar_line(next((t for t, spine in zip(tokens, self._spines, strict=True) if spine.staff), line))
        elif set(tokens) == {"."}:
            self._has_null_line = True
            return False
        else:
            self._read_data(number, tokens)
        return True

    def _read_comment(self, comment: str) -> None:
        draft = self.drafts[-1]
        if layout := re.match(r"!+LO:(TX|REH)(?::[^:]*)*?:t=([^:]*)", comment):
            words = html.unescape(layout[2]).replace("\\n", "\n")
            draft.texts.append(Text(self._offset, re.sub(r"\[(segno|coda)\]", r" \1 ", words)))
            draft.mark = draft.mark or (one_line(words) if layout[1] == "REH" and not cue_names(words) else "")
        elif title := re.match(r"!!!OMD[^:]*:(.*)|!!? ?((?i:cue) ?:.*)", comment):
            draft.texts.append(Text(self._offset, html.unescape(title[1] or title[2] or "")))

    def _read_interpretations(self, number: int, tokens: list[str]) -> None:
        spines: list[_Spine] = []
        is_new_file = all(token.startswith("**") for token in tokens)
        for count, (token, spine) in enumerate(zip(tokens, self._spines, strict=True)):
            if token == "**kern":
                spine.staff = 1 + (tokens[:count].count(token) if is_new_file else len(self.names))
                self.names += [""] * (spine.staff - len(self.names))
            if token.startswith("**"):
                spine.is_timed = token in ("**kern", "**recip")
                spine.has_chord_symbols = token in harmony.SPINES
            elif token.startswith("*>"):
                self._read_label(number, token[2:])
            elif spine.staff:
                self._read_tandem(token, spine)
            if token == "*v" and count and tokens[count - 1] == "*v":
                count_graces(spine.graces)
                spines[-1].until = max(spines[-1].until, spine.until)
            elif token == "*-":
                count_graces(spine.graces)
            else:
                spines += [spine, *([replace(spine, graces=[])] if token == "*^" else [_Spine()] * (token == "*+"))]
        if len(swapped := [count for count, token in enumerate(tokens) if token == "*x"]) == 2 and len(spines) == len(
            tokens
        ):
            spines[swapped[0]], spines[swapped[1]] = spines[swapped[1]], spines[swapped[0]]
        limits.check(max(len(spines), len(self.names)), _MOST_SPINES, "spines")
        self._spines = spines
        if not spines:
            self._read_bar_line("=")

    def _read_tandem(self, token: str, spine: _Spine) -> None:
        if meter := re.fullmatch(r"\*M([1-9][0-9]{0,2}(?:\+[0-9]{1,2})*)/([0-9]{1,3})(?:%([1-9]))?", token):
            beats, unit = sum(map(int, meter[1].split("+"))) * int(meter[3] or 1), int(meter[2])
            self.drafts[-1].meter = (beats, unit) if unit else (beats * 2 ** len(meter[2]), 1)
            self._full = Fraction(4 * self.drafts[-1].meter[0], self.drafts[-1].meter[1])
        elif tempo := re.match(r"\*MM([0-9]{1,4}(\.[0-9]{1,9})?)", token):
            self.drafts[-1].tempi[self._offset] = float(tempo[1])
        elif token.startswith("*k["):
            spine.fifths = token.count("#") - token.count("-")
        elif token.startswith('*I"'):
            self.names[spine.staff - 1] = self.names[spine.staff - 1] or one_line(token[3:])
        elif token.startswith(("*clef", "*S/", "*S-", "*Xstrophe")):
            spine.is_heard = not token.startswith(("*clefX", "*S/ossia"))

    def _read_label(self, number: int, label: str) -> None:
        if listed := re.fullmatch(r"([^[]*)\[(.*)\]", label):
            self._lists.setdefault(listed[1], [name.strip() for name in listed[2].split(",")])
        elif label and label not in self._labels:
            if self._offset and self._lists:  # Jumps are made at bar lines, so it gets one that is not printed.
                self._read_bar_line("=-")
                self.engraved.append((number, "\t".join(["=-"] * len(self._spines))))
            self._labels[label] = len(self.drafts) - 1

    def _read_bar_line(self, token: str) -> None:
        self._share_held_bar()
        if self._offset:
            self.drafts[-1].filled, self._bar_start = self._offset, self._now
            self.drafts.append(BarDraft(""))
            limits.check(len(self.drafts), limits.BARS, "bars")
            for spine in self._spines:
                count_graces(spine.graces)
        if len(self.drafts) > 1:
            before = self.drafts[-2]
            before.signs.repeat_times = 2 if re.search(r":[|!]", token) else before.signs.repeat_times
            before.signs.final |= ":" not in token and (token.startswith("==") or "|!" in token)
            before.signs.double |= "||" in token
            before.fermatas += [max(before.filled - 0.02, 0)] * (";" in token)
        self.drafts[-1].signs.forward |= bool(re.search(r"[|!]:", token))
        if number := re.search(r"[0-9]{1,9}", token):
            self.drafts[-1].number = number[0]
        self._has_null_line = False

    def _share_held_bar(self) -> None:
        """A bar of null tokens alone is the rest of the notes that overfill the bar before it."""
        if self._has_null_line and not self._offset and len(self.drafts) > 1 and self.drafts[-2].filled > self._full:
            self._bar_start -= Fraction(self.drafts[-2].filled).limit_denominator(10**6) - self._full
            self.drafts[-2].filled = float(self._full)

    def _read_data(self, number: int, tokens: list[str]) -> None:
        timed = [
            (count, token, spine)
            for count, (token, spine) in enumerate(zip(tokens, self._spines, strict=True), 1)
            if spine.is_timed and token != "."
        ]
        for token, spine in zip(tokens, self._spines, strict=True):
            if spine.has_chord_symbols and token != ".":
                self.drafts[-1].symbols.append(ChordSymbol(self._offset, "", harmony.read_symbol(token)))
        for count, token, spine in timed:
            self._read_chord(f"note-L{number}F{count}", token, spine, str(count))
        if timed and not any(is_grace(token) for _, token, _ in timed):
            self._now = min((spine.until for spine in self._spines if spine.until > self._now), default=self._now)
            limits.check(max(float(self._now), self._now.denominator / 1e9), limits.QUARTERS, "quarter notes of music")

    def _read_chord(self, name: str, token: str, spine: _Spine, voice: str) -> None:
        draft, notes = self.drafts[-1], token.split()
        length = Fraction(0) if is_grace(token) else next(filter(None, map(read_length, notes)), None)
        if length is None:
            draft.flaws.append("a note has no length, so it counts as a quarter")
            length = Fraction(1)
        if spine.until > self._now and length:
            draft.flaws.append("the rhythms of the voices do not add up, so a note is cut short")
        spine.until = self._now + length if length else spine.until
        draft.fermatas += [self._offset] * (";" in token)
        heads = []
        for count, note in enumerate(notes if spine.staff and spine.is_heard else (), 1):
            if head := read_head(note, f"{name}S{count}" if len(notes) > 1 else name, spine.fifths):
                head.bar, head.offset, head.staff, head.voice = len(self.drafts) - 1, self._offset, spine.staff, voice
                head.length = float(length and (read_length(note) or length))
                heads.append(head)
            elif "r" not in note and "R" not in note:
                draft.flaws.append("a note has no readable pitch, so it is left out")
        self.heads += heads
        limits.check(len(self.heads), limits.NOTES, "notes")
        if length:
            count_graces(spine.graces)
        else:
            spine.graces.append(heads)

    def _finish(self) -> None:
        self._read_bar_line("=")
        last = self.drafts.pop()  # It holds no time, only what follows the last bar line.
        if not self.drafts:
            raise UnusableScore("has no pitched notes to follow; export a part that has some.")
        self.drafts[-1].texts += [Text(float("inf"), text.words) for text in last.texts]
        self.heads = [head for head in self.heads if head.bar < len(self.drafts)]
        is_numbered = any(draft.number for draft in self.drafts)
        for before, draft, after in zip(self.drafts, self.drafts[1:], [*self.drafts[2:], last], strict=False):
            if not draft.number and before.number and after.number in ("", str(int(before.number) + 1)):
                is_split = after.number or (is_numbered and before.filled + draft.filled <= self._full)
                draft.number = before.number if is_split else ""
        number_bars(self.drafts)
        read_sections(self.drafts, self._labels, self._lists)
