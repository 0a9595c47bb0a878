"""The text of one Org file: what an export keeps of it, and the citations and links in that."""

import re
from collections.abc import Collection, Iterator
from functools import cached_property
from typing import NamedTuple

from refman_core.syntax import tex_source
from refman_documents.languages.language import Cited

# org-ref's link types are natbib's and biblatex's commands. `citetext` takes words, and no keys.
LINK_TYPE = (
    r"(?:[Cc]ite(?:[pt]|al[pt]|author|title|year|yearpar|date|url|num|s)?|footcitetexts?|bibentry"
    r"|(?:[Pp]aren|[Tt]ext|[Ss]mart|[Aa]uto|foot|super)cites?"
    r"|(?:no|full|footfull|[Nn]ote|[Ppf]note)cite)\*?"
)
KEY_CHARACTER = r"[-\w.:?!`'/*@+|(){}<>&^$#%~]"
CITATION_START = r"\[cite(?:/(?P<style>[\w/-]+))?:"

_LIBRARY_LINKS = ("bibliography", "nobibliography", "addbibresource")
_TYPE = rf"{LINK_TYPE}|{'|'.join(_LIBRARY_LINKS)}|bibliographystyle|printbibliography"
_BRACKETED = r"(?:[^\[\]\n]|\n(?![ \t]*\n))"
_CODE = re.compile(
    r"(?<![^\s\-({'\"*/_|])(?P<mark>[=~])(?=\S)[^\n]{1,500}?(?:\n[^\n]{1,500}?)??(?<=\S)(?P=mark)"
    r"(?![^\s\-.,;:!?'\")}\[\\*/_|])"
    r"|\bsrc_[\w+-]+(?:\[[^\]\n]{0,200}+\])?\{(?:[^{}\n]|\{[^{}\n]*\})*+\}"
    r"|@@(?P<backend>[\w-]+):(?P<snippet>.{0,2000}?)@@",
    re.S,
)
_OBJECT = re.compile(
    rf"\[\[(?P<type>{_TYPE}):(?P<path>{_BRACKETED}*+)\](?:\[(?P<words>{_BRACKETED}*+)\])?\]"
    rf"|\[\[{_BRACKETED}++\](?:\[{_BRACKETED}*+\])?\]|https?://[^\s\[\]]+"
    rf"|{CITATION_START}(?P<references>(?:{_BRACKETED}|\[{_BRACKETED}*+\])*+)\]"
    rf"|<(?P<angle_type>{_TYPE}):(?P<angle_path>[^<>\n]+)>"
    rf"|(?<![^\W_]|\\)(?P<plain_type>{_TYPE}):"
    r"(?P<plain_path>(?:[^\s\[\]()<>|{}\\]|\(\w*\))*(?:[^\W_]|\(\w*\))|&?\*(?!\S))"
)
_BLOCK = re.compile(r"[ \t]*(?:#\+begin_(\S+)(.*)|\\begin\{([\w*]+)\}.*|:(\w+):[ \t]*$)", re.I)
_KEYWORD = re.compile(r"[ \t]*#\+([^\s:\[]+)(?:\[.*?\])?:[ \t]*(.*)")
_HEADLINE = re.compile(r"(?m)^(\*+) +(.*)")
_FOOTNOTE = re.compile(r"(?m)^(\[fn:[\w-]+\]).*(?:\n(?!\[fn:|\*+ |[ \t]*\n[ \t]*\n).*)*")
_COMMENTED = re.compile(r"(?:[A-Z]+ +)?(?:\[#\w+\] +)?COMMENT(?!\S)")
_TEXT_KEYWORDS = ("title", "subtitle", "author", "date", "abstract", "caption", "nocite", "macro")
_TEX_KEYWORDS = ("latex", "latex_header", "latex_header_extra", "beamer", "beamer_header")
_TEX_BACKENDS = ("latex", "beamer")


class Keyword(NamedTuple):
    """A line such as `#+title: Rivers`."""

    name: str  # in lower case
    value: str
    at: int


class Link(NamedTuple):
    """One of org-ref's links, as in [[type:path][words]]."""

    type: str
    path: str
    words: str = ""


class Citation(NamedTuple):
    """The works in one of org-cite's brackets or org-ref's links."""

    cited: tuple[Cited, ...]
    written: str = ""  # of a bracket, in which a query may have been cut short
    is_tex: bool = False


