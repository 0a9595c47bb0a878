"""An entry as a CSL item in plain text, for search: Pandoc's mapping, without Pandoc."""

import re
from collections.abc import Callable, Collection
from operator import methodcaller
from typing import Any
from unicodedata import normalize

from refman_core.csl import dates, identifiers
from refman_core.csl.items import derive_uuid, split_list
from refman_core.csl.omitting import is_url, names_of
from refman_core.csl.stages import RawItem
from refman_core.csl.variables import Item, words
from refman_core.formats.bibtex import date_fields, people
from refman_core.formats.bibtex.database import Database, Fields
from refman_core.formats.bibtex.preamble import expand_commands
from refman_core.formats.bibtex.vocabulary import CSL_TYPE_OF, LANGUAGE_TAGS, SYNONYMS
from refman_core.syntax.tex import find_lost_commands, to_text
from refman_core.syntax.tex_symbols import unescape

TAG_FIELDS = ("mendeley-tags", "groups", "tags")
_PUBLISHER_FIELDS = ("school", "institution", "organization", "howpublished", "publisher")

# Google Scholar, Zotero and DBLP have the id in the place of a journal and its volume.
_ARXIV_JOURNAL = re.compile(r"(?i)(?:arxiv(?: preprint| e-prints?)?|corr)[\s,:]*(?:abs/)?(.*)")
_SCRIPT = re.compile(r"\^(?<!\\\^)|_(?<!\\_)|\$[^$ ]*[-']|\\textsu(?:b|per)script")
_ARTICLES = words("article periodical suppperiodical review")
_CHAPTERS = words("inbook incollection inproceedings inreference bookinbook")
_BOOKS = _CHAPTERS | words("""
    book collection proceedings reference mvbook mvcollection mvproceedings mvreference suppbook
    suppcollection
""")
_GENRES = {"phdthesis": "PhD thesis", "mastersthesis": "Master’s thesis"}
_GENRE_KEYS = {**_GENRES, "mathesis": "Master’s thesis", "techreport": "technical report"}
_EPRINT_URLS = {
    "arxiv": "https://arxiv.org/abs/",
    "jstor": "https://www.jstor.org/stable/",
    "pubmed": "https://www.ncbi.nlm.nih.gov/pubmed/",
    "googlebooks": "https://books.google.com?id=",
}
# Fields that styles print for a variable, but that are not always read for it.
_ALSO_PRINTED = {
    "issued": ("date", "year", "month", "day", "endyear", "endmonth", "endday"),
    "original-date": ("origdate", "origyear"),
    "event-date": ("eventdate", "eventyear"),
    "accessed": (
        "urldate",
        "urlyear",
        "urlmonth",
        "urlday",
        "lastaccessed",
        "lastchecked",
        "urlaccessdate",
    ),
    "language": ("language",),
    "ISBN": ("isbn-13",),
}


class _Entry:
    """An entry's fields, with a record of which were read. The rest go to `custom.bibtex`."""

    def __init__(self, kind: str, fields: Fields, classic: bool) -> None:
        self.kind, self.fields, self.classic = kind, fields, classic
        self.read: set[str] = {"crossref", "xdata"}

    def raw(self, *names: str) -> str:
        """Returns the TeX of the first of these fields that the entry has, or ""."""
        for name in names:
            if name in self.fields:
                self.read.add(name)
                return self.fields[name].strip()
        return ""

    def text(self, *names: str) -> str:
        """Returns the first of these fields that the entry has as plain text, or ""."""
        value = self.raw(*names)
        text = value and to_text(value)
        if value and not text:  # a command that only a style knows, such as \aj for a journal
            self.read.difference_update(names)
        return text

    def identifier(self, name: str) -> str:
        return unescape(self.raw(name))

    def listed(self, name: str) -> str:
        """Returns a field that biblatex reads as a list, with semicolons between its members."""
        plain = self.classic or name == "howpublished"
        return self.text(name) if plain else people.read_list(self.raw(name))

    def titles(self, stem: str) -> str:
        """Returns the title, subtitle and title addon that start with `stem`, as one text."""
        title = self.text(f"{stem}title", *(["journal"] if stem == "journal" else []))
        title = _join(": ", title, self.text(f"{stem}subtitle"))
        return _join(". ", title, self.text(f"{stem}titleaddon"))


