import gzip
from dataclasses import replace
from xml.sax.saxutils import escape, quoteattr

import pytest
from lxml import etree
from notation import mei, midi, musicxml, note, read, words

from leggio.score import read_score
from leggio.score.engraving import bar_id, cache, engrave, engrave_stretch, thumbnail
from leggio.score.engraving.svg import safe_svg
from leggio.score.model import Notation


def groups(pages, kind):
    return [g for page in pages for g in etree.fromstring(page.svg).iter("{*}g") if kind in g.get("class", "").split()]


def drawn(pages):
    return {group.get("id") for group in groups(pages, "note") if len(group)}


def noteheads(score, part=None):
    return {name for n in score.notes if part in (None, n.part) for name in (n.id, *n.tied_ids)}


@pytest.fixture(autouse=True)
def cache_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "cache_folder", lambda: tmp_path / "engravings")
    return tmp_path / "engravings"


@pytest.fixture(scope="module")
def duet(tmp_path_factory):
    rest = ["<attributes><measure-style><multiple-rest>2</multiple-rest></measure-style></attributes>", "r:4"]
    opening = ["<direction><direction-type><rehearsal>Intro</rehearsal></direction-type></direction>", "|: C5~:4"]
    upper = [opening, "~C5:4 :|", rest, "r:4", *["C5 D5 E5+G5 F5"] * 16]
    return read(tmp_path_factory.mktemp("duet"), musicxml(*upper, others=[["C4:4"] * 20]))


def test_every_notehead_and_bar_is_on_the_pages_once(duet):
    pages = engrave(duet, width=1200, height=900)
    assert len(pages) > 1
    assert all(page.width == 1200 and page.height <= 900 for page in pages)
    assert [bar for page in pages for bar in page.bars] == list(range(20))
    assert [group.get("id") for group in groups(pages, "measure")] == [bar_id(index) for index in range(20)]
    assert sorted(group.get("id") for group in groups(pages, "note") if len(group)) == sorted(noteheads(duet))
    assert engrave(duet, width=1200, height=900) == pages


def test_without_a_height_each_system_is_a_page(duet):
    pages = engrave(duet, width=1200, height=None)
    assert len(pages) > 2
    assert all(len(page.systems) == 1 and page.height < 600 for page in pages)


def test_one_part_stands_alone_with_the_marks_of_the_top_part(duet):
    pages = engrave(duet, part="Violin I")
    assert drawn(pages) == noteheads(duet, "P2")
    assert "Intro" in pages[0].svg


def test_hidden_note_has_an_element_too(tmp_path):
    score = read(tmp_path, musicxml(["C4:2", note("D4", 2, attributes='print-object="no"')]))
    assert {group.get("id") for group in groups(engrave(score), "note")} == {"n1", "n2"}


def test_midi_is_transcribed_with_our_ids(tmp_path):
    score = read_score(midi(tmp_path, [(161 * n, 700, 40 + 5 * (n % 9)) for n in range(60)]))
    pages = engrave(score)
    assert drawn(pages) >= noteheads(score)
    assert len(groups(pages, "staff")) == 2 * len(score.bars)


def test_mei_is_engraved_from_its_own_notation(tmp_path):
    layer = '<staff n="1"><layer><note xml:id="é.1" pname="c" oct="4" dur="1"/></layer></staff>'
    pages = engrave(read(tmp_path, mei(f'<measure>{layer}<dir startid="#é.1">dolce</dir></measure>')))
    assert drawn(pages) == {"é.1"}
    assert "dolce" in pages[0].svg


def test_notation_that_verovio_cannot_set_is_transcribed(duet):
    pages = engrave(replace(duet, notation=Notation("mei", b"<mei><music><measure/></music></mei>")))
    assert drawn(pages) >= {n.id for n in duet.notes}


def test_words_lyrics_and_ids_stay_text(tmp_path):
    markup = '"><script>alert(1)</script>'
    sung = note("C4", 4, attributes=f"id={quoteattr(markup)}", after=f"<lyric><text>{escape(markup)}</text></lyric>")
    (page,) = engrave(read(tmp_path, musicxml([words(escape(markup)), sung], title=escape(markup))))
    assert "<script" not in page.svg
    assert drawn([page]) == {markup}
    assert "".join(etree.fromstring(page.svg).itertext()).count(markup) == 2


