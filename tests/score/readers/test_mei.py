"""MEI, and kern and ABC, which become MEI."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from leggio.score.repeats import written_route
from notation import mei, read, sounds


def note(name, dur=4, more=""):
    return f'<note pname="{name[0]}" oct="{name[1]}" dur="{dur}" {more}/>'


def bar(layer, signs="", more=""):
    return f'<measure {more}><staff n="1"><layer n="1">{layer}</layer></staff>{signs}</measure>'


def test_key_and_accidentals_last_as_a_reader_expects(tmp_path):
    first = note("f4") + note("f4", more='accid="n"') + note("f4") + note("c4", more='accid="s" tie="i"')
    second = note("c4", more='tie="t"') + note("c4") + note("f4", 2)
    score = read(tmp_path, mei(bar(first) + bar(second), staff='keysig="1s"'))
    assert sounds(score) == [(0, 1, 66), (1, 1, 65), (2, 1, 65), (3, 2, 61), (5, 1, 60), (6, 2, 66)]


def test_tuplets_dots_chords_and_graces_take_their_time(tmp_path):
    triplet = f'<tuplet num="3" numbase="2"><beam>{note("c4", 8) * 3}</beam></tuplet>'
    chord = '<chord dur="2" dots="1"><note pname="e" oct="4"/><note pname="g" oct="4"/></chord>'
    score = read(tmp_path, mei(bar(f"{triplet}<graceGrp>{note('d4', 8)}</graceGrp>{chord}")))
    assert sounds(score)[2:] == [(0.666667, 0.333333, 60), (1, 0, 62), (1, 3, 64), (1, 3, 67)]


def test_transposition_and_octave_line_give_sounding_pitch(tmp_path):
    line = '<octave staff="1" dis="8" dis.place="above" tstamp="3" tstamp2="0m+3"/>'
    score = read(tmp_path, mei(bar(note("d5") * 4, line), staff='trans.semi="-2"'))
    assert [n.pitch for n in score.notes] == [72, 72, 84, 72]


def test_abbreviations_are_written_out_and_one_reading_is_chosen(tmp_path):
    readings = f"<app><rdg>{note('d4', 1)}</rdg><lem>{note('c4', 1)}</lem></app>"
    score = read(tmp_path, mei(bar(readings) + bar("<mRpt/>") + bar('<multiRest num="2"/>') + bar(note("e4", 1))))
    assert sounds(score) == [(0, 4, 60), (4, 4, 60), (16, 4, 64)]


def test_mei_endings_and_signs_are_read(tmp_path):
    signs = '<trill startid="#a"/><fermata startid="#a"/><tempo tstamp="1" mm="40" mm.unit="2"/><reh>A</reh>'
    first = bar(note("d4", 1), more='right="rptend"')
    opening = bar(note("e4", 1, 'xml:id="a"'), signs)
    score = read(tmp_path, mei(f'{opening}<ending n="1">{first}</ending><ending n="2">{bar(note("c4", 1))}</ending>'))
    assert written_route(score) == (0, 1, 0, 2)
    assert (score.notes[0].id, score.notes[0].ornament, score.events[0].fermata) == ("a", (64, 65), True)
    assert (score.tempi[0].bpm, score.bars[0].mark) == (80, "A")


def test_bar_inside_a_bar_is_left_out(tmp_path):
    assert sounds(read(tmp_path, mei(bar(note("c4", 1) + bar("<mRpt/>"))))) == [(0, 4, 60)]


def test_kern_has_parts_ties_and_repeats(tmp_path):
    rows = [
        "**kern **kern",
        '*I"Cello *I"Oboe',
        "*M2/4 *M2/4",
        "=1 =1",
        "2G [4f#",
        ". 4f#]",
        "=2:|! =2:|!",
        "2C 2e",
        "*- *-",
    ]
    score = read(tmp_path, "!!!OTL: Duo\r\n" + "\r\n".join(rows).replace(" ", "\t"), "duo.txt")
    assert (score.title, [part.name for part in score.parts]) == ("Duo", ["Oboe", "Cello"])
    assert sounds(score) == [(0, 2, 55), (0, 2, 66), (2, 2, 48), (2, 2, 64)]
    assert written_route(score) == (0, 0, 1)


MELODY = st.lists(st.tuples(st.sampled_from("cdefgab"), st.sampled_from([1, 2, 4, 8])), min_size=1, max_size=6)
WRITERS = {
    "mei": lambda melody: mei(bar("".join(note(f"{step}4", dur) for step, dur in melody))),
    "kern": lambda melody: "\n".join(["**kern", *(f"{dur}{step}" for step, dur in melody), "==", "*-"]),
    "abc": lambda melody: "X:1\nL:1/8\nK:C\n" + " ".join(f"{step.upper()}{8 // dur}" for step, dur in melody) + "|]",
}


@pytest.mark.parametrize("writer", WRITERS)
@settings(max_examples=6)
@given(melody=MELODY)
def test_any_melody_reads_back(tmp_path_factory, writer, melody):
    score = read(tmp_path_factory.mktemp(writer), WRITERS[writer](melody))
    pitches = dict(zip("cdefgab", (60, 62, 64, 65, 67, 69, 71), strict=True))
    assert [(n.pitch, n.length) for n in score.notes] == [(pitches[step], 4 / dur) for step, dur in melody]
