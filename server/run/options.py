"""What the command line can ask of a run."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from ..network import LOOPBACK, Address
from ..performance import Settings


@dataclass(frozen=True)
class Hosting:
    page: Path  # the folder of the page's files
    host: str = LOOPBACK
    port: int = 8765
    tls: tuple[Path, Path] | None = None
    https: bool = False  # with a certificate that Leggio makes
    await_viewer_s: float = 0.0  # how long a file may wait for the page to be ready
    spare_ports: int = 0  # after `port`, tried if that is in use: a launcher has nowhere to show a refusal
    demo: Path | None = None  # the score that an empty library offers


@dataclass(frozen=True)
class Options:
    score: Path  # or a set list, or a library's folder
    audio: Path | None = None
    settings: Settings = field(default_factory=Settings)
    fast: bool = False
    start: str | None = None
    part: str | None = None
    pages: str | None = None
    edition: Path | None = None
    cues: Path | None = None
    device: str | None = None
    channel: int | None = None
    midi_in: str | None = None
    log: Path | None = None
    record: Path | None = None
    osc: tuple[Address, ...] = ()
    osc_in: Address | None = None
    midi_out: str | None = None
    hosting: Hosting | None = None

    @property
    def is_library(self) -> bool:
        return os.path.isdir(self.score)  # noqa: PTH112 (Path.is_dir raises in a folder that may not be entered)
