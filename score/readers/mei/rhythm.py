"""Time in MEI, which is known only from written values, tuplets and the meter."""

import math
from collections.abc import Iterator
from fractions import Fraction

from ..xml import XML_ID, Element, number

Meter = tuple[int, int]

CHANGES = ("keySig", "staffDef")  # take no time, but hold from their place in the layer
_VALUED = ("note", "chord", "rest", "space", "tabGrp")
_WHOLE_BARS = ("mRest", "mSpace", "mRpt", "mRpt2", "multiRpt")
_LONG_VALUES = {"breve": 8.0, "long": 16.0, "maxima": 32.0}


def read_meter(definition: Element) -> Meter | None:
    """Of a `scoreDef`, `staffDef` or `meterSig`. The meters of a mixed group add up."""
    held = definition.findall("meterSig") + definition.findall("meterSigGrp/meterSig")
    signs = [definition] if definition.tag == "meterSig" else held
    signs = signs if definition.find("meterSigGrp[@func='mixed']") is not None else signs[:1]
    meters = [_meter(sign, "") for sign in signs] or [_meter(definition, "meter.")]
    known = [meter for meter in meters if meter]
    shortest = max((unit for _, unit in known), default=0)
    return (round(sum(beats * shortest / unit for beats, unit in known)), shortest) if known else None


def _meter(element: Element, prefix: str) -> Meter | None:
    count, unit, symbol = (element.get(prefix + name, "") for name in ("count", "unit", "sym"))
    meter = sum(map(number, count.split("+"))), number(unit)
    if all(1 <= value <= 1024 for value in meter):
        return round(meter[0]), round(meter[1])
    return {"common": (4, 4), "cut": (2, 2)}.get(symbol)


def measures(root: Element) -> Iterator[tuple[Element, Meter]]:
    meter = 4, 4
    for music in root.iterfind("music"):
        for element in list(music.iter("scoreDef", "staffDef", "measure")):
            for definition in element.iter("staffDef", "meterSig") if element.tag == "measure" else [element]:
                meter = read_meter(definition) or meter
            if element.tag == "measure":
                yield element, meter


def events(parent: Element, scale: float = 1.0) -> Iterator[tuple[Element, float]]:
    """What has a place in a layer, with the factor on its written value, which is 0 for grace notes."""
    for child in parent:
        if child.tag in _VALUED or child.tag in _WHOLE_BARS or child.tag in ("beatRpt", "halfmRpt"):
            yield child, 0 if child.get("grace") is not None else scale
        elif child.tag in CHANGES:
            yield child, 0
        elif child.tag == "tuplet":
            yield from events(child, scale * ratio(child))
        else:  # Both notes of a tremolo between two are written with its whole length.
            yield from events(child, scale * {"graceGrp": 0, "fTrem": 0.5}.get(child.tag, 1))


def length(element: Element, meter: Meter) -> float:
    """In quarters, as written."""
    beats, unit = meter
    if element.tag not in _VALUED:
        return (
            {"beatRpt": min(max(number(element.get("beatdef")), 0), beats) or 1, "halfmRpt": beats / 2}.get(
                element.tag, beats
            )
            * 4
            / unit
        )
    valued = _valued(element)
    quarters = _LONG_VALUES.get(valued.get("dur", "")) or 4 / max(number(valued.get("dur"), 4), 1)
    dots = min(max(number(valued.get("dots") or element.get("dots"), len(valued.findall("dot"))), 0), 4)
    return quarters * (2 - 0.5**dots) * ratio(valued)


def ratio(element: Element) -> float:
    count, base = number(element.get("num")), number(element.get("numbase"))
    if count < 1:
        return 1.0
    return min((base if base >= 1 else 3 if count in (2, 4) else 2 ** (int(count).bit_length() - 1)) / count, 4.0)


def stretch(element: Element, factor: float) -> None:
    valued = _valued(element)
    product = max(Fraction(factor * ratio(valued)).limit_denominator(1000), Fraction(1, 1000))
    valued.attrib.update({"num": str(product.denominator), "numbase": str(product.numerator)})


def _valued(element: Element) -> Element:
    return element if element.get("dur") else next((each for each in element.iter() if each.get("dur")), element)


