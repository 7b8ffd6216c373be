"""Who may reach the server, and who may control it."""

import hmac
import socket
from urllib.parse import quote, urlsplit

from starlette.exceptions import HTTPException
from starlette.requests import HTTPConnection
from starlette.responses import Response

from ..library.tablets import Tablets
from ..network import Address, is_loopback, local_name

COOKIE_S = 400 * 86400  # the longest that browsers allow; it is renewed at each visit


class Access:
    def __init__(self, host: str, token: str | None, *, tls: bool, tablets: Tablets | None = None) -> None:
        """Without a token, this computer is in control. So are a library's paired `tablets`."""
        self._tablets = tablets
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
        scheme = "https" if request.scope["scheme"] in ("https", "wss") else "http"
        return any(origin.lower() != f"{scheme}://{hosts[0].lower()}" for origin in origins)

    def may_control(self, request: HTTPConnection) -> bool:
        return self._is_owner(request) or self._paired_token(request) is not None

    def is_at_the_computer(self, request: HTTPConnection) -> bool:
        return request.client is not None and is_loopback(request.client.host) and self._is_owner(request)

    def remember(self, request: HTTPConnection, response: Response) -> None:
        """So that a paired device needs only the address from now on."""
        if token := self._paired_token(request):
            secure = request.scope["scheme"] == "https"
            response.set_cookie(_cookie(request), token, COOKIE_S, httponly=True, samesite="strict", secure=secure)

    def require_control(self, request: HTTPConnection) -> None:
        if not self.may_control(request):
            raise HTTPException(403, "This needs the token; open the address in the QR code.")

    def _is_owner(self, request: HTTPConnection) -> bool:
        if self._token is None:
            own_address, _ = request.scope["server"] or ("", None)
            return is_loopback(own_address)  # and not through a library's door for tablets
        return hmac.compare_digest(request.query_params.get("token", "").encode(), self._token.encode())

    def _paired_token(self, request: HTTPConnection) -> str | None:
        for token in (request.query_params.get("token"), request.cookies.get(_cookie(request))):
            if token and self._tablets and self._tablets.admit(token, request.headers.get("User-Agent", "")):
                return token
        return None


def _cookie(request: HTTPConnection) -> str:
    """Browsers share cookies between ports, and each port may serve another library."""
    return f"leggio-{request.url.port}"
