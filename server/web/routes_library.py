"""A library's list, and what can be done with its pieces and set lists. All of it needs control."""

import asyncio
import json
from pathlib import PurePosixPath
from typing import TypeVar

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from ...errors import LeggioError
from ...score.readers.heading import Heading
from ..library import set_lists
from ..library.folder import SCORES, SET_LISTS
from ..library.library import Library
from ..library.opening import Open, Place
from ..reports import Changed
from .site import site_of

MAX_FORM = 500_000  # bytes
MAX_SCORE = 200_000_000
MAX_RECORDING = 2_000_000_000
T = TypeVar("T")


class Form:
    """The JSON object in a request."""

    def __init__(self, fields: dict[str, object]) -> None:
        self.fields = fields

    @staticmethod
    async def of(request: Request) -> "Form":
        body = b""
        async for chunk in request.stream():
            if len(body := body + chunk) > MAX_FORM:
                raise HTTPException(413, "The request is too long.")
        try:
            fields = json.loads(body)
        except (ValueError, RecursionError):
            fields = None
        if not isinstance(fields, dict):
            raise HTTPException(400, "Send a JSON object.")
        return Form(fields)

    def get(self, name: str, kind: type[T]) -> T:
        if not isinstance(value := self.fields.get(name), kind):
            raise HTTPException(400, f"The request lacks its {name}.")
        return value


def library_of(request: Request) -> Library:
    site = site_of(request)
    if site.library is None:
        raise HTTPException(404, "Leggio is not serving a library; start it without a score.")
    site.access.require_control(request)
    return site.library


def changed(request: Request, answer: object = None) -> Response:
    """Tell the indexer and every screen."""
    library_of(request).indexer.refresh()
    site_of(request).clients.publish([Changed(0, "library")])
    return _json(answer)


async def open_and_wait(request: Request, wish: Open) -> None:
    site_of(request).inbox.put(wish)
    await asyncio.shield(asyncio.wrap_future(wish.shown))


async def now(request: Request) -> Response:
    """What is open; null if this is no library. Those who only watch learn its title."""
    site = site_of(request)
    if site.library is None:
        return _json(None)
    control, opened = site.access.may_control(request), site.library.open_now
    answer: dict[str, object] = {"control": control, "atComputer": site.access.is_at_the_computer(request)}
    answer["listens"] = site.sound_input.offered
    if opened:
        heading = await asyncio.to_thread(site.library.catalogue.heading, opened.entry.name)
        answer |= {"file": opened.entry.name, "title": heading.title}
    if opened and control and (place := opened.place):
        answer["setList"] = {"file": place.set_list.name, "at": place.at, "length": len(place.set_list.entries)}
    response = _json(answer)
    site.access.remember(request, response)
    return response


async def listing(request: Request) -> Response:
    return _json(await asyncio.to_thread(_listing, library_of(request)))


def _listing(library: Library) -> dict[str, object]:
    listed, faults, microphone = library.catalogue.listing(), library.indexer.faults, library.microphone
    return {
        "folder": str(library.folder.root),
        "pieces": [
            {"file": file.name, "added": file.changed_ns // 10**6, "fault": faults.get(file.name)} | heading._asdict()
            for file, heading in listed.headings.items()
        ],
        "setLists": [
            {"file": each.name, "title": each.title, "pieces": [entry.name for entry in each.entries]}
            for each in set_lists.set_lists(library.folder)
        ],
        "bin": [{"file": name, "title": PurePosixPath(name).name} for name in library.folder.binned()],
        "complete": listed.complete,
        "unread": library.indexer.unread,
        "limits": {"score": MAX_SCORE, "recording": MAX_RECORDING},
        "suffixes": SCORES,
        "microphones": microphone and {"names": microphone.choices, "chosen": microphone.wanted or ""},
    }


async def open_piece(request: Request) -> Response:
    library, form = library_of(request), await Form.of(request)
    if "setList" in form.fields:
        set_list = set_lists.read_set_list(library.folder, form.get("setList", str))
        if (place := Place(set_list, 0).moved(form.get("at", int))) is None:
            raise LeggioError("The set list has no such piece; add pieces to it first.")
        await open_and_wait(request, Open(place.entry, place))
    else:
        await open_and_wait(request, Open(set_lists.Entry(form.get("file", str))))
    return await now(request)


async def edit(request: Request) -> Response:
    library, form = library_of(request), await Form.of(request)
    heading = Heading(form.get("title", str), form.get("composer", str))
    await asyncio.to_thread(library.catalogue.edit, form.get("file", str), heading)
    return changed(request)


async def remove(request: Request) -> Response:
    folder, form = library_of(request).folder, await Form.of(request)
    path = folder.path(form.get("file", str), SCORES + SET_LISTS)
    return changed(request, await asyncio.to_thread(folder.remove, path))


async def restore(request: Request) -> Response:
    folder, form = library_of(request).folder, await Form.of(request)
    return changed(request, await asyncio.to_thread(folder.restore, form.get("file", str)))


async def save_set_list(request: Request) -> Response:
    """Without a file it makes a new one. Answers with the file's name."""
    library, form = library_of(request), await Form.of(request)
    folder, pieces = library.folder, list(map(str, form.get("pieces", list)))
    was = form.get("file", str) if "file" in form.fields else None
    if was is None:
        name = set_lists.new_set_list(folder, form.get("title", str))
    else:
        name = set_lists.rename_set_list(folder, was, form.get("title", str)) if "title" in form.fields else was
    await asyncio.to_thread(set_lists.write_set_list, folder, name, pieces)
    library.set_list_edited(was or name, set_lists.read_set_list(folder, name))
    return changed(request, name)


async def choose_microphone(request: Request) -> Response:
    """An empty name means the system's default."""
    library, form = library_of(request), await Form.of(request)
    await asyncio.to_thread(library.choose_microphone, form.get("name", str) or None)
    return changed(request)


def _json(answer: object) -> Response:
    """In ASCII, since a file's name need not be valid Unicode."""
    return Response(json.dumps(answer), media_type=JSONResponse.media_type)


ROUTES = [
    Route("/library/now", now),
    Route("/library/list", listing),
    Route("/library/open", open_piece, methods=["POST"]),
    Route("/library/edit", edit, methods=["POST"]),
    Route("/library/remove", remove, methods=["POST"]),
    Route("/library/restore", restore, methods=["POST"]),
    Route("/library/set-list", save_set_list, methods=["POST"]),
    Route("/library/microphone", choose_microphone, methods=["POST"]),
]
