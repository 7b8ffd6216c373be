"""How large a score may be. A whole opera has about 5,000 bars and 300,000 notes in 150 MB of MusicXML."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import LeggioError

FILE_BYTES = 300_000_000  # also once unpacked
MIDI_BYTES = 8_000_000
TEXT_BYTES = 10_000_000  # of kern or ABC
XML_ELEMENTS = 15_000_000
NOTES = 1_000_000
COPIED_NOTES = 200_000  # for signs that repeat a bar or a beat
ABC_VOICES = 64
BARS = 50_000
REPEAT_TIMES = 100
SEARCHED_BARS = 10_000_000  # for the signs that belong to each jump
PLAYED_BARS = 200_000  # with every repeat and jump taken
QUARTERS = 1_000_000
PDF_BYTES = 1_000_000_000
PAGES = 2_000
PICTURE_PIXELS = 70_000_000


class UnusableScore(LeggioError):
    """What is wrong with a score and what to do, worded to follow the file's name, which `naming` adds."""


@contextmanager
def naming(path: Path) -> Iterator[None]:
    try:
        yield
    except UnusableScore as error:
        raise LeggioError(f"{path} {error}") from None


def check(count: float, limit: int, what: str) -> None:
    if not count <= limit:
        raise UnusableScore(f"has more than {limit:,} {what}, which is the limit; export one movement at a time.")
