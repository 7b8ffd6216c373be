import platform
import re

import numba
import numpy as np
import pytest
from scipy import signal

from leggio.audio.features import filterbank
from leggio.audio.features.filterbank import BANDS, FRAME_RATE, LOWEST_PITCH, Filterbank


def tone(pitch, rate, seconds=1.0):
    return np.sin(2 * np.pi * 440 * 2 ** ((pitch - 69) / 12) * np.arange(round(seconds * rate)) / rate)


def test_a_band_is_two_complex_resonators():
    rate, sound = 16_000, np.random.default_rng(0).standard_normal(8000)
    amplitudes = Filterbank(rate, retune=False).push(sound).amplitudes
    for band in (100, 140, 190):
        hz = 440 * 2 ** ((LOWEST_PITCH + band / 2 - 69) / 12)
        radius = np.exp(-np.pi * (0.03 * hz + 6) / 0.644 / rate)
        pole = radius * np.exp(2j * np.pi * hz / rate)
        filtered = signal.lfilter([(1 - radius) ** 2], np.poly([pole, pole]), sound)
        expected = np.sqrt(2 * np.mean(np.abs(filtered.reshape(-1, rate // FRAME_RATE)) ** 2, axis=1))
        assert amplitudes[5:, band] == pytest.approx(expected[5:], rel=0.03)


@pytest.mark.parametrize("rate", [8000, 11025, 44100, 48000, 192_000])
@pytest.mark.parametrize("pitch", [33, 60, 68.5, 69, 100])
def test_a_tone_shows_in_its_band_at_its_own_level(rate, pitch):
    amplitudes = Filterbank(rate, retune=False).push(tone(pitch, rate)).amplitudes
    assert amplitudes.shape == (FRAME_RATE, BANDS)
    assert amplitudes[-1].argmax() == 2 * (pitch - LOWEST_PITCH)
    assert amplitudes[-1].max() == pytest.approx(np.sqrt(0.5), rel=0.12)


@pytest.mark.parametrize("rate", [11025, 44100])
def test_blocks_of_any_size_give_the_same_frames(rate):
    rng = np.random.default_rng(1)
    sound, bank = tone(69.3, rate) + rng.normal(0, 0.1, rate), Filterbank(rate)
    pieces = [bank.push(block).amplitudes for block in np.split(sound, np.sort(rng.integers(0, rate, 300)))]
    assert np.array_equal(np.concatenate(pieces), Filterbank(rate).push(sound).amplitudes)


def test_a_dc_offset_is_not_heard():
    assert Filterbank(48000).push(np.full(48000, 0.5)).amplitudes.max() < 1e-4


@pytest.mark.parametrize("cents", [-45, -10, 30])
def test_the_bands_move_to_the_players_tuning(cents):
    chord = sum(tone(pitch + cents / 100, 16_000, 2) for pitch in (57, 64, 73, 81))
    assert Filterbank(16_000).push(chord).cents[-1] == pytest.approx(cents, abs=4)


def test_the_inner_loop_is_vectorised():
    fresh = numba.njit(filterbank._resonate.py_func)  # code from the cache cannot be inspected
    fresh(*(np.ones(size, np.float32) for size in (8 * 96, 4, 96)))
    code = fresh.inspect_asm(fresh.signatures[0])
    packed = r"(fmadd\d+ps|mulps)\b" if platform.machine().lower() in ("x86_64", "amd64") else r"fmla\b.*4s"
    assert len(re.findall(packed, code)) >= 10
