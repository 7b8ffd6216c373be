"""Recordings of amateurs who sing."""

from functools import partial

import pytest
import soundfile
from notation import musicxml, read
from performer import RATE, Performer, random_bars
from singer import sung

from leggio import LeggioError, align


def test_a_singer_is_aligned_to_the_song_and_refused_for_another(tmp_path):
    song = read(tmp_path, musicxml(*random_bars(12, seed=8)[0]))
    singer, take = Performer(song).play(range(12), bpm=60, transpose=-21), tmp_path / "take.wav"
    soundfile.write(take, singer.sound(synth=partial(sung, seed=21)), RATE)
    rows = align(song, take).notes
    assert len(rows) == len(singer.notes)
    assert sum(
        abs(row.onset_s - note.onset_s) < 0.2 for row, note in zip(rows, singer.notes, strict=True)
    ) > 0.85 * len(rows)
    with pytest.raises(LeggioError, match="does not sound like"):
        align(read(tmp_path, musicxml(*random_bars(12, seed=1)[0])), take)
