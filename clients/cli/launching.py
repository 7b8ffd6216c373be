"""Starting without a terminal: the user's own library, the browser, and one run of a library at a time."""

import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import typer

from ...errors import LeggioError

LIBRARY = "LEGGIO_LIBRARY"


def own_library() -> Path:
    """It is made if it is not there."""
    import platformdirs

    folder = Path(os.environ.get(LIBRARY) or platformdirs.user_music_path() / "Leggio").expanduser().absolute()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise LeggioError(
            f"No library can be kept in {folder} ({error.strerror}); set {LIBRARY} to a folder."
        ) from None
    return folder


@contextmanager
def only_run(library: Path | None, port: int) -> Iterator[Callable[[str], None]]:
    """If this library is served at this port already, opens that page and exits. Yields where to tell the address."""
    if library is None or port == 0:
        yield lambda _: None
        return
    from ...server.library.folder import Folder
    from ...server.library.running import Running

    with closing(Running(Folder(library).private, port)) as running:
        if url := running.other():
            print(f"Leggio is running already. The page is at {url}", flush=True)
            open_browser(url).join(5)  # A browser that was not yet running would keep this process until it ends.
            raise typer.Exit
        yield running.publish


def has_graphical_browser() -> bool:
    """Without a screen, Python would start a text browser in this terminal."""
    return sys.platform in ("darwin", "win32") or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")))


def open_browser(url: str) -> threading.Thread:
    import webbrowser

    thread = threading.Thread(target=lambda: has_graphical_browser() and webbrowser.open(url), daemon=True)
    thread.start()
    return thread
