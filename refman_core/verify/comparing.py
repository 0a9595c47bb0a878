"""How a record differs from a registered work, other spellings aside."""

import re
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from refman_core.csl import dates, names
from refman_core.csl.richtext import without_tags
from refman_core.csl.variables import Item, words
from refman_core.duplicates import people, spellings, venues
from refman_core.duplicates.titles import Likeness, compare_letters, parse_title, share_most_words
from refman_core.services.works import Work

Agreement = Literal["same", "partly", "other", "unknown"]

_IN_ANY_CONFERENCE = words("proc conf inte annu symp work meet ieee lect note seri")


class Difference(NamedTuple):
    """One field, as the record has it and as it is registered."""

    field: str
    written: str
    registered: str


class Comparison:
    """A normalized item beside a work that it may be. `title` is None where it tells nothing."""

    def __init__(self, item: Item, work: Work) -> None:
        self.item, self.work = item, work
        self.title = _compare_title(item.get("title", ""), work)
        variable = "author" if item.get("author") else "editor"
        self._people = (
            item.get(variable, []),
            work.item.get(variable) or work.item.get("editor", []),
        )
        self.authors = _compare_people(*self._people)
        year = dates.year_of(item)
        self.has_other_year = bool(year and work.years and year not in work.years)
        # Many cite the published paper, and give the preprint's identifier to say where it is free.
        container = item.get("container-title", "")
        self.is_later_version = (
            work.is_preprint and bool(container) and not _is_archive(container, work)
        )

    def is_its_container(self) -> bool:
        """Whether the work is the book or the proceedings in which the record's work stands."""
        likeness = _compare_title(self.item.get("container-title", ""), self.work)
        return (
            self.title == Likeness.OTHER
            and self.work.item["type"] in ("book", "periodical")
            and bool(likeness)
        )

    def is_another_work(self) -> bool:
        """A title alone may be a translation or a slip, so something else must differ too."""
        places = {each.field for each in self._compare_place()}
        if self.title == Likeness.OTHER:
            titles = (
                parse_title(each["title"]).words
                for each in (self.item, self.work.item)
                if "title" in each
            )
            is_reworded = self.work.item.get("title") and share_most_words(*titles)
            if self.authors in ("same", "partly"):
                return (
                    len(places) + self.has_other_year >= (2 if is_reworded else 1)
                    and not self.is_later_version
                )
            return self.authors == "other" or not is_reworded
        if self.title == Likeness.SAME or self.title == Likeness.VARIANT:
            return self.authors == "other" and self.has_other_year and bool(places)
        return self.authors == "other" and (self.has_other_year or bool(places))

    def differences(self) -> Iterator[Difference]:
        if self.is_later_version:  # whose title, authors and year may all have changed a little
            if self.authors == "other":
                yield Difference("authors", *_describe_people(*self._people))
            return
        if self.title is not None and self.title < Likeness.VARIANT:
            yield Difference(
                "title", self.item["title"], self.work.item.get("title") or self.work.titles[0]
            )
        if self.authors in ("partly", "other"):
            yield Difference("authors", *_describe_people(*self._people))
        if self.has_other_year:
            registered = dates.year_of(self.work.item) or self.work.years[0]
            yield Difference("year", str(dates.year_of(self.item)), str(registered))
        yield from self._compare_place()
        own, other = self.item.get("container-title"), self.work.item.get("container-title")
        is_paper = self.item.get("type") == self.work.item["type"] == "paper-conference"
        if is_paper and own and other and _is_other_conference(own, [other, *self.work.containers]):
            yield Difference("conference", own, other)

    def has_unregistered_words(self) -> bool:
        """Whether the title has a subtitle that the service lacks, as services often do."""
        titles = (self.work.item.get("title", ""), *self.work.titles)
        longest = max(len(parse_title(title).letters) for title in titles)
        return len(parse_title(self.item.get("title", "")).letters) > longest + 3

    def _compare_place(self) -> Iterator[Difference]:
        """Yields the differences in journal, volume, issue and pages."""
        item, registered = self.item, self.work.item
        if registered["type"] == item.get("type") == "article-journal":
            journal, own = item.get("container-title"), registered.get("container-title")
            known = (own, *self.work.containers) if own else ()
            if journal and own and not any(_is_journal(journal, name) for name in known):
                yield Difference("journal", journal, own)
            for name in ("volume", "issue"):
                numbers = (spellings.numbers_in(each.get(name, "")) for each in (item, registered))
                first, second = ({number.lstrip("0") for number in each} for each in numbers)
                if first and second and first.isdisjoint(second):
                    yield Difference(name, item[name], registered[name])
        pages = item.get("page"), registered.get("page")
        if pages[0] and pages[1] and not _are_same_pages(pages[0], pages[1]):
            yield Difference("pages", pages[0], pages[1])


def _compare_title(written: str, work: Work) -> Likeness | None:
    own = parse_title(re.sub(r"(?i)^retracted(?: article)?: *", "", written))
    titles = [
        title
        for title in (work.item.get("title", ""), *work.titles)
        if _is_latin(title) == _is_latin(written)
    ]
    others = [each for each in map(parse_title, titles) if each.letters]
    return max(compare_letters(own, other) for other in others) if own.letters and others else None


