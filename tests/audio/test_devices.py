import sys

import pytest

from leggio.audio.io.devices import audio_devices, choose
from leggio.errors import LeggioError

NAMES = {1: "Microphone (Scarlett 2i", 4: "Microphone (Scarlett 2i2 USB)", 5: "Microphone (Webcam)"}


@pytest.mark.parametrize(("wanted", "number"), [(5, 5), ("4", 4), ("WEBCAM", 5), ("scarlett", 1), (None, 1)])
def test_device_is_chosen_by_number_or_part_of_its_name(wanted, number):
    assert choose(NAMES, wanted, "audio input") == number


@pytest.mark.parametrize(("wanted", "said"), [("micro", "More than one audio input"), ("2", "No audio input")])
def test_unclear_choice_lists_the_devices(wanted, said):
    with pytest.raises(LeggioError, match=rf"{said} matches '{wanted}'; choose from 1 .*Webcam"):
        choose(NAMES, wanted, "audio input")


def test_missing_portaudio_gets_its_remedy(monkeypatch):
    monkeypatch.delitem(sys.modules, "sounddevice", raising=False)
    monkeypatch.setattr("ctypes.util.find_library", lambda name: None)
    monkeypatch.setattr("platform.system", lambda: "Linux")
    with pytest.raises(LeggioError, match="apt install libportaudio2"):
        audio_devices()
