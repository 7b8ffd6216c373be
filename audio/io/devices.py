"""This machine's audio devices and MIDI ports: listing them, and finding the one that a user means."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Literal

from ...errors import LeggioError


@dataclass(frozen=True, slots=True)
class AudioDevice:
    number: int
    name: str
    system: str  # PortAudio's host API
    inputs: int
    outputs: int
    rate: int
    is_default_input: bool

    @property
    def lasting_name(self) -> str:
        """Without ALSA's number, which changes when it is plugged in again."""
        return self.name.split(" (hw:")[0]


def portaudio() -> Any:
    """The sounddevice module."""
    try:
        import sounddevice
    except OSError:
        remedy = "install it (Debian and Ubuntu: apt install libportaudio2; Fedora: dnf install portaudio)"
        raise LeggioError(f"Listening to a microphone needs the PortAudio library; {remedy}.") from None
    except Exception as error:  # Its own error class cannot be named when importing it fails.
        raise LeggioError(f"PortAudio cannot start ({error}); check that the sound system is running.") from None
    return sounddevice


def audio_devices() -> list[AudioDevice]:
    library = portaudio()
    systems = library.query_hostapis()
    return [
        AudioDevice(
            number=number,
            name=device["name"],
            system=systems[device["hostapi"]]["name"],
            inputs=device["max_input_channels"],
            outputs=device["max_output_channels"],
            rate=round(device["default_samplerate"]),
            is_default_input=number == library.default.device[0],
        )
        for number, device in enumerate(library.query_devices())
    ]


def input_names() -> list[str]:
    return list(dict.fromkeys(device.lasting_name for device in audio_devices() if device.inputs))


def rescan_audio_devices() -> None:
    """PortAudio lists devices only when it starts, and sounddevice has no public way to start it again."""
    library = portaudio()
    if library._initialized:
        library._terminate()
    library._initialize()


def find_audio_input(wanted: str | int | None) -> AudioDevice:
    """An input by its number or by part of its name; with neither, the system's default."""
    inputs = {device.number: device for device in audio_devices() if device.inputs}
    if wanted is None:
        wanted = next((number for number, device in inputs.items() if device.is_default_input), None)
    return inputs[choose({number: device.name for number, device in inputs.items()}, wanted, "audio input")]


def midi_ports(direction: Literal["input", "output"]) -> list[str]:
    import mido

    try:
        with silenced_stderr():
            return getattr(mido, f"get_{direction}_names")()
    except ImportError:
        remedy = "use Python 3.12, or install a C++ compiler and run: pip install python-rtmidi"
        raise LeggioError(f"MIDI ports need python-rtmidi, which has no wheel from Python 3.13 on; {remedy}.") from None
    except Exception:  # Each of mido's backends has its own errors.
        raise LeggioError("This machine's MIDI system cannot be opened; on Linux, run: modprobe snd-seq.") from None


def find_midi_port(direction: Literal["input", "output"], wanted: str | int | None) -> str:
    """A port by its number or by part of its name; with neither, the first that is not Linux's own loopback."""
    names = dict(enumerate(midi_ports(direction)))
    if wanted is None:
        wanted = next((number for number, name in names.items() if "Midi Through" not in name), None)
    return names[choose(names, wanted, f"MIDI {direction}")]


def choose(names: Mapping[int, str], wanted: str | int | None, kind: str) -> int:
    """The number of the entry that is meant. Of entries that share a name, one for each driver, the first."""
    if not names:
        raise LeggioError(f"This machine has no {kind}; connect one, and check it with `leggio devices`.")
    text = str(next(iter(names)) if wanted is None else wanted).strip().casefold()
    if text.isdecimal():
        matches = [number for number in names if str(number) == text]
    else:
        matches = [number for number, name in names.items() if name.casefold() == text]
        matches = matches or [number for number, name in names.items() if text in name.casefold()]
    # Windows' oldest driver cuts names short, so a name that starts another is the same device.
    if matches and all(names[number].startswith(names[matches[0]]) for number in matches):
        return matches[0]
    choices = ", ".join(f"{number} ({names[number]})" for number in matches or names)
    problem = f"More than one {kind} matches" if matches else f"No {kind} matches"
    raise LeggioError(f"{problem} {str(wanted)[:60]!r}; choose from {choices}.")


@contextmanager
def silenced_stderr() -> Iterator[None]:
    """ALSA prints its own diagnostics for every device that it tries, which would bury our sentence."""
    saved = os.dup(2)
    try:
        with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), 2)
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)
