"""How Leggio's inner loops are compiled."""

import logging
from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar, cast

import numba
from numba.core import event, types
from numba.core.registry import CPUDispatcher

from .kernel_cache import KernelCache

Records = Any  # an array of NumPy records, whose fields a kernel reads as attributes
Function = TypeVar("Function", bound=Callable[..., Any])

# Everything that lets a loop vectorise, but not "nnan" or "ninf": kernels compare with infinity.
_FAST_MATH = {"reassoc", "contract", "arcp", "nsz", "afn"}
_OPTIONS = {"nopython": True, "nogil": True, "fastmath": _FAST_MATH, "error_model": "numpy", "no_cfunc_wrapper": True}


class _Announcer(event.Listener):
    """Says once that kernels are being compiled, since that takes long enough to look like a hang."""

    said = False

    def on_start(self, event: Any) -> None:
        if not self.said:
            self.said = True
            logging.getLogger("leggio").warning("Compiling for this computer; later runs start at once.")

    def on_end(self, event: Any) -> None:
        pass


event.register("numba:compile", _Announcer())


def kernel(function: Function) -> Function:
    """Compile on first use, keep the result on disk, and release the interpreter lock while running."""
    return _jit(function)


def frame_kernel(function: Function) -> Function:
    """A kernel that runs in every frame. It cannot allocate, and so need not count references to its arrays."""
    return _jit(function, forceinline=True, _nrt=False)


def _jit(function: Function, **options: object) -> Function:
    if numba.config.DISABLE_JIT:  # pyright: ignore[reportAttributeAccessIssue]
        return function
    return cast(Function, _Kernel(function, targetoptions=_OPTIONS | options))


class _Kernel(CPUDispatcher):
    """A kernel as Python calls it. Other kernels call a twin, which needs no wrapper for Python and no file."""

    def __init__(self, function: Callable[..., object], targetoptions: dict[str, object]) -> None:
        super().__init__(function, targetoptions=targetoptions)
        self._cache = KernelCache(self)

    @cached_property
    def _twin(self) -> CPUDispatcher:
        return CPUDispatcher(self.py_func, targetoptions=self.targetoptions | {"no_cpython_wrapper": True})

    @property
    def _numba_type_(self) -> types.Dispatcher:
        return types.Dispatcher(self._twin)
