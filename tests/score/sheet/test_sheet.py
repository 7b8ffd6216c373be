"""Printed music is read as the MusicXML that it was typeset from."""

import runpy
import shutil
from collections import Counter
from dataclasses import replace
from pathlib import Path

import av
import mido
import numpy as np
import pypdfium2 as pdfium
import pytest
from scipy import ndimage

from leggio import LeggioError, read_score
from leggio.score import limits
from leggio.score.repeats import written_route
from leggio.score.sheet import reader
from leggio.score.sheet.cache import PageCache
from leggio.score.sheet.corrections import (
    Correction,
    Place,
    corrections_path,
    load_corrections,
    parse_corrections,
    save_corrections,
)
from leggio.score.sheet.pages import Pages

HERE = Path(__file__).parent
PIECES = runpy.run_path(str(HERE / "pieces.py"))["PIECES"]


@pytest.fixture(scope="module", autouse=True)
def own_cache(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cache")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("leggio.score.sheet.cache.cache_folder", lambda: folder)
        yield


@pytest.fixture
def piano(tmp_path):
    return Path(shutil.copy(HERE / "piano.pdf", tmp_path))


def source(name, folder):
    path = folder / f"{name}.musicxml"
    path.write_text(PIECES[name], encoding="utf-8")
    return path


def agreement(read, true, key):
    ours, theirs = (Counter(map(key, notes)) for notes in (read, true))
    return 2 * (ours & theirs).total() / (ours.total() + theirs.total())


def in_bar(note):
    return note.bar, note.pitch


def route(score):
    return [int(score.bars[index].number) for index in written_route(score)]


def middle(box):
    return Place(box.page, (box.left + box.right) / 2, (box.top + box.bottom) / 2)


def save_picture(path, grey, codec="png", pixel_format="gray"):
    with av.open(str(path), "w", "image2") as file:
        stream = file.add_stream(codec, width=grey.shape[1], height=grey.shape[0], pix_fmt=pixel_format)
        frame = av.VideoFrame.from_ndarray(np.ascontiguousarray(grey), "gray").reformat(format=pixel_format)
        file.mux(stream.encode(frame) + stream.encode())
    return path


def bind(path, *pages):
    """A PDF of (name, page index) pairs, where None is a blank page."""
    volume = pdfium.PdfDocument.new()
    for page in pages:
        if page is None:
            volume.new_page(595, 842)
        else:
            volume.import_pages(pdfium.PdfDocument(HERE / f"{page[0]}.pdf"), [page[1]])
    volume.save(path)
    return path


@pytest.mark.parametrize("name", PIECES)
def test_bars_route_pitches_and_rhythm_are_those_of_the_source(name, tmp_path):
    read, true = read_score(HERE / f"{name}.pdf"), read_score(source(name, tmp_path))
    assert [(b.number, b.length, b.final) for b in read.bars] == [(b.number, b.length, b.final) for b in true.bars]
    assert route(read) == route(true)
    assert agreement(read.notes, true.notes, in_bar) > 0.97
    assert agreement(read.notes, true.notes, lambda note: (round(note.quarter, 2), note.pitch)) > 0.9


def test_every_event_has_a_spot_in_the_box_of_its_bar(piano):
    score = read_score(piano)
    assert not score.sheet.exact
    assert [box.page for box in score.sheet.bars] == [1] * 19 + [2] * 14
    for event, spot in zip(score.events, score.sheet.spots, strict=True):
        box = score.sheet.bars[event.bar]
        assert (spot.page, spot.system) == (box.page, box.system)
        assert box.left < spot.x < box.right
        assert box.top < spot.y < box.bottom
    assert [jump.kind for jump in score.sheet.jumps] == ["ending", "repeat", "coda", "dal segno"]


def test_a_skewed_curled_shaded_and_speckled_photograph_is_read(tmp_path):
    page = Pages(HERE / "trio.pdf").pixels(1, 1400).astype(float)
    y, x = np.indices(page.shape, dtype=float)
    page = ndimage.map_coordinates(
        page, [y + 0.04 * (x - 700) + 18 * (x / 1400) ** 4, x - 0.03 * (y - 900)], order=1, cval=255
    )
    random = np.random.default_rng(0)
    page[random.random(page.shape) < 0.002] = 0
    page = (90 + 0.6 * ndimage.gaussian_filter(page, 0.6)) * (1 - 0.4 * x / 1400) + random.normal(0, 4, page.shape)
    read = read_score(save_picture(tmp_path / "photo.jpg", page.clip(0, 255).astype(np.uint8), "mjpeg", "yuvj420p"))
    assert len(read.bars) == 12
    assert agreement(read.notes, read_score(source("trio", tmp_path)).notes, in_bar) > 0.9


def test_a_photograph_is_turned_as_the_camera_was_held(tmp_path):
    grey = np.full((64, 128), 255, np.uint8)
    grey[:32, :32] = 0
    path = save_picture(tmp_path / "photo.jpg", grey, "mjpeg", "yuvj420p")
    exif = b"Exif\0\0MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0"  # orientation 6: turn clockwise
    path.write_bytes(b"\xff\xd8\xff\xe1" + (len(exif) + 2).to_bytes(2) + exif + path.read_bytes()[2:])
    shown = Pages(path).pixels(1, 64)
    assert shown.shape == (128, 64)
    assert shown[10, 54] < 50 < shown[10, 10]


def test_pages_without_music_are_named_and_chosen_pages_keep_their_numbers(tmp_path):
    volume, told = bind(tmp_path / "volume.pdf", None, None, ("trio", 0), None), []
    score = read_score(volume, progress=lambda *counts: told.append(counts))
    assert told == [(done, 4) for done in range(5)]
    assert score.sheet.unread == (1, 2, 4)
    assert score.warnings == ("No music was read on pages 1-2, 4, so they are passed over.",)
    chosen = read_score(volume, pages="3")
    assert (len(chosen.sheet.pages), chosen.sheet.unread, chosen.sheet.spots[0].page) == (4, (), 3)
    with pytest.raises(LeggioError, match=r"volume\.pdf shows no music"):
        read_score(volume, pages=[1, 2])


def test_the_end_of_another_piece_on_the_first_page_is_passed_over(tmp_path):
    boxes, page = read_score(HERE / "part.pdf").sheet.bars, Pages(HERE / "part.pdf").pixels(1, 1600)
    page[: round((boxes[27].top - 0.025) * len(page))] = 255
    score = read_score(save_picture(tmp_path / "page.png", page))
    assert [bar.number for bar in score.bars] == [str(number) for number in range(1, 21)]
    assert score.sheet.bars[0].top == pytest.approx(boxes[28].top, abs=0.003)
    assert "end of another piece" in score.warnings[0]


def test_a_second_opening_reads_only_pages_whose_cache_is_damaged(piano, monkeypatch):
    first, read, read_page = read_score(piano), [], reader.read_page
    monkeypatch.setattr(reader, "read_page", lambda file, number: read.append(number) or read_page(file, number))
    assert (read_score(piano).sheet, read) == (first.sheet, [])
    (PageCache(piano).folder / "2.json.gz").write_bytes(b"\x1f\x8b")
    assert (read_score(piano).notes, read) == (first.notes, [2])


def test_a_page_is_shown_at_the_width_asked_for(piano, tmp_path):
    (tmp_path / "page.png").write_bytes(Pages(piano).png(2, 700))
    shown = Pages(tmp_path / "page.png")
    assert shown.sizes[0][0] == 700
    assert np.abs(shown.pixels(1, 700).astype(int) - Pages(piano).pixels(2, 700)).mean() < 2


@pytest.mark.parametrize("pages", ["0", "3", "2-1", "one", "", "1-9999999"])
def test_pages_that_the_file_does_not_have_are_refused(piano, pages):
    with pytest.raises(LeggioError, match="choose from 1 to 2"):
        read_score(piano, pages=pages)


def test_a_pdf_that_is_cut_short_locked_or_too_long_gets_one_sentence(piano, monkeypatch):
    whole = piano.read_bytes()
    piano.write_bytes(whole[: len(whole) // 2])
    with pytest.raises(LeggioError, match=r"piano\.pdf is damaged or cut short"):
        read_score(piano)
    lock = b"/Encrypt <</Filter/Standard/V 1/R 2/P -4/O(" + b"o" * 32 + b")/U(" + b"u" * 32 + b")>> /Root"
    piano.write_bytes(whole.replace(b"/Root", lock))
    with pytest.raises(LeggioError, match="is locked with a password"):
        read_score(piano)
    monkeypatch.setattr(limits, "PAGES", 1)
    with pytest.raises(LeggioError, match="more than 1 pages"):
        read_score(HERE / "piano.pdf")


def test_an_edition_gives_exact_notes_their_places(piano, tmp_path):
    score = read_score(source("piano", tmp_path), edition=piano)
    assert score.notes == read_score(source("piano", tmp_path)).notes
    assert score.sheet.exact
    assert score.sheet.bars == read_score(piano).sheet.bars


@pytest.mark.parametrize("semitones", [0, -2])
def test_midi_with_its_repeats_written_out_goes_back_in_the_edition(piano, tmp_path, semitones):
    true, boxes = read_score(source("piano", tmp_path)), read_score(piano).sheet.bars
    events = [event for index in written_route(true) for event in true.events if event.bar == index]
    track = mido.MidiTrack()
    for event in events:
        pitches = [note.pitch + semitones for note in event.notes]
        track += [mido.Message("note_on", note=pitch) for pitch in pitches]
        track += [mido.Message("note_off", note=pitch, time=240 * (n == 0)) for n, pitch in enumerate(pitches)]
    mido.MidiFile(tracks=[track]).save(tmp_path / "played.mid")
    spots = read_score(tmp_path / "played.mid", edition=piano).sheet.spots
    right = [
        (spot.page, spot.system) == (box.page, box.system) and box.left < spot.x < box.right
        for spot, box in zip(spots, (boxes[event.bar] for event in events), strict=True)
    ]
    assert np.mean(right) > 0.98


def test_an_edition_of_another_piece_is_refused(piano, tmp_path):
    with pytest.raises(LeggioError, match=r"piano\.pdf does not show the notes of this score"):
        read_score(source("trio", tmp_path), edition=piano)


def test_bar_lines_and_numbers_are_corrected_and_the_pdf_stays_as_it_is(piano):
    boxes = read_score(piano).sheet.bars
    corrections = [
        Correction("remove_barline", replace(middle(boxes[2]), x=boxes[2].right + 0.005)),
        Correction("add_barline", middle(boxes[24])),
        Correction("number", middle(boxes[30]), number=100),
    ]
    save_corrections(piano, corrections)
    score = read_score(piano)
    assert (score.sheet.bars[2].left, score.sheet.bars[2].right) == (boxes[2].left, boxes[3].right)
    assert score.sheet.bars[23].right == pytest.approx(middle(boxes[24]).x, abs=1e-3)
    assert [bar.number for bar in score.bars[-4:]] == ["29", "100", "101", "102"]
    assert load_corrections(piano) == corrections
    assert piano.read_bytes() == (HERE / "piano.pdf").read_bytes()


@pytest.mark.parametrize(
    ("marks", "stretches"),
    [
        ([("remove_jump", 8, None), ("remove_jump", 28, None)], [(0, 32)]),
        ([("cut", 2, 5)], [(0, 2), (5, 8), (1, 2), (5, 6), (9, 28), (11, 16), (29, 32)]),
        ([("jump", 31, 30)], [(0, 8), (1, 6), (9, 28), (11, 16), (29, 31), (30, 32)]),
        ([("jump", 13, 31)], [(0, 8), (1, 6), (9, 28), (11, 13), (31, 32)]),
        ([("cut", 14, 18)], [(0, 8), (1, 6), (9, 14), (18, 28), (11, 14), (18, 32)]),
    ],
)
def test_marked_jumps_and_cuts_change_the_route(piano, marks, stretches):
    places = dict(enumerate(map(middle, read_score(piano).sheet.bars)))
    save_corrections(piano, [Correction(kind, places[at], places.get(to)) for kind, at, to in marks])
    assert route(read_score(piano)) == [bar for first, last in stretches for bar in range(first, last + 1)]


@pytest.mark.parametrize(
    ("entry", "sentence"),
    [
        (7, "has the kind"),
        ({"kind": "cut", "at": {"page": 1, "x": 0, "y": 0}}, 'needs a place as "to"'),
        ({"kind": "add_barline", "at": {"page": 1, "x": float("nan"), "y": 0}}, 'needs a place as "at"'),
        ({"kind": "number", "at": {"page": 1, "x": 0, "y": 0}, "number": "x"}, "needs a whole number"),
    ],
)
def test_a_wrong_correction_is_named(entry, sentence):
    with pytest.raises(LeggioError, match=f"Correction 1 {sentence}"):
        parse_corrections([entry])


@pytest.mark.parametrize(("text", "sentence"), [("{", "not JSON in line 1"), ('{"version": 2}', "newer")])
def test_an_unusable_file_of_corrections_is_refused(piano, text, sentence):
    corrections_path(piano).write_text(text, encoding="utf-8")
    with pytest.raises(LeggioError, match=sentence):
        read_score(piano)
