"""An alignment, read back from its JSON."""

import json
from pathlib import Path

from ..score.model import Score
from .alignment import AlignedNote, Alignment, Anchor, Passage, Stage
from .exports.tables import JSON_FORMAT

_SAME_PLACE = 1e-4  # quarters; the file rounds them


def read_alignment(path: Path, score: Score, recording: Path) -> Alignment | None:
    """None if the file is missing or damaged, or if its notes are not those of the score as it is now."""
    notes = {note.id: note for note in score.notes}
    try:
        document = json.loads(path.read_bytes())
        rows = [(notes[row["id"]], row) for row in document["notes"]]
        moved = (note.pitch != row["pitch"] or abs(note.quarter - row["quarter"]) > _SAME_PLACE for note, row in rows)
        if document["format"] != JSON_FORMAT or any(moved):
            return None
        return Alignment(
            score=score,
            notes=tuple(
                AlignedNote(note, row["take"], row["onset_s"], row["offset_s"], row["confidence"], row["status"])
                for note, row in rows
            ),
            route=tuple(Passage(tuple(each["quarters"]), tuple(each["times_s"])) for each in document["route"]),
            anchors=tuple(Anchor(each["quarter"], each["take"], each["time_s"]) for each in document["anchors"]),
            tuning_hz=document["tuning_hz"],
            transpose=document["transpose"],
            method=document["method"],
            duration_s=document["duration_s"],
            recording=recording,
            stages=tuple(Stage(**each) for each in document.get("stages", ())),
        )
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return None
