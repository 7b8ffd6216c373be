"""The command `check`: a sound check before the concert."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

from ...errors import LeggioError
from .parameters import Argument, Option


def check(
    score: Annotated[Path | None, Argument(metavar="SCORE", help="Also read and engrave this score.")] = None,
    device: Annotated[str | None, Option(metavar="NAME", help="The microphone, by name or number.")] = None,
    channel: Annotated[int | None, Option(metavar="N", min=1, help="Listen to one channel, from 1.")] = None,
    midi_in: Annotated[str | None, Option(metavar="NAME", help="The MIDI input that will be followed.")] = None,
    port: Annotated[int, Option(metavar="N", min=0, max=65535, help="The port of the page.")] = 8765,
    record: Annotated[Path, Option(metavar="DIR", help="The folder for takes.")] = Path("leggio-takes"),
) -> None:
    """Try all that a performance needs, and say what to do about each fault. Play while it listens.

    It compiles what is not compiled yet. The exit status is 0 if following can work.

    \b
    Examples:
      leggio check
      leggio check sonata.musicxml --device Scarlett --channel 1
    """
    from .. import sound_check as trials

    faults = warnings = 0

    def report(name: str, trial: Callable[[], str], *, needed: bool = False) -> None:
        nonlocal faults, warnings
        try:
            verdict, finding = "ok", trial()
        except LeggioError as error:
            verdict, finding = "FAULT" if needed else "warning", str(error)
        except Exception as error:  # a broken library is what this command is there to find
            verdict = "FAULT" if needed else "warning"
            finding = f"It failed ({type(error).__name__}: {error}); install Leggio again."
        faults += verdict == "FAULT"
        warnings += verdict == "warning"
        print(f"{verdict:<8}{name:<12}{finding}", flush=True)

    # What the user has named is needed. Without the rest, a file or the page's microphone can still be followed.
    if score:
        report("Score", lambda: trials.score(score), needed=True)
    report("Microphone", lambda: trials.microphone(device, channel), needed=device is not None or channel is not None)
    report("MIDI", lambda: trials.midi(midi_in), needed=midi_in is not None)
    report("Following", trials.following, needed=True)
    report("Aligning", trials.aligning)
    report("Kernels", trials.kernels)
    report("Decoders", trials.decoders)
    report("Engraver", lambda: trials.engraver(score))
    report("Port", lambda: trials.port(port))
    report("Disk", lambda: trials.disk(record))
    if faults:
        raise LeggioError("Following cannot work like this; mend what is marked FAULT.")
    print("Following can work, but read the warnings." if warnings else "Ready.")
