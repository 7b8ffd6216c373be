"""One HTML file that holds the score, the recording and the alignment, and needs nothing else."""

import base64
import hashlib
import html
import io
import json
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from string import Template

import soundfile

from ...score.engraving import engrave
from ...score.model import Note
from ..alignment import AlignedNote, Alignment
from .report_pages import chord_id, draw_pages
from .sound import levelled_blocks, writing_sound
from .tables import bar_records, note_records, tempo_records

DOUBTFUL_BELOW = 0.5  # confidence: the onset is more likely wrong than right
_WIDTH = 2400  # of a system, in tenths of a millimetre
_RATE = 32000
# MP3 plays in every browser, and at a constant bit rate they seek in it exactly. This level gives 64 kbit/s.
_COMPRESSION = 0.88


def write_report(alignment: Alignment, path: Path) -> None:
    script = _asset("report.js")
    page = Template(_asset("report.html")).substitute(
        title=html.escape(alignment.score.title),
        summary=html.escape(_summary(alignment)),
        style=_asset("report.css"),
        sound=_sound(alignment) if alignment.recording else "",
        score="\n".join(_drawings(alignment)),
        data=json.dumps(_data(alignment), separators=(",", ":")).replace("<", "\\u003c"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    path.write_text(page, encoding="utf-8", errors="replace")


def _asset(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


def _drawings(alignment: Alignment) -> Iterable[str]:
    score = alignment.score
    if score.sheet is None:
        return (page.svg for page in engrave(score, width=_WIDTH, height=None))
    events = _events(alignment)
    return draw_pages(score.sheet, {events[aligned.note.id] for aligned in alignment.notes})


def _events(alignment: Alignment) -> dict[str, int]:
    return {note.id: event.index for event in alignment.score.events for note in event.notes}


def _summary(alignment: Alignment) -> str:
    flags = Counter(map(_flag, alignment.notes))
    minutes, seconds = divmod(round(alignment.duration_s), 60)
    sheet = alignment.score.sheet
    facts = [
        alignment.recording and alignment.recording.name,
        f"{minutes}:{seconds:02}",
        f"{len(alignment.notes)} notes, {flags['doubtful']} doubtful, {flags['missed']} missed",
        sheet and not sheet.exact and "read from the page, so a missed note may be a misread one",
        f"A = {alignment.tuning_hz:.1f} Hz",
        alignment.transpose and f"transposed by {alignment.transpose:+d}",
    ]
    return " · ".join(fact for fact in facts if fact)


def _flag(aligned: AlignedNote) -> str:
    if aligned.status == "missed":
        return "missed"
    return "doubtful" if aligned.confidence < DOUBTFUL_BELOW else ""


def _data(alignment: Alignment) -> dict[str, object]:
    events = _events(alignment)

    def heads(note: Note) -> list[str]:
        return [chord_id(events[note.id])] if alignment.score.sheet else [note.id, *note.tied_ids]

    notes = [
        {key: record[key] for key in ("measure", "take", "onset_s", "offset_s", "confidence", "status")}
        | {"heads": heads(aligned.note), "bar": aligned.note.bar, "flag": _flag(aligned)}
        for aligned, record in zip(alignment.notes, note_records(alignment), strict=True)
    ]
    return {
        "duration_s": float(alignment.duration_s),
        "notes": notes,
        "bars": bar_records(alignment),
        "tempo": tempo_records(alignment),
    }


def _sound(alignment: Alignment) -> str:
    mp3, blocks = io.BytesIO(), levelled_blocks(alignment, _RATE)
    with (
        writing_sound(),
        soundfile.SoundFile(
            mp3, "w", _RATE, 1, format="MP3", bitrate_mode="CONSTANT", compression_level=_COMPRESSION
        ) as file,
    ):
        for block in blocks:
            file.write(block)
    return base64.b64encode(mp3.getbuffer()).decode()
