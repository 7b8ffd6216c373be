"""Finding the piece that is played among many."""

import noises
import numpy as np
import pytest
from libraries import performer, write_studies
from notation import musicxml, read
from performer import RATE, Performer, random_bars
from singer import sung

from leggio.audio.features.listener import Listener
from leggio.score import read_score
from leggio.server.library.chords import ChordPicker, written_chords
from leggio.server.library.finder import Finder, FinderSettings, Index


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_studies(tmp_path_factory.mktemp("studies"), *range(30))


@pytest.fixture(scope="module")
def pieces(folder):
    return {path.stem: written_chords(read_score(path)) for path in folder.iterdir()}


def chords_of(sound):
    return ChordPicker(0.0).push(Listener(RATE).push(sound.astype(np.float32)).odds)


def first_found(pieces, sound, **hints):
    finder = Finder(Index(pieces))
    for chord in chords_of(sound):
        finder.hear(chord)
        if found := finder.found(**hints):
            return found
    return None


@pytest.mark.parametrize(
    "manner",
    [{}, {"bpm": 70}, {"slips": 0.15}, {"transpose": -2}, {"bars": range(6, 10)}],
    ids=["as written", "slowly", "with slips", "transposed", "from the middle"],
)
def test_piece_is_found_within_four_bars(folder, pieces, manner):
    found = first_found(pieces, performer(folder, 7, **{"bars": range(4), **manner}).sound())
    assert found.name == "7"
    assert found.since_s < 0.6


def test_song_is_found_when_it_is_sung_low_and_out_of_tune(pieces, tmp_path):
    song = read(tmp_path, musicxml(*random_bars(12, seed=80)[0]))
    sound = Performer(song).play(range(5), bpm=100, transpose=-14).sound(synth=sung)
    assert first_found({**pieces, "song": written_chords(song)}, sound).name == "song"


def test_piece_that_is_not_in_the_library_opens_nothing(folder, pieces):
    others = {name: piece for name, piece in pieces.items() if name != "7"}
    assert first_found(others, performer(folder, 7).sound()) is None


@pytest.mark.parametrize("noise", [noises.room_noise, noises.applause, noises.knocks, noises.tuning_up])
def test_noise_opens_nothing(pieces, noise):
    assert first_found(pieces, noise(14)) is None


def test_talk_opens_nothing(pieces, tmp_path):
    assert first_found(pieces, noises.speech(24, tmp_path)) is None


def test_of_two_editions_the_open_one_stays_and_the_expected_one_is_chosen(folder, pieces):
    twice, sound = {**pieces, "copy": pieces["7"]}, performer(folder, 7, range(6)).sound()
    assert first_found(twice, sound).name in ("7", "copy")
    assert first_found(twice, sound, open_now="copy") is None
    assert first_found(twice, sound, open_now="3", expected="copy").name == "copy"


def test_blocks_of_any_size_give_the_same_chords(folder):
    odds, picker = Listener(RATE).push(performer(folder, 1, range(2)).sound()).odds, ChordPicker(0.0)
    whole = ChordPicker(0.0).push(odds)
    pieces = [chord for start in range(0, len(odds), 3) for chord in picker.push(odds[start : start + 3])]
    assert len(whole) >= 10
    assert [(t, list(chances)) for t, chances in pieces] == [(t, list(chances)) for t, chances in whole]


def test_large_library_keeps_the_beginning_of_every_piece(pieces):
    index = Index(pieces, FinderSettings(most_chords=600, opening=10))
    assert np.bincount(index.pieces[np.isfinite(index.entries)]).tolist() == [20 + 10] * 30
