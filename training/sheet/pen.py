"""Draws on a strip in one engraver's style. Lengths are in staff spaces, and y runs down from the middle line."""

import math
from dataclasses import dataclass
from pathlib import Path
from random import Random

from PIL import Image, ImageDraw

from leggio.score.sheet import vocabulary

from .fonts import SPACE_PX, Fonts, Sprite

WIDTH = 64
Point = tuple[float, float]


@dataclass(frozen=True)
class Label:
    kind: str
    x: float
    y: float
    traits: dict[str, str]


class Pen:
    def __init__(self, fonts: Fonts, random: Random) -> None:
        self.fonts, self.random = fonts, random
        self.image = Image.new("L", (WIDTH * SPACE_PX, vocabulary.ROWS * SPACE_PX // 2))
        self.draw = ImageDraw.Draw(self.image)
        self.labels: list[Label] = []
        self.offset = 0.0  # of the staff being drawn; only the staff at 0 is labelled
        uniform = random.uniform
        self.font = random.choices(list(fonts.music), [3, 3, 2, 2, 1, 2, 2])[0]
        self.staff_line, self.stem, self.beam = uniform(0.06, 0.19), uniform(0.07, 0.18), uniform(0.38, 0.58)
        self.thin = uniform(0.1, 0.26)
        self.ledger_gap = random.choice([1, 1, uniform(0.96, 1.06), uniform(1, 1.14)])
        self.head_width = uniform(1.12, 1.45)
        self.spacing = random.choice([uniform(1.5, 2.1), uniform(1.7, 2.8), uniform(2, 4)])
        self.wobble = random.choice([0, 0.03, 0.06])  # punches were struck by hand
        self._shapes: dict[tuple[str, float], Sprite] = {}

    def label(self, kind: str, x: float, y: float, **traits: str) -> None:
        if self.offset == 0:
            self.labels.append(Label(kind, x, y, traits))

    def height(self, step: float) -> float:
        """Where a step is drawn: old engravers set ledger lines further apart than the staff's."""
        return -math.copysign(min(abs(step), 4) + max(abs(step) - 4, 0) * self.ledger_gap, step) / 2

    def _pixel(self, x: float, y: float) -> Point:
        return x * SPACE_PX, (y + self.offset + vocabulary.MIDDLE_PX / vocabulary.SPACE_PX) * SPACE_PX

    def box(self, left: float, top: float, right: float, bottom: float) -> None:
        (x0, y0), (x1, y1) = self._pixel(left, min(top, bottom)), self._pixel(right, max(top, bottom))
        x, y = round(x0), round(y0)
        self.draw.rectangle((x, y, x + max(round(x1 - x0) - 1, 0), y + max(round(y1 - y0) - 1, 0)), 255)

    def across(self, left: float, right: float, y: float, thickness: float) -> None:
        self.box(left, y - thickness / 2, right, y + thickness / 2)

    def upright(self, x: float, top: float, bottom: float, thickness: float) -> None:
        self.box(x - thickness / 2, top, x + thickness / 2, bottom)

    def polygon(self, points: list[Point]) -> None:
        self.draw.polygon([(x - 0.5, y - 0.5) for x, y in (self._pixel(*point) for point in points)], 255)

    def line(self, points: list[Point], thickness: float) -> None:
        self.draw.line([self._pixel(*point) for point in points], 255, max(round(thickness * SPACE_PX), 1))

    def dot(self, x: float, y: float, radius: float = 0.21) -> None:
        self.draw.ellipse((*self._pixel(x - radius, y - radius), *self._pixel(x + radius - 0.05, y + radius)), 255)

    def slur(self, start: Point, end: Point, bulge: float) -> None:
        def side(depth: float) -> list[Point]:
            return [
                (start[0] + (end[0] - start[0]) * t, start[1] + (end[1] - start[1]) * t + depth * 4 * t * (1 - t))
                for t in (n / 14 for n in range(15))
            ]

        self.polygon(side(bulge) + side(bulge + math.copysign(self.random.uniform(0.08, 0.22), bulge))[::-1])

    def glyph(self, name: str, x: float, y: float, size: float = 1.0, *, centred: bool = False) -> float:
        """Draw with the ink's middle at x, and the origin or else the middle at y. Returns the width."""
        return self._paste(self._shape(name, size), x, y + self.random.gauss(0, self.wobble), centred)

    def width(self, name: str, size: float = 1.0) -> float:
        return self._shape(name, size)[0].width / SPACE_PX

    def word(self, text: str, x: float, y: float, size: float = 1.0, font: Path | None = None) -> float:
        """Draw with the ink's middle at (x, y). Returns the width."""
        sprite = self.fonts.word(font or self.random.choice(self.fonts.text), text)
        return self._paste(_scaled(sprite, size * self.random.uniform(0.9, 1.15), size), x, y, True)

    def _shape(self, name: str, size: float) -> Sprite:
        if (name, size) not in self._shapes:
            random = self.random
            font = self.font if random.random() < 0.7 else random.choice(list(self.fonts.music))
            sprite = self.fonts.glyph(font, name)
            wide, high = random.uniform(0.82, 1.18), random.uniform(0.9, 1.1)
            if name.startswith("head"):
                wide = self.head_width * (1.3 if name == "head1" else 1) * SPACE_PX / sprite[0].width
                high = random.uniform(0.92, 1.16) * SPACE_PX / sprite[0].height
            elif name == "rest4" and random.random() < 0.2:  # The old crotchet rest is a quaver rest turned round.
                image, left, top = self.fonts.glyph(font, "rest8")
                sprite = image.transpose(Image.Transpose.FLIP_LEFT_RIGHT), left, top
            image, left, top = _scaled(sprite, wide * size, high * size)
            if name in ("treble", "bass", "segno", "head2") and random.random() < 0.5:
                turned = image.rotate(random.uniform(-9, 9), Image.Resampling.BILINEAR, expand=True)
                image, top = turned, top - (turned.height - image.height) / 2
            self._shapes[name, size] = image, left, top
        return self._shapes[name, size]

    def _paste(self, sprite: Sprite, x: float, y: float, centred: bool) -> float:
        image, _, top = sprite
        x, y = self._pixel(x, y)
        self.image.paste(255, (round(x - image.width / 2), round(y - image.height / 2 if centred else y + top)), image)
        return image.width / SPACE_PX


def _scaled(sprite: Sprite, wide: float, high: float) -> Sprite:
    image, left, top = sprite
    size = max(round(image.width * wide), 1), max(round(image.height * high), 1)
    return image.resize(size, Image.Resampling.BILINEAR), left * wide, top * high
