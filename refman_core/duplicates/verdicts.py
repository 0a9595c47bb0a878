"""Whether two records are the same work, different works, or doubtful."""

import re
from collections.abc import Iterator
from enum import Enum
from functools import cached_property
from typing import NamedTuple

from refman_core.csl.dates import year_of
from refman_core.csl.identifiers import KINDS
from refman_core.csl.items import custom_strings
from refman_core.csl.variables import NAMES, Item, words
from refman_core.duplicates import dates, identity, people, spellings, titles, venues
from refman_core.duplicates.fields import (
    MONTH,
    TITLE_COMMANDS,
    VENUES,
    describing_fields,
    label_of,
    values_agree,
)
from refman_core.duplicates.titles import Likeness
from refman_core.system.problems import listing

# Fields that are compared by rules of their own, and not by `values_agree`.
_COMPARED_APART = words("title type DOI PMID PMCID ISBN ISSN URL arxiv_id issued") | {MONTH}
# The subject under which arXiv files a work, which databases give more or less fully.
_ARXIV_SUBJECTS = words("eprintclass primaryclass")
# What a preprint has in common with its published version. All else may change.
_KEPT_IN_PRINT = NAMES | words("collaboration language")
# A difference in one of these makes another part or edition of a work, and not a doubt.
_PARTS = words("chapter-number edition issue number page volume volume-title version part")
_PERIODICALS = words("article-journal article-magazine article-newspaper post post-weblog review")
_KINDS_OF_TYPE = {"paper-conference": "chapter", "article-magazine": "article-journal"}
_UNKNOWN_TYPES = words("article document")
# Types of work that are identified by their URL.
_ONLINE = words("dataset document post post-weblog software webpage")
_ARTICLES = words("article-journal paper-conference")
_LONG_TITLE = 35  # letters
_YEARS_TO_PRINT = 6
_ADDRESS = re.compile(r"https?://\S+")


class Kind(Enum):
    SAME = "same"
    VERSIONS = "versions"  # a preprint and its published version: one work, but two texts
    DOUBTFUL = "doubtful"
    DIFFERENT = "different"


class Verdict(NamedTuple):
    """The outcome of comparing two records, with the evidence for and against."""

    kind: Kind
    shared: str = ""  # what makes them alike: an identifier's label, or words such as "title"
    against: tuple[str, ...] = ()  # the fields that contradict each other
    doubt: str = ""  # any other reason for doubt

    @property
    def is_one_work(self) -> bool:
        """Whether the records are the same work, or a preprint and its published version."""
        return self.kind in (Kind.SAME, Kind.VERSIONS)

    @property
    def reason(self) -> str:
        """Why the verdict is doubtful, as a clause."""
        if not self.against:
            return self.doubt
        *others, last = list(dict.fromkeys(map(label_of, self.against)))[:4]
        return f"they differ in {listing(others)} and {last}" if others else f"another {last}"


_DIFFERENT = Verdict(Kind.DIFFERENT, against=("work",))


