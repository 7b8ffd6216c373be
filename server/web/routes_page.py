"""The page's own files, and the certificate with which a tablet comes to trust it."""

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from .site import site_of

# Named here because Windows takes types from its registry, which may call a script plain text.
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


async def page_file(request: Request) -> Response:
    name = request.path_params.get("name", "index.html")
    for path in site_of(request).page.iterdir():
        if path.name == name and path.suffix in _TYPES:
            return Response(path.read_bytes(), media_type=_TYPES[path.suffix])
    raise HTTPException(404, "There is nothing here.")


async def certificate(request: Request) -> Response:
    if (authority := site_of(request).authority) is None:
        raise HTTPException(404, "Leggio has no certificate of its own in this run; start it with --https.")
    return Response(authority, media_type="application/x-x509-ca-cert")


ROUTES = [Route("/leggio.crt", certificate), Route("/", page_file), Route("/{name}", page_file)]
