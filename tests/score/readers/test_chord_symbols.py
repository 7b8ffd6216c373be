import pytest
from notation import mei, musicxml, note, read

from leggio.score.readers.chord_symbols import parse_chord

NAMES = ["C", "Db", "D", "Eb", "E", "F", "Gb", "G", "Ab", "A", "Bb", "B"]
SLASH = note("B4", after="<notehead>slash</notehead>")


def harmony(root, kind="major", more=""):
    return f"<harmony><root><root-step>{root}</root-step></root><kind>{kind}</kind>{more}</harmony>"


def slash_style(kind):
    return f'<attributes><measure-style><slash type="{kind}"/></measure-style></attributes>'


def heard(score):
    """What sounds on each quarter, from the bass up, as far as there are notes."""
    quarters = range(round(max(each.quarter + each.length for each in score.notes)))
    sounding = ([n.pitch % 12 for n in score.notes if n.quarter <= at < n.quarter + n.length] for at in quarters)
    return [{NAMES[tone] for tone in tones} for tones in sounding]


def chords(*counted):
    return [set(names.split()) for names, count in zip(counted[::2], counted[1::2], strict=True) for _ in range(count)]


SYMBOLS = {
    "Bb": "Bb D F",
    "F#m7b5": "Gb A C E",
    "Cø": "C Eb Gb Bb",
    "E♭Δ": "Eb G Bb D",
    "C-7": "C Eb G Bb",
    "CM9": "C E G B D",
    "Cm(maj7)": "C Eb G B",
    "C°7": "C Eb Gb A",
    "Cdim": "C Eb Gb",
    "C+": "C E Ab",
    "C7+": "C E Ab Bb",
    "C7#5": "C E Ab Bb",
    "C7sus4": "C F G Bb",
    "Csus2": "C D G",
    "C6/9": "C E G A D",
    "Cmadd9": "C Eb G D",
    "C5": "C G",
    "C7(b9,#9)": "C E G Bb Db Eb",
    "D/F#": "Gb D A",
    "Am/g": "G A C E",
    "H7": "B Eb Gb A",
    "Sol m": "G Bb D",
    "Fadd9": "F A C G",
    "C(b5)": "C E Gb",
    "N.C.": "",
}


def test_chord_symbols_are_read_in_the_usual_spellings():
    assert {text: " ".join(NAMES[tone] for tone in parse_chord(text)) for text in SYMBOLS} == SYMBOLS
    assert [parse_chord(text) for text in ("Fine", "D.C.", "Coda", "Allegro", "V7", "Bass", "")] == [None] * 7


def test_chord_sounds_until_the_next_where_a_bar_has_no_notes(tmp_path):
    ninth = "<degree-value>9</degree-value><degree-alter>-1</degree-alter><degree-type>add</degree-type>"
    halfway = harmony("G", "dominant", f"<degree>{ninth}</degree><offset>24</offset>")
    bass = "<bass><bass-step>E</bass-step></bass>"
    bars = (
        [harmony("F"), "A4:4"],
        [harmony("D", "minor"), halfway, "r:4"],
        [harmony("C", more=bass), "r:4"],
        "r:4",
        "C5:4",
    )
    score = read(tmp_path, musicxml(*bars))
    assert heard(score) == chords("A", 4, "D F A", 2, "G B D F Ab", 2, "C E G", 8, "C", 4)
    assert [each.chord_tone for each in score.notes] == [False] + [True] * (len(score.notes) - 2) + [False]
    assert len({each.id for each in score.notes}) == len(score.notes)


def test_symbols_without_places_share_their_bar(tmp_path):
    assert heard(read(tmp_path, musicxml([harmony("F"), harmony("G"), "r:4"]))) == chords("F A C", 2, "G B D", 2)


def test_chord_over_a_rest_is_silent_while_another_part_has_notes(tmp_path):
    assert heard(read(tmp_path, musicxml([harmony("F"), "r:4"], others=[["D3:4"]]))) == chords("D", 4)


def test_slashes_take_the_latest_chord_and_leave_the_notes_beside_them(tmp_path):
    bars = (
        [harmony("A", "minor"), "E5:2", SLASH * 2],
        [slash_style("start"), "r r", harmony("C", "none"), "r r"],
        [slash_style("stop"), "B4"],
    )
    assert heard(read(tmp_path, musicxml(*bars))) == chords("E", 2, "A C E", 4, "", 2, "B", 1)


def test_chords_of_a_transposing_part_sound_as_its_notes_do(tmp_path):
    in_b_flat = "<attributes><transpose><chromatic>-2</chromatic></transpose></attributes>"
    assert heard(read(tmp_path, musicxml([in_b_flat, harmony("D"), SLASH * 4]))) == chords("C E G", 4)


def test_mei_and_abc_have_chord_symbols_too(tmp_path):
    slashes = f'<staff n="1"><layer>{"<beatRpt/>" * 4}</layer></staff>'
    bar = f'<measure>{slashes}<harm tstamp="1">Em</harm><harm tstamp="3">A<rend>7</rend></harm></measure>'
    for text in (mei(bar), 'X:1\nL:1/4\nK:C\n"Em"x2 "A7"x2|', 'X:1\nL:1/4\nK:C style=rhythm\n"Em"BB "A7"BB|'):
        assert heard(read(tmp_path, text)) == chords("E G B", 2, "A Db E G", 2)


@pytest.mark.parametrize(
    ("bar", "warning"),
    [
        ([harmony("C", "mystic"), "r:4"], "Bar 2: a chord symbol is not understood"),
        ([SLASH], "Bar 2: slashes have no chord"),
    ],
)
def test_bar_with_nothing_to_listen_for_is_a_warning(tmp_path, bar, warning):
    assert read(tmp_path, musicxml("C4:4", bar)).warnings[0].startswith(warning)