class Profile:
    """A normalized item in the forms in which it is compared. Each is made when first needed."""

    def __init__(self, item: Item) -> None:
        self.item = item
        self.identifiers = identity.identifiers_of(item)
        if "arxiv" not in dict(self.identifiers):
            self.identifiers |= identity.find_arxiv_ids_in_text(item)
        self.year = year_of(item) or None
        self.is_book = item["type"] == "book"
        self.is_preprint = identity.is_preprint(item)

    @cached_property
    def fields(self) -> Item:
        """The fields that describe the work. See `describing_fields`."""
        fields = describing_fields(self.item)
        if _ADDRESS.fullmatch(fields.get("publisher", "")):  # BibTeX's `howpublished`
            fields.setdefault("URL", fields.pop("publisher"))
        return fields

    @cached_property
    def title(self) -> titles.Title:
        return titles.parse_title(self.fields.get("title", ""))

    @cached_property
    def date(self) -> dates.DateParts:
        return dates.parse_date(self.item.get("issued", {}), str(self.fields.get(MONTH, "")))

    @cached_property
    def first_page(self) -> str | None:
        page = self.fields.get("page")
        return spellings.first_page_number(page) if page else None

    @cached_property
    def names(self) -> dict[str, people.People]:
        """The lists of names that are not empty, by role, such as "author"."""
        found = {role: people.parse_people(self.item[role]) for role in NAMES & self.item.keys()}
        return {role: names for role, names in found.items() if names.listed}

    @cached_property
    def creators(self) -> people.People | None:
        """The authors, or else the editors, or None if there are neither."""
        return self.names.get("author") or self.names.get("editor")

    @cached_property
    def urls(self) -> set[str]:
        """The item's URLs in their loose form, without links to DOIs."""
        links = [*KINDS["url"].stored(self.item), self.fields.get("URL", "")]
        links = [url for url in links if url and not identity.is_doi_link(url)]
        return {form.removeprefix("www.") for url in links for form in KINDS["url"].loose(url)}

    @cached_property
    def keys(self) -> set[str]:
        """The item's key and its former keys."""
        return {self.item.get("id", ""), *custom_strings(self.item, "other-ids")}

    def is_distinct_from(self, other: "Profile") -> bool:
        """Whether `refman dedupe --distinct` has recorded that the other is another work."""
        said = custom_strings(self.item, "distinct")
        uuids = (form for uuid in said for form in KINDS["uuid"].loose(uuid))
        if not other.keys.isdisjoint(said):  # BibTeX has no uuids, and names keys
            return True
        return bool(said) and not KINDS["uuid"].loose_values(other.item).isdisjoint(uuids)


def compare(first: Profile, second: Profile) -> Verdict:
    """Returns the verdict on whether two records are one work. Their order does not matter."""
    if first.is_distinct_from(second) or second.is_distinct_from(first):
        return _DIFFERENT
    return _Comparison(first, second).verdict()


