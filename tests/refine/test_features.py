import numpy as np
import pytest
from played import RATE, write
from scipy import ndimage, signal

from leggio.audio.synth import PlayedNote, synthesize
from leggio.refine.features import subbands
from leggio.refine.features.chunks import chunks
from leggio.refine.features.frames import FEATURE_RATE, cut, pool
from leggio.refine.features.peaks import pick_peaks
from leggio.refine.features.salience import pitch_salience
from leggio.refine.features.sections import Bank, smoothed_power

NOISE = np.random.default_rng(0).normal(size=4000).astype(np.float32)
FILTERS = subbands.elliptic_filters(range(57, 66), 4410, 440.0)


def test_a_bank_filters_as_scipy_does_in_blocks_of_any_size():
    bank = Bank(FILTERS)
    bands = np.vstack([bank.split(block) for block in np.split(NOISE, [1, 700])])
    assert pytest.approx(np.array([signal.sosfilt(sos, NOISE) for sos in FILTERS]), abs=1e-6) == bands.T


def test_zero_phase_filtering_is_forwards_and_then_backwards():
    expected = [signal.sosfilt(sos, signal.sosfilt(sos, NOISE)[::-1])[::-1] for sos in FILTERS]
    assert pytest.approx(np.array(expected), abs=1e-6) == Bank(FILTERS).split_zero_phase(NOISE).T


def test_an_elliptic_filter_passes_its_note_and_rejects_the_next_by_50_db():
    _, response = signal.sosfreqz(FILTERS[3], 440 * 2 ** ((np.array([59, 60, 61]) - 69) / 12), fs=4410)
    below, own, above = 20 * np.log10(np.abs(response))
    assert own > -1.01
    assert max(below, above) < -49.9


def test_smoothed_power_is_a_convolution_of_the_squares():
    signals, window = NOISE.reshape(-1, 4), np.hanning(9).astype(np.float32)
    expected = ndimage.convolve1d(signals**2, window, axis=0)[10:510:5]
    assert smoothed_power(signals, window, 10, 5, 100) == pytest.approx(expected, rel=1e-4)


def test_peaks_are_the_local_maxima_above_the_local_average():
    onsets = np.abs(NOISE.reshape(-1, 4))
    expected = onsets == ndimage.maximum_filter1d(onsets, 7, axis=0)
    expected &= (onsets > 2.5 * ndimage.uniform_filter1d(onsets, 41, axis=0, mode="constant")) & (onsets > 2)
    expected[[0, -1]] = False
    peaks = pick_peaks(onsets, 100, lowest_pitch=0, least=2, above_average=2.5, average_s=0.2)
    assert sorted(np.c_[np.rint(peaks.times_s * 100), peaks.pitches].tolist()) == np.argwhere(expected).tolist()


def test_a_peak_is_timed_finer_than_a_frame():
    bump = np.exp(-(((np.arange(100) - 40.3) / 3) ** 2))[:, None]
    assert pick_peaks(bump, 100).times_s == pytest.approx([0.403], abs=5e-4)


def test_chunks_overlap_and_lose_nothing(tmp_path):
    pieces = list(chunks(write(tmp_path / "noise.wav", NOISE, 8000), 8000, 1500, 100))
    assert [len(piece) for piece in pieces] == [1700] * 3
    assert pieces[0][-200:] == pytest.approx(pieces[1][:200])
    assert np.concatenate([piece[100:-100] for piece in pieces])[:4000] == pytest.approx(NOISE, abs=0.2)


def test_frames_are_pooled_by_any_factor_and_cut_past_their_ends():
    frames = np.arange(5, dtype=np.float32)[:, None]
    assert pool(frames, 2.5).ravel().tolist() == [0.5, 3]
    assert pool(frames[:2], 0.5).ravel().tolist() == [0, 0, 1, 1]
    assert cut(frames + 1, -2, 7).ravel().tolist() == [0, 0, 1, 2, 3, 4, 5, 0, 0]


def test_subband_onsets_are_on_time_at_every_rate_and_across_chunks(tmp_path):
    notes = [PlayedNote(2.0, 3.0, 52), PlayedNote(19.995, 21.0, 76), PlayedNote(21.5, 22.0, 98)]
    energy, peaks = subbands.analyse(write(tmp_path / "notes.wav", synthesize(notes, RATE)), 440.0)
    for note in notes:
        own = peaks.where(peaks.pitches == note.pitch).between(note.onset_s - 1, note.onset_s + 1)
        assert own.times_s[own.sizes.argmax()] == pytest.approx(note.onset_s, abs=0.02)
        assert energy[round((note.onset_s + 0.2) * FEATURE_RATE)].argmax() + 21 == note.pitch


def test_the_sketch_finds_the_tuning_and_the_music_after_applause(tmp_path):
    notes = [PlayedNote(5 + step / 2, 5.5 + step / 2, 60 + step * 5 % 17) for step in range(16)]
    samples = synthesize(notes, RATE, tuning_hz=432.0)
    samples[: 3 * RATE] += np.random.default_rng(0).normal(0, 0.1, 3 * RATE)
    heard = pitch_salience(write(tmp_path / "concert.wav", np.pad(samples, (0, 3 * RATE))))
    assert heard.tuning_hz == pytest.approx(432, abs=1.5)
    assert (heard.start_s, heard.end_s) == pytest.approx((5, 13), abs=0.45)
