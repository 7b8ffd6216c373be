"""uvicorn's two kinds of connection, with what ASGI lacks: time limits, pings, and a send that never waits.

This is the only module that depends on how uvicorn works inside.
"""

import asyncio

from uvicorn.protocols.http.h11_impl import H11Protocol
from uvicorn.protocols.websockets.websockets_sansio_impl import WebSocketsSansIOProtocol
from websockets.frames import CloseCode, Frame, Opcode
from websockets.protocol import State

REQUEST_S = 10.0  # to send a request after connecting
DOWNLOAD_PAUSE_S = 60.0  # for which a client may stop reading a download
CLOSE_S = 1.0  # for a client to answer a close frame
MAX_UNSENT = 256 * 1024  # bytes held for one client


def text_frame(text: str) -> bytes:
    """A server's frames are not masked, and ours are not compressed, so one serves every client."""
    return Frame(Opcode.TEXT, text.encode()).serialize(mask=False)


class HttpConnection(H11Protocol):
    """Is dropped if it sends no request, or stops reading the answer."""

    _pause: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.Transport) -> None:
        super().connection_made(transport)
        self.loop.call_later(REQUEST_S, lambda: self.scope or transport.abort())

    def pause_writing(self) -> None:
        super().pause_writing()
        self._pause = self.loop.call_later(DOWNLOAD_PAUSE_S, self.transport.abort)

    def resume_writing(self) -> None:
        super().resume_writing()
        if self._pause:
            self._pause.cancel()


class WebSocketConnection(WebSocketsSansIOProtocol):
    """A route finds it as `websocket.state.connection`."""

    _pong: asyncio.Future[None] | None = None

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        super().connection_made(transport)
        self.app_state = {"connection": self}

    @property
    def unsent(self) -> int:
        return self.transport.get_write_buffer_size() if self._open else 0

    def write(self, frames: bytes) -> None:
        if self._open:
            self.transport.write(frames)

    def send_soon(self, text: str) -> None:
        """From any thread. Dropped if the client is not reading."""
        self.loop.call_soon_threadsafe(lambda: self.unsent > MAX_UNSENT or self.write(text_frame(text)))

    def ping(self) -> asyncio.Future[None]:
        """The future is done when the client has answered."""
        self._pong = self.loop.create_future()
        self.write(Frame(Opcode.PING, b"leggio").serialize(mask=False))
        return self._pong

    def handle_pong(self, event: Frame) -> None:
        if event.data == b"leggio" and self._pong and not self._pong.done():
            self._pong.set_result(None)

    def close(self, code: CloseCode, reason: str = "") -> None:
        """Read on until the client answers: closing a socket with unread data would discard what it was sent."""
        if self._open:
            self.conn.send_close(code, reason)
            self.transport.write(b"".join(self.conn.data_to_send()))
            self.close_sent, self.close_timer = True, self.loop.call_later(CLOSE_S, self.transport.abort)
            self.transport.resume_reading()

    def shutdown(self) -> None:
        """uvicorn's own code for this says that the server is restarting, which clients raise as an error."""
        self.close(CloseCode.GOING_AWAY)

    @property
    def _open(self) -> bool:
        return self.conn.state is State.OPEN and not self.transport.is_closing()
