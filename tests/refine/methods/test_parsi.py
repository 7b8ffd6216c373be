from itertools import product

import numpy as np
import pytest
from lxml import etree
from notation import musicxml, read
from played import invention, perform, rubato, transcription
from scipy.signal import iirnotch

from leggio.refine import align
from leggio.refine.methods.parsi.accents import busiest_part, strong_beats
from leggio.refine.methods.parsi.notches import _RATE, notch_filters
from leggio.refine.methods.parsi.subsequences import _best_chain, connect, extract, match_subsequences
from leggio.refine.route import Route


def test_the_filters_pass_what_a_notch_of_the_papers_width_takes_out():
    numerator, denominator = iirnotch(1000, 1000 / 24, fs=_RATE)
    assert notch_filters(np.array([1000.0]))[0, 0] == pytest.approx(np.r_[denominator - numerator, denominator])


@pytest.mark.parametrize(
    ("time", "bar", "quarters"),
    [("4/4", "C4:.5 D4:.5 E4:1.5 F4:.25 G4:.25 A4", [0, 1, 2.5, 3]), ("6/8", "C4:.5 " * 6, [0, 1.5])],
)
def test_one_note_stands_for_each_beat(tmp_path, time, bar, quarters):
    assert [n.quarter for n in strong_beats(Route.written(read(tmp_path, musicxml(bar, time=time)))).notes] == quarters


def test_the_part_with_most_onsets_is_chosen_rather_than_that_with_most_notes(route):
    assert busiest_part(route) == "P1"
    assert len(route.of_part("P2").notes) > len(route.of_part("P1").notes)


@pytest.mark.parametrize("seed", range(3))
def test_the_best_chain_is_the_best_of_all_and_all_are_counted(seed):
    random = np.random.default_rng(seed)
    expected_s, sizes = np.arange(6.0), random.random((6, 3))
    times_s = expected_s[:, None] + random.uniform(-0.6, 0.6, (6, 3))
    chains = {}
    for choice in product([None, 0, 1, 2], repeat=6):
        events = np.flatnonzero([peak is not None for peak in choice])
        if len(events) >= 4:
            peaks = [choice[event] for event in events]
            chain_s = times_s[events, peaks]
            errors = np.abs(np.diff(chain_s) - np.diff(events)) / (np.diff(events) + 0.1)
            if errors.max() <= 0.4:
                chains[tuple(chain_s)] = sizes[events, peaks].sum() - errors.sum() - 0.5 * abs(chain_s[0] - events[0])
    found_s, count = _best_chain(times_s, sizes, expected_s, 0.4, 2, (0.1, 1.0, 0.5))
    assert tuple(found_s[np.isfinite(found_s)]) == max(chains, key=chains.get)
    assert count == len(chains)


def test_the_tolerance_widens_when_it_must_and_virtual_peaks_are_limited():
    def found(times_s):
        return np.isfinite(extract(np.array(times_s)[:, None], np.full((6, 1), 3.0), np.arange(6.0), 4.0)).sum()

    assert found(np.arange(6) * 1.75) == 6
    assert found(np.arange(6) * 2.0) == 0
    assert found([0, np.nan, 2, np.nan, 4, 5]) == 4
    assert found([0, np.nan, 2, np.nan, np.nan, 5]) == 0


def test_subsequences_are_connected_by_the_mean_of_those_that_agree():
    candidates = np.array([[1.0, np.nan, np.nan], [2.0, 2.06, 2.9], [np.nan] * 3])
    assert connect(candidates) == pytest.approx([1, 2.03, np.nan], nan_ok=True)


def test_one_line_is_found_among_the_peaks_of_a_mix(route):
    truth = rubato(route)
    _, peaks, stretch = transcription(route, truth)
    line = strong_beats(route.of_part("P1"))
    assert match_subsequences(line, peaks, stretch) == pytest.approx(truth(line.steps_s), abs=0.005)


def test_results_are_written_into_ieee_1599(tmp_path):
    played = perform(invention(tmp_path), tmp_path / "mix.wav")
    align(played.score, played.audio, method="parsi", part="flute").save(tmp_path / "out.xml", format="ieee1599")
    starts_s = [float(start) for start in etree.parse(tmp_path / "out.xml").xpath("//track_event/@start_time")]
    flute = {note.id for note in played.score.notes if note.part == "P1"}
    errors_s = [
        np.abs(np.subtract(starts_s, time_s)).min() for (id, _), time_s in played.onsets_s.items() if id in flute
    ]
    assert np.median(errors_s) < 0.03
