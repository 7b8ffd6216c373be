import pytest
from leggio.score.engraving import engrave
from leggio.score.repeats import written_route
from notation import read, sounds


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
