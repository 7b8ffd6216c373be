"""The listening socket and its event loop, as one of a run's outputs."""

import asyncio
import logging
import socket
import ssl
import threading
from contextlib import suppress

from uvicorn import Config
from uvicorn.server import ServerState

from ..network import is_loopback
from ..reports import Refined, Report
from .app import make_app
from .connections import CLOSE_S, REQUEST_S, HttpConnection, WebSocketConnection
from .site import Site

MAX_CONNECTIONS = 1500  # of any kind
MAX_FRAME = 2**20  # bytes
RETRY_S = 0.02  # after a connection could not be accepted


class WebServer:
    def __init__(self, listener: socket.socket, site: Site, tls: ssl.SSLContext | None) -> None:
        """Connections wait in the listener's queue until the first reports are sent, so everyone gets `hello` first."""
        self._listener, self._site, self._tls = listener, site, tls
        self._config = Config(
            make_app(site),
            http=HttpConnection,
            ws=WebSocketConnection,
            ws_max_size=MAX_FRAME,
            ws_ping_interval=None,  # the broadcaster pings
            ws_per_message_deflate=False,  # it would be done once for each client
            proxy_headers=False,
            lifespan="off",
            log_config=None,
            access_log=False,
        )
        logging.getLogger("uvicorn.error").addFilter(_is_our_fault)
        self._state = ServerState()
        self._opening: set[asyncio.Task[None]] = set()  # connections in their TLS handshake
        self._loop = asyncio.new_event_loop()
        self._loop.set_exception_handler(_ignore_network_errors)
        self._closing = asyncio.Event()
        self._thread = threading.Thread(
            target=lambda: self._loop.run_until_complete(self._run()), name="web", daemon=True
        )
        allow_open_files(MAX_CONNECTIONS + 500)

    def send(self, reports: list[Report]) -> None:
        self._loop.call_soon_threadsafe(self._publish, reports)
        if self._thread.ident is None:
            self._thread.start()

    def close(self) -> None:
        if self._thread.is_alive():
            self._loop.call_soon_threadsafe(self._closing.set)
            self._thread.join()
        self._loop.close()

    def _publish(self, reports: list[Report]) -> None:
        self._site.results.update((report.piece, report) for report in reports if isinstance(report, Refined))
        self._site.clients.publish(reports)

    async def _run(self) -> None:
        accepting = [asyncio.create_task(self._accept(self._listener, self._tls))]
        if door := self._site.door:
            door.drop_visitors = self._drop_visitors
            users_tls = None if self._site.own_authority else self._tls
            accepting.append(asyncio.create_task(door.keep(self._accept, users_tls)))
        await self._closing.wait()
        for task in accepting:
            task.cancel()
        for connection in list(self._state.connections):
            connection.shutdown()
        deadline = self._loop.time() + CLOSE_S
        while self._state.connections and self._loop.time() < deadline:
            await asyncio.sleep(0.01)
        for connection in list(self._state.connections):
            connection.transport.abort()
        rest = asyncio.all_tasks() - {asyncio.current_task()}
        for task in rest:
            task.cancel()
        await asyncio.gather(*rest, return_exceptions=True)

    def _drop_visitors(self) -> None:
        for connection in list(self._state.connections):
            if not is_loopback((connection.transport.get_extra_info("peername") or [""])[0]):
                connection.transport.abort()

    async def _accept(self, listener: socket.socket, tls: ssl.SSLContext | None) -> None:
        """Not left to asyncio, which on Windows closes the port for good when one client resets too early."""
        listener.setblocking(False)
        while True:
            try:
                client, _ = await self._loop.sock_accept(listener)
            except OSError:
                await asyncio.sleep(RETRY_S)
                continue
            if len(self._state.connections) + len(self._opening) >= MAX_CONNECTIONS:
                client.close()
            else:
                self._opening.add(task := asyncio.create_task(self._open(client, tls)))
                task.add_done_callback(self._opening.discard)
            await asyncio.sleep(0)  # many clients at once must not hold up a position

    async def _open(self, client: socket.socket, tls: ssl.SSLContext | None) -> None:
        try:
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or a message may wait 40 to 200 ms
            await self._loop.connect_accepted_socket(
                lambda: HttpConnection(self._config, self._state, {}),
                client,
                ssl=tls,
                ssl_handshake_timeout=REQUEST_S if tls else None,
            )
        except OSError:
            client.close()


def _is_our_fault(record: logging.LogRecord) -> bool:
    """uvicorn also logs every broken request, and every route that is cancelled at the end."""
    error = record.exc_info[1] if record.exc_info else None
    return record.msg.startswith("Exception in ASGI") and not isinstance(error, asyncio.CancelledError)


def _ignore_network_errors(loop: asyncio.AbstractEventLoop, context: dict[str, object]) -> None:
    if not isinstance(context.get("exception"), OSError):
        loop.default_exception_handler(context)


def allow_open_files(count: int) -> None:
    """macOS starts a process with 256."""
    with suppress(ImportError, ValueError, OSError):
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 <= soft < count:
            resource.setrlimit(resource.RLIMIT_NOFILE, (count if hard < 0 else min(count, hard), hard))
