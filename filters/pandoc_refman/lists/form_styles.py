"""Copies of the document's style whose reference list has the forms of each work.

The copies keep the style's citations and sort order, so that citeproc gives each work the year
suffix and the added names that it has in the document.
"""

import re
from collections.abc import Callable, Iterable
from copy import deepcopy
from functools import partial
from xml.etree.ElementTree import Element

from pandoc_refman.lists.style import (
    DASH,
    NAMES,
    Style,
    as_text,
    macros_of,
    make,
    prints,
    reachable,
    tag_of,
)

# The parts that `write_parts_style` prints besides "author", "year" and "title".
YEAR_SUFFIX, AUTHOR_AGAIN = "suffix", "again"

_FORMATTING = (
    *("font-style", "font-variant", "font-weight", "text-decoration", "vertical-align"),
    *("text-case", "quotes"),
)
# What a citation or a reference list hands down to its names, besides the rule for "et al."
_NAME_OPTIONS = (
    *("and", "delimiter-precedes-et-al", "delimiter-precedes-last", "initialize"),
    *("initialize-with", "name-as-sort-order", "name-delimiter", "name-form", "names-delimiter"),
    "sort-separator",
)
_NO_ET_AL = {"et-al-min": "9999", "et-al-use-first": "9999", "et-al-use-last": "false"}
_QUOTES = "\"'“”„‘’‚«»‹›「」『』《》〈〉"
_TITLE_CASE = ("text-case", "title")
_PART = {"display": "indent"}

Choose = Callable[[Element], Element | None]
Formatting = tuple[tuple[tuple[str, str], ...], ...]  # of each element around, the outermost first


def write_full_style(style: Style) -> str:
    """Returns the XML of a style whose entries have no number, and no dash for an author."""
    root, bibliography = _copy(style)
    bibliography.attrib.pop(DASH, None)
    if style.has_numbers:
        _MacroCopier(root, "full", _blank_number).change(_find(bibliography, "layout"))
    return as_text(root)


def write_parts_style(style: Style) -> str:
    """Returns the XML of a style whose entries have a `csl-block` for each part of a work.

    A block has the part's name, and then one or more `csl-indent` readings, of which the first
    counts.
    """
    root, bibliography = _copy(style)
    citation = _find(root, "citation")
    cited, listed = _find(citation, "layout"), _find(bibliography, "layout")
    titles = _Pruner(root, "title", _choose_title).prune(listed)
    titles += [make("text", {"variable": name} | _PART) for name in ("title", "container-title")]
    # The authors go last, as a title that stands in for them is not printed a second time.
    parts = {"title": titles, "year": [_make_year(root, cited)]}
    if _places_year_suffix(root):
        suffixes = _Pruner(root, YEAR_SUFFIX, _choose_year_suffix).prune(cited)
        parts[YEAR_SUFFIX] = [*suffixes, make("text", {"variable": "year-suffix"} | _PART)]
    parts["author"] = _make_authors(root, "author", style.is_note)
    if not style.is_note and any("et-al-subsequent-min" in e.attrib for e in root.iter()):
        parts[AUTHOR_AGAIN] = _make_authors(root, AUTHOR_AGAIN, is_subsequent=True)
    listed.clear()
    for name, readings in parts.items():
        label = make("text", {"value": name})
        listed.append(make("group", {"display": "block"}, [label, *readings]))
    bibliography.attrib = {n: v for n, v in bibliography.items() if n.startswith("et-al-")}
    bibliography.attrib |= {n: v for n, v in citation.items() if n in _NAME_OPTIONS}
    return as_text(root)


def _copy(style: Style) -> tuple[Element, Element]:
    """Returns a copy of the style, and its reference list. If it has none, the notes serve."""
    root = deepcopy(style.root)
    citation = _find(root, "citation")
    if not style.has_bibliography:
        layout = deepcopy(_find(citation, "layout"))
        _MacroCopier(root, "first", _make_first).change(layout)
        root.append(make("bibliography", dict(citation.attrib), [layout]))
    has_label = any(prints(element, "citation-label") for element in reachable(root, citation))
    if has_label and not _places_year_suffix(root):  # the suffix is the label's, as in Roe20a
        citation.attrib.pop("disambiguate-add-year-suffix", None)
    return root, _find(root, "bibliography")


