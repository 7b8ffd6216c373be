import os
import shutil
import subprocess
import sys

import needs
import numba
import pytest

from leggio.system import kernel_cache
from leggio.system.kernel import kernel

FILES = {
    "constants.py": "FACTOR = 2\n",
    "inner.py": """
import constants
from leggio.system.kernel import kernel

@kernel
def scaled(value):
    return constants.FACTOR * value
""",
    "outer.py": """
import sys
from typing import NamedTuple
from inner import scaled
from leggio.system.kernel import kernel

class Pair(NamedTuple):
    first: int
    second: int

@kernel
def outer(pair):
    return scaled(pair.first) + 1

print(outer(Pair(10, 20)), "numba.np.polynomial.polynomial_functions" in sys.modules)
if len(sys.argv) > 1:
    print(scaled(0.25))
""",
}


class Installation:
    def __init__(self, folder, **environment):
        self.folder, self.environment = folder, environment
        folder.mkdir()
        for name, text in FILES.items():
            (folder / name).write_text(text, encoding="utf-8")

    def start(self, *arguments):
        command = [sys.executable, "-B", self.folder / "outer.py", *arguments]
        pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        return subprocess.Popen(command, text=True, env=os.environ | self.environment, **pipes)

    def run(self, *arguments):
        """What it printed, as words, and what it said."""
        printed, said = self.start(*arguments).communicate()
        return printed.split(), said

    def edit(self, name, old, new):
        (self.folder / name).write_text(FILES[name].replace(old, new), encoding="utf-8")


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    """A cache that two first runs have filled at once."""
    folder = tmp_path_factory.mktemp("kernels")
    first = Installation(folder / "first", NUMBA_CACHE_DIR=str(folder / "cache"))
    for run in [first.start(), first.start()]:
        assert run.communicate()[0].split()[0] == "21"
    return folder / "cache"


@pytest.fixture
def installed(filled, tmp_path):
    return Installation(tmp_path / "code", NUMBA_CACHE_DIR=str(shutil.copytree(filled, tmp_path / "cache")))


def test_an_equal_installation_elsewhere_leaves_the_compiler_asleep(installed):
    installed.edit("constants.py", "\n", "\nUNRELATED = 1\n")
    assert installed.run() == (["21", str(not kernel_cache.LOADS_WITHOUT_COMPILER)], "")


def test_a_new_kernel_compiles_beside_a_cached_one_and_says_so(installed):
    printed, said = installed.run("and another")
    assert printed[::2] == ["21", "0.5"]
    assert said.startswith("Compiling")


@pytest.mark.parametrize(
    ("name", "old", "new", "result"),
    [
        ("constants.py", "2", "3", "31"),
        ("inner.py", "* value", "+ value", "13"),
        ("outer.py", "first: int\n    second: int", "second: int\n    first: int", "41"),
    ],
    ids=["constant", "callee", "fields"],
)
def test_a_change_in_what_a_kernel_is_built_from_is_noticed(installed, name, old, new, result):
    installed.edit(name, old, new)
    assert installed.run()[0][0] == result


def test_a_kernel_can_be_compiled_ahead_by_a_second_process(installed):
    ahead = "from leggio.system.kernel import compile_ahead; compile_ahead(scaled, 1.0); print(scaled(0.25))"
    installed.edit("outer.py", "print(scaled(0.25))", f"{ahead}; print(len(scaled.stats.cache_hits))")
    assert installed.run("and another")[0][2:] == ["0.5", "1"]


@needs.posix
def test_a_terminal_sees_the_progress(installed):
    installed.edit("outer.py", "class Pair", "sys.modules['leggio.system.kernel_progress']._EVERY_S = 0\nclass Pair")
    installed.edit("constants.py", "2", "4")
    ours, theirs = os.openpty()
    subprocess.run(
        [sys.executable, installed.folder / "outer.py"], env=os.environ | installed.environment, stderr=theirs
    )
    assert b"functions done" in os.read(ours, 4096)
    os.close(ours), os.close(theirs)


def test_other_numba_code_in_the_process_is_compiled_as_usual():
    assert kernel(lambda value: max(value, 2))(1) == 2
    assert numba.njit(lambda value: max(value, 3))(1) == 3


def test_a_damaged_file_is_compiled_again(installed, tmp_path):
    (file,) = (tmp_path / "cache").rglob("*.kernel")
    file.write_bytes(file.read_bytes()[:500])
    assert installed.run()[0][0] == "21"
    assert file.stat().st_size > 500


def test_a_cache_that_cannot_be_written_costs_only_time(tmp_path):
    (tmp_path / "file").touch()
    printed, said = Installation(tmp_path / "code", NUMBA_CACHE_DIR=str(tmp_path / "file")).run()
    assert printed[0] == "21"
    assert "cannot be written" in said


def test_the_cache_is_the_users_own(monkeypatch):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    assert kernel_cache.cache_folder().parent == kernel_cache.platformdirs.user_cache_path("leggio", False)


def test_pruning_keeps_the_kernels_that_were_used_last(tmp_path):
    for age, name in enumerate(["new", "older", "oldest"]):
        (tmp_path / name).write_bytes(bytes(10))
        os.utime(tmp_path / name, (1e9 - age, 1e9 - age))
    kernel_cache.prune(tmp_path, 25)
    assert {file.name for file in tmp_path.iterdir()} == {"new", "older"}
