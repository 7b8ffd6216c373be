import multiprocessing
import os
import subprocess
import sys
import time
from contextlib import closing

import pytest
from serving import eventually

from leggio.errors import LeggioError
from leggio.system.worker import Worker, WorkerDied

SAVING = """
import pathlib, time
from leggio.system.atomic import atomic_path
with atomic_path(pathlib.Path({!r})) as draft:
    draft.write_bytes(b"half")
    time.sleep(120)
"""


def is_saving(folder):
    return any(path.stat().st_size for path in folder.iterdir())


def test_worker_that_dies_is_replaced():
    with closing(Worker("test")) as worker:
        with pytest.raises(WorkerDied, match="stopped"):
            worker.submit(os._exit, 1).result()
        assert worker.submit(os.getpid).result() != os.getpid()
        with pytest.raises(LeggioError, match=r"The test failed \(ValueError"):
            worker.submit(int, "x").result()


def test_worker_that_dies_while_it_starts_is_noticed():
    others = set(multiprocessing.active_children())
    with closing(Worker("test")) as worker:
        job = worker.submit(time.sleep, 120)
        eventually(lambda: set(multiprocessing.active_children()) - others).pop().kill()
        assert isinstance(job.exception(60), WorkerDied)


def test_worker_that_is_closed_while_it_saves_leaves_no_draft(tmp_path):
    with closing(Worker("test", low_priority=False)) as worker:
        worker.submit(exec, SAVING.format(str(tmp_path / "notes.csv")), {})
        eventually(lambda: is_saving(tmp_path))
    assert not list(tmp_path.iterdir())


def test_worker_whose_parent_is_killed_while_it_saves_leaves_no_draft(tmp_path):
    code = (
        "import sys, leggio.system.worker as w; w.Worker('', low_priority=False).submit(exec, sys.argv[1], {}).result()"
    )
    with subprocess.Popen([sys.executable, "-c", code, SAVING.format(str(tmp_path / "notes.csv"))]) as parent:
        eventually(lambda: is_saving(tmp_path))
        parent.kill()
    assert eventually(lambda: not list(tmp_path.iterdir()))
