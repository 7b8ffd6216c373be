"""A program that was written against a release keeps working."""

import importlib
import inspect
import json
from pathlib import Path

import pytest
import typer
from serving import OscTarget, leggio, read_log, serving

from leggio.clients import demo
from leggio.clients.cli.main import app

HERE = Path(__file__).parent
FILES = HERE / "files"
OFFERED = json.loads((HERE / "offered.json").read_text())


def assert_callable_as_released(function, released):
    signature = inspect.signature(function)
    positional = [name for name, kind, _ in released if kind == "POSITIONAL_OR_KEYWORD"]
    assert list(signature.parameters)[: len(positional)] == positional
    signature.bind(*positional, **{name: None for name, kind, _ in released if kind == "KEYWORD_ONLY"})
    signature.bind(**{name: None for name, _, optional in released if not optional})


@pytest.mark.parametrize("name", OFFERED["names"])
def test_python_name_takes_the_same_arguments(name):
    module, attribute = name.split(":")
    found, released = getattr(importlib.import_module(module), attribute), OFFERED["names"][name]
    if "parameters" in released:
        assert_callable_as_released(found, released["parameters"])
    for member, parameters in released.get("members", {}).items():
        assert hasattr(found, member)
        if parameters:
            assert_callable_as_released(getattr(found, member), parameters)


@pytest.mark.parametrize("name", OFFERED["commands"])
def test_command_takes_the_same_arguments_and_options(name):
    parameters, released = typer.main.get_command(app).commands[name].params, OFFERED["commands"][name]
    arguments = [parameter.name for parameter in parameters if parameter.param_type_name == "argument"]
    assert arguments[: len(released["arguments"])] == released["arguments"]
    assert set(released["options"]) <= {option for parameter in parameters for option in parameter.opts}


def test_methods_and_formats_are_still_offered():
    from leggio.refine import METHODS
    from leggio.refine.exports import FORMATS

    assert set(OFFERED["methods"]) <= set(METHODS)
    assert set(OFFERED["formats"]) <= set(FORMATS)


def test_messages_keep_their_fields_and_osc_its_types(tmp_path):
    def fields(path):
        return {(message["type"], name, type(value)) for message in read_log(path) for name, value in message.items()}

    with OscTarget() as target:
        done = leggio(
            "follow", FILES / "waltz.musicxml", FILES / "waltz.flac", "--fast", "--cues", FILES / "cues.csv",
            "--log", tmp_path / "log.jsonl", "--record", tmp_path / "takes", "--osc", target.address,
        )  # fmt: skip
        assert done.returncode == 0, done.stderr
        target.until("/leggio/page", 2)
    assert fields(FILES / "log.jsonl") <= fields(tmp_path / "log.jsonl")
    assert {(message.address, *map(type, message.params)) for message in target.heard} >= {
        ("/leggio/position", float, float, float),
        ("/leggio/measure", int, str, int),
        ("/leggio/beat", int, float),
        ("/leggio/note", int, str),
        ("/leggio/next", float),
        ("/leggio/page", int),
        ("/leggio/state", str),
        ("/leggio/cue", str),
        ("/gain", int, float),
    }


def test_server_keeps_its_routes_and_commands():
    with serving("serve", demo.SCORE, FILES / "waltz.flac") as server, server.client() as client:
        client.until("refined")
        for route in ("/", "/alignment.json", "/export/csv", "/take.wav", "/source.wav"):
            assert server.get(route).status == 200, route
    with serving("serve", FILES / "set-list.csv", "--device", "browser", "--no-record") as server:  # noqa: SIM117
        with server.client() as client:
            client.send("goto", measure="12")
            client.until("position", measure="12")
            client.send("pause")
            client.until("state", state="paused")
            client.send("resume")
            client.until("state", state="waiting")
            client.send("reset")
            client.until("hello", piece=1)
            client.send("piece", piece="next")
            client.until("hello", piece=2)
