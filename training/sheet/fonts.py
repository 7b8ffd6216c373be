"""Glyphs and words as small pictures, from Verovio's five music fonts, LilyPond's, and a shelf of text fonts."""

import base64
import io
import re
from functools import cache
from importlib.resources import files
from pathlib import Path

from fontTools.ttLib import TTFont
from PIL import Image, ImageDraw, ImageFont

SPACE_PX = 20  # music is drawn at twice the size at which it is read

# Our name: the SMuFL code point, and LilyPond's name.
GLYPHS = {
    "treble": (0xE050, "clefs.G"), "bass": (0xE062, "clefs.F"), "C clef": (0xE05C, "clefs.C"),
    "head1": (0xE0A2, "noteheads.s0"), "head2": (0xE0A3, "noteheads.s1"), "head4": (0xE0A4, "noteheads.s2"),
    "-2": (0xE264, "accidentals.flatflat"), "-1": (0xE260, "accidentals.flat"), "0": (0xE261, "accidentals.natural"),
    "1": (0xE262, "accidentals.sharp"), "2": (0xE263, "accidentals.doublesharp"),
    "rest1": (0xE4E3, "rests.0"), "rest2": (0xE4E4, "rests.1"), "rest4": (0xE4E5, "rests.2"),
    "rest8": (0xE4E6, "rests.3"), "rest16": (0xE4E7, "rests.4"), "rest32": (0xE4E8, "rests.5"),
    "up8": (0xE240, "flags.u3"), "down8": (0xE241, "flags.d3"), "up16": (0xE242, "flags.u4"),
    "down16": (0xE243, "flags.d4"), "up32": (0xE244, "flags.u5"), "down32": (0xE245, "flags.d5"),
    "timeC": (0xE08A, "timesig.C44"), "timecut": (0xE08B, "timesig.C22"),
    "segno": (0xE047, "scripts.segno"), "coda": (0xE048, "scripts.coda"), "tr": (0xE566, "scripts.trill"),
    "fermata": (0xE4C0, "scripts.ufermata"), "accent": (0xE4A0, "scripts.sforzato"),
    "marcato": (0xE4AC, "scripts.umarcato"), "wedge": (0xE4A8, "scripts.ustaccatissimo"),
    "turn": (0xE567, "scripts.turn"), "mordent": (0xE56C, "scripts.prall"), "upbow": (0xE612, "scripts.upbow"),
    "downbow": (0xE610, "scripts.downbow"), "pedal": (0xE650, "pedal.Ped"), "star": (0xE655, "pedal.*"),
    "p": (0xE520, "p"), "m": (0xE521, "m"), "f": (0xE522, "f"), "s": (0xE524, "s"), "z": (0xE525, "z"),
} | {
    f"time{digit}": (0xE080 + digit, name)
    for digit, name in enumerate(["zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine"])
}  # fmt: skip
_SMUFL = ("Bravura", "Leipzig", "Leland", "Gootville", "Petaluma")
_TEXT = ("C059-*.otf", "NimbusRoman-*.otf", "P052-*.otf", "OldStandard-*.ttf", "NimbusSans-*.otf")

Sprite = tuple[Image.Image, float, float]  # the ink, and where its top left corner lies from the origin, in pixels


class Fonts:
    def __init__(self, folder: Path) -> None:
        self.text = sorted(path for pattern in _TEXT for path in folder.rglob(pattern))
        self.italic = [path for path in self.text if "Ita" in path.name]
        self.music = {name: _smufl(name) for name in _SMUFL}
        for size in (13, 20):
            path = next(folder.rglob(f"emmentaler-{size}.otf"), None)
            if path is None or not self.text:
                raise SystemExit(f"Install lilypond-fonts, fonts-urw-base35 and fonts-oldstandard under {folder}.")
            code_of = {name: code for code, name in (TTFont(path).getBestCmap() or {}).items()}
            codes = {ours: code_of[theirs] for ours, (_, theirs) in GLYPHS.items()}
            self.music[path.stem] = ImageFont.truetype(path, 4 * SPACE_PX), codes

    def glyph(self, font: str, name: str) -> Sprite:
        face, codes = self.music[font]
        sprite = _sprite(face, chr(codes[name]))
        return sprite if sprite[0].getbbox() else self.glyph(_SMUFL[0], name)

    def word(self, font: Path, text: str) -> Sprite:
        """Two spaces to the em."""
        return _sprite(_text_face(font), text)


def _smufl(name: str) -> tuple[ImageFont.FreeTypeFont, dict[str, int]]:
    style = (files("verovio") / "data" / f"{name}.css").read_text()
    data = base64.b64decode(re.findall(r"base64,([^)\"']+)", style)[0])
    return ImageFont.truetype(io.BytesIO(data), 4 * SPACE_PX), {ours: code for ours, (code, _) in GLYPHS.items()}


@cache
def _text_face(path: Path) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(path, 2 * SPACE_PX)


@cache
def _sprite(face: ImageFont.FreeTypeFont, text: str) -> Sprite:
    left, top, right, bottom = map(int, face.getbbox(text, anchor="ls"))
    image = Image.new("L", (max(right - left, 1), max(bottom - top, 1)))
    ImageDraw.Draw(image).text((-left, -top), text, 255, face, anchor="ls")
    box = image.getbbox() or (0, 0, 1, 1)
    return image.crop(box), left + box[0], top + box[1]
