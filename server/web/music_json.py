"""A piece as the page needs it: its bars and notes, and where they stand in a PDF."""

import hashlib
from dataclasses import asdict

from ...score.model import Bar, Score, Sheet
from ...score.repeats import expected_exit
from ..set_list import Piece


def describe_music(piece: Piece) -> dict[str, object]:
    score = piece.score
    return {
        "bars": [_bar(bar) for bar in score.bars] if piece.is_read else [],
        "notes": _notes(score),
        "sheet": _sheet(piece, score.sheet) if score.sheet else None,
    }


def fingerprint(sheet: Sheet) -> str:
    """Pictures of a file's pages hold for as long as this is the same."""
    changed = sheet.path.stat().st_mtime_ns if sheet.path.exists() else 0
    return hashlib.sha256(ascii((sheet.path.absolute(), changed)).encode()).hexdigest()[:16]


def _bar(bar: Bar) -> dict[str, object]:
    written_takes = max((take for way in bar.exits for take in way.takes), default=0)
    return {
        "number": bar.number,
        "mark": bar.mark,
        "quarter": bar.quarter,
        "length": bar.length,
        "next": [expected_exit(bar, take).to for take in range(1, written_takes + 2)],  # by take; the last holds on
        "ways": [way.to for way in bar.exits],
    }


def _notes(score: Score) -> list[list[object]]:
    """Rows, since there may be 100,000: id, bar, start, end, x on the paper or None, and the ids of tied heads."""
    spots = zip(score.events, score.sheet.spots, strict=True) if score.sheet else ()
    across = {note.id: round(spot.x, 4) for event, spot in spots for note in event.notes}
    return [
        [note.id, note.bar, note.quarter, note.quarter + note.length, across.get(note.id), *note.tied_ids]
        for note in score.notes
    ]


def _sheet(piece: Piece, sheet: Sheet) -> dict[str, object]:
    chosen = {box.page for box in sheet.systems}.union(sheet.unread)
    numbers = sorted(chosen) if piece.is_read else range(piece.edition.pages[0], len(sheet.pages) + 1)
    return {
        "file": fingerprint(sheet),
        "count": len(sheet.pages),
        "pages": [{"number": n, **asdict(sheet.pages[n - 1]), "unread": n in sheet.unread} for n in numbers],
        "systems": [asdict(box) for box in sheet.systems],
        "bars": [asdict(box) for box in sheet.bars],
        "printed": [{"number": number, **asdict(box)} for number, box in sheet.printed],
        "jumps": [asdict(jump) for jump in sheet.jumps],
        "exact": sheet.exact,
    }
