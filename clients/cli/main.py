"""The `leggio` command. Each command imports its libraries when it runs, so that `--help` is instant."""

import gc
import io
import os
import sys
from typing import Annotated

import typer

from ... import __version__
from ...errors import LeggioError
from ...system.atomic import discard_drafts_on_signals
from .archive import batch, evaluate
from .check import check
from .inspect import devices, notes
from .live import demo, follow, serve
from .offline import align, identify, sync
from .parameters import PlainCommand
from .patches import patches
from .shortcut import shortcut

_EXAMPLES = """Examples:

leggio demo

leggio serve

leggio serve sonata.musicxml

leggio align sonata.musicxml concert.flac -o concert.csv
"""

app = typer.Typer(no_args_is_help=True, pretty_exceptions_enable=False, epilog=_EXAMPLES)
for command in (demo, check, serve, shortcut, follow, align, sync, identify, batch, evaluate, notes, devices, patches):
    app.command(cls=PlainCommand)(command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"leggio {__version__}")
        raise typer.Exit


@app.callback()
def main(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version and exit.")
    ] = False,
) -> None:
    """Follow a performance through its score, and align the recording note by note."""


def run() -> None:
    # Leggio shares out its own work; a pool of BLAS threads would only spin beside it.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Importing numba makes objects by the hundred thousand, and none of them is garbage.
    gc.set_threshold(200_000, 50, 100)
    discard_drafts_on_signals()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        try:
            app()
        finally:
            sys.stdout.flush()
    except LeggioError as error:
        print(error, file=sys.stderr)
        sys.exit(1)
    except OSError as error:
        print(
            f"{error.filename or 'The output'} failed: {error.strerror or error}; check it and try again.",
            file=sys.stderr,
        )
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # else Python flushes the output again, and complains
        sys.exit(1)
    finally:
        gc.freeze()  # spares the interpreter a last walk over all of them
