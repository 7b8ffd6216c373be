"""Scores and recordings of any size, made on the spot."""

from collections.abc import Iterator
from pathlib import Path

import mido
import numpy as np
import soundfile

from leggio.audio.synth import PlayedNote, synthesize_blocks
from leggio.score import read_score
from leggio.score.model import Score

RATE = 44_100
NOTES_A_MINUTE = 480  # eighths at 120 to the quarter, over a chord on every other beat
_SCALE = np.array([12 * octave + step for octave in range(3, 8) for step in (0, 2, 4, 5, 7, 9, 11)])


def write_score(path: Path, notes: int, *, seed: int = 0) -> Score:
    """A MIDI file of a wandering tune over changing chords."""
    rng, timed, degree = np.random.default_rng(seed), [], 22
    for eighth in range(notes // 2):
        degree = int(np.clip(degree + rng.choice([-3, -2, -1, 1, 2, 3]), 16, 30))
        chord = rng.integers(7) + np.array([0, 4, 7, 9]) if eighth % 4 == 0 else []
        for pitch, eighths in [(_SCALE[degree], 1), *((each, 4) for each in _SCALE[chord])]:
            timed += [(eighth, 70, int(pitch)), (eighth + eighths, 0, int(pitch))]
    timed.sort()
    ticks = np.diff([eighth for eighth, _, _ in timed], prepend=0) * 240
    messages = (
        mido.Message("note_on", note=pitch, velocity=velocity, time=int(tick))
        for (_, velocity, pitch), tick in zip(timed, ticks, strict=True)
    )
    mido.MidiFile(ticks_per_beat=480, tracks=[mido.MidiTrack(messages)]).save(path)
    return read_score(path)


def perform(score: Score, seconds: float, *, first_quarter: float = 0, size: int = RATE) -> Iterator[np.ndarray]:
    """Blocks of the score played with rubato, for at most about this long."""

    def time_s(quarter: float) -> float:
        return 1 + (quarter - first_quarter) / 2 + 0.4 * np.sin((quarter - first_quarter) / 5)

    notes = [
        PlayedNote(time_s(note.quarter), time_s(note.quarter + note.length), note.pitch)
        for note in score.notes
        if first_quarter <= note.quarter < first_quarter + 2 * seconds
    ]
    return synthesize_blocks(notes, RATE, size=size)


def write_recording(path: Path, score: Score, seconds: float) -> None:
    with soundfile.SoundFile(path, "w", RATE, 1, "PCM_16") as file:
        for block in perform(score, seconds):
            file.write(block)
