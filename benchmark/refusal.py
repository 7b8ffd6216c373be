"""Whether `align` takes each recording for its own score, and refuses it for every other.

python -m benchmark.refusal --cases FOLDER [GROUP ...]
"""

import argparse
import tempfile
from pathlib import Path

import soundfile

from leggio.audio.io.files import open_recording
from leggio.errors import LeggioError
from leggio.refine.pipeline.features import Features, analyse
from leggio.refine.pipeline.route import find_route
from leggio.refine.request import Request
from leggio.server.library.chords import written_chords

from .cases import Case, add_case_options, chosen_cases
from .finding import same_music


def is_accepted(request: Request, features: Features) -> bool:
    try:
        find_route(request, features)
    except LeggioError:
        return False
    return True


def accepted_for(case: Case, others: list[Case], seconds: float, folder: Path) -> list[str]:
    """The names of those whose scores pass for so many seconds of this case's sound."""
    whole = open_recording(case.audio)
    soundfile.write(path := folder / "opening.wav", whole.read()[: round(seconds * whole.rate)], whole.rate)
    features = analyse(Request(case.score, recording := open_recording(path)))
    return [other.name for other in others if is_accepted(Request(other.score, recording), features)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add_case_options(parser)
    parser.add_argument("--seconds", type=float, default=45, help="that are heard of each recording")
    options, right, wrong, pairs = parser.parse_args(), 0, 0, 0
    with chosen_cases(options) as cases, tempfile.TemporaryDirectory() as folder:
        chords = {case: written_chords(case.score) for case in cases}
        for case in cases:
            others = [other for other in cases if other != case and not same_music(chords[case], chords[other])]
            accepted = accepted_for(case, [case, *others], options.seconds, Path(folder))
            own, strangers = case.name in accepted, [name for name in accepted if name != case.name]
            right, wrong, pairs = right + own, wrong + len(strangers), pairs + len(others)
            print(f"{case.name}: {'accepted' if own else 'REFUSED'}; passes for", strangers or "no other", flush=True)
    print(f"Accepted: {right} of {len(cases)} right pairs, and {wrong} of {pairs} wrong ones.")


if __name__ == "__main__":
    main()
