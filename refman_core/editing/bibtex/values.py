"""Writing the values that `refman edit` is given into the fields of an entry."""

import calendar
import re
from collections.abc import Callable
from itertools import zip_longest
from typing import Any

from refman_core.csl import dates, names
from refman_core.csl.items import split_list
from refman_core.csl.variables import DATES
from refman_core.editing import fields
from refman_core.editing.bibtex.spelling import Spelling
from refman_core.formats.bibtex import entries, values
from refman_core.formats.bibtex.database import LINKS, Fields
from refman_core.formats.bibtex.date_fields import read_date
from refman_core.formats.bibtex.dialects import DIALECTS, OPTIONAL_FIELDS
from refman_core.formats.bibtex.entries import is_path
from refman_core.formats.bibtex.entry_text import EntryText
from refman_core.formats.bibtex.escaping import verbatim
from refman_core.formats.bibtex.people import read_names
from refman_core.formats.bibtex.tex_repairs import LIST_FIELDS, NAME_FIELDS, VERBATIM_FIELDS
from refman_core.formats.bibtex.vocabulary import CSL_TYPE_OF, babel_name
from refman_core.syntax.tex import to_text
from refman_core.syntax.tex_symbols import unescape
from refman_core.system.problems import RefmanError, refusal

KINDS = {*CSL_TYPE_OF, "misc", "conference"}

_FIELD_OF = DIALECTS["biblatex"].fields | OPTIONAL_FIELDS
_FIELD_OF |= dict.fromkeys(("issue", "number", "collection-number"), "number")
# Other names for one field. An entry that has one of them keeps to it.
_SYNONYMS = (
    ("journal", "journaltitle"),
    ("address", "location"),
    ("school", "institution"),
    ("annote", "annotation"),
    ("langid", "hyphenation"),
)
_DATE_FIELDS = ("year", "month", "day", "date")
_PLAIN_DATE = re.compile("(?!0000)[0-9]{4}(?:-[01][0-9](?:-[0-9]{2})?)?")
_WORD = re.compile(r"\\[A-Za-z]+|\{[^{}]*\}|([^\W_]+)")


