"""Small scores for tests, written in a line or two.

A bar is a string of words: `C4` is a quarter, `F#4:2` lasts two, `C4+E4` is a chord, `r` rests, `C4~` is tied on and
`~C4` is tied to. `|:`, `:|`, `[1`, `]` and `|.` are what they look like, and a string from `<` on is MusicXML.
"""

import re
from fractions import Fraction

import mido

from leggio.score import read_score

DIVISIONS = 12
BAR_LINES = {
    "|:": '<barline location="left"><repeat direction="forward"/></barline>',
    ":|": '<barline><repeat direction="backward"/></barline>',
    "]": '<barline><ending number="" type="stop"/></barline>',
    "|.": "<barline><bar-style>light-heavy</bar-style></barline>",
}


def note(name, quarters=1, *, before="", after="", attributes="", divisions=DIVISIONS):
    """`before` goes ahead of the pitch, and `after` behind the duration."""
    duration = "" if "grace" in before else f"<duration>{Fraction(quarters) * divisions}</duration>"
    ties = '<tie type="stop"/>' * name.startswith("~") + '<tie type="start"/>' * name.endswith("~")
    pitch = "<rest/>"
    if name != "r":
        step, sign, octave = re.fullmatch(r"~?([A-G])([#b]?)(\d)~?", name).groups()
        alter = {"#": 1, "b": -1, "": 0}[sign]
        pitch = f"<pitch><step>{step}</step><alter>{alter}</alter><octave>{octave}</octave></pitch>"
    return f"<note {attributes}>{before}{pitch}{duration}{ties}{after}</note>"


def words(text):
    return f"<direction><direction-type><words>{text}</words></direction-type></direction>"


def sign(name):
    return f"<direction><direction-type><{name}/></direction-type></direction>"


def backup(quarters):
    return f"<backup><duration>{quarters * DIVISIONS}</duration></backup>"


def _content(bar):
    if not isinstance(bar, str):
        return "".join(map(_content, bar))
    if bar.startswith("<"):
        return bar
    content = ""
    for word in bar.split():
        if word in BAR_LINES:
            content += BAR_LINES[word]
        elif word.startswith("["):
            numbers = word[1:].replace(",", ", ")
            content += f'<barline location="left"><ending number="{numbers}" type="start"/></barline>'
        else:
            names, _, quarters = word.partition(":")
            for count, name in enumerate(names.split("+")):
                content += note(name, quarters or 1, before="<chord/>" * (count > 0))
    return content


def musicxml(*bars, others=(), time="4/4", fifths=0, title="Study", numbers=None):
    """One part from `bars`, each a string or a list of strings, and more parts from the lists in `others`."""
    beats, unit = time.split("/")
    opening = (
        f"<attributes><divisions>{DIVISIONS}</divisions><key><fifths>{fifths}</fifths></key>"
        f"<time><beats>{beats}</beats><beat-type>{unit}</beat-type></time></attributes>"
    )
    listed = written = ""
    for count, (name, part) in enumerate(zip(("Flute", "Violin I", "Violin II"), (bars, *others), strict=False), 1):
        listed += f'<score-part id="P{count}"><part-name>{name}</part-name></score-part>'
        measures = (
            f'<measure number="{number}">{opening * (index == 0)}{_content(bar)}</measure>'
            for index, (number, bar) in enumerate(zip(numbers or range(1, len(part) + 1), part, strict=False))
        )
        written += f'<part id="P{count}">{"".join(measures)}</part>'
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<score-partwise version="4.0">'
        f"<work><work-title>{title}</work-title></work><part-list>{listed}</part-list>{written}</score-partwise>"
    )


def mei(section, *, staff=""):
    """One staff in 4/4, with the attributes in `staff`."""
    staves = f'<staffGrp><staffDef n="1" lines="5" clef.shape="G" clef.line="2" {staff}/></staffGrp>'
    return (
        '<mei xmlns="http://www.music-encoding.org/ns/mei" meiversion="5.0"><music><body><mdiv><score>'
        f'<scoreDef meter.count="4" meter.unit="4">{staves}</scoreDef><section>{section}</section>'
        "</score></mdiv></body></music></mei>"
    )


def read(folder, content, name="score.musicxml"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_score(path)


def sounds(score):
    return [(note.quarter, note.length, note.pitch) for note in score.notes]


def midi(folder, *tracks, ticks=480, kind=1):
    """The path of a MIDI file. A track lists (tick, message) and (tick, length, pitch[, channel])."""
    file = mido.MidiFile(type=kind, ticks_per_beat=ticks)
    for entries in tracks:
        timed = []
        for tick, *rest in entries:
            if len(rest) == 1:
                timed.append((tick, rest[0]))
            else:
                length, pitch, channel = (*rest, 0)[:3]
                timed.append((tick, mido.Message("note_on", note=pitch, channel=channel, velocity=70)))
                timed.append((tick + length, mido.Message("note_on", note=pitch, channel=channel, velocity=0)))
        track, now = file.add_track(), 0
        for tick, message in sorted(timed, key=lambda entry: entry[0]):
            track.append(message.copy(time=tick - now))
            now = tick
    file.save(folder / "music.mid")
    return folder / "music.mid"
