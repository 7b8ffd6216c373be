"""Jumps as editions print them. Bars are split by " / ", and the route counts them from 0."""

import pytest
from notation import musicxml, read, sign, words

from leggio.score.jump_words import read_words
from leggio.score.repeats import written_route
from leggio.score.signs import Signs, ending_numbers

LINES = {"||": "<barline><bar-style>light-light</bar-style></barline>", "$": sign("segno"), "@": sign("coda")}


def bar(text):
    """What stands before "o", the bar's note, is at its start. Words are in quotes."""
    content = []
    for count, piece in enumerate(text.split('"')):
        for word in [words(piece)] if count % 2 else piece.split():
            sound = '<sound {}="{}"/>'.format(*word.split("=")) if "=" in word and word[0] != "<" else word
            content.append({**LINES, "o": "C4:4"}.get(word, sound))
    return content


@pytest.fixture
def form(tmp_path):
    return lambda text, **options: read(tmp_path, musicxml(*map(bar, text.split(" / ")), **options))


def route(score):
    return "".join(map(str, written_route(score)))


def ways(score, index):
    return {way.to for way in score.bars[index].exits}


WORDINGS = {
    ('o / o "Fine" || / o "{}" |.', "01201"): [
        "Da Capo sin' al Fine", "D. C. senza replica", "Vom Anfang bis Ende", "von vorn", "Reprendre au début",
        "Repeat from the beginning", "M.D.C.", "Allegretto da capo", "(D.C. al Fine)", "\ue046 al Fine",
    ],
    ('o / $ o / o "Fine" || / o "{}" |.', "012312"): [
        "al Segno", "Dal 𝄋", "Dal Segno al Fine", "Da capo dal segno", "Da Capo al Segno", "Vom Zeichen bis zum Schluß",
        "Au signe", "Du signe jusqu'à la fin", "Back to the sign", "𝄋 al Fine", "D.S. al fine after solos",
    ],
    ('o / o $ || / o / o "{}" || / "Coda" o', "0123014"): [
        "D.C. sino al 𝄋, poi segue la Coda", "Da capo bis zum Zeichen, dann Coda", "D.C. jusqu'au signe et puis Coda",
        "D.C. to the sign, then to Coda",
    ],
    ('"Scherzo" o / o || / "Trio" o / o "{}" |. / "Coda. Presto" o', "0123014"): [
        "Scherzo da capo e poi la Coda", "Scherzo D.C., dann die Coda", "D.C. puis Coda",
        "D.C. al Coda", "Scherzo D.C.",
    ],
    ('o / o "{}" / o "D.C. al Coda" || / @ o', "012013"): [
        "To Coda", "al ⊕", "zur Coda", "à la Coda", "on D.C. go to Coda", "Coda",
    ],
    ('o / o "{}" || / o "D.C." |.', "01201"): ["FINE.", "(Fine)", "Ende", "Fin", "Fine (last time)", "Fine after D.C."],
    ('$ o / "{}" o / o "Fine" || / o "D.S. al Fine" |.', "0123012"): [
        "tacet on D.S.", "2nd time and on D.S. only", "beim D.S. eine Oktave höher", "au D.S. sans reprise",
        "nel D.S. piano", "D.S. only", "no repeat on D.S.", "play on D.S. al Fine", "(after D.C.)",
    ],
    ('|: o / o "{}" :| / o', "0101012"): [
        "x3", "(3×)", "Play 3 X", "dreimal", "3-mal spielen", "tre volte", "3 fois", "three times", "ter",
    ],
    ('|: o / o "{}" :| / o', "01012"): ["3. Mal forte", "3x only", "2x tacet", "la 3a volta"],
}  # fmt: skip


@pytest.mark.parametrize(("frame", "played"), WORDINGS)
def test_every_wording_of_a_jump_gives_its_route(form, frame, played):
    scores = {text: form(frame.format(text)) for text in WORDINGS[frame, played]}
    assert {text: (route(score), score.warnings) for text, score in scores.items()} == dict.fromkeys(
        scores, (played, ())
    )


@pytest.mark.parametrize(
    ("first", "second", "jump"),
    [
        ("Gavotte I", "Gavotte II ou la Musette", "Gavotte I da capo"),
        ("1er Menuet", "2e Menuet", "On reprend le 1er Menuet"),
        ("Bourrée 1", "Bourrée 2", "Bourree 1 wird wiederholt"),
        ("Minuet", "Alternativo", "Repeat the Minuet"),
        ("Passepied I", "Passepied II", "D.C."),
        ("Branle I", "Branle II", "Branle I D.C."),
    ],
)
def test_first_dance_of_a_suite_is_played_again_and_then_the_next_movement(form, first, second, jump):
    score = form(f'o |. / "{first}" o / o |. / "{second}" o / o "{jump}" |. / "Gigue" o', numbers="112121")
    assert (route(score), score.warnings) == ("01234125", ())


