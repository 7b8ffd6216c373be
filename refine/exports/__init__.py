"""An alignment as files that other tools open. A new format is one writer and one line in FORMATS."""

import importlib
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ...errors import LeggioError
from ...system.atomic import is_stream


@dataclass(frozen=True, slots=True)
class Format:
    title: str
    writer: str  # module.function, taking an alignment and a path; imported when it is first used
    extensions: tuple[str, ...]  # the usual one first; an extension implies the first format that lists it


FORMATS = {
    "csv": Format("Notes (CSV)", "tables.write_notes", (".csv",)),
    "json": Format("Everything (JSON)", "tables.write_json", (".json",)),
    "tempo": Format("Tempo curve (CSV)", "tables.write_tempo", (".csv",)),
    "anchors": Format("Anchors (CSV)", "tables.write_anchors", (".csv",)),
    "midi": Format("MIDI at the performed times", "midi.write_midi", (".mid", ".midi")),
    "audacity-notes": Format("Audacity labels: notes", "labels.write_audacity_notes", (".txt",)),
    "audacity-beats": Format("Audacity labels: beats", "labels.write_audacity_beats", (".txt",)),
    "audacity-bars": Format("Audacity labels: bars", "labels.write_audacity_bars", (".txt",)),
    "sonic-notes": Format("Sonic Visualiser layer: notes", "labels.write_sonic_notes", (".csv",)),
    "sonic-beats": Format("Sonic Visualiser layer: beats", "labels.write_sonic_beats", (".csv",)),
    "sonic-bars": Format("Sonic Visualiser layer: bars", "labels.write_sonic_bars", (".csv",)),
    "match": Format("Match file", "match.write_match", (".match",)),
    "stereo": Format("Recording left, score right", "stereo.write_stereo", (".wav", ".flac", ".ogg", ".mp3")),
    "ieee1599": Format("IEEE 1599", "ieee1599.write_ieee1599", (".xml",)),
    "html": Format("Report", "report.write_report", (".html", ".htm")),
}


def writer(format: str) -> Callable[..., None]:
    module, function = FORMATS[format].writer.split(".")
    return getattr(importlib.import_module(f".{module}", __name__), function)


def check_output(path: Path, format: str | None, inputs: Iterable[Path | None]) -> str:
    """Refuse now what `Alignment.save` would refuse after the long work. Returns the name of the format."""
    check_destination(path, inputs)
    return check_format(format) if format is not None else implied_format(path)


def check_format(format: str) -> str:
    if format.lower() not in FORMATS:
        raise LeggioError(f"There is no format called {format!r}; use one of {', '.join(FORMATS)}.")
    return format.lower()


def check_destination(path: Path, inputs: Iterable[Path | None]) -> None:
    """Refuse a path that cannot be written, or that is one of the inputs under any name."""
    try:
        if path.is_dir():
            raise LeggioError(f"{path} is a folder; name a file to write.")
        if not path.parent.is_dir():
            raise LeggioError(f"{path} cannot be written because there is no folder {path.parent}; create it first.")
        if path.exists() and any(_is_same_file(path, source) for source in with_linked_files(inputs)):
            raise LeggioError(f"{path} is one of the inputs and would be lost; choose another name for the output.")
        if is_stream(path):
            return
        with suppress(FileNotFoundError):
            path.stat()  # raises for a link that leads back to itself
        if not os.access(path.resolve().parent, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
            raise LeggioError(f"{path} cannot be written because it or its folder is read-only; choose another place.")
    except OSError as error:
        raise LeggioError(f"{path} cannot be written ({error.strerror}); choose another name.") from error


def _is_same_file(path: Path, source: Path) -> bool:
    """What is wrong with an input is for its reader to say."""
    try:
        return path.samefile(source)
    except OSError:
        return False


def with_linked_files(inputs: Iterable[Path | None]) -> Iterator[Path]:
    """The inputs, and the MIDI files that any IEEE 1599 document among them links."""
    from ...score.readers.ieee1599 import document_root, linked_midi

    for source in filter(None, inputs):
        yield source
        if (root := document_root(source)) is not None:
            yield from linked_midi(root, source)


def implied_format(path: Path) -> str:
    for name, format in FORMATS.items():
        if path.suffix.lower() in format.extensions:
            return name
    usual = ", ".join(dict.fromkeys(format.extensions[0] for format in FORMATS.values()))
    raise LeggioError(f"{path} has no extension that names a format; end it with one of {usual}, or give --format.")
