"""What is shown for the citation or the reference list under the pointer."""

import re
from collections.abc import Sequence
from typing import Any
from urllib.parse import quote

from refman_core.citations.list_options import rank_works
from refman_core.csl import names
from refman_core.csl.dates import year_of
from refman_core.csl.richtext import as_line
from refman_core.csl.stages import NormalizedItem
from refman_core.project.settings import Settings, load_settings
from refman_core.records.record import Record, origin
from refman_core.system.problems import RefmanError, format_count, shorten
from refman_documents.languages.language import Source
from refman_documents.lint.citations import find_list_offsets
from refman_documents.workspace import Workspace
from refman_lsp.jobs.documents import find_citation, find_source
from refman_lsp.jobs.job import Job, read_as_in_editor
from refman_lsp.text import Position, Text

_MOST_WORKS, _MOST_NAMES = 20, 8
_LINKS = {
    "DOI": "https://doi.org/",
    "PMID": "https://pubmed.ncbi.nlm.nih.gov/",
    "PMCID": "https://pmc.ncbi.nlm.nih.gov/articles/",
}
# Markdown's marks, those that open a list, and what GitHub's flavour takes for an address or emoji.
_MARKS = re.compile(r"[\\`*_\[\]<>&~|$#@]|:(?=\S)|(?<=www)\.|^[-+=]|(?<=\d)[.)](?= .)", re.I)


class _Writer:
    """Writes Markdown or plain text. Text from a library stays text in both."""

    def __init__(self, is_markdown: bool) -> None:
        self._is_markdown = is_markdown

    def text(self, value: object, marks: str = "") -> str:
        line = shorten(as_line(str(value)), 500)
        return marks + _MARKS.sub(r"\\\g<0>", line) + marks if self._is_markdown and line else line

    def describe(self, work: Record) -> list[str]:
        """Returns the paragraphs for one work."""
        item = work.item
        source = [self.text(item.get("container-title", ""), "*"), self.text(_locate(item))]
        parts = [self.text(_list_people(item)), ", ".join(filter(None, source))]
        parts += [self.text(item.get("publisher", ""))]
        paragraphs = [
            self.text("This work is marked as retracted.", "**") * _is_retracted(work),
            self.text(item.get("title") or work.key, "**"),
            ". ".join(filter(None, parts)),
        ]
        if url := _link_of(item):
            paragraphs.append(f"<{url}>" if self._is_markdown else url)
        return list(filter(None, paragraphs))

    def list_works(self, works: Sequence[Record], verb: str) -> list[str]:
        """Returns the paragraphs for the works of a query or a list."""
        lines = []
        for work in works[:_MOST_WORKS]:
            title = shorten(as_line(str(work.item.get("title", ""))), 100)
            about = (names.summarize(work.item), year_of(work.item), title)
            said = self.text(", ".join(str(part) for part in about if part))
            mark = " (retracted)" if _is_retracted(work) else ""
            lines.append(f"- {self.text(work.key, '**')}: {said}{mark}")
        if len(works) > _MOST_WORKS:
            lines.append(f"- and {len(works) - _MOST_WORKS:,} more")
        return [f"{verb} {format_count(len(works), 'work')}", "\n".join(lines)]


def hover(job: Job, position: Position, is_markdown: bool) -> dict[str, Any] | None:
    """Returns the protocol's Hover, or None. What is wrong is left to the diagnostics."""
    text, writer = read_as_in_editor(job.path), _Writer(is_markdown)
    at = text.offset(**position)
    try:
        settings = load_settings()
        source = find_source(job.path, settings)
        if citation := find_citation(source, settings, text, at):
            span, works = citation.range, citation.works
            problems = citation.resolved.reading.problems
            if not (citation.answer and works):
                ambiguous = (p for p in problems if p.rule == "ambiguous-citation")
                paragraphs = [writer.text(problem.message) for problem in ambiguous]
            elif citation.answer.from_query:
                paragraphs = writer.list_works(works, "Matches")
            else:
                paragraphs = writer.describe(works[0])
                if citation.id != works[0].key:
                    paragraphs.append(f"Key: {writer.text(works[0].key)}")
        elif (listed := _find_list(source, settings, text, at)) is not None:
            span = text.range(text.start_of(position["line"]), text.end_of_line(at))
            paragraphs = writer.list_works(listed, "Lists")
        else:
            return None
    except RefmanError:
        return None
    kind = "markdown" if is_markdown else "plaintext"
    value = "\n\n".join(paragraphs).strip()
    return {"contents": {"kind": kind, "value": value}, "range": span} if value else None


def _find_list(source: Source, settings: Settings, text: Text, at: int) -> list[Record] | None:
    """Returns the works of the list whose block opens on this line, or None if none does."""
    line = range(text.plain.rfind("\n", 0, at) + 1, text.end_of_line(at))
    if not re.search(r"(?::::|<div).*bibliography", text.plain[line.start : line.stop]):
        return None
    workspace = Workspace(settings)
    workspace.open({source: workspace.loader.parse(source)})
    reading = workspace.resolve(workspace.place(source)).reading
    for start, each in zip(find_list_offsets(text.plain, reading), reading.lists, strict=True):
        if start in line:
            rank = rank_works(each.works, each.options.ranking)
            return sorted(each.works, key=rank.__getitem__)[: each.options.limit]
    return None


def _is_retracted(work: Record) -> bool:
    source, position = origin(work)
    return source.is_marked_retracted(position)


def _list_people(item: NormalizedItem) -> str:
    """Returns the authors, or else the editors, and the year."""
    people = [
        f"{names.given(n)} {names.surname(n)}".strip()
        for n in item.get("author") or item.get("editor", ())
    ]
    is_cut = len(people) > _MOST_NAMES or people[-1:] == ["others"]
    shown = ", ".join(name for name in people[:_MOST_NAMES] if name != "others")
    role = ", ed." if people and not item.get("author") else ""
    return f"{shown}{' et al.' * is_cut}{role} ({year_of(item) or 'no date'})".strip()


def _locate(item: NormalizedItem) -> str:
    volume = f"{item.get('volume', '')}" + (f"({item['issue']})" if item.get("issue") else "")
    return ", ".join(filter(None, (volume, str(item.get("page", "")))))


def _link_of(item: NormalizedItem) -> str:
    """Returns the work's address on the web, or "". Other schemes could start a program."""
    for variable, start in _LINKS.items():
        if value := str(item.get(variable, "")).strip():
            return start + quote(value, "/:;", errors="replace")
    url = str(item.get("URL", "")).strip()
    is_web = re.match("https?://", url, re.I)
    return quote(url, "/:;?#&=%+@,", errors="replace") if is_web else ""
