import pickle

import av
import numpy as np
import pytest
import soundfile
import soxr
from encoded import RATE, WAYS, ffmpeg
from hypothesis import given
from hypothesis import strategies as st
from notation import midi, musicxml

from leggio.audio.io.files import open_recording
from leggio.errors import LeggioError

TIME_S = np.arange(RATE) / RATE
SWEEP = (0.5 * np.sin(2 * np.pi * (200 + 600 * TIME_S) * TIME_S) * np.hanning(RATE)).astype(np.float32)


def likeness(heard, sound):
    """Correlation, which for a sweep is near 1 only if the two are in step to a fraction of a millisecond."""
    return abs(np.corrcoef(heard[: len(sound)], sound)[0, 1])


@pytest.fixture(scope="module")
def wav(tmp_path_factory):
    path = tmp_path_factory.mktemp("wav") / "take.wav"
    soundfile.write(path, np.c_[SWEEP, SWEEP[::-1]], RATE, "FLOAT")
    return path


@pytest.mark.parametrize("way", WAYS)
def test_recording_sounds_the_same_however_it_is_saved_and_named(tmp_path, capfd, way):
    WAYS[way](tmp_path / "Prise à 1.RAW", SWEEP)
    recording = open_recording(tmp_path / "Prise à 1.RAW")
    assert recording.duration_s == pytest.approx(1, abs=0.06)
    assert likeness(recording.read(16000), soxr.resample(SWEEP, RATE, 16000)) > 0.98
    assert capfd.readouterr().err == ""


@given(st.integers(50, 100_000), st.sampled_from([None, 16000, 44100]))
def test_blocks_of_any_size_are_the_same_samples(wav, size, rate):
    blocks = list(open_recording(wav).blocks(size, rate=rate))
    assert all(len(block) == size and block.dtype == np.float32 for block in blocks[:-1])
    assert np.array_equal(np.concatenate(blocks), open_recording(wav).read(rate))


def test_channel_counts_from_one(wav):
    assert np.array_equal(pickle.loads(pickle.dumps(open_recording(wav, channel=2))).read(), SWEEP[::-1])
    with pytest.raises(LeggioError, match="no channel 3; choose one from 1 to 2"):
        open_recording(wav, channel=3)


def test_sound_that_starts_after_the_picture_keeps_the_time_of_the_video(tmp_path):
    ffmpeg("matroska", "pcm_s16le", video=True, late_s=0.5)(tmp_path / "film.mkv", SWEEP)
    assert likeness(open_recording(tmp_path / "film.mkv").read()[RATE // 2 :], SWEEP) > 0.98


@pytest.mark.parametrize("way", ["FLAC", "WAV, 24 bits", "MP3", "Opus"])
def test_file_that_was_cut_off_is_read_as_far_as_it_goes(tmp_path, way):
    path = tmp_path / "take"
    WAYS[way](path, np.tile(SWEEP, 8))
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    heard = open_recording(path).read()
    assert 2.5 < len(heard) / RATE < 5
    assert likeness(heard[RATE:], SWEEP) > 0.98


def test_damage_in_the_middle_shifts_nothing_after_it(tmp_path):
    path = tmp_path / "take.flac"
    WAYS["FLAC"](path, np.tile(SWEEP, 8))
    data = bytearray(path.read_bytes())
    data[len(data) // 2 : len(data) // 2 + 2000] = bytes(2000)
    path.write_bytes(data)
    assert likeness(open_recording(path).read()[7 * RATE :], SWEEP) > 0.98


def test_performed_midi_has_its_keys_and_a_sound(tmp_path):
    recording = open_recording(midi(tmp_path, [(480, 480, 69), (0, 480, 36, 9)]))
    assert [(key.t, key.pitch, key.velocity) for key in recording.keys] == [(0.5, 69, 70), (1, 69, 0)]
    sound = recording.read(8000)
    assert not sound[:4000].any()
    assert np.abs(np.fft.rfft(sound[4000:8000], 8000)).argmax() == pytest.approx(440, abs=2)


@pytest.mark.parametrize(
    ("write", "said"),
    [
        (lambda path: None, "does not exist"),
        (lambda path: path.mkdir(), "is not a file"),
        (lambda path: path.write_bytes(b""), "is empty"),
        (lambda path: path.write_bytes(bytes(range(256)) * 9), "holds no sound"),
        (lambda path: soundfile.write(path, SWEEP[:0], RATE), "holds no sound"),
        (lambda path: ffmpeg("mp4", "aac", video=True)(path, None), "holds no sound"),
        (lambda path: path.write_text(musicxml("C4"), "utf-16"), "looks like a score.*score first"),
        (lambda path: soundfile.write(path, SWEEP, 100), "sample rate of 100 Hz"),
        (lambda path: midi(path.parent, [(2**27, 1, 60)], ticks=1).rename(path), "more than 24 hours"),
    ],
)
def test_unusable_recording_gets_one_sentence_that_names_it(tmp_path, write, said):
    write(tmp_path / "take.wav")
    with pytest.raises(LeggioError, match=rf"take\.wav .*{said}.*\.$"):
        open_recording(tmp_path / "take.wav")


def test_playlist_does_not_open_the_files_that_it_names(wav):
    (wav.parent / "list").write_text(f"ffconcat version 1.0\nfile {wav.name}\n")
    with pytest.raises(LeggioError, match="holds no sound"):
        open_recording(wav.parent / "list")


def test_tags_that_are_not_utf8_do_not_matter(tmp_path):
    with av.open(str(path := tmp_path / "tagged.m4a"), "w") as container:
        container.metadata["title"] = "M#ller"
        frame = av.AudioFrame.from_ndarray(np.zeros((1, 48000), np.float32), "fltp", "mono")
        frame.rate, track = 48000, container.add_stream("aac", 48000)
        container.mux(track.encode(frame) + track.encode())
    assert b"M#ller" in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(b"M#ller", "Müller".encode("latin-1")))
    assert open_recording(path).duration_s == pytest.approx(1, abs=0.1)
