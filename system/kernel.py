"""How Leggio's inner loops are compiled."""

import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import Any, TypeVar, cast

from numba.core import config, types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.cpu import CPUContext
from numba.core.registry import CPUDispatcher
from numba.core.runtime.nrt import rtsys

from .kernel_cache import KernelCache
from .kernel_compiler import as_one_program
from .kernel_progress import PROGRESS

Function = TypeVar("Function", bound=Callable[..., Any])

# Everything that lets a loop vectorise, but not "nnan" or "ninf": kernels compare with infinity.
_FAST_MATH = {"reassoc", "contract", "arcp", "nsz", "afn"}
_OPTIONS = {"nopython": True, "nogil": True, "fastmath": _FAST_MATH, "error_model": "numpy", "no_cfunc_wrapper": True}
_COMPILE_ONE = """
import gc, pickle, pkgutil, sys
gc.disable()
sys.path[:] = pickle.load(sys.stdin.buffer)
pkgutil.resolve_name(sys.argv[1]).compile(pickle.load(sys.stdin.buffer))
"""


def kernel(function: Function) -> Function:
    """Compile on first use, keep the result on disk, and release the interpreter lock while running."""
    return _jit(function)


def frame_kernel(function: Function) -> Function:
    """A kernel that runs in every frame. It cannot allocate, and so need not count references to its arrays."""
    return _jit(function, forceinline=True, _nrt=False)


def compile_ahead(function: Callable[..., object], *arguments: object) -> None:
    """If a large kernel is not compiled for arguments of these types, start on that in a second process.

    This one can meanwhile compile the kernels that it needs first.
    """
    if isinstance(function, _Kernel):
        function.compile_ahead(tuple(map(function.typeof_pyval, arguments)))


def _jit(function: Function, **options: object) -> Function:
    if config.DISABLE_JIT:  # pyright: ignore[reportAttributeAccessIssue]
        return function
    return cast(Function, _Kernel(function, targetoptions=_OPTIONS | options))


class _Kernel(CPUDispatcher):
    """A kernel as Python calls it. Other kernels call a twin, which needs no wrapper for Python and no file."""

    def __init__(self, function: Callable[..., object], targetoptions: dict[str, object]) -> None:
        super().__init__(function, targetoptions=targetoptions)
        self._cache = self._files = KernelCache(self)
        self._ahead: subprocess.Popen[bytes] | None = None

    def compile(self, sig: Any) -> Any:  # numba takes a signature in many forms
        while self._ahead and self._ahead.poll() is None:  # If it fails, the kernel is compiled here.
            PROGRESS.show()
            with suppress(subprocess.TimeoutExpired):
                self._ahead.wait(0.5)
        with global_compiler_lock:
            rtsys.initialize(self.targetctx)
            with as_one_program(cast(CPUContext, self.targetctx).codegen()):
                return super().compile(sig)

    def compile_ahead(self, signature: tuple[types.Type, ...]) -> None:
        if self._ahead or signature in self.overloads or not self._files.awaits(signature):
            return
        command = [sys.executable, "-P", "-c", _COMPILE_ONE, f"{self.py_func.__module__}:{self.py_func.__qualname__}"]
        # A file, because a pipe would make this process wait until the other has started.
        with suppress(OSError), tempfile.TemporaryFile() as request:
            request.write(pickle.dumps(sys.path) + pickle.dumps(signature))
            request.seek(0)
            quiet = subprocess.DEVNULL
            self._ahead = subprocess.Popen(command, stdin=request, stdout=quiet, stderr=quiet)

    @cached_property
    def _twin(self) -> CPUDispatcher:
        return CPUDispatcher(self.py_func, targetoptions=self.targetoptions | {"no_cpython_wrapper": True})

    @property
    def _numba_type_(self) -> types.Dispatcher:
        return types.Dispatcher(self._twin)
