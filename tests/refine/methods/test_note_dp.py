import numpy as np
import pytest
from played import RATE, write
from scipy.ndimage import maximum_filter1d

from leggio.refine.features.frames import FEATURE_RATE
from leggio.refine.methods.note_dp.features import spectrogram, superflux
from leggio.refine.methods.note_dp.search import _Rules, _search

RULES = _Rules(stretch=0.5, limit=3.0, slack=2.0, memory=20.0, drift=4.0)


def slow_search(gains, chords, intervals):
    """For each frame, the best path that ends there: (cost, beat period, frames)."""

    def stretch(played, expected):
        return abs(np.log((played + RULES.slack) / (expected + RULES.slack)))

    paths, count = [(0.0, 1.0, [0])], gains.shape[1]
    for chord, interval in zip(chords, intervals, strict=False):
        best = [(np.inf,)] * (count + 1)
        for cost, period, frames in paths:
            span = period * interval + RULES.slack
            window = int(max(span / RULES.limit - RULES.slack, 1)), int(span * RULES.limit - RULES.slack)
            first, last = (min(frames[-1] + played, count - 1) for played in window)
            for frame in range(first, last + 1):
                played = frame - frames[-1]
                total = cost + RULES.stretch * stretch(played, period * interval) / np.log(RULES.limit)
                new_period = (period * RULES.memory + played) / (RULES.memory + interval)
                best[frame] = min(best[frame], (total - gains[chord, frame].mean(), new_period, [*frames, frame]))
        paths = [best[f] for f in range(count) if best[f - 1][0] > best[f][0] <= best[f + 1][0]]
    ends = [c + RULES.stretch * stretch(count - 1 - frames[-1], p * intervals[-1]) for c, p, frames in paths]
    return paths[np.argmin(ends)][2][1:]


@pytest.mark.parametrize("seed", range(3))
def test_the_search_finds_what_a_slow_one_does(seed):
    random = np.random.default_rng(seed)
    gains, intervals = random.random((6, 90), np.float32), random.uniform(4, 14, 10)
    chords = [random.choice(6, random.integers(1, 4), replace=False) for _ in range(9)]
    first_notes = np.cumsum([0, *map(len, chords)])
    found = _search(gains, np.zeros(90), np.concatenate(chords), first_notes, intervals, RULES, 1000)
    assert found.tolist() == slow_search(gains, chords, intervals)


def test_a_path_keeps_its_own_tempo_where_nothing_is_heard():
    gains = np.zeros((1, 226), np.float32)
    gains[0, 15:121:15] = 1
    found = _search(gains, np.zeros(226), np.zeros(14, int), np.arange(15), np.full(15, 10.0), RULES, 3)
    assert found.tolist() == pytest.approx(range(15, 211, 15), abs=1)


def test_superflux_is_the_rise_over_three_bands():
    frames = np.random.default_rng(0).random((20, 88), np.float32)
    assert superflux(frames)[1:] == pytest.approx(np.maximum(frames[1:] - maximum_filter1d(frames, 3)[:-1], 0))


@pytest.mark.parametrize("pitch", [40, 69, 100])
def test_a_tone_fills_its_own_band_from_when_it_starts(pitch, tmp_path):
    times_s = np.arange(3 * RATE) / RATE
    tone = 0.5 * np.sin(2 * np.pi * 430 * 2 ** ((pitch - 69) / 12) * times_s) * (times_s >= 1)
    frames = spectrogram(write(tmp_path / "tone.wav", tone), 430.0)
    assert frames[120].argmax() + 21 == pitch
    assert frames[120].max() == pytest.approx(0.5, rel=0.05)
    assert np.argmax(frames[:, pitch - 21] > 0.25) / FEATURE_RATE == pytest.approx(1, abs=0.021)
