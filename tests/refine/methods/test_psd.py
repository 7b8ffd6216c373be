from dataclasses import replace

import numpy as np
import pytest
from notation import musicxml, read
from played import FRAME_RATE, RATE, invention, rubato, transcription, write

from leggio.refine.methods.psd import path, warp
from leggio.refine.methods.psd.ends import note_ends
from leggio.refine.methods.psd.models import SILENCE, _attacks, _tuned, filter_energies, models
from leggio.refine.methods.psd.slope import find_mismatches
from leggio.refine.methods.psd.states import Lists, States, score_states
from leggio.refine.route import Route
from leggio.refine.time_map import Knot, Stretch, TimeMap

# Each way into a cell, as the cells that it crosses: (rows back, columns back, weight). Then where it comes from.
WAYS = [
    ([(0, 0, 2)], (1, 1)),
    ([(1, 0, 2), (0, 0, 1)], (2, 1)),
    ([(0, 1, 2), (0, 0, 1)], (1, 2)),
    ([(2, 0, 2), (1, 0, 1), (0, 0, 1)], (3, 1)),
    ([(0, 2, 2), (0, 1, 1), (0, 0, 1)], (1, 3)),
]


def slow_dtw(distances, attacks, of_frame, ways):
    """The cost of the best path over the full matrix, and the row in which it enters each state."""
    best = {(-1, -1): (0.0, {})}
    for m, n in np.ndindex(distances.shape):
        for cells, (down, across) in ways:
            if (m - down, n - across) in best:
                cost, entries = best[m - down, n - across]
                for back, left, weight in cells:
                    row, state = m - back, of_frame[n - left]
                    cost += weight * distances[row, n - left] + (0 if state in entries else attacks[row, state])
                    entries = {state: row, **entries}
                if cost < best.get((m, n), (np.inf,))[0]:
                    best[m, n] = cost, entries
    return best[m, n]


def test_the_shortcut_path_is_that_of_plain_dtw_however_few_links_there_is_room_for(monkeypatch):
    monkeypatch.setattr(path, "_SETTINGS", replace(path._SETTINGS, threshold=100.0, links=1))
    random = np.random.default_rng(1)
    sustain, attack = 0.2 * random.random((2, 48, 7), np.float32)
    filters, onsets, of_frame = random.random((12, 7)) < 0.4, random.random((12, 7)) < 0.3, np.arange(48) // 4
    attacks = 2 * (path._SETTINGS.usual_attack - attack) @ onsets.T / np.maximum(onsets.sum(axis=1), 1)
    cost, entries = slow_dtw((1 - sustain @ filters.T)[:, of_frame], attacks, of_frame, WAYS)

    states = States(np.arange(12.0), of_frame, Lists.of(filters), Lists.of(onsets))
    found = path.shortcut_path(sustain, attack, 1 / path._SETTINGS.attack_s, states)
    assert dict(zip(found.states, found.frames, strict=True)) == entries
    assert found.distance == pytest.approx(cost / 96, rel=1e-5)


def test_a_tuned_filter_is_the_best_weighted_bin():
    random = np.random.default_rng(0)
    power, lows, weights = random.random((30, 5), np.float32), random.integers(0, 27, (4, 3)), np.float32([0.5, 1, 0.5])
    expected = [
        np.max([w * power[k : k + 3].max(axis=0) for k, w in zip(row, weights, strict=True)], 0) for row in lows
    ]
    assert _tuned(power, lows, lows + 2, weights) == pytest.approx(np.array(expected))


def test_a_filter_follows_a_note_that_is_a_little_out_of_tune(tmp_path):
    def energy(cents):
        tone = np.sin(2 * np.pi * 1760 * 2 ** (cents / 1200) * np.arange(RATE) / RATE)
        return filter_energies(write(tmp_path / "tone.wav", 0.5 * tone), 440.0)[40, 93 - 21]

    assert energy(30) > 0.3 * energy(0) > 100 * energy(150)


def test_an_attack_is_the_mean_rise_since_the_last_minimum():
    levels = 20 * np.random.default_rng(0).random((40, 6), np.float32)
    rises = np.zeros_like(levels)
    for frame, band in np.ndindex(levels.shape):
        start = frame
        while start > max(frame - 2, 0) and levels[start - 1, band] < levels[start, band]:
            start -= 1
        rises[frame, band] = levels[frame, band] - levels[start, band]
    mean = np.array([rises[:, band::4].mean(axis=1) for band in range(6)]).T
    assert _attacks(levels, np.array([0, 4]), 2, 6.5) == pytest.approx(mean / (mean + 6.5), abs=1e-5)


def test_each_change_of_polyphony_starts_a_state_but_for_short_rests(tmp_path):
    route = Route.written(read(tmp_path, musicxml("C4:5/6 r:1/6 D4 r E4", others=[["r:1 C3:1/2 r:5/2"]])))
    states = score_states(route, Stretch(Knot(0, 0), Knot(2, 2)), 200, models(np.ones((9, 88), np.float32), 100, (0,)))
    assert states.starts_s == pytest.approx([0, 0.5, 0.75, 1, 1.5])
    filters, attacks = ([each.tolist() for each in np.split(a, b[1:-1])] for a, b in (states.filters, states.attacks))
    assert filters == [[39], [27, 41], [41], [SILENCE], [43]]
    assert attacks == [[39], [27, 41], [], [], [43]]


def test_the_path_follows_rubato_and_is_closest_to_its_own_piece(route, tmp_path):
    truth = rubato(route)
    sustain, _, stretch = transcription(route, truth)
    heard = models(sustain, FRAME_RATE, (0,))
    time_map, distance = warp(route, heard, stretch)
    assert time_map(route.steps_s) == pytest.approx(truth(route.steps_s), abs=0.03)
    assert distance < 0.6 * warp(Route.written(invention(tmp_path, seed=5, bars=16)), heard, stretch).distance


@pytest.mark.parametrize(("kind", "played_s"), [("missing", 0.001), ("added", 9.0)])
def test_the_slope_shows_where_a_passage_is_missing_or_added(route, kind, played_s):
    truth = TimeMap.through([0, 22, 26, 40], [1, 23, 23 + played_s, 37 + played_s])
    kept = route.select(np.flatnonzero((route.onsets_s < 22) | (route.onsets_s >= 26)))
    sustain, _, stretch = transcription(kept, truth)
    sustain[2300 : 2300 + round(100 * played_s), 60] = 1
    (mismatch,) = find_mismatches(route, warp(route, models(sustain, FRAME_RATE, (0,)), stretch).time_map)
    assert mismatch.kind == kind
    assert (mismatch.stretch.start.score_s, mismatch.stretch.end.score_s) == pytest.approx((22, 26), abs=2)


def test_rubato_and_a_fermata_are_no_mismatch(route):
    times_s = rubato(route)(route.steps_s) + 6 * (route.steps_s > 20)
    assert find_mismatches(route, TimeMap(route.steps_s, times_s)) == []


def test_a_note_ends_when_it_stops_when_it_is_struck_again_or_as_written():
    energy = np.zeros((400, 88), np.float32)
    energy[100:130, 39] = energy[100:, 41] = energy[100:, 43] = 1
    energy[110:113, 39] = 0
    pitches, onsets_s = np.array([60, 62, 64, 62]), np.array([1, 1, 1, 1.5])
    assert note_ends(energy, 100, pitches, onsets_s, np.full(4, 2.0)) == pytest.approx([1.3, 1.5, 2, 2])
