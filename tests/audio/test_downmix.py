import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from leggio.audio.io.downmix import Downmix

RATE = 16000
LEFT, RIGHT = np.random.default_rng(1).normal(0, 0.1, (2, RATE)).astype(np.float32)
SETTLED = slice(RATE // 10, None)


def mixed(*channels):
    return Downmix(len(channels), RATE)(np.stack(channels, axis=1))


def test_ordinary_stereo_is_its_mean():
    assert mixed(LEFT, RIGHT)[SETTLED] == pytest.approx((LEFT + RIGHT)[SETTLED] / 2, abs=1e-6)


@pytest.mark.parametrize("gains", [(1, -1), (0, 1), (0, 0, -1, 0, 1, 1)])
@pytest.mark.parametrize("offset", [0, 0.3])
def test_opposite_and_silent_channels_take_nothing_away(gains, offset):
    mono = mixed(*(gain * LEFT + np.float32(offset * abs(gain)) for gain in gains))
    assert mono[SETTLED].std() == pytest.approx(LEFT[SETTLED].std(), rel=0.01)


@given(st.lists(st.integers(0, RATE), max_size=6).map(sorted))
def test_samples_depend_neither_on_block_size_nor_on_what_follows(cuts):
    frames = np.c_[LEFT, np.r_[LEFT[:2000], -LEFT[2000:]]]
    downmix = Downmix(2, RATE)
    assert np.array_equal(np.concatenate([downmix(block) for block in np.split(frames, cuts)]), mixed(*frames.T))


def test_samples_that_are_no_numbers_become_silence_and_leave_no_trace():
    spoilt = LEFT.copy()
    spoilt[100:103] = np.nan, np.inf, -np.inf
    assert not mixed(spoilt)[100:103].any()
    assert mixed(spoilt, -spoilt)[SETTLED].std() == pytest.approx(LEFT[SETTLED].std(), rel=0.01)
