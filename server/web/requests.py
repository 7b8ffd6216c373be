"""What the routes for the music have in common: numbers in the address, JSON in the body, and drawing."""

import asyncio
import json
from collections.abc import Callable

from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request

from .site import site_of

MAX_WAITING = 4  # drawings asked for by clients without the token
MAX_BODY = 2**20  # bytes
BODY_S = 30.0  # to send it


def whole_number(request: Request, name: str, allowed: range, *, default: int) -> int:
    given = request.query_params.get(name) or str(default)
    if not (given.isascii() and given.isdigit() and len(given) < 9 and int(given) in allowed):
        raise HTTPException(400, f"Give {name} as a whole number from {allowed.start} to {allowed.stop - 1}.")
    return int(given)


async def edit_of(request: Request) -> dict[str, object]:
    """The JSON object that a client in control has sent."""
    site_of(request).access.require_control(request)
    body = b""
    try:
        async with asyncio.timeout(BODY_S):
            async for chunk in request.stream():
                if len(body := body + chunk) > MAX_BODY:
                    raise HTTPException(413, f"An edit may have at most {MAX_BODY:,} bytes.")
        edit = json.loads(body)
    except (ValueError, RecursionError, TimeoutError, ClientDisconnect):
        edit = None
    if not isinstance(edit, dict):
        raise HTTPException(400, "Send the edit as a JSON object.")
    return edit


async def drawn(request: Request, job: Callable[..., bytes], *arguments: object) -> bytes:
    """What the worker draws. An audience cannot keep the players waiting for it."""
    site = site_of(request)
    if site.jobs.waiting >= MAX_WAITING and not (site.jobs.has(job, *arguments) or site.access.may_control(request)):
        raise HTTPException(503, "The engraver is busy; try again in a moment.")
    drawing = await site.jobs.run(job, *arguments)
    site.shown.set()
    return drawing
