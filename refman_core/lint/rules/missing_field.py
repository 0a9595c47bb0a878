"""The rule missing-field."""

from collections.abc import Iterator

from refman_core.csl.items import CROSSREF_TYPES
from refman_core.formats.source_map import Entry, RecordProblem
from refman_core.lint.rule import Rule

# Each need is met by any of its variables, and named for the first.
_TITLE = ("title",)
_AUTHOR = ("author", "editor", "translator", "compiler", "container-author")
_DATE = ("issued", "status", "available-date", "event-date")
_CONTAINER = ("container-title", "container-title-short", "journalAbbreviation")
_NEEDS = {
    "article-journal": (_AUTHOR, _TITLE, _CONTAINER, _DATE),
    "article-magazine": (_TITLE, _CONTAINER, _DATE),
    "article-newspaper": (_TITLE, _CONTAINER, _DATE),
    "book": (_AUTHOR, _TITLE, _DATE),
    "chapter": (_AUTHOR, _TITLE, _CONTAINER, _DATE),
    "collection": (_TITLE,),
    "manuscript": (_TITLE,),
    "paper-conference": (_AUTHOR, _TITLE, (*_CONTAINER, "event", "event-title"), _DATE),
    "report": (_TITLE, ("publisher", "authority", "author"), _DATE),
    "thesis": (_AUTHOR, _TITLE, ("publisher",), _DATE),
    "webpage": (_TITLE, ("URL", "DOI", "archive", "custom")),
    **dict.fromkeys(("article", "dataset", "patent", "software"), (_TITLE,)),
    "document": (("title", "note", "URL"),),
}


def _check(entry: Entry) -> Iterator[RecordProblem]:
    kind, item = entry.text("type"), entry.item
    needs = _NEEDS.get(CROSSREF_TYPES.get(kind, kind), ())
    lacking = [need[0] for need in needs if not (item.get(need[0]) or _has_another(entry, need))]
    if lacking:
        names = " and no ".join(entry.source_map.label(entry, variable) for variable in lacking)
        advice = f"add {'them' if lacking[1:] else 'it'}, or choose another type"
        yield RecordProblem((), f"{entry.name} has no {names}; {advice}")


def _has_another(entry: Entry, need: tuple[str, ...]) -> bool:
    return any(
        "arxiv_id" in entry.custom if variable == "custom" else entry.item.get(variable)
        for variable in need[1:]
    )


RULE = Rule(
    name="missing-field",
    severity="warning",
    topic="records",
    summary="A record lacks what its type needs.",
    reason="""
        A record lacks a field that styles print for its type. Fields that are inherited through
        `crossref` and `xdata` count. An editor can stand in for an author, and a status such as
        "in press" for a date.

        | Type | Needs |
        | --- | --- |
        | Journal article, chapter, conference paper | author, title, date, journal or book |
        | Magazine or newspaper article | title, date, and the periodical |
        | Book | author, title, date |
        | Thesis | author, title, date, school |
        | Report | title, date, and an institution or author |
        | Web page | title, and a URL, DOI or eprint |
        | Preprint, dataset, software, patent, manuscript, manual, proceedings | title |
        | `misc`, `document` | a title, note or URL |
    """,
    example={
        "library.bib": """
            @article{Turing-1950, author = {Turing, Alan M.},
              title = {Computing Machinery and Intelligence}}
        """,
    },
    check_record=_check,
)
