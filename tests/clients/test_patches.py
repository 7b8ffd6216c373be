"""The Pd object in real Pd against the real server, and the structure of the Max object."""

import json
import socket
import subprocess
import threading
from contextlib import contextmanager

import needs
import pytest
from serving import OscTarget, demo_time, eventually, free_port, serving

from leggio.clients import demo
from leggio.clients.cli.patches import patches
from leggio.errors import LeggioError
from leggio.server.outputs.osc import datagram

OUTLETS = ("position", "measure", "beat", "note", "next", "page", "state", "cue", "other", "ahead")
COMMANDS = ("goto", "pause", "resume", "reset", "piece", "cue")


@pytest.fixture
def folder(tmp_path):
    patches(tmp_path)
    return tmp_path


def pd_command(patch, *options):
    return [needs.program("pd"), "-nogui", "-noprefs", "-nosound", "-nomidi", "-nrt", "-stderr", *options, patch]


@contextmanager
def printing_pd(patch):
    """Yield the lines that Pd prints, once the patch has printed that it is ready."""
    printed = []
    with subprocess.Popen(pd_command(patch, "-send", "pd dsp 1"), stderr=subprocess.PIPE, text=True) as pd:
        reader = threading.Thread(target=lambda: printed.extend(map(str.strip, pd.stderr)))
        reader.start()
        try:
            eventually(lambda: "ready: bang" in printed)
            yield printed
        finally:
            pd.kill()
            reader.join()


@contextmanager
def running_pd(folder, listen, control):
    """Yield the lines that Pd prints, one print object to each outlet, and a function that sends to the inlet."""
    remote = free_port()
    boxes = [f"obj 0 0 leggio {listen} {control}", "obj 0 0 netreceive -u", "obj 0 0 loadbang"]
    boxes += [
        f"msg 0 0 listen {remote} 127.0.0.1",
        "obj 0 0 print ready",
        *(f"obj 0 0 print {name}" for name in OUTLETS),
    ]
    wires = ["1 0 0 0", "2 0 3 0", "3 0 1 0", "2 0 4 0", *(f"0 {n} {5 + n} 0" for n in range(len(OUTLETS)))]
    lines = ["#N canvas 0 0 400 300 12", *(f"#X {box}" for box in boxes), *(f"#X connect {wire}" for wire in wires)]
    (folder / "test.pd").write_text("".join(f"{line};\n" for line in lines))
    with printing_pd(folder / "test.pd") as printed, socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
        yield printed, lambda message: sender.sendto(f"{message};\n".encode(), ("127.0.0.1", remote))


def as_printed(message):
    """How Pd prints what an outlet should give for this OSC message."""
    words = [f"{value:g}" if isinstance(value, float) else str(value) for value in message.params]
    outlet = message.address.removeprefix("/leggio/")
    if outlet not in OUTLETS:
        return " ".join(["other:", *message.address.split("/")[1:], *words])
    return " ".join([f"{outlet}:", *(["symbol"] if outlet in ("state", "cue") else []), *words])


def test_pd_gives_out_all_that_the_server_sends_and_commands_it(folder):
    (folder / "cues.csv").write_text("measure,beat,name,osc\n10,2,bang,/synth/gain 0.5\n")
    listen, control = free_port(), free_port()
    with running_pd(folder, listen, control) as (printed, send), OscTarget() as witness:
        send("pause")  # Nobody listens yet, which makes Pd hang up.
        options = ["--osc", f"127.0.0.1:{listen}", "--osc", witness.address, "--osc-in", control, "--cues", "cues.csv"]
        options += ["--ahead", "0.1"]
        with serving("serve", demo.SCORE, "--device", "browser", "--no-record", *options, cwd=folder) as server:
            with server.client() as player:
                player.until("state")
                send("goto 9")
                player.until("position", measure="9")
                for start_s in (demo_time("9") - 0.2 + seconds for seconds in range(4)):
                    player.play(start_s, start_s + 1)
                    player.settle()
                send("cue fire")
                witness.until("/leggio/cue", "B")
                send("goto B")
                player.until("page", page=2)
                send("pause")
                witness.until("/leggio/state", "paused")
                eventually(lambda: "state: symbol paused" in printed)
            outputs = [line for line in printed if line.partition(":")[0] in OUTLETS]
    assert outputs == [as_printed(message) for message in witness.heard]
    assert {line.partition(":")[0] for line in outputs} == set(OUTLETS)
    assert {"measure: 11 10 1", "note: 76 n89", "cue: symbol A", "cue: symbol bang"} <= set(outputs)


