"""The recording as a new track of an IEEE 1599 document: of the score's own, or of one written for it."""

import codecs
import os
import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from math import inf
from pathlib import Path
from statistics import median

from lxml import etree

from ...errors import LeggioError
from ...score.readers.ieee1599 import Document, document_root, read_document
from ...score.readers.xml import Element
from ...system.text import one_line
from ..alignment import Alignment
from ..timeline import time_at
from .ieee1599_score import new_document

# The DTD lists the formats that it knows, and has no name for FLAC, Ogg or m4a.
_FORMATS = {
    ".wav": "audio_wav",
    ".mp3": "audio_mp3",
    ".aif": "audio_aiff",
    ".aiff": "audio_aiff",
    ".mid": "audio_x_midi",
    ".mp4": "video_mp4",
    ".mov": "video_quicktime",
}
_SLACK = 1e-4  # quarters
_LAYER_END = re.compile(r"<!--.*?-->|<!\[CDATA\[.*?\]\]>|<\?.*?\?>|</(audio|ieee1599)\s*>|<audio\s*/>", re.DOTALL)


def write_ieee1599(alignment: Alignment, path: Path) -> None:
    source = alignment.score.path
    if source and (root := document_root(source)) is not None:
        data, document = source.read_bytes(), read_document(root, source)
        if not document.quarters:
            raise LeggioError(f"{source} has a spine that does not fit its MIDI file; give the MIDI file as the score.")
    else:
        data, document = new_document(alignment.score)
    path.write_bytes(_with_track(data, _track(alignment, document, path.parent)))


def _track(alignment: Alignment, document: Document, folder: Path) -> Element:
    recording = alignment.recording or Path("recording")
    format = _FORMATS.get(recording.suffix.lower(), "application_octet-stream")
    track = etree.Element("track", file_name=_link(recording, folder), file_format=format, encoding_format=format)
    indexing = etree.SubElement(track, "track_indexing", timing_type="seconds")
    for time_s, event in sorted(_event_times(alignment, document), key=lambda timed: timed[0]):
        etree.SubElement(indexing, "track_event", event_ref=event, start_time=f"{time_s:.3f}")
    if not len(indexing):
        track.remove(indexing)
    etree.indent(track, level=2)
    return track


def _link(recording: Path, folder: Path) -> str:
    try:
        name = Path(os.path.relpath(recording.resolve(), folder)).as_posix()
    except ValueError:  # It is on another drive.
        name = recording.resolve().as_posix()
    return name if name.isprintable() else one_line(name)


def _event_times(alignment: Alignment, document: Document) -> Iterator[tuple[float, str]]:
    """Once for each playing: an event with notes at their onset, and a rest, clef or tied note by the time map."""
    onsets = defaultdict(list)
    for aligned in alignment.notes:
        if event := document.event_of.get(aligned.note.id):
            onsets[event, aligned.take].append(aligned.onset_s)
    sounded = {event for event, _ in onsets}
    others = sorted(
        ((at, event) for event, at in document.quarters.items() if event not in sounded), key=lambda e: e[0]
    )
    positions = [at for at, _ in others]
    first, last = alignment.score.events[0].quarter, alignment.score.events[-1].quarter
    for passage in alignment.route:
        start = -inf if passage.quarters[0] <= first + _SLACK else passage.quarters[0]
        end = inf if passage is alignment.route[-1] and passage.quarters[-1] > last else passage.quarters[-1]
        for at, event in others[bisect_left(positions, start - _SLACK) : bisect_left(positions, end - _SLACK)]:
            yield time_at(passage, at), event
    for (event, _), times in onsets.items():
        yield median(times), event


def _with_track(data: bytes, track: Element) -> bytes:
    """Splice the track into the text, so that every other byte stays as it was."""
    wide = {
        codecs.BOM_UTF16_LE: "utf-16-le",
        b"<\0": "utf-16-le",
        codecs.BOM_UTF16_BE: "utf-16-be",
        b"\0<": "utf-16-be",
    }
    encoding = wide.get(data[:2], "latin-1")  # Latin-1 carries any other encoding through unchanged.
    text = data.decode(encoding, "surrogatepass")
    end = next((tag for tag in _LAYER_END.finditer(text) if tag[0].startswith(("</", "<audio"))), None)
    if end is None:
        raise LeggioError("The IEEE 1599 document is in an encoding that cannot be added to; save it as UTF-8.")
    added = etree.tostring(track, encoding="ascii", xml_declaration=False).decode()
    if end[1] == "audio":
        added = f"  {added}\n  {end[0]}"
    else:
        added = f"  <audio>\n    {added}\n  </audio>\n{end[0] if end[1] else ''}"
    if "\r\n" in text:
        added = added.replace("\n", "\r\n")
    return (text[: end.start()] + added + text[end.end() :]).encode(encoding, "surrogatepass")
