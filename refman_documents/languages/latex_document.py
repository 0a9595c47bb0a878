"""A LaTeX root file with all that it includes: its libraries, and what it cites."""

import glob
import os
import re
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

from refman_core.project import discovery
from refman_core.project.configuration import first_file, join
from refman_core.syntax import tex, tex_citations, tex_macros
from refman_core.syntax.tex_citations import LIBRARY_COMMANDS, Key, find_library_commands
from refman_core.syntax.tex_macros import Macro
from refman_core.syntax.tex_source import Groups
from refman_core.system.text_file import read_text
from refman_documents.languages import latex_files
from refman_documents.languages.language import (
    Assembly,
    Cited,
    Printer,
    describe_missing,
    read_source,
)
from refman_documents.languages.latex_files import PACKAGES, Inclusion, Names, typeset
from refman_documents.languages.latex_preamble import Preamble

_TEMPLATE = re.compile(
    r"\$\{? *(?:body *[$}]|(?:if|for)\([\w.-]+\) *[$}])|\\(?:BLOCK|VAR)\{|\(\(\* "
)
# What the commands of some packages come to.
_PACKAGE_MACROS = {
    "amsrefs": {"cites": Macro(r"\cite")},
    "bibtopic": dict.fromkeys(("btPrintAll", "btPrintNotCited"), Macro(r"\nocite{*}")),
    "multibbl": {
        "cite": Macro(r"\citep[#1]{#3}", "omm"),
        "nocite": Macro(r"\nocitemeta{#2}", "mm"),
        "bibliography": Macro(r"\nobibliography{#2}", "mmm"),
    },
}
_LOOPS = {"forcsvlist": Macro("#1{#2}", "mm"), "docsvlist": Macro(r"\do{#1}", "m")}
# In a biblatex style's code, these stand for the key of a work that is already cited.
_OWN_KEYS = re.compile(r"\\(?:the|str)field\{\w+\}|\\[abc]bx@[\w@]+|\\entrydata\*?\{#+\d\}")
_MOST_ROUNDS = 8


class Unseen(NamedTuple):
    """Something in a file that may hide citations or works from refman."""

    written: str
    message: str


class _Library(NamedTuple):
    file: str  # which names it
    written: str
    paths: list[str]  # none if refman cannot work out the name
    is_shared: bool  # by all of the document's reference lists