def test_pd_sends_to_another_address_with_the_token_last(folder):
    with running_pd(folder, free_port(), free_port()) as (_, send), OscTarget() as target:
        for message in (f"connect {target.address.replace(':', ' ')}", "token s3cret", "reset", "piece next"):
            send(message)
        assert target.until("/leggio/reset") == ["s3cret"]
        assert target.until("/leggio/piece") == ["next", "s3cret"]


@pytest.mark.parametrize("name", ["leggio-help.pd", "leggio-example.pd", "leggio-pattern.pd"])
def test_the_help_and_the_example_load_without_complaint(folder, name):
    for patch in (folder / "leggio.pd", folder / name):  # The usual port may be in use on this machine.
        patch.write_text(patch.read_text().replace("9000", str(free_port())))
    loaded = subprocess.run(pd_command(folder / name, "-send", "pd dsp 1; pd quit"), capture_output=True, timeout=60)
    assert (loaded.returncode, loaded.stderr) == (0, b"")


def test_the_pattern_sounds_each_announced_beat_when_it_is_due(folder):
    port = free_port()
    probes = ["timer", "print after", "threshold~ 0.02 100 0.02 100", "print drum", "loadbang", "print ready", "t b"]
    wires = ["4 0 25 0", "25 0 19 0", "7 0 26 0", "26 0 19 1", "19 0 20 0", "10 0 21 0", "21 0 22 0", "23 0 24 0"]
    added = [*(f"#X obj 0 0 {probe};" for probe in [*probes, "t b"]), *(f"#X connect {wire};" for wire in wires)]
    text = (folder / "leggio-pattern.pd").read_text().replace("leggio, f", f"leggio {port}, f")
    (folder / "test.pd").write_text(text + "\n".join(added) + "\n")
    with printing_pd(folder / "test.pd") as printed, socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
        sender.sendto(datagram("/leggio/ahead", 4, 3.0, 0.25), ("127.0.0.1", port))
        eventually(lambda: "after: 240" in printed)  # by Pd's own clock, with 10 ms left for its output
        assert "drum: bang" not in printed
        sender.sendto(datagram("/leggio/ahead", 5, 1.0, 0.125), ("127.0.0.1", port))
        eventually(lambda: {"after: 115", "drum: bang"} <= set(printed))


def test_the_max_patch_has_the_outlets_and_commands_of_the_pd_object(folder):
    patcher = json.loads((folder / "leggio.maxpat").read_text())["patcher"]
    boxes = {each["box"]["id"]: each["box"] for each in patcher["boxes"]}
    wires = {}
    for line in (each["patchline"] for each in patcher["lines"]):
        (source, outlet), (target, inlet) = line["source"], line["destination"]
        assert outlet < boxes[source]["numoutlets"] and inlet < boxes[target]["numinlets"]
        wires[source, outlet] = boxes[target]

    def path_from(box, outlet=0):
        return [box := wires[box["id"], outlet], *path_from(box)] if (box["id"], outlet) in wires else []

    receiver = next(box for box in boxes.values() if box.get("text") == "udpreceive #1")  # binds no port but its own
    arguments = next(box for box in boxes.values() if box.get("text") == "patcherargs 9000 9001")
    assert [box.get("text") for box in path_from(arguments)[1:3]] == ["port $1", "udpreceive #1"]
    route = path_from(receiver)[0]
    routed = [name for name in OUTLETS if name != "other"]
    assert route["text"].split() == ["route", *(f"/leggio/{name}" for name in routed)]
    # Max numbers a patch's outlets from left to right.
    outlets = sorted(
        (box for box in boxes.values() if box["maxclass"] == "outlet"), key=lambda b: b["patching_rect"][0]
    )
    assert outlets == [wires[route["id"], [*routed, "other"].index(name)] for name in OUTLETS]
    assert tuple(box["comment"].partition(":")[0] for box in outlets) == OUTLETS

    commands = path_from(next(box for box in boxes.values() if box["maxclass"] == "inlet"))[0]
    for command in COMMANDS:
        first, *_, last = path_from(commands, commands["text"].split()[1:].index(command))
        assert (first["text"].split()[-1], last["text"]) == (f"/leggio/{command}", "udpsend 127.0.0.1 9001")
    loop = path_from(commands, commands["text"].split()[1:].index("loop"))[0]
    assert loop["text"] == "route bang"  # which is what is left of a `loop` without bars
    for outlet, text in enumerate(["/leggio/loop", "prepend /leggio/loop"]):
        assert [box["text"] for box in path_from(loop, outlet)] == [text, "append", "udpsend 127.0.0.1 9001"]


def test_a_patch_that_the_user_changed_is_not_overwritten(folder):
    patches(folder)
    (folder / "leggio.pd").write_text("mine")
    with pytest.raises(LeggioError, match=r"leggio\.pd is there already"):
        patches(folder)
    assert (folder / "leggio.pd").read_text() == "mine"
