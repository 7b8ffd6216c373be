"""Compiles a kernel, with all that it calls, as one program.

Left to itself, numba optimises every inner function and makes machine code of it, down to each `min`, and then does
so again inside each of its callers. Only the outermost ever runs.
"""

from collections.abc import Iterator
from contextlib import contextmanager

import numba
from llvmlite.binding import ModuleRef
from numba.core.codegen import JITCodeLibrary, JITCPUCodegen

# This reaches into numba, so only in releases that the tests have passed with. Others take the slow way.
NUMBA_IS_KNOWN = numba.version_info.short in {(0, 60), (0, 68)}
_ENTRIES = ("_ZN7cpython", "cfunc.")  # how the functions begin that can be called from outside


@contextmanager
def as_one_program(codegen: JITCPUCodegen) -> Iterator[None]:
    """For as long as numba's compiler lock is held, so that other code in this process is compiled as usual."""
    if not NUMBA_IS_KNOWN or codegen._library_class is _Library:
        yield
        return

    def set_env(name: str, environment: object) -> None:
        if codegen._engine.is_symbol_defined(name):  # An inner function has no machine code to hold it.
            JITCPUCodegen.set_env(codegen, name, environment)

    vars(codegen).update(_library_class=_Library, set_env=set_env)
    try:
        yield
    finally:
        del codegen._library_class, codegen.set_env


class _Library(JITCodeLibrary):
    def _optimize_functions(self, ll_module: ModuleRef) -> None:
        ll_module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        if self._is_entry():
            super()._optimize_final_module()

    def _finalize_final_module(self) -> None:
        if self._is_entry():
            super()._finalize_final_module()
        else:
            self._finalized = True

    def _is_entry(self) -> bool:
        is_from_cache = self._shared_module is not None
        return is_from_cache or any(function.name.startswith(_ENTRIES) for function in self._final_module.functions)