def _find(parent: Element, tag: str) -> Element:
    found = parent.find(tag, NAMES)
    return make(tag, {}) if found is None else found


def _places_year_suffix(root: Element) -> bool:
    """Whether the style prints the year suffix itself. If not, citeproc adds it to a date."""
    layouts = make("style", {}, root.findall("*/layout", NAMES))
    return any(prints(element, "year-suffix") for element in reachable(root, layouts, "names"))


def _make_first(element: Element) -> None:
    if "first" in element.get("position", "").split():
        del element.attrib["position"]
        element.set("variable", f"citation-number {element.get('variable', '')}".strip())


def _blank_number(element: Element) -> None:
    if prints(element, "citation-number") or prints(element, "citation-label"):
        element.set("variable", "locator")  # which is empty in a list, and so hides its brackets


def _make_year(root: Element, cited: Element) -> Element:
    year = make("date", {"variable": "issued"}, [make("date-part", {"name": "year"})])
    branches = [make("if", {"variable": "issued"}, [year])]
    if any(prints(element, "status") for element in reachable(root, cited)):  # such as "in press"
        status = make("text", {"variable": "status"})
        branches.append(make("else-if", {"variable": "status"}, [status]))
    branches.append(make("else", {}, [make("text", {"term": "no date", "form": "short"})]))
    return make("group", _PART, [make("choose", {}, branches)])


def _choose_title(element: Element) -> Element | None:
    return make("text", {"variable": "title"}) if prints(element, "title") else None


def _choose_year_suffix(element: Element) -> Element | None:
    attributes = {"variable": "year-suffix", "prefix": element.get("prefix", "")}
    return make("text", attributes) if prints(element, "year-suffix") else None


def _make_authors(root: Element, part: str, is_subsequent: bool) -> list[Element]:
    """Returns the names as the style's citations print them, and then plain family names.

    A style whose citations have no names, as a numeric one, takes its rules from the list.
    """
    citation, bibliography = _find(root, "citation"), _find(root, "bibliography")
    inherited = _NO_ET_AL | root.attrib | citation.attrib
    is_note = root.get("class") == "note"

    def adapt(element: Element) -> None:
        if tag_of(element) == "name":
            element.attrib |= _et_al_rule(inherited | element.attrib, is_subsequent)
            element.attrib |= {"form": "short"} if is_note else {}
        elif tag_of(element) == "names":
            element[:] = [child for child in element if tag_of(child) != "label"]
            _drop_punctuation(element)
        elif tag_of(element) == "substitute":
            for child in element:
                _drop_punctuation(child)

    copier = _MacroCopier(root, f"{part}-names", adapt)

    def choose(element: Element) -> Element | None:
        authors = (prints(each, "author") for each in reachable(root, element))
        if tag_of(element) != "names" or not any(authors):
            return None
        names = deepcopy(element)
        names.attrib = {n: v for n, v in names.items() if n in ("variable", "delimiter")}
        if names.find("name", NAMES) is None:
            names.insert(0, make("name", {}))
        copier.change(names)
        return names

    own = _Pruner(root, part, choose).prune(_find(citation, "layout"))
    in_list = reachable(root, _find(bibliography, "layout"))
    model = next((e for e in in_list if prints(e, "author")), make("names", {}))
    rules = _NO_ET_AL | root.attrib | bibliography.attrib | _find(model, "name").attrib
    rules |= citation.attrib if "et-al-min" in citation.attrib else {}
    name = {"form": "short", "delimiter": ", ", "and": rules.get("and", "text")}
    name |= dict.fromkeys(("delimiter-precedes-last", "delimiter-precedes-et-al"), "contextual")
    name |= _et_al_rule(rules, is_subsequent) | {"et-al-use-last": "false"}
    others = [make("names", {"variable": role}) for role in ("editor", "translator", "director")]
    children = [make("name", name), *model.findall("et-al", NAMES), make("substitute", {}, others)]
    return [*own, make("group", _PART, [make("names", {"variable": "author"}, children)])]