def test_svg_keeps_nothing_that_runs_or_loads():
    inner = (
        '<script>x</script><image href="a.png"/><foreignObject/><style>@import "a.css";</style>'
        '<a href="a.html"><use href="a.svg#b" onclick="x" style="x" fill="url(a)"/><use href="#c"/></a>'
    )
    root = safe_svg(f'<svg xmlns="http://www.w3.org/2000/svg" onload="x">{inner}</svg>')
    assert etree.tostring(root).decode().endswith('svg" fill="currentColor"><g><use/><use href="#c"/></g></svg>')


def stretches(score, **choices):
    found = [engrave_stretch(score, **choices)]
    while found[-1].next is not None:
        found.append(engrave_stretch(score, found[-1].next, **choices))
    return found


def glyphs(page, kind):
    return [use.get("href")[1:5] for group in groups([page], kind) for use in group.iter("{*}use")]


def test_stretches_have_the_systems_of_the_whole(tmp_path):
    score = read(tmp_path, musicxml(*["C5 D5 E5 F5"] * 120))
    parts = stretches(score, width=1200)
    systems = [system for stretch in parts for system in stretch.systems]
    assert len(parts) == 2
    assert [system.bars for system in systems] == [page.bars for page in engrave(score, width=1200, height=None)]
    assert sorted(group.get("id") for group in groups(systems, "note")) == sorted(noteheads(score))


def test_stretch_starts_with_the_clef_key_tie_and_number_in_force(tmp_path):
    change = "<attributes><key><fifths>2</fifths></key><clef><sign>F</sign><line>4</line></clef></attributes>"
    score = read(tmp_path, musicxml("C4:4", [change, "D3:4"], *["D3:4"] * 4, "E3~:4", "~E3:4", "D3:4"))
    (system,) = engrave_stretch(score, 7).systems
    assert system.bars == (7, 8)
    assert (glyphs(system, "clef"), glyphs(system, "keySig")) == (["E062"], ["E262"] * 2)
    assert groups([system], "tie")
    assert not groups([system], "meterSig")
    assert "".join(groups([system], "mNum")[0].itertext()).strip() == "8"


def test_stretch_of_mei_starts_with_the_clef_and_key_in_force(tmp_path):
    def bar(content='<note pname="c" oct="3" dur="1"/>', before=""):
        return f'<measure><staff n="1"><layer n="1">{before}{content}</layer></staff></measure>'

    changes = bar() + '<scoreDef keysig="3f"/>' + bar() + bar(before='<clef shape="F" line="4"/>')
    score = read(tmp_path, mei(changes + bar() * 4 + bar("<mRest/>") * 3 + bar()))
    (system,) = engrave_stretch(score, 6).systems
    assert system.bars == (6, 7, 8, 9, 10)
    assert (glyphs(system, "clef"), glyphs(system, "keySig")) == (["E062"], ["E260"] * 3)
    assert len(groups([system], "multiRest")) == 1


def test_part_has_multi_bar_rests_in_which_every_bar_is_found(tmp_path):
    marked = ["<direction><direction-type><rehearsal>B</rehearsal></direction-type></direction>", "C4:4"]
    score = read(tmp_path, musicxml(*["C4:4"] * 4, marked, *["C4:4"] * 3, others=[["C5:4", *["r:4"] * 6, "C5:4"]]))
    (page,) = engrave(score, part="Violin I")
    assert glyphs(page, "multiRest") == ["E083", "E083"]  # the figure 3, before the mark and after it
    assert [group.get("id") for group in groups([page], "measure")] == [bar_id(index) for index in range(8)]
    assert engrave_stretch(score, 5, part="Violin I").systems[0].bars == (4, 5, 6, 7)
    assert not groups(engrave(score), "multiRest")


def test_stretch_is_kept_and_a_damaged_cache_is_made_again(duet, cache_folder):
    first = engrave_stretch(duet)
    (file,) = cache_folder.iterdir()
    file.write_bytes(gzip.compress(gzip.decompress(file.read_bytes()).replace(b"Intro", b"Kept")))
    assert "Kept" in engrave_stretch(duet).systems[0].svg
    file.write_bytes(file.read_bytes()[:100])
    assert engrave_stretch(duet) == first


def test_thumbnail_is_the_first_system(duet):
    assert thumbnail(duet, width=1200).bars == engrave(duet, width=1200, height=None)[0].bars


def test_change_of_clef_in_a_transcription_is_drawn(tmp_path):
    score = read(tmp_path, musicxml(*["C3 D3 E3 G2"] * 4, *["C5 D5 E5 G5"] * 2))
    (page,) = engrave(replace(score, notation=None))
    assert glyphs(page, "clef") == ["E062", "E07A"]  # a bass clef, then a small treble clef
