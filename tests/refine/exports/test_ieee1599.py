import io
import re
from dataclasses import replace
from functools import cache

import mido
import needs
import pytest
from aligned import as_written, true_alignment
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from leggio.errors import LeggioError
from leggio.score import Note, Part, read_score
from leggio.score.readers.build import build_score, metrical_bars
from leggio.score.repeats import written_route
from leggio.score.signs import Signs

TRUE = true_alignment()


@cache
def dtd():
    return etree.DTD(str(needs.shared("ieee1599/dtd/ieee1599.dtd")))


def violations(path):
    dtd().validate(etree.parse(path))
    return [error.message for error in dtd().error_log]


def track(path):
    """The last track: each event with its times."""
    times = {}
    for event in etree.parse(path).xpath("audio/track[last()]/track_indexing/track_event"):
        times.setdefault(event.get("event_ref"), []).append(float(event.get("start_time")))
    return times


def notes_of(score):
    return sorted((round(note.quarter, 3), note.pitch, round(note.length, 3), note.grace) for note in score.notes)


def four_four(notes, *, bars, signs=None):
    parts = [Part("P1", "1st flute & <oboe>")]
    return build_score(title="", parts=parts, notes=notes, bars=metrical_bars([], 4 * bars), signs=signs)


def test_a_new_document_is_valid_and_has_a_time_for_each_playing(tmp_path):
    replace(TRUE, recording=tmp_path / "sound" / "take 1.flac").save(path := tmp_path / "piece.xml")
    assert violations(path) == []
    document = etree.parse(path)
    assert document.xpath("string(//track/@file_name)") == "sound/take 1.flac"
    event = document.xpath("string(//chord[notehead/@id = 'n3']/@event_ref)")
    assert track(path)[event] == pytest.approx([n.onset_s for n in TRUE.notes if n.note.id == "n3"], abs=1e-3)
    assert set(track(path)) == set(document.xpath("//spine/event/@id"))


def test_a_new_document_reads_back_as_the_same_score(tmp_path):
    TRUE.save(tmp_path / "piece.xml")
    score = read_score(tmp_path / "piece.xml")
    assert [replace(note, part="P1") for note in score.notes] == list(TRUE.score.notes)
    assert [(bar.number, bar.first_beat, bar.exits) for bar in score.bars] == [
        (bar.number, bar.first_beat, bar.exits) for bar in TRUE.score.bars
    ]
    assert (score.tempi, score.events[-1].fermata) == (TRUE.score.tempi, True)


@pytest.mark.parametrize(
    "signs",
    [
        [Signs(), Signs(forward=True), Signs(repeat_times=3), Signs()],
        [Signs(), Signs(fine=True), Signs(repeat_times=2), Signs(da_capo=True)],
        [Signs(), Signs(segno="", to_coda=""), Signs(dal_segno=""), Signs(coda="")],
        [Signs(), Signs(ending=frozenset({1, 2}), repeat_times=2), Signs(ending=frozenset({3})), Signs()],
    ],
)
def test_repeats_and_jumps_survive(tmp_path, signs):
    score = four_four([Note(f"n{bar}", "P1", bar, 4 * bar, 4, 60) for bar in range(4)], bars=4, signs=signs)
    as_written(score).save(tmp_path / "piece.xml")
    assert written_route(read_score(tmp_path / "piece.xml")) == written_route(score) != (0, 1, 2, 3)
    assert violations(tmp_path / "piece.xml") == []


@given(
    st.lists(st.tuples(st.integers(0, 95), st.integers(1, 96), st.integers(0, 127), st.text(max_size=3)), min_size=1)
)
def test_any_notes_with_any_ids_make_a_valid_document(tmp_path_factory, drawn):
    notes = [
        Note(f"{name}{count}", "P1", start // 48, start / 12, length / 12, pitch)
        for count, (start, length, pitch, name) in enumerate(drawn)
    ]
    score = four_four(notes, bars=4)
    as_written(score).save(path := tmp_path_factory.getbasetemp() / "any.xml")
    assert violations(path) == []
    assert notes_of(read_score(path)) == notes_of(score)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "iso-8859-1"])
def test_a_track_is_added_and_every_other_byte_stays(tmp_path, encoding):
    TRUE.save(tmp_path / "new.xml")
    text = (
        (tmp_path / "new.xml").read_text().replace("UTF-8", encoding).replace("<general>", "<!--é </audio>--><general>")
    )
    (tmp_path / "own.xml").write_bytes(text.encode(encoding))
    as_written(read_score(tmp_path / "own.xml"), tmp_path / "Dvořák.mp3").save(tmp_path / "more.xml")
    after = (tmp_path / "more.xml").read_bytes().decode(encoding)
    assert re.sub(r'  <track file_name="Dvo.*</track>\n  ', "", after, flags=re.DOTALL) == text
    assert etree.parse(tmp_path / "more.xml").xpath("//track/@file_name")[1:] == ["Dvořák.mp3"]


def test_a_track_adds_no_violation_to_any_sample_document(tmp_path):
    paths = sorted(needs.shared("ieee1599").glob("*/*.xml"))
    assert paths
    for path in paths:
        as_written(read_score(path), tmp_path / "take.wav").save(out := tmp_path / "out.xml")
        assert violations(out) == violations(path), path.name
        assert set(track(out)) == set(etree.parse(path).xpath("//spine/event/@id")), path.name


@pytest.fixture
def linking(tmp_path):
    """A document with only a spine, at 100 units a quarter, and its MIDI file."""
    keys = [(kind, time) for length in (480, 240, 240, 960) for kind, time in (("note_on", 0), ("note_off", length))]
    file = io.BytesIO()
    mido.MidiFile(tracks=[mido.MidiTrack(mido.Message(kind, note=60, time=time) for kind, time in keys)]).save(
        file=file
    )
    (tmp_path / "tune.mid").write_bytes(file.getvalue())
    events = "".join(f'<event id="e{count}" timing="{step}"/>' for count, step in enumerate((0, 100, 50, 50, 100)))
    link = '<performance><midi_instance file_name="tune.mid"/></performance>'
    (tmp_path / "tune.xml").write_text(f"<ieee1599><logic><spine>{events}</spine></logic>{link}</ieee1599>")
    return read_score(tmp_path / "tune.xml")


def test_a_spine_is_laid_over_its_linked_midi_file(tmp_path, linking):
    as_written(linking).save(tmp_path / "out.xml")
    assert track(tmp_path / "out.xml") == {"e0": [1.0], "e1": [1.5], "e2": [1.75], "e3": [2.0], "e4": [2.5]}


def test_a_linked_midi_file_counts_as_an_input(tmp_path, linking):
    with pytest.raises(LeggioError, match="is one of the inputs"):
        as_written(linking).save(tmp_path / "tune.mid")
