import pytest
from notation import mei, read, sounds

from leggio.score.repeats import written_route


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


def onsets(score):
    return [(round(each.quarter, 3), each.pitch) for each in score.notes]


@pytest.mark.parametrize(
    "key", ['<keySig sig="1f"/>', '<keySig><keyAccid pname="b" accid="f"/></keySig>', '<staffDef n="1" key.sig="1f"/>']
)
def test_key_within_a_layer_holds_from_there_for_every_layer(tmp_path, key):
    layers = f'{note("b4", 2)}{key}{note("b4", 2)}</layer><layer n="2">{note("b3", 2) * 2}'
    assert [n.pitch for n in read(tmp_path, mei(bar(layers) + bar(note("b4", 1)))).notes] == [59, 71, 58, 70, 70]


@pytest.mark.parametrize(
    "filler", ['<rest dur="breve"/>', '<space dur="1" dots="1"/>', "<mRest/><space/>", '<rest dur="2"/>' * 3]
)
def test_rests_and_spaces_do_not_overfill_a_bar(tmp_path, filler):
    score = read(tmp_path, mei(bar(f"{note('c4', 1)}</layer><layer>{filler}") + bar(note("d4", 1))))
    assert (score.bars[1].quarter, score.warnings) == (4, ())


def test_voice_that_overfills_a_bar_is_a_warning(tmp_path):
    (warning,) = read(tmp_path, mei(bar(f"{note('c4', 1)}</layer><layer>{note('e4') * 5}"))).warnings
    assert warning.startswith("Bar 1: one voice is longer")


def tuplet(*values):
    marks = ["i1", *["m1"] * (len(values) - 2), "t1"]
    return "".join(note("c4", value, f'tuplet="{mark}"') for value, mark in zip(values, marks, strict=True))


@pytest.mark.parametrize(
    ("values", "quarters"), [((4, 8), 1), ((16,) * 5, 1), ((16,) * 6, 1), ((8,) * 7, 3), ((4, 4), 3)]
)
def test_tuplet_known_only_by_attributes_fills_its_share_of_the_bar(tmp_path, values, quarters):
    score = read(tmp_path, mei(bar(tuplet(*values) + note("g4") * (4 - quarters))))
    assert onsets(score)[len(values)] == (quarters, 67)


@pytest.mark.parametrize("names", ['plist="#a #b #c"', 'startid="#a" endid="#c"', 'startid="a" endid="c"'])
def test_tuplet_span_names_its_notes(tmp_path, names):
    notes = "".join(note("c4", 4, f'xml:id="{name}"') for name in "abc") + note("g4", 2)
    assert onsets(read(tmp_path, mei(bar(notes, f'<tupletSpan num="3" numbase="2" {names}/>'))))[3] == (2, 67)


@pytest.mark.parametrize(
    ("layers", "pitches"),
    [
        ([note("c4") + note("e4") + "<halfmRpt/>"], [60, 64, 60, 64]),
        (
            [note("c4", 2) + note("d4") + note("e4"), "<beatRpt/>" + note("f4") + '<beatRpt beatdef="2"/>'],
            [60, 62, 64, 64, 65, 64, 65],
        ),
        ([f"{note('c4', 1)}</layer><layer>{note('e4', 1)}", "<mRpt/>", "<mRpt/>"], [60, 64] * 3),
        ([note("c4", 1), note("d4", 1), "<mRpt2/>", "<mSpace/>", note("e4", 1)], [60, 62, 60, 62, 64]),
        ([note("c4", 1), note("d4", 1), '<multiRpt num="2"/>', note("e4", 1)], [60, 62, 60, 62, 64]),
    ],
)
def test_simile_signs_are_written_out(tmp_path, layers, pitches):
    score = read(tmp_path, mei("".join(map(bar, layers))))
    assert ([n.pitch for n in score.notes], {each.length for each in score.bars}, score.warnings) == (pitches, {4}, ())


def test_beat_repeat_in_compound_time_repeats_a_dotted_beat(tmp_path):
    text = mei(bar(note("c4") + note("e4", 8) + "<beatRpt/>")).replace(
        'count="4" meter.unit="4"', 'count="6" meter.unit="8"'
    )
    assert onsets(read(tmp_path, text)) == [(0, 60), (1, 64), (1.5, 60), (2.5, 64)]


def test_expansion_orders_the_sections(tmp_path):
    sections = "".join(f'<section xml:id="{name}">{bar(note("c4", 1))}</section>' for name in "ab")
    score = read(
        tmp_path,
        mei(f'{bar(note("g4", 1))}<section><expansion plist="#a #b #a"/>{sections}</section>{bar(note("g4", 1))}'),
    )
    assert written_route(score) == (0, 1, 2, 1, 3)


def test_ids_that_break_the_rules_of_xml_are_read(tmp_path):
    assert [n.id for n in read(tmp_path, mei(bar(note("c4", 2, 'xml:id="1a"') * 2))).notes] == ["1a", "n2"]
