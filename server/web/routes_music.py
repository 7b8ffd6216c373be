"""What the page needs to show a piece: a description, and the engraved systems."""

import json

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from ...refine.exports import FORMATS
from .made_files import engrave_systems
from .site import piece_of, site_of

WIDTHS = [round(600 * 1.08**step) for step in range(36)]  # of a system, in 0.1 mm: few, so that screens share them
MAX_WAITING = 4  # engravings asked for by clients without the token


async def describe(request: Request) -> Response:
    site, piece = site_of(request), piece_of(request)
    description = {
        "pieces": [each.score.title for each in site.pieces],
        "parts": [part.name or part.id for part in piece.score.parts],
        "control": site.access.may_control(request),
        "concert": site.concert,
        "certificate": site.authority is not None,
        "sound": site.file is not None,
        "listens": site.sound_input.offered,
        "exports": {name: format.title for name, format in FORMATS.items()} if piece in site.results else None,
    }
    return Response(json.dumps(description), media_type="application/json")


async def systems(request: Request) -> Response:
    site, piece = site_of(request), piece_of(request)
    parts = {str(number): part.id for number, part in enumerate(piece.score.parts, 1)}
    asked, part = request.query_params.get("width", "2100"), request.query_params.get("part", "")
    if not (asked.isascii() and asked.isdigit() and len(asked) < 7) or (part and part not in parts):
        raise HTTPException(400, "Give a width in tenths of a millimetre, and a part by its number.")
    arguments = (piece.path, min(WIDTHS, key=lambda width: abs(width - int(asked))), parts.get(part))
    busy = site.jobs.waiting >= MAX_WAITING and not site.jobs.has(engrave_systems, *arguments)
    if busy and not site.access.may_control(request):
        raise HTTPException(503, "The engraver is busy; try again in a moment.")
    engraved = await site.jobs.run(engrave_systems, *arguments)
    site.shown.set()
    return Response(engraved, media_type="application/json", headers={"Content-Encoding": "gzip"})


ROUTES = [Route("/piece.json", describe), Route("/systems.json", systems)]
