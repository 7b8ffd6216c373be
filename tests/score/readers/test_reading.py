"""Files as people save them, files that are no score, and the limits."""

import io
import subprocess
import sys
import zipfile

import pytest
from notation import mei, midi, musicxml, read, sounds

from leggio.errors import LeggioError
from leggio.score import limits, read_score

PLAIN = musicxml("C4 D4 E4:2", others=[["C3:4"]], title="Étude")
SOUNDS = [(0, 4, 48), (0, 1, 60), (1, 1, 62), (2, 2, 64)]


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def container(path):
    return {"META-INF/container.xml": f'<container><rootfiles><rootfile full-path="{path}"/></rootfiles></container>'}


def timewise(text):
    text = text.replace("partwise", "timewise").replace('<measure number="1">', "").replace("</measure>", "")
    return text.replace("</part-list>", '</part-list><measure number="1">').replace("</score-t", "</measure></score-t")


SAVED = {
    "UTF-16": PLAIN.replace("UTF-8", "UTF-16").encode("utf-16"),
    "UTF-16 without a mark, declared as UTF-8": PLAIN.encode("utf-16-be"),
    "Latin-1": PLAIN.replace("UTF-8", "ISO-8859-1").encode("latin-1"),
    "Latin-1 declared as UTF-8": PLAIN.encode("latin-1"),
    "Mac Roman": PLAIN.replace("UTF-8", "macintosh").encode("mac-roman"),
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "blank line first": b"\r\n" + PLAIN.encode(),
    "namespace": PLAIN.replace('version="4.0"', 'xmlns="urn:musicxml"'),
    "timewise": timewise(PLAIN),
    "mxl": zipped({"a.xml": musicxml("G4"), **container("Mes œuvres/é 1.xml"), "Mes œuvres/é 1.xml": PLAIN}),
    "mxl without a container": zipped({"__MACOSX/._a.xml": "x", "deep/A.MUSICXML": PLAIN}),
}


@pytest.mark.parametrize("way", SAVED)
def test_musicxml_reads_the_same_however_it_is_saved_and_named(tmp_path, way):
    score = read(tmp_path, SAVED[way], "Étude no 1.MID")
    assert (score.title, sounds(score)) == ("Étude", SOUNDS)


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (b"", "is empty"),
        (b"%PDF-1.7", "is damaged or cut short"),
        (b"\x89PNG\r\n", "is damaged"),
        (b"\xff\xd8\xff\xe0", "is damaged"),
        (b"\0\0\0\x18ftypheic", "save it as PDF, PNG or JPEG"),
        (b"\x0fSIBELIUS\0", "Sibelius.*Export"),
        (b"ENIGMA BINARY FILE", "Finale.*Export"),
        (zipped({"NotationMetadata.xml": "<a/>", "score.dat": "x"}), "Finale.*Export"),
        (zipped({"score.dtn": "x", "scoreinfo.xml": "<a/>"}), "Dorico.*Export"),
        (b"RIFF\0\0\0\0WAVEfmt ", "is a recording.*score first"),
        (b"fLaC\0", "is a recording"),
        (b"\0\0\0\x20ftypM4A ", "is a recording"),
        (b"<html/>", "is XML, but not a score"),
        (b"Dear reader", "is not a score"),
        (PLAIN[:400], "not well-formed XML .line 2"),
        (SAVED["mxl"][:200], "damaged"),
        (musicxml("r:4"), "no pitched notes"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_other_file_gets_one_sentence_that_names_it(tmp_path, content, said):
    with pytest.raises(LeggioError, match=rf"^\S+given\.xml .*{said}.*\.$"):
        read(tmp_path, content, "given.xml")


def test_missing_file_and_folder_are_named(tmp_path):
    with pytest.raises(LeggioError, match=r"absent\.mxl does not exist"):
        read_score(tmp_path / "absent.mxl")
    with pytest.raises(LeggioError, match="is a folder"):
        read_score(tmp_path)


def test_entities_are_neither_expanded_nor_fetched(tmp_path):
    (tmp_path / "private.txt").write_text("private")
    (tmp_path / "broken.dtd").write_text("<!not a DTD")
    entities = f'<!ENTITY inner "expanded"><!ENTITY outer SYSTEM "{(tmp_path / "private.txt").as_uri()}">'
    doctype = f'<!DOCTYPE score-partwise SYSTEM "{(tmp_path / "broken.dtd").as_uri()}" [{entities}]>'
    text = musicxml("C4", title="A&inner;&outer; &amp; B", numbers=["1&inner;"]).replace("\n", doctype)
    score = read(tmp_path, text)
    assert (score.title, score.bars[0].number) == ("A & B", "1")


def write_oversized(folder):
    """Small files that ask for much, each with what its refusal says."""
    repeat = '<barline><repeat direction="backward" times="{}"/></barline>'
    rest = "<attributes><measure-style><multiple-rest>999999999</multiple-rest></measure-style></attributes>"
    bomb = bytearray(zipped({"a.xml": PLAIN}))
    size = bomb.rindex(b"PK\1\2") + 24
    bomb[size : size + 4] = (limits.FILE_BYTES + 1).to_bytes(4, "little")
    contents = {
        "bytes once unpacked": bytes(bomb),
        "256 levels": "<score-partwise>" + "<a>" * 100_000,
        "XML elements": zipped({"a.xml": '<?xml version="1.0"?><a>' + "<a/>" * limits.XML_ELEMENTS}),
        "playings of one repeat": musicxml(["C4", repeat.format(10**9)]),
        "with its repeats played": musicxml(*["|: C4"] * 4, *[["C4", repeat.format(100)]] * 4),
        "50,000 bars": musicxml([rest], "C4", numbers=[1, 10**9]),
        "000 bars": midi(folder, [(2**27, 1, 60)], ticks=1).read_bytes(),
        "00 bars": mei('<measure><staff><layer><multiRest num="999999999"/></layer></staff></measure>'),
        "quarter notes": musicxml("C4:99999999999"),
        "bytes of MIDI": b"MThd" + bytes(limits.MIDI_BYTES),
        "300 MB": b"<",
    }
    for count, content in enumerate(contents.values()):
        (folder / str(count)).write_bytes(content if isinstance(content, bytes) else content.encode())
    with (folder / str(count)).open("r+b") as file:
        file.truncate(limits.FILE_BYTES + 1)
    return list(contents)


CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (400 * 2**20,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
from leggio.errors import LeggioError
from leggio.score import read_score
for path in sys.argv[1:]:
    try:
        read_score(path)
    except LeggioError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on memory")
def test_score_past_a_limit_is_refused_under_a_cap_on_memory_and_time(tmp_path):
    causes = write_oversized(tmp_path)
    paths = [tmp_path / str(count) for count in range(len(causes))]
    said = subprocess.run([sys.executable, "-c", CAPPED, *paths], capture_output=True, text=True, check=True).stdout
    for cause, sentence in zip(causes, said.splitlines(), strict=True):
        assert f"{cause}, which is the limit" in sentence or f"{cause} of music, which is the limit" in sentence


def test_too_many_notes_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "NOTES", 3)
    with pytest.raises(LeggioError, match="more than 3 notes"):
        read(tmp_path, PLAIN)
