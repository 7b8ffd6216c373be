import pytest
from notation import read, sounds

from leggio.errors import LeggioError
from leggio.score.engraving import engrave
from leggio.score.repeats import written_route


@pytest.fixture
def kern(tmp_path):
    """Lines are split by ", " and spines by " | ". A line of one interpretation or bar line goes to every spine."""

    def score_of(text, spines=1):
        lines = [line.split(" | ") for line in f"**kern, *M2/4, {text}, *-".split(", ")]
        return read(tmp_path, "\n".join("\t".join(line * spines if len(line) == 1 else line) for line in lines))

    return score_of


def route(score):
    return "".join(map(str, written_route(score)))


def test_notes_have_the_values_and_pitches_of_the_standard(kern):
    score = kern("=1, 0CC#, =2, 8.ee-L, 16ffnJ, 8qg, 3%2a 3%2cc, =3, [4d, 4d_, =4, 4d], 4r;, ==")
    assert sounds(score) == [
        (0, 8, 37),
        (8, 0.75, 75),
        (8.75, 0.25, 77),
        (9, 0, 67),
        (9, 2.666667, 69),
        (9, 2.666667, 72),
        (11.666667, 3, 62),
    ]
    assert score.events[-1].fermata


def test_null_tokens_take_no_time_and_held_notes_no_longer_bar(kern):
    score = kern("=1, . | ., 2.C | 4e, . | ., . | 4f, =2, . | 4g, 4D | 4a, =3, 2E | 2b, ==", spines=2)
    assert [(each.quarter, each.pitch) for each in score.notes][3:] == [(2, 67), (3, 50), (3, 69), (4, 52), (4, 71)]
    assert ([bar.length for bar in score.bars], score.warnings) == ([2, 2, 2], ())


def test_note_held_through_a_bar_of_null_tokens_leaves_both_bars_their_length(kern):
    assert [(bar.number, bar.quarter) for bar in kern("=1, 1c, =2, ., =3, 2d, ==").bars] == [
        ("1", 0),
        ("2", 2),
        ("3", 4),
    ]


def test_pitch_is_sounding_whatever_the_instrument(kern):
    assert [each.pitch for each in kern("*ITrd4c7, =1, 2c, =2, *ITrd5c9, 2c, =3, *ITrd0c0, 2c, ==").notes] == [60] * 3


def test_spines_split_and_join_and_every_note_can_be_lit(kern):
    score = kern("=1, ., *^, 4c 4e | 2g, 4d | ., *v | *v, =2, 2cT, ==")
    assert sounds(score) == [(0, 1, 60), (0, 1, 64), (0, 2, 67), (1, 1, 62), (2, 2, 60)]
    assert score.notes[-1].ornament == (60, 62)
    svg = engrave(score)[0].svg
    assert score.notation and all(f'"{each.id}"' in svg for each in score.notes)


def test_expansion_list_orders_the_sections_and_other_lists_stay_open(kern):
    score = kern("*>[A,A1,A,A2,B,A,A2], *>norep[A,A2,B], *>A, =1, 2c, =2, *>A1, 2d, =3, *>A2, 2e, =4, *>B, 2f, ==")
    assert (route(score), score.warnings) == ("0102302", ())
    assert {way.to for way in score.bars[3].exits} == {0, 4}


def test_expansion_list_does_not_repeat_what_the_signs_repeat(kern):
    assert route(kern("*>[A,A,B], *>A, =1, 2c, =2:|!, *>B, 2d, ==")) == "001"


def test_section_may_start_within_a_bar(kern):
    score = kern("*>[A,A,B], *>A, 4G, =1, 4c, *>B, 4d, =2, 2e, ==")
    assert (route(score), [bar.number for bar in score.bars]) == ("010123", ["0", "1", "1", "2"])


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("*>[A,X], *>A, =1, 2c | 2e", "Bar 1: the expansion list names"),
        ("=1, 2c | 4e, 4d | 4f", "Bar 1: the rhythms of the voices"),
    ],
)
def test_flaw_is_a_warning(kern, text, warning):
    assert kern(text, spines=2).warnings[0].startswith(warning)


@pytest.mark.parametrize(
    ("spine", "symbol", "classes"),
    [
        ("mxhm", "B- dominant/F", {10, 2, 5, 8}),
        ("mxhm", "F# half-diminished", {6, 9, 0, 4}),
        ("harte", "Eb:min7/b3", {3, 6, 10, 1}),
        ("harte", "D:hdim7", {2, 5, 8, 0}),
        ("jazz", "1A-:maj7", {8, 0, 3, 7}),
        ("mxhm", "perhaps", set()),
    ],
)
def test_chord_symbols_sound_where_a_bar_has_no_notes(tmp_path, spine, symbol, classes):
    score = read(tmp_path, f"**kern\t**{spine}\n=1\t=1\n1c\t.\n=2\t=2\n1r\t{symbol}\n=3\t=3\n1c\t.\n*-\t*-")
    assert {note.pitch % 12 for note in score.notes if note.chord_tone} == classes
    assert [warning[:6] for warning in score.warnings] == ([] if classes else ["Bar 2:"])


def test_tabs_that_became_spaces_are_read_and_a_missing_field_is_named(tmp_path):
    assert sounds(read(tmp_path, "**kern  **kern\n4C      4e 4g\n*-      *-")) == [(0, 1, 48), (0, 1, 64), (0, 1, 67)]
    with pytest.raises(LeggioError, match="has 1 fields for 2 spines in '4c'"):
        read(tmp_path, "**kern\t**kern\n4c\n*-\t*-")
