"""What the routes share: this run's pieces, results and clients, and the files made from them."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar, cast

from starlette.exceptions import HTTPException
from starlette.requests import HTTPConnection
from starlette.responses import FileResponse

from ...audio.io.files import Recording
from ...errors import LeggioError
from ...system.scratch import Scratch
from ...system.worker import Worker
from ..inbox import Inbox
from ..library.library import Library
from ..reports import Refined
from ..set_list import Piece
from ..takes.recorder import Recorder
from .access import Access
from .broadcast import Broadcaster
from .door import Door
from .receiver import SoundInput

MAX_KEPT = 40  # results of jobs; beyond this the oldest are forgotten
T = TypeVar("T")


class Jobs:
    """Slow work, done in another process, and once however many ask for it."""

    def __init__(self, scratch: Scratch) -> None:
        self._scratch = scratch
        self._worker = Worker("engraving", low_priority=False)  # someone is waiting to see it
        self._slow_worker = Worker("review")
        self._results: dict[tuple[object, ...], asyncio.Future[object]] = {}

    @property
    def waiting(self) -> int:
        return sum(not result.done() for result in self._results.values())

    def has(self, job: Callable[..., object], *arguments: object) -> bool:
        return (job, *arguments) in self._results

    async def run(self, job: Callable[..., T], *arguments: object, on_disk: bool = False, slow: bool = False) -> T:
        """`on_disk` gives the job a folder as its first argument. A `slow` job holds up only others like it."""
        key = (job, *arguments)
        if (result := self._results.pop(key, None)) is None:
            folder = [self._scratch.new_folder()] if on_disk else []
            submitted: Future[object] = (self._slow_worker if slow else self._worker).submit(job, *folder, *arguments)
            result = asyncio.wrap_future(submitted)
        self._results[key] = result  # now the newest
        if len(self._results) > MAX_KEPT:
            del self._results[next(iter(self._results))]
        try:
            made: object = await asyncio.shield(result)
        except LeggioError:
            self._results.pop(key, None)
            raise
        return cast(T, made)

    def close(self) -> None:
        self._worker.close()
        self._slow_worker.close()


@dataclass
class Site:
    page: Path  # the folder of the page's files
    pieces: list[Piece]
    access: Access
    inbox: Inbox
    recorder: Recorder
    jobs: Jobs
    sound_input: SoundInput
    file: Recording | None  # the source, if that is a file
    concert: bool
    own_authority: bytes | None  # with --https
    library: Library | None = None
    door: Door | None = None  # a library's, for tablets
    demo: Path | None = None  # the score that an empty library offers
    clients: Broadcaster = field(default_factory=Broadcaster)
    results: dict[Piece, Refined] = field(default_factory=dict)
    shown: threading.Event = field(default_factory=threading.Event)  # some page has its music

    @property
    def authority(self) -> bytes | None:
        """The certificate that a tablet must trust."""
        return (self.door and self.door.authority) or self.own_authority


def site_of(request: HTTPConnection) -> Site:
    return request.app.state.site


def piece_of(request: HTTPConnection) -> Piece:
    """The piece that `?piece=` names, or the first."""
    number = request.query_params.get("piece") or "1"
    for piece in site_of(request).pieces:
        if str(piece.number) == number:
            return piece
    raise HTTPException(404, "The set list has no such piece.")


def send_file(path: Path, media_type: str, *, name: str | None = None) -> FileResponse:
    """In pieces, and by ranges if asked. With a name it is a download. No request ever names `path` itself."""
    if not path.is_file():
        raise HTTPException(404, "That file has been moved or deleted.")
    return FileResponse(path, media_type=media_type, filename=name)
