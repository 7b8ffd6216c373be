"""What holds for each of the five methods when it runs alone."""

import numpy as np
import pytest
from notation import musicxml, read
from played import RATE, errors_s, invention, perform, write

from leggio.audio.synth import PlayedNote, synthesize
from leggio.errors import LeggioError
from leggio.refine import METHODS, Anchor, align

each_method = pytest.mark.parametrize("method", [name for name in METHODS if name != "auto"])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("alone")


@pytest.fixture(scope="module")
def plain(folder):
    return perform(invention(folder), folder / "plain.wav", start_s=0.0)


@pytest.fixture(scope="module")
def altered(plain, folder):
    return perform(plain.score, folder / "altered.wav", tuning_hz=431, transpose=2, start_s=9.0, end_s=6.0)


@each_method
def test_notes_are_placed_in_any_tuning_and_key_with_silence_around(method, altered):
    alignment = align(altered.score, altered.audio, method=method)
    assert (alignment.method, alignment.transpose) == (method, 2)
    assert alignment.tuning_hz == pytest.approx(431, abs=1.5)
    assert np.mean(errors_s(alignment, altered) < 0.05) > 0.9
    assert len(alignment.route) == 2
    assert all(row.onset_s < row.offset_s and 0 < row.confidence < 1 for row in alignment.notes)


@each_method
def test_anchors_are_obeyed_even_against_the_sound(method, plain):
    note = next(note for note in plain.score.notes if note.quarter == 4)
    anchors = [Anchor(0.0, 1, 0.0), Anchor(4.0, 2, plain.onsets_s[note.id, 2] + 0.2)]
    alignment = align(plain.score, plain.audio, method=method, anchors=anchors)
    for anchor in anchors:
        pinned = [
            row.onset_s for row in alignment.notes if (row.note.quarter, row.take) == (anchor.quarter, anchor.take)
        ]
        assert pinned == pytest.approx([anchor.time_s] * 4)
        assert anchor in alignment.anchors
    assert np.median(errors_s(alignment, plain)) < 0.03


@each_method
def test_one_part_is_aligned_to_a_recording_of_that_part(method, plain, tmp_path):
    flute = perform(plain.score, tmp_path / "flute.wav", part="P1")
    assert np.mean(errors_s(align(plain.score, flute.audio, method=method, part="flute"), flute) < 0.1) > 0.9


@each_method
def test_one_note_in_a_moment_of_sound_is_aligned(method, tmp_path):
    recording = write(tmp_path / "note.wav", synthesize([PlayedNote(0.3, 0.8, 69)], RATE))
    (row,) = align(read(tmp_path, musicxml("A4:4")), recording, method=method).notes
    assert row.onset_s == pytest.approx(0.3, abs=0.1)


@each_method
@pytest.mark.parametrize("samples", [10, 2 * RATE])
def test_silence_is_refused_unless_forced(method, samples, plain, tmp_path):
    silence = write(tmp_path / "silence.wav", np.zeros(samples))
    with pytest.raises(LeggioError, match=r"silence\.wav is silent"):
        align(plain.score, silence, method=method)
    forced = align(plain.score, silence, method=method, force=True)
    assert len(forced.notes) == len(plain.onsets_s)
    assert all(0 <= row.onset_s <= silence.duration_s and row.status != "heard" for row in forced.notes)


def test_other_music_is_refused_unless_forced(plain, tmp_path):
    other = read(tmp_path, musicxml(*["C4+F#4:3 D#4+A4", "C#4+G4:1/3 D5+G#5:2/3 B2+F3:3"] * 6))
    with pytest.raises(LeggioError, match=r"plain\.wav does not sound like .*score\.musicxml"):
        align(other, plain.audio, method="dlnco")
    assert len(align(other, plain.audio, method="dlnco", force=True).notes) == len(other.notes)


def test_a_given_tuning_or_transposition_decides_the_other(plain, tmp_path):
    baroque = perform(plain.score, tmp_path / "baroque.wav", tuning_hz=415)
    for given in ({"tuning": 415}, {"transpose": 0}):
        alignment = align(plain.score, baroque.audio, method="dlnco", **given)
        assert (alignment.tuning_hz, alignment.transpose) == (pytest.approx(415, abs=1.5), 0)
        assert np.median(errors_s(alignment, baroque)) < 0.03


def test_the_anchors_found_can_be_fed_back(plain, tmp_path):
    first = align(plain.score, plain.audio, method="anchor-dp")
    first.save(tmp_path / "found.csv", format="anchors")
    second = align(plain.score, plain.audio, method="psd", anchors=tmp_path / "found.csv")
    assert len(first.anchors) >= 3
    assert [(a.quarter, a.take) for a in second.anchors] == [(a.quarter, a.take) for a in first.anchors]
    assert np.mean(errors_s(second, plain) < 0.05) > 0.9
