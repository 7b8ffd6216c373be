"""What some tests need beyond Python. Without it they skip, except in CI, where they fail.

A clone need not have ../shared beside it, so without that folder its tests skip in CI too.
"""

import os
import shutil
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"

posix = pytest.mark.skipif(os.name != "posix", reason="needs the signals, terminals or special files of POSIX")


def lacking(reason):
    if os.environ.get("CI"):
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
    if not SHARED.exists():
        pytest.skip("../shared, the evaluation material, is not there")
    path = SHARED / relative
    return path if path.exists() else lacking(f"../shared/{relative} is not there")
