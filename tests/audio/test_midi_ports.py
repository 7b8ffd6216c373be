"""Through mido and RtMidi, on a private JACK server: a container has no ALSA sequencer."""

import os
import subprocess
import sys

import needs

SESSION = """
import time, mido
from leggio.audio.io.midi_ports import MidiInput, open_midi_output
from leggio.audio.io.faults import Notice

def plug_in():
    return mido.open_output("keys", virtual=True, client_name="Stage Piano")

def wait_for(items):
    item = next(item for _, item in zip(range(3000), items) if isinstance(item, Notice) or item.keys)
    print(item.kind if isinstance(item, Notice) else [(key.pitch, key.velocity) for key in item.keys])

piano = plug_in()
with MidiInput("stage piano") as port:
    items = iter(port)
    print(next(items).until_s < next(items).until_s)
    time.sleep(0.1)
    for message in ("control_change", "note_on channel=9", "note_on note=60 velocity=90", "note_off note=60"):
        piano.send(mido.Message.from_str(message))
    wait_for(items), wait_for(items)
    piano.close()
    wait_for(items)
    piano = plug_in()
    wait_for(items)
    time.sleep(0.1)
    piano.send(mido.Message("note_on", note=62))
    wait_for(items)
piano.close()
with mido.open_input("turns", virtual=True, client_name="Reader") as reader, open_midi_output("reader") as output:
    time.sleep(0.1)
    output.send(mido.Message("program_change", program=7))
    print(reader.receive().program)
"""


def test_keyboard_is_heard_lost_and_found_again_and_an_output_is_reached():
    name = f"leggio-test-{os.getpid()}"
    env = {**os.environ, "JACK_DEFAULT_SERVER": name, "MIDO_BACKEND": "mido.backends.rtmidi/UNIX_JACK"}
    command = [needs.program("jackd"), "--name", name, "--no-realtime", "--sync", "-d", "dummy"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as server:
        try:
            subprocess.run([needs.program("jack_wait"), "--wait", "--timeout", "20"], env=env, check=True)
            said = subprocess.run([sys.executable, "-c", SESSION], env=env, capture_output=True, text=True, timeout=60)
        finally:
            server.terminate()
    assert said.stdout.splitlines() == ["True", "[(60, 90)]", "[(60, 0)]", "lost", "reopened", "[(62, 64)]", "7"], said
