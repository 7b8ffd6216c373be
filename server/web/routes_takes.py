"""Recordings, their alignments and the exports of those."""

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from ...refine.exports import FORMATS
from ..reports import Refined
from .made_files import write_export, write_sound
from .site import piece_of, send_file, site_of


async def alignment(request: Request) -> Response:
    return send_file(_result(request).folder / "alignment.json", "application/json")


async def source_sound(request: Request) -> Response:
    site = site_of(request)
    site.access.require_control(request)
    if site.file is None:
        raise HTTPException(404, "No file is being followed.")
    return send_file(await site.jobs.run(write_sound, site.file.path, site.file.channel, on_disk=True), "audio/wav")


async def take_sound(request: Request) -> Response:
    site = site_of(request)
    site.access.require_control(request)
    result = _result(request)
    path = result.recording
    if path.parent != result.folder or path.suffix != ".wav":  # not a WAV of Leggio's own
        path = await site.jobs.run(write_sound, path, result.channel, on_disk=True)
    return send_file(path, "audio/wav", name=f"{result.piece.path.stem}-take.wav")


async def export(request: Request) -> Response:
    site, format = site_of(request), request.path_params["format"]
    site.access.require_control(request)
    result = _result(request)
    if format not in FORMATS:
        raise HTTPException(404, f"There is no such format; choose one of {', '.join(FORMATS)}.")
    extensions = FORMATS[format].extensions
    file = await site.jobs.run(write_export, result.kept, format, extensions[0])
    contents = "alignment" if f".{format}" in extensions else format
    return send_file(file, "application/octet-stream", name=f"{result.piece.path.stem}-{contents}{extensions[0]}")


def _result(request: Request) -> Refined:
    if (result := site_of(request).results.get(piece_of(request))) is None:
        raise HTTPException(404, "No take of this piece has been aligned yet.")
    return result


ROUTES = [
    Route("/alignment.json", alignment),
    Route("/source.wav", source_sound),
    Route("/take.wav", take_sound),
    Route("/export/{format}", export),
]
