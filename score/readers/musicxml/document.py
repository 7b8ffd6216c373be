"""A MusicXML document as reading and engraving both need it, with what its writer left out put back."""

from collections import Counter
from itertools import islice, takewhile

from lxml import etree

from ... import limits
from ...limits import UnusableScore
from ..xml import Element, drop_namespaces, name_notes, number
from .signs import NOTE_VALUES, read_meter
from .similes import write_out_similes

_TIMED = ("note", "backup", "forward")


def prepare_musicxml(root: Element) -> Element:
    """Partwise, with every bar and every repeated note written out, and an id on every note."""
    drop_namespaces(root)
    if root.tag == "score-timewise":
        _turn_partwise(root)
    if root.find("part/measure") is None:
        raise UnusableScore("has no bars; export it again as MusicXML.")
    _write_out_rests(root)
    name_notes(root.findall("part/measure/note"), "id")
    for part in root.iterfind("part"):
        _state_divisions(part, root)
        _drop_stray_chords(part)
        write_out_similes(part)
    return root


def _state_divisions(part: Element, root: Element) -> None:
    """Notes before the first `divisions` show them by their values. Failing that, the next that are stated hold."""
    early = []
    for element in part.iter("note", "divisions"):
        if element.tag == "note":
            early.append(element)
        elif number(element.text) > 1e-6:
            break
    if not early or (first := part.find("measure")) is None:
        return
    votes = Counter(round(number(note.findtext("duration")) / value, 6) for note in early if (value := _value(note)))
    stated = (number(each.text) for holder in (part, root) for each in holder.iter("divisions"))
    divisions = next((each for each, _ in votes.most_common() if each > 0), 0) or next(filter(None, stated), 1)
    first.insert(0, attributes := etree.Element("attributes"))
    etree.SubElement(attributes, "divisions").text = f"{divisions:.10g}"


def _value(note: Element) -> float:
    """In quarters; 0 if it is not given. A whole rest says nothing of its length."""
    value = NOTE_VALUES.get(note.findtext("type") or "", 0) * (2 - 0.5 ** len(note.findall("dot")))
    actual, normal = (number(note.findtext(f"time-modification/{name}-notes")) or 1 for name in ("actual", "normal"))
    return 0 if value == 4 and note.find("rest") is not None else value * normal / actual


def _drop_stray_chords(part: Element) -> None:
    """`chord` joins a note to the one before it. Where there is none, it is an ordinary note."""
    divisions, meter = 1.0, (4, 4)
    for element in list(part.iter("divisions", "time", "chord")):
        if element.tag == "divisions":
            divisions = number(element.text) or divisions
        elif element.tag == "time":
            meter = read_meter(element) or meter
        elif (note := element.getparent()) is not None and _is_stray(note, divisions * meter[0] * 4 / meter[1]):
            note.remove(element)


def _is_stray(note: Element, full_bar: float) -> bool:
    """After a rest, it is if its voice has room for it."""
    before = next(note.itersiblings(*_TIMED, preceding=True), None)
    if before is None or before.tag != "note":
        return True
    if before.find("rest") is None:
        return before.find("grace") is not None and note.find("grace") is None
    sides = (islice(note.itersiblings(*_TIMED, preceding=back), 200) for back in (True, False))
    voice = [
        each
        for side in sides
        for each in takewhile(lambda each: each.tag != "backup", side)
        if each.find("chord") is None
    ]
    return sum(number(each.findtext("duration")) for each in [note, *voice]) <= full_bar


def _turn_partwise(root: Element) -> None:
    root.tag = "score-partwise"
    parts: dict[str, Element] = {}
    for measure in root.findall("measure"):
        for content in measure.findall("part"):
            part_id = str(content.attrib.pop("id", ""))
            if part_id not in parts:
                parts[part_id] = etree.SubElement(root, "part", id=part_id)
            content.tag = "measure"
            content.attrib.update(measure.attrib)
            parts[part_id].append(content)
        root.remove(measure)


def _write_out_rests(root: Element) -> None:
    """Some programs write a rest of many bars as one `measure`; the next bar's number gives that away."""
    added = 0
    for rest in root.findall("part/measure/attributes/measure-style/multiple-rest"):
        measure = next(rest.iterancestors("measure"))
        following, count = measure.getnext(), int(number(rest.text))
        first = int(number(measure.get("number")))
        if following is None or count < 2 or number(following.get("number")) != first + count:
            continue
        limits.check(count, limits.BARS, "bars")
        limits.check(added := added + count, limits.NOTES, "bars of rest")
        etree.strip_elements(measure, "note", "forward", "backup")
        for offset in range(1, count):
            following.addprevious(etree.Element("measure", number=str(first + offset)))
        for barline in measure.findall("barline"):
            if barline.get("location", "right") == "right":
                following.getprevious().append(barline)  # type: ignore[union-attr]
