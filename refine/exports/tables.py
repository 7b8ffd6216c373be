"""Leggio's own formats: notes, tempo curve and anchors as CSV, and all of them as JSON.

Files that were written once must stay readable: add columns and keys, and never change or remove one.
"""

import json
from dataclasses import asdict, fields
from pathlib import Path

from ...score.model import Spot
from ...score.places import bar_at
from ..alignment import Alignment
from ..timeline import played_bars, played_beats
from .spreadsheet import write_csv

Record = dict[str, str | float]

JSON_FORMAT = 1
NOTE_COLUMNS = "id,part,measure,beat,quarter,pitch,take,onset_s,offset_s,confidence,status"


def write_notes(alignment: Alignment, path: Path) -> None:
    spot = [field.name for field in fields(Spot)] if alignment.score.sheet else []
    write_csv(path, [*NOTE_COLUMNS.split(","), *spot], note_records(alignment))


def write_tempo(alignment: Alignment, path: Path) -> None:
    write_csv(path, ("time_s", "bpm", "measure", "beat", "quarter", "take"), tempo_records(alignment))


def write_anchors(alignment: Alignment, path: Path) -> None:
    write_csv(path, ("measure", "beat", "take", "time_s"), anchor_records(alignment))


def write_json(alignment: Alignment, path: Path) -> None:
    score = alignment.score
    document = {
        "format": JSON_FORMAT,
        "title": score.title,
        # Names only: the file is passed around and served, and should not tell of its maker's folders.
        "score": score.path and score.path.name,
        "recording": alignment.recording and alignment.recording.name,
        "duration_s": _seconds(alignment.duration_s),
        "method": alignment.method,
        "tuning_hz": round(float(alignment.tuning_hz), 2),
        "transpose": int(alignment.transpose),
        "notes": note_records(alignment),
        "bars": bar_records(alignment),
        "tempo": tempo_records(alignment),
        "anchors": anchor_records(alignment),
        "route": [
            {"quarters": list(map(_position, passage.quarters)), "times_s": list(map(_seconds, passage.times_s))}
            for passage in alignment.route
        ],
        "stages": [
            {"name": stage.name, "seconds": round(stage.seconds, 6), "share": round(stage.share, 4)}
            for stage in alignment.stages
        ],
    }
    path.write_text(json.dumps(document, allow_nan=False) + "\n", encoding="ascii")


def note_records(alignment: Alignment) -> list[Record]:
    score, bars = alignment.score, alignment.score.bars
    on_paper = zip(score.events, score.sheet.spots, strict=True) if score.sheet else ()
    spots = {note.id: asdict(spot) for event, spot in on_paper for note in event.notes}
    return [
        {
            "id": aligned.note.id,
            "part": aligned.note.part,
            "measure": bars[aligned.note.bar].number,
            "beat": _position(bars[aligned.note.bar].beat_at(aligned.note.quarter)),
            "quarter": _position(aligned.note.quarter),
            "pitch": int(aligned.note.pitch),
            "take": int(aligned.take),
            "onset_s": _seconds(aligned.onset_s),
            "offset_s": _seconds(aligned.offset_s),
            "confidence": round(float(aligned.confidence), 3),
            "status": str(aligned.status),
            **spots.get(aligned.note.id, {}),
        }
        for aligned in alignment.notes
    ]


def bar_records(alignment: Alignment) -> list[Record]:
    return [
        {
            "measure": span.bar.number,
            "quarter": _position(span.quarter),
            "take": span.take,
            "onset_s": _seconds(span.onset_s),
            "offset_s": _seconds(span.offset_s),
        }
        for span in played_bars(alignment)
    ]


def tempo_records(alignment: Alignment) -> list[Record]:
    return [
        {
            "time_s": _seconds(span.onset_s),
            "bpm": round(float(span.bpm), 2),
            "measure": span.bar.number,
            "beat": _position(span.beat),
            "quarter": _position(span.quarter),
            "take": span.take,
        }
        for span in played_beats(alignment)
    ]


def anchor_records(alignment: Alignment) -> list[Record]:
    return [
        {
            "measure": (bar := bar_at(alignment.score, anchor.quarter)).number,
            "beat": _position(bar.beat_at(anchor.quarter)),
            "quarter": _position(anchor.quarter),
            "take": int(anchor.take),
            "time_s": _seconds(anchor.time_s),
        }
        for anchor in alignment.anchors
    ]


def _seconds(value: float) -> float:
    return round(float(value), 4)


def _position(value: float) -> float:
    return round(float(value), 6)
