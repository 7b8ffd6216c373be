from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from leggio.refine.time_map import Knot, Stretch, TimeMap, rising

seconds = st.floats(-100, 4000)
gaps = st.lists(st.tuples(st.floats(0.001, 50), st.floats(0.001, 50)), min_size=2, max_size=30)
points = st.lists(st.tuples(seconds, seconds), min_size=1, max_size=30)


@given(gaps, st.lists(seconds, min_size=1))
def test_a_map_rises_everywhere_and_its_inverse_undoes_it(gaps, at):
    time_map = TimeMap(*np.cumsum(gaps, axis=0).T)
    at = np.unique(np.round(at, 2))
    assert (np.diff(time_map(at)) > 0).all()
    assert TimeMap(time_map.times_s, time_map.score_s)(time_map(at)) == pytest.approx(at, abs=1e-4)


@given(points)
def test_any_points_give_a_map_through_some_of_them(points):
    time_map = TimeMap.through(*np.transpose(points))
    assert (time_map.score_s[0], time_map.times_s[0]) in points


@given(points)
def test_a_map_across_a_stretch_keeps_its_ends_whatever_lies_between(points):
    time_map = TimeMap.across(Stretch(Knot(10, 20), Knot(500, 700)), *np.transpose(points))
    assert time_map([10, 500]).tolist() == [20, 700]


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5)), min_size=1, max_size=8))
def test_rising_keeps_as_many_points_as_any_choice_can(points):
    def rises(chosen):
        return (np.diff(chosen, axis=0) > 0).all()

    longest = max(n for n in range(1, len(points) + 1) if any(map(rises, combinations(sorted(points), n))))
    kept = np.array(points)[rising(*np.array(points, float).T)]
    assert rises(kept)
    assert len(kept) == longest


@given(st.lists(st.sampled_from([(1, 1), (0, 1), (1, 0)]), max_size=60))
def test_a_smoothed_path_passes_through_each_of_its_frames_in_order(steps):
    rows, columns = np.cumsum([(0, 0), *steps], axis=0).T
    time_map = TimeMap.from_path(rows, columns, Stretch(Knot(0, 0), Knot(rows[-1] + 1, columns[-1] + 1)))
    for row in np.unique(rows):
        assert columns[rows == row].min() <= time_map(row + 0.5) <= columns[rows == row].max() + 1


def test_a_frame_paired_with_three_is_stretched_evenly_over_them():
    time_map = TimeMap.from_path(np.array([0, 1, 1, 1, 2]), np.arange(5), Stretch(Knot(0, 0), Knot(0.3, 0.5)))
    assert time_map([0.1, 0.15, 0.2]) == pytest.approx([0.1, 0.25, 0.4])


def test_joined_maps_agree_with_their_parts():
    joined = TimeMap.join([TimeMap.through([0, 1], [5, 7]), TimeMap.through([1, 3], [7, 8])])
    assert joined([0.5, 2]).tolist() == [6, 7.5]


def test_unknown_times_are_passed_over():
    assert TimeMap.through([0, 1, 2], [0, np.nan, 4])(1) == 2


def test_knots_that_do_not_rise_are_refused():
    with pytest.raises(ValueError, match="rising"):
        TimeMap(np.array([0.0, 1.0]), np.array([1.0, 1.0]))
