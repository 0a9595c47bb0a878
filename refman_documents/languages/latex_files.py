"""The files of a LaTeX document: what TeX reads of each, and which others each one includes."""

import glob
import os
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import NamedTuple

from refman_core.project.configuration import first_file, join
from refman_core.project.generated import find_generated
from refman_core.syntax import tex_citations, tex_macros, tex_source
from refman_core.syntax.tex_macros import Macro
from refman_core.syntax.tex_source import Groups
from refman_core.system import programs
from refman_documents.languages.language import find_file, read_source

PACKAGES = (".sty", ".cls")
LATEXMK = ("latexmkrc", ".latexmkrc")

_FILE = r"(?:[^{}\n]|\{[^{}\n]*\})+"
_INCLUDE = re.compile(
    r"\\(?P<command>input|include|subfile|subfileinclude|InputIfFileExists|includestandalone"
    rf"|SweaveInput|cbinput|bibselect)\*?\s*(?:\[[^\]]*\]\s*)?\{{\s*(?P<file>{_FILE})\s*\}}"
    r"|\\input(?:[ \t]+|(?=\\))(?P<bare>[^\s{}\\]+|\\[A-Za-z]+[^\s{}\\]*)"
    r"|\\(?P<sub>sub)?(?:import|inputfrom|includefrom)\*?\s*\{(?P<folder>[^{}]*)\}\s*"
    r"\{(?P<inner>[^{}]+)\}"
    r"|\\(?:usepackage|RequirePackage|documentclass|LoadClass)(?:WithOptions)?\s*(?:\[[^\]]*\]\s*)?"
    r"\{(?P<packages>[^{}]+)\}"
)
_R_CHUNK = re.compile(r"(?ms)^[ \t]*<<([^\n]*)>>=.*?^[ \t]*@[ \t]*(?:%[^\n]*)?$")
_HIDING = r"exclude(?:comment|version)|lstnewenvironment|(?:Define|Custom)VerbatimEnvironment"
_SHOWING = r"include(?:comment|version)|specialcomment|markversion"
# What TeX and its helpers write, and settings, which cite nothing.
_NO_TEXT = re.compile(
    r"\.(?:bbl|aux|toc|lo[ft]|ind|[gn]ls|out|ent|vrb|pgf|(?:pdf|eps|ps)_tex|p(?:s|df)tex_t"
    r"|def|cfg|clo|fd|ldf|sty|cls|code\.tex)$"
)
# The files of TeX's own tree that papers often read. They are known where TeX is not installed.
_INSTALLED = re.compile(
    r"(?:glyphtounicode|epsf|psfig|xy|xypic|amssym|pdfcolor|insbox|random|binhex|colordvi"
    r"|(?:pre|post)?pictex|ushyphex|cyracc|supp-pdf|miniltx|tikz|pstricks)(?:\.\w+)?"
)
_MOST_READINGS = 100


class Inclusion(NamedTuple):
    """One name in a command that includes a file."""

    written: str
    names: list[str]  # what it may stand for. A macro that refman cannot expand is still in it.
    paths: list[str]  # the files that are there
    folder: str  # where the names in those files start
    command: str  # "package" for a package or a class

    @property
    def is_computed(self) -> bool:
        return self.command != "package" and any(re.search(r"[\\#|]", n) for n in self.names)


class Names:
    """Works out the names of files. `texts` are a document's, and `known` TeX's own macros."""

    def __init__(self, texts: Collection[str], known: Mapping[str, Macro]) -> None:
        self.macros = {**tex_macros.find_macros(texts), **known}
        self._meanings: dict[str, dict[str, None]] = {}
        for each in (each for text in texts for each in tex_macros.find_definitions(text)):
            if not re.search(r"[#{}]", each.macro.body) and not each.macro.parameters:
                self._meanings.setdefault(each.name, {})[each.macro.body] = None
        self.including = tex_macros.find_passing_macros(
            {name: macro for name, macro in self.macros.items() if not _is_own_command(name)},
            lambda body: any("#" in found[0] for found in _INCLUDE.finditer(body)),
        )

    def expand(self, written: str) -> list[str]:
        """Returns what the name may stand for, with the last meaning of each macro first."""
        readings = [written]
        for name in dict.fromkeys(re.findall(r"\\([A-Za-z@]+)", written)):
            meanings = [{name: Macro(body)} for body in reversed(self._meanings.get(name, {}))]
            readings = [tex_macros.expand_names(r, m) for r in readings for m in meanings or [{}]]
            readings = readings[:_MOST_READINGS]
        names = (self._expand(each) if "\\" in each else each for each in readings)
        return list(dict.fromkeys(re.sub(r"[{}]", "", name).strip().strip('"') for name in names))

    def _expand(self, name: str) -> str:
        name = tex_macros.expand_names(name, self.macros)
        return tex_macros.expand_names(tex_macros.expand(name, self.macros), self.macros)


