"""What programs leave out of MusicXML, or write twice."""

import pytest
from notation import backup, musicxml, note, read, sounds

from leggio.score.engraving import engrave

DIAMOND = "<notehead>diamond</notehead>"


@pytest.fixture
def score_of(tmp_path):
    return lambda *bars, **options: read(tmp_path, musicxml(*bars, **options))


def onsets(score):
    return [(each.quarter, each.pitch) for each in score.notes]


def style(sign, staff=""):
    return f"<attributes><measure-style {staff}>{sign}</measure-style></attributes>"


def harmonic(marks):
    return f"<notations><technical><harmonic>{marks}</harmonic></technical></notations>"


def on_staff(number, name, quarters=4):
    return note(name, quarters, after=f"<staff>{number}</staff>")


def test_sign_for_two_bars_repeats_both_and_their_notes_can_be_lit(score_of):
    start, stop = style('<measure-repeat type="start">2</measure-repeat>'), style('<measure-repeat type="stop"/>')
    score = score_of("C4+E4:4", "D4:4", [start, "r:4"], "r:4", [stop, "r:4"], "G4:4")
    assert onsets(score) == [(0, 60), (0, 64), (4, 62), (8, 60), (8, 64), (12, 62), (20, 67)]
    assert score.notes[-1].id == "n7"
    assert all(f'"{each.id}"' in engrave(score)[0].svg for each in score.notes[3:4])


def test_bar_repeat_of_one_staff_leaves_the_other(score_of):
    sign = style('<measure-repeat type="start">1</measure-repeat>', 'number="2"')
    score = score_of([on_staff(1, "E5"), backup(4), on_staff(2, "C3")], [sign, on_staff(1, "r")])
    assert onsets(score) == [(0, 48), (0, 76), (4, 48)]


def test_bar_repeat_whose_notes_are_written_out_adds_none(score_of):
    assert onsets(score_of("C4:4", [style('<measure-repeat type="start">1</measure-repeat>'), "C4:4"])) == [
        (0, 60),
        (4, 60),
    ]


def test_beat_repeat_fills_the_rests_under_it(score_of):
    score = score_of(
        ["C4:1/2 E4:1/2", style('<beat-repeat type="start"/>'), "r r", style('<beat-repeat type="stop"/>'), "G4"]
    )
    assert onsets(score) == [(0, 60), (0.5, 64), (1, 60), (1.5, 64), (2, 60), (2.5, 64), (3, 67)]


@pytest.mark.parametrize("later", ["", "<attributes><divisions>24</divisions></attributes>"])
def test_missing_divisions_are_known_from_the_note_values(tmp_path, later):
    first = [note("C4", 3, after="<type>half</type><dot/>"), note("D4", after="<type>quarter</type>")]
    text = musicxml(first, [later, note("E4", 4, divisions=24 if later else 12)]).replace(
        "<divisions>12</divisions>", ""
    )
    assert sounds(read(tmp_path, text)) == [(0, 3, 60), (3, 1, 62), (4, 4, 64)]


@pytest.mark.parametrize("before", [["G4:4", backup(4)], ["G4:4", backup(4), note("B3", before="<grace/>")]])
def test_chord_element_with_no_note_to_join_is_an_ordinary_note(score_of, before):
    score = score_of([*before, note("C4", 2, before="<chord/>"), "D4:2"])
    assert [(each.quarter, each.pitch) for each in score.notes if not each.grace] == [(0, 60), (0, 67), (2, 62)]


def test_chord_element_after_a_rest_is_an_ordinary_note_if_the_bar_has_room(score_of):
    stray = note("C4", 2, before="<chord/>")
    assert onsets(score_of(["r:2", stray], ["r:2", stray, "D4:2"])) == [(2, 60), (4, 60), (6, 62)]


def test_whole_rest_fills_a_shorter_bar(score_of):
    assert score_of("C4:3", "C4:3", "C4:3", time="3/4", others=[["r:3", "r:4", "r:3"]]).bars[2].quarter == 6


@pytest.mark.parametrize(
    ("written", "pitches"),
    [
        ([note("G3"), note("D4", before="<chord/>", after=DIAMOND)], [74]),
        ([note("C4", after=DIAMOND), note("G3", before="<chord/>")], [79]),
        ([note("G3"), note("B3", before="<chord/>", after=harmonic("<artificial/><touching-pitch/>"))], [83]),
        ([note("G3"), note("C4", before="<chord/>", after=DIAMOND), note("G5", before="<chord/>")], [79]),
        ([note("D5", after=DIAMOND + harmonic("<natural/><touching-pitch/>"))], [74]),
        ([note("C4", after=DIAMOND)], [79]),
        ([note("E6", after=harmonic(""))], [88]),
    ],
)
def test_harmonic_is_the_one_note_that_sounds(score_of, written, pitches):
    score = score_of("r", others=[[written]])  # The second part is a violin.
    assert ([each.pitch for each in score.notes], score.warnings) == (pitches, ())


def test_harmonic_on_an_unknown_string_is_a_warning(score_of):
    assert "Bar 1: the pitch of a harmonic" in score_of(note("C4", after=harmonic("<touching-pitch/>"))).warnings[0]


TAB = '<attributes><clef number="{}"><sign>TAB</sign></clef></attributes>'


def test_tablature_that_doubles_a_staff_counts_once(score_of):
    assert sounds(score_of([TAB.format(1), on_staff(1, "E4"), backup(4), on_staff(2, "E3")])) == [(0, 4, 52)]
    assert [each.part for each in score_of("E3 A3", others=[[[TAB.format(1), "E3 A3"]]]).notes] == ["P1", "P1"]


def test_tablature_with_notes_of_its_own_is_played(score_of):
    assert len(score_of("E4 A4", others=[[[TAB.format(1), "E3 B3"]]]).notes) == 4