def plain_item(
    database: Database,
    position: int,
    only: Collection[str] | None = None,
    without: Collection[str] = (),
) -> RawItem:
    """Returns the entry at a block position as a CSL item in plain text, not yet normalized.

    With `only`, variables that it does not name may be left out. The fields that would make a
    variable in `without` go to `custom.bibtex` instead.
    """
    block = database.blocks[position]
    written = database.all_fields(position)
    fields = expand_commands(written, database.commands)
    entry = _Entry(SYNONYMS.get(block.kind, block.kind), fields, database.classic)
    item: Item = {"id": block.key, "type": _read_type(entry)}
    for variable in _VARIABLES if only is None else _VARIABLES.keys() & only:
        if variable not in without and (value := _VARIABLES[variable](entry)):
            item[variable] = value
    if only is not None and "custom" not in only:
        return RawItem(item)
    custom = {name: value for name, read in _CUSTOM.items() if (value := read(entry))}
    if fields is not written and not has_same_titles(fields, written):
        # A uuid is derived from the entry alone, so that a change to the preamble keeps it.
        title = _read_title(_Entry(entry.kind, written, database.classic))
        custom["uuid"] = derive_uuid(block.key, title)
    if only is None:
        own, read = database.own_fields(position), entry.read - _find_unrecoverable_fields(entry)
        if "crossref" in own and not database.ancestors(position):
            read.discard("crossref")  # whose parent is in another file, and tells two works apart
        if rest := {n: normalize("NFC", own[n]) for n in own if n not in read and own[n]}:
            custom["bibtex"] = rest
    return RawItem(item) | {"custom": custom}


def has_same_titles(fields: Fields, others: Fields) -> bool:
    """Whether two readings of one entry agree in all its titles."""
    return all(tex == others.get(name) for name, tex in fields.items() if "title" in name)


def fields_behind(database: Database, position: int, variable: str) -> set[str]:
    """Returns the names of the entry's fields, own or inherited, that make a variable."""
    block, fields = database.blocks[position], database.all_fields(position)
    entry = _Entry(SYNONYMS.get(block.kind, block.kind), fields, database.classic)
    entry.read.clear()
    if read := _VARIABLES.get(variable) or _CUSTOM.get(variable):
        read(entry)
    return entry.read | (fields.keys() & {"month"} if variable == "issued" else set())


def find_sources(database: Database, position: int, variables: Collection[str]) -> set[str]:
    """Returns the fields that an entry must lose, so that no style prints these variables.

    Unlike `fields_behind`, this includes the fields that would step in, as `journal` does for
    `journaltitle`.
    """
    kind, fields = database.blocks[position].kind, database.all_fields(position)
    names, found = names_of(variables), set[str]()
    for variable in (variable for variable in _VARIABLES if variable.lower() in names):
        more = set(_ALSO_PRINTED.get(variable, ()))
        while True:
            left = {name: tex for name, tex in fields.items() if name not in more}
            entry = _Entry(SYNONYMS.get(kind, kind), left, database.classic)
            entry.read.clear()
            value = _VARIABLES[variable](entry)
            entry.read.update(["eprint"] if variable == "URL" and value and not entry.read else [])
            if entry.read <= more:
                break
            more |= entry.read
        found |= more
    if "url" in names:
        found |= {n for n in ("howpublished", "note") if is_url(to_text(fields.get(n, "")))}
    return found & fields.keys()