class _Comparison:
    def __init__(self, first: Profile, second: Profile) -> None:
        self._a, self._b = first, second
        self._identifier = identity.shared_kind(first.identifiers, second.identifiers)
        self._are_versions = first.is_preprint != second.is_preprint and _is_published(
            second if first.is_preprint else first
        )
        self._share_arxiv_id = "arxiv" in dict(first.identifiers & second.identifiers)
        self._are_one_preprint = self._share_arxiv_id and first.is_preprint and second.is_preprint
        self._has_titles = bool(first.title.letters and second.title.letters)
        self._likeness = (
            titles.compare_titles(first.title, second.title) if self._has_titles else Likeness.OTHER
        )

    def verdict(self) -> Verdict:
        a, b = self._a, self._b
        is_copy = a.fields == b.fields
        if is_copy and a.keys & b.keys:
            return Verdict(Kind.SAME, self._identifier or "content")
        if not (self._identifier or self._are_alike()):
            return Verdict(Kind.DIFFERENT) if is_copy else _DIFFERENT
        shared = self._identifier or self._describe_shared()
        if against := tuple(dict.fromkeys(self._find_contradictions())):
            return Verdict(Kind.DOUBTFUL, shared, against)
        if name := self._find_one_sided_part():
            return Verdict(Kind.DOUBTFUL, shared, doubt=f"only one of them names its {name}")
        if not (self._identifier or self._are_versions) and (doubt := self._doubt_place()):
            return Verdict(Kind.DOUBTFUL, shared, doubt=doubt)
        if not (self._identifier or self._is_enough(is_copy)):
            return Verdict(Kind.DOUBTFUL, shared, doubt="too little is known to be sure")
        return Verdict(Kind.VERSIONS if self._are_versions else Kind.SAME, shared)

    def _agrees(self, name: str) -> bool | None:
        """Whether the records agree in a field, or None if one of them lacks it."""
        if name not in self._a.fields or name not in self._b.fields:
            return None
        first, second = self._a.fields[name], self._b.fields[name]
        if values_agree(name, first, second) or self._differ_in_naming_arxiv(name):
            return True
        if name != "container-title" or venues.name_two_parts(first, second):
            return False
        own, theirs = (_names_of_container(each.item) for each in (self._a, self._b))
        return any(values_agree(name, one, other) for one in own for other in theirs)

    def _differ_in_naming_arxiv(self, name: str) -> bool:
        """Whether the records share an arXiv id, and this field differs only in how it says so."""
        values = self._a.fields[name], self._b.fields[name]
        if not (self._share_arxiv_id and all(isinstance(value, str) for value in values)):
            return False
        if identity.name_two_versions(*values):
            return False
        first, second = map(identity.without_arxiv, values)
        if name in _ARXIV_SUBJECTS or (self._are_one_preprint and not (first and second)):
            return True
        return values_agree(name, first, second)

    @cached_property
    def _share_creator(self) -> bool | None:
        """Whether one's first creator is among the other's, or None if one names nobody."""
        first, second = self._a.creators, self._b.creators
        return people.share_first_author(first, second) if first and second else None

    @cached_property
    def _share_pages(self) -> bool:
        """Whether they start on one page of one volume, or of one book."""
        if self._a.first_page is None or self._a.first_page != self._b.first_page:
            return False
        volume = self._agrees("volume")
        return bool(self._agrees("container-title") if volume is None else volume)

    def _may_name_one_volume(self) -> bool:
        names = (each.fields["container-title"] for each in (self._a, self._b))
        return bool(
            self._share_pages and self._agrees("volume") and venues.may_name_one_volume(*names)
        )

    def _find_clashing_identifiers(self) -> list[str]:
        first, second = (
            frozenset(i for i in each.identifiers if not identity.is_server_doi(i[1]))
            if self._are_versions
            else each.identifiers
            for each in (self._a, self._b)
        )
        return identity.clashing_kinds(first, second)

    def _are_alike(self) -> bool:
        """For records that share no identifier: whether they may be one work at all."""
        a, b = self._a, self._b
        if not self._has_titles:
            return bool(self._share_pages and self._share_creator)
        if set(self._find_clashing_identifiers()) - {"ISBN"}:
            return False
        is_one_issue = self._share_pages and self._agrees("issue") is not False
        if is_one_issue and self._count_years_apart() < 2:
            is_like = self._likeness or titles.share_most_words(a.title.words, b.title.words)
            return bool(
                self._likeness is Likeness.SAME or (is_like and self._share_creator is not False)
            )
        if a.urls & b.urls and titles.is_start_of_other(a.title, b.title):
            return self._share_creator is not False and not self._stand_apart()
        return self._are_alike_by_title()

    def _are_alike_by_title(self) -> bool:
        a, b = self._a, self._b
        if self._share_creator is False or self._likeness is Likeness.OTHER:
            return False
        if self._likeness < Likeness.SAME and (
            bool(a.creators) != bool(b.creators)
            or titles.have_different_numbers(a.title, b.title)
            or (self._types_differ() and not self._are_versions)
        ):
            return False
        has_more_than_title = self._share_creator or (a.year and b.year) or a.urls & b.urls
        return self._are_versions or bool(has_more_than_title and not self._stand_apart())

    def _stand_apart(self) -> bool:
        """Whether their years or numbers make them two parts, editions or issues of something."""
        a, b = self._a, self._b
        # Databases disagree on an article's year and pages, so be lenient. But not for a short
        # title, which may be that of a recurring column.
        is_loose = {a.item["type"], b.item["type"]} <= _ARTICLES and all(
            each.creators
            and len(each.title.letters) >= _LONG_TITLE
            and not titles.is_commonplace(each.title)
            for each in (a, b)
        )
        if self._count_years_apart() > is_loose:
            return True
        differing = {name for name in _PARTS if self._agrees(name) is False}
        is_elsewhere = "volume" in differing and self._agrees("container-title") is False
        return bool(differing) and (not is_loose or (is_elsewhere and not self._are_twins()))

    def _count_years_apart(self) -> int:
        return abs(self._a.year - self._b.year) if self._a.year and self._b.year else 0

    def _types_differ(self) -> bool:
        types = (each.item["type"] for each in (self._a, self._b))
        return len({_KINDS_OF_TYPE.get(kind, kind) for kind in types} - _UNKNOWN_TYPES) > 1

    def _are_twins(self) -> bool:
        """Whether title, year and the number of authors are the same."""
        a, b = self._a, self._b
        counts = {len(each.creators.listed) if each.creators else 0 for each in (a, b)}
        return self._likeness is Likeness.SAME and a.year == b.year and len(counts) == 1

    def _describe_shared(self) -> str:
        if self._a.urls & self._b.urls:
            return "URL"
        if self._likeness is Likeness.OTHER:
            return "volume and first page"
        if self._likeness is Likeness.SAME:
            return "title and an author" if self._share_creator else "title"
        return "first author and most of the title" if self._share_creator else "main title words"

    def _find_contradictions(self) -> Iterator[str]:
        """The names of the fields that both records have, and in which they disagree."""
        a, b = self._a, self._b
        is_pinned = bool(self._identifier or self._share_pages)
        yield from self._find_title_contradictions(is_pinned)
        yield from self._find_clashing_identifiers()
        for role in sorted(a.names.keys() & b.names.keys()):
            if not people.people_agree(a.names[role], b.names[role]):
                yield role
        if self._share_creator is False:
            yield "author"
        names = (a.fields.keys() & b.fields.keys()) - _COMPARED_APART - NAMES
        if self._are_versions:
            names &= _KEPT_IN_PRINT
            if a.year and b.year and not self._identifier:
                wait = b.year - a.year if a.is_preprint else a.year - b.year
                if not -1 <= wait <= _YEARS_TO_PRINT:
                    yield "issued"
        else:
            if not self._are_one_preprint:
                yield from self._find_form_contradictions(is_pinned)
            if not dates.parts_agree(a.date, b.date):
                yield "issued"
        for name in sorted(names):
            if not (
                self._agrees(name) or (name == "container-title" and self._may_name_one_volume())
            ):
                yield name

    def _find_title_contradictions(self, is_pinned: bool) -> Iterator[str]:
        a, b = self._a, self._b
        # The volumes of a set may share its ISBN, and differ in their subtitles alone.
        may_vary = is_pinned and self._share_creator and self._identifier != "ISBN"
        least = Likeness.VARIANT if may_vary else Likeness.SAME
        if self._has_titles and self._likeness < least:
            yield "title"
        if (TITLE_COMMANDS in a.fields) != (TITLE_COMMANDS in b.fields) and not is_pinned:
            yield "title"
        if _have_two_short_titles(a.item, b.item):
            yield "title-short"

    def _find_form_contradictions(self, is_pinned: bool) -> Iterator[str]:
        """Yields the type, URL, ISSN or ISBN if the records disagree in it.

        One work may have two ISSNs or several addresses, so these mostly count only where no
        identifier or page ties the records together (`is_pinned`).
        """
        a, b = self._a, self._b
        types = {a.item["type"], b.item["type"]}
        if self._types_differ():
            yield "type"
        if a.urls and b.urls and a.urls.isdisjoint(b.urls) and (not is_pinned or types <= _ONLINE):
            yield "URL"
        if not (is_pinned or self._agrees("container-title")):
            for name in ("ISSN", "ISBN"):
                is_in_both = name in a.fields and name in b.fields
                if is_in_both and not _share_number(name, a.item, b.item):
                    yield name

    def _find_one_sided_part(self) -> str | None:
        """For books, returns a field that only one has and that may make it a part or edition."""
        a, b = self._a, self._b
        if self._are_one_preprint or not (a.is_book or b.is_book):
            return None
        one_sided = a.fields.keys() ^ b.fields.keys()
        is_set = "number-of-volumes" in one_sided
        if "volume" in one_sided and (is_set or self._identifier in (None, "ISBN")):
            # The number of a book in its series makes it no part of another.
            return None if "collection-title" in one_sided and not is_set else "volume"
        is_one_printing = self._identifier or (a.year and b.year and self._agrees("publisher"))
        names = () if is_one_printing else ("edition", "translator", "editor")
        return next((name for name in names if name in one_sided), None)

    def _doubt_place(self) -> str | None:
        """For records that share no identifier: a sign that they stand in two volumes or issues."""
        a, b = self._a, self._b
        if self._share_pages:
            return None
        if _may_accompany(a, b) or _may_accompany(b, a):
            return "one may be a web page about the other"
        if dates.may_be_two_periods(a.date, b.date):
            return "their dates may be two periods"
        for name in sorted(VENUES & a.fields.keys() & b.fields.keys()):
            if venues.is_numbered_alone(str(a.fields[name]), str(b.fields[name])):
                return f"only one of them gives a number with its {label_of(name)}"
        return None

    def _is_enough(self, is_copy: bool) -> bool:
        """For records with no contradiction and no shared identifier: whether they are one work."""
        a, b = self._a, self._b
        if not self._has_titles:
            return False
        has_source = bool(self._agrees("container-title") or self._agrees("publisher"))
        has_people = bool(self._share_creator)
        if a.creators and b.creators and people.is_cut_short(a.creators, b.creators):
            has_people = has_source or len(a.title.letters) >= 30
        if self._share_pages and (has_people or not titles.is_commonplace(a.title)):
            return True
        if a.urls & b.urls and (has_people or {a.item["type"], b.item["type"]} <= _ONLINE):
            return True
        return self._is_enough_without_place(is_copy, has_people, has_source)

    def _is_enough_without_place(self, is_copy: bool, has_people: bool, has_source: bool) -> bool:
        """As `_is_enough`, where neither a page nor a URL settles it."""
        a, b = self._a, self._b
        has_year = bool(a.year and b.year)
        is_serial = bool(_PERIODICALS & {a.item["type"], b.item["type"]})
        has_day = "day" in a.date and "day" in b.date
        if titles.is_commonplace(a.title) and not (a.item["type"] == "book" and has_people):
            has_place = self._agrees("issue") or has_day if is_serial else has_source
            return bool(has_year and has_place and (has_people or not is_serial))
        if "article-newspaper" in (a.item["type"], b.item["type"]) and not (has_day or is_copy):
            return False
        if bool(a.year) != bool(b.year) and not self._agrees("container-title"):
            return False  # a book or a standard has editions, which only the year may tell apart
        return has_people + has_year + has_source >= 2 or (is_copy and has_people)


