"""People who practise, and sounds on a stage that are not the players'."""

import numpy as np
import pytest
from notation import musicxml, read
from performer import RATE, Performer, bars_passed, positions, random_bars, states, study

from leggio.audio.synth import PlayedNote
from leggio.errors import LeggioError
from leggio.follower import Follower


@pytest.fixture(scope="module")
def score(tmp_path_factory):
    return study(tmp_path_factory.mktemp("study"), bars=24, seed=7)


@pytest.fixture(scope="module")
def other_piece(tmp_path_factory):
    tune, bass = (
        [bar.replace("A", "Ab").replace("E", "Eb").replace("F", "F#") for bar in part] for part in random_bars(8, 9)
    )
    return Performer(read(tmp_path_factory.mktemp("other"), musicxml(*tune, others=[bass]))).play(range(8))


@pytest.mark.parametrize("part", ["P1", "P2"])
def test_one_part_alone_is_followed_until_the_other_joins_in(score, part):
    player = Performer(score).play(range(8), part=part).play(range(8, 12))
    struck = {round(note.onset_s, 3) for note in player.notes}
    player.events = [(at, event) for at, event in player.events if round(at, 3) in struck]
    assert player.share_on_time(player.followed(), after_s=4) > 0.9


def test_a_learner_who_halts_and_corrects_a_wrong_note_is_followed(score):
    player = Performer(score)
    for bar in range(0, 8, 2):
        player.play([bar, bar + 1], bpm=80).wait(1.5)
        player.notes.append(PlayedNote(player.t, player.t + 0.4, 70))
        player.wait(1.2)
    assert player.share_on_time(player.followed()) > 0.9


def test_a_loop_is_followed_at_once_and_may_be_left(score):
    player = Performer(score).play([10, 11] * 3).wait(3).play([10, 11, 12, 13])
    follower = Follower(score, RATE)
    follower.loop("11", "12")
    reports = follower.listen(player.sound())
    assert player.share_on_time(reports, within_s=0.15) > 0.9
    assert bars_passed(reports)[-3:] == [(11, 4), (12, 1), (13, 1)]


def test_a_loop_of_the_last_bars_does_not_finish_until_it_is_ended(score):
    sound, follower = Performer(score).play([22, 23] * 2).wait(2).sound(), Follower(score, RATE)
    follower.loop("23", "24")
    assert "finished" not in states(follower.listen(sound))
    follower.loop()
    assert "finished" in states(follower.listen(sound))


@pytest.mark.parametrize("bars", [("5", "3"), ("5", None), ("5", "99")])
def test_a_loop_needs_two_bars_in_order(score, bars):
    with pytest.raises(LeggioError):
        Follower(score, RATE).loop(*bars)


def test_a_canon_from_a_loudspeaker_does_not_pull_it_back(score):
    player = Performer(score).play(range(16))
    sound, delay = player.sound(), 9 * RATE
    sound[delay:] += sound[:-delay]
    said = [position for position in Follower(score, RATE).feed(sound) if position.t < player.t]
    assert [bar for bar, _ in bars_passed(said)] == list(range(16))


def test_it_keeps_its_place_through_a_cadenza(score, other_piece):
    player = Performer(score).play(range(8))
    player.notes += [PlayedNote(player.t + n.onset_s, player.t + n.offset_s, n.pitch) for n in other_piece.notes]
    back_s = player.wait(other_piece.t + 0.5).t
    reports = player.play(range(8, 12)).followed()
    assert "searching" in states(reports)
    assert [position.bar for position in positions(reports) if position.t < back_s][-1] in (7, 8)
    assert player.share_on_time(reports, after_s=back_s + 2) == 1


def test_after_ten_seconds_of_other_music_it_says_so(score, other_piece):
    follower, sound = Follower(score, RATE), other_piece.sound()
    follower.feed(sound[: 8 * RATE])
    assert follower.unrecognised is None
    follower.feed(np.r_[sound[8 * RATE :], np.zeros(RATE)])
    assert "right piece" in follower.unrecognised
    follower.feed(Performer(score).play(range(6)).sound())
    assert follower.unrecognised is None


def test_a_chance_match_in_a_cadenza_is_taken_back(score, other_piece):
    player = Performer(score).play(range(8)).wait(2).play([18])
    player.notes += [PlayedNote(player.t + n.onset_s, player.t + n.offset_s, n.pitch) for n in other_piece.notes]
    reports = player.wait(other_piece.t).followed()
    since = reports[reports.index(next(each for each in positions(reports) if each.bar == 18)) :]
    given_up = next(at for at, each in enumerate(since) if states([each]) == ["searching"])
    assert since[given_up - 1].bar == 7
