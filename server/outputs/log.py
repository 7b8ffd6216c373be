"""Every message in a file, one JSON object a line."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from ...errors import LeggioError
from ..reports import Notice, Report, to_json


class Log:
    def __init__(self, path: Path, notify: Callable[[Notice], None]) -> None:
        self._path = path
        self._notify = notify
        try:
            self._file = path.open("w", encoding="utf-8", newline="\n")
        except OSError as error:
            raise LeggioError(f"{path} cannot be written ({error.strerror}); choose another place.") from None

    def send(self, reports: list[Report]) -> None:
        lines = [line + "\n" for report in reports if (line := to_json(report))]
        if not lines or self._file.closed:
            return
        try:
            self._file.writelines(lines)
            self._file.flush()
        except OSError as error:
            self.close()
            self._notify(Notice("disk", f"The log {self._path.name} ends here ({error.strerror}); following goes on."))

    def close(self) -> None:
        with suppress(OSError):  # what could not be written has been reported
            self._file.close()
