"""Humdrum kern, which Verovio turns into MEI."""

import re
from dataclasses import replace

from .. import limits
from ..limits import UnusableScore
from ..model import Score
from ..verovio_worker import run_verovio
from .heading import kern_heading
from .mei import read_converted
from .xml import parse_xml


def read_kern(text: str) -> Score:
    limits.check(len(text), limits.TEXT_BYTES, "characters of kern")
    # Verovio would run the filters that a file names, and blank lines are not allowed.
    lines = [line.rstrip() for line in text.split("\n") if not re.match(r"\s*$|!!!+\w*filter", line)]
    converted = run_verovio("\n".join(lines) + "\n", {"inputFrom": "humdrum", "breaks": "none"}, "mei")
    if not converted:
        raise UnusableScore("is Humdrum kern that Verovio cannot read; correct it, or convert it to MusicXML.")
    score = read_converted(parse_xml(converted[0].encode(errors="replace")))
    return replace(score, **kern_heading(text)._asdict())
