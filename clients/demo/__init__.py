"""The bundled piece, and a performance of it with rubato and a few slips that is synthesized when needed."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile

from ...audio.synth import PlayedNote, synthesize
from ...score import read_score
from ...score.model import Note
from ...score.repeats import written_route
from ...system.atomic import atomic_path

SCORE = Path(__file__).with_name("waltz.musicxml")

_SILENCE_S = 1.0  # before the first note and after the last
# How the player shapes the piece, at written positions in quarters: phrases press on, and relax at their ends.
_BPM = {0: 98, 4: 112, 11: 106, 16: 122, 24: 102, 28: 112, 34: 126, 39: 112, 46: 124, 52: 84, 54: 108, 64: 114, 73: 66}
_VELOCITY = {0: 62, 14: 80, 25: 62, 28: 82, 43: 96, 52: 64, 64: 76, 73: 52}
# Slips, by (note id, take): the semitones by which the finger lands off, or None where the note does not sound.
_SLIPS = {("n24", 2): None, ("n90", 1): 1, ("n130", 1): None, ("n167", 1): 2}


@dataclass(frozen=True, slots=True)
class Playing:
    """One playing of one note of the score."""

    note: Note
    take: int
    onset_s: float
    offset_s: float
    pitch: int | None  # as struck: not the note's after a slip, and None if it was left out
    velocity: int


def performance(*, repeat: bool = True) -> tuple[Playing, ...]:
    """Every note on the way through the piece, in time order; without `repeat`, straight to the second ending."""
    score = read_score(SCORE)
    route = list(written_route(score))
    if not repeat:
        back = next(step for step in range(1, len(route)) if route[step] < route[step - 1])
        del route[route.index(route[back]) : back]
    random = np.random.default_rng(1)
    playings, bar_s = [], _SILENCE_S
    for step, index in enumerate(route):
        bar, take = score.bars[index], route[: step + 1].count(index)
        for note in (note for note in score.notes if note.bar == index):
            melody = note.staff == 1
            onset_s = bar_s + _seconds(bar.quarter, note.quarter) + random.normal(0 if melody else 0.012, 0.006)
            # The pedal holds the left hand's notes to the bar line.
            end = note.quarter + note.length if melody else bar.quarter + bar.length
            velocity = _shape(_VELOCITY, note.quarter) * (1 if melody else 0.72) + random.normal(0, 3)
            slip = _SLIPS.get((note.id, take), 0)
            pitch = None if slip is None else note.pitch + slip
            playings.append(Playing(note, take, onset_s, bar_s + _seconds(bar.quarter, end), pitch, round(velocity)))
        bar_s += _seconds(bar.quarter, bar.quarter + bar.length)
    return tuple(sorted(playings, key=lambda playing: playing.onset_s))


def played_notes(*, repeat: bool = True) -> list[PlayedNote]:
    """The keys that go down in `performance`."""
    return [
        PlayedNote(playing.onset_s, playing.offset_s, playing.pitch, playing.velocity)
        for playing in performance(repeat=repeat)
        if playing.pitch is not None
    ]


def write_recording(path: Path, *, rate: int = 44100, repeat: bool = True) -> None:
    """Write the performance as 16-bit mono audio, in the format that the extension names."""
    samples = np.pad(synthesize(played_notes(repeat=repeat), rate), (0, round(_SILENCE_S * rate)))
    with atomic_path(path) as draft:
        soundfile.write(draft, samples, rate)


def _shape(curve: dict[int, int], quarter: float) -> float:
    return float(np.interp(quarter, list(curve), list(curve.values())))


def _seconds(start: float, end: float) -> float:
    """How long the player takes from one written position to another, each on an eighth note."""
    return sum(30 / _shape(_BPM, quarter) for quarter in np.arange(start, end, 0.5).tolist())
