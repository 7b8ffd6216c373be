from dataclasses import replace

import numpy as np
import pytest
from notation import musicxml, read
from played import FRAME_RATE, rubato, transcription

from leggio.refine.features.peaks import Peaks
from leggio.refine.methods.anchor_dp import matching
from leggio.refine.methods.anchor_dp.anchors import configurations, consistent, find_anchors, slide
from leggio.refine.methods.anchor_dp.matching import match_bins, match_notes, match_stretch
from leggio.refine.route import Route
from leggio.refine.time_map import TimeMap


def test_the_match_scores_what_the_papers_recursion_finds(route):
    random = np.random.default_rng(0)
    sizes = (random.random((128, 90)) * (random.random((128, 90)) < 0.1)).astype(np.float32)
    gains = np.zeros((len(route), 90))
    for step, pitch in zip(route.note_steps, route.pitches, strict=True):
        gains[step] += sizes[pitch] + sizes[pitch + 12] + sizes[pitch + 19]
    totals = np.zeros((len(route) + 1, 91))
    for i, j in np.ndindex(gains.shape):
        totals[i + 1, j + 1] = max(totals[i + 1, j], totals[i, j + 1], totals[i, j] + gains[i, j])

    steps, bins = match_bins(route, sizes)
    assert (np.diff([steps, bins]) > 0).all()
    assert gains[steps, bins].sum() == pytest.approx(totals[-1, -1])


def test_each_note_takes_the_largest_peak_of_its_harmonics_or_none():
    peaks = Peaks(np.array([0.98, 1.0, 1.02, 1.03, 1.2]), np.array([60, 64, 79, 61, 64]), np.float32([1, 2, 3, 9, 9]))
    times_s, sizes = match_notes(np.array([60, 64, 66, 60]), np.array([1, 1, 1, np.nan]), peaks, 0.05)
    assert times_s == pytest.approx([1.02, 1.0, np.nan, np.nan], nan_ok=True)
    assert sizes.tolist() == [3, 2, 0, 0]


@pytest.mark.parametrize("cells", [10**8, 4000])
def test_a_note_left_out_stays_unmatched_also_in_a_narrow_band(route, cells, monkeypatch):
    monkeypatch.setattr(matching, "_SETTINGS", replace(matching._SETTINGS, cells=cells))
    truth, left_out = rubato(route), int(route.pitches.argmax())
    _, peaks, stretch = transcription(route.select(np.delete(np.arange(len(route.notes)), left_out)), truth)
    expected_s = truth(route.onsets_s)
    expected_s[left_out] = np.nan
    assert match_stretch(route, peaks, stretch) == pytest.approx(expected_s, abs=0.003, nan_ok=True)


def test_sliding_a_pattern_sums_the_sizes_under_it():
    random = np.random.default_rng(0)
    sizes, bands, delays = (
        random.random((9, 40), np.float32),
        random.integers(0, 9, 6),
        random.integers(-30, 30, (3, 6)),
    )
    padded = np.pad(sizes, ((0, 0), (30, 30)))
    expected = [max(padded[bands, 30 + at + pattern].sum() for pattern in delays) for at in range(5, 38)]
    assert slide(sizes, bands, delays, 5, 38) == pytest.approx(expected)


def test_pauses_isolated_chords_and_salient_pitches_are_configurations(tmp_path):
    run = "C4:.5 D4:.5 " * 4
    route = Route.written(read(tmp_path, musicxml(run, "C4+D4+C5+D5:4", run, "C4:.5 F#6:.5 " + "C4:.5 D4:.5 " * 3)))
    assert list(configurations(route, route.steps_s)) == [
        ("pause", 0, 0),
        ("pause", 9, 0),
        ("chord", 8, 0),
        ("pitch", 18, 90),
    ]


def test_anchors_are_found_at_their_true_times_from_a_rough_guide(route):
    truth = rubato(route)
    sustain, peaks, stretch = transcription(route, truth)
    anchors = np.array(find_anchors(route, sustain, FRAME_RATE, peaks, TimeMap.across(stretch), 3.0, (0,)))
    assert len(anchors) >= 8
    assert anchors[:, 1] == pytest.approx(truth(anchors[:, 0]), abs=0.005)


def test_a_place_that_recurs_within_reach_is_no_anchor(tmp_path):
    route = Route.written(read(tmp_path, musicxml(*["C4:.5 E4:.5 G4+C5+E5+G5:3"] * 40)))
    truth = TimeMap.through([0], [1])
    sustain, peaks, _ = transcription(route, truth)
    assert find_anchors(route, sustain, FRAME_RATE, peaks, truth, 5.0) == []
    assert find_anchors(route, sustain, FRAME_RATE, peaks, truth, 0.8) != []


def test_anchors_that_contradict_their_neighbours_are_dropped():
    score_s, times_s = np.array([0.0, 10, 20, 30, 40, 41]), np.array([0.0, 11, 45, 29, 41, 70])
    assert [anchor.score_s for anchor in consistent(score_s, times_s, TimeMap.through([0], [0]))] == [0, 10, 30, 40]
