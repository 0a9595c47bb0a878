"""What a LaTeX document's class and packages say about how its references are printed."""

import os
import re
from collections.abc import Mapping
from functools import cached_property
from typing import Literal

from refman_core.syntax.tex_source import Groups
from refman_documents.languages import latex_files
from refman_documents.languages.language import Printer, read_source
from refman_documents.languages.latex_files import PACKAGES, Names

_LOADING = r"usepackage|RequirePackage|documentclass|LoadClass"
_PLAIN_CLASSES = r"article|report|book|letter|memoir|beamer|scr\w+|ams\w+|standalone|subfiles"
# The packages that load biblatex, and the style of each.
_BIBLATEX = {"biblatex": None, "biblatex-chicago": "chicago-notes", "biblatex-ms": None}
_ENGINES = r"(?:pdf|xe|lua|u?p)?latex"
# The first engine that any of the document's packages needs.
_NEEDS = {
    "lualatex": r"lua(?:code|otfload|texja[\w-]*|colour|color|-ul|mplib)|ltjs?\w+",
    "xelatex": r"xeCJK|xltxtra|xunicode|mathspec|xepersian|bidi|ctex\w*|fontspec|unicode-math"
    r"|polyglossia",
}
_LATEXMK_MODES = {"4": "lualatex", "5": "xelatex"}


class Preamble:
    """`files` has the text of each of the document's files, as TeX reads it."""

    def __init__(self, root: str, files: Mapping[str, str], names: Names) -> None:
        self._root, self._names = root, names
        self._own = "\n".join(text for path, text in files.items() if not path.endswith(PACKAGES))
        self._text = "\n".join([*(t for p, t in files.items() if p.endswith(PACKAGES)), self._own])
        self._loaded = _find_loaded(self._text)
        self._local = {os.path.splitext(os.path.basename(path))[0] for path in files}

    def loads(self, package: str) -> bool:
        return package in self._loaded

    def has_option(self, package: str, option: str) -> bool:
        return self._read_options(package).get(option, "false") != "false"

    @cached_property
    def merges_citations(self) -> bool:
        """Whether a star before a key may join two works. A publisher's class may say so."""
        has_option = any(self.has_option("natbib", name) for name in ("merge", "mcite", "elide"))
        has_package = self.loads("mcite") or self.loads("mciteplus")
        is_plain = re.fullmatch(_PLAIN_CLASSES, self._class)
        return has_option or has_package or self.has_option("biblatex", "mcite") or not is_plain

    @cached_property
    def program(self) -> Literal["bibtex", "biber"]:
        backend = (
            self._biblatex_options.get("backend", "biber") if self._uses_biblatex else "bibtex"
        )
        return "bibtex" if backend.startswith("bibtex") else "biber"

    def find_printer(self) -> Printer:
        return Printer(self.program, self._find_style(), self._find_engine())

    @cached_property
    def _class(self) -> str:
        return next((name for _, _, name in Groups(self._own).find("documentclass", "[{")), "")

    @cached_property
    def _installed_class(self) -> str:
        """The text of a publisher's class that comes with TeX, if TeX is installed."""
        if (
            not self._class
            or self._class in self._local
            or re.fullmatch(_PLAIN_CLASSES, self._class)
        ):
            return ""
        path = latex_files.find_installed(f"{self._class}.cls")
        return latex_files.read_typeset(path) if path else ""

    @cached_property
    def _uses_biblatex(self) -> bool:
        """A class may offer both biblatex and BibTeX's styles, so the author's commands decide."""
        commands = r"\\(?:addbibresource|printbibliography)\b"
        if _BIBLATEX.keys() & _find_loaded(self._own).keys():
            return True
        if re.search(commands, self._own):
            return True
        if re.search(r"\\bibliographystyle\b", self._own):
            return False
        if re.search(r"\\bibliographystyle\b", self._text) and "\\bibliography{" in self._own:
            return False
        loaded = self._loaded.keys() | _find_loaded(self._installed_class).keys()
        return bool(_BIBLATEX.keys() & loaded or re.search(commands, self._text))

    @cached_property
    def _biblatex_options(self) -> dict[str, str]:
        is_loaded = _BIBLATEX.keys() & self._loaded.keys()
        loaded = self._loaded if is_loaded else _find_loaded(self._installed_class)
        options: dict[str, str] = {}
        for package in filter(loaded.__contains__, _BIBLATEX):
            if style := _BIBLATEX[package]:
                options["style"] = style
            options |= self._read_options(package, loaded)
        if "authordate" in options:
            options["style"] = "chicago-authordate"
        return options or self._read_options("biblatex")

    def _read_options(
        self, package: str, loaded: Mapping[str, str] | None = None
    ) -> dict[str, str]:
        passed = Groups(self._text).find("PassOptionsToPackage", "{{")
        lists = [options for _, options, name in passed if name == package]
        text = ",".join([*lists, (loaded or self._loaded).get(package, "")])
        pairs = (each.partition("=") for each in text.split(","))
        return {name.strip(): self._names.expand(value)[0] or "true" for name, _, value in pairs}

    def _find_style(self) -> str | None:
        """Returns None if the document names none, or if refman cannot work out which."""
        if self._uses_biblatex:
            styles = [self._biblatex_options.get(name) for name in ("style", "bibstyle")]
        elif not (styles := list(self._find_styles(self._own)[:1])):
            # A class that has several chooses by its options.
            styles = list(self._find_styles(self._text) or self._find_styles(self._installed_class))
            styles = styles if len(styles) == 1 else []
        style = next(filter(None, reversed(styles)), None)
        return style if style and not re.search(r"[\\#]", style) else None

    def _find_styles(self, text: str) -> list[str]:
        groups = Groups(text)
        found = [
            *groups.find("bibliographystyle", "{"),
            *groups.find(r"defaultbibliographystyle|bibliographystyle[A-Za-z]+", "{"),
            *groups.find(r"begin\{(?:bibunit|btSect)\}", "["),
        ]
        return list(dict.fromkeys(self._names.expand(name)[0] for _, name in found if name))

    def _find_engine(self) -> str:
        source = read_source(self._root)
        magic = rf"(?im)^%\s*(?:!\s*TeX\s+(?:TS-)?program\s*=|arara:|&)\s*({_ENGINES})"
        if found := re.search(magic, source):
            return found[1].lower()
        settings = re.sub("#.*", "", latex_files.read_latexmk(os.path.dirname(self._root)))
        mode = "".join(re.findall(r"\$pdf_mode\s*=\s*(\d)", settings)[-1:])
        if mode in _LATEXMK_MODES:
            return _LATEXMK_MODES[mode]
        if found := re.search(rf"\$(?:pdf)?latex\s*=\s*\S*?\b((?!latex|pdf){_ENGINES})", settings):
            return found[1]
        # Such a document loads its fonts for whichever engine runs.
        asks = re.search(r"(?i)\\if(?:pdf|xe|lua|tu)tex|\\sys_if_engine", self._text)
        if asks and (self.loads("inputenc") or self.loads("fontenc")):
            return "pdflatex"
        for engine, packages in _NEEDS.items():
            if any(re.fullmatch(packages, name) for name in self._loaded):
                return engine
        return "lualatex" if "\\directlua" in self._own else "pdflatex"


def _find_loaded(text: str) -> dict[str, str]:
    """Returns the options of each package and class that the text loads."""
    loaded: dict[str, str] = {}
    for _, options, names in Groups(text).find(rf"(?:{_LOADING})(?:WithOptions)?", "[{"):
        for name in map(str.strip, names.split(",")):
            loaded[name] = f"{loaded.get(name, '')},{options}"
    return loaded
