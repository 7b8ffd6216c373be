"""What the page needs to show a piece: a description, its bars and notes, and the engraved systems."""

import asyncio
import json
import secrets
from functools import lru_cache
from weakref import WeakKeyDictionary

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from ...refine.exports import FORMATS
from ..set_list import Piece
from .made_files import engrave_systems, pack
from .music_json import describe_music
from .requests import drawn, whole_number
from .site import piece_of, site_of

WIDTHS = [round(600 * 1.08**step) for step in range(36)]  # of a system, in 0.1 mm: few, so that screens share them

_revisions: WeakKeyDictionary[Piece, str] = WeakKeyDictionary()


def revision(piece: Piece) -> str:
    """A name for one reading of a piece, by which screens and the worker know that what they hold is out of date."""
    return _revisions.setdefault(piece, secrets.token_hex(8))


async def describe(request: Request) -> Response:
    site, piece = site_of(request), piece_of(request)
    description = {
        "title": piece.score.title,
        "revision": revision(piece),
        "warnings": piece.score.warnings,
        "printed": piece.score.sheet is not None,
        "cues": [{"name": cue.name, "bar": cue.bar + 1, "quarter": cue.quarter} for cue in piece.cues],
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


@lru_cache(maxsize=2)
def _packed_music(piece: Piece) -> bytes:
    return pack(describe_music(piece))


async def music(request: Request) -> Response:
    return _packed(await asyncio.to_thread(_packed_music, piece_of(request)))


async def systems(request: Request) -> Response:
    piece = piece_of(request)
    if piece.score.sheet:
        raise HTTPException(404, "This piece is shown in its own pages, and is not engraved.")
    asked = whole_number(request, "width", range(10**6), default=2100)
    width = min(WIDTHS, key=lambda width: abs(width - asked))
    part = whole_number(request, "part", range(len(piece.score.parts) + 1), default=0)
    start = whole_number(request, "from", range(len(piece.score.bars)), default=0)
    return _packed(await drawn(request, engrave_systems, piece.path, revision(piece), start, width, part))


def _packed(document: bytes) -> Response:
    return Response(document, media_type="application/json", headers={"Content-Encoding": "gzip"})


ROUTES = [Route("/piece.json", describe), Route("/music.json", music), Route("/systems.json", systems)]
