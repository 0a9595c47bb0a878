"""A CSL item as the type and fields of a BibTeX entry, with those that it kept or is asked for."""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from refman_core.csl import dates, identifiers, richtext
from refman_core.csl.dates import month_number
from refman_core.csl.items import custom_strings, split_list
from refman_core.csl.keys import is_bibtex_key
from refman_core.csl.stages import RichItem
from refman_core.csl.variables import DATES, NAMES, words
from refman_core.formats.bibtex import people, values
from refman_core.formats.bibtex.dialects import NARROW_FIELDS, OPTIONAL_FIELDS, Dialect
from refman_core.formats.bibtex.escaping import Style, verbatim
from refman_core.formats.bibtex.tex_repairs import (
    LIST_FIELDS,
    NAME_FIELDS,
    PATH_FIELDS,
    VERBATIM_FIELDS,
)
from refman_core.formats.bibtex.vocabulary import CITATION_FIELDS, babel_name, is_printed
from refman_core.syntax.tex import to_text

TITLE_FIELDS = words("title booktitle maintitle series shorttitle eventtitle origtitle")
PARTS_OF_BOOKS = ("incollection", "inproceedings", "inreference")
PUBLISHER_FIELDS = {
    "techreport": "institution",
    "report": "institution",
    "thesis": "institution",
    "phdthesis": "school",
    "mastersthesis": "school",
    "online": "organization",
    **dict.fromkeys(("misc", "booklet", "unpublished"), "howpublished"),
}
_NARROW_PUBLISHER_FIELDS = {"school": "institution", "howpublished": "publisher"}
_NUMBERS = ("issue", "number", "collection-number")
_BOOKS = ("book", "collection")
_THESIS_KEYS = {"phd thesis": "phdthesis", "master's thesis": "mathesis"}
BODIES = ("institution", "publisher")

# These name other entries or steer the program, or the item has them in another field already.
_NOT_CARRIED = words("""
    crossref xdata xref related relatedoptions relatedstring relatedtype entryset options langidopts
    date year day journal journaltitle address location school
""")


class Value(NamedTuple):
    """The value of one BibTeX field. If `tex` is empty, the field is not written."""

    tex: str
    variable: str = ""  # the CSL variable that it was made from
    is_macro: bool = False


