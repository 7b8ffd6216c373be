"""Leggio follows a performance through its score, and aligns the recording note by note.

The names here are imported when they are first used, so that `import leggio` takes no time.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .errors import LeggioError
    from .follower import Follower
    from .refine import align
    from .score import read_score

__version__ = "0.2.0"
__all__ = ["Follower", "LeggioError", "__version__", "align", "read_score"]

_HOMES = {"Follower": "follower", "LeggioError": "errors", "align": "refine", "read_score": "score"}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)