class EntryEdit:
    """One entry with changes being made to it.

    `own` and `inherited` are its fields as they were read. `find_macro` gives the name of a macro
    with a given text, if the entry can use one.
    """

    def __init__(
        self,
        entry: EntryText,
        own: Fields,
        inherited: Fields,
        find_macro: Callable[[str], str | None],
        spelling: Spelling,
    ) -> None:
        self.entry, self._own, self._inherited = entry, dict(own), inherited
        self._find_macro, self._spelling, self._style = find_macro, spelling, spelling.dialect.style

    def set(self, path: fields.Path, value: Any) -> None:
        """Sets a value, or removes it for None. Raises RefmanError if no field can hold it."""
        name = path[-1]
        if path == ("type",):
            if CSL_TYPE_OF.get(self.entry.kind) != value:
                self.entry = self.entry.with_kind(self._spelling.dialect.types.get(value, "misc"))
        elif path[0] == fields.OWN and name.lower() in _DATE_FIELDS:
            self._set_date_field(name.lower(), value)
        elif path == (fields.OWN, "type") and value:
            if value.lower() != self.entry.kind:
                self.entry = self.entry.with_kind(value.lower())
        elif path[0] in DATES and name in _FIELD_OF:
            self._set_date(_FIELD_OF[name].removesuffix("date"), value)
        elif path[0] not in (fields.OWN, "custom"):
            self._set_variable(name, value)
        elif path == ("custom", "arxiv_id"):
            self._set_arxiv_id(value)
        elif path[1:-1] in ((), ("bibtex",)) and re.fullmatch(r"[\w:+-]+", name, re.A):
            self._set_field(self._find_synonym(name.lower()) or name.lower(), value)
        else:
            raise _no_field_for(".".join(path))

    def _set_variable(self, variable: str, value: Any) -> None:
        kind, name = self.entry.kind, _FIELD_OF.get(variable)
        if variable == "container-title":
            is_part = kind in (*entries.PARTS_OF_BOOKS, "inbook", "conference")
            has_book = "booktitle" in self._own and self._own.keys().isdisjoint(_SYNONYMS[0])
            name = "booktitle" if is_part or has_book else "journal"
        elif variable == "publisher" and "publisher" not in self._own:
            name = entries.PUBLISHER_FIELDS.get(kind, "publisher")
        elif variable in ("publisher", "issue", "language") and variable in self._own:
            name = variable
        elif variable == "language":
            name, value = "langid", value and (babel_name(value) or value)
        elif variable == "keyword" and value:
            value = ", ".join(split_list(value))
        if name is None:
            raise _no_field_for(variable)
        self._set_field(self._find_synonym(name) or self._spelling.field_name(name), value)

    def _find_synonym(self, name: str) -> str | None:
        """Returns the name under which the entry has this field, or None if it lacks it."""
        names = (name, *next((twins for twins in _SYNONYMS if name in twins), ()))
        return next(
            (n for known in (self._own, self._inherited) for n in names if n in known), None
        )

    def _set_arxiv_id(self, value: str | None) -> None:
        self._set_field("eprint", value)
        if not value or not self._own.keys() & {"archiveprefix", "eprinttype"}:
            is_newer = "eprinttype" in self._own or (value and self._spelling.is_biblatex)
            self._put("eprinttype" if is_newer else "archiveprefix", value and "arXiv")

    def _set_date_field(self, name: str, text: str | None) -> None:
        """Sets `date`, or one of its parts, in each form in which the entry has its date.

        BibTeX prints `year` and `month`, but biber and Pandoc print `date`.
        """
        known = self._inherited | self._own
        has_date = bool(known.get("date", "").strip())
        if name == "date" and "year" in self._own and (text or not has_date):
            self._set_date("", fields.parse_date(text) if text else None)
        elif name == "date" or not has_date or (name in self._own and not text):
            self._set_field(name, text)
        else:
            old = read_date(known, "").date or {}
            if (date := _with_part(old, name, text)) is old:
                return
            if "year" in self._own and date and (iso := values.iso_date(date)):
                self._set_field(name, text)
                self._set_text("date", iso)
            else:
                self._set_date("", date)

    def _set_field(self, name: str, value: Any) -> None:
        if name == "ids":
            raise refusal("usage", "former keys come from `refman rename`; --forget removes one")
        if value is None:
            self._put(name, None)
        elif name in NAME_FIELDS:
            self._set_names(name, value if isinstance(value, list) else fields.parse_names(value))
        elif name.endswith("month") and (month := _read_one_month(str(value))):
            self._set_month(name, month)
        elif isinstance(value, dict) or (
            isinstance(value, list) and not all(isinstance(v, str) for v in value)
        ):
            raise _no_field_for(f"the JSON in {name}")
        else:
            self._set_text(name, ", ".join(value) if isinstance(value, list) else str(value))

    def _set_text(self, name: str, text: str) -> None:
        old = self._own.get(name, "")
        if name in VERBATIM_FIELDS or name in LINKS or is_path(name, text):
            if text != (old if is_path(name, text) else unescape(old)):
                self._put(name, verbatim(text, is_path=name != "url" and name != "doi"))
            return
        if text.lower() in self.entry.parts.get(name, ()):  # the name of the macro that it has
            return
        # The ~ of an approximate date is no character to print.
        is_date = name.endswith("date") and re.fullmatch("[-0-9/~?.]+", text)
        tex = text if is_date else self._style.text(text)
        if name == "pages":
            tex = values.page_range(tex)
            tex = tex.replace("--", "-") if re.search(r"\w-\w", old) and "--" not in text else tex
        elif name in entries.TITLE_FIELDS:
            tex = _protect_capitals(tex, old)
        elif name in LIST_FIELDS and not re.search(r"^[^{]*\band\b", old):
            tex = values.literal_list(tex)
        if name not in self._own or to_text(old) != to_text(tex):
            self._put(name, tex)

    def _set_names(self, name: str, people: list[names.Name]) -> None:
        old = self._own.get(name, "")
        tex = values.name_list(people, self._style)
        if old and "," not in old and len(old.split()) > 1:  # the entry has given names first
            turned = " and ".join(" ".join(each.split(", ")[::-1]) for each in tex.split(" and "))
            tex = turned if read_names(turned) == read_names(tex) else tex
        if not old or read_names(old) != read_names(tex):
            self._put(name, tex)

    def _set_date(self, stem: str, date: dates.Date | None) -> None:
        """`stem` starts the names of the date's fields, as in `urldate`."""
        whole, parts = f"{stem}date", [f"{stem}{part}" for part in ("year", "month", "day")]
        known = self._own.keys() | self._inherited.keys()
        if not date:
            for name in (whole, *parts):
                if name in known:
                    self._set_field(name, None)
            return
        has_parts = parts[0] in known or not (whole in known or stem or self._spelling.is_biblatex)
        numbers: list[Any] = []
        if not (iso := values.iso_date(date)):
            if whole in self._own:
                self._put(whole, None)
            numbers = [date.get("literal") or date.get("raw")]
        else:
            is_plain = _PLAIN_DATE.fullmatch(iso)
            if whole in known or not (has_parts and is_plain):
                self._set_text(whole, iso)
            if has_parts:
                numbers = date["date-parts"][0] if is_plain else _for_classic_styles(date) or [iso]
        for name, value in zip_longest(parts, numbers[:3]):
            if value is not None or name in self._own:
                self._set_field(name, value)

    def _set_month(self, name: str, month: int) -> None:
        old = self._own.get(name, "")
        if _read_one_month(old.strip("{}")) == month:
            return
        if old.isdecimal():
            self._put(name, str(month).zfill(2 if old.startswith("0") else 1))
        elif self.entry.values.get(name, "")[:1] in ('"', "{") and old[:1].isalpha():
            word = (calendar.month_abbr if len(old) == 3 else calendar.month_name)[month]
            self._put(
                name, word.upper() if old.isupper() else word.lower() if old.islower() else word
            )
        else:
            self._own[name] = macro = dates.MONTHS[month - 1]
            self.entry = self.entry.with_value(name, macro)

    def _put(self, name: str, tex: str | None) -> None:
        if tex is None:
            if name in self._inherited and name not in self._own:
                message = f"{self.entry.key} inherits its {name} by crossref or xdata"
                raise refusal("usage", f"{message}; remove it from that entry")
            self.entry = self.entry.without(name)
            self._own.pop(name, None)
            return
        self._own[name] = tex
        if not tex.isdecimal() and (macro := self._find_macro(tex)):
            self.entry = self.entry.with_value(name, macro)
        else:
            self.entry = self.entry.with_tex(name, self._spelling.fit(tex, name))


