"""Other tunings, keys, sounds and parts than the score's own."""

import numpy as np
import pytest
from notation import musicxml, note, read
from performer import RATE, Performer, bars_passed, bowed, positions, random_bars, states, study

from leggio.audio.synth import PlayedNote, synthesize
from leggio.clients import demo
from leggio.follower import Follower
from leggio.score import read_score


@pytest.fixture(scope="module")
def score(tmp_path_factory):
    return study(tmp_path_factory.mktemp("study"), bars=10)


@pytest.mark.parametrize(("tuning_hz", "transpose"), [(392, 0), (427.5, 0), (466, 0), (440, -6), (446, 5)])
def test_tuning_and_transposition_are_found(score, tuning_hz, transpose):
    player, follower = Performer(score).play(range(10), transpose=transpose), Follower(score, RATE)
    assert player.share_on_time(follower.feed(player.sound(tuning_hz=tuning_hz)), after_s=2.5) > 0.95
    found_hz = follower.tuning_hz * 2 ** (follower.transpose / 12)
    assert abs(1200 * np.log2(found_hz / tuning_hz) - 100 * transpose) < 10


def test_a_given_tuning_and_transposition_hold(score):
    player, follower = Performer(score).play(range(6), transpose=-9), Follower(score, RATE, tuning=415, transpose=-9)
    assert player.share_on_time(follower.feed(player.sound(tuning_hz=415))) > 0.95
    assert (round(follower.tuning_hz), follower.transpose) == (415, -9)


def test_a_choir_may_sink_by_a_semitone(score):
    player = Performer(score).play(range(10), bpm=60)
    player.notes = [PlayedNote(n.onset_s, n.offset_s, n.pitch - n.onset_s / player.t) for n in player.notes]
    reports = Follower(score, RATE).feed(player.sound(synth=bowed))
    assert player.share_on_time(reports, within_s=0.3) > 0.95
    assert not any(position.jumped for position in reports[1:])


def test_tones_without_an_attack_are_followed(score):
    player = Performer(score).play(range(10), bpm=90)
    assert player.share_on_time(Follower(score, RATE).feed(player.sound(synth=bowed)), within_s=0.15) > 0.9


def test_a_score_of_one_line_is_followed_in_the_whole(tmp_path):
    tune, bass = random_bars(10, seed=1)
    player = Performer(read(tmp_path, musicxml(*tune, others=[bass, random_bars(10, seed=2)[0]]))).play(range(10))
    reports = Follower(read(tmp_path, musicxml(*tune)), RATE).feed(player.sound())
    assert [bar for bar, _ in bars_passed(reports)] == list(range(10))


def test_a_line_among_others_is_found_again_after_a_retake(tmp_path):
    tune, bass = random_bars(24, seed=1)
    others = [bass, *(random_bars(24, seed=seed)[0] for seed in (2, 3))]
    player = Performer(read(tmp_path, musicxml(*tune, others=others))).play(range(12)).wait(2).play(range(4, 10))
    reports = Follower(read(tmp_path, musicxml(*tune)), RATE).feed(player.sound())
    assert [bar for bar, _ in bars_passed(reports)][-4:] == [6, 7, 8, 9]


def test_a_line_sung_an_octave_down_is_followed(tmp_path):
    score = read(tmp_path, musicxml(*random_bars(10, seed=1)[0]))
    player = Performer(score).play(range(10), transpose=-12)
    assert player.share_on_time(player.followed(), after_s=6) > 0.95


def test_the_position_runs_on_through_the_rests_of_the_part_that_is_heard(tmp_path):
    tune, bass = random_bars(12, seed=1)
    tune[5:8] = ["r:4"] * 3
    player = Performer(read(tmp_path, musicxml(*tune, others=[bass]))).play(range(12), part="P1")
    reports = player.followed(part="Flute")
    assert player.share_on_time(reports, within_s=0.5) > 0.95
    assert [event for position in positions(reports) for event in position.reached] == [e for _, e in player.events]


def test_a_trill_and_grace_notes_do_not_derail_it(tmp_path):
    tune, bass = random_bars(8, seed=4)
    trill = "<notations><ornaments><trill-mark/></ornaments></notations>"
    tune[3], bass[3] = [note("D5", 4, after=trill)], "G3:4"
    tune[4] = "E5:0.5 D5:0.5 E5:0.5 D5:0.5 C5:2"
    tune[5] = [note("A5", before="<grace/>"), note("B5", before="<grace/>"), "C6:2 G5:2"]
    player = Performer(read(tmp_path, musicxml(*tune, others=[bass]))).play(range(8))
    held = next(played for played in player.notes if played.pitch == 74 and played.offset_s > played.onset_s + 1.5)
    player.notes.remove(held)
    strokes = np.arange(held.onset_s, held.offset_s - 0.1, 0.08)
    player.notes += [PlayedNote(at, at + 0.08, 74 + 2 * (n % 2)) for n, at in enumerate(strokes)]
    assert player.share_on_time(player.followed(), within_s=0.3) > 0.9


@pytest.mark.parametrize("synth", [bowed, synthesize])
def test_very_slow_chords_start_it_and_keep_it(tmp_path, synth):
    chords = ["C3+G3+E4+C5", "F3+A3+F4+C5", "D3+A3+F4+D5", "G2+B3+G4+D5", "A2+C4+E4+C5", "E3+B3+G4+E5", "F3+C4+A4+F5"]
    player = Performer(read(tmp_path, musicxml(*(f"{chord}:4" for chord in chords)))).play(range(7), bpm=70)
    reports = Follower(player.score, RATE).listen(player.sound(synth=synth))
    assert player.share_on_time(reports, within_s=0.3, after_s=1) == 1
    assert "searching" not in states(reports)


def test_the_filterbank_alone_starts_on_the_demo_and_trusts_it():
    sound = synthesize(demo.played_notes(), RATE)[: 12 * RATE]
    said = Follower(read_score(demo.SCORE), RATE, features="filterbank").feed(sound)
    assert said[0].bar <= 1
    assert np.median([position.confidence for position in said]) > 0.7
