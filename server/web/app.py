"""The table of routes, and what holds for all of them. To add routes, write a module and name it in ROUTES."""

from starlette.applications import Starlette
from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection, Request
from starlette.responses import PlainTextResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ...errors import LeggioError
from . import (
    routes_annotations,
    routes_library,
    routes_music,
    routes_page,
    routes_sheet,
    routes_tablets,
    routes_takes,
    routes_uploads,
    routes_websocket,
)
from .site import Site

ROUTES = [
    *routes_websocket.ROUTES,
    *routes_music.ROUTES,
    *routes_sheet.ROUTES,
    *routes_annotations.ROUTES,
    *routes_takes.ROUTES,
    *routes_library.ROUTES,
    *routes_uploads.ROUTES,
    *routes_tablets.ROUTES,
    *routes_page.ROUTES,  # last, since it takes any name
]

# Verovio's SVG carries styles and a font of its own. Nothing but the page's own files may run.
_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; font-src 'self' data:; img-src 'self' blob:; "
    "object-src 'none'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_HEADERS = {
    "Connection": "close",  # one request a connection, so the time limit on a request holds for each
    "Cache-Control": "no-store",
    "Content-Security-Policy": _POLICY,
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}
_FOREIGN = "Other sites may not use this server; open the address it printed."


def make_app(site: Site) -> ASGIApp:
    routed = Starlette(routes=ROUTES, exception_handlers={LeggioError: _explain})
    routed.router.redirect_slashes = False
    routed.state.site = site

    async def app(scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        answer = PlainTextResponse(_FOREIGN, 403) if site.access.is_foreign(HTTPConnection(scope)) else routed
        await answer(scope, receive, send_with_headers)

    return app


async def _explain(request: Request, error: Exception) -> Response:
    status = 400 if request.url.path.startswith("/library/") else 500  # there the fault lies in what was sent
    return PlainTextResponse(str(error).encode(errors="replace"), status)