class LatexDocument(Assembly):
    """The author's own packages and classes are among its `files`."""

    def __init__(self, root: str, read: Callable[[str], str] = latex_files.read_typeset) -> None:
        super().__init__(join(root), read)
        self._folder, self._read = os.path.dirname(root), read
        self.is_template = bool(_TEMPLATE.search(self.files[self.root]))  # such as Pandoc's
        self.hidden: set[str] = set()  # the author's environments that TeX does not read
        self._search_path: list[str] = []
        self._names = Names((), self._known_macros())
        self._find_files()
        # Another round follows with the macros and environments of the files found so far.
        for _ in range(_MOST_ROUNDS):
            before, texts = dict(self.files), list(self.files.values())
            hidden = latex_files.find_hidden_environments(texts)
            is_lacking = any(not each.paths for each in self._inclusions)
            if hidden == self.hidden and not (is_lacking or self.has_unseen_parts):
                break
            self.hidden, self._names = hidden, Names(texts, self._known_macros())
            self._search_path = latex_files.find_search_path(texts, self._folder)
            self._find_files()
            if before == self.files:
                break

    def _known_macros(self) -> dict[str, Macro]:
        stem = os.path.splitext(os.path.basename(self.root))[0]
        # A name is looked for beside the file that has it too.
        plain = dict.fromkeys(("subfix", "detokenize", "unexpanded"), Macro("#1", "m"))
        return plain | {"jobname": Macro(stem), "currfiledir": Macro(""), "string": Macro("")}

    def _find_files(self) -> None:
        self.files = {self.root: self._read_part(self.root)}
        self._folders, self._includers = {self.root: self._folder}, dict[str, str]()
        self._inclusions: list[Inclusion] = []
        for path in (waiting := [self.root]):
            for each in self._find_inclusions(path, self.files[path]):
                if each.command != "package":
                    self._inclusions.append(each)
                for other in each.paths:
                    if other not in self.files:
                        self.files[other] = self._read_part(other)
                        self._folders[other], self._includers[other] = each.folder, path
                        waiting.append(other)
        self.has_unseen_parts = any(each.is_computed for each in self._inclusions)

    def _read_part(self, path: str) -> str:
        text = self._read(path)
        if any(f"\\begin{{{name}" in text for name in self.hidden):
            return typeset(read_source(path), path, self.hidden)
        return text

    def _find_inclusions(self, path: str, text: str) -> Iterator[Inclusion]:
        own = self._folders.get(path, self._folder)
        folders = [own, self._folder, *self._search_path, os.path.dirname(path), "."]
        return latex_files.find_inclusions(text, self._names, folders)

    @cached_property
    def is_whole(self) -> bool:
        text, own = "\n".join(self.files.values()), self.files[self.root]
        has_class = re.search(r"\\document(?:class|style)\b", text)
        is_part = self.is_template or re.search(r"\\documentclass[^{}]*\{subfiles\}", own)
        return bool(has_class and re.search(r"\\begin\s*\{document\}", text) and not is_part)

    @cached_property
    def names(self) -> Names:
        """Expands the macros that any of the files defines."""
        return Names(self.files.values(), self._known_macros())

    @cached_property
    def preamble(self) -> Preamble:
        return Preamble(self.root, self.files, self.names)

    @cached_property
    def printer(self) -> Printer:
        return self.preamble.find_printer()

    @cached_property
    def citing_macros(self) -> dict[str, Macro]:
        """The macros to expand before the citations are read."""
        citing = tex_macros.find_citing_macros(self.names.macros | _LOOPS)
        if any(r"\forcsvlist" in text for text in self.files.values()):
            citing |= _LOOPS
        return citing | self._dropping_macros | self._package_macros

    @cached_property
    def _package_macros(self) -> dict[str, Macro]:
        tables = (table for name, table in _PACKAGE_MACROS.items() if self.preamble.loads(name))
        return {name: macro for table in tables for name, macro in table.items()}

    @cached_property
    def _dropping_macros(self) -> dict[str, Macro]:
        r"""Those such as \newcommand{\ignore}[1]{}, unless they have another definition too."""
        text = "\n".join(self.files.values())
        empty = {n: m for n, m in self.names.macros.items() if m.parameters and not m.body.strip()}
        heads = r"(\\newcommand|\\def)|command|cmd|Command|\\[egx]def|\\let"
        for name in list(empty):
            found = re.findall(rf"(?:{heads})\*?[\s{{]*\\{re.escape(name)}(?![A-Za-z@])", text)
            if not (len(found) == 1 and found[0]) or tex_citations.is_common(name):
                del empty[name]
        return empty

    @cached_property
    def libraries(self) -> list[str]:
        """The paths of the libraries, as BibTeX finds them. A missing one is kept."""
        return list(dict.fromkeys(path for each in self._libraries for path in each.paths))

    @cached_property
    def separate_libraries(self) -> list[list[str]]:
        shared = [path for each in self._libraries if each.is_shared for path in each.paths]
        own = (each.paths for each in self._libraries if not each.is_shared)
        return list(filter(None, (shared, *own)))

    def libraries_of(self, path: str) -> list[str]:
        """Returns the libraries for a file's citations. With chapterbib, a chapter has its own."""
        has_one_list = self.preamble.has_option("chapterbib", "rootbib")
        if has_one_list or not self.preamble.loads("chapterbib"):
            return self.libraries
        chapter = self._chapter_of(path)
        own = (each for each in self._libraries if self._chapter_of(each.file) == chapter)
        return list(dict.fromkeys(path for each in own for path in each.paths)) or self.libraries

    def _chapter_of(self, path: str | None) -> str | None:
        commands = ("include", "cbinput")
        chapters = {p for each in self._inclusions if each.command in commands for p in each.paths}
        while path and path not in chapters:
            path = self._includers.get(path)
        return path

    @cached_property
    def _libraries(self) -> list[_Library]:
        def has_command(body: str) -> bool:
            return any("#" in arguments[-1] for arguments in find_library_commands(body))

        macros = {
            n: m
            for n, m in self.names.macros.items()
            if not re.fullmatch("|".join(LIBRARY_COMMANDS), n)
        }
        naming = tex_macros.find_passing_macros(macros, has_command) | self._package_macros
        found, labels = [], set[str]()
        for file, text in self.files.items():
            plain = tex_macros.without_heads(tex_macros.without_definitions(text))
            for command, *options, written in find_library_commands(
                tex_macros.expand(plain, naming)
            ):
                labels.update(re.findall(r"label\s*=\s*\{?([^,\s{}]+)", "".join(options)))
                if re.search(r"\bglob\s*(?:,|$|=\s*true)", "".join(options)):
                    paths = self._match(written)
                else:
                    paths = self._find_paths(written, file, labels)
                is_shared = self.preamble.program == "biber" and command == "bibliography"
                is_shared |= command.startswith("add")
                if written and not labels.issuperset(re.split(r"\s*,\s*", written)):
                    found.append(_Library(file, written, paths, is_shared))
        return found

    def _find_paths(self, written: str, file: str, labels: set[str]) -> list[str]:
        """Of a macro's several meanings, those count that name a file."""
        readings = [
            [name.strip() for name in each.split(",")] for each in self.names.expand(written)
        ]
        paths: list[str] = []
        for number, names in enumerate(readings):
            known = (n for n in names if n and n not in labels and not re.search(r"[\\#$]", n))
            located = (self._locate(name, file) for name in known)
            paths += filter(os.path.isfile, located) if number else located
        return paths

    def _locate(self, name: str, file: str) -> str:
        if "://" in name:
            return name
        folders = (self._folder, ".", os.path.dirname(file), *self._search_path)
        found = discovery.library_for_tex(name, folders) or first_file(self._folder, name)
        missing = name if name.endswith(".bib") else f"{name}.bib"
        return join(found or os.path.join(self._folder, missing))

    def _match(self, written: str) -> list[str]:
        """Returns the files that a pattern of biber's names, such as `bib/{a,b}*.bib`."""
        if choice := re.search(r"\{([^{}]*,[^{}]*)\}", written):
            before, after = written[: choice.start()], written[choice.end() :]
            return [p for each in choice[1].split(",") for p in self._match(before + each + after)]
        found = glob.glob(self.names.expand(written)[0], root_dir=self._folder or ".")
        return [join(self._folder, name) for name in sorted(found)]

    @cached_property
    def ignores_case(self) -> bool:
        """Whether BibTeX looks the keys up. Unlike biber, it takes scott70 for Scott70."""
        return bool(self._libraries) and self.preamble.program == "bibtex"

    @cached_property
    def typed_keys(self) -> set[str]:
        typing = tex_macros.find_passing_macros(
            {name: macro for name, macro in self.names.macros.items() if name != "bibitem"},
            lambda body: "#" in "".join(tex_citations.find_typed_keys(body)),
        )
        texts = [tex_macros.expand(text, typing) for text in self.files.values()]
        keys = [key for text in texts for key in tex_citations.find_typed_keys(text)]
        if self.preamble.has_option("biblatex", "mcite"):  # \mcite{set,*a,*b} defines the set
            for _, _, _, listed in Groups("\n".join(texts)).find(r"[mM][a-z]*cite[a-z]*", "[[{"):
                keys += re.findall(r"(?:^|,)\s*([^\s,*]+)\s*(?=,\s*\*)", listed)
        return set(filter(tex_citations.is_key, keys))

    def cites(self) -> bool:
        r"""What a preamble has in a \newcommand or a \def does not count."""
        defined = " ".join(macro.body for macro in self.names.macros.values())
        cited = self.find_citations(self.files[self.root], self.root)
        return any(each.id not in defined for each in cited)

    def parts(self) -> list[str]:
        return [path for path in super().parts() if not path.endswith((*PACKAGES, ".ltb"))]

    def find_named_root(self) -> str | None:
        hint = re.search(r"(?im)^% *! *TeX root *= *(.+?) *$", read_text(self.root).text)
        hint = hint or re.search(
            r"\\documentclass\s*\[(.+)\]\s*\{subfiles\}", self.files[self.root]
        )
        return first_file(self._folder, hint[1], f"{hint[1]}.tex") if hint else None

    def find_citations(self, text: str, path: str, with_mentions: bool = False) -> Iterator[Cited]:
        r"""Yields the citations in `text`, which is the file `path` of the document.

        A key that a macro's definition cites counts in the file with that definition. One that
        \defcitealias or the like names counts if the document cites it, or `with_mentions`.
        """
        text = typeset(text, path, self.hidden)
        for key in self._find_keys(tex_macros.without_heads(text)):
            names = self.names.expand(key.text)[0] if "\\" in key.text else key.text
            for name in filter(tex_citations.is_key, map(str.strip, names.split(","))):
                if key.role == "mention" and not with_mentions and name in self._only_mentioned:
                    continue
                if name in self._cited_by_macros and name not in text:
                    continue
                star = "*" if key.is_starred and not self.preamble.merges_citations else ""
                suffix = "" if "," in names else tex.to_text(key.note)
                yield Cited(star + name, suffix, key.role != "cite")

    def _find_keys(self, text: str) -> Iterator[Key]:
        return tex_citations.find_keys(tex_macros.expand(text, self.citing_macros))

    @cached_property
    def _cited_by_macros(self) -> set[str]:
        bodies = (macro.body for macro in self.citing_macros.values())
        return {key for body in bodies for key in tex_citations.cited_keys(body)} - {"*"}

    @cached_property
    def _only_mentioned(self) -> set[str]:
        keys = [key for text in self.files.values() for key in self._find_keys(text)]
        return {key.text for key in keys} - {key.text for key in keys if key.role != "mention"}

    def find_unseen(self, path: str) -> Iterator[Unseen]:
        """Yields each name and key in the file that refman cannot follow."""
        text = self.files[path] if path in self.files else self._read_part(path)
        text = tex_macros.without_heads(tex_macros.without_definitions(text))
        text = _OWN_KEYS.sub(" ", text)
        advice = r"write it out, or define it once with \newcommand"
        for key in self._find_keys(text):
            if key.role != "mention" and not self._is_known(key.text):
                message = f"refman cannot work out the key {key.text}, so its work is unseen"
                yield Unseen(key.text, f"{message}; {advice}")
        for library in self._libraries:
            is_computed = re.search(r"[\\#$]", self.names.expand(library.written)[0])
            if library.file == path and is_computed:
                message = f"refman cannot work out the library {library.written}"
                yield Unseen(library.written, f"{message}, so its works are unseen; {advice}")
            elif library.file == path and not library.paths and "*" in library.written:
                yield Unseen(library.written, f"no library matches {library.written}; check it")
        for each in self._find_inclusions(path, text):
            if each.paths or each.command == "package":
                continue
            if each.is_computed and not self._has_candidates(each):
                message = f"refman cannot work out which file {each.written} is"
                yield Unseen(
                    each.written, f"{message}, so any citations in it are unseen; {advice}"
                )
            elif not (
                each.is_computed or latex_files.may_be_missing(each, self.files, self._folder)
            ):
                yield Unseen(each.written, describe_missing(each.names[0]))

    def _is_known(self, key: str) -> bool:
        readings = self.names.expand(key) if "\\" in key else [key]
        return len(list(filter(None, readings))) < 2 and not re.search(r"#\d|\\", readings[0])

    def _has_candidates(self, inclusion: Inclusion) -> bool:
        """Whether files fit the name, which are then checked with the root or reported."""
        found = latex_files.find_candidates(inclusion, self._folder)
        others = [path for path in found if path not in self.files]
        is_near = (os.path.relpath(path, self._folder or ".")[:2] != ".." for path in others)
        return bool(others) and all(
            (near and path.endswith(".tex")) or not tex_citations.cited_keys(self._read(path))
            for path, near in zip(others, is_near, strict=True)
        )
