"""The follower's kernels against slow and obvious versions."""

import numpy as np
import pytest
from leggio.follower import Follower
from leggio.follower.note_dp import search
from leggio.follower.note_dp.adaptation import chance
from leggio.follower.note_dp.beam import MOST_SHIFT, duration_density
from leggio.follower.note_dp.observation import MARGIN, ROW_OF_AGE, new_evidence
from leggio.follower.note_dp.state_graph import ScoreGraph
from leggio.follower.settings import Settings
from leggio.system.simd import LANES
from performer import RATE, Performer, study
from scipy import special, stats


def test_durations_follow_students_t():
    lasted, due, variance = np.linspace(5, 400, 4000), 50.0, 0.04
    density, later = np.array([duration_density(each, due, variance) for each in lasted]).T
    assert later == pytest.approx(stats.t(2).sf((lasted - due) / np.sqrt(variance * lasted * due)))
    assert density[1:-1] == pytest.approx(-np.gradient(later, lasted)[1:-1], rel=1e-3)


def test_the_quick_logistic_is_close_to_the_true_one():
    odds = np.linspace(-40, 40, 801, dtype=np.float32)
    assert [chance(each) for each in odds] == pytest.approx(special.expit(odds), abs=0.005)


def test_the_search_is_the_plain_recurrence_in_every_transposition(tmp_path):
    settings, rng = Settings(), np.random.default_rng(0)
    steps, _, pitches = ScoreGraph(study(tmp_path, bars=3), None, 0, settings).graph
    scores, expected = np.zeros(len(steps) * LANES, np.float32), np.zeros((len(steps) + 2, LANES))
    for _ in range(6):
        evidence = rng.normal(0, 3, new_evidence().shape).astype(np.float32)
        search.extend(scores, steps, pitches, settings.record()[0], evidence)
        row, old = evidence[ROW_OF_AGE[search.ATTACK_AGE]], expected.copy()
        for index, step in enumerate(steps):
            for lane in range(LANES):
                match = step["worth"] * row[MARGIN + pitches[step["struck"] : step["held"]] + lane - MOST_SHIFT].sum()
                best = max(old[index + 1, lane], old[index, lane] - settings.search_skip, 0 if step["downbeat"] else -1)
                stay = settings.search_memory * old[index + 2, lane] - settings.search_extra
                expected[index + 2, lane] = max(settings.search_memory * best + match, stay)
    assert scores.reshape(-1, LANES) == pytest.approx(expected[2:], abs=1e-3)


def test_the_window_is_a_distribution_of_bounded_size_on_any_score(tmp_path):
    for bars in (8, 800):
        score = study(tmp_path, bars=bars)
        follower, most = Follower(score, RATE), 0
        for block in np.array_split(Performer(score).play([0, 1, 2, 6, 7]).sound(), 100):
            follower.feed(block)
            count = follower._tracker.window["count"][0]
            most = max(most, count)
        assert follower._tracker.cells["mass"][:count].sum() == pytest.approx(1, abs=1e-3)
        assert 0 < most <= 2 * Settings().cells
