"""Through real PortAudio, in a process of its own, because PortAudio finds its devices only once."""

import json
import subprocess
import sys
from contextlib import contextmanager

import numpy as np
import pytest
import soundfile
from virtual_microphone import virtual_microphone

LISTENER = """
import json, sys, threading, time
import numpy as np
from leggio.audio.io.microphone import Microphone
from leggio.audio.io.faults import Notice
with Microphone("pulse", channel=json.loads(sys.argv[1])) as microphone:
    threading.Thread(target=lambda: (sys.stdin.read(), microphone.close())).start()
    samples, second, sizes = 0, [], []
    for item in microphone:
        if isinstance(item, Notice):
            print(json.dumps({"kind": item.kind}), flush=True)
            continue
        samples += len(item)
        second.extend(item)
        sizes.append(len(item) / microphone.rate)
        if len(second) > microphone.rate / 4:
            hz = int(np.abs(np.fft.rfft(second, microphone.rate)).argmax())
            lag = time.perf_counter() - samples / microphone.rate
            print(json.dumps({"kind": "sound at", "hz": hz, "lag": lag, "block_s": np.median(sizes)}), flush=True)
            second = []
"""


@contextmanager
def listening(microphone, channel=None):
    command = [sys.executable, "-c", LISTENER, json.dumps(channel)]
    with subprocess.Popen(command, env=microphone.env, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as listener:
        reports = map(json.loads, listener.stdout)

        def wait_for(kind, hz=None):
            for _, report in zip(range(80), reports, strict=False):
                if report["kind"] == kind and (hz is None or abs(report["hz"] - hz) < 3):
                    return report
            return pytest.fail(f"no {kind} {hz or ''} came")

        wait_for("sound at")
        try:
            yield wait_for
        finally:
            listener.stdin.close()
    assert listener.returncode == 0


def tones(path, *channels):
    time_s = np.arange(10 * 48000) / 48000
    soundfile.write(path, np.stack([gain * np.sin(2 * np.pi * hz * time_s) for hz, gain in channels], axis=1), 48000)
    return path


def test_chosen_channel_is_heard_alone(tmp_path):
    with virtual_microphone() as microphone, listening(microphone, channel=2) as wait_for:
        microphone.play(tones(tmp_path / "tones.wav", (440, 0.8), (660, 0.1)))
        assert wait_for("sound at", 660)


SLOW_READER = """
import time
from leggio.audio.io import microphone as module
module.LISTENING = module.Listening(backlog_blocks=10)
with module.Microphone("pulse") as microphone:
    samples, lags, kinds = 0, [], []
    for item in microphone:
        if isinstance(item, module.Notice):
            kinds.append(item.kind)
            continue
        samples += len(item)
        lags.append(time.perf_counter() - samples / microphone.rate)
        if len(lags) == 40:
            time.sleep(1)
        if len(lags) == 120:
            microphone.close()
print(kinds.count("overflow"), min(lags[:40]) - min(lags[80:]))
"""


def test_overflow_is_counted_and_filled():
    with virtual_microphone() as microphone:
        said = subprocess.check_output([sys.executable, "-c", SLOW_READER], env=microphone.env, timeout=60)
    overflows, clock_error_s = map(float, said.split())
    assert overflows >= 1
    assert clock_error_s == pytest.approx(0, abs=0.3)  # The gap itself is 0.9 s.


def test_unplugged_microphone_is_reported_and_reopened_with_a_true_clock(tmp_path):
    with virtual_microphone() as microphone, listening(microphone) as wait_for:
        before = min(wait_for("sound at")["lag"] for _ in range(3))
        microphone.unplug()
        wait_for("lost")
        microphone.plug_in()
        wait_for("reopened")
        microphone.play(tones(tmp_path / "tones.wav", (440, 0.5), (440, -0.5)))
        after = min(wait_for("sound at", 440)["lag"] for _ in range(3))
    assert after == pytest.approx(before, abs=0.3)  # The gap itself is 2 s or more.


def test_blocks_are_as_long_as_the_followers_frames():
    with virtual_microphone() as microphone, listening(microphone) as wait_for:
        assert wait_for("sound at")["block_s"] == 0.01
