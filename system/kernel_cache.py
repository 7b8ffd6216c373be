"""Loads compiled kernels without waking numba's compiler.

Before it reads its cache, numba imports and registers all that it could compile, which delays every command.
Machine code needs only numba's runtime, and a kernel that does have to be compiled registers the rest then.
"""

from functools import partial
from typing import Any

import numba

# This reaches into numba, so only in releases that the tests have passed with. Others take the usual way.
_TRIED = numba.version_info.short in {(0, 68)}


def load_quickly(dispatcher: Any) -> None:
    if _TRIED and hasattr(dispatcher, "_cache"):  # NUMBA_DISABLE_JIT leaves a plain function
        dispatcher._cache.load_overload = partial(_load, dispatcher._cache)


def _load(cache: Any, signature: Any, context: Any) -> Any:
    from numba.core.runtime.nrt import rtsys

    rtsys.initialize(context)
    with cache._guard_against_spurious_io_errors():
        return cache._load_overload(signature, context)
