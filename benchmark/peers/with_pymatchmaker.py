# pyright: reportMissingImports=false
"""SCORE AUDIO RESULT: follow with pymatchmaker's online time warping, and write each beat position it reports."""

import sys
from pathlib import Path

from matchmaker import Matchmaker

score, audio, result = sys.argv[1:]
positions = Matchmaker(score, audio, input_type="audio", method="arzt").run(verbose=False)
Path(result).write_text("".join(f"{position}\n" for position in positions), encoding="ascii")
