"""Puts a run together from its options: first what may be refused, then the follower, then the files it writes."""

import hashlib
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

from ...audio.io.devices import input_names
from ...audio.io.files import open_recording
from ...errors import LeggioError
from ...system.awake import keep_awake
from ...system.scratch import Scratch
from ..inbox import Inbox
from ..library.folder import SCORES, SET_LISTS
from ..network import PageAddress, is_loopback, new_token
from ..outputs.background import BackgroundOutput, background_streams
from ..outputs.log import Log
from ..outputs.timed import open_timed_outputs
from ..reports import Input, Notice, Output
from ..set_list import Piece, read_pieces
from ..sources import FAST_BLOCK_S, FileSource, MicrophoneSource, MidiSource, Source
from ..takes.recorder import Recorder, prepare_folder
from ..takes.refiner import Refiner
from .loop import MainLoop
from .options import Options

if TYPE_CHECKING:
    from ..library.library import Library

FINDING_BLOCK_S = 0.5  # of a file that is followed fast: a piece is found only at the end of a block
BROWSER = "browser"  # as a device: no microphone of this machine


def run(options: Options, display: Output, announce: Callable[[list[PageAddress]], None] | None = None) -> None:
    """Follow until the end or Ctrl-C. `announce` gets the page's addresses once it can be opened.

    `display` and `announce` may print: in a run, printing never waits. The run closes `display`.
    """
    inbox, token, hosting = Inbox(), new_token(), options.hosting
    settings = replace(options.settings, beats=bool(options.osc), takes=options.record)
    with background_streams(inbox.stopping), closing(display), ExitStack() as stack:
        library = stack.enter_context(closing(_open_library(options))) if options.is_library else None
        pieces = [] if library else _read_pieces(options, display)
        source = stack.enter_context(closing(_open_source(options, inbox, library)))
        _check_log(options, pieces)
        outputs = list(_open_osc_and_midi(options, inbox, token, display, stack))
        outputs += open_timed_outputs(settings, pieces, inbox, stack, has_page=hosting is not None)
        scratch = stack.enter_context(closing(Scratch()))
        refiner = stack.enter_context(closing(Refiner(settings, scratch))) if hosting or options.record else None
        takes = options.record and options.record.absolute()
        recorder = Recorder(takes, refiner, inbox, may_wait=options.fast)
        web = None
        if hosting:
            from .hosting import open_web

            web = open_web(
                hosting, pieces, source, inbox, recorder, stack, token=token, concert=settings.concert, library=library
            )
            outputs.append(web.server)
            source.wait_for(web.shown, at_most_s=hosting.await_viewer_s)
        if takes:
            prepare_folder(takes)
            display.send([Notice("take", f"Recording into {takes}.")])
        if web and web.authority:
            display.send([_how_to_trust(web.authority)])
        if library:
            from .library_loop import LibraryLoop

            loop = LibraryLoop(library, pieces, source, settings, inbox, recorder, part=options.part)
        else:
            loop = MainLoop(pieces, source, settings, inbox, recorder, start=options.start)
        stack.callback(loop.close)
        if not options.fast:
            stack.enter_context(keep_awake())
        source.open()
        if options.log:
            outputs.append(stack.enter_context(closing(BackgroundOutput("log", Log(options.log, inbox.put), inbox))))
        with _stopping_on_signals(inbox):
            if announce and web:
                announce(web.addresses)
            loop.run([*outputs, display], outlast_source=hosting is not None and not options.fast)


def _open_library(options: Options) -> "Library":
    from ..library.library import Library

    for name in ("start", "pages", "edition", "cues"):
        if getattr(options, name):
            raise LeggioError(f"{options.score} is a folder, so --{name} cannot be used; give one score with it.")
    library = Library(options.score)
    if not options.hosting and not library.folder.files():
        library.close()
        raise LeggioError(f"{options.score} is a folder without any score; give a score, or a folder that has some.")
    return library


def _read_pieces(options: Options, display: Output) -> list[Piece]:
    """The page shows a PDF while it is read, so with a page that is left to the main loop."""
    pieces = read_pieces(
        options.score,
        cues=options.cues,
        part=options.part,
        pages=options.pages,
        edition=options.edition,
        progress=lambda done, total: display.send([Input(0.0, "none", None, ready=False, reading=(done, total))]),
        pdfs_later=options.hosting is not None,
    )
    if options.start and pieces[0].is_read:
        pieces[0].find(options.start)  # so that it is refused before anything is opened
    return pieces


def _open_source(options: Options, inbox: Inbox, library: "Library | None") -> Source:
    if options.audio:
        block_s = FINDING_BLOCK_S if options.is_library else FAST_BLOCK_S
        recording = open_recording(options.audio, channel=options.channel)
        return FileSource(recording, fast=options.fast, fast_block_s=block_s)
    if options.midi_in is not None:
        return MidiSource(options.midi_in)
    if options.hosting and options.device == BROWSER:
        return Source()
    try:
        last = library and library.last_microphone()
        source = MicrophoneSource(options.device or (last if last in input_names() else None), options.channel)
    except LeggioError as error:
        if not options.hosting or options.device or options.channel:
            raise
        inbox.put(Notice("no-microphone", f"{error} Until then, the page's own microphone can be used."))
        return Source()
    if library:
        library.microphone = source.microphone
    return source


def _check_log(options: Options, pieces: list[Piece]) -> None:
    if options.log:
        from ...refine.exports import check_destination

        named = [path for piece in pieces for path in (piece.path, piece.file.edition, piece.cue_file)]
        if options.is_library:
            named += [path for path in options.score.rglob("*") if path.suffix.lower() in SCORES + SET_LISTS]
        check_destination(options.log, [options.score, options.audio, *named])


def _open_osc_and_midi(
    options: Options, inbox: Inbox, token: str, display: Output, stack: ExitStack
) -> Iterator[Output]:
    if options.osc:
        from ..outputs.osc import OscOut

        yield stack.enter_context(closing(OscOut(list(options.osc), inbox)))
    if options.midi_out is not None:
        from ..outputs.midi import MidiOut

        yield stack.enter_context(closing(BackgroundOutput("MIDI output", MidiOut(options.midi_out, inbox), inbox)))
    if options.osc_in:
        from ..outputs.osc import OscIn

        private = is_loopback(options.osc_in.host)
        stack.enter_context(closing(OscIn(options.osc_in, inbox, None if private else token)))
        if not private:  # to the terminal alone: notices in the inbox reach everyone who watches
            display.send([Notice("token", f"OSC commands must have this token as their last argument: {token}")])


def _how_to_trust(authority: bytes) -> Notice:
    fingerprint = hashlib.sha256(authority).digest().hex(" ").upper()
    steps = "A new device warns of the certificate: go on to the page, and choose Trust this computer in its settings."
    return Notice("certificate", f"{steps} The certificate's SHA-256 fingerprint is {fingerprint}.")


@contextmanager
def _stopping_on_signals(inbox: Inbox) -> Iterator[None]:
    """Ctrl-C waits its turn in the inbox, so it never falls in the middle of a write."""
    names = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if threading.current_thread() is threading.main_thread() else ()
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    wanted = [number for number in numbers if number == signal.SIGINT or signal.getsignal(number) != signal.SIG_IGN]
    before = {number: signal.signal(number, lambda *_: inbox.stop()) for number in wanted}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
