"""The score as every later stage sees it: notes, events, bars and the ways from bar to bar.

Positions are written quarters from the start of the first bar. Repeats are not unfolded.
"""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

ExitKind = Literal["next", "repeat", "ending", "da capo", "dal segno", "coda", "fine"]
# "slower" and "faster" are gradual, as rit. and accel.; "meno mosso" and "piu mosso" hold at once.
TempoChange = Literal["slower", "faster", "meno mosso", "piu mosso", "a tempo", "tempo primo", "free"]


@dataclass(frozen=True, slots=True)
class Part:
    id: str
    name: str


@dataclass(frozen=True, slots=True)
class Note:
    """One onset. Tied noteheads are one note."""

    id: str
    part: str  # a Part.id
    bar: int  # index into Score.bars
    quarter: float  # a grace note has the position of the note that it leads to
    length: float  # quarters, ties included; 0 for a grace note that is not tied on
    pitch: int  # MIDI number, sounding
    staff: int = 1  # within the part
    tied_ids: tuple[str, ...] = ()  # the noteheads after the first
    grace: int = 0  # 0: a full note; 1: the last grace note before it; 2: the one before that, and so on
    ornament: tuple[int, ...] = ()  # pitches struck again while it lasts (trill, turn, mordent, tremolo), its own too
    arpeggio: bool = False
    hidden: bool = False  # sounds, but is not printed
    chord_tone: bool = False  # of a chord symbol: it may come in any octave and rhythm while it lasts, or not at all


@dataclass(frozen=True, slots=True)
class Event:
    """The notes that start together, with the grace notes that lead to them."""

    index: int
    bar: int
    quarter: float  # of its earliest note; in unquantised MIDI the others may lie a few milliseconds later
    notes: tuple[Note, ...]
    fermata: bool = False  # a fermata, on a note or a rest, lies between this event and the next


@dataclass(frozen=True, slots=True)
class Exit:
    """A way out of a bar. Players may take any; `takes` says when the written route does."""

    to: int  # index of the next bar; len(Score.bars) is the end of the piece
    kind: ExitKind
    takes: frozenset[int]  # the playings of this bar, from 1, after which the written route leaves this way


@dataclass(frozen=True, slots=True)
class Bar:
    index: int
    number: str  # as printed
    quarter: float
    length: float  # quarters
    beats: int = 4  # the time signature
    beat_type: int = 4
    first_beat: float = 1.0  # above 1 in a pickup and in the second half of a split bar
    exits: tuple[Exit, ...] = ()
    mark: str = ""  # a rehearsal mark
    final: bool = False  # a movement ends with this bar
    new_page: bool = False  # a page of the file's own edition starts with this bar

    def beat_at(self, quarter: float) -> float:
        return self.first_beat + (quarter - self.quarter) * self.beat_type / 4

    def quarter_at(self, beat: float) -> float:
        return self.quarter + (beat - self.first_beat) * 4 / self.beat_type


@dataclass(frozen=True, slots=True)
class Tempo:
    quarter: float
    bpm: float  # quarters a minute


@dataclass(frozen=True, slots=True)
class TempoWord:
    bar: int
    quarter: float
    change: TempoChange


@dataclass(frozen=True, slots=True)
class WrittenCue:
    """A text such as "cue: thunder"."""

    bar: int
    quarter: float
    name: str


@dataclass(frozen=True, slots=True)
class Notation:
    """The document that a score is engraved from."""

    format: Literal["musicxml", "mei"]
    document: bytes = field(repr=False)


@dataclass(frozen=True, slots=True)
class Spot:
    """A place on paper. `x` and `y` are shares of the page as it is shown, from its top left corner."""

    page: int  # from 1
    system: int  # from 1, within its page
    x: float
    y: float  # the middle of the system


@dataclass(frozen=True, slots=True)
class Box:
    """A system or a bar on paper, from its top staff line to its bottom one, in the units of `Spot`."""

    page: int
    system: int
    left: float
    top: float
    right: float
    bottom: float


@dataclass(frozen=True, slots=True)
class Page:
    width: float  # points, or a picture's pixels
    height: float
    ink: tuple[float, float, float, float] = (0, 0, 1, 1)  # left, top, right and bottom of what is printed


@dataclass(frozen=True, slots=True)
class Jump:
    source: Box  # from the end of this bar
    target: Box | None  # to the start of this one; None is the end of the piece
    kind: ExitKind


@dataclass(frozen=True, slots=True)
class Sheet:
    """Where a score stands in a PDF or a picture."""

    path: Path
    pages: tuple[Page, ...]  # all of the file's, read or not
    unread: tuple[int, ...]  # the pages that were asked for and gave no music
    systems: tuple[Box, ...]
    printed: tuple[tuple[str, Box], ...]  # the number and box of each bar as it was read from the paper
    jumps: tuple[Jump, ...]  # between those
    bars: tuple[Box, ...]  # one for each of Score.bars
    spots: tuple[Spot, ...]  # one for each of Score.events
    exact: bool = False  # the notes come from a score file, and not from pixels


@dataclass(frozen=True, eq=False)
class Score:
    title: str
    parts: tuple[Part, ...]
    notes: tuple[Note, ...]  # by position, grace notes before their main note
    events: tuple[Event, ...]
    bars: tuple[Bar, ...]
    tempi: tuple[Tempo, ...]  # as written; empty where the file gives none
    warnings: tuple[str, ...] = ()
    path: Path | None = None
    notation: Notation | None = None  # None where the file holds no notation, as in MIDI
    sheet: Sheet | None = None  # None unless the score is shown in a PDF or a picture
    composer: str = ""
    cues: tuple[WrittenCue, ...] = ()  # by position
    tempo_words: tuple[TempoWord, ...] = ()  # by position
