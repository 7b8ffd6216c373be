"""What the page shows of a take, made in a worker process. Nothing that a take's folder holds is ever replaced."""

import hashlib
import json
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import platformdirs

from ...errors import LeggioError
from ...refine import Alignment, align
from ...refine.stored import read_alignment
from ...score.model import Score
from ...system.atomic import atomic_path
from .stored import ALIGNMENTS, StoredTake, was_followed

if TYPE_CHECKING:
    from ...refine.practice.attempts import Attempt

VERSION = 1  # of what is cached; raise it when the marks change


@dataclass(frozen=True)
class Subject:
    """A take, and the score as it is now."""

    take: StoredTake
    score: Score
    part: str | None

    def cached(self, name: str) -> Path:
        """A file that can be made again, and is passed over once the recording, its alignment or the score changes."""
        files = (path.stat() for path in (self.take.recording, self.take.folder / ALIGNMENTS[0]) if path.exists())
        stamps = [(status.st_size, status.st_mtime_ns) for status in files]
        key = hashlib.sha256(ascii((VERSION, self.take, stamps, self.score.notes, self.part)).encode()).hexdigest()
        return platformdirs.user_cache_path("leggio", appauthor=False) / "takes" / f"{key[:32]}-{name}"

    def stored_alignment(self) -> Alignment | None:
        paths = (self.take.folder / ALIGNMENTS[0], self.cached(ALIGNMENTS[0]))
        return next(filter(None, (read_alignment(path, self.score, self.take.recording) for path in paths)), None)

    def alignment(self) -> Alignment:
        """A take without one gets one. If its own no longer fits the score, or it is read-only, the cache holds it."""
        if stored := self.stored_alignment():
            return stored
        from ...audio.io.files import open_recording

        recording = open_recording(self.take.recording, channel=self.take.channel)
        alignment = align(self.score, recording, part=self.part, force=was_followed(self.take.folder))
        with suppress(LeggioError):
            if not any((self.take.folder / name).exists() for name in ALIGNMENTS):
                for name in ALIGNMENTS:
                    alignment.save(self.take.folder / name)
                return alignment
        with suppress(LeggioError, OSError):  # which only costs time
            (path := self.cached(ALIGNMENTS[0])).parent.mkdir(parents=True, exist_ok=True)
            alignment.save(path)
        return alignment


def review_if_aligned(subject: Subject) -> bytes | None:
    return review(subject) if subject.stored_alignment() else None


def review(subject: Subject) -> bytes:
    """As JSON: the attempts, and when each note sounded."""
    from ...refine.practice.attempts import find_attempts
    from ...refine.practice.mistakes import can_judge

    alignment = subject.alignment()
    played = (row for row in alignment.notes if row.status != "missed")
    document = {
        "duration_s": alignment.duration_s,
        "attempts": [_attempt(attempt) for attempt in find_attempts(alignment)],
        "notes": [(row.note.id, round(row.onset_s, 3), round(row.offset_s, 3)) for row in played],
        "judged": can_judge(alignment),
    }
    return json.dumps(document, separators=(",", ":")).encode()


def _attempt(attempt: "Attempt") -> dict[str, object]:
    bars = [
        {
            "index": span.bar.index,
            "take": span.take,
            "quarter": span.quarter,
            "start_s": round(span.onset_s, 3),
            "end_s": round(span.offset_s, 3),
            "bpm": round(span.bpm, 1),
        }
        for span in attempt.bars
    ]
    return {
        "passage": attempt.passage,
        "bpm": round(attempt.bpm),
        "bars": bars,
        "stops": [stop._asdict() for stop in attempt.stops],
        "went_back": attempt.last_quarter if attempt.went_back else None,
    }


def mistakes(subject: Subject) -> bytes:
    """As JSON. The recording is listened to again for them, once."""
    from ...audio.io.files import open_recording
    from ...refine.pipeline.features import analyse
    from ...refine.practice.mistakes import can_judge, find_mistakes
    from ...refine.request import Request

    alignment, kept = subject.alignment(), subject.cached("mistakes.json")
    if not can_judge(alignment):
        return b"[]"
    with suppress(OSError):
        return kept.read_bytes()
    features = analyse(Request(subject.score, open_recording(subject.take.recording, channel=subject.take.channel)))
    found = find_mistakes(alignment, features.activations, features.onset_peaks)
    records = [
        {"id": row.note.id, "take": row.take, "pitch": row.note.pitch, "played": played, "t": round(time_s, 3)}
        for row, time_s, played in found
    ]
    document = json.dumps(records).encode()
    with suppress(LeggioError, OSError):
        kept.parent.mkdir(parents=True, exist_ok=True)
        with atomic_path(kept) as draft:
            draft.write_bytes(document)
    return document


def write_export(folder: Path, subject: Subject, format: str, extension: str) -> Path:
    """The report is for the player, so it calls missed only what the page does."""
    alignment = subject.alignment()
    if format == "html":
        marked = {(each["id"], each["take"]) for each in json.loads(mistakes(subject))}
        rows = (
            replace(row, status="inferred") if row.status == "missed" and (row.note.id, row.take) not in marked else row
            for row in alignment.notes
        )
        alignment = replace(alignment, notes=tuple(rows))
    alignment.save(out := folder / f"export{extension}", format=format)
    return out