def _find_unrecoverable_fields(entry: _Entry) -> set[str]:
    """Returns the fields that were read, but cannot be rebuilt from their CSL variables.

    CSL has one variable for institution and publisher, and the type does not always tell which it
    was. A title may have TeX commands, superscripts and minus signs that its plain text loses.
    """
    unusual = "publisher" if entry.kind in ("techreport", "phdthesis") else "institution"
    is_narrow = entry.kind not in ("report", "thesis", "mastersthesis")
    fields = {"institution", "publisher"} if is_narrow and unusual in entry.fields else set()
    title = entry.fields.get("title", "")
    return fields | {"title"} if find_lost_commands(title) or _SCRIPT.search(title) else fields


def _join(separator: str, *texts: str) -> str:
    whole = ""
    for text in filter(None, texts):
        whole += (" " if whole[-1] in "!?.,:;" else separator) + text if whole else text
    return whole


def _read_type(entry: _Entry) -> str:
    subtype = entry.fields.get("entrysubtype", "").strip()
    if entry.kind == "article" and subtype in ("magazine", "newspaper"):
        return f"article-{entry.raw('entrysubtype')}"
    if entry.kind == "unpublished" and entry.fields.keys() & {"eventdate", "eventtitle", "venue"}:
        return "speech"
    return CSL_TYPE_OF.get(entry.kind, "document")


def _read_title(entry: _Entry) -> str:
    if entry.kind == "periodical":
        return entry.titles("issue")
    in_volumes = "maintitle" in entry.fields and entry.kind not in _CHAPTERS
    return entry.titles("main" if in_volumes else "")


def _read_volume_title(entry: _Entry) -> str:
    if "maintitle" not in entry.fields:
        return ""
    return entry.titles("book" if entry.kind in _CHAPTERS else "")


def _read_container(entry: _Entry) -> str:
    if entry.kind == "periodical":
        return entry.titles("")
    book = entry.kind in _CHAPTERS and (entry.titles("main") or entry.titles("book"))
    return book or entry.titles("journal")


def _read_issue(entry: _Entry) -> str:
    if entry.kind not in _ARTICLES or "number" not in entry.fields:
        return ""
    return _join(", ", entry.text("number"), entry.text("issue"))


def _read_genre(entry: _Entry) -> str:
    written = entry.text("type")
    return _GENRE_KEYS.get(written, written) or _GENRES.get(entry.kind, "")


def _make_date_reader(stem: str) -> Callable[[_Entry], dates.Date | None]:
    def read(entry: _Entry) -> dates.Date | None:
        reading = date_fields.read_date(entry.fields, stem)
        entry.read.update(reading.fields)
        return reading.date

    return read


def _read_eprint_type(entry: _Entry) -> str:
    return (entry.fields.get("eprinttype") or entry.fields.get("archiveprefix", "")).strip().lower()


def _read_url(entry: _Entry) -> str:
    base = _EPRINT_URLS.get(_read_eprint_type(entry))
    eprint = unescape(entry.fields.get("eprint", "").strip())
    return entry.identifier("url") or (base + eprint if base and eprint else "")


def _read_arxiv_id(entry: _Entry) -> str | None:
    names = ("eprint", "arxivid") if _read_eprint_type(entry) in ("", "arxiv") else ("arxivid",)
    ids = {name: identifiers.arxiv_id(entry.fields[name]) for name in names if name in entry.fields}
    found = next(filter(None, ids.values()), None)
    if found:
        entry.read.update(name for name in ids if ids[name] == found)
        entry.read.update(("archiveprefix", "eprinttype") if "eprint" in names else ())
    return found or _find_arxiv_id_in_journal(entry.fields)


def _find_arxiv_id_in_journal(fields: Fields) -> str | None:
    journal = fields.get("journal") or fields.get("journaltitle", "")
    if not (found := _ARXIV_JOURNAL.fullmatch(journal.replace("{", "").replace("}", "").strip())):
        return None
    return identifiers.arxiv_id(found[1] or fields.get("volume", "").removeprefix("abs/"))


