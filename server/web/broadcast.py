"""Sends each WebSocket client every message while it keeps up, and only the latest when it does not."""

import asyncio
import random
from dataclasses import dataclass, field

from ...follower.position import Position, StateChange
from ..reports import CueFired, Hello, Input, Notice, PageTurn, Refined, Report, desk_fields, encode, to_json
from .connections import MAX_UNSENT, WebSocketConnection, text_frame
from .receiver import Receiver

PING_S = 1.5  # at most, between a pong and the next ping
STALL_S = 1.0  # a client whose pong takes longer has stopped reading
REMIND_S = 5.0  # between the positions that a stalled client is still sent
GIVE_UP_S = 120.0  # a client that is stalled this long is gone
MAX_UNSENT_TO_SOURCE = 32 * 2**20  # bytes held for the client that sends the sound: hours of messages
_PRESENT = (Hello, StateChange, PageTurn, Position, Notice, Refined)  # what a new client is told, in this order
_FAULTS = ("disk", "zeros", "lost")  # notices that still hold for a new client,
_REMEDIES = ("sound", "reopened")  # until one of these


@dataclass(eq=False)
class Client:
    connection: WebSocketConnection
    receiver: Receiver
    wants_input: bool
    stalled: bool = False
    told: dict[type, bytes] = field(default_factory=dict)  # while stalled: the last of each kind that it was sent
    missed_cues: int = 0


class Broadcaster:
    def __init__(self) -> None:
        self._latest: dict[type, bytes] = {}
        self._clients: set[Client] = set()

    def __len__(self) -> int:
        return len(self._clients)

    def add(self, connection: WebSocketConnection, receiver: Receiver, *, wants_input: bool) -> Client:
        self._clients.add(client := Client(connection, receiver, wants_input))
        self._catch_up(client)
        return client

    def remove(self, client: Client) -> None:
        self._clients.remove(client)

    def publish(self, reports: list[Report]) -> None:
        messages = levels = b""
        for report in reports:
            if isinstance(report, Input):
                levels += text_frame(_input_json(report))
                if report.piece:  # A library has closed the piece that a new client would be told of.
                    self._latest = {kind: frame for kind, frame in self._latest.items() if kind is Notice}
            elif text := to_json(report):
                self._remember(report, frame := text_frame(text))
                messages += frame
        cues = sum(isinstance(report, CueFired) for report in reports)
        for client in self._clients:
            if client.stalled:
                client.missed_cues += cues
            elif frames := messages + levels if client.wants_input else messages:
                client.connection.write(frames)
                if client.connection.unsent > (MAX_UNSENT_TO_SOURCE if client.receiver.sends_sound else MAX_UNSENT):
                    self._stall(client)

    async def watch(self, client: Client) -> None:
        """The system's buffers hide a stall for minutes, so pings find it: a pong proves all before it was read."""
        while True:
            await asyncio.sleep(PING_S * random.uniform(0.5, 1))  # all at once, pings would hold up a position
            await self._await_pong(client)
            if client.stalled:
                self._catch_up(client)
                client.stalled = False

    async def _await_pong(self, client: Client) -> None:
        connection, pong = client.connection, client.connection.ping()
        waited_s, frames = STALL_S, client.receiver.sound_frames
        await asyncio.wait([pong], timeout=STALL_S)
        while not pong.done():
            # The pong of a client that sends sound waits behind that sound, so its delay proves nothing.
            if client.receiver.sound_frames != frames:
                waited_s, frames = 0.0, client.receiver.sound_frames
            elif not client.receiver.sends_sound:
                self._stall(client)
            if waited_s > GIVE_UP_S:
                connection.transport.abort()
            await asyncio.wait([pong], timeout=REMIND_S)
            waited_s += REMIND_S
            if client.stalled and not pong.done() and not connection.unsent:
                self._catch_up(client)  # it may be reading, and not answer pings

    def _stall(self, client: Client) -> None:
        if not client.stalled:
            client.stalled, client.told = True, dict(self._latest)

    def _catch_up(self, client: Client) -> None:
        if client.missed_cues:
            sentence = f"This client fell behind, and missed {client.missed_cues} of the cues."
            client.connection.write(text_frame(encode({"type": "notice", "kind": "stalled", "message": sentence})))
            client.missed_cues = 0
        for kind in _PRESENT:
            if (frame := self._latest.get(kind)) and frame != client.told.get(kind):
                client.told[kind] = frame
                client.connection.write(frame)

    def _remember(self, report: Report, frame: bytes) -> None:
        if isinstance(report, Hello):
            self._latest.pop(Position, None)
            self._latest.pop(Refined, None)
        if not isinstance(report, Notice) or report.kind in _FAULTS:
            self._latest[Position if isinstance(report, Position) else type(report)] = frame
        elif report.kind in _REMEDIES:
            self._latest.pop(Notice, None)


def _input_json(level: Input) -> str:
    message = {"type": "input", "t": round(level.t, 3), "source": level.source, "db": level.db, "ready": level.ready}
    while_read = {"reading": level.reading, "piece": level.piece}
    return encode(message | desk_fields(level.desk) | {name: value for name, value in while_read.items() if value})
