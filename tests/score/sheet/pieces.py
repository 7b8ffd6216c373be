"""Made-up pieces as MusicXML. Run this file to have MuseScore 3 typeset the PDFs beside it again."""

import subprocess
import tempfile
from pathlib import Path
from random import Random

from leggio.score.pitch import STEPS, key_alter

HERE = Path(__file__).parent
CLEFS = {"treble": ("G", 2, 34), "bass": ("F", 4, 22), "alto": ("C", 3, 28)}
TYPES = {1: "16th", 2: "eighth", 4: "quarter", 8: "half"}
RHYTHMS = [(4, 4, 4), (2, 2, 4, 4), (8, 4), (4, 2, 2, 2, 2), (1, 1, 1, 1, 4, 4), (4, 8), (2, 2, 2, 2, 4)]


def direction(content, sound=""):
    return f'<direction placement="above"><direction-type>{content}</direction-type>{sound}</direction>'


def barline(content, side="right"):
    return f'<barline location="{side}">{content}</barline>'


def ending(number, kind):
    return f'<ending number="{number}" type="{kind}"/>'


TIME = "<attributes><time><beats>3</beats><beat-type>4</beat-type></time></attributes>"
NEW_PAGE, NEW_SYSTEM = '<print new-page="yes"/>', '<print new-system="yes"/>'
DOUBLE, HEAVY = barline("<bar-style>light-light</bar-style>"), "<bar-style>light-heavy</bar-style>"


def voice(random, rhythm, staff, clef, fifths, octave):
    notes = ""
    for length in rhythm:
        low = CLEFS[clef][2] + random.randint(-6, 5) + 7 * octave
        for n, degree in enumerate([low, low + 2][: 1 + (random.random() < 0.3)]):
            alter = key_alter(degree, fifths) + (random.random() < 0.08 and key_alter(degree, fifths) < 1)
            notes += (
                f"<note>{'<chord/>' * n}<pitch><step>{STEPS[degree % 7]}</step><alter>{alter}</alter>"
                f"<octave>{degree // 7}</octave></pitch><duration>{length}</duration><voice>{staff}</voice>"
                f"<type>{TYPES[length]}</type><staff>{staff}</staff></note>"
            )
    return notes


def part(seed, clefs, fifths, numbers, before=(), after=(), keys=(), changes=(), rests=(), high=(), transpose=""):
    """`before` and `after` hold more XML by bar, `keys` new keys, and `changes` new clefs of the last staff."""
    random, clefs, bars = Random(seed), list(clefs), ""
    for number in numbers:
        opens = number == numbers[0]
        fifths, clefs[-1] = dict(keys).get(number, fifths), dict(changes).get(number, clefs[-1])
        settings = "<divisions>4</divisions>" * opens + f"<key><fifths>{fifths}</fifths></key>" * (
            opens or number in keys
        )
        settings += f"<time><beats>3</beats><beat-type>4</beat-type></time><staves>{len(clefs)}</staves>" * opens
        for staff, clef in enumerate(clefs, 1):
            if opens or (number in changes and staff == len(clefs)):
                settings += f'<clef number="{staff}"><sign>{CLEFS[clef][0]}</sign><line>{CLEFS[clef][1]}</line></clef>'
        staves = [
            '<note><rest measure="yes"/><duration>12</duration></note>'
            if number in rests
            else voice(
                random, random.choice(RHYTHMS) if number else (4,), staff, clef, fifths, number in high and staff == 1
            )
            for staff, clef in enumerate(clefs, 1)
        ]
        if number in high:
            start, stop = (direction(f'<octave-shift type="{kind}" size="8"/>') for kind in ("down", "stop"))
            staves[0] = start + staves[0] + stop
        music = f"<backup><duration>{12 if number else 4}</duration></backup>".join(staves)
        implicit = ' implicit="yes"' * (number == 0)
        bars += f'<measure number="{number}"{implicit}><attributes>{settings}{transpose * opens}</attributes>'
        bars += f"{dict(before).get(number, '')}{music}{dict(after).get(number, '')}"
        bars += barline(HEAVY) * (number == numbers[-1]) + "</measure>"
    return bars


def document(*parts):
    names = "".join(f'<score-part id="P{n}"><part-name/></score-part>' for n in range(len(parts)))
    bodies = "".join(f'<part id="P{n}">{bars}</part>' for n, bars in enumerate(parts))
    return f'<?xml version="1.0"?><score-partwise version="3.1"><part-list>{names}</part-list>{bodies}</score-partwise>'


PIECES = {
    "piano": document(
        part(
            1,
            ["treble", "bass"],
            2,
            range(33),
            before={
                1: barline('<repeat direction="forward"/>', "left"),
                7: barline(ending(1, "start"), "left"),
                9: barline(ending(2, "start"), "left"),
                11: direction("<segno/>", '<sound segno="s"/>'),
                19: NEW_PAGE,
                29: direction("<coda/>", '<sound coda="c"/>'),
            },
            after={
                8: barline(HEAVY + ending(1, "stop") + '<repeat direction="backward"/>'),
                9: barline(ending(2, "discontinue")),
                16: direction("<words>To Coda</words>", '<sound tocoda="c"/>'),
                20: DOUBLE,
                28: direction("<words>D.S. al Coda</words>", '<sound dalsegno="s"/>') + DOUBLE,
            },
            keys={21: -3},
            changes={13: "treble", 15: "bass"},
            high={23},
        )
    ),
    "part": document(
        part(
            2,
            ["alto"],
            -1,
            range(1, 49),
            before={
                6: "<attributes><measure-style><multiple-rest>12</multiple-rest></measure-style></attributes>",
                29: NEW_SYSTEM + TIME,
            },
            after={
                28: barline(HEAVY),
                36: direction("<words>Fine</words>", '<sound fine="yes"/>') + DOUBLE,
                48: direction("<words>D.C. al Fine</words>", '<sound dacapo="yes"/>'),
            },
            keys={29: 3},
            rests=range(6, 18),
        )
    ),
    "trio": document(
        part(
            3,
            ["treble"],
            1,
            range(1, 13),
            transpose="<transpose><diatonic>-1</diatonic><chromatic>-2</chromatic></transpose>",
        ),
        part(4, ["alto"], -1, range(1, 13)),
        part(5, ["bass"], -1, range(1, 13)),
    ),
}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for name, text in PIECES.items():
            source = Path(folder, f"{name}.musicxml")
            source.write_text(text, encoding="utf-8")
            subprocess.run(["musescore3", "-platform", "offscreen", "-o", HERE / f"{name}.pdf", source], check=True)
