"""Short synthesized performances with known note times, for tests of the offline stage."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
from notation import musicxml, read

from leggio.audio.io.files import open_recording
from leggio.audio.synth import PlayedNote, synthesize
from leggio.refine.features.peaks import pick_peaks
from leggio.refine.route import Route
from leggio.refine.time_map import Knot, Stretch, TimeMap
from leggio.score.model import Score

RATE = 22050
FRAME_RATE = 100


class Played(NamedTuple):
    score: Score
    audio: Path
    onsets_s: dict  # by (note id, take)


def invention(folder, *, seed=0, bars=8, name="invention.musicxml"):
    """A random melody over random chords. The first two bars are repeated, and the fifth ends in a rest."""
    random = np.random.default_rng(seed)
    rhythms = [(1, 0.5, 0.5, 1, 1), (0.5, 0.5, 0.5, 0.5, 2), (1, 1, 0.5, 0.5, 1)]
    tones = ["C5", "D5", "E5", "F5", "G5", "A5", "B5", "C6"]
    chords = ["C3+G3+E4", "F3+A3+C4", "G3+B3+D4", "A3+C4+E4", "D3+A3+F4"]
    melody, harmony = [], []
    for _ in range(bars):
        rhythm = rhythms[random.integers(len(rhythms))]
        melody.append(" ".join(map("{}:{}".format, random.permutation(tones), rhythm)))
        harmony.append(" ".join(f"{chord}:2" for chord in random.permutation(chords)[:2]))
    melody[4], harmony[4] = "G6:1 r:3", "G3+B3+D4:1 r:3"
    for part in (melody, harmony):
        part[1] += " :|"
    return read(folder, musicxml(*melody, others=[harmony]), name)


def rubato(route, *, start_s=1.0, pace=1.1):
    """The true time map of a performance whose tempo swings by a fifth."""
    score_s = np.linspace(0, route.end_s, 200)
    return TimeMap(score_s, start_s + pace * (score_s + 0.4 * np.sin(score_s / 2)))


def perform(score, path, *, part=None, tuning_hz=440.0, transpose=0, start_s=1.0, pace=1.1, end_s=1.0):
    route = Route.written(score)
    time_map = rubato(route, start_s=start_s, pace=pace)
    route = route.of_part(part) if part else route
    onsets_s, offsets_s = time_map(route.onsets_s), time_map(route.offsets_s)
    notes = map(PlayedNote, onsets_s, offsets_s, (route.pitches + transpose).tolist())
    write(path, np.pad(synthesize(list(notes), RATE, tuning_hz=tuning_hz), (0, round(end_s * RATE))))
    keys = zip((note.id for note in route.notes), route.takes[route.note_steps].tolist(), strict=True)
    return Played(score, path, dict(zip(keys, onsets_s, strict=True)))


def write(path, samples, rate=RATE):
    soundfile.write(path, samples, rate, "FLOAT")
    return open_recording(path)


def errors_s(alignment, played):
    assert sorted((row.note.id, row.take) for row in alignment.notes) == sorted(played.onsets_s)
    return np.abs([row.onset_s - played.onsets_s[row.note.id, row.take] for row in alignment.notes])


def transcription(route, time_map):
    """What a perfect front end would give: (frames, 88) sustain, its onset peaks, and the stretch that they span."""
    end_s = float(time_map(route.end_s)) + 1
    times_s = np.arange(round(end_s * FRAME_RATE)) / FRAME_RATE
    sustain, onsets = np.zeros((2, len(times_s), 88), np.float32)
    for pitch, on_s, off_s in zip(route.pitches, time_map(route.onsets_s), time_map(route.offsets_s), strict=True):
        sustain[(times_s >= on_s) & (times_s < off_s - 0.03), pitch - 21] = 1
        onsets[:, pitch - 21] += np.exp(-0.5 * ((times_s - on_s) / 0.015) ** 2)
    return sustain, pick_peaks(onsets, FRAME_RATE, least=0.1), Stretch(Knot(-1.0, 0.0), Knot(route.end_s + 1, end_s))
