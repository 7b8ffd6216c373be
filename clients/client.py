"""A client for the WebSocket of `leggio serve`, which reconnects by itself."""

import json
import ssl
import threading
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Self
from urllib.parse import quote

from websockets.exceptions import ConnectionClosed, InvalidHandshake, InvalidStatus, InvalidURI
from websockets.sync.client import ClientConnection, connect

from ..errors import LeggioError

if TYPE_CHECKING:
    from ..follower.position import State as StateName
else:
    StateName = str  # importing the follower would import numba

__all__ = [
    "Beat",
    "Client",
    "Cue",
    "Disconnected",
    "Error",
    "Hello",
    "Message",
    "Notice",
    "Page",
    "Position",
    "Refined",
    "State",
]

_RETRY_S = 0.5
_PATIENCE_S = 5.0  # for a handshake, and for the answer to a ping


@dataclass(frozen=True, slots=True)
class Hello:
    protocol: int
    title: str
    measures: int
    pages: int


@dataclass(frozen=True, slots=True)
class Position:
    t: float
    quarter: float
    measure: str
    beat: float
    take: int
    notes: list[str]
    bpm: float
    confidence: float


@dataclass(frozen=True, slots=True)
class State:
    t: float
    state: StateName


@dataclass(frozen=True, slots=True)
class Page:
    t: float
    page: int


@dataclass(frozen=True, slots=True)
class Cue:
    t: float
    name: str


@dataclass(frozen=True, slots=True)
class Beat:
    """With `--ahead`: a beat that is expected at `t + in_s`."""

    t: float
    bar: int
    beat: int
    quarter: float
    in_s: float


@dataclass(frozen=True, slots=True)
class Refined:
    url: str


@dataclass(frozen=True, slots=True)
class Notice:
    kind: str
    message: str


@dataclass(frozen=True, slots=True)
class Error:
    message: str


@dataclass(frozen=True, slots=True)
class Disconnected:
    """The connection was lost. `Hello` follows when it is back; cues that fire in between are not repeated."""


Message = Hello | Position | State | Page | Cue | Beat | Refined | Notice | Error | Disconnected
_TYPES = {kind.__name__.lower(): kind for kind in (Hello, Position, State, Page, Cue, Beat, Refined, Notice, Error)}


class Client:
    """Iterate over it for messages. It waits for a server that is not there yet, until `close` is called.

    Commands may be given from any thread.
    """

    def __init__(
        self, url: str = "ws://127.0.0.1:8765/ws", *, token: str | None = None, tls: ssl.SSLContext | None = None
    ) -> None:
        self._url, self._tls = url, tls
        self._query = f"{'&' if '?' in url else '?'}token={quote(token)}" if token else ""
        self._connection: ClientConnection | None = None
        self._lock = threading.Lock()
        self._closed = threading.Event()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __iter__(self) -> Iterator[Message]:
        while not self._closed.is_set():
            if connection := self._connect():
                with suppress(ConnectionClosed):
                    yield from filter(None, map(_parse, connection))
                self._connection = None
                if not self._closed.is_set():
                    yield Disconnected()
            self._closed.wait(_RETRY_S)

    def goto(self, measure: str | int) -> None:
        """Place the follower at a bar or a cue."""
        self._send(type="goto", measure=str(measure))

    def pause(self) -> None:
        self._send(type="pause")

    def resume(self) -> None:
        self._send(type="resume")

    def reset(self) -> None:
        self._send(type="reset")

    def close(self) -> None:
        self._closed.set()
        with self._lock:
            if self._connection:
                self._connection.close()

    def _send(self, **command: str) -> None:
        """A command is never kept for later, when the music would be somewhere else."""
        if connection := self._connect():
            with suppress(ConnectionClosed):
                return connection.send(json.dumps(command))
            self._connection = None
        raise LeggioError(f"{self._url} does not answer, so {command['type']} was not sent; try again.")

    def _connect(self) -> ClientConnection | None:
        with self._lock:
            if self._connection is None and not self._closed.is_set():
                self._connection = self._open()
            return self._connection

    def _open(self) -> ClientConnection | None:
        try:
            return connect(
                self._url + self._query,
                ssl=self._tls,
                proxy=None,
                open_timeout=_PATIENCE_S,
                ping_interval=_PATIENCE_S,
                ping_timeout=_PATIENCE_S,
                close_timeout=1,
            ).__enter__()
        except (InvalidURI, ValueError) as error:  # A certificate that cannot be verified is a ValueError too.
            cause = "has a certificate that is not trusted" if isinstance(error, ssl.SSLError) else "cannot be used"
            raise LeggioError(f"{self._url} {cause}; give ws://HOST:PORT/ws, or wss:// with `tls`.") from error
        except InvalidStatus as error:
            if (status := error.response.status_code) < 500:
                raise LeggioError(f"{self._url} answers with HTTP {status}; check its host and path.") from None
        except (OSError, InvalidHandshake, ConnectionClosed):
            pass
        return None


def _parse(text: str | bytes) -> Message | None:
    """A later server may send more kinds of message, and more fields; those are passed over."""
    message = json.loads(text)
    kind = _TYPES.get(message["type"])
    return kind and kind(**{field.name: message[field.name] for field in fields(kind)})
