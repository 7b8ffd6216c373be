"""The cues of a score and of a cue file, with their OSC and MIDI messages, and where the user's own edition turns."""

import re
import shlex
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from ..errors import LeggioError
from ..score.model import Bar, Score
from ..score.row_places import places_named
from ..system.tables import Row, parse_number, read_table

OscArgument = int | float | str

MAX_LEAD_S = 60.0
MAX_PAGE = 9999
MAX_TEXT = 200  # characters of a name or an OSC message
_ALIASES = {
    "bar": "measure",
    "cue": "name",
    "lead_s": "lead",
    "lead_seconds": "lead",
    "osc_message": "osc",
    "midi_message": "midi",
}
_MIDI = re.compile(r"(note|cc|program) (\d{1,3})(?: (\d{1,3}))?(?: channel (\d{1,2}))?", re.ASCII)
_MIDI_STATUS = {"note": 0x90, "cc": 0xB0, "program": 0xC0}


@dataclass(frozen=True, slots=True)
class Cue:
    name: str
    bar: int
    quarter: float
    take: int | None = None  # None: every take
    lead_s: float = 0.0
    osc: tuple[str, *tuple[OscArgument, ...]] | None = None  # an address and its arguments
    midi: bytes | None = None


@dataclass
class CueSheet:
    cues: list[Cue] = field(default_factory=list)
    page_starts: dict[int, int] = field(default_factory=dict)  # bar index: the page that begins with it
    page_leads_s: dict[int, float] = field(default_factory=dict)


def read_cues(path: Path | None, score: Score) -> CueSheet:
    """The cues of a file, if there is one, then the score's rehearsal marks, then the cues written in it."""
    sheet = CueSheet()
    for row in _rows(path, score) if path else ():
        places = _places(row, score)
        lead_s = row.seconds("lead", 0.0)
        if not 0 <= lead_s <= MAX_LEAD_S:
            raise row.error(f"the lead is {row['lead']}; give 0 to {MAX_LEAD_S:g} seconds")
        if row["page"]:
            page = sheet.page_starts[places[0][0]] = _counting(row, "page", MAX_PAGE)
            if row["lead"]:
                sheet.page_leads_s[page] = lead_s
        if row["name"] or row["osc"] or row["midi"] or not row["page"]:
            take = _counting(row, "take", 999) if row["take"] else None
            sheet.cues += [Cue(_name(row), *place, take, lead_s, _osc(row), _midi(row)) for place in places]
    given = {(cue.name, cue.bar) for cue in sheet.cues}
    marks = [bar for bar in score.bars if bar.mark and (bar.mark, bar.index) not in given]
    sheet.cues += [Cue(bar.mark[:MAX_TEXT], bar.index, bar.quarter) for bar in marks]
    folded = {(name.casefold(), bar) for name, bar in given}
    written = [cue for cue in score.cues if (cue.name.casefold(), cue.bar) not in folded]
    sheet.cues += [Cue(cue.name[:MAX_TEXT], cue.bar, cue.quarter) for cue in written]
    return sheet


def _rows(path: Path, score: Score) -> list[Row]:
    """Where the score has cues, a file may do without bars."""
    if score.cues:
        with suppress(LeggioError):
            return read_table(path, ("name",), aliases=_ALIASES)
    return read_table(path, ("measure",), aliases=_ALIASES)


def _places(row: Row, score: Score) -> list[tuple[int, float]]:
    """Bars and quarters. A row that names a cue of the score stands where that is written, unless it gives a beat."""
    name = " ".join(row["name"].split()).casefold()
    written = [(cue.bar, cue.quarter) for cue in score.cues if cue.name.casefold() == name and not row["beat"]]
    if score.cues and name and not row["measure"]:
        if not written:
            raise row.error(f"the score has no cue called {row['name'][:40]!r} at such a place; give a measure")
        return written
    bar, quarter = places_named(row, score, _movement(row, score))[0]
    return [place for place in written if place[0] == bar.index] or [(bar.index, quarter)]


def _movement(row: Row, score: Score) -> tuple[Bar, ...]:
    if not row["movement"]:
        return score.bars
    edges = [0, *(bar.index + 1 for bar in score.bars if bar.final)]
    movement = _counting(row, "movement", len(edges) - 1)
    return score.bars[edges[movement - 1] : edges[movement]]


def _counting(row: Row, column: str, most: int) -> int:
    if not 1 <= (value := row.integer(column)) <= most:
        raise row.error(f"{column} is {row[column][:40]}; give 1 to {most}")
    return value


def _name(row: Row) -> str:
    name = " ".join(row["name"].replace("\0", " ").split())
    if not 0 < len(name) <= MAX_TEXT:
        raise row.error(f"a cue needs a name of 1 to {MAX_TEXT} characters; write one in the column called name")
    return name


def _osc(row: Row) -> tuple[str, *tuple[OscArgument, ...]] | None:
    if not row["osc"]:
        return None
    lexer = shlex.shlex(row["osc"], posix=True)
    lexer.whitespace_split, lexer.commenters, lexer.escape, lexer.quotes = True, "", "", '"'
    lexer.whitespace += "\xa0"
    try:
        address, *words = lexer
    except ValueError:
        address, words = "", []
    if not re.fullmatch(r"/[!-~]+", address) or "\0" in row["osc"] or len(row["osc"]) > MAX_TEXT:
        raise row.error("the OSC message cannot be read; write an address and its arguments, such as /gain 2 0.5")
    return address, *(_osc_argument(word, row) for word in words)


def _osc_argument(word: str, row: Row) -> OscArgument:
    if (number := parse_number(word)) is None:
        return word
    if abs(number) >= 2**31:
        raise row.error(f"the OSC argument {word[:40]} does not fit in 32 bits; use a smaller number")
    return int(number) if word.lstrip("+-").isdigit() else number


def _midi(row: Row) -> bytes | None:
    if not row["midi"]:
        return None
    if found := _MIDI.fullmatch(" ".join(row["midi"].lower().split())):
        kind, number, value, channel = found[1], int(found[2]), int(found[3] or 127), int(found[4] or 1)
        if number < 128 and value < 128 and 1 <= channel <= 16 and not (kind == "program" and found[3]):
            return bytes([_MIDI_STATUS[kind] + channel - 1, number, *([] if kind == "program" else [value])])
    raise row.error("the MIDI message cannot be read; write one like note 60 100, cc 20 127 or program 5 channel 2")
