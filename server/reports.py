"""What a performance reports to its outputs, and the JSON message of each report."""

import json
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Literal, Protocol

from ..follower.position import Position, StateChange
from ..score.model import Spot
from .cues import Cue
from .set_list import Piece
from .timing.forecast import Forecast

PROTOCOL = 1
SourceKind = Literal["file", "microphone", "browser", "midi", "none"]


@dataclass(frozen=True, slots=True)
class Hello:
    t: float
    piece: Piece


@dataclass(frozen=True, slots=True)
class PositionOnPaper(Position):
    spot: Spot  # of the latest event

    @staticmethod
    def of(position: Position, spot: Spot) -> "PositionOnPaper":
        return PositionOnPaper(**{field.name: getattr(position, field.name) for field in fields(Position)}, spot=spot)


@dataclass(frozen=True, slots=True)
class Changed:
    """Something that screens show of a piece has been edited, so they should fetch it again."""

    piece: int
    what: str


@dataclass(frozen=True, slots=True)
class PageTurn:
    t: float
    page: int


@dataclass(frozen=True, slots=True)
class CueFired:
    t: float
    cue: Cue


@dataclass(frozen=True, slots=True)
class Beat:
    """Goes out over OSC only."""

    bar: int
    quarter: float
    beat: float
    take: None = None
    lead_s: float = 0.0


@dataclass(frozen=True, slots=True)
class BeatAhead:
    t: float
    bar: int
    quarter: float
    beat: int
    in_s: float


@dataclass(frozen=True, slots=True)
class NoteAhead:
    """A note of the accompaniment."""

    t: float
    part: int  # among the parts that are not heard, from 0
    pitch: int
    in_s: float
    length_s: float


@dataclass(frozen=True, slots=True)
class Notice:
    """One sentence for the people at the terminal and at the page. docs/protocol.md lists the kinds."""

    kind: str
    message: str


@dataclass(frozen=True, slots=True)
class Desk:
    """What the page shows to whoever runs the electronics."""

    cue: Cue | None = None  # the next
    held: bool = False
    accompanies: bool = False  # the page is to sound the other parts


@dataclass(frozen=True, slots=True)
class Input:
    """The state of the source. It comes by the wall clock, so it is for displays and is not logged."""

    t: float
    source: SourceKind
    db: float | None  # the peak since the last report, below full scale; None if nothing arrived
    ready: bool  # False while the follower is being built, which on the first run includes compiling it
    reading: tuple[int, int] | None = None  # while a PDF is read: the pages that are done, and all that are wanted
    desk: Desk | None = None
    piece: int | None = None  # in a library: the number of the piece that is being read


@dataclass(frozen=True, slots=True)
class Refined:
    piece: Piece
    recording: Path
    channel: int | None
    folder: Path  # holds alignment.json


Timed = Forecast | BeatAhead | NoteAhead
Report = Position | StateChange | Hello | Changed | PageTurn | CueFired | Beat | Notice | Input | Refined | Timed


class Output(Protocol):
    def send(self, reports: list[Report]) -> None:
        """Called by the listening thread, so it must neither wait nor raise. See BackgroundOutput."""

    def close(self) -> None: ...


encode = json.JSONEncoder(separators=(",", ":")).encode


def desk_fields(desk: Desk | None) -> dict[str, object]:
    """Its share of the `input` message."""
    if desk is None:
        return {}
    cue = desk.cue and {"name": desk.cue.name, "bar": desk.cue.bar + 1, "quarter": desk.cue.quarter, "held": desk.held}
    return {name: value for name, value in {"cue": cue, "accompanies": desk.accompanies}.items() if value}


def to_json(report: Report) -> str | None:
    """The message for the log and the WebSocket; None for a report that has none."""
    message: dict[str, object]
    match report:
        case Position():
            message = {
                "type": "position",
                "t": round(report.t, 3),
                "quarter": round(report.quarter, 4),
                "measure": report.measure,
                "bar": report.bar + 1,
                "beat": round(report.beat, 3),
                "take": report.take,
                "notes": report.notes,
                "bpm": round(report.bpm, 1),
                "confidence": round(report.confidence, 3),
            }
            if isinstance(report, PositionOnPaper):
                spot = report.spot
                message["spot"] = {
                    "page": spot.page,
                    "system": spot.system,
                    "x": round(spot.x, 4),
                    "y": round(spot.y, 4),
                }
        case StateChange(t, state):
            message = {"type": "state", "t": round(t, 3), "state": state}
        case Hello(piece=piece) if not piece.is_read:
            return None  # another follows, which can count the bars
        case Hello(t, piece):
            message = {
                "type": "hello",
                "protocol": PROTOCOL,
                "t": round(t, 3),
                "title": piece.score.title,
                "measures": len(piece.score.bars),
                "pages": piece.edition.count,
                "piece": piece.number,
            }
            if piece.name is not None:
                message["file"] = piece.name
        case Changed(number, what):
            message = {"type": "changed", "piece": number, "what": what}
        case PageTurn(t, page):
            message = {"type": "page", "t": round(t, 3), "page": page}
        case CueFired(t, cue):
            message = {"type": "cue", "t": round(t, 3), "name": cue.name}
        case BeatAhead(t, bar, quarter, beat, in_s):
            place = {"bar": bar + 1, "beat": beat, "quarter": round(quarter, 4)}
            message = {"type": "beat", "t": round(t, 3), **place, "in_s": round(in_s, 3)}
        case NoteAhead(t, _, pitch, in_s, length_s):
            times = {"in_s": round(in_s, 3), "length_s": round(length_s, 3)}
            message = {"type": "accompaniment", "t": round(t, 3), "pitch": pitch, **times}
        case Notice(kind="take"):
            return None  # it names the user's folders, and anyone may be watching
        case Notice(kind, text):
            message = {"type": "notice", "kind": kind, "message": text}
        case Refined(piece):
            url = "/alignment.json" + (f"?piece={piece.number}" if piece.number > 1 else "")
            message = {"type": "refined", "url": url}
        case Beat() | Forecast() | Input():
            return None
    return encode(message)
