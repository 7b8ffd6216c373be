"""Notes, beats and bars as label tracks for Audacity and as annotation layers for Sonic Visualiser."""

from collections.abc import Iterable
from pathlib import Path

from ...system.text import one_line
from ..alignment import AlignedNote, Alignment
from ..timeline import Span, played_bars, played_beats
from .spelling import spell


def write_audacity_notes(alignment: Alignment, path: Path) -> None:
    _write(path, "\t", ((note.onset_s, note.offset_s, _note_label(note)) for note in alignment.notes))


def write_audacity_beats(alignment: Alignment, path: Path) -> None:
    _write(path, "\t", ((span.onset_s, span.onset_s, _place(span, beat=True)) for span in played_beats(alignment)))


def write_audacity_bars(alignment: Alignment, path: Path) -> None:
    _write(path, "\t", ((span.onset_s, span.offset_s, _place(span)) for span in played_bars(alignment)))


def write_sonic_notes(alignment: Alignment, path: Path) -> None:
    rows = ((n.onset_s, n.note.pitch, n.offset_s - n.onset_s, _note_label(n)) for n in alignment.notes)
    _write(path, ",", rows)


def write_sonic_beats(alignment: Alignment, path: Path) -> None:
    _write(path, ",", ((span.onset_s, _place(span, beat=True)) for span in played_beats(alignment)))


def write_sonic_bars(alignment: Alignment, path: Path) -> None:
    _write(path, ",", ((span.onset_s, _place(span)) for span in played_bars(alignment)))


def _note_label(aligned: AlignedNote) -> str:
    step, alter, octave = spell(aligned.note.pitch)
    label = f"{step}{('', '#', 'b')[alter]}{octave} {aligned.note.id}"
    return label if aligned.status == "heard" else f"{label} {aligned.status}"


def _place(span: Span, *, beat: bool = False) -> str:
    """In the words that `--anchors` reads back."""
    label = f"bar {span.bar.number}"
    if beat or abs(span.beat - 1) > 1e-6:
        label += f" beat {span.beat:g}"
    return label if span.take == 1 else f"{label} take {span.take}"


def _write(path: Path, separator: str, rows: Iterable[tuple[float | str, ...]]) -> None:
    path.write_text("".join(separator.join(map(_field, row)) + "\n" for row in rows), encoding="utf-8")


def _field(value: float | str) -> str:
    """Labels begin with our own words and hold no separator or quote, so no program can take one for more."""
    if isinstance(value, str):
        return one_line(value.translate(str.maketrans(",;\"'|", "     ")))
    return str(value) if isinstance(value, int) else f"{value:.6f}"
