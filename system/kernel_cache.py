"""Keeps compiled kernels in the user's cache folder.

Each is one file that appears whole, and there is no index, so any number of runs and installations share the folder.
"""

import logging
import os
import pickle
import secrets
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import cast

import numba
import platformdirs
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.cpu import CPUContext
from numba.core.dispatcher import Dispatcher

from .kernel_key import kernel_key

MOST_BYTES = 200_000_000  # many times what one version compiles

# Before it reads its cache, numba imports all that it could compile, which delays every command. Machine code needs
# only its runtime, in the releases that the tests have passed with.
LOADS_WITHOUT_COMPILER = numba.version_info.short in {(0, 68)}


def cache_folder() -> Path:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen, "leggio-kernels")
    return platformdirs.user_cache_path("leggio", appauthor=False) / "kernels"


class KernelCache(NullCache):
    """What numba asks before it compiles a kernel, and tells afterwards."""

    def __init__(self, kernel: Dispatcher) -> None:
        self._kernel = kernel

    def load_overload(self, sig: tuple[object, ...], target_context: CPUContext) -> CompileResult | None:  # pyright: ignore[reportIncompatibleMethodOverride]
        if not LOADS_WITHOUT_COMPILER:
            target_context.refresh()
        path = self._path(sig)
        try:
            parts = pickle.loads(path.read_bytes())
        except Exception:  # Missing or damaged, it is compiled again.
            return None
        with suppress(OSError):
            os.utime(path)
        return CompileResult._rebuild(target_context, *parts)

    def save_overload(self, sig: tuple[object, ...], cres: CompileResult) -> None:
        if cres.library.has_dynamic_globals:  # addresses, which hold only in this process
            return
        path = self._path(sig)
        draft = path.with_suffix(f".{secrets.token_hex(4)}")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(serialize.dumps(cres._reduce()))
            draft.replace(path)
        except OSError as error:
            if not os.path.exists(path):  # noqa: PTH110  Windows refuses to replace what another run is reading.
                _warn_once(path.parent, error.strerror)
            with suppress(OSError):
                draft.unlink()
        prune(path.parent)

    def awaits(self, signature: tuple[object, ...]) -> bool:
        """Whether this kernel is missing, and could be kept."""
        try:
            (path := self._path(signature)).parent.mkdir(parents=True, exist_ok=True)
            return not path.exists() and os.access(path.parent, os.W_OK)
        except OSError:
            return False

    def _path(self, signature: tuple[object, ...]) -> Path:
        processor = cast(CPUContext, self._kernel.targetctx).codegen().magic_tuple()
        name = self._kernel.py_func.__name__.strip("_<>")
        return cache_folder() / f"{name}-{kernel_key(self._kernel, signature, processor)}.kernel"


def prune(folder: Path, most_bytes: int = MOST_BYTES) -> None:
    """Delete the kernels that were used longest ago. A run that has loaded one no longer needs its file."""
    with suppress(OSError):  # another run may be pruning too
        files = sorted((file.stat().st_mtime, file.stat().st_size, file) for file in folder.iterdir())
        excess = sum(size for _, size, _ in files) - most_bytes
        for _, size, file in files:
            if excess <= 0:
                break
            file.unlink()
            excess -= size


@cache
def _warn_once(folder: Path, cause: str | None) -> None:
    logging.getLogger("leggio").warning(
        f"{folder} cannot be written ({cause}), so every run will compile; set NUMBA_CACHE_DIR to another folder."
    )
