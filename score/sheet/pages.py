"""The pages of a PDF, or a picture as one page, as pixels. Nothing else in a PDF is run or followed."""

import math
import os
import re
import threading
from collections.abc import Iterable
from fractions import Fraction
from pathlib import Path
from typing import cast

import av
import numpy as np
import pypdfium2 as pdfium
from av.error import FFmpegError
from av.video.codeccontext import VideoCodecContext
from numpy.typing import NDArray

from ...system.text import read_file
from .. import limits
from ..limits import UnusableScore
from ..readers.not_scores import sheet_format

Pixels = NDArray[np.uint8]

_MOST_PIXELS = 24_000_000  # of one rendering, whatever width is asked for
_PDFIUM = threading.RLock()  # pdfium may not be entered by two threads, even for different files
_DAMAGED = "is damaged or cut short; download or save it again."


class Pages:
    """Any thread may use it, and it keeps no file open. Pages count from 1."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        self._picture: Pixels | None = None
        self.sizes: list[tuple[float, float]]  # width and height as shown, in points or a picture's pixels
        with limits.naming(self.path):
            codec = sheet_format(read_file(self.path, "score", limits.FILE_BYTES, head=2048))
            if codec is None:
                raise UnusableScore("is neither a PDF nor a picture; give the printed music as PDF, PNG or JPEG.")
            if codec == "pdf":
                self.sizes = self._measure()
            else:
                self._picture = _decode(read_file(self.path, "score", limits.FILE_BYTES), codec)
                self.sizes = [(self._picture.shape[1], self._picture.shape[0])]

    def choose(self, wanted: str | Iterable[int] | None) -> list[int]:
        """The page numbers meant by "12-19", "3,5-" or a list, in order."""
        count = len(self.sizes)
        if wanted is None:
            return list(range(1, count + 1))
        numbers: set[int] = set()
        for piece in wanted.split(",") if isinstance(wanted, str) else map(str, wanted):
            match = re.fullmatch(r"\s*(\d{1,6})\s*(?:([-–])\s*(\d{1,6})?\s*)?", piece)
            first, last = (int(match[1]), int(match[3] or (count if match[2] else match[1]))) if match else (0, 0)
            if not 1 <= first <= last <= count:
                raise UnusableScore(f"has no pages {piece[:40]!r}; choose from 1 to {count}, as in 1-{count}.")
            numbers.update(range(first, last + 1))
        return sorted(numbers)

    def pixels(self, number: int, width: int, *, colour: bool = False) -> Pixels:
        """A page as (rows, columns), or in colour as (rows, columns, RGB)."""
        with limits.naming(self.path):
            self.choose([number])
            wide, high = self.sizes[number - 1]
            scale = min(max(width, 16) / wide, math.sqrt(_MOST_PIXELS / (wide * high)), 16_000 / max(wide, high))
            if self._picture is None:
                return self._render(number, scale, colour)
        frame = av.VideoFrame.from_ndarray(self._picture, "rgb24")
        size = max(round(wide * scale), 1), max(round(high * scale), 1)
        return cast(Pixels, frame.reformat(*size, "rgb24" if colour else "gray", interpolation="BICUBIC").to_ndarray())

    def png(self, number: int, width: int) -> bytes:
        """A page for showing. It keeps its colours if it has any."""
        pixels = self.pixels(number, width, colour=True)
        if np.ptp(pixels[::4, ::4], axis=2).max() < 16:
            frame = av.VideoFrame.from_ndarray(np.ascontiguousarray(pixels[..., 1]), "gray")
        else:
            frame = av.VideoFrame.from_ndarray(np.ascontiguousarray(pixels), "rgb24")
        encoder = cast(VideoCodecContext, av.CodecContext.create("png", "w"))
        encoder.width, encoder.height, encoder.pix_fmt = frame.width, frame.height, frame.format.name
        encoder.time_base, encoder.options = Fraction(1), {"compression_level": "3"}
        return b"".join(bytes(packet) for packet in (*encoder.encode(frame), *encoder.encode(None)))

    def _open(self) -> pdfium.PdfDocument:
        """Opened for each page anew, because pdfium keeps every scan that it has decoded until the file is closed."""
        try:
            return pdfium.PdfDocument(self.path)
        except (pdfium.PdfiumError, OSError) as error:
            if re.search("password|security", str(error), re.IGNORECASE):
                raise UnusableScore("is locked with a password; open it and save or print it as a new PDF.") from None
            raise UnusableScore(_DAMAGED) from None

    def _measure(self) -> list[tuple[float, float]]:
        limits.check(self.path.stat().st_size / 1e6, limits.PDF_BYTES // 10**6, "MB")
        with _PDFIUM:
            document = self._open()
            try:
                limits.check(len(document), limits.PAGES, "pages")
                sizes = [document.get_page_size(index) for index in range(len(document))]
            except pdfium.PdfiumError:
                raise UnusableScore(_DAMAGED) from None
            finally:
                document.close()
        return [(max(width, 1), max(height, 1)) for width, height in sizes]

    def _render(self, number: int, scale: float, colour: bool) -> Pixels:
        with _PDFIUM:
            document = self._open()
            try:
                # Annotations are a player's own markings: shown, but not read as music.
                bitmap = document[number - 1].render(
                    scale * (1 - 1e-9),  # pyright: ignore[reportArgumentType] (the size is rounded up)
                    grayscale=not colour,
                    rev_byteorder=colour,
                    draw_annots=colour,
                    may_draw_forms=False,
                )
                pixels = bitmap.to_numpy().reshape(bitmap.height, bitmap.width, -1)
                pixels = (pixels[..., :3] if colour else pixels[..., 0]).copy()
                bitmap.close()
            except pdfium.PdfiumError:
                raise UnusableScore(_DAMAGED) from None
            finally:
                document.close()
        return pixels


def resized(pixels: Pixels, width: int, height: int, method: str = "BICUBIC") -> Pixels:
    frame = av.VideoFrame.from_ndarray(np.ascontiguousarray(pixels), "gray")
    return cast(Pixels, frame.reformat(width, height, interpolation=method).to_ndarray())


def _decode(data: bytes, codec: str) -> Pixels:
    """RGB on white, turned as the camera was held."""
    decoder = cast(VideoCodecContext, av.CodecContext.create(codec, "r"))
    decoder.options = {"max_pixels": str(limits.PICTURE_PIXELS)}
    try:
        frame = (decoder.decode(av.Packet(data)) or decoder.decode(None))[0]
    except (FFmpegError, IndexError):
        size = f"{limits.PICTURE_PIXELS // 10**6} million pixels"
        raise UnusableScore(f"is damaged or has more than {size}; save the picture again, smaller.") from None
    shrink = min(math.sqrt(_MOST_PIXELS / 2 / (frame.width * frame.height)), 1)
    size = max(round(frame.width * shrink), 1), max(round(frame.height * shrink), 1)
    rgba = frame.reformat(*size, "rgba", interpolation="BICUBIC").to_ndarray()
    rgb = 255 - ((255 - rgba[..., :3]).astype(np.uint16) * rgba[..., 3:] // 255).astype(np.uint8)
    return np.ascontiguousarray(np.rot90(rgb, round(getattr(frame, "rotation", 0) / 90)))
