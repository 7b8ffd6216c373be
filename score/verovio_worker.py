"""Runs Verovio in a process of its own: it holds the interpreter lock while it works, and odd files crash it."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, Literal

_SECONDS = 20  # and as many again for each megabyte, which is ten times what a slow machine needs
_MEMORY_BYTES = 2**31  # and 200 for each byte of the document


def run_verovio(document: str, options: dict[str, Any], output: Literal["svg", "mei"]) -> list[str]:
    """The pages as SVG, or the one MEI document. Empty if Verovio refuses, crashes or hangs."""
    with tempfile.TemporaryDirectory(prefix="leggio-") as folder:
        job = Path(folder, "job.json")
        job.write_text(json.dumps([document, options, output]), encoding="ascii")
        try:
            subprocess.run(
                [sys.executable, "-P", __file__, str(job)],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                timeout=_SECONDS * (1 + len(document) / 1e6),
                check=True,
            )
        except subprocess.SubprocessError:
            return []
        return json.loads(job.read_text(encoding="ascii"))


def _work(document: str, options: dict[str, Any], output: str) -> list[str]:
    import verovio

    if sys.platform == "linux":
        import resource

        allowed = resource.getrlimit(resource.RLIMIT_AS)[0]
        wanted = _MEMORY_BYTES + 200 * len(document)
        if allowed == resource.RLIM_INFINITY or wanted < allowed:
            resource.setrlimit(resource.RLIMIT_AS, (wanted, wanted))
    # On Windows, Verovio cannot open a path with letters beyond ASCII, so it is given none.
    os.chdir(Path(verovio.__file__).parent)
    verovio.setDefaultResourcePath("data")
    toolkit = verovio.toolkit()
    toolkit.setOptions({"xmlIdSeed": 1, "expandNever": True, "mdivAll": True, **options})
    if not toolkit.loadData(document):
        return []
    if output == "mei":
        return [toolkit.getMEI()]
    return [toolkit.renderToSVG(page) for page in range(1, toolkit.getPageCount() + 1)]


if __name__ == "__main__":
    _job = Path(sys.argv[1]).absolute()
    _job.write_text(json.dumps(_work(*json.loads(_job.read_text(encoding="ascii")))), encoding="ascii")