def _et_al_rule(options: dict[str, str], is_subsequent: bool) -> dict[str, str]:
    rule = {name: options[name] for name in _NO_ET_AL}
    if is_subsequent:
        for name in ("min", "use-first"):
            rule[f"et-al-{name}"] = options.get(f"et-al-subsequent-{name}", rule[f"et-al-{name}"])
    return rule


def _drop_punctuation(element: Element) -> None:
    marks = _quotation_marks(element)
    element.attrib = {n: v for n, v in element.items() if n not in ("prefix", "suffix")} | marks


def _quotation_marks(element: Element) -> dict[str, str]:
    """Returns the element's affixes if they quote it, as « and » do, without other punctuation."""
    opening = re.search(rf"[{_QUOTES}]\s*$", element.get("prefix", ""))
    closing = re.search(rf"\s*[{_QUOTES}]", element.get("suffix", ""))
    return {"prefix": opening[0], "suffix": closing[0]} if opening and closing else {}


class _MacroCopier:
    """Changes elements, and copies of the macros that they call. The copies are added to `root`."""

    def __init__(self, root: Element, label: str, adapt: Callable[[Element], None]) -> None:
        self._root, self._label, self._adapt = root, label, adapt
        self._uncopied = macros_of(root)

    def change(self, start: Element) -> None:
        for element in list(start.iter()):
            self._adapt(element)
            if name := element.get("macro"):
                element.set("macro", f"{name} for {self._label}")
                if (macro := deepcopy(self._uncopied.pop(name, None))) is not None:
                    macro.set("name", f"{name} for {self._label}")
                    self._root.append(macro)
                    self.change(macro)


class _Pruner:
    """Cuts a layout down to the elements that print one part, and the conditions around them.

    `choose` returns what to print for an element, or None. That keeps the formatting that the style
    gives the element, and loses its punctuation. The macros that are needed are added to `root`.
    """

    def __init__(self, root: Element, part: str, choose: Choose) -> None:
        self._root, self._part, self._choose = root, part, choose
        self._macros = macros_of(root)
        self._calls: dict[tuple[str, Formatting], list[Element]] = {}

    def prune(self, elements: Iterable[Element], around: Formatting = ()) -> list[Element]:
        return [kept for element in elements for kept in self._prune_one(element, around)]

    def _prune_one(self, element: Element, around: Formatting) -> list[Element]:
        own = {n: v for n, v in element.items() if n in _FORMATTING} | _quotation_marks(element)
        inside = (*around, tuple(own.items())) if own else around
        if tag_of(element) == "choose":
            prune = partial(self.prune, around=around)
            branches = [make(tag_of(each), each.attrib, prune(each)) for each in element]
            return [make("choose", {}, branches)] if any(map(len, branches)) else []
        if tag_of(element) == "group":
            return self.prune(element, inside)
        if name := element.get("macro"):
            return self._call(name, inside)
        if (chosen := self._choose(element)) is None:
            return []
        # Citeproc applies title case to English works alone, unless a group asks for it.
        if tag_of(chosen) == "text" and any(_TITLE_CASE in formatting for formatting in inside):
            chosen.set(*_TITLE_CASE)
            inside = tuple(tuple(p for p in each if p != _TITLE_CASE) for each in inside)
        for formatting in reversed(inside):
            chosen = make("group", dict(formatting), [chosen])
        return [make("group", _PART, [chosen])]

    def _call(self, name: str, around: Formatting) -> list[Element]:
        if (name, around) not in self._calls and name in self._macros:
            macro = self._macros.pop(name)
            # While it is out of `_macros`, a macro that calls itself gets nothing.
            elements, self._macros[name] = self.prune(macro, around), macro
            label = f"{self._part} {len(self._calls)} from {name}"
            self._root.extend([make("macro", {"name": label}, elements)] if elements else [])
            self._calls[name, around] = [make("text", {"macro": label})] if elements else []
        return self._calls.get((name, around), [])
