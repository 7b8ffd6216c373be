"""Private folders that last as long as the run. None is made until it is needed, so a run starts on a full disk."""

from pathlib import Path
from tempfile import TemporaryDirectory

from ..errors import LeggioError


class Scratch:
    def __init__(self) -> None:
        self._folders: list[TemporaryDirectory[str]] = []

    def new_folder(self) -> Path:
        try:
            self._folders.append(folder := TemporaryDirectory(prefix="leggio-", ignore_cleanup_errors=True))
        except OSError as error:
            raise LeggioError(f"No temporary folder can be made ({error.strerror}); free some disk space.") from None
        return Path(folder.name)

    def close(self) -> None:
        for folder in self._folders:
            folder.cleanup()
