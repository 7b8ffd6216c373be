"""MuseScore and Guitar Pro files, which the user's own MuseScore converts to MusicXML. The result is kept."""

import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import platformdirs

from ...errors import LeggioError
from ...system.atomic import atomic_path
from .. import limits
from ..limits import UnusableScore

SECONDS = 90  # and as many again for each megabyte; MuseScore's first start on a computer can take half a minute

_COMMANDS = (
    "mscore4portable",
    "MuseScore4",
    "musescore4",
    "mscore4",
    "mscore",
    "musescore",
    "MuseScore3",
    "musescore3",
    "mscore3",
)


def convert(data: bytes, suffix: str) -> bytes:
    """`suffix` is that of the file's format, by which MuseScore tells it."""
    name = hashlib.sha256(data).hexdigest()[:32]
    kept = platformdirs.user_cache_path("leggio", appauthor=False) / "converted" / f"{name}.musicxml"
    with suppress(OSError):
        if _is_whole(document := kept.read_bytes()):
            return document
    programs = find_musescore()
    if not programs:
        maker = "MuseScore" if suffix.startswith(".msc") else "Guitar Pro"
        raise UnusableScore(
            f"is a {maker} file, which Leggio opens through MuseScore; install MuseScore (or set LEGGIO_MUSESCORE "
            f"to where it is), or choose File > Export > MusicXML in {maker}."
        )
    document = next(filter(_is_whole, (_run(program, data, suffix) for program in programs)), None)
    if document is None:
        raise UnusableScore(
            "is damaged, or newer than the MuseScore on this computer; "
            "open it in the program that wrote it and choose File > Export > MusicXML."
        )
    with suppress(OSError, LeggioError):
        kept.parent.mkdir(parents=True, exist_ok=True)
        with atomic_path(kept) as draft:
            draft.write_bytes(document)
    return document


def find_musescore() -> list[Path]:
    """Every installed MuseScore, the likely newest first, or only the one that LEGGIO_MUSESCORE names."""
    if chosen := os.environ.get("LEGGIO_MUSESCORE"):
        places = [shutil.which(chosen)]
    else:
        places = [shutil.which(each) for each in (*installed_places(sys.platform), *_COMMANDS)]
    return list({Path(place).resolve(): Path(place) for place in places if place}.values())


def installed_places(system: str) -> Iterator[str]:
    """Where the installers put it, off the PATH."""
    home = Path(os.path.expanduser("~"))  # noqa: PTH111 (Path.home raises where there is none)
    if system == "darwin":
        patterns = [
            (folder, "MuseScore*.app/Contents/MacOS/mscore")
            for folder in (Path("/Applications"), home / "Applications")
        ]
    elif system == "win32":
        folders = filter(None, map(os.environ.get, ("ProgramFiles", "ProgramW6432", "ProgramFiles(x86)")))
        patterns = [(Path(folder), "MuseScore*/bin/MuseScore*.exe") for folder in folders]
    else:
        flatpak = "flatpak/exports/bin/org.musescore.MuseScore"
        patterns = [(home / folder, "MuseScore*.AppImage") for folder in (".local/bin", "Applications")]
        patterns += [
            (home / ".local/share", flatpak),
            (Path("/var/lib"), flatpak),
            (Path("/snap/bin"), "musescore.mscore"),
        ]
    for folder, pattern in patterns:
        with suppress(OSError):
            yield from sorted(map(str, folder.glob(pattern)), reverse=True)


def _run(program: Path, data: bytes, suffix: str) -> bytes:
    """Nothing if it fails. Its exit status says little: it may crash after it has written the file."""
    is_confined = any(word in program.parts for word in ("flatpak", "snap"))  # These see only the home folder.
    seconds = SECONDS * (1 + len(data) / 1e6)
    screenless = {"QT_QPA_PLATFORM": "offscreen"} if sys.platform == "linux" else {}
    try:
        with tempfile.TemporaryDirectory(
            prefix="leggio-", dir=Path.home() if is_confined else None, ignore_cleanup_errors=True
        ) as folder:
            source, result = Path(folder, f"score{suffix}"), Path(folder, "score.musicxml")
            source.write_bytes(data)
            subprocess.run(
                [program, "-o", result, source],
                env=os.environ | screenless,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                timeout=seconds,
                check=False,
            )
            limits.check(result.stat().st_size, limits.FILE_BYTES, "bytes once converted")
            return result.read_bytes()
    except subprocess.TimeoutExpired:
        raise UnusableScore(
            f"was not converted by MuseScore within {seconds:.0f} s; open it there and choose File > Export > MusicXML."
        ) from None
    except OSError:
        return b""


def _is_whole(document: bytes) -> bool:
    return document.rstrip().endswith(b"</score-partwise>")
