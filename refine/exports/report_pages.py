"""A PDF's pages for the report, with a column through the system at each chord in place of engraved notes."""

import base64
from collections import defaultdict
from collections.abc import Collection, Iterator

from ...score.model import Box, Sheet

_WIDTH = 1500  # pixels, and the units of the drawing: sharp on a laptop, at about 400 kB for a scan
_COLUMN = 20
_MARGIN = 20  # above and below a system's staves


def chord_id(event: int) -> str:
    return f"chord-{event}"


def draw_pages(sheet: Sheet, events: Collection[int]) -> Iterator[str]:
    """As SVG, the pages on which these events stand."""
    from ...score.sheet.pages import Pages

    in_system: dict[tuple[int, int], list[int]] = defaultdict(list)
    for event in sorted(events):
        in_system[sheet.spots[event].page, sheet.spots[event].system].append(event)
    file = Pages(sheet.path)
    for number in sorted({page for page, _ in in_system}):
        height = _WIDTH * sheet.pages[number - 1].height / sheet.pages[number - 1].width
        picture = base64.b64encode(file.png(number, _WIDTH)).decode()
        boxes = [box for box in sheet.systems if box.page == number]
        yield (
            f'<svg class="printed" viewBox="0 0 {_WIDTH} {height:.0f}" role="img" aria-label="Page {number}">'
            f'<image width="{_WIDTH}" height="{height:.0f}" href="data:image/png;base64,{picture}"/>'
            + "".join(_system(sheet, box, in_system[box.page, box.system], height) for box in boxes)
            + "</svg>"
        )


def _system(sheet: Sheet, box: Box, events: list[int], page_height: float) -> str:
    top, bottom = box.top * page_height - _MARGIN, box.bottom * page_height + _MARGIN
    chords = (
        f'<g class="note" id="{chord_id(event)}" transform="translate({sheet.spots[event].x * _WIDTH:.0f})">'
        f'<rect x="{-_COLUMN // 2}" y="{top:.0f}" width="{_COLUMN}" height="{bottom - top:.0f}" rx="6"/>'
        f'<circle cy="{top - 8:.0f}" r="6"/></g>'
        for event in events
    )
    return f'<g class="system">{"".join(chords)}</g>'
