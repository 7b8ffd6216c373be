"""Verovio's SVG, reduced to shapes and text so that nothing in a score can run or load in a page."""

import re

from lxml import etree

from ..readers.xml import Element, parse_xml

SVG = "{http://www.w3.org/2000/svg}"

_SHAPES = "svg g defs symbol use path rect ellipse circle line polygon polyline text tspan"
_GEOMETRY = "id class viewBox overflow transform visibility d points x y x1 y1 x2 y2 cx cy r rx ry width height"
_PAINT = "fill-opacity stroke-width stroke-opacity stroke-linecap stroke-linejoin stroke-dasharray"
_TYPE = "font-family font-size font-style font-weight text-anchor letter-spacing"
_TAGS = {SVG + tag for tag in _SHAPES.split()}
_ATTRIBUTES = {*_GEOMETRY.split(), *_PAINT.split(), *_TYPE.split()}
_FONT_DATA = re.compile(r"url\(data:[\w/-]+;(charset=utf-8;)?base64,[\w+/=]+\)")
_CONTROL_CHARACTERS = re.compile(r"&#0?[0-8];|&#(1[124-9]|2\d|3[01]);|[\x00-\x08\x0b\x0c\x0e-\x1f]")


def safe_svg(text: str) -> Element:
    """The page without links, images, scripts and colours: it is drawn in the `color` of what holds it."""
    root = parse_xml(_CONTROL_CHARACTERS.sub("", text).encode(errors="replace"))
    for element in list(root.iter()):
        if element.tag == SVG + "a":
            element.tag = SVG + "g"
        if element.tag not in _TAGS and not _is_plain_style(element):
            element.tag = "unwanted"
        for name, value in element.items():
            if name not in _ATTRIBUTES and not _is_harmless(str(name), str(value)):
                del element.attrib[name]
    etree.strip_elements(root, "unwanted", with_tail=False)
    etree.cleanup_namespaces(root)
    root.set("fill", "currentColor")
    return root


def _is_harmless(name: str, value: str) -> bool:
    return value.startswith("#") if name == "href" else name in ("fill", "stroke") and value in ("none", "currentColor")


def _is_plain_style(element: Element) -> bool:
    """Verovio's own rules and its music font, which load nothing."""
    if element.tag != SVG + "style" or len(element):
        return False
    return not re.search(r"url\(|@import|[<\\]", _FONT_DATA.sub("", element.text or ""), re.IGNORECASE)
