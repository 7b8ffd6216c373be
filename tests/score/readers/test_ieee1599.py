import mido
import needs
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from leggio.errors import LeggioError
from leggio.score import read_score
from leggio.score.repeats import written_route

# A pickup and two bars of 3/4 at 12 units a quarter: a triplet, a tie, a grace note, a trill, a clarinet and a drum.
DOCUMENT = """<ieee1599 version="1.0"><general><description><main_title>Sketch</main_title></description></general>
<logic><spine>
  <event id="a" timing="0"/><event id="b" timing="12"/><event id="x" timing="null"/><event id="c" timing="4"/>
  <event id="d" timing="4"/><event id="e" timing="4"/><event id="g" timing="24"/><event id="f" timing="0"/>
</spine><los>
  <metronomic_indication num="1" den="4" dots="1" value="60" event_ref="a"/>
  <staff_list><staff id="s"><key_signature event_ref="a"><sharp_num number="1"/></key_signature>
    <time_signature event_ref="a"><time_indication num="3" den="4"/></time_signature></staff></staff_list>
  <part id="piano"><voice_list><voice_item id="v" staff_ref="s"/></voice_list>
    <measure number="0"><voice voice_item_ref="v"><chord event_ref="a"><duration num="1" den="4"/>
      <notehead><pitch step="C" octave="5"/></notehead>
      <notehead id="mine"><pitch step="E" octave="5" actual_accidental="flat"/></notehead></chord></voice></measure>
    <measure number="1"><voice voice_item_ref="v">
      <chord event_ref="b">TRIPLET<notehead><pitch step="D" octave="5"/></notehead></chord>
      <chord event_ref="c">TRIPLET<repetition/></chord><rest event_ref="d">TRIPLET</rest>
      <chord event_ref="e"><duration num="1" den="2"/><notehead><pitch step="E" octave="5"/><tie/></notehead></chord>
    </voice></measure>
    <measure number="2"><voice voice_item_ref="v"><chord event_ref="f"><duration num="1" den="2"/><augmentation_dots/>
      <notehead><pitch step="E" octave="5"/></notehead></chord></voice></measure></part>
  <part id="clarinet" transposition_pitch="B" transposition_accidental="flat">
    <measure number="1"><voice voice_item_ref="w"><chord event_ref="x"><duration num="3" den="4"/>
      <notehead><pitch step="D" octave="6"/></notehead><notehead><pitch step="none" octave="-1"/></notehead>
    </chord></voice></measure></part>
  <horizontal_symbols><repeat event_ref="f"><jump_to event_ref="b"/></repeat></horizontal_symbols>
  <ornaments><trill event_ref="e"/><acciaccatura event_ref="b"><chord event_ref="g"><duration num="1" den="8"/>
    <notehead><pitch step="G" octave="5"/></notehead></chord></acciaccatura></ornaments>
</los></logic></ieee1599>""".replace(
    "TRIPLET", '<duration num="1" den="8"><tuplet_ratio enter_num="3" enter_den="8" in_num="1" in_den="4"/></duration>'
)
LINKING = """<ieee1599><logic><spine><event id="a"/></spine></logic>
<performance><midi_instance file_name="midi\\tune.mid" format="1"/></performance></ieee1599>"""


def read(folder, text):
    (folder / "piece.xml").write_text(text, encoding="utf-8")
    return read_score(folder / "piece.xml")


def test_notes_take_their_place_from_the_spine(tmp_path):
    notes = [(n.id, round(n.quarter, 3), round(n.length, 3), n.pitch) for n in read(tmp_path, DOCUMENT).notes]
    assert notes == [
        ("a_1", 0, 1, 60),
        ("mine", 0, 1, 63),
        ("g", 1, 0, 67),
        ("b", 1, 0.333, 62),
        ("x_1", 1, 3, 72),
        ("c", 1.333, 0.333, 62),
        ("e", 2, 5, 64),
    ]


def test_bars_tempo_repeat_and_trill_are_read(tmp_path):
    score = read(tmp_path, DOCUMENT)
    assert [(bar.number, bar.quarter, bar.first_beat) for bar in score.bars] == [("0", 0, 3), ("1", 1, 1), ("2", 4, 1)]
    assert (score.title, score.tempi[0].bpm, written_route(score)) == ("Sketch", 90, (0, 1, 2, 1, 2))
    assert (score.notes[-1].ornament, score.notes[-1].tied_ids) == ((64, 66), ("f",))


def test_a_document_without_notes_is_read_from_its_midi_file(tmp_path):
    with pytest.raises(LeggioError, match=r"piece\.xml .* 'tune\.mid' is missing"):
        read(tmp_path, LINKING)
    (tmp_path / "midi").mkdir()
    track = mido.MidiTrack([mido.Message("note_on", note=65), mido.Message("note_off", note=65, time=480)])
    mido.MidiFile(tracks=[track]).save(tmp_path / "midi" / "tune.mid")
    assert [(note.pitch, note.length) for note in read(tmp_path, LINKING).notes] == [(65, 1)]


def test_every_sample_document_reads_with_all_its_noteheads():
    paths = sorted(needs.shared("ieee1599").glob("*/*.xml"))
    assert paths
    for path in paths:
        score = read_score(path)
        written = etree.parse(path).xpath("count(//notehead/pitch[@step != 'none'])")
        assert sum(1 + len(note.tied_ids) for note in score.notes) == written, path.name
        assert not score.warnings, path.name


VALUES = st.sampled_from(["", "0", "-1", "0.5", "7", "1e14", "1e-300", "nan", "a", "f", "C", None])


@given(st.lists(st.tuples(st.integers(0, 999), st.integers(0, 9), VALUES), min_size=1, max_size=12))
def test_a_damaged_document_is_refused_or_gives_a_sound_score(tmp_path_factory, damage):
    root = etree.fromstring(DOCUMENT)
    elements = list(root.iterdescendants())
    for which, attribute, value in damage:
        element = elements[which % len(elements)]
        if value is None and element.getparent() is not None:
            element.getparent().remove(element)
        elif value is not None and element.attrib:
            element.set(element.keys()[attribute % len(element.attrib)], value)
    try:
        score = read(tmp_path_factory.getbasetemp(), etree.tostring(root, encoding="unicode"))
    except LeggioError as error:
        assert "piece.xml" in str(error) and "\n" not in str(error)
        return
    assert len({note.id for note in score.notes}) == len(score.notes)
    assert all(bar.length > 0 for bar in score.bars)
    for note in score.notes:
        bar = score.bars[note.bar]
        assert 0 <= note.pitch < 128 and bar.quarter - 1e-5 <= note.quarter <= bar.quarter + bar.length
