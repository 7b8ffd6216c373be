import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import needs
import pytest

from leggio.errors import LeggioError
from leggio.system.atomic import atomic_path


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "notes.csv"
    path.write_text("old")
    return path


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(old):
    with pytest.raises(KeyboardInterrupt), atomic_path(old) as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert [(path, path.read_text()) for path in old.parent.iterdir()] == [(old, "old")]


def test_a_killed_writer_leaves_the_old_file(old):
    script = (
        "import os, pathlib, sys; from leggio.system.atomic import atomic_path\n"
        "with atomic_path(pathlib.Path(sys.argv[1])) as draft: draft.write_text('half'); os.kill(os.getpid(), 9)"
    )
    assert subprocess.run([sys.executable, "-c", script, old]).returncode in (-9, 9)
    assert old.read_text() == "old"


def test_a_process_that_ends_in_a_block_can_take_its_draft_away(old):
    script = (
        "import os, pathlib, sys; from leggio.system.atomic import atomic_path, discard_drafts\n"
        "with atomic_path(pathlib.Path(sys.argv[1])) as draft: draft.write_text('half'); discard_drafts(); os._exit(7)"
    )
    assert subprocess.run([sys.executable, "-c", script, old]).returncode == 7
    assert [(path, path.read_text()) for path in old.parent.iterdir()] == [(old, "old")]


@needs.posix
def test_a_link_and_the_permissions_survive(old, tmp_path):
    old.chmod(0o600)
    (link := tmp_path / "link.csv").symlink_to(old)
    with atomic_path(link) as draft:
        draft.write_text("new")
    assert (link.is_symlink(), old.read_text(), old.stat().st_mode & 0o777) == (True, "new", 0o600)


@needs.posix
def test_a_pipe_is_written_to_and_stays_a_pipe(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    received = []
    reader = threading.Thread(target=lambda: received.append(pipe.read_text()), daemon=True)
    reader.start()
    with atomic_path(pipe) as draft:
        draft.write_text("new")
    reader.join(10)
    assert (received, pipe.is_fifo()) == (["new"], True)


@needs.posix
def test_standard_output_that_is_appended_to_a_file_keeps_that_file(old):
    script = (
        "import pathlib; from leggio.system.atomic import atomic_path\n"
        "with atomic_path(pathlib.Path('/dev/stdout')) as draft: draft.write_text(' and new')"
    )
    with old.open("a") as output:
        subprocess.run([sys.executable, "-c", script], stdout=output, check=True)
    assert old.read_text() == "old and new"


def test_a_place_that_cannot_be_written_gets_a_sentence(old):
    with pytest.raises(LeggioError, match=r"inside\.csv cannot be written"), atomic_path(old / "inside.csv"):
        pass


@needs.posix
def test_a_terminated_writer_takes_its_draft_away(old):
    script = (
        "import os, pathlib, sys; from leggio.system import atomic; atomic.discard_drafts_on_signals()\n"
        "with atomic.atomic_path(pathlib.Path(sys.argv[1])): os.kill(os.getpid(), 15)"
    )
    assert subprocess.run([sys.executable, "-c", script, old]).returncode == -signal.SIGTERM
    assert list(old.parent.iterdir()) == [old]


def test_work_is_kept_beside_a_file_that_a_spreadsheet_holds_open(old, monkeypatch):
    def refuse(*_):
        raise PermissionError

    if os.name == "posix":  # where an open file can be replaced
        monkeypatch.setattr(Path, "replace", refuse)
    old.with_name("notes (2).csv").write_text("earlier")
    with old.open(), pytest.raises(LeggioError, match=r"open in another .* \(3\)\.csv"), atomic_path(old) as draft:
        draft.write_text("new")
    kept = {path.name: path.read_text() for path in old.parent.iterdir()}
    assert kept == {"notes.csv": "old", "notes (2).csv": "earlier", "notes (3).csv": "new"}