class OrgText:
    """`prose` and `tex` are the text with blanks for all but the exported Org, or the raw LaTeX.

    So they keep its offsets. A subtree with one of the `excluded` tags is not exported.
    """

    def __init__(self, text: str, excluded: Collection[str] = ()) -> None:
        self.text, self._excluded = text, excluded
        self._keywords: list[Keyword] = []
        self._block_lines: set[int] = set()
        self._prose: list[str] = []
        self._tex: list[str] = []
        self._sort_lines(text.split("\n"))

    @cached_property
    def keywords(self) -> list[Keyword]:
        """Those in a subtree with an excluded tag count, but not those under a COMMENT."""
        commented = [span for span, is_comment in self._left_out if is_comment]
        return [each for each in self._keywords if not any(each.at in s for s in commented)]

    def values(self, *names: str) -> list[str]:
        """Returns the values of these keywords."""
        return [each.value for each in self.keywords if each.name in names]

    def is_exported(self, at: int) -> bool:
        """Whether the subtree at this offset is."""
        return not any(at in span for span, _ in self._left_out)

    def is_block_at(self, at: int) -> bool:
        """Whether the line at this offset opens or closes an exported block that holds Org."""
        return self.text.rfind("\n", 0, at) + 1 in self._block_lines and self.is_exported(at)

    @cached_property
    def all_prose(self) -> str:
        """As `prose`, with the subtrees that are not exported."""
        return _CODE.sub(lambda code: _blank(code[0]), "\n".join(self._prose))

    @cached_property
    def prose(self) -> str:
        """A footnote counts wherever it is defined, if exported text refers to it."""
        prose = self._without_subtrees(self.all_prose)
        if not self._left_out:
            return prose
        parts, done = [], 0
        for note in _FOOTNOTE.finditer(self.all_prose):
            if note[1] in prose:
                parts += [prose[done : note.start()], note[0]]
                done = note.end()
        return "".join([*parts, prose[done:]])

    @cached_property
    def tex(self) -> str:
        return self._without_subtrees("\n".join(self._tex))

    @cached_property
    def raw_tex(self) -> str:
        """All that LaTeX gets as it is written, but for the header. A % in prose is no comment."""
        snippets = (
            code["snippet"]
            for code in _CODE.finditer("\n".join(self._prose))
            if code["backend"] in _TEX_BACKENDS and self.is_exported(code.start())
        )
        prose = self.prose.replace("%", " ") if "\\" in self.prose else ""
        return "\n\n".join(map(tex_source.typeset, (self.tex, *snippets, prose)))

    def _sort_lines(self, lines: list[str]) -> None:
        number, at, unclosed = 0, 0, set[str]()
        while number < len(lines):
            end, is_tex = _find_block(lines, number, unclosed)
            for line in lines[number:end]:
                self._add(line, in_tex=is_tex)
                at += len(line) + 1
            if end == number:
                self._sort_line(lines[number], at)
                at, end = at + len(lines[number]) + 1, number + 1
            number = end

    def _sort_line(self, line: str, at: int) -> None:
        if keyword := _KEYWORD.match(line):
            name = keyword[1].lower()
            self._keywords.append(Keyword(name, keyword[2].strip(), at))
            rest = line[keyword.end(1) :].rjust(len(line))
            self._add(rest, name in _TEXT_KEYWORDS, name in _TEX_BACKENDS)
        elif line.lstrip().startswith("#+"):
            self._block_lines.add(at)
            self._add(line)
        else:
            self._add(line, in_prose=not re.match(r"[ \t]*[#:](?!\S)", line))

    def _add(self, line: str, in_prose: bool = False, in_tex: bool = False) -> None:
        self._prose.append(line if in_prose else " " * len(line))
        self._tex.append(line if in_tex else " " * len(line))

    @cached_property
    def _left_out(self) -> list[tuple[range, bool]]:
        """The subtrees that are not exported, and whether each is a COMMENT."""
        options = {name: list[str]() for name in ("exclude_tags", "select_tags", "options")}
        for keyword in self._keywords:
            options.get(keyword.name, []).extend(keyword.value.split())
        excluded = {*(options["exclude_tags"] or self._excluded or ["noexport"])}
        if "arch:t" not in options["options"]:
            excluded.add("ARCHIVE")
        trees = list(_find_subtrees("\n".join(self._prose)))
        selecting = set(options["select_tags"] or ["export"])
        selected = [span for span, _, tags in trees if tags & selecting]
        found = []
        for span, title, tags in trees:
            is_comment = bool(_COMMENTED.match(title))
            is_selected = any(span.start in each or each.start in span for each in selected)
            if is_comment or tags & excluded or (selected and not is_selected):
                found.append((span, is_comment))
        return sorted(found, key=lambda each: each[0].start)

    def _without_subtrees(self, text: str) -> str:
        parts, done = [], 0
        for span, _ in self._left_out:
            if span.start >= done:
                parts += [text[done : span.start], _blank(text[span.start : span.stop])]
                done = span.stop
        return "".join([*parts, text[done:]])

    @property
    def header(self) -> str:
        """The LaTeX that its keywords hold."""
        return tex_source.typeset("\n".join(self.values(*_TEX_KEYWORDS)))


