"""Rules on a record's key, and on which fields it has."""

import os
import re
from collections.abc import Iterator

from refman_core.csl.items import CROSSREF_TYPES
from refman_core.csl.keys import is_bibtex_key
from refman_core.formats.bibtex.source_map import BibtexSheet
from refman_core.formats.source_map import Entry, Flaw, Path, Place
from refman_core.lint.findings import Finding
from refman_core.records import attachments
from refman_core.system.problems import listing, shorten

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


def key_characters(entry: Entry) -> Iterator[Flaw]:
    key, format = entry.key, entry.sheet.source.format
    if format == "csl-json":
        odd = re.findall("[^A-Za-z0-9_-]", key)
    elif format == "ris" and not entry.sheet.place(entry.position).named("ID"):
        return  # the key is not written, but made from authors and year
    else:
        odd = (
            [] if key.isalnum() or is_bibtex_key(key) else [c for c in key if not is_bibtex_key(c)]
        )
    if odd:
        named = listing(["a space" if c == " " else c for c in dict.fromkeys(odd)])
        said = "some tools refuse" if format == "csl-json" else "BibTeX or Pandoc refuses"
        advice = "rename it with letters, digits, - and _"
        yield Flaw(("id",), f"the key {entry.name} has {named}, which {said}; {advice}")


def missing_field(entry: Entry) -> Iterator[Flaw]:
    kind, item = entry.text("type"), entry.item
    needs = _NEEDS.get(CROSSREF_TYPES.get(kind, kind), ())
    lacking = [need[0] for need in needs if not (item.get(need[0]) or _has_another(entry, need))]
    if lacking:
        names = " and no ".join(entry.sheet.label(entry, variable) for variable in lacking)
        advice = f"add {'them' if lacking[1:] else 'it'}, or choose another type"
        yield Flaw((), f"{entry.name} has no {names}; {advice}")


def _has_another(entry: Entry, need: tuple[str, ...]) -> bool:
    return any(
        "arxiv_id" in entry.custom if variable == "custom" else entry.item.get(variable)
        for variable in need[1:]
    )


def duplicate_fields(entry: Entry) -> Iterator[Finding]:
    """Findings rather than flaws, as a path cannot tell the two apart."""
    sheet = entry.sheet
    if not sheet.may_repeat_fields(entry.position):
        return
    for name, first, again in _repeated(sheet.place(entry.position)):
        which = "first" if sheet.first_wins else "last"
        said = (
            f"{entry.name} has {shorten(name, 40)} on line {sheet.page.position(first.at)[0]} too"
        )
        message = f"{said}, and only the {which} is read; keep one"
        yield sheet.page.finding("duplicate-field", again.at, message, entry.key)


def _repeated(place: Place) -> Iterator[tuple[str, Place, Place]]:
    seen: dict[str | int, Place] = {}
    for name, member in place.members:
        if name in seen and name != "<<":
            yield str(name), seen[name], member
        seen.setdefault(name, member)
        yield from _repeated(member)


def missing_attachment(entry: Entry, folder: str | None) -> Iterator[Flaw]:
    sheet = entry.sheet
    base = folder or os.path.dirname(sheet.file.path)
    path: Path = ("custom", "attachments" if "attachments" in entry.custom else "fulltext")
    names = attachments.all_names(entry.custom)
    if isinstance(sheet, BibtexSheet):
        path, names = ("file",), _file_names(sheet.fields(entry.position).get("file", ""))
    for name in names:
        # Mendeley leaves out the first slash of an absolute path.
        if not any(os.path.isfile(os.path.join(root, name)) for root in (base, os.sep)):
            advice = "restore it, or check the attachments setting"
            yield Flaw(path, f"{entry.name}'s file {shorten(name)} is not there; {advice}")


def _file_names(field: str) -> list[str]:
    """From plain paths, or JabRef's and Mendeley's `description:path:type`, joined by `;`."""
    names = []
    for one in re.split(r"(?<!\\);", field.replace("$\\backslash$:", "\\:")):
        parts = re.split(r"(?<!\\):", one.strip())
        name = ":".join(parts[1:-1]) if len(parts) > 2 else one.strip()
        if name and "://" not in one.replace("\\:", ":"):
            names.append(re.sub(r"\{\\([_&%#])\}|\\([\\:;_&%#])", r"\1\2", name))
    return names
