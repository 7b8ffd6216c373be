"""Keeps the computer and its screen from going to sleep: a player's hands are not on the keyboard."""

import ctypes
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

_REASON = "Following a performance"
# Each holds its lock while `cat` runs, and that ends with its input: also when this process is killed.
_MACOS = [["caffeinate", "-di", "cat"]]
_LINUX = [
    ["systemd-inhibit", "--what=idle", "--who=Leggio", f"--why={_REASON}", "cat"],
    ["gnome-session-inhibit", "--inhibit", "idle:suspend", "--app-id", "Leggio", "--reason", _REASON, "cat"],
    ["kde-inhibit", "--power", "--screenSaver", "cat"],
]
_ES_CONTINUOUS, _ES_SYSTEM_REQUIRED, _ES_DISPLAY_REQUIRED = 0x80000000, 1, 2


@contextmanager
def keep_awake() -> Iterator[None]:
    """Never fails: where the system offers no way, nothing happens. Enter and leave it on the same thread."""
    with ExitStack() as stack:
        if sys.platform == "win32":
            set_state = ctypes.windll.kernel32.SetThreadExecutionState
            set_state(ctypes.c_uint(_ES_CONTINUOUS | _ES_SYSTEM_REQUIRED | _ES_DISPLAY_REQUIRED))
            stack.callback(set_state, ctypes.c_uint(_ES_CONTINUOUS))
        else:
            for command in _MACOS if sys.platform == "darwin" else _LINUX:
                with suppress(OSError):  # This desktop is not installed.
                    stack.callback(_release, _hold(command))
        yield


def _hold(command: list[str]) -> subprocess.Popen[bytes]:
    quiet = subprocess.DEVNULL
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, start_new_session=True)


def _release(holder: subprocess.Popen[bytes]) -> None:
    try:
        holder.communicate(timeout=1)
    except subprocess.TimeoutExpired:
        holder.kill()
        holder.wait()
