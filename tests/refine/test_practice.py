from dataclasses import replace

import pytest
import soundfile
from practising import BPMS, FIRST, HELD_UP, LAST, MISSED, RELEASED, SCORE, WRONG, session_sound
from serving import RATE, demo_sound

from leggio.audio.io.files import open_recording
from leggio.clients import demo
from leggio.refine import align
from leggio.refine.pipeline.features import analyse
from leggio.refine.practice.attempts import find_attempts
from leggio.refine.practice.mistakes import find_mistakes
from leggio.refine.request import Request
from leggio.refine.stored import read_alignment
from leggio.score.model import Sheet


def heard(folder, sound):
    soundfile.write(path := folder / "audio.wav", sound, RATE)
    features = analyse(Request(SCORE, open_recording(path)))
    return align(demo.SCORE, path), features.activations, features.onset_peaks


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    return heard(tmp_path_factory.mktemp("session"), session_sound())


def test_session_is_its_attempts_with_their_bars_and_tempi(session):
    attempts = find_attempts(session[0])
    assert [(each.extent, each.passage) for each in attempts] == [(range(FIRST, LAST + 1), 0)] * 3
    assert [each.bpm for each in attempts] == pytest.approx(BPMS, abs=2)
    assert [each.went_back for each in attempts] == [True, True, False]
    assert [[stop.quarter for stop in each.stops] for each in attempts] == [[HELD_UP], [], []]


def test_missed_and_wrong_notes_are_named(session):
    found = [(each.row.note, each.row.take, each.played) for each in find_mistakes(*session)]
    assert found == [(WRONG, 1, WRONG.pitch + 1), (MISSED, 1, None)]


def test_performance_with_a_repeat_is_one_attempt_and_only_its_slips_are_marked(tmp_path):
    performance = heard(tmp_path, demo_sound())
    (attempt,) = find_attempts(performance[0])
    slips = {(each.note, each.take, each.pitch) for each in demo.performance() if each.pitch != each.note.pitch}
    found = {(each.row.note, each.row.take, each.played) for each in find_mistakes(*performance)}
    assert (attempt.stops, attempt.went_back) == ((), False)
    assert found <= slips
    assert len(found) >= 3


def test_tones_of_chord_symbols_and_notes_read_from_pixels_are_never_mistakes(session):
    alignment, *features = session
    tones = tuple(
        replace(row, note=replace(row.note, chord_tone=row.note in (WRONG, MISSED))) for row in alignment.notes
    )
    scanned = replace(SCORE, sheet=Sheet(SCORE.path, (), (), (), (), (), (), ()))
    assert find_mistakes(replace(alignment, notes=tones), *features) == []
    assert find_mistakes(replace(alignment, score=scanned), *features) == []


def test_released_alignment_is_read_back_whole_but_not_for_another_score(tmp_path):
    path, audio = RELEASED / "alignment.json", RELEASED / "audio.wav"
    read_alignment(path, SCORE, audio).save(tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text() == (RELEASED / "alignment.csv").read_text()
    higher = replace(SCORE, notes=tuple(replace(note, pitch=note.pitch + 1) for note in SCORE.notes))
    assert read_alignment(path, higher, audio) is None
