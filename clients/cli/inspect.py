"""Commands that show what Leggio sees: `notes` and `devices`."""

import csv
import io
import sys
from dataclasses import astuple
from pathlib import Path
from typing import Annotated, Literal

from ...errors import LeggioError
from .flaws import warn_of_flaws
from .parameters import Argument, Option
from .progress import progress_bar


def notes(
    score: Annotated[Path, Argument(metavar="SCORE", help="A PDF, MusicXML, MIDI or any other score.")],
    pages: Annotated[str | None, Option(metavar="12-19", help="Read only these pages of a PDF.")] = None,
    edition: Annotated[Path | None, Option(metavar="PDF", help="Give the notes' places in this PDF.")] = None,
) -> None:
    """Print the score as it was understood, as CSV. Tied notes are one row.

    \b
    Example:
      leggio notes sonata.musicxml
    """
    from ...score import read_score
    from ...system.tables import as_cell

    with progress_bar() as show:
        read = read_score(
            score, pages=pages, edition=edition, progress=lambda done, of: show("Reading", done / (of or 1))
        )
    on_paper = zip(read.events, read.sheet.spots, strict=True) if read.sheet else ()
    spots = {note.id: astuple(spot) for event, spot in on_paper for note in event.notes}
    warn_of_flaws(read)
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8")  # Windows would write a file in its local code page.
    table = csv.writer(sys.stdout, lineterminator="\n")
    spot_columns = ["page", "system", "x", "y"] if read.sheet else []
    table.writerow(["id", "part", "measure", "beat", "quarter", "length", "pitch", *spot_columns])
    for note in read.notes:
        bar = read.bars[note.bar]
        numbers = (f"{round(value, 4):.10g}" for value in (bar.beat_at(note.quarter), note.quarter, note.length))
        table.writerow([*map(as_cell, (note.id, note.part, bar.number)), *numbers, note.pitch, *spots.get(note.id, ())])


def devices() -> None:
    """List audio and MIDI inputs and outputs. --device, --midi-in and --midi-out take a number or part of a name."""
    from ...audio.io.devices import audio_devices, midi_ports

    def audio(direction: str) -> list[str]:
        return [
            f"{device.number:3}  {device.name}  ({device.system}, {channels} ch, {device.rate} Hz"
            + (", default)" if device.is_default_input and direction == "input" else ")")
            for device in audio_devices()
            if (channels := device.inputs if direction == "input" else device.outputs)
        ]

    def midi(direction: Literal["input", "output"]) -> list[str]:
        return [f"{number:3}  {name}" for number, name in enumerate(midi_ports(direction))]

    for kind, lines in (("Audio", audio), ("MIDI", midi)):
        for direction in ("input", "output"):
            print(f"{kind} {direction}s")
            try:
                print("\n".join(lines(direction)) or "  none")
            except LeggioError as error:
                print(f"  {error}")
