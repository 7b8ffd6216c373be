"""The ports through which tablets reach a library that is otherwise served to this computer alone."""

import asyncio
import socket
import ssl
from collections.abc import Callable, Coroutine
from contextlib import suppress

from ...errors import LeggioError
from ..library.tablets import Tablets
from ..network import Address, Host, bind, reachable_hosts

RECHECK_S = 5.0  # a laptop joins other networks while it runs
Accept = Callable[[socket.socket, ssl.SSLContext | None], Coroutine[None, None, None]]


class Door:
    """Listens on each network's address, at the page's own port, while the switch is on."""

    def __init__(self, tablets: Tablets, port: int, *, fixed: list[Host] | None, https: bool) -> None:
        """`fixed` are the addresses that `--host` has opened for good. With `https` there is no plain choice."""
        self.tablets, self.port, self.fixed, self.only_https = tablets, port, fixed, https
        self.hosts = fixed or []  # where it can be reached now
        self.authority: bytes | None = None  # of the certificate that it has made
        self.drop_visitors: Callable[[], None] = lambda: None  # ends every connection from another device
        self._accept: Accept | None = None
        self._tls: ssl.SSLContext | None = None
        self._open: list[tuple[socket.socket, asyncio.Task[None]]] = []
        self._wanted: tuple[list[Host], bool] = ([], False)
        self._changing = asyncio.Lock()

    @property
    def https(self) -> bool:
        return self.only_https or (self.tablets.https and self.fixed is None)

    async def keep(self, accept: Accept, users_tls: ssl.SSLContext | None) -> None:
        """Until it is cancelled."""
        self._accept, self._tls = accept, users_tls
        try:
            while True:
                with suppress(LeggioError):  # The page is told when it asks.
                    await self.update()
                await asyncio.sleep(RECHECK_S)
        finally:
            await self._close()

    async def update(self) -> None:
        if self.fixed is not None or self._accept is None:
            return
        async with self._changing:
            found = await asyncio.to_thread(reachable_hosts, "0.0.0.0") if self.tablets.let_in else []
            hosts = [host for host in found if host.adapter]  # on no network, it gives the loopback address
            if (hosts, self.https) == self._wanted:
                return
            await self._close()
            tls = (self._tls or await asyncio.to_thread(self._certify, hosts)) if hosts and self.https else None
            for host in hosts:
                listener = bind(Address(host.name, self.port), socket.SOCK_STREAM, option="--port")
                self._open.append((listener, asyncio.create_task(self._accept(listener, tls))))
            self.hosts, self._wanted = hosts, (hosts, self.https)

    def _certify(self, hosts: list[Host]) -> ssl.SSLContext:
        from .certificates import own_certificate

        tls, self.authority = own_certificate(host.name for host in hosts)
        return tls

    async def _close(self) -> None:
        closing, self._open, self._wanted = self._open, [], ([], False)
        self.hosts, self.authority = self.fixed or [], None
        for _, task in closing:
            task.cancel()
        try:
            await asyncio.gather(*(task for _, task in closing), return_exceptions=True)
        finally:
            for listener, _ in closing:
                listener.close()