def _is_latin(text: str) -> bool:
    letters = [letter for letter in without_tags(text) if letter.isalpha()]
    return 2 * sum(letter < "\u0250" for letter in letters) > len(letters)


def _compare_people(written: Sequence[names.Name], registered: Sequence[names.Name]) -> Agreement:
    """Groups such as a consortium are left out or moved at will, and so only persons count."""
    own, other = (people.parse_people(_persons_in(each)) for each in (written, registered))
    if not (own.listed and other.listed):
        return _compare_first_names(written, registered)
    if _is_latin(own.listed[0].surname) != _is_latin(other.listed[0].surname):
        return "unknown"
    # Styles cut a list after three or six names, and a registry may have the first author alone.
    is_cut = (
        not own.has_more and len(own.listed) < min(len(other.listed), 6) and len(own.listed) != 3
    )
    is_grown = (
        len(own.listed) > len(other.listed) + sum("given" not in n for n in registered)
        and len(other.listed) > 1
    )
    if people.people_agree(own, other) or all(map(_may_be_one, own.listed, other.listed)):
        return "partly" if is_cut or is_grown else "same"
    whole = people.parse_people(registered)
    if people.people_agree(people.parse_people(written), whole):
        return "same"
    shares_one = any(_may_be_one(a, b) for a in own.listed[:20] for b in other.listed[:20])
    return "partly" if shares_one else "other"


def _compare_first_names(
    written: Sequence[names.Name], registered: Sequence[names.Name]
) -> Agreement:
    """Compares two lists of which one has no given names."""
    own, other = map(people.parse_people, (written, registered))
    if not (own.listed and other.listed and "family" in written[0] and "family" in registered[0]):
        return "unknown"
    return "same" if people.share_first_author(own, other) else "other"


def _persons_in(listed: Sequence[names.Name]) -> list[names.Name]:
    """Returns the names that have a given name, and any et al."""
    return [name for name in listed if name.get("given") or people.parse_people([name]).has_more]


def _may_be_one(first: people.Person, second: people.Person) -> bool:
    """Whether the family names share a word, and the other names an initial."""
    parts = [set(spellings.words_of(each.surname)) | each.family for each in (first, second)]
    initials = [
        {word[0] for word in spellings.words_of(each.written_given)} for each in (first, second)
    ]
    has_initial = not all(initials) or initials[0] & initials[1]
    return bool(
        any(len(word) > 3 or word in first.family for word in parts[0] & parts[1]) and has_initial
    )


def _describe_people(
    written: Sequence[names.Name], registered: Sequence[names.Name]
) -> tuple[str, str]:
    """Returns both lists, from a little before the first name in which they differ."""
    written, registered = (_persons_in(each) or each for each in (written, registered))
    lists = [
        [f"{names.given(n)} {names.surname(n)}".strip() for n in each]
        for each in (written, registered)
    ]
    parsed = (people.parse_people(each).listed for each in (written, registered))
    agreeing = [*map(_may_be_one, *parsed), False].index(False)
    start = max(0, agreeing - 2) if agreeing > 3 else 0
    own, other = (
        ("…, " if start else "")
        + ", ".join(each[start : start + 6])
        + (", …" if each[start + 6 :] else "")
        for each in lists
    )
    return own, other


def _is_archive(container: str, work: Work) -> bool:
    is_usual = re.search(
        r"(?i)r[xχ]iv|preprint|\bcorr\b|ssrn|research square|discussions", container
    )
    return bool(is_usual) or venues.may_be_one_name(container, work.item.get("publisher", ""))


def _is_other_conference(written: str, registered: Sequence[str]) -> bool:
    """Conferences go by many names, so only two long names with no word in common differ."""
    own, *others = (
        {word[:4] for word in spellings.words_of(each) if word.isalpha() and len(word) > 3}
        - _IN_ANY_CONFERENCE
        for each in (written, *registered)
    )
    return len(own) > 2 and len(others[0]) > 1 and own.isdisjoint(set().union(*others))


def _is_journal(written: str, registered: str) -> bool:
    """Either may be abbreviated, be an acronym, or lack a subtitle or a place."""
    forms = [{each, re.split(r" ?[:(=]| - ", each)[0]} for each in (written, registered)]
    if any(venues.may_be_one_name(a, b) for a in forms[0] for b in forms[1] if a and b):
        return True
    short, long = sorted((spellings.words_of(each) for each in (written, registered)), key=len)
    short, long = (
        tuple(w for w in each if w not in ("the", "of", "and", "for", "on", "in"))
        for each in (short, long)
    )
    is_acronym = (
        len(short) == 1 and len(short[0]) > 2 and "".join(w[0] for w in long).startswith(short[0])
    )
    is_long_enough = len(short) > 2 or (len(short) == len(long) and "." in written + registered)
    pairs = zip(short, long, strict=False)
    return is_acronym or (
        is_long_enough and all(a.startswith(b) or b.startswith(a) for a, b in pairs)
    )


def _are_same_pages(written: str, registered: str) -> bool:
    """Where an article has a number, people give that, or count its pages from 1."""
    first, other = (spellings.page_range(each) for each in (written, registered))
    starts = [re.sub(r"\D", "", each[0]).lstrip("0") for each in (first, other)]
    is_numbered = (not other[1] and starts[0] == "1") or (not first[1] and starts[1] == "1")
    return not all(starts) or starts[0] == starts[1] or is_numbered
