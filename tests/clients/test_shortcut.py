"""The launchers. Each is started as its system would, with a command that notes its arguments."""

import plistlib
import subprocess
import sys

import needs
import pytest
from serving import eventually, invoke

from leggio.clients.cli.shortcut import launcher_path, write_app, write_desktop_entry

AWKWARD = """Noten für "Anna" & $HOME's 100% \\ `x`"""


def noting(path):
    code = "import pathlib, sys; pathlib.Path(sys.argv[1]).write_text(sys.argv[2], 'utf-8')"
    return [sys.executable, "-c", code, str(path), AWKWARD]


def noted(path):
    return eventually(lambda: path.exists() and path.read_text(encoding="utf-8"))


@pytest.fixture
def home(tmp_path, monkeypatch):
    for name in ("HOME", "APPDATA", "XDG_DATA_HOME", "LEGGIO_LIBRARY"):
        monkeypatch.setenv(name, str(tmp_path))
    return tmp_path


def test_launcher_is_made_and_removed(home):
    path = launcher_path(sys.platform)
    assert path.is_relative_to(home)
    assert invoke("shortcut").exit_code == invoke("shortcut").exit_code == 0 and path.exists()
    assert invoke("shortcut", "--remove").exit_code == 0 and not path.exists()
    assert "no launcher" in invoke("shortcut", "--remove").output


@needs.posix
def test_desktop_entry_passes_any_folder_name(home):
    write_desktop_entry(entry := home / "leggio.desktop", noting(home / "noted"))
    subprocess.run([needs.program("gio"), "launch", entry], check=True)
    assert noted(home / "noted") == AWKWARD


@needs.posix
def test_mac_application_passes_any_folder_name_and_asks_for_the_microphone(home):
    write_app(app := launcher_path("darwin"), noting(home / "noted"))
    about = plistlib.loads((app / "Contents" / "Info.plist").read_bytes())
    subprocess.run([app / "Contents" / "MacOS" / about["CFBundleExecutable"]], check=True)
    assert noted(home / "noted") == AWKWARD
    assert about["NSMicrophoneUsageDescription"]
