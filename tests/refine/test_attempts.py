"""Recordings that are all stutters and short attempts, and lines that other music resembles by chance."""

from collections import Counter

import pytest
import soundfile
from notation import musicxml, read
from performer import RATE, Performer, random_bars, study

from leggio import LeggioError, align
from leggio.audio.synth import PlayedNote


def aligned(score, player, folder):
    soundfile.write(take := folder / "take.wav", player.sound(), RATE)
    return align(score, take).notes


def test_a_note_that_is_struck_again_after_a_halt_has_a_row_for_each_time(tmp_path):
    score = study(tmp_path)
    player = Performer(score).play(range(4), bpm=90).wait(2)
    last = max(player.notes, key=lambda note: note.onset_s)
    player.notes.append(PlayedNote(player.t, player.t + 0.6, last.pitch))
    rows = aligned(score, player.wait(0.67).play(range(4, 8), bpm=90), tmp_path)
    assert sorted(row.onset_s for row in rows) == pytest.approx(sorted(n.onset_s for n in player.notes), abs=0.05)


def test_a_recording_of_one_short_passage_again_and_again_is_not_refused(tmp_path):
    player = Performer(score := study(tmp_path, bars=40))
    for _ in range(5):
        player.play([20, 21]).wait(2)
    playings = Counter(row.note for row in aligned(score, player, tmp_path))
    assert {(note.bar, count) for note, count in playings.items()} == {(20, 5), (21, 5)}


@pytest.mark.parametrize("seed", [4, 5])
def test_a_line_is_refused_for_slow_music_in_which_its_notes_turn_up(tmp_path, seed):
    tune, bass = random_bars(5, seed=1)
    other = read(tmp_path, musicxml(*tune, others=[bass, random_bars(5, seed=2)[0]]))
    player = Performer(other).play(range(5), bpm=30)
    with pytest.raises(LeggioError, match="does not sound like"):
        aligned(read(tmp_path, musicxml(*random_bars(16, seed=seed)[0])), player, tmp_path)
