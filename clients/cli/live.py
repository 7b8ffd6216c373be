"""Commands that follow a performance as it happens: `demo`, `follow` and `serve`."""

import tempfile
from collections.abc import Callable
from dataclasses import fields, replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .launching import has_graphical_browser, only_run, open_browser, own_library
from .parameters import Argument, Option

if TYPE_CHECKING:
    from ...server.network import Address, PageAddress
    from ...server.run.options import Options

PAGE = Path(__file__).parents[1] / "web"
DEMO = Path(__file__).parents[1] / "demo" / "waltz.musicxml"
PORT = 8765
TAKES = Path("leggio-takes")
BROWSER_START_S = 8.0  # how long the demo holds its first note for the page to open

_IN, _FOLLOWING, _OUT, _WEB = "Input", "Following", "Output", "The page"


class FeatureSet(StrEnum):
    network = "network"
    filterbank = "filterbank"


def _option(panel: str, metavar: str | None, help: str, *names: str, **limits: float) -> Any:
    return Option(
        *names, metavar=metavar, help=help, rich_help_panel=panel, min=limits.get("min"), max=limits.get("max")
    )


_SCORE = "A score, a PDF, a set list (CSV with a score column), or a folder of scores."
ScoreFile = Annotated[Path, Argument(metavar="SCORE", help=_SCORE)]
ScoreOrLibrary = Annotated[Path | None, Argument(metavar="SCORE", help=f"{_SCORE} Without it, your library.")]
Audio = Annotated[
    Path | None, Argument(metavar="AUDIO", help="A recording or a performed MIDI file. Without it, the microphone.")
]
Fast = Annotated[bool, _option(_IN, None, "Follow the file as fast as possible, then end.", "--fast")]
Device = Annotated[str | None, _option(_IN, "NAME", "The microphone, by name or number: see `leggio devices`.")]
Channel = Annotated[int | None, _option(_IN, "N", "Listen to one channel, from 1.", min=1)]
MidiIn = Annotated[str | None, _option(_IN, "NAME", "Follow this MIDI input.")]
OscIn = Annotated[str | None, _option(_IN, "PORT", "Take OSC commands on this port.")]
Start = Annotated[str | None, _option(_FOLLOWING, "MEASURE", "Begin at this bar or cue.")]
Part = Annotated[str | None, _option(_FOLLOWING, "NAME", "The only part that is heard: its name, id or number.")]
Pages = Annotated[str | None, _option(_FOLLOWING, "12-19", "Read only these pages of a PDF.")]
Edition = Annotated[Path | None, _option(_FOLLOWING, "PDF", "Show and turn this PDF of the same piece.")]
Tuning = Annotated[float | None, _option(_FOLLOWING, "HZ", "The frequency of A, if known.")]
Transpose = Annotated[int | None, _option(_FOLLOWING, "N", "Semitones from the score to the sound, if known.")]
Concert = Annotated[bool, _option(_FOLLOWING, None, "Allow only written jumps and small slips.", "--concert")]
Features = Annotated[
    FeatureSet, _option(_FOLLOWING, "NAME", "What to listen with: network, or filterbank for onset features alone.")
]
Cues = Annotated[Path | None, _option(_OUT, "FILE", "CSV of measure,beat,name, and perhaps take,lead,osc,midi,page.")]
Lead = Annotated[float, _option(_OUT, "SECONDS", "How early page messages come.", min=0, max=30)]
Osc = Annotated[list[str] | None, _option(_OUT, "HOST:PORT", "Send OSC here. May be repeated.")]
MidiOut = Annotated[str | None, _option(_OUT, "NAME", "Send page turns and cues to this MIDI output.")]
Ahead = Annotated[float | None, _option(_OUT, "SECONDS", "Announce each beat this long before it is due.")]
MidiClock = Annotated[str | None, _option(_OUT, "NAME", "Send a clock that follows the players to this MIDI output.")]
Accompany = Annotated[str | None, _option(_OUT, "NAME", "With --part, play the others on this MIDI output, or: page.")]
LogFile = Annotated[Path | None, _option(_OUT, "FILE", "Write every message here, one JSON object a line.")]
Record = Annotated[Path | None, _option(_OUT, "DIR", "Keep each take here: sound, messages and alignment.")]
NoRecord = Annotated[bool, _option(_OUT, None, f"Do not record live input into {TAKES}.", "--no-record")]
Host = Annotated[str, _option(_WEB, "ADDRESS", "Where to listen. 0.0.0.0 lets a tablet in, and prints a QR code.")]
Port = Annotated[
    int, _option(_WEB, "N", "The port of the page and the WebSocket. 0 picks a free one.", min=0, max=65535)
]
Https = Annotated[bool, _option(_WEB, None, "Serve HTTPS with a certificate that Leggio makes and keeps.", "--https")]
Tls = Annotated[tuple[Path, Path] | None, _option(_WEB, "CERT KEY", "Serve HTTPS with your own PEM files.")]
Open = Annotated[bool, _option(_WEB, None, "Open the page in the browser.", "--open")]
NoBrowser = Annotated[bool, _option(_WEB, None, "Do not open the page.", "--no-browser")]


