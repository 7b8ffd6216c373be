import pytest
from notation import musicxml, read

from leggio.errors import LeggioError
from leggio.score.places import bar_at, find_bar, find_part, written_seconds


@pytest.fixture
def score(tmp_path):
    marked = ["<direction><direction-type><rehearsal>B</rehearsal></direction-type></direction>", "C4:4"]
    return read(tmp_path, musicxml("C4:4", "C4:4", marked, others=[["C4:4"], ["C4:4"]], numbers=["7", "7a", "8"]))


def test_bar_is_found_by_number_or_mark(score):
    assert [find_bar(score, name).index for name in ("7.0", " 7A", "b", "8,00", "08")] == [0, 1, 2, 2, 2]
    with pytest.raises(LeggioError, match="no bar '9'; choose one from 7 to 8"):
        find_bar(score, "9")


def test_position_outside_the_score_is_in_the_nearest_bar(score):
    assert [bar_at(score, quarter).index for quarter in (-1, 3.99, 4, 99)] == [0, 0, 1, 2]


def test_part_is_found_by_id_name_number_or_a_piece_of_its_name(score):
    assert [find_part(score, name).id for name in ("p3", "violin i", 1, "flu")] == ["P3", "P2", "P1", "P1"]
    with pytest.raises(LeggioError, match=r"more than one part called 'violin'; choose from 1 \(Flute\)"):
        find_part(score, "violin")


def test_score_without_a_tempo_is_timed_at_120(score):
    assert list(written_seconds(score, [0, 6])) == [0, 3]
