import pytest
from hypothesis import given
from hypothesis import strategies as st
from notation import musicxml, read, sign, words

from leggio.score import Bar
from leggio.score.jump_words import read_words
from leggio.score.repeats import expected_exit, link_bars, written_route
from leggio.score.signs import Signs, ending_numbers

SIGNS = {
    "segno": sign("segno"),
    "sign": sign("coda"),
    "x3": '<barline><repeat direction="backward" times="3"/></barline>',
    "again": '<barline><repeat direction="backward" after-jump="yes"/></barline>',
}


def bar(text):
    """A whole note with the given signs. Words are quoted, with _ for a space, and `name=value` is a <sound>."""
    content = []
    for word in text.split():
        if "=" in word:
            content.append('<sound {}="{}"/>'.format(*word.split("=")))
        else:
            content.append(words(word[1:].replace("_", " ")) if word[0] == "'" else SIGNS.get(word, word))
    return [*content, "C4:4"]


@pytest.fixture
def form(tmp_path):
    return lambda text, **options: read(tmp_path, musicxml(*map(bar, text.split(" / ")), **options))


def route(score):
    return "".join(map(str, written_route(score)))


@pytest.mark.parametrize(
    ("text", "played"),
    [
        (" / |: / :| / ", "012123"),
        (" / :| / ", "01012"),
        ("|: x3 / ", "0001"),
        ("|: / |: :| / :|", "01120112"),
        ("|: / [1 ] :| / [2 ] / ", "01023"),
        ("|: / [1,2 ] :| / [3 ]", "010102"),
        ("|: / [1 ] :| / [2 ] :| / [3 ]", "010203"),
        ("|: / [1,3 ] :| / [2 ] :| / [4 ]", "01020103"),
        ("|: / [1 / ] :| / ", "01203"),
        ("|: / [1 :| / [2 / |: / :|", "01023434"),
        ("|: / [1 ] :| / [2 |: ] / :|", "0102323"),
        ("|: / [1 ] :| / [2 ] / |: / [1 ] :| / [2 ]", "01023435"),
        (" / 'Fine |. / 'D.C._al_Fine", "01201"),
        (" / fine=yes / dacapo=yes", "01201"),
        ("|: :| 'Fine / |: :| 'Menuetto_da_capo", "00110"),
        (" / |. / 'Trio / 'Menuetto_D.C. |. / ", "0123014"),
        ("|: again / 'D.C.", "001001"),
        ("|: :| / 'D.C._con_repetizione", "001001"),
        ("|: / [1 ] :| / [2 ] 'Fine / 'D.C.", "0102302"),
        (" / [1 ] 'D.C. / [2 ]", "0102"),
        (" / segno / 'To_Coda / 'D.S._al_Coda / 'Coda", "0123124"),
        (" / segno / sign / 'D.S._al_Coda |. / sign / ", "01231245"),
        (" / segno=a / tocoda=b / dalsegno=a / coda=b |: :|", "01231244"),
        ("segno=a / segno=b / dalsegno=a", "012012"),
        (" / |. / 'Allegro 'Fine / 'D.C. |. / ", "012324"),
        (" / 'CODA / 'sempre_sino_al_fine", "012"),
    ],
)
def test_written_route_follows_the_signs(form, text, played):
    score = form(text)
    assert (route(score), score.warnings) == (played, ())


@pytest.mark.parametrize(
    ("text", "played", "warning"),
    [
        (":| /  / :|", "001212", "Bar 3: a repeat sign has no partner"),
        (" / |: / ", "012", "Bar 2: a repeat is opened and never closed"),
        (" / 'D.S._al_Fine / ", "012", "Bar 2: a dal segno has no segno"),
        ("'To_Coda / 'D.C._al_Coda", "0101", "Bar 1: a jump to the coda has no coda"),
        (" / [1 ] / [2 ]", "0102", "Bar 2: an ending has no repeat sign"),
    ],
)
def test_sign_without_a_partner_is_a_warning(form, text, played, warning):
    score = form(text)
    assert route(score) == played
    assert [each[: len(warning)] for each in score.warnings] == [warning]


def test_exits_allow_every_repeat_and_jump_to_be_left_out(form):
    score = form("|: / [1 ] :| / [2 ] 'Fine / 'D.C.")
    assert [{(way.to, way.kind, *sorted(way.takes)) for way in each.exits} for each in score.bars] == [
        {(1, "next", 1), (2, "ending", 2, 3)},
        {(2, "next"), (0, "repeat", 1)},
        {(3, "next", 1), (4, "fine", 2)},
        {(4, "next"), (0, "da capo", 1)},
    ]


def test_an_extra_playing_is_expected_to_leave_as_the_last_does(form):
    assert [expected_exit(form("|: :| / ").bars[0], take).to for take in (1, 2, 3)] == [0, 1, 1]


def test_movement_ends_at_a_final_bar_line_or_where_numbers_restart(form):
    score = form("|. /  / :| /  / :|", numbers=list("12312"))
    assert [each.final for each in score.bars] == [True, False, True, False, True]
    assert route(score) == "012123434"


@pytest.mark.parametrize(("text", "numbers"), [("1, 2", {1, 2}), ("1.-3.", {1, 2, 3}), ("2.", {2}), ("", set())])
def test_ending_labels_are_read(text, numbers):
    assert ending_numbers(text) == numbers


@pytest.mark.parametrize("text", ["m.d.", "m.s. cresc.", "Capo 3", "morendo al fine", "Finale", "Ped. simile"])
def test_other_words_are_no_jump(text):
    signs = Signs()
    read_words(signs, text)
    assert signs == Signs()


RARELY = st.sampled_from([False, False, False, True])
NAME = st.sampled_from([None, None, None, None, "", "a"])
ANY_SIGNS = st.builds(
    Signs,
    **dict.fromkeys(
        ["forward", "ending_stops", "double", "runs_on", "goes_on", "da_capo", "with_repeats", "fine", "final"], RARELY
    ),
    **dict.fromkeys(["segno", "coda", "to_coda", "dal_segno"], NAME),
    **dict.fromkeys(["section", "again"], st.sampled_from(["", "", "", "minuet", "trio"])),
    **dict.fromkeys(["segno_at", "coda_at"], st.sampled_from(["start", "inside", "end"])),
    until=st.sampled_from(["", "fine", "coda", "segno"]),
    repeat_times=st.sampled_from([0, 0, 0, 2, 3]),
    ending=st.sampled_from([(), (), (), (1,), (2,), (1, 2), (3,)]).map(frozenset),
)


@given(st.lists(ANY_SIGNS, min_size=1, max_size=9))
def test_any_signs_give_one_finite_route_along_the_exits(signs):
    bars, _ = link_bars([Bar(index, str(index), index, 1) for index in range(len(signs))], signs)
    index, takes = 0, [0] * len(bars)
    while index < len(bars):
        takes[index] += 1
        (way,) = [way for way in bars[index].exits if takes[index] in way.takes]
        index = way.to
    for each in bars:
        assert sorted(take for way in each.exits for take in way.takes) == list(range(1, takes[each.index] + 1))
        assert each.index + 1 in [way.to for way in each.exits]
        assert all(0 <= way.to <= len(bars) for way in each.exits)
