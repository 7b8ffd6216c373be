"""OSC over UDP: reports go out to any number of targets, and commands come in on one port."""

import hmac
import logging
import socket
import threading
from collections.abc import Iterator
from contextlib import suppress

from pythonosc.osc_message import OscMessage, ParseError
from pythonosc.osc_message_builder import OscMessageBuilder

from ...errors import LeggioError
from ...follower.position import Position, StateChange
from ...score.model import Score
from ..bar_history import is_placement
from ..commands import Command, RateLimit, make_command
from ..cues import OscArgument
from ..inbox import Inbox
from ..network import Address, bind, resolve
from ..reports import Beat, BeatAhead, CueFired, Hello, Notice, PageTurn, PositionOnPaper, Report

MAX_DATAGRAM = 2048  # bytes; no command is anywhere near as long
_BUNDLE = b"#bundle\0"
_TAGS = {int: "i", float: "f", str: "s"}  # the only ones that both Pd and Max read well


def datagram(address: str, *arguments: OscArgument) -> bytes:
    builder = OscMessageBuilder(address)
    for argument in arguments:
        builder.add_arg(argument, _TAGS[type(argument)])
    return builder.build().dgram


class OscOut:
    """The sockets are never connected and never wait, so a target that is down costs the others nothing."""

    def __init__(self, targets: list[Address], inbox: Inbox) -> None:
        self._inbox = inbox
        self._targets = {target: resolve(target, socket.SOCK_DGRAM) for target in targets}
        self._sockets = {family: socket.socket(family, socket.SOCK_DGRAM) for family, _ in self._targets.values()}
        for sender in self._sockets.values():
            sender.setblocking(False)
            sender.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        self._warned: set[Address] = set()
        self._score: Score | None = None
        self._playing: tuple[int, int] | None = None  # the bar and take last announced

    def send(self, reports: list[Report]) -> None:
        for data in (data for report in reports for data in self._datagrams(report)):
            for target, (family, address) in self._targets.items():
                try:
                    self._sockets[family].sendto(data, address)
                except OSError as error:
                    if target not in self._warned:
                        self._warned.add(target)
                        text = f"OSC does not reach {target} ({error.strerror}); Leggio keeps trying."
                        self._inbox.put(Notice("osc", text))

    def close(self) -> None:
        for sender in self._sockets.values():
            sender.close()

    def _datagrams(self, report: Report) -> Iterator[bytes]:
        match report:
            case Position():
                yield from self._position(report)
            case Beat():
                yield datagram("/leggio/beat", report.bar + 1, report.beat)
            case BeatAhead():
                yield datagram("/leggio/ahead", report.bar + 1, float(report.beat), float(report.in_s))
            case PageTurn():
                yield datagram("/leggio/page", report.page)
            case StateChange():
                yield datagram("/leggio/state", report.state)
            case CueFired(cue=cue):
                yield datagram("/leggio/cue", cue.name)
                if cue.osc:
                    yield datagram(*cue.osc)
            case Hello(piece=piece):
                if self._score not in (None, piece.score):
                    yield datagram("/leggio/piece", piece.number, piece.score.title)
                self._score, self._playing = piece.score, None

    def _position(self, position: Position) -> Iterator[bytes]:
        yield datagram("/leggio/position", float(position.quarter), float(position.bpm), float(position.confidence))
        if isinstance(position, PositionOnPaper):
            spot = position.spot
            yield datagram("/leggio/spot", spot.page, spot.system, float(spot.x), float(spot.y))
        if self._playing != (position.bar, position.take) or is_placement(position):
            self._playing = (position.bar, position.take)
            yield datagram("/leggio/measure", position.bar + 1, position.measure, position.take)
        if self._score is not None:
            for event in position.reached:
                for note in self._score.events[event].notes:
                    yield datagram("/leggio/note", note.pitch, note.id)
        yield datagram("/leggio/next", float(position.next_s))


class OscIn:
    """With a token, a command counts only if the token is its last argument."""

    def __init__(self, address: Address, inbox: Inbox, token: str | None) -> None:
        self._socket = bind(address, socket.SOCK_DGRAM, option="--osc-in")
        self._socket.settimeout(0.2)
        self._inbox = inbox
        self._token = token
        self._closing = threading.Event()
        # python-osc logs each odd type tag to the root logger, which would print it if it had no handler.
        logging.getLogger().addHandler(logging.NullHandler())
        self._thread = threading.Thread(target=self._listen, name="osc-in", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
        self._socket.close()

    def _listen(self) -> None:
        limit = RateLimit()
        while not self._closing.is_set():
            with suppress(OSError):  # the timeout; on Windows also a datagram that is too long
                for kind, arguments in requests(self._socket.recv(MAX_DATAGRAM), self._token):
                    if limit.spend():
                        self._inbox.put(self._command(kind, arguments))

    def _command(self, kind: str, arguments: list[object]) -> Command | Notice:
        try:
            return make_command(kind, arguments, lambda why: self._inbox.put(Notice("osc", why)))
        except LeggioError as error:
            return Notice("osc", str(error))


def requests(data: bytes, token: str | None) -> Iterator[tuple[str, list[object]]]:
    """The name and arguments of each message to /leggio/ in a datagram. Whatever else it holds is dropped."""
    for message in _messages(data):
        arguments = message.params
        if token and not (arguments and hmac.compare_digest(str(arguments.pop()).encode(), token.encode())):
            continue
        if message.address.startswith("/leggio/cue/"):
            yield "cue", [message.address.removeprefix("/leggio/cue/")]
        elif message.address.startswith("/leggio/"):
            yield message.address.removeprefix("/leggio/"), arguments


def _messages(data: bytes) -> Iterator[OscMessage]:
    if not data.startswith(_BUNDLE):
        with suppress(ParseError, ValueError, OverflowError):  # the last two: text or a time tag out of range
            yield OscMessage(data)
        return
    # Unpacked here because python-osc never returns from a bundle with a negative element size.
    at = len(_BUNDLE) + 8
    while at + 4 < len(data):
        size = int.from_bytes(data[at : at + 4], "big")
        yield from _messages(data[at + 4 : at + 4 + size])
        at += 4 + size
