"""Files that come into a library, and the thumbnails that go out."""

import asyncio
import shutil
from contextlib import suppress
from pathlib import Path

from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import Route

from ...errors import LeggioError
from ...score.readers.heading import read_heading
from ...system.atomic import atomic_path
from ..library import previews
from ..library.folder import SCORES, TAKES, writing
from ..library.opening import Open
from ..library.set_lists import Entry
from ..takes.recorder import new_folder
from .routes_library import MAX_RECORDING, MAX_SCORE, changed, library_of, open_and_wait
from .site import site_of

PAUSE_S = 30.0  # for which an upload may stall


async def add_score(request: Request) -> Response:
    library = library_of(request)
    with library.folder.arriving(request.query_params.get("name", "")) as path:
        if path.suffix.lower() not in SCORES:
            raise LeggioError(f"{path.name} is not a score; add a PDF, a picture, MusicXML, MIDI, MEI, kern or ABC.")
        await _receive(request, path, MAX_SCORE)
        await asyncio.wrap_future(library.worker.submit(previews.check_score, path))
        name, new = await asyncio.to_thread(library.folder.accept, path)
    return changed(request, {"file": name, "new": new})


async def add_demo(request: Request) -> Response:
    folder = library_of(request).folder
    if (demo := site_of(request).demo) is None:
        raise HTTPException(404, "There is no demo.")
    with folder.arriving(read_heading(demo).title + demo.suffix) as path:
        shutil.copyfile(demo, path)
        name, new = folder.accept(path)
    return changed(request, {"file": name, "new": new})


async def add_recording(request: Request) -> Response:
    """It becomes a take of the piece, which is opened."""
    library, piece = library_of(request), request.query_params.get("file", "")
    title = read_heading(library.folder.path(piece)).title
    with library.folder.arriving(request.query_params.get("name", "")) as path:
        await _receive(request, path, MAX_RECORDING)
        is_midi = await asyncio.wrap_future(library.worker.submit(previews.check_recording, path))
        take = new_folder(site_of(request).recorder.folder or library.folder.root / TAKES, title)
        recording = take / ("performance.mid" if is_midi else f"audio{path.suffix.lower() or '.wav'}")
        try:
            await asyncio.to_thread(shutil.move, path, recording)
            await open_and_wait(request, Open(Entry(piece), recording=recording))
        except (LeggioError, OSError):
            shutil.rmtree(take, ignore_errors=True)
            raise
    return changed(request, {"file": piece})


async def _receive(request: Request, path: Path, limit: int) -> None:
    too_large = HTTPException(413, f"{path.name} is too large; the limit is {limit // 10**6:,} MB.")
    if int(request.headers.get("Content-Length", 0)) > limit:
        raise too_large
    chunks = request.stream()
    with path.open("xb") as file:
        try:
            while chunk := await asyncio.wait_for(anext(chunks, b""), PAUSE_S):
                if file.tell() + len(chunk) > limit:
                    raise too_large
                await asyncio.to_thread(file.write, chunk)
        except (ClientDisconnect, TimeoutError):
            raise HTTPException(408, f"{path.name} did not arrive whole; add it again.") from None


async def thumbnail(request: Request) -> Response:
    library = library_of(request)
    file = library.folder.file(request.query_params.get("file", ""))
    kept = library.folder.cache / f"thumbnail-{file.stamp}"
    try:
        picture = kept.read_bytes()
    except OSError:
        job = library.worker.submit(previews.draw_thumbnail, library.folder.root / file.name)
        try:
            picture = await asyncio.wrap_future(job)
        except LeggioError:
            return Response(status_code=204)  # The list says what is wrong with the file.
        with suppress(LeggioError), writing():  # A cache that cannot be written only costs time.
            kept.parent.mkdir(parents=True, exist_ok=True)
            with atomic_path(kept) as draft:
                draft.write_bytes(picture)
    return Response(picture, media_type="image/png" if picture.startswith(b"\x89PNG") else "image/svg+xml")


ROUTES = [
    Route("/library/scores", add_score, methods=["POST"]),
    Route("/library/demo", add_demo, methods=["POST"]),
    Route("/library/recordings", add_recording, methods=["POST"]),
    Route("/library/thumbnail", thumbnail),
]
