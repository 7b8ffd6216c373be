import pytest
from notation import read, sounds

from leggio.score.engraving import engrave
from leggio.score.repeats import written_route


@pytest.fixture
def tune(tmp_path):
    return lambda music, header="M:4/4\nL:1/4\nK:C": read(tmp_path, f"X:1\nT:Air\n{header}\n{music}\n", "air.abc")


@pytest.mark.parametrize(
    ("music", "lengths"),
    [
        ("C/D//E/4 F3/2 G5/2|A", [0.5, 0.25, 0.25, 1.5, 2.5, 1]),
        ("C>D E<<F", [1.5, 0.5, 0.25, 1.75]),
        ("[CE]2 [CE]>[D2F2]", [2, 2, 1.5, 1.5, 1, 1]),
        ("[CE]-[CE] [C-E][CE] G2 -|G", [2, 2, 2, 1, 1, 3]),
        ("(3C3D3E3 (2FG A", [2, 2, 2, 1.5, 1.5, 1]),
        ("(3:2:2C6D3 E", [4, 2, 1]),
        ('{/g}A "Am"!mf!.B % c', [0, 1, 1]),
        ("C4|\n\nA fine tune", [4]),
    ],
)
def test_lengths_are_those_of_the_standard(tune, music, lengths):
    assert [note.length for note in tune(music).notes] == lengths


@pytest.mark.parametrize(
    ("key", "music", "pitches"),
    [
        ("G", "F =F F|F", [66, 65, 65, 66]),
        ("E dorian", "C, f' _B", [49, 90, 70]),
        ("Bbm", "G|[K:D]c", [66, 73]),
        ("D =c", "c F", [72, 66]),
        ("C clef=treble-8", "c", [60]),
    ],
)
def test_keys_and_accidentals_give_the_pitch(tune, key, music, pitches):
    assert [note.pitch for note in tune(music, f"K:{key}").notes] == pitches


def test_unit_length_follows_the_meter_and_tempo_counts_quarters(tune):
    assert sounds(tune("C2|Z2|z2 D", "M:2/4\nK:C")) == [(0, 0.5, 60), (5, 0.25, 62)]
    assert tune("C", 'M:6/8\nQ:"Lively" 3/8=100\nK:C').tempi[0].bpm == 150


@pytest.mark.parametrize(
    ("music", "played"),
    [
        ("|:C4::D4:|", "1122"),
        ("D|:F4|1 G4|G4:|[2 A4!fine!||\nB4!D.C.!|]", "0123145014"),
        ("C4|SD4|E4O|F4!D.S.!||OG4|]", "1234235"),
        ("C4|]\n\nX:2\nK:C\nD8:|", "122"),
    ],
)
def test_repeats_endings_and_jumps_are_read(tune, music, played):
    score = tune(music)
    assert "".join(score.bars[index].number for index in written_route(score)) == played


def test_voices_are_parts_and_are_engraved_with_their_lyrics(tune):
    header = 'L:1/4\nV:S name="Soprano"\nV:B name="Bass" clef=bass\nK:C'
    score = tune("V:S\nc2 d2|\nw:Glo-ria\n[V:B] C,4 & G,4|", header)
    assert [part.name for part in score.parts] == ["Soprano", "Bass"]
    assert sounds(score) == [(0, 4, 48), (0, 4, 55), (0, 2, 72), (2, 2, 74)]
    assert ">Glo<" in engrave(score, part="Soprano")[0].svg


def played(score):
    return "".join(map(str, written_route(score)))


@pytest.mark.parametrize(
    ("order", "music", "route"),
    [
        ("A2B", "P:A\nC4|\nP:B\nD4|]", "001"),
        ("(A.B)2 C", "G4|[P:A]C4|[P:B]D4|][P:C]E4|]", "012123"),
        ("ABA", "P:A\nC4:|\nP:B\nD4|1E4:|2F4|]", "00121300"),
        ("ABA", "P:A\nV:1\nC4|\nV:2\nE4|\nP:B\nV:1\nD4|\nV:2\nF4|", "010"),
    ],
)
def test_parts_are_played_in_the_order_of_the_header(tune, order, music, route):
    score = tune(music, f"L:1/4\nP:{order}\nK:C")
    assert (played(score), score.warnings) == (route, ())


def test_file_header_holds_for_every_tune_that_does_not_say_otherwise(tmp_path):
    score = read(tmp_path, "M:6/8\nL:1/4\nU:W=!fermata!\n\nX:1\nK:C\nWC3|]\n\nX:2\nL:1/8\nK:C\nC6|]\n\nX:3\nK:C\nC3|]")
    assert [(bar.beats, bar.length) for bar in score.bars] == [(6, 3)] * 3
    assert score.events[0].fermata


@pytest.mark.parametrize(
    ("fields", "music", "pitches"),
    [
        ("", "^G B [K:F] G B|B", [68, 71, 67, 70, 70]),
        ("", "F\nK:G\nF [K:C]|F", [65, 66, 65]),
        ("%%linebreak !\n", "C!f!D!EF!G", [60, 77, 62, 64, 65, 67]),
        ("", "C D!\nE !trill!F!G|A", [60, 62, 64, 65, 67, 69]),
        ("", "+ff+C +diminuendo(+D +fermata+E +<)+F", [60, 62, 64, 65]),
        ("I:propagate-accidentals pitch\n", "^F f|f", [66, 78, 77]),
        ("I:propagate-accidentals not\n", "^F F", [66, 65]),
        ("", "+D.C.+C", [60]),
        ("I:linebreak !\n", 'C!"Am"uAB!c', [60, 69, 71, 72]),
        ("m:~G2=GA\n", "~G2 B", [67, 69, 71]),
        ("", "[K:D exp _b ^f]B F =F F C", [70, 66, 65, 65, 60]),
    ],
)
def test_fields_and_older_syntax_give_the_right_notes(tune, fields, music, pitches):
    score = tune(music, f"L:1/4\n{fields}K:C")
    assert ([note.pitch for note in score.notes], score.warnings) == (pitches, ())


def test_chord_between_plus_signs_has_accidentals_and_a_length(tune):
    assert sounds(tune("+^Ce+2 +D/F/+ G")) == [(0, 2, 61), (0, 2, 76), (2, 0.5, 62), (2, 0.5, 65), (2.5, 1, 67)]


def test_repeat_without_a_partner_starts_at_a_double_bar_line_or_before(tune):
    score = tune("C4||D4:|E4::|")
    assert (played(score), score.warnings) == ("011222", ())
    assert {way.to for way in score.bars[1].exits} == {0, 1, 2}


@pytest.mark.parametrize(
    ("header", "music", "warning"),
    [
        ("P:AC", "P:A\nC8|", "Bar 1: the order of parts"),
        ("P:BAB", "P:A\nC8|\nP:B\nD8|", "Bar 2: the listed order starts"),
        ("L:1/4", "C4|[CE|", 'Bar 2: "[" is not'),
        ("L:1/4", "^F f3", "Bar 1: an accidental"),
    ],
)
def test_what_is_not_understood_is_a_warning(tune, header, music, warning):
    assert tune(music, f"{header}\nK:C").warnings[0].startswith(warning)
