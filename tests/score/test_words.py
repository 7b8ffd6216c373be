"""Cues, tempo words, titles and composers, in every format."""

import io
import zipfile

import pytest
from mido import MetaMessage
from notation import mei, midi, musicxml, read, words

from leggio.score.readers.heading import read_heading
from leggio.score.repeats import written_route
from leggio.score.words import tempo_change

HALF = '<note pname="c" oct="4" dur="2"/>'


def with_text(kind, text, folder):
    """Two half notes, with the text on the second."""
    if kind == "midi":
        return midi(folder, [(0, 960, 60), (960, MetaMessage("marker", text=text)), (960, 960, 60)]).read_bytes()
    bar = f'<measure><staff n="1"><layer>{HALF * 2}</layer></staff><dir tstamp="3">{text}</dir></measure>'
    return {
        "musicxml": musicxml(["C4:2", words(text), "C4:2"], others=[[["r:2", words(text), "r:2"]]]),
        "mei": mei(bar),
        "abc": f'X:1\nL:1/2\nK:C\nC "^{text}"C|]',
        "abc without a place": f'X:1\nL:1/2\nK:C\nC "{text}"C|]',
        "kern": f"**kern\n*M4/4\n=1\n2c\n!LO:TX:a:t={text.replace(':', '&colon;')}\n2c\n==\n*-",
    }[kind]


@pytest.mark.parametrize("kind", ["musicxml", "mei", "abc", "abc without a place", "kern", "midi"])
def test_cue_is_a_named_place_and_nothing_else(tmp_path, kind):
    score = read(tmp_path, with_text(kind, "CUE:  Slower da capo", tmp_path))
    assert [(cue.bar, cue.quarter, cue.name) for cue in score.cues] == [(0, 2, "Slower da capo")]
    assert (written_route(score), score.tempo_words, score.bars[0].mark, score.warnings) == ((0,), (), "", ())


@pytest.mark.parametrize("kind", ["musicxml", "mei", "abc", "midi"])
def test_tempo_word_has_its_place(tmp_path, kind):
    score = read(tmp_path, with_text(kind, "poco rit.", tmp_path))
    assert [(word.bar, word.quarter, word.change) for word in score.tempo_words] == [(0, 2, "slower")]


@pytest.mark.parametrize(
    ("change", "texts"),
    [
        ("slower", ["Rall. e dim.", "molto ritenuto", "Cédez", "langsamer werdend", "slow down", "rit. al Tempo I"]),
        ("faster", ["poco a poco accel.", "string.", "En pressant", "immer schneller"]),
        ("a tempo", ["A Tempo", "Im Zeitmaß", "Au Mouvt"]),
        ("tempo primo", ["Tempo I°", "1er Mouvement", "Erstes Zeitmaß"]),
        ("piu mosso", ["Più mosso", "plus vite"]),
        ("meno mosso", ["Etwas langsamer"]),
        ("free", ["a piacere"]),
        (None, ["senza rit.", "nicht eilend", "con spirito", "Ritornello", "Strings", "Tempo II", "Tempo giusto"]),
    ],
)
def test_tempo_words_are_understood_in_four_languages(change, texts):
    assert {text: tempo_change(text) for text in texts} == dict.fromkeys(texts, change)


def zipped(text):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("a.xml", text)
    return buffer.getvalue()


CREATOR = '</work><identification><creator type="composer">Fauré</creator></identification>'
LONG = musicxml(*["C4 D4 E4 F4"] * 300, title="Rêve").replace("</work>", CREATOR)
MEI_HEAD = "<meiHead><title>Rêve</title><persName role='composer'>Fauré</persName></meiHead><music>"
HEADED = {
    "musicxml": LONG,
    "mxl": zipped(LONG),
    "mei": with_text("mei", "", None).replace("<music>", MEI_HEAD),
    "abc": "X:1\nT:Rêve\nC:Fauré % born 1845\nK:C\nC",
    "kern": "!!!COM: Faur&eacute;\n**kern\n4c\n*-\n!!!OTL@@FRE: Rêve",
}


@pytest.mark.parametrize("kind", HEADED)
def test_heading_is_that_of_the_score(tmp_path, kind):
    score = read(tmp_path, HEADED[kind])
    assert read_heading(score.path) == (score.title, score.composer) == ("Rêve", "Fauré")


@pytest.mark.parametrize(
    ("printed", "title"), [("Rêve", "Rêve"), ("Copyright 2009 Durand", "score"), ("© Durand", "score")]
)
def test_printed_words_stand_in_for_a_title_unless_they_claim_rights(tmp_path, printed, title):
    credit = f"</work><credit><credit-words>{printed}</credit-words></credit>"
    assert read(tmp_path, musicxml("C4 D4 E4 F4", title="").replace("</work>", credit)).title == title


def test_midi_has_the_title_of_its_first_track(tmp_path):
    name = (0, MetaMessage("track_name", name="Waltz"))
    assert read_heading(midi(tmp_path, [name], [(0, 1, 60)])).title == "Waltz"
    assert read_heading(midi(tmp_path, [name, (0, 1, 60)])).title == "Waltz"
    assert read_heading(midi(tmp_path, [name, (0, 1, 60)], [(0, 1, 60)])).title == "music"


@pytest.mark.parametrize("content", [b"", b"%PDF-1.4", b"PK\3\4", b"<", b"MThd"])
def test_file_without_a_heading_is_called_by_its_name(tmp_path, content):
    (tmp_path / "Air.x").write_bytes(content)
    assert read_heading(tmp_path / "Air.x") == ("Air", "")
