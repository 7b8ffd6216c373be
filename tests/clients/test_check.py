import os
import socket
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile
from serving import invoke, leggio
from virtual_microphone import virtual_microphone

from leggio.clients import demo, sound_check
from leggio.errors import LeggioError


def findings(output):
    """By name: the verdict, and the sentence."""
    return {line[8:20].strip(): (line[:8].strip(), line[20:]) for line in output.splitlines()}


def test_a_sound_installation_passes_and_shows_the_microphones_level(tmp_path):
    soundfile.write(tmp_path / "tone.wav", 0.1 * np.sin(np.arange(120 * 8000) / 3), 8000)
    with virtual_microphone() as microphone:
        microphone.play(tmp_path / "tone.wav")
        done = leggio("check", "--device", "pulse", "--port", "0", env=microphone.env, cwd=tmp_path)
    found = findings(done.stdout)
    assert done.returncode == 0, done.stdout
    assert found["Microphone"] == ("ok", "pulse peaks at -20 dB.")
    assert {found[name][0] for name in ("Following", "Aligning", "Kernels", "Decoders", "Engraver", "Port")} == {"ok"}
    assert os.listdir(tmp_path) == ["tone.wav"]  # noqa: PTH208


def test_each_fault_gets_its_remedy_and_the_rest_is_still_tried(tmp_path):
    (tmp_path / "file").touch()
    with socket.create_server(("127.0.0.1", 0)) as other:
        options = ["--device", "no such thing", "--port", other.getsockname()[1], "--record", tmp_path / "file" / "in"]
        done = invoke("check", tmp_path / "gone.xml", *options)
    found = findings(done.stdout)
    assert isinstance(done.exception, LeggioError)
    assert [found[name][0] for name in ("Score", "Microphone", "Following")] == ["FAULT", "FAULT", "ok"]
    assert found["Port"][0] == "warning" and "--port" in found["Port"][1]
    assert found["Disk"][0] == "warning" and "--record" in found["Disk"][1]


def test_a_score_is_described():
    assert sound_check.score(demo.SCORE).startswith("Waltz for a Music Stand: 26 bars")


def test_a_disk_that_would_not_hold_a_concert_is_a_fault(tmp_path, monkeypatch):
    monkeypatch.setattr(sound_check.shutil, "disk_usage", lambda _: SimpleNamespace(free=259_200_000))
    with pytest.raises(LeggioError, match="only 30 minutes"):
        sound_check.disk(tmp_path)
