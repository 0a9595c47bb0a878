"""What a row of the table of languages offers. The defaults suit any format that Pandoc reads."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import ClassVar, Literal, NamedTuple, Protocol

from pandoc_refman.document.metadata import IGNORES_CASE
from pandoc_refman.document.tree import Document, Node, meta_list, meta_string, text_of
from refman_core.citations.requests import Request
from refman_core.citations.resolver import Answer, Resolution
from refman_core.project.configuration import Data, first_file
from refman_core.project.project import Project
from refman_core.syntax.positions import Edit
from refman_core.system.problems import Problem, RefmanError, listing, shorten
from refman_core.system.text_file import read_text
from refman_documents.languages.cursor import Syntax, Token


class Cited(NamedTuple):
    """One id that a document cites, where refman reads it without Pandoc."""

    id: str
    suffix: str = ""  # such as "p. 3"
    is_nocite: bool = False


class Include(NamedTuple):
    """A file that a document includes. `path` is None if there is no file of this `name`."""

    name: str
    path: str | None


def describe_missing(name: str) -> str:
    """Returns the message for an included file that is not there."""
    message = f"it includes {name}, which is not there, so any citations in that are unseen"
    return f"{message}; check the name"


def find_file(folders: Iterable[str], *names: str) -> str | None:
    """Returns the path of one of these names in the first folder that has any, or None."""
    return next(filter(None, (first_file(folder, *names) for folder in folders)), None)


def read_source(path: str) -> str:
    """Returns a file's text, or "" if it cannot be read."""
    with suppress(RefmanError):  # which is reported if the file itself is checked
        return read_text(path).text
    return ""


class Printer(NamedTuple):
    """What formats a document's reference list."""

    program: Literal["pandoc", "bibtex", "biber", "typst", "sphinx", "mystmd"]
    style: str | None = None  # as the document names it; None for the program's default
    engine: str | None = None  # such as "xelatex", if TeX sets the list

    @property
    def is_for_tex(self) -> bool:
        """Whether one of TeX's own programs reads the library."""
        return self.program in ("bibtex", "biber")


def read_biblatex_options(options: str, engine: str) -> Printer:
    """Returns the printer that options such as "style=apa,backend=biber" choose."""
    chosen = dict(re.findall(r'(\w+)\s*=\s*\{?([^\s,{}"\\]+)', options))
    is_bibtex = chosen.get("backend", "").startswith("bibtex")
    style = chosen.get("bibstyle") or chosen.get("style")
    return Printer("bibtex" if is_bibtex else "biber", style, engine)


class Assembly:
    """A root file with all that it includes, in a language whose compiler starts at such a file.

    `files` has the text of each by its path, the root first. `read` is the language's `read`,
    perhaps with a cache.
    """

    is_template = False  # a program makes documents from the root
    needs_root = True  # a file that no root includes is a stray, and no document
    has_unseen_parts = False  # it may include files whose names refman cannot work out

    def __init__(self, root: str, read: Callable[[str], str]) -> None:
        self.root, self.files = root, {root: read(root)}

    @cached_property
    def is_whole(self) -> bool:
        """Whether the compiler is run on the root file, which is then no chapter."""
        raise NotImplementedError

    @cached_property
    def libraries(self) -> list[str]:
        """The paths of the libraries. A missing one is kept."""
        raise NotImplementedError

    @cached_property
    def separate_libraries(self) -> list[list[str]]:
        """The `libraries` of each reference list. Two lists may each have a record with one key."""
        return [self.libraries]

    @cached_property
    def typed_keys(self) -> set[str]:
        """The keys of a reference list that is typed into the document, and needs no library."""
        return set()

    def prints(self, path: str) -> bool:
        """Whether the file's text is a part of this document, and not just its definitions."""
        return path in self.files

    def rank(self, path: str) -> tuple[int, ...]:
        """Of the documents that have this file, the one of the highest rank is taken as its own."""
        return bool(self.libraries), self.root == path

    def cites(self) -> bool:
        """Whether the root file itself cites."""
        raise NotImplementedError

    def parts(self) -> list[str]:
        """Returns the included files that are documents."""
        return list(self.files)[1:]

    def find_named_root(self) -> str | None:
        """Returns the path of the file that this chapter says is its root file, if any."""
        return None


