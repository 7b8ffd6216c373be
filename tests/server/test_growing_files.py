import wave

import mido
import numpy as np
import pytest
import soundfile

from leggio.audio.io.keys import Key
from leggio.server.takes.growing_files import GrowingMidi, GrowingWav

SAMPLES = np.random.default_rng(0).uniform(-1, 1, 1001).astype(np.float32)


def test_wav_opens_after_every_append(tmp_path):
    file = GrowingWav(tmp_path / "a.wav", 44100)
    for count in (1, 2):
        file.append(SAMPLES)
        with wave.open(str(file.path)) as strict:
            assert (strict.getnframes(), strict.getframerate()) == (count * len(SAMPLES), 44100)
    np.testing.assert_allclose(soundfile.read(file.path)[0], np.tile(SAMPLES, 2), atol=2**-23)
    file.close()


def test_samples_out_of_range_do_not_wrap_around(tmp_path):
    file = GrowingWav(tmp_path / "a.wav", 8000)
    file.append(np.array([1, 7, -7, np.nan], np.float32))
    file.close()
    np.testing.assert_allclose(soundfile.read(file.path)[0], [1, 1, -1, 0], atol=1e-6)


def test_wav_goes_on_past_four_gigabytes(tmp_path):
    file = GrowingWav(tmp_path / "a.wav", 48000)
    silent = 2**32 // 3 - 500
    file.size = 3 * silent  # a hole in the file stands for eight hours of silence
    file.append(SAMPLES)
    file.close()
    samples, _ = soundfile.read(file.path, start=silent)
    assert soundfile.info(file.path).format == "RF64"
    file.path.unlink()
    np.testing.assert_allclose(samples, SAMPLES, atol=2**-23)


def test_existing_file_is_never_overwritten(tmp_path):
    (tmp_path / "a.wav").write_text("yesterday")
    with pytest.raises(FileExistsError):
        GrowingWav(tmp_path / "a.wav", 48000)


def test_midi_opens_after_every_append_and_counts_from_the_takes_start(tmp_path):
    file = GrowingMidi(tmp_path / "a.mid", 100.0)
    file.append([Key(100.5, 60, 80)])
    assert mido.MidiFile(file.path).length == pytest.approx(0.5)
    file.append([Key(130.0, 60, 0)])
    notes = [(round(m.time, 3), m.note, m.velocity) for m in mido.MidiFile(file.path) if not m.is_meta]
    assert notes == [(0.5, 60, 80), (29.5, 60, 0)]
    file.close()
