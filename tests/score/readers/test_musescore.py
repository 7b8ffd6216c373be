"""MuseScore and Guitar Pro files, which MuseScore converts."""

import subprocess
import sys

import needs
import pytest
from notation import musicxml, read, sounds

from leggio.errors import LeggioError
from leggio.score import read_score
from leggio.score.readers import musescore
from leggio.score.readers.heading import read_heading
from leggio.score.repeats import written_route

PROJECT = b'<?xml version="1.0"?>\n<museScore version="3.02"/>'


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(musescore.platformdirs, "user_cache_path", lambda *_, **__: tmp_path / "cache")


def program(path, script=""):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!{sys.executable}\n{script}", encoding="utf-8")
    path.chmod(0o755)
    return path


def test_project_opens_through_musescore_and_later_without_it(tmp_path, monkeypatch):
    mscore = needs.program("musescore3", "mscore3", "mscore")
    written = read(tmp_path, musicxml("|: C4 E4 G4 E4 :|", "F#4 r r D4", title="Round"))
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    subprocess.run([mscore, "-o", tmp_path / "é 1.mscz", written.path], capture_output=True, check=True)
    monkeypatch.delenv("QT_QPA_PLATFORM")
    project = (tmp_path / "é 1.mscz").rename(tmp_path / "-no suffix")
    for _ in range(2):
        score = read_score(project)
        assert (score.title, sounds(score), written_route(score)) == ("Round", sounds(written), (0, 0, 1))
        monkeypatch.setenv("LEGGIO_MUSESCORE", str(tmp_path / "absent"))
    assert read_heading(project).title == "Round"


@pytest.mark.parametrize(
    ("content", "maker"),
    [(PROJECT, "MuseScore"), (b"\x18FICHIER GUITAR PRO v4.06", "Guitar Pro"), (b"BCFZ\1", "Guitar Pro")],
)
def test_without_musescore_one_sentence_says_what_to_do(tmp_path, monkeypatch, content, maker):
    monkeypatch.setenv("LEGGIO_MUSESCORE", str(tmp_path / "absent"))
    with pytest.raises(LeggioError, match=f"is a {maker} file.*install MuseScore.*Export"):
        read(tmp_path, content)


@needs.posix
@pytest.mark.parametrize(
    ("script", "seconds", "said"),
    [("import time; time.sleep(600)", 1, "within 1 s"), ("raise SystemExit(1)", 90, "is damaged")],
)
def test_musescore_that_hangs_or_fails_gets_one_sentence(tmp_path, monkeypatch, script, seconds, said):
    monkeypatch.setenv("LEGGIO_MUSESCORE", str(program(tmp_path / "mscore", script)))
    monkeypatch.setattr(musescore, "SECONDS", seconds)
    with pytest.raises(LeggioError, match=said):
        read(tmp_path, PROJECT)
    assert not (tmp_path / "cache").exists()


@needs.posix
@pytest.mark.parametrize(
    ("system", "place"),
    [
        ("darwin", "Applications/MuseScore {}.app/Contents/MacOS/mscore"),
        ("win32", "MuseScore {0}/bin/MuseScore{0}.exe"),
        ("linux", ".local/bin/MuseScore-{}.AppImage"),
    ],
)
def test_newest_musescore_is_found_where_the_installers_put_it(tmp_path, monkeypatch, system, place):
    installed = [str(program(tmp_path / place.format(version))) for version in (4, 3)]
    for name in ("HOME", "ProgramFiles"):
        monkeypatch.setenv(name, str(tmp_path))
    assert [each for each in musescore.installed_places(system) if each in installed] == installed
