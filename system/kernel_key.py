"""Names a compiled kernel after all that goes into it, so that a stale one is never found.

numba builds into a kernel the kernels that it calls and the values of the globals that it reads, from whatever
module. So the name covers their code and those values, and no path or time: equal installations share kernels.
"""

import hashlib
import inspect
import pickle
import sys
from collections.abc import Iterable, Iterator
from enum import EnumMeta
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import cast

import llvmlite
import numba
import numpy as np
from numba.core import config, types

from .. import __version__

_VERSIONS = (__version__, sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__)
_LIBRARIES = {"numba", "llvmlite", "numpy", *sys.stdlib_module_names}  # known by their versions
_SWITCHES = ("BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DEBUGINFO_DEFAULT")


def kernel_key(*ingredients: object) -> str:
    """The ingredients are kernels, the types of their arguments, and plain values."""
    switches = tuple(getattr(config, name, None) for name in _SWITCHES)
    description = "\n".join(_describe((_VERSIONS, switches, ingredients), set()))
    return hashlib.sha256(description.encode()).hexdigest()[:24]


def _describe(value: object, seen: set[object]) -> Iterator[str]:
    if isinstance(value, tuple):
        yield f"{getattr(value, '_fields', '')}{len(value)}"
        for item in value:
            yield from _describe(item, seen)
    elif isinstance(value, set | frozenset):
        yield repr(sorted(map(repr, value)))
    elif isinstance(value, np.ndarray):
        yield hashlib.sha256(pickle.dumps(value)).hexdigest()
    elif isinstance(value, CodeType):
        yield f"{value.co_code.hex()} {value.co_names} {value.co_varnames}"
        yield from _describe(value.co_consts, seen)
    elif isinstance(value, types.BaseTuple):  # its own name leaves out the names of its fields
        yield from _describe((getattr(value, "instance_class", None), tuple(cast(Iterable[object], value))), seen)
    elif isinstance(value, type):
        members = list(value) if isinstance(value, EnumMeta) else getattr(value, "_fields", "")
        yield f"{value.__module__}.{value.__qualname__} {members}"
    elif isinstance(value, ModuleType):
        yield value.__name__
    elif isinstance(function := getattr(value, "__wrapped__", value), FunctionType):
        yield f"{function.__module__}.{function.__qualname__}"
        if function not in seen and not _is_library(function.__module__):
            seen.add(function)
            options = tuple(getattr(value, "targetoptions", {}).items())
            yield from _describe((options, function.__code__, function.__defaults__, *_values_read(function)), seen)
            if function is value:  # no kernel: what it means to numba is registered somewhere in its file
                yield Path(inspect.getfile(function)).read_text(encoding="utf-8")
    else:
        yield repr(value)


def _values_read(function: FunctionType) -> Iterator[object]:
    """Its closure, its globals, and what it takes from the modules among them."""
    yield from (cell.cell_contents for cell in function.__closure__ or ())
    names = sorted(set(_names(function.__code__)))
    scopes = [function.__globals__]
    for scope in scopes:
        for value in (scope[name] for name in names if name in scope):
            yield value
            is_ours = isinstance(value, ModuleType) and not _is_library(value.__name__)
            if is_ours and not any(vars(value) is known for known in scopes):
                scopes.append(vars(value))


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names(inner)


def _is_library(module: str) -> bool:
    return module.partition(".")[0] in _LIBRARIES