def _is_own_command(name: str) -> bool:
    return bool(_INCLUDE.match(rf"\{name}{{a}}{{a}}"))


def typeset(text: str, path: str, hidden: Collection[str] = ()) -> str:
    """Returns a file's text without comments and verbatim text, and without knitr's code."""

    def include_children(chunk: re.Match[str]) -> str:
        return "".join(
            rf"\input{{{name}}}" for name in re.findall(r"""(?i)["']([^"']+\.rnw)""", chunk[1])
        )

    is_knitted = path.lower().endswith(".rnw")
    return tex_source.typeset(_R_CHUNK.sub(include_children, text) if is_knitted else text, hidden)


def read_typeset(path: str) -> str:
    """Reads a file as `typeset` gives it, or returns "" if it cannot be read."""
    return typeset(read_source(path), path)


def find_hidden_environments(texts: Iterable[str]) -> set[str]:
    """Returns the author's environments whose content is verbatim or is dropped.

    One that is also defined to show its content, as under a condition, is left out.
    """
    hidden, shown = set[str](), set[str]()
    for text in texts:
        if not re.search(r"[eE]nviron|comment|version|newminted|newtcblisting", text):
            continue
        groups = Groups(text)
        hidden.update(name for _, name in groups.find(_HIDING, "{"))
        shown.update(name for _, name in groups.find(_SHOWING, "{"))
        hidden.update(name or f"{kind}code" for _, name, kind in groups.find("newminted", "[{"))
        for _, _, name, _, _, options in groups.find("newtcblisting", "[{[[{"):
            (hidden if "listing only" in options else shown).add(name)
        for _, name, _, _, body in groups.find("(?:N|Ren)ewEnviron", "{[[{"):
            (shown if re.search(r"\\BODY|#", body) else hidden).add(name)
        for _, name, _, _, body in groups.find("(?:re)?newenvironment", "{[[{"):
            is_hidden = re.search(r"\\(?:comment|verbatim|VerbatimEnvironment)\b(?!@)", body)
            (hidden if is_hidden else shown).add(name)
        for _, name, kinds, *code in groups.find(r"\w+DocumentEnvironment", "{{{{"):
            (hidden if kinds.endswith("b") and "#" not in "".join(code) else shown).add(name)
    return hidden - shown


def find_search_path(texts: Iterable[str], folder: str) -> list[str]:
    r"""Returns the folders that \input@path and latexmk's settings add to those of TeX."""
    lists = (found for text in texts for found in re.findall(r"\\input@path\}?\s*\{(.*)\}", text))
    names = [name for each in lists for name in re.findall(r"\{([^{}]+)\}", each)]
    for line in re.findall(r"(?m)^[^#\n]*TEXINPUTS['\"]?(.*)", read_latexmk(folder)):
        for paths in re.findall(r"""['"]([^'"$]+)['"]""", line):
            names += filter(None, re.split("[:;]", paths))
    patterns = (re.sub(r"//$", "/**/", glob.escape(name)) for name in names)
    found = (glob.glob(each, root_dir=folder or ".", recursive=True) for each in patterns)
    return [join(folder, name) for each in found for name in sorted(each)]


def read_latexmk(folder: str) -> str:
    """Returns the text of latexmk's settings in the folder, or ""."""
    return read_source(path) if (path := first_file(folder, *LATEXMK)) else ""


