import numpy as np
import pytest
from played import FRAME_RATE, rubato, transcription

from leggio.refine.features.frames import unit_rows
from leggio.refine.features.pitches import fold
from leggio.refine.methods.band import Band
from leggio.refine.methods.dlnco import warp
from leggio.refine.methods.dlnco.features import (
    SPREAD,
    chroma_onsets,
    decay,
    normalise_locally,
    recording_features,
    score_features,
)
from leggio.refine.methods.dlnco.multiscale import _SETTINGS, cheapest_path, warping_path


@pytest.mark.parametrize("reach", [2, 100])
def test_the_path_costs_what_plain_dtw_finds_within_the_band(reach):
    a, b = np.split(np.random.default_rng(reach).random((70, 24), np.float32), [30])
    a[:, :12], b[:, :12] = unit_rows(a[:, :12]), unit_rows(b[:, :12])
    costs = 2 - a[:, :12] @ b[:, :12].T + np.linalg.norm(a[:, None, 12:] - b[:, 12:], axis=2)
    band = Band.around(np.arange(30) * 4 // 3, np.arange(30) * 4 // 3 + 2, reach, 40)
    totals = np.full((31, 41), np.inf)
    totals[0, 0] = 0
    for i in range(30):
        for j in range(band.starts[i], band.ends[i]):
            straight = min(totals[i, j + 1], totals[i + 1, j]) + _SETTINGS.straight * costs[i, j]
            totals[i + 1, j + 1] = min(totals[i, j] + costs[i, j], straight)

    rows, columns = cheapest_path(a, b, band)
    weights = np.where((np.diff(rows, prepend=-1) > 0) & (np.diff(columns, prepend=-1) > 0), 1, _SETTINGS.straight)
    assert weights @ costs[rows, columns] == pytest.approx(totals[-1, -1], rel=1e-5)


def test_the_multiscale_path_is_that_of_the_full_matrix(route):
    sustain, peaks, stretch = transcription(route, rubato(route))
    heard = recording_features(fold(sustain) @ SPREAD, FRAME_RATE, peaks)
    written = score_features(route, stretch.start.score_s, stretch.end.score_s, 1800)
    full = cheapest_path(np.hstack(written[:2]), np.hstack(heard[:2]), Band.full(1800, len(heard.chroma)))
    assert np.array_equal(warping_path(written, heard), full)


def test_onsets_are_summed_by_pitch_class_evened_out_and_made_to_decay():
    onsets = chroma_onsets(np.array([10.2, 10.7, 200.0]), np.array([60, 72, 62]), np.float32([3, 5, 2]), 300)
    assert (onsets[10, 0], onsets[200, 2], np.count_nonzero(onsets)) == (8, 2, 2)
    decayed = decay(normalise_locally(onsets))
    assert decayed[[10, 200], [0, 2]] == pytest.approx([1, 1])
    assert np.flatnonzero(decayed[:, 0]).tolist() == list(range(10, 20))
    assert (np.diff(decayed[10:21, 0]) < 0).all()


def test_clear_notes_are_warped_to_within_a_frame(route):
    truth = rubato(route)
    sustain, peaks, stretch = transcription(route, truth)
    time_map = warp(route, recording_features(fold(sustain) @ SPREAD, FRAME_RATE, peaks), stretch)
    assert time_map(route.steps_s) == pytest.approx(truth(route.steps_s), abs=0.025)