def _may_accompany(page: Profile, work: Profile) -> bool:
    """Whether a record of no known type has only an address of its own, as a supplement has."""
    is_bare = page.item["type"] in _UNKNOWN_TYPES and page.fields.keys().isdisjoint(VENUES)
    is_apart = page.urls and page.urls.isdisjoint(work.urls) and not page.is_preprint
    return bool(is_bare and is_apart and work.item["type"] not in {*_UNKNOWN_TYPES, *_ONLINE})


def _is_published(record: Profile) -> bool:
    has_venue = record.item.keys() & {"container-title", "DOI"}
    return bool(has_venue) and record.item["type"] not in ("thesis", *_ONLINE)


def are_two_parts(first: Item, second: Item) -> bool:
    """Whether two normalized items, alike as they may be, name two volumes, days or symbols.

    This is a weaker test than `compare`, for records of which one may be a correction of the other.
    """
    a, b = Profile(first), Profile(second)
    if titles.have_different_numbers(a.title, b.title) or titles.differ_in_signs(a.title, b.title):
        return True
    if a.year == b.year and not dates.parts_agree(a.date, b.date):
        return True
    shared = {name: (a.fields[name], b.fields[name]) for name in a.fields.keys() & b.fields.keys()}
    return any(
        venues.name_two_parts(*map(str, values))
        if name in VENUES
        else name in _PARTS - {"page"} and not values_agree(name, *values)
        for name, values in shared.items()
    )


def _have_two_short_titles(first: Item, second: Item) -> bool:
    """Short titles are chosen at will, but "Brine I" and "Brine III" are those of two works."""
    short = [item.get("title-short") or item.get("shortTitle") for item in (first, second)]
    return all(short) and titles.have_different_numbers(
        *(titles.parse_title(str(s)) for s in short)
    )


def _names_of_container(item: Item) -> list[str]:
    names = ("container-title", "container-title-short", "journalAbbreviation")
    return [item[name] for name in names if item.get(name)]


def _share_number(name: str, first: Item, second: Item) -> bool:
    if name == "ISBN":
        return not KINDS["isbn"].loose_values(first).isdisjoint(KINDS["isbn"].loose_values(second))
    numbers = ["".join(spellings.words_of(item[name])) for item in (first, second)]
    return any(numbers[0][at : at + 8] in numbers[1] for at in range(0, len(numbers[0]), 8))
