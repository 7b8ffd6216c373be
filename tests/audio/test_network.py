import numpy as np
import pytest

from leggio.audio.features import layers
from leggio.audio.features.contrast import CHANNELS, PITCHES, Contrast
from leggio.audio.features.filterbank import BANDS, LOWEST_PITCH
from leggio.audio.features.listener import KeyListener, Listener
from leggio.audio.features.network import Network, read_weights
from leggio.audio.io.keys import Key
from leggio.audio.synth import PlayedNote, synthesize


def test_the_network_is_the_plain_sum_over_its_taps():
    x = contrast = np.random.default_rng(0).normal(0, 1, (30, CHANNELS, PITCHES)).astype(np.float32)
    stored = read_weights()
    count = len(stored) // 4
    for number in range(count):
        offsets, weights, context, bias = (stored[f"{name}{number}"] for name in ("offsets", "taps", "context", "bias"))
        padded = np.pad(x, ((20, 0), (0, 0), (40, 40)))
        taps = np.hstack([padded[20 - age :, :, 40 + step :][:30, :, :PITCHES] for age, step in offsets])
        y = np.einsum("tip,io->top", taps, weights) + (x.mean(axis=2) @ context)[:, :, None] + bias
        x = y if number == count - 1 else np.maximum(y, 0) + (x if x.shape == y.shape else 0)
    network = Network()
    np.testing.assert_allclose(
        np.vstack([network.push(contrast[:7]), network.push(contrast[7:])]), x, atol=1e-2, rtol=1e-3
    )


def test_the_network_forgets_what_lies_beyond_its_reach():
    contrast = np.random.default_rng(0).normal(0, 1, (50, CHANNELS, PITCHES)).astype(np.float32)
    assert np.array_equal(Network().push(contrast)[-1], Network().push(contrast[-1 - layers.REACH :])[-1])


def test_contrast_is_the_log_amplitude_against_its_past():
    amplitudes = np.random.default_rng(0).uniform(0, 1, (30, BANDS)).astype(np.float32)
    amplitudes[:, 0] = 2  # holds the level
    logs, contrast = np.log(amplitudes[:, ::2] + 0.002), Contrast().push(amplitudes)[-1]
    changes = 4 * (logs[-1] - logs[-2]), 2 * (logs[-1] - logs[-9:-2].max(axis=0))
    assert contrast[0] == pytest.approx(0.6 * (logs[-1] - np.log(2)) + 2.4, abs=1e-3)
    assert contrast[[2, 4]] == pytest.approx(np.array([each / (1 + np.abs(each) / 4) for each in changes]), abs=1e-3)


@pytest.mark.parametrize("gain", [1, 0.003])
def test_struck_notes_show_at_their_pitch_and_time_at_any_level(gain):
    notes = [PlayedNote(0.5, 1.2, 48), PlayedNote(0.8, 1.2, 64), PlayedNote(1.1, 1.5, 79)]
    odds = Listener(16_000).push(gain * synthesize(notes, 16_000)).odds
    for note in notes:
        frame, pitch = round(note.onset_s * 100), note.pitch - LOWEST_PITCH
        assert abs(odds[:, layers.SHARP, pitch].argmax() - layers.SHARP_AGE - frame) <= 1
        assert odds[frame + 9, layers.ONSET_AGES.index(9)].argmax() == pitch
        assert odds[frame + 15, layers.SOUNDING, pitch] > 0 > odds[frame - 10, layers.SOUNDING, pitch]


def test_a_key_press_is_heard_as_a_faultless_network_would_hear_it():
    odds = KeyListener().push([Key(0.105, 60, 80), Key(0.3, 60, 0), Key(0.1, 5, 80)], 0.5).odds
    assert odds[:, : len(layers.ONSET_AGES), 60 - LOWEST_PITCH].argmax(axis=0).tolist() == [
        10 + age for age in layers.ONSET_AGES
    ]
    assert np.flatnonzero((odds[:, layers.SOUNDING] > 0).any(axis=1)).tolist() == list(range(10, 30))
