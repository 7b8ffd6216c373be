"""An IEEE 1599 document becomes a score, from its own notes or else from the MIDI file that it links.

Every symbol points at an event of the spine, and the spine says when. Documents in use often break the DTD,
so whatever cannot be understood is passed over.
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path, PureWindowsPath

from ....system.text import one_line
from ... import limits
from ...limits import UnusableScore
from ...model import Score
from ..heading import xml_heading
from ..xml import Element, number, parse_xml
from .notes import SYMBOLS, NoteReader, symbol_length

Spine = dict[str, float]  # event id -> its position


@dataclass(frozen=True, slots=True)
class Document:
    """A score, and how it hangs on the spine."""

    score: Score
    quarters: Spine  # empty where the spine cannot be laid over the linked MIDI file
    event_of: dict[str, str]  # note id -> event id; empty where the notes come from MIDI


def read_ieee1599(root: Element, path: Path) -> Score:
    return read_document(root, path).score


def document_root(path: Path) -> Element | None:
    """The root element, if this file is a well-formed IEEE 1599 document."""
    try:
        if not path.is_file() or path.stat().st_size > limits.FILE_BYTES:
            return None
        with path.open("rb") as file:
            head = file.read(100_000)
            root = parse_xml(head + file.read()) if b"<ieee1599" in head.replace(b"\0", b"") else None
    except (OSError, UnusableScore):
        return None
    return root if root is not None and root.tag == "ieee1599" else None


def read_document(root: Element, path: Path) -> Document:
    spine = _spine(root)
    title, composer = xml_heading(root)
    los = root.find("logic/los")
    if los is not None and los.find("part/measure/voice/chord/notehead") is not None:
        unit = _unit_of_notes(los, spine)
        quarters = {event: time / unit for event, time in spine.items()}
        reader = NoteReader(los, quarters)
        return Document(replace(reader.score(title), composer=composer), quarters, reader.event_of)
    score = _linked_score(root, path)
    unit = _unit_of_midi(spine, score)
    quarters = {event: time / unit for event, time in spine.items()} if unit else {}
    return Document(replace(score, title=title or score.title, composer=composer), quarters, {})


def linked_midi(root: Element, path: Path) -> Iterator[Path]:
    """Where the MIDI files should be: as named from the document's folder, or beside the document."""
    names = [str(instance.get("file_name", "")) for instance in root.iterfind("performance/midi_instance")]
    for related in root.iterfind("general/related_files/related_file[@file_format='audio_x_midi']"):
        names.append(str(related.get("file_name", "")))
    for name in map(PureWindowsPath, names):
        if not name.anchor:
            yield path.parent.joinpath(*name.parts)
        yield path.parent / name.name


def _spine(root: Element) -> Spine:
    """Each event's time in the document's own unit. `timing` counts from the event before."""
    spine: Spine = {}
    now = 0.0
    for event in root.iterfind("logic/spine/event"):
        now += max(number(event.get("timing")), 0)
        spine.setdefault(str(event.get("id")), now)
    return spine


def _unit_of_notes(los: Element, spine: Spine) -> float:
    """Spine units a quarter. Most documents do not state it, but a symbol's length is its distance from the next."""
    votes = Counter[float]()
    for part in los.iterfind("part"):
        voices: dict[str, list[Element]] = {}
        for voice in part.iterfind("measure/voice"):
            voices.setdefault(str(voice.get("voice_item_ref")), []).extend(voice.iterchildren(*SYMBOLS))
        for symbol, following in (pair for symbols in voices.values() for pair in pairwise(symbols)):
            start, end = spine.get(str(symbol.get("event_ref"))), spine.get(str(following.get("event_ref")))
            if start is not None and end is not None and end > start and (length := symbol_length(symbol)):
                votes[float(f"{(end - start) / length:.9g}")] += 1
    if votes:
        return votes.most_common(1)[0][0]
    if any(spine.values()) or len(los.findall("part/measure/voice[1]/chord")) > len(los.findall("part")):
        raise UnusableScore("has a spine whose timing does not fit its notes; export it again.")
    return 1.0  # All there is happens at once.


def _linked_score(root: Element, path: Path) -> Score:
    from ..midi import read_midi

    places = list(linked_midi(root, path))
    for place in places:
        try:
            if place.is_file():
                limits.check(place.stat().st_size, limits.MIDI_BYTES, "bytes of MIDI")
                return read_midi(place.read_bytes())
        except OSError:
            continue
        except UnusableScore as error:
            raise UnusableScore(f"links {one_line(place.name)}, which {error}") from None
    if places:
        name = one_line(places[0].name)[:100]
        raise UnusableScore(f"has no notes of its own, and the MIDI file {name!r} is missing; put it beside it.")
    raise UnusableScore("has neither notes nor a link to a MIDI file; add one of them.")


def _unit_of_midi(spine: Spine, score: Score) -> float | None:
    """Spine units a quarter: of the likely ones, that which puts the MIDI file's onsets on events from end to end."""
    times, onsets = sorted(set(spine.values())), [event.quarter for event in score.events]
    if len(times) < 2 or len(onsets) < 2:
        return None
    # The spine's last event lies between the last onset and the last bar line.
    smallest, largest = times[-1] / (score.bars[-1].quarter + score.bars[-1].length), times[-1] / onsets[-1]
    likely = [smallest, largest, *(step / gap for step in _common_steps(times) for gap in _common_steps(onsets))]

    def fit(unit: float) -> float:
        hits = sum(bisect_left(times, (at + 0.05) * unit) > bisect_left(times, (at - 0.05) * unit) for at in onsets)
        return hits / len(onsets) * min(unit / smallest, 1, largest / unit)

    best = max((unit for unit in likely if unit > 0 and smallest > 0), key=fit, default=None)
    return best if best and fit(best) > 0.5 else None


def _common_steps(positions: list[float]) -> list[float]:
    steps = Counter(float(f"{after - before:.6g}") for before, after in pairwise(positions))
    return [step for step, _ in steps.most_common(3)]