@pytest.mark.parametrize(
    ("text", "played"),
    [
        ("o / o coda=c / o dacapo=yes || / coda=c o", "012013"),
        ('o / o tocoda=c / o "D.C." || / @ o', "012013"),
        ('o || / @ o / o "D.C. al" @ || / @ o', "01203"),
        ('o / $ o "Fine" / o "D.S." $ |.', "0121"),
        ('o / $ o "Fine" / o "D.C. al Fine" $ |.', "0121"),
        ('$ o / o "Fine" / o "To Coda" / o "D.S. al Coda" || / @ o', "01230124"),
        ('o "To Coda" / o "Fine" / o "D.C. al Coda" / @ o "D.C. al Fine"', "0120301"),
        ('o "To Coda 2" / o "To Coda 1" / o "D.C. al Coda 1" / "Coda 1" o "D.C. al Coda 2" / "Coda 2" o', "01201304"),
        ('o || / "Trio I" o "Menuetto D.C." |. / "Trio II" o "Menuetto D.C." |.', "01020"),
        ('o "Fine" / o "D.C. al Fine e poi la Coda" || / "Coda" o', "0102"),
        ('|: "4x" o / [1 o ] :| / [2 o ]', "01010102"),
        ('|: o / [1 o "Fine" ] :| / [2 o ] / o "D.C. al Fine"', "0102301"),
    ],
)
def test_signs_are_understood_from_their_places(form, text, played):
    score = form(text)
    assert (route(score), score.warnings) == (played, ())


@pytest.mark.parametrize(
    ("font", "segno", "coda"),
    [("Maestro", "%", "Þ"), ("Jazz", "%", "ﬁ"), ("Inkpen2 Text", "$", "Ø"), ("", "\uf025", "\uf0de")],
)
def test_letters_of_music_fonts_are_signs(tmp_path, font, segno, coda):
    text = musicxml(*map(bar, ["o", f'"{segno}" o', f'o "{coda}"', f'o "D.{segno} al {coda}"', f'"{coda}" o']))
    assert route(read(tmp_path, text.replace("<words>", f'<words font-family="{font}">'))) == "0123124"


@pytest.mark.parametrize(
    ("text", "played", "bar_index", "open_ways", "warning"),
    [
        ('o / $ o "Fine" || / o / o $ |.', "01231", 3, {1, 4}, "Bar 4: a second segno has no words"),
        ('o |. / o "Fine" || / o "D.C. al Fine" |.', "01201", 2, {0, 1, 3}, "Bar 3: a da capo is taken to lead back"),
        ('o / o / o $ / o / o "D.C. al Segno"', "01234012", 4, {0, 3, 5}, "Bar 5: a da capo is taken to end"),
        ('o || / o "D.C. al Fine"', "0101", 0, {1, 2}, "Bar 2: nothing says how far"),
        ('o / "like a da capo aria" o / o', "012", 1, {0, 2}, "Bar 2: a jump may be meant"),
        ('o / o "Fine" || / o "Da Capo" / o |.', "012301", 3, {0, 4}, "Bar 3: a jump stands shortly before"),
        ("o / $ o / o", "012", 2, {1, 3}, "Bar 2: no jump names this segno"),
        ('o "go to bar 3" / o / o', "012", 0, {1}, 'Bar 1: "go to bar 3" is not understood'),
        ('o / o "4x" / o', "012", 1, {2}, "Bar 2: a number of playings stands outside"),
    ],
)
def test_doubt_keeps_both_ways_open_and_warns(form, text, played, bar_index, open_ways, warning):
    score = form(text)
    assert (route(score), ways(score, bar_index)) == (played, open_ways)
    assert [each[: len(warning)] for each in score.warnings] == [warning]


def test_printed_numbers_of_an_ending_count_for_more_than_its_attribute(tmp_path):
    text = musicxml("|: C4:4", "[1 C4:4 ] :|", "[2 C4:4 ]")
    for number, printed in (("1", "1.–3."), ("2", "last time")):
        text = text.replace(f'"{number}" type="start"/>', f'"{number}" type="start">{printed}</ending>')
    assert route(read(tmp_path, text)) == "01010102"
    assert [ending_numbers(label) for label in ("II.", "1st to 3rd", "1ère et 2e fois")] == [{2}, {1, 2, 3}, {1, 2}]


@pytest.mark.parametrize(
    "text", ["dim. al niente", "Tempo di Menuetto", "alla marcia", "end of solo", "$ 5", "8", "double stop"]
)
def test_ordinary_words_change_nothing(text):
    read_words(signs := Signs(), text)
    assert signs == Signs()


def test_flaw_of_many_bars_is_one_warning(form):
    (warning,) = form(" / ".join(['o "vi-"'] * 12)).warnings
    assert warning.endswith("So too in bars 2, 3, 4, 5, 6, 7, 8, 9 and 3 more.")
