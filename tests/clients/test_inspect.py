import subprocess
import sys

from notation import musicxml, note
from printed import WALTZ
from virtual_microphone import virtual_microphone


def leggio(*arguments, env=None):
    command = [sys.executable, "-c", "from leggio.clients.cli.main import run; run()", *arguments]
    return subprocess.run(command, env=env, capture_output=True, text=True)


def test_notes_prints_a_row_for_each_onset_and_warns_apart(tmp_path):
    path = tmp_path / "air.musicxml"
    path.write_text(musicxml("G4~", ["|: ~G4 A4:1/3", note("B4", 2, attributes='id="=1+1"')], numbers=["0", "1"]))
    result = leggio("notes", path)
    assert result.stdout.splitlines() == [
        "id,part,measure,beat,quarter,length,pitch",
        "n1,P1,0,4,0,2,67",
        "n3,P1,1,2,2,0.3333,69",
        "'=1+1,P1,1,2.3333,2.3333,2,71",
    ]
    assert "never closed" in result.stderr


def test_notes_of_a_pdf_have_their_spot_and_the_pages_keep_their_numbers():
    header, *rows = (line.split(",") for line in leggio("notes", WALTZ, "--pages", "3").stdout.splitlines())
    assert header[-4:] == ["page", "system", "x", "y"]
    assert {row[-4] for row in rows} == {"3"}
    assert all(0 < float(share) < 1 for row in rows for share in row[-2:])


def test_devices_lists_the_microphone_without_noise_from_drivers():
    with virtual_microphone() as microphone:
        result = leggio("devices", env=microphone.env)
    assert (result.returncode, result.stderr) == (0, "")
    assert "pulse" in result.stdout.partition("Audio outputs")[0]
    assert "MIDI inputs" in result.stdout
