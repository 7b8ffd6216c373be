"""An MEI document as reading and engraving both need it: one reading, nothing abbreviated, an id on every note."""

import copy

from lxml import etree

from ....system.text import one_line
from ... import limits
from ...limits import UnusableScore
from ...model import Part
from ..xml import XML_ID, Element, drop_namespaces, name_notes, number, text_of


def prepare_mei(root: Element) -> Element:
    drop_namespaces(root)
    etree.strip_elements(root, "incip", "facsimile", "front", "back", "parts", "expansion", "del", "ossia", "annot")
    for alternatives in list(root.iter("app", "choice")):
        chosen = next((child for child in alternatives if child.tag in ("lem", "corr", "reg", "expan")), None)
        alternatives[:] = list(alternatives)[:1] if chosen is None else [chosen]
    for line_break in root.iter("lb"):
        line_break.text = "\n"
    editorial = "app choice lem rdg corr sic reg orig expan abbr subst add supplied unclear restore damage"
    etree.strip_tags(root, *editorial.split())
    for misplaced in root.findall("music//measure//measure") + root.findall("music//note//note"):
        misplaced.tag = "del"
    etree.strip_elements(root, "del")
    if root.find("music//measure") is None:
        raise UnusableScore("has no bars; export it again in common notation, with bar lines.")
    _write_out_copies(root)
    _write_out_rests(root)
    name_notes(list(root.iter("note")), XML_ID)
    return root


def list_staves(root: Element) -> dict[str, Part]:
    """The part of each staff, by the staff's number. Staves under a brace are one part unless each has a name."""
    staves: dict[str, Part] = {}
    parts: dict[Element, Part] = {}
    for staff in root.iterfind("music//staffGrp/staffDef"):
        if staff.get("n", "1") in staves:
            continue
        group = next(staff.iterancestors("staffGrp"))
        braced = group.get("symbol") == "brace" or group.find("grpSym[@symbol='brace']") is not None
        holder = group if braced and len({_label(each) for each in group.iterfind("staffDef")} - {""}) < 2 else staff
        count = len(parts) + 1
        part = parts.setdefault(holder, Part(f"P{count}", _label(holder) or _label(staff) or f"Part {count}"))
        staves[staff.get("n", "1")] = part
    return staves


def _label(element: Element) -> str:
    return one_line(element.get("label")) or text_of(element.find("label"))


def _write_out_copies(root: Element) -> None:
    """Fill what is a `copyof` something else, and each bar that has only the sign for repeating the last."""
    named = {element.get(XML_ID): element for element in root.iter()} if root.xpath("//@copyof") else {}
    latest: dict[tuple[str | None, str | None], Element] = {}
    copied = 0
    for element in list(root.iter("measure", "staff", "layer", "beam", "tuplet", "chord", "note")):
        original = named.get(element.get("copyof", "").removeprefix("#"))
        if element.tag == "layer" and (staff := element.getparent()) is not None:
            key = staff.get("n"), element.get("n")
            original = latest.get(key) if element.find("mRpt") is not None else original
            latest[key] = element
        if original is not None:
            copied += sum(1 for _ in original.iter())
            limits.check(copied, limits.NOTES, "copied notes")
            twin = copy.deepcopy(original)
            etree.strip_attributes(twin, XML_ID)
            element[:] = list(twin)
            element.attrib.update({name: value for name, value in twin.items() if name not in element.attrib})
    etree.strip_attributes(root, "copyof")


def _write_out_rests(root: Element) -> None:
    total = 0
    for measure in list(root.iter("measure")):
        rests = list(measure.iter("multiRest"))
        count = max(int(number(rests[0].get("num"))), 1) if rests else 1
        limits.check(total := total + count, limits.BARS, "bars")
        for rest in rests:
            rest.tag = "mRest"
        for offset in reversed(range(1, count)):
            extra = etree.Element("measure")
            if measure.get("n", "").isdecimal():
                extra.set("n", str(int(number(measure.get("n"))) + offset))
            if "right" in measure.attrib:
                extra.set("right", measure.attrib.pop("right", ""))
            for staff in measure.iterfind("staff"):
                etree.SubElement(
                    etree.SubElement(etree.SubElement(extra, "staff", n=staff.get("n", "1")), "layer"), "mRest"
                )
            measure.addnext(extra)
