"""The filter's work on a page that Quarto renders, through the extension in _extensions/refman."""

import html
import os
import re
from collections.abc import Iterator

import panflute as pf

from pandoc_refman.build.command_line import read_parent_run
from pandoc_refman.build.filtering import Filter
from pandoc_refman.build.subsets import is_read_by_pandoc
from pandoc_refman.document import metadata
from pandoc_refman.document.elements import changing, to_node, words
from pandoc_refman.document.invocation import (
    LATEX,
    LATEX_PACKAGES,
    QUARTO,
    SAVED_BIBLIOGRAPHY,
    Run,
    prints_metadata,
)
from pandoc_refman.document.sections import find_list_blocks, is_from_quarto
from pandoc_refman.document.tree import (
    MAIN_LIST,
    Document,
    Node,
    attr_of,
    content_of,
    data_of,
    level_of,
    members,
    meta_list,
    meta_string,
    nodes_in,
    replace,
    target_of,
    text_of,
)
from pandoc_refman.resolution.resolved_document import ResolvedDocument
from refman_core.citations.list_options import title_of
from refman_core.citations.requests import read_plain_id
from refman_core.project import quarto
from refman_core.project.configuration import dig, locate, read_front_matter
from refman_core.system.problems import Problem, refusal

_ASKS_FOR_CITEPROC = "refman_citeproc"  # metadata for refman.lua
_TITLE = "refman-chapter-title"  # the id of a heading that is there only while the filter runs
_CITED = "refman-cited-attributes"  # and that of such a Div


class QuartoFilter:
    """The filter's steps for one of Quarto's pages. `target` is Pandoc's output format."""

    has_changed_blocks = True

    def __init__(self, target: str, document: Document) -> None:
        told = data_of(document["meta"].pop(QUARTO))
        self._target, self._input, self._method = target, told["input"], told["cite-method"]
        self._root = os.path.relpath(os.environ.get("QUARTO_PROJECT_DIR") or ".")
        project = quarto.find(self._root)
        kind = dig(project.config, "project", "type") if project else None
        is_book = kind == "book" or bool(project and "book" in project.config)
        self._is_html_book = is_book and target.startswith("html")
        self._has_pages = self._is_html_book or bool(
            project and not is_book and kind != "manuscript"
        )

    def apply(self, document: Document) -> list[Problem]:
        """As `Filter.apply`."""
        meta = document["meta"]
        problems: list[Problem] = []
        self._adapt_paths(document)
        # Quarto formats citations only where its own metadata names a library.
        is_unknown = not (self._method or "bibliography" in meta or "references" in meta)
        ids = (attr_of(div).identifier for div in nodes_in(document["blocks"], "Div"))
        is_references_page = self._is_html_book and MAIN_LIST in ids
        if is_unknown and is_references_page:
            self._refuse_setting(document)
        self._adapt_headings(document)
        steps = Filter(self._target, self._describe_run(is_unknown))
        if self._has_pages and "refman-output" not in read_front_matter(self._input):
            problems += self._check_output(document)
            steps.writes_output = False
        has_cited = self._target.startswith(("html", "revealjs")) and _cite_attributes(document)
        problems += steps.apply(document)
        if has_cited:
            _remove(document, "Div", _CITED)
        _remove(document, "Header", _TITLE)
        meta = document["meta"]  # citeproc makes a new tree
        meta.pop(SAVED_BIBLIOGRAPHY, None)
        if (reading := steps.reading) and self._is_html_book:
            problems += _check_book_page(reading)
            if is_references_page:
                problems += _check_references_page(document, reading)
            _name_hidden_works(document, reading, _keep_links_on_page(document, reading))
        elif reading and reading.lists:
            _drop_empty_main_list(document)
        if is_unknown and "bibliography" in meta:
            meta[_ASKS_FOR_CITEPROC] = meta_string("yes")
        return problems

    def _describe_run(self, is_unknown: bool) -> Run:
        run = read_parent_run(self._target)._replace(inputs=())  # which are Quarto's own copies
        if self._method in LATEX_PACKAGES:
            return run._replace(method=self._method, cite_method=self._method)
        if self._target == "typst" and self._method != "citeproc" and not is_unknown:
            return run._replace(method="biblatex")  # which is what Typst reads
        is_printed = prints_metadata(self._target) and self._target != "typst"
        return run._replace(method=None if is_printed else "citeproc", cite_method="citeproc")

    def _adapt_headings(self, document: Document) -> None:
        meta = document["meta"]
        if self._is_html_book and "title" in meta:  # Quarto has made the first heading the title
            title = pf.Header(*words(text_of(meta["title"])), identifier=_TITLE)
            document["blocks"].insert(0, to_node(title))
        if self._target in LATEX and find_list_blocks(document):
            replace(document["blocks"], "Div", _free_heading)

    def _adapt_paths(self, document: Document) -> None:
        """Quarto works in the page's folder, and adapts only the paths that it knows."""
        if value := document["meta"].get("refman-library"):
            paths = [
                locate(text_of(each, as_typed=True), ".", self._root) for each in members(value)
            ]
            document["meta"]["refman-library"] = meta_list(map(meta_string, paths))

    def _check_output(self, document: Document) -> Iterator[Problem]:
        if output := metadata.settings_of(document).output:
            message = "is not written, as each page would replace it"
            advice = f"run `refman extract . -o {os.path.basename(output)}` in the project's folder"
            yield Problem("output", "warning", f"the setting `output` {message}; {advice}")

    def _refuse_setting(self, document: Document) -> None:
        if metadata.settings_of(document).library:
            message = "Quarto makes a book's references page from `bibliography` alone"
            advice = "name the library there in _quarto.yml, as `refman init` does"
            raise refusal("setting", f"{message}; {advice}")