def find_links(prose: str) -> Iterator[Link]:
    """Yields org-ref's links."""
    return filter(None, map(_read_link, _OBJECT.finditer(prose)))


def find_library_names(prose: str) -> list[str]:
    """Returns the names in org-ref's links to libraries."""
    paths = (link.path for link in find_links(prose) if link.type in _LIBRARY_LINKS)
    return [name.strip() for path in paths for name in path.split(",") if name.strip()]


def find_citations(prose: str) -> Iterator[Citation]:
    """Yields the citations of org-cite and of org-ref."""
    for found in _OBJECT.finditer(prose):
        link = _read_link(found)
        if found["references"]:
            is_nocite = (found["style"] or "").partition("/")[0] in ("n", "nocite")
            written = " ".join(found[0].split())
            yield Citation(_read_references(found["references"], "@", is_nocite), written)
        elif link and re.fullmatch(LINK_TYPE, link.type):
            yield Citation(_read_path(link))


def _read_link(found: re.Match[str]) -> Link | None:
    for form in ("", "angle_", "plain_"):
        if found[f"{form}type"]:
            return Link(found[f"{form}type"], found[f"{form}path"], found["words"] or "")
    return None


def _read_path(link: Link) -> tuple[Cited, ...]:
    """Version 3 of org-ref has an & before each key. Version 2 has commas between them."""
    is_nocite = link.type == "nocite"
    if "&" in link.path or link.path.startswith("@"):
        return _read_references(link.path, "&" if "&" in link.path else "@", is_nocite)
    keys = link.path.replace(",", " ").split()
    suffix = " " + link.words.rpartition("::")[2] if link.words and len(keys) == 1 else ""
    return tuple(Cited(key, suffix, is_nocite) for key in keys)


def _read_references(text: str, sign: str, is_nocite: bool) -> tuple[Cited, ...]:
    parts = (" ".join(part.split()) for part in text.split(";"))
    found = (re.search(rf"{sign}({KEY_CHARACTER}+)(.*)", part) for part in parts)
    return tuple(Cited(each[1], each[2], is_nocite) for each in found if each)


def _find_block(lines: list[str], start: int, unclosed: set[str]) -> tuple[int, bool]:
    """Returns the end of a block that holds no Org, and whether it is LaTeX. Else returns `start`.

    A block without its last line is plain text. `unclosed` remembers those last lines.
    """
    if not (opening := _BLOCK.match(lines[start])):
        return start, False
    kind, arguments = (opening[1] or "").lower(), (opening[2] or "").lower().split()
    if opening[3]:
        closing, is_tex = rf".*\\end\{{{re.escape(opening[3])}\}}", True
    elif (opening[4] or "").upper() in ("PROPERTIES", "LOGBOOK"):
        closing, is_tex = r"[ \t]*:end:", False
    elif kind in ("src", "example", "comment", "export", "html", *_TEX_BACKENDS):
        closing, language = rf"[ \t]*#\+end_{kind}", arguments[0] if arguments else ""
        is_run = kind == "src" and re.search(r":exports (results|both)", " ".join(arguments))
        is_tex = (language if kind == "export" or is_run else kind) in _TEX_BACKENDS
    else:
        return start, False
    if closing not in unclosed:
        pattern = re.compile(closing, re.I)
        for number in range(start, len(lines)):
            if pattern.match(lines[number]):
                return number + 1, is_tex
        unclosed.add(closing)
    return start, False


def _find_subtrees(text: str) -> Iterator[tuple[range, str, set[str]]]:
    """Yields each subtree's offsets, with its headline and that one's tags."""
    above: list[re.Match[str]] = []
    for headline in (*_HEADLINE.finditer(text), None):
        while above and (not headline or len(above[-1][1]) >= len(headline[1])):
            ended = above.pop()
            last = "".join(ended[2].split()[-1:])
            tags = set(last.split(":")) if re.fullmatch(r":[\w@#%:]+:", last) else set()
            yield (
                range(ended.start(), headline.start() if headline else len(text) + 1),
                ended[2],
                tags,
            )
        if headline:
            above.append(headline)


def _blank(text: str) -> str:
    return "\n".join(" " * len(line) for line in text.split("\n"))
