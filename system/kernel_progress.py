"""Says that kernels are being compiled, since that takes long enough to look like a hang."""

import logging
import sys
import time

from numba.core import event

_EVERY_S = 3.0


class _Progress(event.Listener):
    """One sentence anywhere, and on a terminal a count every few seconds."""

    def __init__(self) -> None:
        self._functions = 0
        self._began_s: float | None = None
        self._shown_s = 0.0

    def on_start(self, event: event.Event) -> None:
        self.show()

    def on_end(self, event: event.Event) -> None:
        self._functions += 1

    def show(self) -> None:
        say, now_s = logging.getLogger("leggio").warning, time.monotonic()
        if self._began_s is None:
            self._began_s = self._shown_s = now_s
            say("Compiling for this computer; later runs start at once.")
        elif now_s - self._shown_s >= _EVERY_S and sys.stderr and sys.stderr.isatty():
            self._shown_s = now_s
            say(f"Compiling: {self._functions} functions done after {now_s - self._began_s:.0f} s.")


PROGRESS = _Progress()
event.register("numba:compile", PROGRESS)
