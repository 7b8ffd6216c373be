"""The pages of a PDF as pictures, and the corrections to what was read from them."""

import asyncio
import threading

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from ...errors import LeggioError
from ...score.model import Sheet
from ...score.sheet.corrections import as_json, load_corrections, parse_corrections, save_corrections
from ..inbox import Reread
from ..set_list import Piece
from .made_files import draw_page
from .music_json import fingerprint
from .requests import drawn, edit_of, whole_number
from .site import Site, piece_of, site_of

WIDTHS = (800, 1200, 1700, 2200, 2800, 3600)  # pixels: few, so that screens share them

_correcting = threading.Lock()


async def page(request: Request) -> Response:
    sheet = _sheet(piece_of(request))
    number = whole_number(request, "page", range(1, len(sheet.pages) + 1), default=1)
    asked = whole_number(request, "width", range(10**6), default=1700)
    width = next((width for width in WIDTHS if width >= asked), WIDTHS[-1])
    return Response(
        await drawn(request, draw_page, sheet.path, fingerprint(sheet), number, width), media_type="image/png"
    )


async def corrections(request: Request) -> Response:
    site_of(request).access.require_control(request)
    return JSONResponse(as_json(await asyncio.to_thread(load_corrections, _sheet(piece_of(request)).path)))


async def correct(request: Request) -> Response:
    """The body is one correction, or `{"kind": "undo"}` to take the latest back."""
    edit, piece = await edit_of(request), piece_of(request)
    if not piece.is_read:
        raise HTTPException(409, "The pages are still being read; try again in a moment.")
    try:
        await asyncio.to_thread(_correct, site_of(request), piece, edit)
    except LeggioError as error:
        raise HTTPException(400, str(error)) from None
    return await corrections(request)


def _correct(site: Site, piece: Piece, edit: dict[str, object]) -> None:
    path = _sheet(piece).path
    with _correcting:
        before = load_corrections(path)
        save_corrections(path, before[:-1] if edit.get("kind") == "undo" else before + parse_corrections([edit]))
        try:
            site.inbox.put(Reread(piece.read()))
        except LeggioError:  # as when a cue's bar is gone; the piece would not open the next time
            save_corrections(path, before)
            raise


def _sheet(piece: Piece) -> Sheet:
    if piece.score.sheet is None:
        raise HTTPException(404, "This piece has no PDF.")
    return piece.score.sheet


ROUTES = [
    Route("/page.png", page),
    Route("/corrections.json", corrections),
    Route("/corrections.json", correct, methods=["POST"]),
]
