"""A piece's pencil marks and text. Anyone may see them, and those in control may change them."""

import asyncio
import json
import threading
from pathlib import Path

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from ...errors import LeggioError
from ..annotations import Mark, annotations_path, edit_marks, load_marks, parse_marks
from ..reports import Changed
from .requests import edit_of
from .site import piece_of, site_of

_writing = threading.Lock()


async def marks(request: Request) -> Response:
    path = annotations_path(piece_of(request).score)
    try:
        return _json(await asyncio.to_thread(load_marks, path))
    except LeggioError as error:
        raise LeggioError(str(error).replace(str(path), path.name)) from None  # watchers need not learn the folder


async def edit(request: Request) -> Response:
    """The body has `add`, a list of marks, and `remove`, a list of their ids."""
    body, piece = await edit_of(request), piece_of(request)
    try:
        add = parse_marks(body.get("add", []))
    except LeggioError as error:
        raise HTTPException(400, str(error)) from None
    if not isinstance(remove := body.get("remove", []), list):
        raise HTTPException(400, "Give the ids of the marks to remove as a list.")
    after = await asyncio.to_thread(_edit, annotations_path(piece.score), add, remove)
    site_of(request).clients.publish([Changed(piece.number, "annotations")])
    return _json(after)


def _edit(path: Path, add: list[Mark], remove: list[str]) -> list[Mark]:
    with _writing:
        return edit_marks(path, add, remove)


def _json(marks: list[Mark]) -> Response:
    return Response(json.dumps(marks, separators=(",", ":")), media_type="application/json")


ROUTES = [Route("/annotations.json", marks), Route("/annotations.json", edit, methods=["POST"])]