class Source(NamedTuple):
    """One file that the author edits. A file that another one includes is a Source of its own."""

    path: str
    is_named: bool = False  # on the command line, and not just found in a folder
    project: Project | None = None
    main: str | None = None  # the document that includes it, directly or not
    assembly: Assembly | None = None
    reader: str | None = None  # an input format that the user has named for Pandoc
    with_mentions: bool = False  # a key counts even where it is only named, and not cited

    @property
    def main_path(self) -> str:
        """The path of the document that includes it, or else its own."""
        return self.main or self.path

    def read(self, edited: str | None = None) -> str:
        """Returns the file's text, unless `edited` stands for it. Raises RefmanError."""
        return read_text(self.path).text if edited is None else edited

    @property
    def is_settings_file(self) -> bool:
        """Whether this is a file such as _quarto.yml, where only `nocite` cites."""
        is_yaml = self.path.lower().endswith((".yml", ".yaml"))
        return bool(is_yaml and self.project and self.path in self.project.files)


class PandocReader(Protocol):
    """Has Pandoc parse a document. Both methods raise RefmanError if it fails."""

    def parse_markdown(self, text: str, path: str) -> Document: ...

    def parse_file(self, path: str, text: str | None, is_metadata: bool = False) -> Document:
        """Goes by the extension. `text`, if given, stands for the file's content."""


