"""Singers."""

from functools import partial

import noises
import pytest
from notation import musicxml, read
from performer import RATE, Performer, positions, random_bars
from singer import sung

from leggio.follower import Follower


@pytest.fixture(scope="module")
def song(tmp_path_factory):
    return read(tmp_path_factory.mktemp("song"), musicxml(*random_bars(12, seed=8)[0]))


@pytest.mark.parametrize(("bpm", "found_s"), [(60, 4), (80, 9)])  # short first notes pass for talk
@pytest.mark.parametrize("transpose", [-3, -14, -21])
def test_an_amateur_is_followed_in_any_key_and_octave(song, transpose, bpm, found_s):
    singer, follower = Performer(song).play(range(12), bpm=bpm, transpose=transpose), Follower(song, RATE)
    said = follower.feed(singer.sound(synth=partial(sung, seed=-transpose)))
    assert singer.share_on_time(said, within_s=0.3, after_s=found_s) > 0.9
    assert said[len(said) // 2].confidence > 0.7
    assert follower.unrecognised is None


def test_talk_is_neither_song_nor_other_music(song, tmp_path):
    follower = Follower(song, RATE)
    assert positions(follower.listen(noises.speech(40, tmp_path))) == []
    assert follower.unrecognised is None
