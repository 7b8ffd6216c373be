"""Commands on finished recordings: `align`, `sync` and `identify`."""

import sys
from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from ... import refine
from ...errors import LeggioError
from ...refine.exports import FORMATS, check_destination, check_output
from .flaws import warn_of_flaws
from .parameters import Argument, Option
from .progress import progress_bar

_METHODS, _FORMATS = ", ".join(refine.METHODS), ", ".join(FORMATS)


def align(
    score: Annotated[Path, Argument(metavar="SCORE", help="MusicXML, MIDI, MEI, kern, ABC, IEEE 1599 or PDF.")],
    audio: Annotated[Path, Argument(metavar="AUDIO", help="A recording, a video or a performed MIDI file.")],
    outputs: Annotated[list[Path], Option("--output", "-o", metavar="OUT", help="The file to write. May be repeated.")],
    formats: Annotated[
        list[str] | None,
        Option("--format", metavar="NAME", help=f"One for each -o, else by its extension: {_FORMATS}."),
    ] = None,
    method: Annotated[str, Option(metavar="NAME", help=f"One of {_METHODS}.")] = "auto",
    anchors: Annotated[
        Path | None,
        Option(metavar="FILE", help="Known points: CSV of measure,beat,take,time_s, or Audacity labels."),
    ] = None,
    part: Annotated[str | None, Option(metavar="NAME", help="Align one part: its name, id or number.")] = None,
    tuning: Annotated[float | None, Option(metavar="HZ", help="The frequency of A, if known.")] = None,
    transpose: Annotated[
        int | None, Option(metavar="N", help="Semitones from the score to the sound, if known.")
    ] = None,
    pages: Annotated[str | None, Option(metavar="12-19", help="Read only these pages of a PDF.")] = None,
    edition: Annotated[
        Path | None, Option(metavar="PDF", help="Give the notes' places in this PDF of the piece.")
    ] = None,
    force: Annotated[bool, Option("--force", help="Align even silence or other music.")] = False,
) -> None:
    """Find when each note of a score was played in a recording.

    \b
    Examples:
      leggio align sonata.musicxml concert.flac -o notes.csv
      leggio align sonata.musicxml concert.flac -o notes.csv -o report.html
      leggio align song.mid take.m4a -o found.csv --format anchors
      leggio align song.mid take.m4a -o notes.json --anchors found.csv
    """
    from ...score import read_score

    if method not in refine.METHODS:
        raise typer.BadParameter(f"use one of {_METHODS}.", param_hint="--method")
    if any(format.lower() not in FORMATS for format in formats or ()):
        raise typer.BadParameter(f"use one of {_FORMATS}.", param_hint="--format")
    if formats and len(formats) != len(outputs):
        raise typer.BadParameter("give it once for each -o, in the same order, or not at all.", param_hint="--format")
    if len({output.absolute() for output in outputs}) < len(outputs):
        raise typer.BadParameter("name each file only once.", param_hint="-o")
    named = zip(outputs, formats or [None] * len(outputs), strict=True)
    files = {output: check_output(output, format, (score, audio, anchors, edition)) for output, format in named}

    failures = []
    with progress_bar() as progress:
        alignment = refine.align(
            read_score(
                score, pages=pages, edition=edition, progress=lambda done, of: progress("Reading", done / (of or 1))
            ),
            audio,
            method=method,
            anchors=anchors,
            part=part,
            tuning=tuning,
            transpose=transpose,
            force=force,
            progress=progress,
        )
        for done, (output, format) in enumerate(files.items()):
            progress("Writing", done / len(files))
            try:
                alignment.save(output, format=format)
            except LeggioError as failure:  # a file that cannot be written should not cost the others
                failures.append(failure)
    if failures:
        raise failures[0]
    warn_of_flaws(alignment.score)
    if sys.stderr.isatty():
        print(f"{_summary(alignment)} Wrote {', '.join(map(str, outputs))}.", file=sys.stderr)


def _summary(alignment: refine.Alignment) -> str:
    counts = Counter(note.status for note in alignment.notes)
    transposed = f", transposed by {alignment.transpose:+d}" if alignment.transpose else ""
    return (
        f"{len(alignment.notes)} notes: {counts['heard']} heard, {counts['inferred']} inferred, "
        f"{counts['missed']} missed. A = {alignment.tuning_hz:.1f} Hz{transposed}."
    )


def sync(
    a: Annotated[Path, Argument(metavar="AUDIO", help="One recording.")],
    b: Annotated[Path, Argument(metavar="AUDIO", help="Another of the same piece, with the same repeats.")],
    output: Annotated[Path, Option("--output", "-o", metavar="OUT", help="The CSV file to write: a_s,b_s.")],
    force: Annotated[bool, Option("--force", help="Go on even with silence or different music.")] = False,
) -> None:
    """Map the times of one recording to those of another, in any tuning or key.

    \b
    Example:
      leggio sync studio.flac concert.m4a -o map.csv
    """
    from ...audio.io.files import open_recording
    from ...refine.tools.sync import save_map, sync

    check_destination(output, (a, b))
    with progress_bar() as progress:
        save_map(sync(open_recording(a), open_recording(b), force=force, progress=progress), output)


def identify(
    audio: Annotated[Path, Argument(metavar="AUDIO", help="A recording of a piece, or of some of it.")],
    scores: Annotated[list[Path], Argument(metavar="SCORE...", help="The scores that it may be of.")],
) -> None:
    """Rank scores by how well they fit a recording, best first.

    Each line has the score, its fit (about 0 for other music, 0.1 to 0.4 for the piece) and a verdict.

    \b
    Example:
      leggio identify encore.m4a library/*.musicxml
    """
    from ...audio.io.files import open_recording
    from ...refine.tools.identify import identify
    from ...score import read_score

    recording = open_recording(audio)
    with progress_bar() as progress:
        ranked = identify(recording, [read_score(score) for score in scores], progress)
    for score, fit in ranked:
        verdict = "fits" if fit.is_same_music else "does not fit" if fit.is_other_music else "cannot tell"
        transposed = f", transposed by {fit.transpose:+d}" if fit.is_same_music and fit.transpose else ""
        print(score.path, f"{fit.margin:.3f}", verdict + transposed, sep="\t")
