import numpy as np
import pytest

from leggio.audio.synth import PlayedNote, synthesize, synthesize_blocks

RATE = 16000
NOTES = [PlayedNote(0.5, 1.0, 60), PlayedNote(0.1, 0.9, 43, 100), PlayedNote(0.95, 0.95, 108, 30)]


def loudness(samples):
    return float(np.sqrt(np.mean(samples**2)))


@pytest.mark.parametrize("size", [1, 333, 100_000])
def test_blocks_of_any_size_join_to_the_whole(size):
    blocks = list(synthesize_blocks(NOTES, 4000, size=size))
    assert {len(block) for block in blocks[:-1]} <= {size}
    assert np.array_equal(np.concatenate(blocks), synthesize(NOTES, 4000))


@pytest.mark.parametrize(("pitch", "tuning_hz", "hz"), [(69, 440, 440), (69, 415, 415), (57, 440, 220)])
def test_the_strongest_partial_is_the_pitch(pitch, tuning_hz, hz):
    spectrum = np.abs(np.fft.rfft(synthesize([PlayedNote(0, 2, pitch)], RATE, tuning_hz=tuning_hz), 4 * RATE))
    assert spectrum.argmax() / 4 == pytest.approx(hz, abs=0.5)


def test_a_note_starts_on_time_decays_and_is_damped():
    samples = synthesize([PlayedNote(0.5, 1.5, 60)], RATE)
    assert not samples[: RATE // 2].any()
    struck, held, damped = (loudness(samples[int(at * RATE) :][:320]) for at in (0.5, 1.4, 1.75))
    assert struck > 1.5 * held > 50 * damped


def test_a_cluster_of_every_key_does_not_pass_full_scale():
    samples = synthesize([PlayedNote(0, 0.1, pitch, 127) for pitch in range(128)], 8000)
    assert samples.dtype == np.float32
    assert 0.5 < np.abs(samples).max() <= 1