class Language:
    """A language in which documents are written."""

    name = "other"
    extensions: tuple[str, ...] = ()  # in lower case
    is_searched = True  # folders are searched for its extensions
    editor_names: ClassVar[Mapping[str, str]] = {}  # with the extension that each stands for
    assembly: type[Assembly] | None = None
    # What a file must have to be worth reading, if it was only found in a folder.
    cites = re.compile(rb"(?i)@|cite|bibliography")
    names_library = re.compile(rb"(?mi)^(?:bibliography|refman-[\w-]+) *:")

    def claims(self, source: Source, name: str) -> bool:
        """Whether the document is in this language. `name` is the file's, in lower case."""
        return not self.extensions or name.endswith(self.extensions)

    def is_document(self, source: Source) -> bool:
        """Whether a file that was found in a folder, and that no project builds, is a document."""
        return True

    def may_cite(self, source: Source, data: bytes) -> bool:
        """Whether a file that was found in a folder is worth parsing."""
        return bool(self.names_library.search(data) or self.cites.search(data))

    def is_read_by_pandoc(self, source: Source) -> bool:
        """If not, refman reads the citations itself, and there are no queries and no lists."""
        return True

    def read(self, path: str) -> str:
        """Returns the text that an `Assembly` keeps of a file, or "" if it cannot be read."""
        return read_source(path)

    def parse(self, source: Source, text: str | None, pandoc: PandocReader) -> Document:
        """Returns the tree. `text` stands for the file's content. Raises RefmanError."""
        return pandoc.parse_file(source.path, text)

    def as_markdown(self, source: Source, text: str) -> str | None:
        """Returns the text that `parse` gives to `parse_markdown`, if it does."""
        return None

    def read_metadata(self, source: Source) -> Data:
        """Returns as much of the metadata as is valid, without Pandoc. Raises RefmanError."""
        return {"bibliography": source.assembly.libraries} if source.assembly else {}

    def skim(self, source: Source) -> Document:
        """Returns a tree with what seem to be the citations, without Pandoc."""
        return make_document(())

    def find_declarations(self, text: str) -> list[str]:
        """Returns the parts of the text that may name its library, its queries or its macros."""
        return []

    def find_includes(self, source: Source, file: str) -> Iterable[Include]:
        """Returns what the document's own tool includes in `file`, which is a part of it."""
        return ()

    def find_inlined(self, source: Source) -> list[str]:
        """Returns the files that Pandoc itself includes when it reads the document."""
        return []

    def find_definitions(self, sources: Sequence[Source]) -> Mapping[str, str | None]:
        """Returns the ids that these documents define for each other.

        An alias has the id that it stands for, and a label has None.
        """
        return {}

    def resolves(self, source: Source, citation_id: str) -> bool:
        """Whether the document's own tool knows what the id means, without a library."""
        if source.assembly:
            return citation_id in source.assembly.typed_keys
        return bool(source.project and source.project.resolves(citation_id, source.main_path))

    def review(
        self, source: Source, request: Request, answer: Answer | None, problems: list[Problem]
    ) -> list[Problem]:
        """Returns a citation's problems as they are for the document's own tool.

        Only the filter knows former keys, identifiers and queries.
        """
        name = request.id
        if not answer or answer.keys == (name,) or request.place != "text":
            return problems
        if self.is_read_by_pandoc(source) or self.resolves(source, name):
            return problems
        what = "a former key" if answer.by_former_key else "no key"
        tool = self.find_printers(source, {})[0].program.capitalize()
        message = f"@{shorten(name)} is {what}, so {tool} will not find it"
        return [
            Problem("not-a-key", "error", f"{message}; write {listing(answer.keys)}", source.path)
        ]

    def check(self, source: Source, resolution: Resolution) -> Iterator[Problem]:
        """Yields notes on the document, and an error wherever refman has not seen all of it."""
        return iter(())

    def find_printers(self, source: Source, meta: Mapping[str, Node]) -> list[Printer]:
        """Returns what formats the references, for each kind of output."""
        given = source.project.metadata(source.main_path) if source.project else {}
        return [Printer("pandoc", text_of(meta.get("csl")) or given.get("csl"))]

    def rewrite_key(self, source: Source, text: str, start: int, end: int, key: str) -> Edit | None:
        """Returns the edit that cites `key` in place of an id, if more than the id may change."""
        return None

    def syntax_of(self, source: Source) -> Syntax:
        """Returns what `find_token` needs to know of the document."""
        return Syntax(source.path, self.name, self.is_read_by_pandoc(source))

    def find_token(self, text: str, at: int, syntax: Syntax) -> Token | None:
        """Returns the id that the cursor is in or directly after. It may be half typed."""
        return None

    def find_cited(self, text: str, at: int, syntax: Syntax) -> Token | None:
        """Like `find_token`, for a finished citation. The cursor may be on its @ too."""
        sign = re.compile(r"@\{?|(?<=@)\{").match(text, at)
        token = self.find_token(text, sign.end() if sign else at, syntax)
        return token if token and token.start < token.end and at <= token.end else None


def make_document(
    citations: Iterable[Cited], libraries: Sequence[str] = (), ignores_case: bool = False
) -> Document:
    """Returns a tree with one paragraph for each citation, and nothing else.

    `ignores_case` says that a key may be cited with other capitals than the library's.
    """
    document: Document = {"pandoc-api-version": [1, 23], "meta": {}, "blocks": []}
    nocite: list[Node] = []
    for each in dict.fromkeys(citations):
        (nocite if each.is_nocite else document["blocks"]).append(make_paragraph([each]))
    if nocite:
        document["meta"]["nocite"] = {"t": "MetaBlocks", "c": nocite}
    if libraries:
        document["meta"]["bibliography"] = meta_list(map(meta_string, libraries))
    if ignores_case:
        document["meta"][IGNORES_CASE] = meta_string("yes")
    return document


def make_paragraph(cited: Sequence[Cited], written: str = "") -> Node:
    """Returns a paragraph that cites these works together. `written` is the citation's text."""
    import panflute as pf

    from pandoc_refman.document.elements import to_node, words

    citations = [pf.Citation(each.id, suffix=words(each.suffix)) for each in cited]
    return to_node(pf.Para(pf.Cite(*words(written), citations=citations)))
