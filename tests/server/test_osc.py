import socket
import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pythonosc.osc_bundle_builder import IMMEDIATELY, OscBundleBuilder
from pythonosc.osc_message import OscMessage
from serving import OscTarget, demo_time, free_port, serving

from leggio.clients import demo
from leggio.score import read_score
from leggio.server.network import Address, parse_address
from leggio.server.outputs.osc import datagram, requests

TAGS = {
    "/leggio/position": [float, float, float],
    "/leggio/measure": [int, str, int],
    "/leggio/beat": [int, float],
    "/leggio/note": [int, str],
    "/leggio/next": [float],
    "/leggio/page": [int],
    "/leggio/state": [str],
    "/leggio/cue": [str],
    "/rain": [int, float, str],
}


class Patch:
    """A server with two live targets and one that is down, and a socket to command it from."""

    def __init__(self, server, targets, port):
        self.server, (self.target, self.other), self._port = server, targets, port

    def send(self, data):
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
            sender.sendto(data, ("127.0.0.1", self._port))


@pytest.fixture(scope="module")
def patch(tmp_path_factory):
    folder = tmp_path_factory.mktemp("osc")
    (folder / "cues.csv").write_text("measure,beat,name,osc\n3,2,rain,/rain 1 0.5 heavy")
    (folder / "set.csv").write_text(f"score,cues\n{demo.SCORE},cues.csv\n{demo.SCORE}")
    port, down = free_port(), f"127.0.0.1:{free_port()}"
    with OscTarget() as first, OscTarget() as second:
        targets = ["--osc", down, "--osc", first.address, "--osc", second.address.replace("127.0.0.1", "localhost")]
        with serving(
            "serve", folder / "set.csv", "--device", "browser", "--no-record", "--osc-in", port, *targets
        ) as server:
            with server.client() as client:
                client.play(0, demo_time("17"))
                client.settle()
            first.until("/leggio/measure", 17)
            yield Patch(server, (first, second), port)


def sent(target, address):
    return [message.params for message in target.heard if message.address == address]


def test_every_message_has_its_documented_types(patch):
    assert {(message.address, *map(type, message.params)) for message in patch.target.heard} == {
        (address, *types) for address, types in TAGS.items()
    }


def test_target_that_is_down_costs_the_others_nothing(patch):
    patch.other.until("/leggio/measure", 17)
    assert [message.dgram for message in patch.other.heard] == [m.dgram for m in patch.target.heard][
        : len(patch.other.heard)
    ]


def test_bars_notes_cues_and_pages_are_the_ones_played(patch):
    bars, notes = sent(patch.target, "/leggio/measure"), sent(patch.target, "/leggio/note")
    assert [5, "4", 2] in bars
    assert [11, "10", 1] in bars
    assert {tuple(note) for note in notes} <= {(note.pitch, note.id) for note in read_score(demo.SCORE).notes}
    assert sent(patch.target, "/leggio/cue") == [["rain"], ["rain"], ["A"]]
    assert sent(patch.target, "/rain") == [[1, 0.5, "heavy"]] * 2
    assert sent(patch.target, "/leggio/page") == [[1], [2]]


@pytest.mark.parametrize(("place", "bar"), [("12", 13), (14, 15), (20.0, 21), ("rain", 4), ("B", 19)])
def test_goto_takes_a_bar_of_any_type_or_a_cues_name(patch, place, bar):
    patch.send(datagram("/leggio/goto", place))
    assert patch.target.until("/leggio/measure", bar)[1] == str(bar - 1)


def test_commands_work_after_malformed_datagrams(patch):
    for junk in (b"", b"\xff" * 64, b"/leggio/goto\0\0\0\0,s\0\0\xff\xfe\0\0", datagram("/leggio/goto")):
        patch.send(junk)
    for command, state in (("pause", "paused"), ("resume", "waiting"), ("pause", "paused"), ("reset", "waiting")):
        patch.send(datagram(f"/leggio/{command}"))
        assert patch.target.until("/leggio/state") == [state]


def test_set_list_steps_over_osc(patch):
    patch.send(datagram("/leggio/piece", "next"))
    assert patch.target.until("/leggio/piece")[0] == 2
    patch.send(datagram("/leggio/piece", 1.0))
    assert patch.target.until("/leggio/piece")[0] == 1


def test_bundles_are_unpacked():
    bundle = OscBundleBuilder(IMMEDIATELY)
    for data in (datagram("/leggio/goto", 7), datagram("/other"), datagram("/leggio/resume")):
        bundle.add_content(OscMessage(data))
    assert list(requests(bundle.build().dgram, None)) == [("goto", [7]), ("resume", [])]


def test_bundle_with_a_negative_size_is_dropped():
    assert list(requests(b"#bundle\0" + bytes(8) + struct.pack(">ii", -4, 0), None)) == []


def test_command_from_the_network_needs_the_token_last():
    assert list(requests(datagram("/leggio/goto", 7, "secret"), "secret")) == [("goto", [7])]
    assert list(requests(datagram("/leggio/goto", 7), "secret")) == []
    assert list(requests(datagram("/leggio/pause"), "secret")) == []


@given(st.text("ifsbhdtmrTFN[]x", max_size=4), st.binary(max_size=32))
def test_any_arguments_are_read_or_dropped(tags, body):
    data = b"/leggio/goto\0\0\0\0" + f",{tags}".encode().ljust(4 * (len(tags) // 3 + 1), b"\0") + body
    assert [kind for kind, _ in requests(data, None)] in ([], ["goto"])


@pytest.mark.parametrize(
    ("text", "address"), [("9000", ("127.0.0.1", 9000)), ("mac.local:1", ("mac.local", 1)), ("[::1]:9", ("::1", 9))]
)
def test_addresses_are_read_as_typed(text, address):
    assert parse_address(text) == Address(*address)
