"""What is heard before the music, or in its place."""

import noises
import numpy as np
import pytest
from notation import musicxml, read
from performer import RATE, Performer, bars_passed, positions, random_bars, study

from leggio.follower import Follower


@pytest.fixture(scope="module")
def score(tmp_path_factory):
    return study(tmp_path_factory.mktemp("study"), bars=40)


def opening_with(folder, *bars):
    return read(folder, musicxml(*bars, *random_bars(6, seed=1)[0]))


@pytest.mark.parametrize("kind", ["silence", "room_noise", "applause", "speech", "tuning_up"])
def test_two_minutes_before_the_concert_move_nothing(score, tmp_path, kind):
    makers = {
        "silence": lambda seconds: np.zeros(seconds * RATE),
        "speech": lambda seconds: noises.speech(seconds, tmp_path),
    }
    follower = Follower(score, RATE)
    assert follower.listen((makers.get(kind) or getattr(noises, kind))(120)) == []
    assert bars_passed(follower.listen(Performer(score).play(range(3)).sound()))[:3] == [(0, 1), (1, 1), (2, 1)]


def test_another_piece_is_never_believed(score):
    from leggio.audio.synth import synthesize
    from leggio.clients import demo

    said = Follower(score, RATE).feed(synthesize(demo.played_notes(), RATE))
    assert max((position.confidence for position in said), default=0) < 0.7


@pytest.mark.parametrize("opening", ["A4:2 D4:2", "D4:2 A4:1 E5:1", "Bb4:3 Eb4:1"])
def test_tuning_up_does_not_pass_for_an_opening_like_it(tmp_path, opening):
    score = opening_with(tmp_path, opening)
    follower = Follower(score, RATE)
    assert follower.listen(np.r_[np.zeros(RATE), noises.tuning_up(40), np.zeros(2 * RATE)]) == []
    player = Performer(score).play(range(4))
    assert bars_passed(follower.listen(player.sound()))[-3:] == [(1, 1), (2, 1), (3, 1)]


def test_a_lone_first_a_is_announced_at_once_only_with_start(tmp_path):
    player = Performer(opening_with(tmp_path, "A4:1 C5:1 F4:1 B4:1")).play(range(3))
    assert positions(player.followed())[0].t > player.events[1][0]
    assert player.share_on_time(player.followed(), after_s=player.events[2][0]) == 1
    assert positions(player.followed(start="1"))[1].t < player.events[0][0] + 0.1


def test_a_sudden_noise_does_not_pass_for_a_full_chord(tmp_path):
    score = read(tmp_path, musicxml(*["F#3+A#3+C#4+F#4+A#4+C#5:4"] * 8))
    assert Follower(score, RATE).listen(np.r_[noises.room_noise(2), noises.knocks(40)]) == []
