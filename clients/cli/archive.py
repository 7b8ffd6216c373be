"""Commands for archives and studies: `batch` and `evaluate`."""

import os
import sys
from collections import Counter
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...errors import LeggioError
from ...refine import METHODS
from ...refine.exports import FORMATS
from .parameters import Argument, Option
from .progress import progress_bar

if TYPE_CHECKING:
    from ...refine.batch.job import Job, Outcome


def batch(
    manifest: Annotated[
        Path, Argument(metavar="MANIFEST", help="CSV of score,audio; name, part and anchors are optional.")
    ],
    folder: Annotated[Path, Option("--output", "-o", metavar="DIR", help="The folder for the results.")],
    formats: Annotated[
        list[str] | None,
        Option("--format", metavar="NAME", help="As for align; may be repeated.", show_default="csv"),
    ] = None,
    method: Annotated[str, Option(metavar="NAME", help=f"One of {', '.join(METHODS)}.")] = "auto",
    jobs: Annotated[
        int | None, Option(metavar="N", min=1, help="Pairs at a time.", show_default="one a core, up to 8")
    ] = None,
    cluster: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler.")] = None,
) -> None:
    """Align many pairs of score and recording. A rerun skips those that are finished.

    \b
    Examples:
      leggio batch archive.csv -o aligned
      leggio batch archive.csv -o aligned --format json --format html --jobs 4
      leggio batch archive.csv -o aligned --cluster tcp://127.0.0.1:8786
    """
    from ...refine.batch import run_batch
    from ...refine.batch.cluster import run_on_cluster
    from ...refine.batch.local import run_locally

    formats = list(dict.fromkeys(format.lower() for format in formats or ["csv"]))
    if not set(formats) <= set(FORMATS):
        raise typer.BadParameter(f"use one of {', '.join(FORMATS)}.", param_hint="--format")
    if method not in METHODS:
        raise typer.BadParameter(f"use one of {', '.join(METHODS)}.", param_hint="--method")
    if cluster is None:
        runner = partial(run_locally, processes=jobs or min(os.cpu_count() or 1, 8))
    elif jobs is None:
        runner = partial(run_on_cluster, address=cluster)
    else:
        raise typer.BadParameter("a cluster's workers decide how many pairs run at a time.", param_hint="--jobs")

    with progress_bar() as progress:
        results = run_batch(manifest, folder, runner, formats=formats, method=method, progress=progress)
    _print_summary(results)
    failed = [(job, outcome) for job, outcome in results if outcome.status == "failed"]
    for job, outcome in failed:
        print(f"{job.name}: {outcome.message}", file=sys.stderr)
    if failed:
        raise typer.Exit(1)


def _print_summary(results: Sequence[tuple["Job", "Outcome"]]) -> None:
    columns = ("status", "notes", "heard", "missed", "confidence", "audio_s", "took_s")
    rows: list[tuple[str, ...]] = [("name", *columns)]
    for job, outcome in results:
        values = [getattr(outcome, column) for column in columns]
        rows.append((job.name, *("-" if value is None else str(value) for value in values)))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for name, *cells in rows:
        print(name.ljust(widths[0]), *map(str.rjust, cells, widths[1:]), sep="  ")
    counts = Counter(outcome.status for _, outcome in results)
    print(f"{counts['aligned']} aligned, {counts['skipped']} skipped, {counts['failed']} failed")


def evaluate(
    alignment: Annotated[
        Path, Argument(metavar="ALIGNMENT", help="CSV or JSON from align, or IEEE 1599 (its last track).")
    ],
    truth: Annotated[
        Path, Argument(metavar="TRUTH", help="Reference times: CSV, Audacity labels of bars, or IEEE 1599.")
    ],
    track: Annotated[int, Option(metavar="N", min=1, help="The track of an IEEE 1599 reference.")] = 1,
) -> None:
    """Print how far an alignment is from reference times.

    A reference table has onset_s or time_s, and says whose time it is by id, by quarter and pitch, or by measure
    and beat. A column called take tells repeats apart.

    \b
    Examples:
      leggio evaluate notes.csv reference.csv
      leggio evaluate notes.json tapped-bars.txt
      leggio evaluate notes.csv piece.xml --track 2
    """
    from ...refine.tools import evaluate as evaluation
    from ...refine.tools.reference_times import read_times

    figures = evaluation.evaluate(read_times(alignment, track=-1), read_times(truth, track=track))
    if figures is None:
        raise LeggioError(f"{truth} names no note or place of {alignment}; give times for the same score.")
    lines = [
        ("reference times", f"{figures.references}", ""),
        ("not in the alignment", f"{figures.unmatched}", ""),
        ("mean error", f"{figures.mean_ms:.1f}", "ms"),
        ("median error", f"{figures.median_ms:.1f}", "ms"),
        ("standard deviation", f"{figures.deviation_ms:.1f}", "ms"),
        ("largest error", f"{figures.worst_ms:.1f}", "ms"),
        ("mean lateness", f"{figures.bias_ms:.1f}", "ms"),
        *((f"within {limit} ms", f"{100 * share:.1f}", "%") for limit, share in figures.within.items()),
        ("correct measures", f"{100 * figures.correct_measures:.1f}", "%"),
    ]
    for name, value, unit in lines:
        print(f"{name:<21}{value:>9} {unit}".rstrip())