def state_values(root: Element) -> None:
    """Give each note its value and octave where a default holds, and the ratio of a tuplet that does not enclose it."""
    if root.xpath(
        "//scoreDef/@dur.default | //staffDef/@dur.default | //scoreDef/@oct.default | //staffDef/@oct.default"
    ):
        _state_defaults(root)
    if root.xpath("//*[@dur.ppq and not(@dur or @grace or ../@dur)]"):
        for layer in root.iter("layer"):
            _state_pulses(layer)
    if not root.xpath("//tupletSpan | //@tuplet"):
        return
    spans = {_end_of(span, "startid", 0): span for span in root.iter("tupletSpan")}
    open_spans: dict[tuple[str | None, int], list[Element]] = {}
    for measure, meter in measures(root):
        for staff in measure.iterfind("staff"):
            for count, layer in enumerate(staff.iterfind("layer")):
                spanned = _state_spans(layer, spans, open_spans.setdefault((staff.get("n"), count), []))
                _state_attributes(layer, spanned, meter, is_full=measure.get("metcon") != "false")


def _state_defaults(root: Element) -> None:
    defaults: dict[tuple[str | None, str], str] = {}
    for element in root.iter("scoreDef", "staffDef", "staff"):
        staff = None if element.tag == "scoreDef" else element.get("n")
        for name in ("dur", "oct"):
            if value := element.get(f"{name}.default"):
                defaults[staff, name] = value
            if element.tag == "staff" and (value := defaults.get((staff, name)) or defaults.get((None, name))):
                lacking = [_valued(each) for each, _ in events(element)] if name == "dur" else element.iter("note")
                for each in lacking:
                    each.set(name, each.get(name, value))


def _state_pulses(layer: Element) -> None:
    """A note that has only `dur.ppq` is measured against one that has a value too."""
    timed = [
        (each, scale, number(each.get("dur.ppq"))) for each, scale in events(layer) if scale and each.tag in _VALUED
    ]
    known = (pulses / (length(each, (4, 4)) * scale) for each, scale, pulses in timed if pulses > 0 and each.get("dur"))
    quarter = next(known, 0)
    for each, scale, pulses in timed:
        if quarter and pulses > 0 and not _valued(each).get("dur"):
            each.set("dur", "4")
            stretch(each, pulses / quarter / scale)


def _state_spans(layer: Element, spans: dict[str, Element], opened: list[Element]) -> set[Element]:
    """`opened` holds the spans that go on from the bar before."""
    spanned = set()
    for element, scale in events(layer):
        names = [name for each in element.iter(element.tag, "note") if (name := each.get(XML_ID))]
        opened += [spans[name] for name in names if name in spans and _end_of(spans[name]) and len(opened) < 4]
        if opened and scale == 1 and element.tag in _VALUED:
            stretch(element, math.prod(map(ratio, opened)))
            spanned.add(element)
        opened[:] = [span for span in opened if _end_of(span) not in names]
    return spanned


def _end_of(span: Element, attribute: str = "endid", place: int = -1) -> str:
    return (span.get(attribute) or span.get("plist", "").strip().split(" ")[place]).removeprefix("#")


def _state_attributes(layer: Element, spanned: set[Element], meter: Meter, *, is_full: bool) -> None:
    """`tuplet="i1"` says only where a tuplet starts. Its ratio is the usual one, unless another fills the bar."""
    groups: list[list[Element]] = []
    is_open = False
    for element, scale in events(layer):
        marks = next((each.get("tuplet", "") for each in element.iter() if each.get("tuplet")), "")
        if scale == 1 and element not in spanned and not _valued(element).get("num") and (marks or is_open):
            groups += [[]] * (not is_open or "i1" in marks)
            groups[-1].append(element)
            is_open = "t" not in marks or "m" in marks
    if not groups:
        return
    lengths = [[length(element, meter) for element in group] for group in groups]
    ticks = [[max(round(each * 512), 1) for each in group] for group in lengths]
    counts = [sum(group) // math.gcd(*group) for group in ticks]
    factors = [
        2 / 3 if count % 3 == 0 else 3 / count if count in (2, 4) else _power_below(count) / count for count in counts
    ]
    written = sum(map(sum, lengths))
    room = meter[0] * 4 / meter[1] - sum(length(each, meter) * scale for each, scale in events(layer)) + written
    usual = sum(sum(group) * factor for group, factor in zip(lengths, factors, strict=True))
    bases = [room / written * count for count in counts]
    is_short_triplet = usual < room and all(count % 3 == 0 for count in counts)  # as in a pickup
    if is_full and abs(usual - room) > 1e-6 and not is_short_triplet and 0.5 <= room / written <= 1.5:
        factors = [room / written] * len(groups) if all(abs(base - round(base)) < 1e-6 for base in bases) else factors
    for group, factor in zip(groups, factors, strict=True):
        for element in group:
            stretch(element, factor)


def _power_below(count: int) -> int:
    return 2 ** (count.bit_length() - 1)
