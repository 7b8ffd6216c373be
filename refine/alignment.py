"""The result that every offline method gives."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Literal

from ..score.model import Note, Score
from ..system.atomic import atomic_path
from .exports import check_output, writer

Status = Literal["heard", "inferred", "missed"]


@dataclass(frozen=True, slots=True)
class AlignedNote:
    """One playing of one note."""

    note: Note
    take: int
    onset_s: float
    offset_s: float
    confidence: float  # the chance that the onset is right to within 100 ms
    status: Status


@dataclass(frozen=True, slots=True)
class Anchor:
    """A place in the score whose time is known."""

    quarter: float
    take: int
    time_s: float


@dataclass(frozen=True, slots=True)
class Passage:
    """A stretch of the score played straight through, and its strictly rising time map.

    The last knot is where the passage ends, so it need not be an onset.
    """

    quarters: tuple[float, ...]
    times_s: tuple[float, ...]


@dataclass(frozen=True, slots=True)
class Stage:
    """One stage of the default run."""

    name: str
    seconds: float  # that it took
    share: float  # of the played time that it examined


@dataclass(frozen=True, eq=False)
class Alignment:
    score: Score
    notes: tuple[AlignedNote, ...]  # in time order
    route: tuple[Passage, ...]  # in time order; a new one starts at every repeat, cut or restart
    anchors: tuple[Anchor, ...]
    tuning_hz: float
    transpose: int  # semitones from the score to the sound
    method: str
    duration_s: float  # of the recording
    recording: Path | None
    stages: tuple[Stage, ...] = ()  # in order; none where one method ran alone

    def save(self, path: str | PathLike[str], *, format: str | None = None) -> None:
        """Write the file whole or not at all, in the format named or else the one its extension implies."""
        inputs = (self.score.path, self.score.sheet and self.score.sheet.path, self.recording)
        write = writer(check_output(Path(path), format, inputs))
        with atomic_path(Path(path)) as draft:
            write(self, draft)
