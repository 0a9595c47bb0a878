"""Building, searching and writing the XML of a CSL style."""

from collections.abc import Iterable, Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

CSL = "http://purl.org/net/xbiblio/csl"
NAMES = {"": CSL}  # for `Element.find`


def tag_of(element: Element) -> str:
    """Returns the element's name without its namespace, such as "names"."""
    return element.tag.rpartition("}")[2]


def make(tag: str, attributes: dict[str, str], children: Iterable[Element] = ()) -> Element:
    """Returns a new CSL element."""
    element = Element(f"{{{CSL}}}{tag}", attributes)
    element.extend(children)
    return element


def macros_of(root: Element) -> dict[str, Element]:
    """Returns the style's macros by name."""
    return {macro.get("name", ""): macro for macro in root.findall("macro", NAMES)}


def reachable(root: Element, start: Element | None, skip: str = "") -> Iterator[Element]:
    """Yields the elements in `start` and in the macros that it calls, in the style's order.

    The search does not go into elements with the name `skip`.
    """
    macros, waiting = macros_of(root), [] if start is None else [start]
    while waiting:
        yield (element := waiting.pop())
        if (macro := macros.pop(element.get("macro", ""), None)) is not None:
            waiting.append(macro)
        elif tag_of(element) != skip:
            waiting += reversed(element)


def prints(element: Element, variable: str) -> bool:
    """Whether the element itself prints the variable, as opposed to testing or sorting by it."""
    is_printing = tag_of(element) in ("text", "number", "names", "date")
    return is_printing and variable in element.get("variable", "").split()


def as_text(root: Element) -> str:
    """Returns the style's XML without its unused macros and layout, which take time to parse."""
    parts = [child for child in root if tag_of(child) != "macro"]
    used = [e for e in reachable(root, make("style", {}, parts)) if tag_of(e) == "macro"]
    lean = make("style", root.attrib, [*used, *parts])
    for element in lean.iter():
        element.tail = None
        element.text = None if len(element) else element.text
    ElementTree.register_namespace("", CSL)
    return ElementTree.tostring(lean, encoding="unicode")
