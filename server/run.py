"""Puts a run together from its options: first what may be refused, then the follower, then the files it writes."""

import gc
import signal
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..audio.io.files import open_recording
from ..errors import LeggioError
from ..system.scratch import Scratch
from .inbox import Inbox, Stop
from .network import LOOPBACK, Address, bind, is_loopback, new_token, reachable_hosts
from .outputs.log import Log
from .performance import Settings
from .reports import Notice, Output
from .set_list import Piece, read_pieces
from .sources import FileSource, MicrophoneSource, MidiSource, Source
from .stage import Stage
from .takes.recorder import prepare_folder
from .takes.refiner import Refiner

BROWSER = "browser"  # as a device: no microphone of this machine


@dataclass(frozen=True)
class Hosting:
    page: Path  # the folder of the page's files
    host: str = LOOPBACK
    port: int = 8765
    tls: tuple[Path, Path] | None = None
    await_viewer_s: float = 0.0  # how long a file may wait for the page to be ready


@dataclass(frozen=True)
class Options:
    score: Path
    audio: Path | None = None
    settings: Settings = field(default_factory=Settings)
    fast: bool = False
    start: str | None = None
    part: str | None = None
    cues: Path | None = None
    device: str | None = None
    channel: int | None = None
    midi_in: str | None = None
    log: Path | None = None
    record: Path | None = None
    osc: tuple[Address, ...] = ()
    osc_in: Address | None = None
    midi_out: str | None = None
    hosting: Hosting | None = None


def run(options: Options, display: Output, announce: Callable[[list[str]], None] | None = None) -> None:
    """Follow until the end or Ctrl-C. `announce` gets the page's addresses once it can be opened."""
    inbox, token = Inbox(), new_token()
    pieces = read_pieces(options.score, cues=options.cues, part=options.part)
    start = pieces[0].find(options.start) if options.start else None
    with ExitStack() as stack:
        source = stack.enter_context(closing(_open_source(options, inbox)))
        _check_log(options, pieces)
        settings = replace(options.settings, beats=bool(options.osc))
        outputs = [display, *_open_electronics(options, inbox, token, display, stack)]
        scratch = stack.enter_context(closing(Scratch()))
        refiner = (
            stack.enter_context(closing(Refiner(settings, scratch))) if options.hosting or options.record else None
        )
        urls, viewer = [], None
        if options.hosting:
            web, urls, viewer = _open_web(options.hosting, pieces, source, inbox, token, scratch, stack)
            outputs.append(web)
        if takes := options.record and options.record.absolute():
            prepare_folder(takes)
            display.send([Notice("take", f"Recording into {takes}.")])
        stage = Stage(pieces, source, settings, inbox, start=start, takes=takes, refiner=refiner)
        source.open()
        if options.log:
            outputs.append(stack.enter_context(closing(Log(options.log, inbox.put))))
        gc.freeze()  # a full collection through all of numba's objects would hold up a position
        stack.callback(gc.unfreeze)
        with _stopping_on_signals(inbox):
            if announce:
                announce(urls)
            source.start(inbox, after=viewer, at_most_s=options.hosting.await_viewer_s if options.hosting else 0)
            stage.run(outputs, linger=options.hosting is not None and not options.fast)


def _open_source(options: Options, inbox: Inbox) -> Source:
    if options.audio:
        return FileSource(open_recording(options.audio, channel=options.channel), fast=options.fast)
    if options.midi_in is not None:
        return MidiSource(options.midi_in)
    if options.hosting and options.device == BROWSER:
        return Source()
    try:
        return MicrophoneSource(options.device, options.channel)
    except LeggioError as error:
        if not options.hosting or options.device or options.channel:
            raise
        inbox.put(Notice("no-microphone", f"{error} Until then, the page's own microphone can be used."))
        return Source()


def _check_log(options: Options, pieces: list[Piece]) -> None:
    if options.log:
        from ..refine.exports import check_destination

        named = [path for piece in pieces for path in (piece.path, piece.cue_file)]
        check_destination(options.log, [options.score, options.audio, *named])


def _open_electronics(
    options: Options, inbox: Inbox, token: str, display: Output, stack: ExitStack
) -> Iterator[Output]:
    if options.osc:
        from .outputs.osc import OscOut

        yield stack.enter_context(closing(OscOut(list(options.osc), inbox)))
    if options.midi_out is not None:
        from .outputs.midi import MidiOut

        yield stack.enter_context(closing(MidiOut(options.midi_out, inbox)))
    if options.osc_in:
        from .outputs.osc import OscIn

        private = is_loopback(options.osc_in.host)
        stack.enter_context(closing(OscIn(options.osc_in, inbox, None if private else token)))
        if not private:  # to the terminal alone: notices in the inbox reach everyone who watches
            display.send([Notice("token", f"OSC commands must have this token as their last argument: {token}")])


def _open_web(
    hosting: Hosting, pieces: list[Piece], source: Source, inbox: Inbox, token: str, scratch: Scratch, stack: ExitStack
) -> tuple[Output, list[str], threading.Event]:
    from .web.access import Access
    from .web.sender import AudioSeat
    from .web.server import WebServer, load_certificate
    from .web.site import Site

    tls = load_certificate(*hosting.tls) if hosting.tls else None
    listener = stack.enter_context(bind(Address(hosting.host, hosting.port), socket.SOCK_STREAM, option="--port"))
    private = is_loopback(listener.getsockname()[0])
    access = Access(hosting.host, None if private else token, tls=tls is not None)
    file = source.recording if isinstance(source, FileSource) else None
    site = stack.enter_context(
        closing(Site(hosting.page, pieces, scratch, file=file, listens=source.yields_to_browser))
    )
    web = WebServer(listener, site, access, inbox, seat=AudioSeat(source.yields_to_browser), tls=tls)
    stack.callback(web.close)
    addresses = [Address(host, listener.getsockname()[1]) for host in reachable_hosts(hosting.host)]
    return web, [access.url(address) for address in addresses], site.shown


@contextmanager
def _stopping_on_signals(inbox: Inbox) -> Iterator[None]:
    """Ctrl-C waits its turn in the inbox, so it never falls in the middle of a write."""
    names = ("SIGINT", "SIGTERM", "SIGHUP") if threading.current_thread() is threading.main_thread() else ()
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    wanted = [number for number in numbers if number == signal.SIGINT or signal.getsignal(number) != signal.SIG_IGN]
    before = {number: signal.signal(number, lambda *_: inbox.put(Stop())) for number in wanted}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
