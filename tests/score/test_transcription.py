from fractions import Fraction

from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from leggio.score import Note, Part
from leggio.score.engraving.transcription import Transcription
from leggio.score.readers.build import build_score, metrical_bars


def transcribed(played, meter=(4, 4), name="Piano"):
    """The MEI of (quarter, length, pitch) triples, in which the notes are named by their place in the list."""
    bars = metrical_bars([(0, *meter)], max(at + length for at, length, _ in played))
    notes = [
        Note(str(count), "P1", min(int(at // bars[0].length), len(bars) - 1), at, length, pitch)
        for count, (at, length, pitch) in enumerate(played)
    ]
    score = build_score(title="", parts=[Part("P1", name)], notes=notes, bars=bars)
    excerpt = Transcription(score, None).excerpt(range(len(bars)))
    root = etree.fromstring(excerpt.document.replace(" xmlns=", " space="))
    for head in root.iter("note"):
        head.set("name", excerpt.note_ids.get(head.get("{http://www.w3.org/XML/1998/namespace}id"), ""))
    return root


def line(pitches, length=1.0):
    return [(count * length, length, pitch) for count, pitch in enumerate(pitches)]


def values(holder):
    return [each.get("dur") + "." * int(each.get("dots", 0)) for each in holder.iterfind(".//*[@dur]")]


def test_played_rhythm_is_written_in_plain_values():
    root = transcribed([(0.02, 0.3, 60), (0.35, 0.3, 60), (0.65, 0.3, 60), (0.98, 2.9, 60)])
    assert values(root) == ["8", "8", "8", "2."]
    assert values(root.find(".//beam/tuplet[@num='3']")) == ["8", "8", "8"]


def test_short_notes_leave_no_fussy_rests_and_eighths_are_beamed_in_fours():
    root = transcribed([(count / 2, 0.2, 72) for count in range(8)])
    assert [values(beam) for beam in root.iter("beam")] == [["8"] * 4] * 2
    assert root.find(".//rest") is None


def test_note_held_under_others_has_a_voice_of_its_own():
    root = transcribed([(0, 4, 64), *line([72, 74, 76, 77])])
    assert [values(layer) for layer in root.iter("layer")] == [["4"] * 4, ["1"]]


def test_accompaniment_stays_in_the_left_hand_above_middle_c():
    alberti = line([48, 55, 52, 55] * 2 + [60, 67, 64, 67] * 6, 0.5)
    root = transcribed([*alberti, *line([76, 79, 77, 76] * 2, 2)])
    lower = {head.get("name") for head in root.iterfind(".//staff[@n='2']//note")}
    assert lower == {str(count) for count in range(len(alberti))}


def test_minor_key_has_its_signature_and_its_leading_note():
    root = transcribed(line([62, 65, 69, 70, 69, 67, 65, 64, 62, 61, 62, 62]))
    assert root.find(".//scoreDef").get("keysig") == "1f"
    assert [(head.get("pname"), head.get("accid")) for head in root.iterfind(".//note[@accid]")] == [("c", "s")]


def test_clef_suits_the_instrument_and_changes_for_a_high_passage():
    assert transcribed(line([60, 62, 64, 65]), name="Viola").find(".//clef").get("shape") == "C"
    cello = transcribed(line([43, 48, 50, 52] * 4 + [72, 74, 76, 77] * 2))
    assert [clef.get("shape") for clef in cello.iter("clef")] == ["F", "G"]


def test_long_silence_is_one_rest():
    assert transcribed([(0, 4, 60), (24, 4, 60)]).find(".//multiRest").get("num") == "5"


@given(
    st.sampled_from([(4, 4), (6, 8), (5, 8), (3, 2), (9, 16), (7, 32)]),
    st.lists(st.tuples(st.floats(0, 6), st.floats(0.01, 5), st.integers(21, 108)), min_size=1, max_size=40),
)
def test_any_notes_fill_their_bars_and_are_written_once(meter, played):
    root = transcribed(played, meter)
    for layer in root.xpath("//layer[.//note]"):
        total = 0
        for value in layer.iterfind(".//*[@dur]"):
            length = Fraction(2) if value.get("dur") == "breve" else Fraction(1, int(value.get("dur")))
            for tuplet in value.iterancestors("tuplet"):
                length *= Fraction(int(tuplet.get("numbase")), int(tuplet.get("num")))
            total += length * (Fraction(3, 2) if value.get("dots") else 1)
        assert total == Fraction(*meter)
    assert sorted(int(name) for name in root.xpath("//note/@name[. != '']")) == list(range(len(played)))
