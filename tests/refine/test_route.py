import numpy as np
import pytest
from notation import musicxml, note, read
from played import write

from leggio.refine.assemble import NoteTimes, assemble
from leggio.refine.route import Route
from leggio.refine.time_map import Knot, TimeMap


@pytest.fixture
def score(tmp_path):
    upper = "C5:2 D5:2", "[1 E5:4 ] :|", "[2 F5:2 G5:2 ]"
    return read(tmp_path, musicxml(*upper, others=[["C3:4", "[1 r:4 ] :|", "[2 r:2 G3:2 ]"]]))


def test_the_written_route_unfolds_repeats_and_counts_takes(score):
    route = Route.written(score)
    assert route.events.tolist() == [0, 1, 2, 0, 1, 3, 4]
    assert route.takes.tolist() == [1, 1, 1, 2, 2, 1, 1]
    assert route.steps_s.tolist() == [0, 1, 2, 4, 5, 6, 7]
    assert route.end_s == 8
    assert [segment[:2] for segment in route.segments] == [(0, 8), (0, 4), (8, 12)]
    assert route.playings(1.0) == [0.5, 4.5]


def test_any_order_of_events_makes_a_route(score):
    route = Route.through(score, [1, 2, 1, 4])
    assert route.takes.tolist() == [1, 1, 2, 1]
    assert route.steps_s.tolist() == [0, 1, 3, 4]
    assert [segment[:2] for segment in route.segments] == [(2, 8), (2, 4), (10, 12)]


def test_an_event_passed_over_without_a_jump_keeps_its_time(score):
    route = Route.through(score, [0, 2, 0], jumps=[])
    assert route.steps_s.tolist() == [0, 2, 4]
    assert len(route.segments) == 2


def test_a_part_keeps_its_times_and_takes(score):
    route = Route.written(score).of_part("P2").transposed(-2)
    assert route.pitches.tolist() == [46, 46, 53]
    assert route.steps_s.tolist() == [0, 4, 7]
    assert route.takes.tolist() == [1, 2, 1]


def test_slices_share_no_step_and_lose_none(score):
    route = Route.written(score)
    slices = [route.between(*ends) for ends in ((-1, 4), (4, 4.5), (4.5, 4.6), (4.6, 9))]
    assert [len(each) for each in slices] == [3, 1, 0, 3]
    assert sum((each.notes for each in slices), ()) == route.notes


def test_a_grace_note_comes_before_its_step_and_does_not_time_it(tmp_path):
    route = Route.written(read(tmp_path, musicxml(["C4", note("D4", before="<grace/>"), "E4+G4+B4 F4 G4"])))
    assert route.onsets_s[1] < route.steps_s[1] == route.onsets_s[2]
    times_s = route.step_times(np.array([0.0, 0.1, 0.5, 0.6, np.nan, np.nan, 2.0]))
    assert times_s == pytest.approx([0, 0.55, np.nan, 2], nan_ok=True)


def test_an_alignment_has_a_passage_for_each_segment_and_an_anchor_for_each_knot(score, tmp_path):
    route, time_map = Route.written(score), TimeMap.through([0, 8], [1, 17])
    count = len(route.notes)
    notes = NoteTimes(time_map(route.onsets_s), time_map(route.offsets_s), np.ones(count), ["heard"] * count)
    recording = write(tmp_path / "short.wav", np.zeros(16 * 8000), 8000)
    anchors = [Knot(4.0, 9.0), Knot(6.25, 13.5)]
    result = assemble(
        route, time_map, notes, anchors=anchors, recording=recording, method="x", tuning_hz=440, transpose=0
    )
    assert [(p.quarters, p.times_s) for p in result.route] == [
        ((0, 2, 4, 8), (1, 3, 5, 9)),
        ((0, 2, 4), (9, 11, 13)),
        ((8, 10, 12), (13, 15, 16)),
    ]
    assert [(a.quarter, a.take, a.time_s) for a in result.anchors] == [(0, 2, 9), (8.5, 1, 13.5)]
    assert max(row.offset_s for row in result.notes) == 16
