import pytest
from notation import musicxml, words

from leggio.clients import demo
from leggio.errors import LeggioError
from leggio.server.cues import Cue
from leggio.server.set_list import read_pieces

MARK = "<direction><direction-type><rehearsal>A</rehearsal></direction-type></direction>"


@pytest.fixture
def piece_with(tmp_path):
    def read(text, encoding="utf-8"):
        (path := tmp_path / "cues.csv").write_text(text, encoding=encoding)
        return read_pieces(demo.SCORE, cues=path)[0]

    return read


def test_rehearsal_marks_are_cues():
    assert read_pieces(demo.SCORE)[0].cues == (Cue("A", 10, 28.0), Cue("B", 18, 52.0))


def test_row_gives_place_take_lead_and_messages(piece_with):
    piece = piece_with(
        'measure,beat,name,take,lead,osc,midi\n2,2.5,rain,2,0.25,"/gain 3 0.5 ""a b""",cc 20 64 channel 2'
    )
    assert piece.cues[0] == Cue("rain", 2, 5.5, 2, 0.25, ("/gain", 3, 0.5, "a b"), bytes([0xB1, 20, 64]))
    assert list(map(type, piece.cues[0].osc)) == [str, int, float, str]


def test_spreadsheet_habits_give_the_same_cue(piece_with):
    piece = piece_with("My cues\n\nBar;Beat;Name;Lead (s)\n2,0;2,5;écho;0,25\n;;;\n", "utf-16")
    assert piece.cues[0] == Cue("écho", 2, 5.5, None, 0.25)


def test_empty_beat_is_the_start_of_the_bar_even_in_a_pickup(piece_with):
    assert piece_with("measure,beat,name\n0,,go").cues[0].quarter == 0


def test_rounded_beat_means_the_note_beside_it(piece_with):
    assert piece_with("measure,beat,name\n1,1.51,go").cues[0].quarter == 1.5


def test_cue_that_repeats_a_rehearsal_mark_replaces_it(piece_with):
    assert [cue.midi for cue in piece_with("measure,name,midi\n10,A,program 5").cues] == [bytes([0xC0, 5]), None]


def test_page_rows_give_the_users_edition_and_are_no_cues(piece_with):
    piece = piece_with("measure,page,lead\n5,12,\n20,13,3")
    assert piece.edition.pages == (11,) * 5 + (12,) * 15 + (13,) * 6
    assert piece.edition.leads_s == {13: 3}
    assert [cue.name for cue in piece.cues] == ["A", "B"]


def test_goto_finds_a_cue_by_name(piece_with):
    assert piece_with("measure,beat,name\n12,2,Thunder").find("thunder").number == "12"


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("99,1,x", "no bar '99'"),
        ("2,4,x", "no beat 4"),
        ("2,1,", "needs a name"),
        ("2,1,x,0", "take is 0"),
        ("2,1,x,,-1", "lead is -1"),
        ("2,1,x,,,gain 3", "OSC message"),
        ("2,1,x,,,/gain 4294967296", "32 bits"),
        ("2,1,x,,,,note 128", "MIDI message"),
        ("2,1,x,,,,,2", "movement is 2"),
    ],
)
def test_bad_row_is_named_with_its_line(piece_with, row, cause):
    with pytest.raises(LeggioError, match=f"cues.csv, line 3: .*{cause}"):
        piece_with(f"measure,beat,name,take,lead,osc,midi,movement\n1,1,fine\n{row}")


def test_set_list_finds_its_files_beside_it(tmp_path):
    (tmp_path / "waltz.musicxml").write_bytes(demo.SCORE.read_bytes())
    (tmp_path / "cues.csv").write_text("measure,name\n3,bell")
    (path := tmp_path / "recital.CSV").write_text("score,cues\nwaltz.musicxml,\nwaltz.musicxml,cues.csv")
    assert [(piece.number, piece.cues[0].name) for piece in read_pieces(path)] == [(1, "A"), (2, "bell")]


def test_set_list_names_the_line_of_a_missing_score(tmp_path):
    (path := tmp_path / "recital.csv").write_text(f"score\n{demo.SCORE}\nencore.mxl")
    with pytest.raises(LeggioError, match=r"line 3: .*encore\.mxl"):
        read_pieces(path)


@pytest.fixture
def storm(tmp_path):
    """Two cues and a rehearsal mark in the score, and perhaps a cue file."""
    bars = ["C4 D4", words("cue: thunder"), "E4 F4"], [MARK, "G4:4"], [words("Cue: Rain"), "C5:4"]
    (score := tmp_path / "storm.musicxml").write_text(musicxml(*bars))

    def read(text=None):
        (path := tmp_path / "cues.csv").write_text(text or "")
        return read_pieces(score, cues=path if text else None)[0].cues

    return read


def test_written_cues_are_numbered_after_the_files_and_the_rehearsal_marks(storm):
    assert storm("measure,name\n3,wind") == (Cue("wind", 2, 8), Cue("A", 1, 4), Cue("thunder", 0, 2), Cue("Rain", 2, 8))


@pytest.mark.parametrize("text", ["name,lead,osc\nthunder,0.2,/boom", "measure,name,lead,osc\n1,thunder,0.2,/boom"])
def test_a_file_adds_a_lead_and_a_message_to_a_written_cue(storm, text):
    assert storm(text) == (Cue("thunder", 0, 2, None, 0.2, ("/boom",)), Cue("A", 1, 4), Cue("Rain", 2, 8))


def test_a_name_that_the_score_lacks_needs_a_bar(storm):
    with pytest.raises(LeggioError, match="line 2: the score has no cue called 'thundr'"):
        storm("name,lead\nthundr,0.2")
