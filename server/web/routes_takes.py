"""Takes: their list, sound, alignments and exports. `?take=` names one; without it, the latest of this run is meant."""

import asyncio
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from ...errors import LeggioError
from ...refine.exports import FORMATS
from ..inbox import Replaying
from ..takes import review
from ..takes.refiner import without_folders
from ..takes.stored import ALIGNMENTS, BIN, StoredTake, find_take, find_takes, move_take
from .made_files import write_sound
from .site import piece_of, send_file, site_of

REPLAY_S = 5.0  # for which the follower stays deaf unless the page asks again, so a page that is closed does no harm
RING_S = 0.8  # for which a replay still sounds in the room
POLL_S = 0.1
WITH_SOUND = ("html", "stereo")  # the exports that take long

T = TypeVar("T")


async def alignment(request: Request) -> Response:
    return send_file(_take(request).folder / ALIGNMENTS[0], "application/json")


async def source_sound(request: Request) -> Response:
    site = site_of(request)
    site.access.require_control(request)
    if site.file is None:
        raise HTTPException(404, "No file is being followed.")
    return send_file(await site.jobs.run(write_sound, site.file.path, site.file.channel, on_disk=True), "audio/wav")


async def take_sound(request: Request) -> Response:
    site_of(request).access.require_control(request)
    take = _take(request)
    path = (
        take.recording
        if take.is_own_wav
        else await _run(request, write_sound, take.recording, take.channel, on_disk=True)
    )
    return send_file(path, "audio/wav", name=f"{piece_of(request).path.stem}-take.wav")


async def export(request: Request) -> Response:
    subject, format = await _subject(request), request.path_params["format"]
    if format not in FORMATS:
        raise HTTPException(404, f"There is no such format; choose one of {', '.join(FORMATS)}.")
    extensions = FORMATS[format].extensions
    file = await _run(
        request, review.write_export, subject, format, extensions[0], on_disk=True, slow=format in WITH_SOUND
    )
    contents = "alignment" if f".{format}" in extensions else format
    return send_file(file, "application/octet-stream", name=f"{piece_of(request).path.stem}-{contents}{extensions[0]}")


async def listing(request: Request) -> Response:
    site, piece, parent = site_of(request), piece_of(request), _parent(request)
    site.access.require_control(request)
    live, result = site.recorder.take, site.results.get(piece)
    recording = live and live.recording

    def described(parent: Path) -> list[dict[str, object]]:
        takes = [take for take in find_takes(parent, piece) if take.recording != recording or (live and live.played)]
        return [
            {
                "name": take.name,
                "began": take.began,
                "duration_s": take.duration_s,
                "unheard": take.unheard,
                "live": take.recording == recording,
            }
            for take in takes
        ]

    takes, binned = [await asyncio.to_thread(described, each) for each in (parent, parent / BIN)]
    latest = result.folder.name if result and result.folder.parent == parent else ""
    exports = {name: format.title for name, format in FORMATS.items()}
    return JSONResponse({"takes": takes, "bin": binned, "latest": latest, "exports": exports})


async def open_take(request: Request) -> Response:
    """A take that is still being recorded ends here."""
    subject = await _subject(request, end=True)
    document = await _run(request, review.review_if_aligned, subject)
    return Response(document or await _run(request, review.review, subject, slow=True), media_type="application/json")


async def mistakes(request: Request) -> Response:
    document = await _run(request, review.mistakes, await _subject(request), slow=True)
    return Response(document, media_type="application/json")


async def remove(request: Request) -> Response:
    site, take = site_of(request), (await _subject(request, end=True)).take
    if take.folder.parent != _parent(request):
        raise HTTPException(404, "That take is not stored.")
    move_take(take, take.folder.parent / BIN)
    for piece in [piece for piece, result in site.results.items() if result.folder == take.folder]:
        del site.results[piece]
    return JSONResponse({})


async def restore(request: Request) -> Response:
    site_of(request).access.require_control(request)
    move_take(_named(request, _parent(request) / BIN), _parent(request))
    return JSONResponse({})


async def replaying(request: Request) -> Response:
    site_of(request).access.require_control(request)
    site_of(request).inbox.put(Replaying(RING_S if "ended" in request.query_params else REPLAY_S))
    return JSONResponse({})


def _parent(request: Request) -> Path:
    """Where takes are kept, or would be by a run that records."""
    piece = piece_of(request)
    home = piece.path.parents[piece.name.count("/")] if piece.name else Path.cwd()
    return site_of(request).recorder.folder or home / "leggio-takes"


def _named(request: Request, parent: Path) -> StoredTake:
    if take := find_take(parent, request.query_params.get("take", ""), piece_of(request)):
        return take
    raise HTTPException(404, "This piece has no such take; it may have been moved.")


def _take(request: Request) -> StoredTake:
    if "take" in request.query_params:
        site_of(request).access.require_control(request)
        return _named(request, _parent(request))
    if (result := site_of(request).results.get(piece_of(request))) is None:
        raise HTTPException(404, "No take of this piece has been aligned yet.")
    return StoredTake(result.folder, result.recording, result.channel)


async def _subject(request: Request, *, end: bool = False) -> review.Subject:
    """The take, once the recorder has done with it. `end` ends it if it is still being recorded."""
    site, piece = site_of(request), piece_of(request)
    site.access.require_control(request)
    take, live = _take(request), site.recorder.take
    if live and live.recording == take.recording:
        if not end or live.source == "file":
            raise HTTPException(409, "That take is still being recorded.")
        site.inbox.put(Replaying(0))
    if not piece.is_read:
        raise HTTPException(409, "The music is still being read; try again in a moment.")
    while site.recorder.is_at_work_on(take.recording):
        await asyncio.sleep(POLL_S)
    return review.Subject(take, piece.score, piece.part)


async def _run(request: Request, job: Callable[..., T], *arguments: object, **how: bool) -> T:
    """A refusal names the files, and not the user's folders."""
    paths = (_take(request).recording, piece_of(request).path)
    try:
        return await site_of(request).jobs.run(job, *arguments, **how)
    except LeggioError as error:
        raise HTTPException(422, without_folders(str(error), *paths)) from None


ROUTES = [
    Route("/alignment.json", alignment),
    Route("/source.wav", source_sound),
    Route("/take.wav", take_sound),
    Route("/export/{format}", export),
    Route("/takes/list", listing),
    Route("/takes/open", open_take, methods=["POST"]),
    Route("/takes/mistakes", mistakes),
    Route("/takes/remove", remove, methods=["POST"]),
    Route("/takes/restore", restore, methods=["POST"]),
    Route("/takes/replaying", replaying, methods=["POST"]),
]
