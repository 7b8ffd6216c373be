"""The JSON files that a library keeps. Each carries a version, and one that cannot be read is never written over."""

import hashlib
import json
from pathlib import Path
from typing import Any

from ...errors import LeggioError
from ...system.atomic import atomic_path

VERSION = 1


def load(path: Path) -> dict[str, Any]:
    """Empty if there is no such file."""
    try:
        document = json.loads(path.read_text(encoding="utf-8-sig"))
    except FileNotFoundError:
        return {}
    except OSError as error:
        raise LeggioError(f"{path.name} cannot be read ({error.strerror}); check its permissions.") from None
    except (ValueError, RecursionError):
        document = None
    if not isinstance(document, dict) or type(document.get("version")) is not int:
        raise LeggioError(f"{path.name} is damaged; mend it or delete it.")
    if document["version"] > VERSION:
        raise LeggioError(f"{path.name} was written by a newer Leggio; update this one.")
    return document


def save(path: Path, document: dict[str, Any]) -> None:
    with atomic_path(path) as draft:
        draft.write_text(json.dumps({**document, "version": VERSION}, indent=1) + "\n", encoding="utf-8")


def digest(*facts: object) -> str:
    """A file name that stands for these facts."""
    return hashlib.sha256(ascii(facts).encode()).hexdigest()[:24]