def find_inclusions(text: str, names: Names, folders: list[str]) -> Iterator[Inclusion]:
    """Yields what the text includes.

    The first of the `folders` to look in is where its names start, and the second is the root's.
    """
    for found in _INCLUDE.finditer(tex_macros.expand(text, names.including)):
        folder, command = folders[0], found["command"] or "input"
        listed = [found["file"] or found["bare"] or found["inner"]]
        endings: tuple[str, ...] = (".Rnw", ".tex", "")
        if found["packages"]:
            command, listed, endings = "package", found["packages"].split(","), PACKAGES
        elif command == "bibselect":  # amsrefs's
            listed, endings = found["file"].split(","), (".ltb", "")
        elif found["inner"]:
            folder = os.path.join(
                folders[0 if found["sub"] else 1], names.expand(found["folder"])[0]
            )
        for written in listed:
            readings, paths = names.expand(written), list[str]()
            for name in readings:
                choices = [name + ending for ending in endings]
                if name.endswith(".tex"):
                    choices.append(f"{name[:-4]}.Rnw")
                if path := find_file((folder, *folders[1:]), *choices):
                    paths.append(path)
            if found["inner"] and "\\" in folder:
                readings = [os.path.join(found["folder"], name) for name in readings]
            start = os.path.dirname(paths[0]) if paths and command.startswith("subfile") else folder
            yield Inclusion(written.strip(), readings, paths, start, command)


def may_be_missing(inclusion: Inclusion, files: Collection[str], folder: str) -> bool:
    """Whether no citation is lost, although the file is not there.

    `files` has the paths of the document's files, and `folder` is that of its root.
    """
    name = inclusion.names[0]
    if inclusion.command == "InputIfFileExists" or _NO_TEXT.search(name) or not name:
        return True
    if _INSTALLED.fullmatch(name):
        return True
    sources = "\n".join(map(read_source, files))
    stems = {each.removesuffix(".tex") for each in (name, inclusion.written)}
    named = rf"(?:\./)?(?:{'|'.join(map(re.escape, stems))})(?:\.tex)?"
    written = rf"\\begin\{{(filecontents\*?|[Vv]erbatim(?:Out|write))\}}(?:\[.*\])?\s*\{{{named}\}}"
    if content := re.search(rf"{written}((?s:.*?))\\end\{{\1\}}", sources):
        return not tex_citations.cited_keys(content[2])
    read = tex_source.typeset(sources.replace(r"\end{document}", "").replace(r"\endinput", ""))
    guard = (
        rf"\\(?:IfFileExists\s*\{{|openout\s*\\[\w@]+\s*=?\s*|write18\s*\{{.*[ >]){named}[\s}}\\]"
    )
    if re.search(guard, read):
        return True
    only = re.search(r"\\includeonly\s*\{([^{}\\]*)\}", read)
    if (
        only
        and inclusion.command == "include"
        and name not in re.split(r"\s*,\s*", only[1].strip())
    ):
        return True
    file = name if os.path.splitext(name)[1] else f"{name}.tex"
    if re.search(rf"(?m)^(?:\S+ +)*{re.escape(file)}(?: +\S+)* *:", _read_makefile(folder)):
        return True
    return bool(find_generated(join(folder, file), [folder or "."]) or find_installed(file))


def _read_makefile(folder: str) -> str:
    path = first_file(folder, "Makefile", "makefile", "GNUmakefile")
    return read_source(path) if path else ""


def find_installed(name: str) -> str:
    """Returns the path at which TeX finds the file, or "" if it does not or is not installed."""
    return os.fsdecode(programs.ask("kpsewhich", ["--", name]).strip())


def find_candidates(inclusion: Inclusion, folder: str) -> list[str]:
    """Returns the files that a computed name may stand for, whatever its macros mean."""
    pattern = re.sub(r"(?:\\[A-Za-z@]+ *|#+\d)+", "*", glob.escape(inclusion.names[0]))
    patterns = [f"{pattern}.tex", *([pattern] if re.search(r"\.\w+$", pattern) else [])]
    found = (glob.glob(each, root_dir=folder or ".") for each in patterns)
    return [join(folder, name) for each in found for name in each]
