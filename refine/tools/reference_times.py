"""Times of notes, beats or bars, read from a file: an alignment of ours, or someone's reference."""

import json
from collections import Counter, defaultdict
from dataclasses import dataclass
from pathlib import Path

from ...errors import LeggioError
from ...score.limits import UnusableScore
from ...score.places import bar_number
from ...score.readers.ieee1599 import document_root, read_document
from ...score.readers.xml import Element
from ...system.tables import Row, parse_seconds, read_labels, read_table, read_text
from ..anchor_files import TIME_ALIASES, label_rows
from ..exports.tables import JSON_FORMAT


@dataclass(frozen=True, slots=True)
class Timed:
    """A time, and whatever the file says about the note or the place that it belongs to."""

    time_s: float
    take: int = 1
    id: str = ""
    pitch: int | None = None
    quarter: float | None = None
    measure: str = ""
    beat: float = 1.0


def read_times(path: Path, *, track: int = 1) -> list[Timed]:
    """From CSV, Leggio's JSON, Audacity labels that name bars, or a track of IEEE 1599 (from 1; -1 is the last)."""
    if (root := document_root(path)) is not None:
        times = _from_track(root, path, track)
    elif (text := read_text(path).lstrip()).startswith("{"):
        times = _from_rows(_json_rows(text, path))
    elif text.startswith("<"):
        raise LeggioError(f"{path} is XML but not a well-formed IEEE 1599 document; give a table of times.")
    elif (labels := read_labels(path)) is not None:
        times = _from_rows(label_rows(labels))
    else:
        times = _from_rows(read_table(path, ("time_s",), aliases=TIME_ALIASES))
    if not times:
        raise LeggioError(f"{path} holds no times; give a file with at least one.")
    return times


def _from_rows(rows: list[Row]) -> list[Timed]:
    """A row without a time is a note that was not played or not annotated."""
    return [_timed(row) for row in rows if row["time_s"]]


def _timed(row: Row) -> Timed:
    if not (row["id"] or row["quarter"] or row["measure"]):
        raise row.error("the time belongs to no note or place; give it an id, a quarter or a measure")
    return Timed(
        time_s=row.seconds("time_s"),
        take=row.integer("take", 1),
        id=row["id"],
        pitch=row.integer("pitch") if row["pitch"] else None,
        quarter=row.number("quarter") if row["quarter"] else None,
        measure=bar_number(row["measure"]),
        beat=row.number("beat", 1.0),
    )


def _json_rows(text: str, path: Path) -> list[Row]:
    try:
        document = json.loads(text)
        if document["format"] > JSON_FORMAT:
            raise LeggioError(f"{path} was written by a later Leggio, in format {document['format']}; upgrade.")
        return [
            Row(path, 1, {TIME_ALIASES.get(key, str(key)): str(value) for key, value in note.items()})
            for note in document["notes"]
        ]
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise LeggioError(f"{path} is not an alignment in Leggio's JSON; write one with `leggio align`.") from None


def _from_track(root: Element, path: Path, number: int) -> list[Timed]:
    """An event that a track lists again is a later take."""
    tracks = root.findall("audio/track/track_indexing")
    if not tracks or number > len(tracks):
        remedy = f"choose one from 1 to {len(tracks)}" if tracks else "add one with `leggio align`"
        raise LeggioError(f"{path} has no such track with times; {remedy}.")
    track = tracks[number - 1 if number > 0 else -1]
    if track.get("timing_type", "seconds") not in ("seconds", "time"):
        raise LeggioError(f"{path} counts that track in {track.get('timing_type')!r}; convert it to seconds.")
    try:
        document = read_document(root, path)
    except UnusableScore as error:
        raise LeggioError(f"{path} {error}") from None
    # Notes of a linked MIDI file hang on no event, so there an event stands for all the notes at its position.
    notes = defaultdict(list)
    for note in document.score.notes:
        notes[document.event_of.get(note.id, round(note.quarter, 2))].append(note)
    events = [(parse_seconds(str(each.get("start_time"))), str(each.get("event_ref"))) for each in track]
    times, takes, seen = [], Counter[str](), set()
    for time_s, event in sorted({(time_s, event) for time_s, event in events if time_s is not None}):
        takes[event] += 1
        for note in notes.get(event) or notes.get(round(document.quarters.get(event, -1), 2), ()):
            if (note.id, takes[event]) not in seen:
                seen.add((note.id, takes[event]))
                bar = document.score.bars[note.bar]
                beat = bar.beat_at(note.quarter)
                times.append(Timed(time_s, takes[event], note.id, note.pitch, note.quarter, bar.number, beat))
    return times
