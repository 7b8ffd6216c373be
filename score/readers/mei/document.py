"""An MEI document as reading and engraving both need it: one reading, nothing abbreviated, an id on every note."""

from lxml import etree

from ....system.text import one_line
from ...limits import UnusableScore
from ...model import Part
from ..xml import XML_ID, Element, drop_namespaces, name_notes, text_of
from .rhythm import state_values
from .similes import write_out_copies, write_out_rests, write_out_similes


def prepare_mei(root: Element) -> Element:
    """For Verovio, which would unfold the expansions."""
    etree.strip_elements(write_out_mei(root), "expansion")
    return root


def write_out_mei(root: Element) -> Element:
    drop_namespaces(root)
    etree.strip_elements(
        root, "incip", "facsimile", "front", "back", "parts", "del", "oStaff", "oLayer", "annot", with_tail=False
    )
    for ossia in list(root.iter("ossia")):
        ossia[:] = [child for child in ossia if child.get("n")][:1]
    for alternatives in list(root.iter("app", "choice")):
        chosen = next((child for child in alternatives if child.tag in ("lem", "corr", "reg", "expan")), None)
        alternatives[:] = list(alternatives)[:1] if chosen is None else [chosen]
    for line_break in root.iter("lb"):
        line_break.text = "\n"
    editorial = "ossia app choice lem rdg corr sic reg orig expan abbr subst add supplied unclear restore damage"
    etree.strip_tags(root, *editorial.split())
    for misplaced in root.findall("music//measure//measure") + root.findall("music//note//note"):
        misplaced.tag = "del"
    etree.strip_elements(root, "del")
    if root.find("music//measure") is None:
        raise UnusableScore("has no bars; export it again in common notation, with bar lines.")
    state_values(root)
    write_out_copies(root)
    write_out_rests(root)
    write_out_similes(root)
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
