"""Chord symbols are followed when a band plays the changes in its own way."""

import numpy as np
import pytest
from band import Band, as_abc
from notation import read
from performer import RATE

from leggio.follower import Follower

BLUES = "G7|C7|G7|Dm7 G7|C7|C7|G7|Bm7 E7|Am7|D7|G7 E7|Am7 D7"
STANDARD = "Cmaj7|F#m7b5 B7|Em7|A7|Dm7|G7|Cmaj7 C7|Fmaj7|Bb7|Em7 A7|Dm7 G7|Cmaj7"
SONG = "D|A|Bm|G|D|F#7|G A|Bm|Em|G|A7|D"
TUNES = [
    (BLUES, "swing", 140),
    (STANDARD, "swing", 120),
    (STANDARD, "bossa", 130),
    (STANDARD, "pad", 110),
    (SONG, "strummed", 105),
    (SONG, "arpeggios", 90),
    (BLUES, "offbeats", 150),
]


@pytest.fixture(scope="module")
def tracked(tmp_path_factory):
    shares = {}
    for seed, (chart, style, bpm) in enumerate(TUNES, 20):
        score, band = read(tmp_path_factory.mktemp(style), as_abc(chart)), Band(chart, style, bpm, seed)
        shares[style, bpm] = band.tracked(Follower(score, RATE).feed(band.sound()))
    return shares


def test_band_playing_the_changes_is_tracked_nine_tenths_of_the_time(tracked):
    assert np.mean(list(tracked.values())) >= 0.9, tracked


def test_no_style_of_comping_loses_the_follower(tracked):
    assert min(tracked.values()) >= 0.9, tracked
