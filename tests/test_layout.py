"""The shape of the package, and of the command as a whole."""

import ast
import os
import subprocess
import sys
import tomllib
from importlib.metadata import version
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FOLDERS = ["system", "score", "audio", "follower", "refine", "server", "clients"]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())


def leggio(*arguments, options=(), **environment):
    command = [sys.executable, *options, "-P", "-c", "from leggio.clients.cli.main import run; run()", *arguments]
    return subprocess.run(command, capture_output=True, text=True, env={**os.environ, **environment}, check=True)


@pytest.mark.parametrize("folder", FOLDERS)
def test_a_folder_imports_only_from_those_above_it(folder):
    allowed = {
        "__version__",
        "errors",
        folder,
        *(FOLDERS[: FOLDERS.index(folder)] if folder != "audio" else ["system"]),
    }
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level == len(path.relative_to(ROOT).parts):
                names = [node.module.split(".")[0]] if node.module else [alias.name for alias in node.names]
                assert set(names) <= allowed, path
            elif isinstance(node, ast.Import | ast.ImportFrom):
                assert not ast.unparse(node).split()[1].startswith("leggio"), path


def test_every_folder_goes_into_the_wheel():
    found = {path.parent.name for path in ROOT.glob("*/__init__.py")} - {"benchmark", "training"}
    assert {f"{folder}/**" for folder in found} <= set(PROJECT["tool"]["setuptools"]["package-data"]["leggio"])


def test_help_imports_no_numerical_library_and_shows_examples():
    done = leggio("--help", options=["-X", "importtime"], NO_COLOR="1")
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "numba", "scipy", "soundfile", "verovio"}
    assert "leggio demo" in done.stdout
    assert "\x1b" not in done.stdout


def test_version_is_the_projects():
    assert leggio("--version").stdout == f"leggio {version('leggio')}\n"


def test_a_shell_completes_commands(tmp_path):
    script = tmp_path / "leggio"
    script.write_text("from leggio.clients.cli.main import run; run()")
    asking = {**os.environ, "_LEGGIO_COMPLETE": "complete_bash", "COMP_WORDS": "leggio al", "COMP_CWORD": "1"}
    assert subprocess.run([sys.executable, script], capture_output=True, text=True, env=asking).stdout.split() == [
        "align"
    ]
