"""The document's CSL style, its XML, and copies of it whose output can be split and marked."""

import os
import re
from collections.abc import Iterable, Iterator
from copy import deepcopy
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from pandoc_refman.document.invocation import Run
from pandoc_refman.document.tree import Document, text_of
from refman_core.system import pandoc
from refman_core.system.problems import RefmanError, refusal
from refman_core.system.text_file import read_bytes

# Around an entry's number. Unicode keeps these for a program's own use.
NUMBER_START, NUMBER_END = "\ufdd0", "\ufdd1"
# The class that Pandoc gives to text with no decoration, which here marks a family name.
FAMILY_CLASS = "nodecoration"

DASH = "subsequent-author-substitute"

_FETCH = os.path.join(os.path.dirname(__file__), "fetch.lua")
CSL = "http://purl.org/net/xbiblio/csl"
NAMES = {"": CSL}  # for `Element.find`


class Style:
    """The document's CSL style. For a dependent style, this is its parent.

    Raises RefmanError if the style cannot be found or parsed.
    """

    def __init__(self, document: Document, run: Run) -> None:
        meta = document["meta"]
        self.name = text_of(meta.get("csl") or meta.get("citation-style"))
        self.root = root = _parse_style(self.name, run)
        path = _find_style(self.name, run) if self.name else None
        # The style's text, if it came through a pipe.
        self.piped = as_text(root) if path and not os.path.isfile(path) else None
        link = root.find("info/link[@rel='independent-parent']", NAMES)
        if link is not None and root.find("citation", NAMES) is None:
            url = link.get("href", "")
            self.root = _parse_style(_find_style(url.rpartition("/")[2], run) or url, run)
            if locale := root.get("default-locale"):
                self.root.set("default-locale", locale)
        bibliography = self.root.find("bibliography", NAMES)
        self.has_bibliography = bibliography is not None
        options = {} if bibliography is None else bibliography.attrib
        self.is_note = self.root.get("class") == "note"
        # Whether an entry has a number or a label, such as [1] or [Roe20].
        self.has_numbers = any(
            prints(element, "citation-number") or prints(element, "citation-label")
            for element in reachable(self.root, bibliography)
        )
        cited = reachable(self.root, self.root.find("citation", NAMES))
        self.is_numeric = not self.is_note and any(prints(e, "citation-number") for e in cited)
        lettered = self.root.find("citation[@disambiguate-add-year-suffix='true']", NAMES)
        self.has_year_suffixes = lettered is not None
        self.has_dash = DASH in options
        # The other rules put the dash for some of the authors.
        self.dash_is_for_all = options.get(f"{DASH}-rule", "complete").startswith("complete")

    def changed(self, dash: bool, numbers: bool, families: bool) -> str:
        """Returns the XML of a changed copy of the style.

        `dash` keeps the dash for a repeated author. `numbers` puts NUMBER_START and NUMBER_END
        around citation numbers. `families` gives family names the class FAMILY_CLASS.
        """
        root = deepcopy(self.root)
        for element in list(root.iter()):
            if not dash:
                element.attrib.pop(DASH, None)
            if numbers and prints(element, "citation-number"):
                element.set("prefix", element.get("prefix", "") + NUMBER_START)
                element.set("suffix", NUMBER_END + element.get("suffix", ""))
        if families:
            _mark_families(root)
        return as_text(root)


def _mark_families(root: Element) -> None:
    inheriting = set(root.findall(".//substitute//names", NAMES))
    for names in root.findall(".//names", NAMES):
        if names not in inheriting and names.find("name", NAMES) is None:
            names.insert(0, make("name", {}))
    for name in root.findall(".//name", NAMES):
        part = name.find("name-part[@name='family']", NAMES)
        if part is None:
            name.append(part := make("name-part", {"name": "family"}))
        part.attrib.setdefault("text-decoration", "none")


def _parse_style(name: str, run: Run) -> Element:
    try:
        return ElementTree.fromstring(_read_style(name, run))
    except ElementTree.ParseError as error:
        message = f"not a CSL style ({error}); check `csl`"
        raise refusal("unreadable", message, name or "default.csl") from None


def _read_style(name: str, run: Run) -> str | bytes:
    if not name:
        own = os.path.join(run.data_dir or pandoc.data_folder(), "default.csl")
        if os.path.isfile(own):
            return read_bytes(own)
        return pandoc.run(["--print-default-data-file=default.csl"])
    if path := _find_style(name, run):
        return read_bytes(path)
    try:  # Pandoc reads it as a URL
        arguments = [f"--lua-filter={_FETCH}", "--from=markdown", "--to=plain", *run.paths()]
        return pandoc.run(arguments, environment={"STYLE_TO_FETCH": name})
    except RefmanError as error:
        if error.problems[0].rule != "pandoc-input":
            raise
    advice = "check `csl`"
    if not run.cite_method:
        advice += ", or run `refman pandoc` if it is on the resource path"
    if re.match("https?://", name):
        advice = "download it, and put it beside the document"
    raise refusal("unreadable", f"cannot get this style for the reference lists; {advice}", name)


def _find_style(name: str, run: Run) -> str | None:
    """Returns the style's path in the folders that Pandoc searches, or None if it is in none."""
    name = pandoc.from_url(name if "." in name else f"{name}.csl")

    def in_any(*folders: str) -> str | None:
        return next(filter(pandoc.is_file, (os.path.join(f, name) for f in folders)), None)

    if path := in_any(*run.resource_path):
        return path
    styles = os.path.join(run.data_dir or pandoc.data_folder(), "csl")
    return in_any(styles, os.path.join(styles, "dependent"))


def tag_of(element: Element) -> str:
    """Returns the element's name without its namespace, such as "names"."""
    return element.tag.rpartition("}")[2]


def make(tag: str, attributes: dict[str, str], children: Iterable[Element] = ()) -> Element:
    element = Element(f"{{{CSL}}}{tag}", attributes)
    element.extend(children)
    return element


def macros_of(root: Element) -> dict[str, Element]:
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