class Entry:
    """A CSL item as a BibTeX type (`kind`) and `fields`, in one dialect.

    `fields` has all that the dialect can express, and the writer chooses among them. `wanted` names
    the optional fields to include, such as `abstract`. `cut_dates` names the dates that lose
    something other than their day.
    """

    def __init__(self, item: RichItem, dialect: Dialect, wanted: Collection[str]) -> None:
        self._item, self._dialect, self._narrow = item, dialect, dialect.is_narrow
        self.kind = self._choose_kind()
        self.fields: dict[str, Value] = {}
        self.cut_dates: set[str] = set()
        optional = {variable: name for variable, name in OPTIONAL_FIELDS.items() if name in wanted}
        for variable, name in (dialect.fields | self._choose_field_names() | optional).items():
            self._put(name, variable)
        if not dialect.is_biblatex:
            self._put_year()
        self._put_genre()
        self._put_arxiv()
        if dialect.is_biblatex:
            self._put_biblatex_extras()

    def _choose_kind(self) -> str:
        item = self._item
        kind = self._dialect.types.get(item["type"], "misc")
        if item["type"] == "article" and "container-title" in item:
            return "article"
        if kind == "phdthesis" and not self._narrow:
            is_masters = re.search(r"master|\bm\.?\s?(?:sc?|a)\b", item.get("genre", ""), re.I)
            return "mastersthesis" if is_masters else kind
        if kind == "book" and self._dialect.is_biblatex and "author" not in item:
            return "collection" if "editor" in item else kind
        return kind

    def _choose_field_names(self) -> dict[str, str]:
        """Returns the field for each variable whose field depends on the entry's type."""
        kind, biblatex = self.kind, self._dialect.is_biblatex
        publisher = PUBLISHER_FIELDS.get(kind, "publisher")
        if self._narrow:
            publisher = _NARROW_PUBLISHER_FIELDS.get(publisher, publisher)
        container = "journaltitle" if biblatex else "journal"
        if kind in PARTS_OF_BOOKS:
            container = "booktitle"
        elif kind != "article" and not self._narrow and "container-title" in self._item:
            # Styles print no journal for these, and a web page's site matters more than its owner.
            container = "organization" if kind == "online" else "howpublished"
            publisher = "publisher" if publisher == container else publisher
        numbers = _NUMBERS if kind == "article" else reversed(_NUMBERS)
        number = next((variable for variable in numbers if variable in self._item), "")
        names = {"container-title": container, "publisher": publisher, number: "number"}
        return names | self._choose_biblatex_names(number) if biblatex else names

    def _choose_biblatex_names(self, number: str) -> dict[str, str]:
        """`number` is the variable that has taken the field of that name."""
        kind, names = self.kind, {}
        # CSL's title is that of the whole set, and biblatex's is that of the volume.
        if "volume-title" in self._item and kind in _BOOKS and "title" in self._item:
            names = {"title": "maintitle", "volume-title": "title"}
        elif "volume-title" in self._item and kind in PARTS_OF_BOOKS:
            names = {"container-title": "maintitle", "volume-title": "booktitle"}
        if kind == "article" and number == "issue":
            names["number"] = "eid"
        if kind == "patent":
            names["jurisdiction"] = "location"
        return names

    def _put(self, name: str, variable: str) -> None:
        value, style = self._item.get(variable), self._dialect.style
        if value is None or name in self.fields:
            return
        if variable in DATES:
            self._put_date(name, variable)
            return
        if variable in NAMES:
            tex = values.name_list(value, style)
        elif variable in ("DOI", "URL"):
            tex = style.address(value)
        elif variable == "keyword":
            tex = style.text(", ".join(split_list(value)))
        elif name in TITLE_FIELDS:
            tex = style.title(str(value), self._is_english())
        else:
            tex = style.text(str(value))
        if variable == "page":
            tex = values.page_range(tex)
        elif name in LIST_FIELDS:
            tex = tex.replace("; ", " and ") if self._narrow else values.literal_list(tex)
        if tex:
            self.fields[name] = Value(tex, variable)

    def _is_english(self) -> bool:
        language: str = self._item.get("language") or "en"
        return language.lower().startswith(("en", "american", "british"))

    def _put_date(self, name: str, variable: str) -> None:
        """Writes a date for biblatex: in ISO form, or else as text in `year` or its kin."""
        date = self._item[variable]
        if date.keys() == {"raw"}:  # which is there to be parsed, as a literal date is not
            date = values.parse_season(date["raw"]) or date
        iso = values.iso_date(date)
        if iso:
            self.fields[name] = Value(iso, variable)
        elif said := _words_of(date) or "".join(str(e[0]) for e in date.get("date-parts", ())[:1]):
            tex = self._dialect.style.text(said)
            self.fields[name.removesuffix("date") + "year"] = Value(tex, variable)
        if values.says_more(date, has_ranges=bool(iso)):
            self.cut_dates.add(variable)

    def _put_year(self) -> None:
        """Writes `year` and `month`. Classic styles sort and make labels by a bare year."""
        issued = self._item.get("issued", {})
        if "date-parts" not in issued:
            issued = values.parse_season(_words_of(issued)) or issued
        year, said = dates.year_of(self._item), _words_of(issued)
        if re.fullmatch("[0-9]{4}[a-z]", said) and not self._narrow:
            self.fields["year"] = Value(said, "issued")
        elif year is not None and (0 <= year <= 9999 or not self._narrow):
            tex = f"{year:04d}" if self._narrow else values.year_text(year)
            self.fields["year"] = Value(tex, "issued")
            if "date-parts" not in issued and said != str(year):
                self.cut_dates.add("issued")
        elif said and not self._narrow:
            self.fields["year"] = Value(self._dialect.style.text(said), "issued")
        if month := values.month_macro(issued):
            self.fields["month"] = Value(month, "issued", is_macro=True)
        elif "year" in self.fields and (season := values.season_name(issued)):
            self.fields["month"] = Value(self._dialect.style.text(season), "issued")
        if values.says_more(issued, has_ranges=False):
            self.cut_dates.add("issued")

    def _put_genre(self) -> None:
        genre = self._item.get("genre", "")
        key = _THESIS_KEYS.get(richtext.without_tags(genre).lower().replace("’", "'"))
        if self.kind == "thesis" and (key or not genre):
            self.fields["type"] = Value(key or "thesis", "genre")
        elif key and self.kind == {"mathesis": "mastersthesis"}.get(key, key):
            # The entry's type already says this, so no `type` field is written.
            self.fields["type"] = Value("", "genre")

    def _put_arxiv(self) -> None:
        kind = identifiers.KINDS["arxiv"]
        ids = kind.stored(self._item) or kind.implied(self._item)
        if not (arxiv := next(filter(None, map(identifiers.arxiv_id, ids)), None)):
            return
        if self._dialect.is_biblatex:
            self.fields |= {"eprint": Value(arxiv, "arxiv_id"), "eprinttype": Value("arxiv")}
        else:
            self.fields |= {"archivePrefix": Value("arXiv"), "eprint": Value(arxiv, "arxiv_id")}
        if self._narrow:
            self.fields["arxivId"] = Value(arxiv)

    def _put_biblatex_extras(self) -> None:
        item = self._item
        if language := babel_name(item.get("language", "")):
            self.fields["langid"] = Value(language, "language")
        if any(name.get("non-dropping-particle") for name in item.get("author", ())):
            self.fields["options"] = Value("useprefix=true")
        if item["type"] in ("article-magazine", "article-newspaper"):
            self.fields["entrysubtype"] = Value(item["type"].removeprefix("article-"))
        if former := [key for key in custom_strings(item, "other-ids") if is_bibtex_key(key)]:
            self.fields["ids"] = Value(",".join(former), "other-ids")


