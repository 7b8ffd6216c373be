"""What is served over HTTP: the page's own files and this run's results. No request ever names a path on disk."""

import asyncio
import json
import threading
from collections.abc import Callable
from http import HTTPStatus
from pathlib import Path

from ...audio.io.files import Recording
from ...errors import LeggioError
from ...refine.exports import FORMATS
from ...system.scratch import Scratch
from ...system.worker import Worker
from ..reports import Refined
from ..set_list import Piece
from .made_files import engrave_systems, write_export, write_sound
from .responses import Reply, refusal

WIDTHS = [round(600 * 1.08**step) for step in range(36)]  # of a system, in 0.1 mm: few, so that screens share them
MAX_WAITING = 4  # engravings asked for by clients without the token
MAX_KEPT = 40  # things made; beyond this the oldest are forgotten
_JSON = "application/json"
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_NOT_FOUND = refusal(HTTPStatus.NOT_FOUND, "There is nothing here.")


class Site:
    def __init__(
        self, page: Path, pieces: list[Piece], scratch: Scratch, *, file: Recording | None, listens: bool
    ) -> None:
        """`file` is the source, if that is a file. `listens` says whether a browser may supply the sound."""
        self._files = {f"/{path.name}": path for path in page.iterdir() if path.suffix in _TYPES}
        self._files["/"] = page / "index.html"
        self._pieces = {str(piece.number): piece for piece in pieces}
        self._scratch, self._file, self._listens = scratch, file, listens
        self._results: dict[Piece, Refined] = {}
        self._worker = Worker("engraving")
        self._made: dict[tuple[object, ...], asyncio.Future[bytes | Path]] = {}
        self.shown = threading.Event()  # some page has its music

    def offer(self, result: Refined) -> None:
        self._results[result.piece] = result

    def close(self) -> None:
        self._worker.close()

    async def reply(self, path: str, query: dict[str, str], *, may_control: bool) -> Reply:
        if file := self._files.get(path):
            return Reply(file, f"{_TYPES[file.suffix]}; charset=utf-8")
        if (piece := self._pieces.get(query.get("piece", "1"))) is None:
            return _NOT_FOUND
        result = self._results.get(piece)
        try:
            match path.split("/")[1:]:
                case ["piece.json"]:
                    return Reply(json.dumps(self._describe(piece, may_control)).encode(), _JSON)
                case ["systems.json"]:
                    return await self._systems(piece, query, may_control)
                case ["alignment.json"] if result:
                    return Reply(result.folder / "alignment.json", _JSON)
                case ["source.wav" | "take.wav"] | ["export", _] if not may_control:
                    return refusal(HTTPStatus.FORBIDDEN, "This needs the token; open the address in the QR code.")
                case ["source.wav"] if self._file:
                    return await self._sound(self._file.path, self._file.channel)
                case ["take.wav"] if result:
                    return await self._sound(
                        result.recording, result.channel, own=result.recording.parent == result.folder
                    )
                case ["export", format] if result and format in FORMATS:
                    return await self._export(result, format)
        except LeggioError as error:
            return refusal(HTTPStatus.INTERNAL_SERVER_ERROR, str(error))
        return _NOT_FOUND

    def _describe(self, piece: Piece, may_control: bool) -> dict[str, object]:
        return {
            "pieces": [each.score.title for each in self._pieces.values()],
            "parts": [part.name or part.id for part in piece.score.parts],
            "control": may_control,
            "sound": self._file is not None,
            "listens": self._listens,
            "exports": {name: format.title for name, format in FORMATS.items()} if piece in self._results else None,
        }

    async def _systems(self, piece: Piece, query: dict[str, str], may_control: bool) -> Reply:
        parts = {str(number): part.id for number, part in enumerate(piece.score.parts, 1)}
        asked, part = query.get("width", "2100"), query.get("part")
        if not (asked.isascii() and asked.isdigit() and len(asked) < 7) or (part and part not in parts):
            return refusal(HTTPStatus.BAD_REQUEST, "Give a width in tenths of a millimetre, and a part by its number.")
        arguments = (piece.path, min(WIDTHS, key=lambda width: abs(width - int(asked))), parts.get(part or ""))
        waiting = sum(not task.done() for task in self._made.values())
        if waiting >= MAX_WAITING and not may_control and (engrave_systems, *arguments) not in self._made:
            return refusal(HTTPStatus.SERVICE_UNAVAILABLE, "The engraver is busy; try again in a moment.")
        systems = await self._make(engrave_systems, *arguments)
        self.shown.set()
        return Reply(systems, _JSON, headers={"Content-Encoding": "gzip"})

    async def _sound(self, path: Path, channel: int | None, *, own: bool = False) -> Reply:
        ready = own and path.suffix == ".wav"
        return Reply(path if ready else await self._make(write_sound, path, channel, on_disk=True), "audio/wav")

    async def _export(self, result: Refined, format: str) -> Reply:
        extension = FORMATS[format].extensions[0]
        headers = {"Content-Disposition": f'attachment; filename="alignment-{format}{extension}"'}
        file = await self._make(write_export, result.kept, format, extension)
        return Reply(file, "application/octet-stream", headers=headers)

    async def _make(self, job: Callable[..., bytes | Path], *arguments: object, on_disk: bool = False) -> bytes | Path:
        """Each thing is made once, however many ask for it. `on_disk` gives the job a folder as its first argument."""
        key = (job, *arguments)
        if (making := self._made.pop(key, None)) is None:
            folder = [self._scratch.new_folder()] if on_disk else []
            making = asyncio.wrap_future(self._worker.submit(job, *folder, *arguments))
        self._made[key] = making  # now the newest
        if len(self._made) > MAX_KEPT:
            del self._made[next(iter(self._made))]
        try:
            return await asyncio.shield(making)
        except LeggioError:
            self._made.pop(key, None)
            raise