def demo(
    fast: Fast = False,
    log: LogFile = None,
    osc: Osc = None,
    ahead: Ahead = None,
    host: Host = "127.0.0.1",
    port: Port = PORT,
    no_browser: NoBrowser = False,
) -> None:
    """Follow a bundled piece on the page, then align it. Needs no file, device or network.

    \b
    Examples:
      leggio demo
      leggio demo --osc 127.0.0.1:9000
    """
    from ...server.performance import Settings
    from ...server.run.options import Hosting, Options
    from .. import demo as piece
    from .terminal import announce

    def show(addresses: "list[PageAddress]") -> None:
        announce(addresses)
        if opens:
            open_browser(addresses[0].url)

    opens = not (no_browser or fast) and has_graphical_browser()
    hosting = Hosting(PAGE, host, port, await_viewer_s=BROWSER_START_S if opens else 0)
    with tempfile.TemporaryDirectory(prefix="leggio-") as folder:
        piece.write_recording(audio := Path(folder, "demo.wav"))
        options = Options(piece.SCORE, audio, fast=fast, log=log, osc=_addresses(osc, "--osc"), hosting=hosting)
        _run(replace(options, settings=Settings(ahead_s=ahead)), show)


def follow(
    score: ScoreFile,
    audio: Audio = None,
    fast: Fast = False,
    device: Device = None,
    channel: Channel = None,
    midi_in: MidiIn = None,
    osc_in: OscIn = None,
    start: Start = None,
    part: Part = None,
    pages: Pages = None,
    edition: Edition = None,
    tuning: Tuning = None,
    transpose: Transpose = None,
    concert: Concert = False,
    features: Features = FeatureSet.network,
    cues: Cues = None,
    lead: Lead = 1.5,
    osc: Osc = None,
    midi_out: MidiOut = None,
    ahead: Ahead = None,
    midi_clock: MidiClock = None,
    accompany: Accompany = None,
    log: LogFile = None,
    record: Record = None,
) -> None:
    """Follow a file in real time, or the microphone. Listens on no port unless asked.

    \b
    Examples:
      leggio follow sonata.musicxml --osc 127.0.0.1:9000 --cues cues.csv
      leggio follow sonata.musicxml concert.flac --fast --log concert.jsonl
      leggio follow scores/ concert.flac
      leggio follow sonata.musicxml --midi-in Clavinova --start 42
    """
    _run(_options(locals()))


def serve(
    score: ScoreOrLibrary = None,
    audio: Audio = None,
    fast: Fast = False,
    device: Device = None,
    channel: Channel = None,
    midi_in: MidiIn = None,
    osc_in: OscIn = None,
    start: Start = None,
    part: Part = None,
    pages: Pages = None,
    edition: Edition = None,
    tuning: Tuning = None,
    transpose: Transpose = None,
    concert: Concert = False,
    features: Features = FeatureSet.network,
    cues: Cues = None,
    lead: Lead = 1.5,
    osc: Osc = None,
    midi_out: MidiOut = None,
    ahead: Ahead = None,
    midi_clock: MidiClock = None,
    accompany: Accompany = None,
    log: LogFile = None,
    record: Record = None,
    no_record: NoRecord = False,
    host: Host = "127.0.0.1",
    port: Port = PORT,
    https: Https = False,
    tls: Tls = None,
    open_page: Open = False,
) -> None:
    """Follow, with a page that turns itself and a WebSocket. Live input is recorded, and aligned afterwards.

    \b
    Examples:
      leggio serve
      leggio serve sonata.pdf
      leggio serve sonata.musicxml --edition volume.pdf --pages 12-19
      leggio serve recital.csv --host 0.0.0.0 --https --concert
      leggio serve sonata.musicxml --device browser
      leggio serve sonata.musicxml concert.flac
    """
    score = score or own_library()
    options = _options(locals())
    if record and no_record:
        raise typer.BadParameter("give it or --record, not both.", param_hint="--no-record")
    if https and tls:
        raise typer.BadParameter("give it or --tls, not both.", param_hint="--https")

    from ...server.run.options import Hosting
    from .terminal import announce

    def show(addresses: "list[PageAddress]") -> None:
        announce(addresses)
        publish(addresses[0].url)
        if open_page:
            open_browser(addresses[0].url)

    takes = record or (None if audio or no_record else score / TAKES if options.is_library else TAKES)
    hosting = Hosting(PAGE, host, port, tls, https, spare_ports=9 if open_page and port == PORT else 0, demo=DEMO)
    with only_run(score if options.is_library else None, port) as publish:
        _run(replace(options, record=takes, hosting=hosting), show)


def _options(given: dict[str, Any]) -> "Options":
    """The parameters that `follow` and `serve` share, checked. Most have the name of their field in Options."""
    sources = {"AUDIO": given["audio"], "--device": given["device"], "--midi-in": given["midi_in"]}
    if len(named := [name for name, value in sources.items() if value is not None]) > 1:
        raise typer.BadParameter(f"Leggio follows one source; give it or {named[0]}, not both.", param_hint=named[1])
    if given["fast"] and given["audio"] is None:
        raise typer.BadParameter("only a file can be followed fast; give AUDIO.", param_hint="--fast")

    from ...server.performance import Settings
    from ...server.run.options import Options

    plain = {field.name: given[field.name] for field in fields(Options) if field.name in given}
    return replace(
        Options(**plain),
        settings=Settings(
            given["tuning"],
            given["transpose"],
            given["concert"],
            given["lead"],
            given["features"].value,
            ahead_s=given["ahead"],
            midi_clock=given["midi_clock"],
            accompany=given["accompany"],
        ),
        osc=_addresses(given["osc"], "--osc"),
        osc_in=_addresses([given["osc_in"]], "--osc-in")[0] if given["osc_in"] else None,
    )


def _addresses(texts: list[str] | None, option: str) -> "tuple[Address, ...]":
    from ...server.network import parse_address

    try:
        return tuple(map(parse_address, texts or ()))
    except ValueError as error:
        raise typer.BadParameter(str(error), param_hint=option) from None


def _run(options: "Options", announce: "Callable[[list[PageAddress]], None] | None" = None) -> None:
    from ...server.run.start import run
    from .terminal import Terminal

    run(options, Terminal(), announce)
