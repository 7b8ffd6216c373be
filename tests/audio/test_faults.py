import numpy as np
import pytest

from leggio.audio.io.faults import GapFiller, LevelWatch, Notice

RATE, SIZE = 1000, 10


def fill(arrivals):
    """Feed (number of the block, time of arrival, overflow flag); every sample of a block is its number."""
    filler = GapFiller(RATE, 0.0)
    items = [
        item
        for count, at_s, flag in arrivals
        for item in filler.add(np.full(SIZE, count, np.float32), at_s, overflowed=flag)
    ]
    notices = [item for item in items if isinstance(item, Notice)]
    return np.concatenate([item for item in items if not isinstance(item, Notice)]), notices


@pytest.mark.parametrize("reported", [True, False])
def test_dropped_sound_is_counted_and_filled_where_it_was_lost(reported):
    jitter_s = np.random.default_rng(0).exponential(0.002, 300)
    heard = [count for count in range(300) if not 100 <= count < 125]
    samples, notices = fill((count, count / 100 + jitter_s[count], reported and count == 125) for count in heard)
    assert np.flatnonzero(samples == 125)[0] == pytest.approx(125 * SIZE, abs=2)
    assert not samples[1000:1248].any()
    assert [(notice.kind, "dropout 1" in notice.message) for notice in notices] == [("overflow", True)]


def test_blocks_that_are_only_late_are_no_gap():
    samples, notices = fill((count, 1.8 if 100 <= count < 180 else count / 100, False) for count in range(300))
    assert (list(samples[::SIZE]), notices) == (list(range(300)), [])


def test_sound_card_with_a_slow_clock_has_no_gaps():
    samples, notices = fill((count, count / 100 * 1.0005, False) for count in range(40_000))
    assert (len(samples), notices) == (40_000 * SIZE, [])


def kinds(*seconds):
    watch = LevelWatch("Mic", RATE)
    return [[notice.kind for notice in watch.check(np.full((RATE, 2), level))] for level in seconds]


def test_exact_zeros_are_reported_once_and_taken_back():
    assert kinds(0, 0, 0, 1e-5) == [[], ["zeros"], [], ["sound"]]


def test_device_that_delivers_no_numbers_counts_as_dead():
    assert kinds(np.nan, np.nan) == [[], ["zeros"]]


def test_clipping_of_one_channel_is_reported_without_nagging():
    assert kinds(0.9, (1, 0.1), (1, 0.1)) == [[], ["clipping"], []]