def _read_one_month(text: str) -> int | None:
    """Returns the number of a month, or None for any other text, such as two months."""
    return dates.month_number(text) if text.strip(". ").isalnum() else None


def _with_part(date: dates.Date, name: str, text: str | None) -> dates.Date | None:
    """Returns the date with this `year`, `month` or `day`. Raises RefmanError if it cannot."""
    ends = date.get("date-parts", [])
    is_in_one_year = len({end[0] for end in ends}) == 1
    if name == "year" and text and text.isdecimal() and is_in_one_year:
        return date | {"date-parts": [[int(text), *end[1:]] for end in ends]}
    if name == "year":
        return fields.parse_date(text) if text else None
    number = _DATE_FIELDS.index(name)
    if not text:
        cut = [list(end) for end in dict.fromkeys(tuple(end[:number]) for end in ends)]
        return date if cut == ends else date | {"date-parts": cut}
    parts = dict(zip(_DATE_FIELDS, map(str, ends[0] if is_in_one_year else ()), strict=False))
    parts = parts | {name: text} if len(ends) == 1 else {"year": parts.get("year", ""), name: text}
    new, _, doubt = read_date(parts, "")
    if doubt or not new or not (new.get("season") or len(new["date-parts"][0]) > number):
        message = f"the entry's date cannot take the {name} {text}"
        raise refusal("usage", f"{message}; set all of it, as in --set date=2004-05-17")
    return date | new


def _for_classic_styles(date: dates.Date) -> list[str]:
    """Returns the values of `year` and `month` for a range, a season or a year BC."""
    ends = [dates.possible_parts(end) for end in date.get("date-parts", ()) if end[0]]
    years = dict.fromkeys(values.year_text(end[0]) for end in ends)
    months = dict.fromkeys(end[1] for end in ends if end[1:] and len(years) == 1)
    names = [values.SEASON_NAMES.get(month) or calendar.month_name[month] for month in months]
    return ["–".join(each) for each in (years, names) if each]


def _protect_capitals(title: str, old: str) -> str:
    """Puts braces where the old title had them, and around each word with inner capitals."""
    if re.fullmatch(r"\{(?!\\)(?:[^{}]|\{[^{}]*\})*\}", old) and " " in old:
        return f"{{{title}}}"

    def protect(word: re.Match[str]) -> str:
        is_kept = word[1] and (word[1][1:] != word[1][1:].lower() or f"{{{word[1]}}}" in old)
        return f"{{{word[1]}}}" if is_kept else word[0]

    return _WORD.sub(protect, title)


def _no_field_for(name: str) -> RefmanError:
    advice = "name a field as the file has it, or write custom.NAME for a new one"
    return refusal("usage", f"BibTeX has no field for {name}; {advice}")
