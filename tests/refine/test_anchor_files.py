from dataclasses import replace

import pytest
from aligned import true_alignment
from notation import musicxml, read

from leggio.errors import LeggioError
from leggio.refine.alignment import Anchor
from leggio.refine.anchor_files import anchors_on, read_anchors
from leggio.refine.route import Route

HEADER = "measure,beat,take,time_s\n"


@pytest.fixture
def score(tmp_path):
    return read(tmp_path, musicxml("C4:4", "D4:1/3 E4:2/3 F4:3 :|", "G4:4", "A4:4"))


def anchors(folder, score, text):
    (folder / "anchors.csv").write_text(text, encoding="utf-8")
    return read_anchors(folder / "anchors.csv", score, 100.0)


def places(given):
    return [(pytest.approx(each.anchor.quarter), each.anchor.take, each.anchor.time_s) for each in given]


def test_rows_in_any_order_become_pins_on_the_route(tmp_path, score):
    given = anchors(tmp_path, score, HEADER + "2,1.33,2,9\n1,,,0.5\n4,3,1,1:00\n1,1,1,0.5\n")
    assert places(given) == [(0, 1, 0.5), (4 + 1 / 3, 2, 9), (14, 1, 60)]
    assert [anchor.score_s for anchor in anchors_on(Route.written(score), given)] == pytest.approx([0, 6 + 1 / 6, 11])


def test_a_spreadsheets_spelling_is_read(tmp_path, score):
    assert places(anchors(tmp_path, score, "\ufeffBar;Time\r\n3,0;7,5\r\n")) == [(8, 1, 7.5)]


def test_audacity_labels_name_bars(tmp_path, score):
    labels = "1\t2\t1\n3\t3\tm. 2 beat 2\n5\t6\tBar 1 take 2\n7\t7\tbar 2, beat 2,5, take 2\n9\t9\tm3\n"
    assert places(anchors(tmp_path, score, labels)) == [(0, 1, 1), (5, 1, 3), (0, 2, 5), (5.5, 2, 7), (8, 1, 9)]


def test_bar_numbers_that_start_again_are_read_in_time_order(tmp_path):
    score = read(tmp_path, musicxml("C4:4", "D4:4 |.", "E4:4", "F4:4", numbers=[1, 2, 1, 2]))
    given = anchors(tmp_path, score, HEADER + "2,1,1,3\n1,1,1,6\n2,1,1,8\n")
    assert [each.anchor.quarter for each in given] == [4, 8, 12]


def test_a_restart_further_back_than_the_start_is_no_contradiction(tmp_path, score):
    assert len(anchors(tmp_path, score, HEADER + "3,1,1,1\n1,1,1,5\n3,1,2,9\n")) == 3


@pytest.mark.parametrize(
    ("text", "sentence"),
    [
        (HEADER + "1,1,1,1\n9,1,1,2", "line 3: the score has no bar '9'; name one from 1 to 4"),
        (HEADER + ",1,1,2", "line 2: the score has no bar ''"),
        (HEADER + "1,5,1,2", "line 2: bar 1 has no beat 5"),
        (HEADER + "1,1,0,2", "line 2: take is 0"),
        (HEADER + "1,1,1,soon", "line 2: time_s is 'soon'"),
        (HEADER + "1,1,1,101", "line 2: 101 s is outside the recording"),
        (HEADER + "3,1,1,9\n4,1,1,8", "line 3: bar 4 at 8 s contradicts line 2, which puts bar 3 at 9 s"),
        (HEADER + "3,1,1,9\n3,1,1,10", "line 3: bar 3 at 10 s contradicts line 2"),
        (HEADER + "3,1,1,9\n4,1,1,9", "line 3: bar 4 at 9 s contradicts line 2"),
        (HEADER + "1,1,2,1\n1,1,1,5", "line 3: bar 1 at 5 s contradicts line 2, which puts bar 1 take 2"),
        (HEADER + "3,1,1,5\n2,1,2,9", "line 3: bar 2 take 2 at 9 s contradicts line 2"),
        (HEADER + "3,1,2,5", "line 2: there is no bar 3 take 2, since the route passes there only once"),
        ("measure,beat\n1,1", "line 1: there is no column called time_s"),
        ("1\t1\tbar 1\n2\t2\tcough", "line 2: the score has no bar 'cough'"),
        ("1\t1\tbar 1\n2\t2\t", "line 2: the label names no bar"),
    ],
)
def test_a_bad_anchor_gets_a_sentence_that_names_its_line(tmp_path, score, text, sentence):
    with pytest.raises(LeggioError) as raised:
        anchors_on(Route.written(score), anchors(tmp_path, score, text))
    assert f"anchors.csv, {sentence}" in str(raised.value)


def test_anchors_from_python_are_checked_too(score):
    with pytest.raises(LeggioError, match="anchor 2: bar 1 at 9 s contradicts anchor 1"):
        read_anchors([Anchor(8, 1, 5), Anchor(0, 1, 9)], score, 100.0)


def test_exported_anchors_read_back_as_they_were(tmp_path):
    exported = (Anchor(0.0, 1, 1.0), Anchor(5.5, 1, 4.25), Anchor(5.5, 2, 17.125), Anchor(40.0, 1, 36.0))
    alignment = replace(true_alignment(), anchors=exported)
    alignment.save(tmp_path / "found.csv", format="anchors")
    assert tuple(each.anchor for each in read_anchors(tmp_path / "found.csv", alignment.score, 60.0)) == exported


def test_exported_bar_labels_are_anchors(tmp_path):
    alignment = true_alignment()
    alignment.save(tmp_path / "bars.txt", format="audacity-bars")
    given = read_anchors(tmp_path / "bars.txt", alignment.score, 60.0)
    route = Route.written(alignment.score)
    assert [anchor.score_s for anchor in anchors_on(route, given)][-1] == route.playings(
        alignment.score.bars[-1].quarter
    )[0]
    assert {each.anchor.take for each in given} == {1, 2}
