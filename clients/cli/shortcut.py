"""`leggio shortcut`: a launcher where this system keeps its applications."""

import os
import plistlib
import re
import shlex
import shutil
import sys
from pathlib import Path
from typing import Annotated

from ... import __version__
from ...errors import LeggioError
from .launching import LIBRARY, own_library
from .parameters import Option

ICON = Path(__file__).parents[1] / "web" / "icon.svg"
_IDENTIFIER = "leggio.launcher"


def shortcut(remove: Annotated[bool, Option("--remove", help="Take the launcher away again.")] = False) -> None:
    """Put Leggio among this computer's applications. The launcher serves your library and opens its page.

    \b
    Examples:
      leggio shortcut
      leggio shortcut --remove
    """
    path = launcher_path(sys.platform)
    if path.is_dir() and not (path / "Contents" / "MacOS" / _IDENTIFIER).exists():
        raise LeggioError(f"{path} is not a launcher that Leggio made; move it away, and try again.")
    if remove:
        print(f"The launcher {path} has been removed." if path.exists() else "There is no launcher to remove.")
        shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)
        return
    # A desktop knows neither this terminal's PATH nor its variables.
    folder = [str(own_library())] if os.environ.get(LIBRARY) else []
    path.parent.mkdir(parents=True, exist_ok=True)
    write = {"darwin": write_app, "win32": _write_link}.get(sys.platform, write_desktop_entry)
    write(path, [sys.executable, "-P", "-m", "leggio.clients.cli", "serve", *folder, "--open"])
    print(f"Leggio is now among your applications: {path}")


def launcher_path(platform: str) -> Path:
    if platform == "darwin":
        return Path.home() / "Applications" / "Leggio.app"
    if platform == "win32":
        roaming = Path(os.environ.get("APPDATA") or Path.home() / "AppData" / "Roaming")
        return roaming / "Microsoft" / "Windows" / "Start Menu" / "Programs" / "Leggio.lnk"
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / "applications" / "leggio.desktop"


def write_desktop_entry(path: Path, command: list[str]) -> None:
    def argument(word: str) -> str:
        """Quoted as the Desktop Entry Specification has it: once for the command line, and once more as a string."""
        quoted = word if re.fullmatch(r"[\w/.+-]+", word) else '"' + re.sub(r'(["`$\\])', r"\\\1", word) + '"'
        return quoted.replace("\\", "\\\\").replace("\n", "\\n").replace("%", "%%")

    fields = {
        "Type": "Application",
        "Name": "Leggio",
        "Comment": "A music stand that listens",
        "Exec": " ".join(map(argument, command)),
        "Icon": ICON,
        "Terminal": "false",
        "Categories": "AudioVideo;Audio;Music;",
    }
    path.write_text("[Desktop Entry]\n" + "".join(f"{key}={text}\n" for key, text in fields.items()), encoding="utf-8")


def write_app(path: Path, command: list[str]) -> None:
    """The script ends at once: macOS would not run it again while it lasts, and a second start must open the page."""
    script = path / "Contents" / "MacOS" / _IDENTIFIER
    script.parent.mkdir(parents=True, exist_ok=True)
    log = '"$HOME/Library/Logs/Leggio.log"'
    start = f"nohup {shlex.join(command)} >>{log} 2>&1 &"
    script.write_text(f'#!/bin/sh\nmkdir -p "$HOME/Library/Logs"\n{start}\n', encoding="utf-8")
    script.chmod(0o755)
    about = {
        "CFBundleName": "Leggio",
        "CFBundleIdentifier": _IDENTIFIER,
        "CFBundleExecutable": script.name,
        "CFBundlePackageType": "APPL",
        "CFBundleShortVersionString": __version__,
        "LSUIElement": True,
        "NSMicrophoneUsageDescription": "Leggio listens to your playing, to turn the pages.",
    }
    (path / "Contents" / "Info.plist").write_bytes(plistlib.dumps(about))


def _write_link(path: Path, command: list[str]) -> None:
    """Through the shell's IShellLinkW. The console starts minimised; closing it ends Leggio."""
    if sys.platform != "win32":
        return
    import ctypes
    import subprocess
    from uuid import UUID

    def guid(first: str) -> bytes:
        return UUID(f"{first}-0000-0000-C000-000000000046").bytes_le

    def call(interface: ctypes.c_void_p, method: int, *arguments: object) -> None:
        table = ctypes.cast(interface, ctypes.POINTER(ctypes.POINTER(ctypes.c_void_p)))[0]
        kinds = [ctypes.c_void_p] * (1 + len(arguments))
        ctypes.WINFUNCTYPE(ctypes.HRESULT, *kinds)(table[method])(interface, *arguments)

    query_interface, save, set_folder, set_arguments, set_show, set_path, minimised = 0, 6, 9, 11, 15, 20, 7
    link, file = ctypes.c_void_p(), ctypes.c_void_p()
    ctypes.oledll.ole32.CoInitialize(None)
    ctypes.oledll.ole32.CoCreateInstance(guid("00021401"), None, 1, guid("000214F9"), ctypes.byref(link))
    call(link, set_path, command[0])
    call(link, set_arguments, subprocess.list2cmdline(command[1:]))
    call(link, set_folder, str(Path.home()))
    call(link, set_show, minimised)
    call(link, query_interface, guid("0000010B"), ctypes.byref(file))
    call(file, save, str(path), 1)
