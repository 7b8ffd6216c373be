"""However a recording is saved, its notes get the times that they get in the plain WAV."""

import numpy as np
import pytest
import soundfile
from encoded import RATE, WAYS
from notation import musicxml, read

from leggio.audio.synth import PlayedNote, synthesize
from leggio.refine import align

BARS = [
    "C3+E4 G4 A3+C5:1/2 B4:1/2 A4",
    "F3+A4 D5:1/2 C5:1/2 G3+B4 D4",
    "E3+G4:1/2 F#4:1/2 E5 A2+C5 F5:1/2 E5:1/2",
    "G2+D5 B4 C3+E4+C5:2",
]


def onsets(score, path):
    return {each.note.id: each.onset_s for each in align(score, path).notes}


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plain")
    score = read(folder, musicxml(*BARS))

    def seconds(quarter):
        return 0.4 + 0.45 * quarter + 0.15 * np.sin(quarter / 2)

    sound = synthesize(
        [PlayedNote(seconds(n.quarter), seconds(n.quarter + n.length), n.pitch) for n in score.notes], RATE
    )
    soundfile.write(folder / "plain.wav", sound, RATE)
    times = onsets(score, folder / "plain.wav")
    assert np.median([abs(times[n.id] - seconds(n.quarter)) for n in score.notes]) < 0.05
    return score, sound, times


@pytest.mark.parametrize("way", WAYS)
def test_note_times_agree_with_the_plain_wav(tmp_path, plain, way):
    score, sound, expected = plain
    WAYS[way](tmp_path / "take", sound)
    found = onsets(score, tmp_path / "take")
    assert np.mean([abs(found.get(name, np.inf) - time_s) <= 0.05 for name, time_s in expected.items()]) >= 0.95
