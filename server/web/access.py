"""Who may reach the server, and who may control it."""

import hmac
import socket
from urllib.parse import quote, urlsplit

from starlette.exceptions import HTTPException
from starlette.requests import HTTPConnection

from ..network import Address, is_loopback, local_name


class Access:
    def __init__(self, host: str, token: str | None, *, tls: bool) -> None:
        """Without a token, everyone who gets through is in control."""
        self._names = {host.lower(), socket.gethostname().lower(), local_name()}
        self._token = token
        self._scheme = "https" if tls else "http"

    def url(self, address: Address) -> str:
        return f"{self._scheme}://{address}/" + (f"?token={quote(self._token)}" if self._token else "")

    def is_foreign(self, request: HTTPConnection) -> bool:
        """Another site's script shows in Origin; one that has pointed its own name at this machine shows in Host."""
        hosts, origins = request.headers.getlist("Host"), request.headers.getlist("Origin")
        if len(hosts) != 1 or "@" in hosts[0]:
            return True
        try:
            name = urlsplit(f"//{hosts[0]}").hostname or ""
        except ValueError:
            return True
        own_address, _ = request.scope["server"] or (None, None)
        if not (is_loopback(name) or name in self._names or own_address in (name, f"::ffff:{name}")):
            return True
        return any(origin.lower() != f"{self._scheme}://{hosts[0].lower()}" for origin in origins)

    def may_control(self, request: HTTPConnection) -> bool:
        given = request.query_params.get("token", "")
        return self._token is None or hmac.compare_digest(given.encode(), self._token.encode())

    def require_control(self, request: HTTPConnection) -> None:
        if not self.may_control(request):
            raise HTTPException(403, "This needs the token; open the address in the QR code.")
