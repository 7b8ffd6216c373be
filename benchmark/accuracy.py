"""How well Leggio follows and aligns, group by group: python -m benchmark.accuracy [--cases FOLDER] [GROUP...]"""

import argparse
from typing import Any

from leggio.audio.io.files import open_recording
from leggio.errors import LeggioError
from leggio.follower import Follower, Position
from leggio.refine import METHODS, AlignedNote, align

from .cases import Case, add_case_options, chosen_cases
from .metrics import alignment_figures, following_figures, print_groups


def follow(case: Case, **options: Any) -> list[Position]:
    """The options are those of `Follower`."""
    recording = open_recording(case.audio)
    follower = Follower(case.score, recording.rate, **options)
    return [position for block in recording.blocks() for position in follower.feed(block)]


def aligned(case: Case, method: str = "auto") -> tuple[AlignedNote, ...]:
    """No notes if the recording is refused."""
    try:
        return align(case.score, case.audio, method=method).notes
    except LeggioError:
        return ()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_case_options(parser)
    parser.add_argument("--method", choices=METHODS, default="auto", help="as for leggio align")
    options = parser.parse_args()
    with chosen_cases(options) as cases:
        print("Following: chords announced within so many milliseconds, and time in the right place, in %\n")
        print_groups({case: following_figures(case, follow(case)) for case in cases})
        print("\nAligning: played notes within so many milliseconds, in %\n")
        print_groups({case: alignment_figures(case, aligned(case, options.method)) for case in cases})


if __name__ == "__main__":
    main()
