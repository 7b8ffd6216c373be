"""The match format, version 1.0.0: the score as it was played through, each note paired with its performance."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from ...score.model import Bar, Note
from ...system.text import one_line
from ..alignment import AlignedNote, Alignment
from ..timeline import played_bars
from .midi import MICROSECONDS_PER_QUARTER, TICKS_PER_QUARTER, VELOCITY, sounded_pitch, ticks
from .spelling import spell

_GRID = 480  # steps a quarter; readers multiply denominators up, so unquantised positions must share one


@dataclass(frozen=True, slots=True)
class _Measure:
    """One playing of a bar, in the unfolded score."""

    bar: Bar
    number: int
    start: float  # in beats from the first downbeat
    onset_s: float
    offset_s: float


def write_match(alignment: Alignment, path: Path) -> None:
    measures = list(_unfold(alignment))
    lines = [*_header(alignment), *_meters(measures), *_notes(alignment, measures)]
    path.write_text("".join(f"{line}.\n" for line in lines), encoding="utf-8")


def _header(alignment: Alignment) -> Iterator[str]:
    score, recording = alignment.score, alignment.recording
    for name, value in {
        "matchFileVersion": "1.0.0",
        "piece": score.title,
        "scoreFileName": score.path and score.path.name,
        "audioFileName": recording and recording.name,
        "midiClockUnits": TICKS_PER_QUARTER,
        "midiClockRate": MICROSECONDS_PER_QUARTER,
    }.items():
        # The format has no escapes, and readers search a line for anything that looks like a fact.
        yield f"info({name},{one_line(re.sub(r'[(),]', ' ', str(value or ''))) or '-'})"


def _unfold(alignment: Alignment) -> Iterator[_Measure]:
    visits = [(span.onset_s, span.offset_s, span.bar.index) for span in played_bars(alignment)]
    crossed = {index for *_, index in visits}
    strays = [aligned for aligned in alignment.notes if aligned.note.bar not in crossed]
    visits += {stray.note.bar: (stray.onset_s, stray.offset_s, stray.note.bar) for stray in strays}.values()
    number, start, next_beat = 0, 0.0, 1.0
    for count, (onset_s, offset_s, index) in enumerate(sorted(visits)):
        bar = alignment.score.bars[index]
        if count == 0 and bar.first_beat > 1:
            start = -_beats(bar, bar.length)
        elif bar.first_beat == 1 or abs(bar.first_beat - next_beat) > 1e-3:  # The halves of a split bar are one.
            number += 1
        yield _Measure(bar, number, start, onset_s, offset_s)
        start += _beats(bar, bar.length)
        next_beat = bar.beat_at(bar.quarter + bar.length)


def _meters(measures: list[_Measure]) -> Iterator[str]:
    before = None
    for measure in measures:
        meter = f"{measure.bar.beats}/{measure.bar.beat_type}"
        if meter != before:
            yield f"scoreprop(timeSignature,{meter},{_place(measure, measure.bar.quarter)},{measure.start:.4f})"
        before = meter


def _notes(alignment: Alignment, measures: list[_Measure]) -> Iterator[str]:
    playings = defaultdict(list)
    for measure in measures:
        playings[measure.bar.index].append(measure)
    channels = {part.id: number % 16 for number, part in enumerate(alignment.score.parts)}
    for count, aligned in enumerate(alignment.notes):
        written = _score_note(aligned, _nearest(playings[aligned.note.bar], aligned))
        if aligned.status == "missed":
            yield f"{written}-deletion"
        else:
            pitch, channel = sounded_pitch(aligned, alignment.transpose), channels[aligned.note.part]
            onset, offset = ticks(aligned.onset_s), ticks(max(aligned.offset_s, aligned.onset_s))
            yield f"{written}-note(n{count},{pitch},{onset},{offset},{VELOCITY},{channel},0)"


def _nearest(playings: list[_Measure], aligned: AlignedNote) -> _Measure:
    bar = playings[0].bar
    share = (aligned.note.quarter - bar.quarter) / bar.length
    return min(playings, key=lambda m: abs(m.onset_s + share * (m.offset_s - m.onset_s) - aligned.onset_s))


def _score_note(aligned: AlignedNote, measure: _Measure) -> str:
    note, bar = aligned.note, measure.bar
    step, alter, octave = spell(note.pitch)
    name = re.sub(r"[\s,()\[\]]", "_", note.id)
    onset = measure.start + _beats(bar, _on_grid(note.quarter - bar.quarter))
    offset = onset + _beats(bar, _length(note))
    return (
        f"snote({name}-{aligned.take},[{step},{('n', '#', 'b')[alter]}],{octave},{_place(measure, note.quarter)},"
        f"{_length(note) / 4},{onset:.4f},{offset:.4f},[v1,staff{note.staff}{'' if note.length else ',grace'}])"
    )


def _place(measure: _Measure, quarter: float) -> str:
    """measure:beat, and what is left over, in whole notes."""
    bar = measure.bar
    beat, rest = divmod(_on_grid(quarter - bar.quarter_at(1)), Fraction(4, bar.beat_type))
    return f"{measure.number}:{beat + 1},{rest / 4}"


def _length(note: Note) -> Fraction:
    return max(_on_grid(note.length), Fraction(1, _GRID)) if note.length else Fraction(0)


def _on_grid(quarters: float) -> Fraction:
    return Fraction(round(quarters * _GRID), _GRID)


def _beats(bar: Bar, quarters: float | Fraction) -> float:
    return float(quarters) * bar.beat_type / 4