def _words_of(date: dates.Date) -> str:
    return str(date.get("literal") or date.get("raw", ""))


def kept_fields(work: RichItem) -> dict[str, str]:
    """Returns the fields in the work's `custom.bibtex`, as TeX by name."""
    kept = work["custom"].get("bibtex")
    pairs = kept.items() if isinstance(kept, dict) else ()
    return {name: tex for name, tex in pairs if isinstance(tex, str)}


def list_members(work: RichItem) -> list[str]:
    """Returns the keys of the works in one of biblatex's sets, or none for any other work."""
    return re.findall(r"[^,\s]+", kept_fields(work).get("entryset", ""))


def is_path(field: str, text: str) -> bool:
    """Whether a value is the path of a file, in which a backslash starts no command."""
    is_like_one = re.match(r":?[A-Za-z]\\?:\\|\\\\\w", text)
    return field in PATH_FIELDS or bool(is_like_one and not is_printed(field))


def add_kept_fields(
    made: dict[str, Value], work: RichItem, dialect: Dialect, wanted: Collection[str]
) -> dict[str, Value]:
    """Returns `made`, the fields made from the item, with the kept and `wanted` fields added.

    A field in `made` wins, with two exceptions in the narrow dialect: the kept month, and the kept
    institution and publisher, are written as they were if they still say the same.
    """
    kept = dict(_find_wanted(work, dialect.style, wanted)) | dict(
        _rewrite_kept(work, dialect, wanted)
    )
    bodies = {n: kept.pop(n)._replace(variable="publisher") for n in BODIES if n in kept}
    joined = Value(" and ".join(body.tex for body in bodies.values()), "publisher")
    if dialect.is_narrow and joined in made.values():
        made = {name: value for name, value in made.items() if value != joined} | bodies
    if "month" in kept and "month" in made and dialect.is_narrow:
        is_same = month_number(kept["month"].tex) == month_number(made["month"].tex)
        made = made | {"month": kept["month"]} if is_same else made
    elif "date" in made:
        kept.pop("month", None)
    return kept | made


def _rewrite_kept(
    work: RichItem, dialect: Dialect, wanted: Collection[str]
) -> Iterator[tuple[str, Value]]:
    """Yields the kept fields to write. Each is escaped anew, as a library's TeX is not trusted."""
    spelling = {name.lower(): name for name in NARROW_FIELDS}
    known = spelling.keys() if dialect.is_narrow else CITATION_FIELDS - _NOT_CARRIED
    for name, tex in kept_fields(work).items():
        if name not in known and name not in wanted:
            continue
        if name in VERBATIM_FIELDS or is_path(name, tex):
            text = verbatim(tex, is_path(name, tex))
        elif name in NAME_FIELDS:
            text = values.name_list(people.read_names(tex), dialect.style)
        else:
            text = dialect.style.text(to_text(tex))
        yield spelling[name] if dialect.is_narrow and name in spelling else name, Value(text)


def _find_wanted(
    work: RichItem, style: Style, wanted: Collection[str]
) -> Iterator[tuple[str, Value]]:
    """Yields the texts of the item or its `custom` whose names are `wanted`, as fields."""
    if wanted:
        for name, value in (work["custom"] | work).items():
            parts = value if isinstance(value, list) else [value]
            is_text = all(isinstance(part, str | int) for part in parts)
            if name.lower() in wanted and is_text and re.fullmatch(r"[\w-]+", name):
                field, text = name.lower(), ", ".join(map(str, parts))
                tex = verbatim(text, is_path=True) if is_path(field, text) else style.text(text)
                yield field, Value(tex, name)