def _cite_attributes(document: Document) -> bool:
    """Cites the keys in each `code-summary`, and in the title of a dashboard's card or cell.

    Quarto parses these only after the filter has run.
    """
    text = ""
    for node in nodes_in(document["blocks"], "CodeBlock", "Div"):
        _, classes, attributes = attr_of(node)
        name = "title" if {"card", "cell"}.intersection(classes) else "code-summary"
        text += "".join(f"{value}\n" for each, value in attributes if each == name)
    keys = (read_plain_id(text, sign.end()) for sign in re.finditer(r"(?<![\w\\])@", text))
    citations = [pf.Citation(key) for key in keys if key]
    if citations:
        cited = pf.Div(pf.Para(pf.Cite(citations=citations)), identifier=_CITED)
        document["blocks"].insert(0, to_node(cited))
    return bool(citations)


def _free_heading(div: Node) -> list[Node]:
    """In a PDF book, Quarto wraps a chapter's heading in a Div, where it would start no section."""
    content = content_of(div)
    is_wrapper = len(content) == 2 and is_from_quarto(content[0]) and level_of(content[1])
    return content if is_wrapper else [div]


def _check_book_page(reading: ResolvedDocument) -> Iterator[Problem]:
    """Yields the limits of an HTML book that this page meets."""
    for each in reading.lists:
        if each.options.scope == "cited":
            message = f"{title_of(each.block.attributes)} sees this page alone in an HTML book"
            advice = 'use scope="library" with a query, or the list ::: {#refs}'
            yield Problem("bad-list", "warning", f"{message}; {advice}")


def _check_references_page(document: Document, reading: ResolvedDocument) -> Iterator[Problem]:
    """Yields the limits of the page whose list Quarto makes itself, from the whole library."""
    settings = metadata.settings_of(document)
    for name in ("backrefs", "omit"):
        if getattr(settings, name):
            message = f"the setting `{name}` does not reach the references page, which Quarto makes"
            advice = 'give each chapter a list with scope="section"'
            yield Problem("list-layout", "warning", f"{message}; {advice}")
    for source in reading.catalog.files:
        if os.path.isfile(source.path) and not is_read_by_pandoc(source):
            message = "Quarto will stop, as Pandoc must read all of it for the references page"
            advice = "mend what `refman lint` finds in it"
            yield Problem("syntax", "warning", f"{message}; {advice}", source.path)


def _keep_links_on_page(document: Document, reading: ResolvedDocument) -> list[str]:
    """Stops Quarto from pointing citations at the references page if their section has a list.

    Quarto knows a citation by its class. Returns the keys of the citations that lose that class.
    """
    if not any(each.options.scope == "section" for each in reading.lists):
        return []
    divs = list(nodes_in(document["blocks"], "Div"))
    main = [div for div in divs if attr_of(div).identifier == MAIN_LIST]
    in_main = {attr_of(div).identifier for div in nodes_in(main, "Div")}
    in_lists = {f"#{name}" for div in divs if (name := attr_of(div).identifier) not in in_main}
    keys = []
    for node in nodes_in(document["blocks"], "Span"):
        urls = [target_of(link)[0] for link in nodes_in(node, "Link")]
        urls = [url for url in urls if url.startswith("#")]
        if attr_of(node).classes == ["citation"] and urls and in_lists.issuperset(urls):
            with changing(node) as span:
                span.classes = ["section-citation"]
                keys += span.attributes.get("data-cites", "").split()
    return keys


def _name_hidden_works(document: Document, reading: ResolvedDocument, others: list[str]) -> None:
    """Tells Quarto of `others`, and of the works that a query in `nocite` names.

    Quarto collects the keys for the references page from the other pages.
    """
    answers = reading.resolution.answers.items()
    keys = [k for r, a in answers if r.place == "nocite" and a.keys != (r.id,) for k in a.keys]
    if keys := [*others, *keys]:
        names = html.escape(" ".join(dict.fromkeys(keys)))
        span = f'<span class="citation" data-cites="{names}" hidden></span>'
        document["blocks"].append(to_node(pf.RawBlock(span, "html")))


def _drop_empty_main_list(document: Document) -> None:
    """Where lists have taken every work, Quarto would put a heading over the empty main list."""

    def drop(div: Node) -> list[Node]:
        is_main = attr_of(div).identifier == MAIN_LIST
        return [] if is_main and all(map(is_from_quarto, content_of(div))) else [div]

    if "bibliography" not in document["meta"]:
        replace(document["blocks"], "Div", drop)


def _remove(document: Document, kind: str, identifier: str) -> None:
    replace(document["blocks"], kind, lambda n: [] if attr_of(n).identifier == identifier else [n])
