"""A server that is open to the network and uses TLS, reached over loopback."""

import ssl
import subprocess
from itertools import takewhile

import ifaddr
import needs
import pytest
import soundfile
from serving import RATE, demo_sound, serving

from leggio.clients import demo
from leggio.clients.cli.terminal import announce
from leggio.errors import LeggioError
from leggio.server.network import PageAddress, reachable_hosts
from leggio.server.web.certificates import load_certificate


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("venue")
    certificate, key, sound = folder / "cert.pem", folder / "key.pem", folder / "a.flac"
    request = [
        "req",
        "-x509",
        "-newkey",
        "rsa:2048",
        "-nodes",
        "-subj",
        "/CN=leggio",
        "-addext",
        "subjectAltName=IP:127.0.0.1",
    ]
    subprocess.run(
        [needs.program("openssl"), *request, "-keyout", key, "-out", certificate], check=True, capture_output=True
    )
    soundfile.write(sound, demo_sound(), RATE)
    with serving("serve", demo.SCORE, sound, "--host", "0.0.0.0", "--tls", certificate, key) as server:
        server.tls = ssl.create_default_context(cafile=certificate)
        yield server


def test_address_comes_with_a_qr_code(server):
    assert len(server.token) > 20
    said = "".join(takewhile(lambda line: "give control" not in line, server.process.stdout))
    assert ("█" in said) == reachable_hosts("0.0.0.0")[0].likely


def test_each_real_network_gets_a_code_and_virtual_ones_come_last(monkeypatch, capsys):
    adapters = {
        "lo": "127.0.0.1",
        "VirtualBox Host-Only Ethernet Adapter": "192.168.56.1",
        "docker0": "172.17.0.1",
        "utun4": "100.64.0.3",
        "en5": "169.254.3.4",
        "en0": "10.0.0.7",
        "Intel(R) Wi-Fi 6": "192.168.1.20",
    }
    found = [ifaddr.Adapter(name, name, [ifaddr.IP(ip, 24, name)]) for name, ip in adapters.items()]
    monkeypatch.setattr(ifaddr, "get_adapters", lambda: found)
    announce([PageAddress(f"http://{host.name}/?token=t", host) for host in reachable_hosts("0.0.0.0")])
    parts = capsys.readouterr().out.split("The page is at http://")[1:]
    assert [part.partition("/")[0] for part in parts[:2]] == ["192.168.1.20", "10.0.0.7"]
    assert ["█" in part for part in parts] == [True, True, False, False, False, False]
    assert "en0" in parts[1]


@pytest.mark.parametrize("query", ["", "?token=", "?token=wrong", "?token=%ff"])
def test_without_the_token_one_may_watch_and_no_more(server, query):
    with server.client(query) as client:
        for message in ({"type": "pause"}, {"type": "goto", "measure": "20"}, {"type": "audio", "rate": RATE}):
            client.send(**message)
            assert "token" in client.until("error")["message"]
        assert client.until("position")["notes"]
    assert server.get(f"/{query}").status == 200
    assert [server.get(f"/{path}{query}").status for path in ("source.wav", "take.wav", "export/csv")] == [403] * 3


def test_token_gives_control_and_the_sound(server):
    with server.client(f"?token={server.token}") as client:
        client.send("pause")
        client.until("state", state="paused")
        client.send("resume")
        client.send("audio", rate=RATE)
        assert "following a file" in client.until("error")["message"]
    part = server.get(f"/source.wav?token={server.token}", Range="bytes=8-11")
    assert (part.status, part.body) == (206, b"WAVE")


def test_sound_is_served_by_ranges(server):
    path = f"/source.wav?token={server.token}"
    whole = server.get(path).body
    for asked, part in (("7-", whole[7:]), ("-3", whole[-3:]), ("0-1", whole[:2])):
        assert server.get(path, Range=f"bytes={asked}").body == part
    assert server.get(path, Range=f"bytes={len(whole)}-").status == 416


def test_files_that_are_no_certificate_get_a_sentence():
    with pytest.raises(LeggioError, match="PEM"):
        load_certificate(demo.SCORE, demo.SCORE)
