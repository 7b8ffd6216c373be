"""The shape of the package, and of the command as a whole."""

import ast
import os
import re
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

from leggio.clients.cli.main import app

ROOT = Path(__file__).parents[1]
FOLDERS = ["system", "score", "audio", "follower", "refine", "server", "clients"]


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
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.ImportFrom) and node.level == len(path.relative_to(ROOT).parts):
                names = [node.module.split(".")[0]] if node.module else [alias.name for alias in node.names]
                assert set(names) <= allowed, path
            elif isinstance(node, ast.Import | ast.ImportFrom):
                assert not ast.unparse(node).split()[1].startswith("leggio"), path


def test_help_imports_no_numerical_library_and_shows_examples():
    done = leggio("--help", options=["-X", "importtime"], NO_COLOR="1")
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "numba", "scipy", "soundfile", "verovio"}
    assert "leggio demo" in done.stdout
    assert "\x1b" not in done.stdout


@pytest.mark.parametrize("command", ["", *typer.main.get_command(app).commands])
def test_help_shows_no_programmers_notation(command):
    shown = CliRunner().invoke(app, [*command.split(), "--help"]).output
    assert "Usage" in shown
    assert not re.findall(r"<[a-z |\[\]]+>|\{[A-Z]+\}", shown)


def test_the_client_imports_no_numerical_library():
    code = "import sys, leggio.clients.client; print(*sys.modules)"
    imported = subprocess.check_output([sys.executable, "-P", "-c", code], text=True).split()
    assert "websockets" in imported
    assert not {"numpy", "numba"} & set(imported)


def test_text_is_never_left_to_the_systems_encoding():
    def opens_text(call):
        name, words = getattr(call.func, "attr", getattr(call.func, "id", "")), ast.unparse(call)
        if name == "open" and re.match(r"open|\S*(path|file|draft|\))\.open", words, re.IGNORECASE):
            return not re.search(r"'[rwax+]*b\+?'", words)
        is_call_of_ours = isinstance(call.func, ast.Name)
        return (name in ("read_text", "write_text") and not is_call_of_ours) or "text=True" in words

    unnamed = [
        f"{path.relative_to(ROOT)}:{node.lineno}"
        for folder in FOLDERS
        for path in (ROOT / folder).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Call) and opens_text(node) and "encoding=" not in ast.unparse(node)
    ]
    assert not unnamed


def test_commands_in_the_docs_need_no_quoting_that_windows_lacks():
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md")]
    lines = [line.split("  #")[0] for page in pages for line in page.read_text(encoding="utf-8").splitlines()]
    commands = [line for line in lines if re.match(r"\s*(leggio|pip install) ", line)]
    assert commands
    assert not [command for command in commands if re.search(r" '|\$|\\$", command)]


def test_version_is_the_projects():
    assert leggio("--version").stdout == f"leggio {version('leggio')}\n"


def test_a_shell_completes_commands(tmp_path):
    script = tmp_path / "leggio"
    script.write_text("from leggio.clients.cli.main import run; run()")
    asking = {**os.environ, "_LEGGIO_COMPLETE": "complete_bash", "COMP_WORDS": "leggio al", "COMP_CWORD": "1"}
    assert subprocess.run([sys.executable, script], capture_output=True, text=True, env=asking).stdout.split() == [
        "align"
    ]
