"""The command `patches`, which hands out the objects for Pd and Max."""

from pathlib import Path
from typing import Annotated

from ...errors import LeggioError
from ...system.atomic import atomic_path
from .parameters import Argument


def patches(folder: Annotated[Path, Argument(metavar="DIR", help="The folder of your own patch.")]) -> None:
    """Copy the leggio object for Pd and for Max into a folder.

    \b
    Example:
      leggio patches my-piece
    """
    clients = Path(__file__).parents[1]
    sources = sorted([*clients.glob("pd/*.pd"), *clients.glob("max/*.maxpat")])
    copies = {folder / source.name: source.read_bytes() for source in sources}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        changed = [path for path, patch in copies.items() if path.exists() and path.read_bytes() != patch]
    except OSError as error:
        raise LeggioError(f"{folder} cannot hold the patches ({error.strerror}); choose another folder.") from None
    if changed:
        raise LeggioError(f"{changed[0]} is there already and differs from this one; rename or delete it first.")
    for path, patch in copies.items():
        with atomic_path(path) as draft:
            draft.write_bytes(patch)
        print(path)
