"""What some tests need beyond Python. Without it they skip, except in CI beside ../shared, where they fail."""

import os
import shutil
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"

posix = pytest.mark.skipif(os.name != "posix", reason="needs the signals, terminals or special files of POSIX")


def lacking(reason):
    if os.environ.get("CI") and SHARED.exists():
        pytest.fail(f"CI must provide this: {reason}")
    pytest.skip(reason)


def program(*names):
    """The path of the first of these programs that is installed."""
    for name in names:
        if path := shutil.which(name):
            return path
    return lacking(f"{names[0]} is not installed")


def shared(relative):
    """A file or folder of the evaluation material that lies beside the checkout."""
    path = SHARED / relative
    return path if path.exists() else lacking(f"../shared/{relative} is not there")