def _read_tags(entry: _Entry) -> list[str]:
    lists = (entry.text(name) for name in TAG_FIELDS)
    return list(dict.fromkeys(tag for text in lists if text for tag in split_list(text, ",;")))


def _read_language(entry: _Entry) -> str:
    name = entry.raw("langid", "hyphenation")
    return LANGUAGE_TAGS.get(name.lower(), name)


def _make_names_reader(name: str) -> Callable[[_Entry], object]:
    return lambda entry: name in entry.fields and people.read_names(entry.raw(name))


def _is_editor_director(entry: _Entry) -> bool:
    return entry.fields.get("editortype", "").strip() == "director"


_VARIABLES: dict[str, Callable[[_Entry], Any]] = {
    "title": _read_title,
    "author": _make_names_reader("author"),
    "editor": lambda entry: not _is_editor_director(entry) and _make_names_reader("editor")(entry),
    "director": lambda entry: _make_names_reader(
        "editor" if _is_editor_director(entry) else "director"
    )(entry),
    "translator": _make_names_reader("translator"),
    "container-author": _make_names_reader("bookauthor"),
    **{variable: _make_date_reader(stem) for variable, stem in date_fields.STEMS.items()},
    "title-short": methodcaller("text", "shorttitle"),
    "container-title": _read_container,
    "container-title-short": methodcaller("text", "shortjournal"),
    "volume-title": _read_volume_title,
    "collection-title": methodcaller("text", "series"),
    "event": methodcaller("text", "eventtitle"),
    "event-place": methodcaller("text", "venue"),
    "original-title": methodcaller("text", "origtitle"),
    "original-publisher": methodcaller("text", "origpublisher"),
    "original-publisher-place": methodcaller("text", "origlocation"),
    "publisher": lambda entry: "; ".join(
        filter(None, (entry.listed(name) for name in _PUBLISHER_FIELDS if name in entry.fields))
    ),
    "publisher-place": lambda entry: (
        entry.text("address") or (entry.kind != "patent" and entry.listed("location"))
    ),
    "jurisdiction": lambda entry: entry.kind == "patent" and entry.listed("location"),
    "volume": lambda entry: _join(".", entry.text("volume"), entry.text("part")),
    "issue": _read_issue,
    "collection-number": lambda entry: entry.kind in _BOOKS and entry.text("number"),
    "number": lambda entry: entry.kind not in _BOOKS | _ARTICLES and entry.text("number"),
    "page": lambda entry: entry.text("pages").replace("–", "-"),
    "number-of-volumes": methodcaller("text", "volumes"),
    "number-of-pages": methodcaller("text", "pagetotal"),
    "chapter-number": methodcaller("text", "chapter"),
    "edition": methodcaller("text", "edition"),
    "version": methodcaller("text", "version"),
    "genre": _read_genre,
    "status": methodcaller("text", "pubstate"),
    "call-number": methodcaller("text", "library"),
    "note": lambda entry: _join(". ", entry.text("note"), entry.text("addendum")),
    "annote": methodcaller("text", "annotation", "annote"),
    "abstract": methodcaller("text", "abstract"),
    "keyword": lambda entry: "; ".join(split_list(entry.text("keywords"), ",;")),
    "language": _read_language,
    "URL": _read_url,
    **{
        name: methodcaller("identifier", name.lower())
        for name in ("DOI", "ISBN", "ISSN", "PMID", "PMCID")
    },
}

_CUSTOM: dict[str, Callable[[_Entry], Any]] = {
    "tags": _read_tags,
    "arxiv_id": _read_arxiv_id,
    "distinct": lambda entry: split_list(entry.raw("distinct"), r",\s"),
    "other-ids": lambda entry: "ids" in entry.fields and split_list(entry.raw("ids"), r",\s"),
}
