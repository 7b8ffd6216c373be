"""Work on a library's files that is done in another process: checking new ones, and drawing thumbnails."""

from pathlib import Path

from ...audio.io.files import open_recording
from ...score import read_score
from ..set_list import ScoreFile

WIDTH = 560  # pixels of a printed page
_BLANK_BYTES = 6000  # a PNG of that width with less in it is a title page


def check_score(path: Path) -> None:
    """Raises a LeggioError unless it can be opened. A PDF's music is read later, as it takes seconds a page."""
    if ScoreFile(path).printed():
        from ...score.sheet.pages import Pages

        Pages(path).png(1, 100)
    else:
        read_score(path)


def check_recording(path: Path) -> bool:
    """Whether it is a performed MIDI file."""
    return open_recording(path).keys is not None


def draw_thumbnail(path: Path) -> bytes:
    """The first system as SVG, or the first page with music as PNG."""
    if not ScoreFile(path).printed():
        from ...score.engraving import thumbnail

        return thumbnail(read_score(path), width=1100).svg.encode()
    from ...score.sheet.pages import Pages

    pages, picture = Pages(path), b""
    for number in range(1, min(len(pages.sizes), 4) + 1):
        if len(picture := pages.png(number, WIDTH)) > _BLANK_BYTES:
            break
    return picture
