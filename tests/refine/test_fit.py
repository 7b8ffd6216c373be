"""The fit of a score to a recording, and what rests on it: `identify` and `sync`."""

import numpy as np
import pytest
from played import RATE, invention, perform, rubato, write

from leggio.audio.io.files import open_recording
from leggio.errors import LeggioError
from leggio.refine.fit import _best_mean
from leggio.refine.route import Route
from leggio.refine.tools.identify import identify
from leggio.refine.tools.sync import sync


@pytest.fixture(scope="module")
def scores(tmp_path_factory):
    folder = tmp_path_factory.mktemp("library")
    return [invention(folder, seed=seed, bars=12, name=f"{seed}.musicxml") for seed in range(4)]


@pytest.fixture(scope="module")
def recording(scores, tmp_path_factory):
    return open_recording(perform(scores[2], tmp_path_factory.mktemp("a") / "a.wav", tuning_hz=447, transpose=-3).audio)


def test_the_best_match_is_that_of_a_plain_viterbi_search():
    similarities = np.random.default_rng(0).normal(size=(30, 20)).astype(np.float32)
    moves, jump = np.array([0.2, 0, 0.3], np.float32), 1.5
    prices = np.full((20, 20), jump)
    for move, price in enumerate(moves):
        prices[np.eye(20, k=move, dtype=bool)] = price
    totals = np.zeros(20)
    for row in similarities:
        totals = (totals[:, None] - prices).max(axis=0) + row
    assert _best_mean(similarities, moves, jump) == pytest.approx(totals.max() / 30, abs=1e-5)


def test_the_piece_is_identified_in_another_tuning_and_key(scores, recording):
    best, *others = identify(recording, scores)
    assert (best.score, best.fit.transpose, best.fit.is_same_music) == (scores[2], -3, True)
    assert max(other.fit.margin for other in others) < best.fit.margin / 2


def test_an_excerpt_is_identified(scores, recording, tmp_path):
    excerpt = write(tmp_path / "excerpt.wav", recording.read()[15 * RATE : 27 * RATE])
    assert identify(excerpt, scores)[0].score is scores[2]


def test_the_version_that_was_played_comes_before_a_longer_one(scores, recording, tmp_path):
    longer = invention(tmp_path, seed=2, bars=18)
    assert [each.score for each in identify(recording, [longer, scores[2]])] == [scores[2], longer]


def test_recordings_are_synchronised_across_tempo_tuning_and_key(scores, recording, tmp_path):
    route = Route.written(scores[2])
    other = perform(scores[2], tmp_path / "b.wav", tuning_hz=434, transpose=1, start_s=4.0, pace=0.8)
    time_map = sync(recording, open_recording(other.audio))
    errors_s = time_map(rubato(route)(route.steps_s)) - rubato(route, start_s=4.0, pace=0.8)(route.steps_s)
    assert np.abs(errors_s).max() < 0.05


def test_silence_is_neither_identified_nor_synchronised(scores, recording, tmp_path):
    silence = write(tmp_path / "silence.wav", np.zeros(RATE))
    with pytest.raises(LeggioError, match=r"silence\.wav is silent"):
        identify(silence, scores)
    with pytest.raises(LeggioError, match=r"silence\.wav is silent"):
        sync(recording, silence)
