"""A practice session on the demo piece, whose faults are known, and a folder of takes that holds it."""

import json
import shutil
from functools import cache
from pathlib import Path

import numpy as np
import soundfile
from serving import RATE

from leggio.audio.synth import PlayedNote, synthesize
from leggio.clients import demo
from leggio.score import read_score

SCORE = read_score(demo.SCORE)
RELEASED = next((Path(__file__).parent / "released/files/takes").iterdir())
SESSION = "2026-12-23_213000-waltz-for-a-music-stand"
FIRST, LAST, BPMS = 10, 14, (70, 85, 100)  # indices of the bars that are played three times, and how fast
START_S, PAUSE_S = 3.0, 2.5


def _top_note(bar, beat):
    chord = (note for note in SCORE.notes if note.quarter == SCORE.bars[bar].quarter_at(beat))
    return max(chord, key=lambda note: note.pitch)


WRONG, MISSED, HELD_UP = _top_note(11, 1), _top_note(14, 1.5), SCORE.bars[12].quarter  # all in the first attempt


@cache
def session_sound():
    played, start_s = [], START_S
    for bpm in BPMS:
        faulty = bpm == BPMS[0]
        for note in (note for note in SCORE.notes if FIRST <= note.bar <= LAST and not note.grace):
            onset_s = start_s + (note.quarter - SCORE.bars[FIRST].quarter) * 60 / bpm
            onset_s += PAUSE_S * (faulty and note.quarter >= HELD_UP)
            if not (faulty and note is MISSED):
                pitch = note.pitch + (faulty and note is WRONG)
                played.append(PlayedNote(onset_s, onset_s + note.length * 60 / bpm, pitch))
        start_s = played[-1].offset_s + PAUSE_S
    return np.pad(synthesize(played, RATE), (0, RATE))


def write_takes(parent):
    """The take that the release wrote, and the session, which has not been aligned."""
    shutil.copytree(RELEASED, parent / RELEASED.name)
    (parent / SESSION).mkdir()
    soundfile.write(parent / SESSION / "audio.flac", session_sound(), RATE)
    hello = {"type": "hello", "t": 0, "title": SCORE.title, "measures": len(SCORE.bars)}
    (parent / SESSION / "messages.jsonl").write_text(json.dumps(hello) + "\n")
