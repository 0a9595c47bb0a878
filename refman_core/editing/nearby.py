"""Finding the few records of a large library that a command needs, without reading the others."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple
from unicodedata import normalize

from refman_core.csl import items
from refman_core.csl.identifiers import KINDS
from refman_core.csl.richtext import without_tags
from refman_core.csl.variables import Item
from refman_core.formats.outline import Outline
from refman_core.search.simplifying import sort_form

# Up to this size a library is read whole to compare works, and a CSL-JSON one is written whole.
SMALL_BYTES = 2 * 1024**2

_MOST_WORKS = 25  # beyond which searching for each takes longer than reading everything
_LEAST_LIKENESS = 70  # of 100, where `duplicates` asks for about 90
_NO_LETTERS = bytes(byte for byte in range(256) if not re.match(b"[a-z0-9\0]", bytes([byte])))
_MARKUP = re.compile(rb"\\u[0-9a-f]{4}|\\(?:text|math|emph)[a-z]*|<[a-z/][^<>\0]{0,40}>")


class Scope(NamedTuple):
    """The records that a command needs: those with the keys, like the works, or in the files."""

    keys: Collection[str] = ()
    works: Sequence[Item] = ()
    files: Collection[str] = ()

    def needs_all(self, size: int) -> bool:
        """Whether the works are best compared with every record of a file of this many bytes."""
        # A title that is missing, or that is not in Latin letters, cannot be searched for.
        is_searchable = len(self.works) <= _MOST_WORKS and all(map(_forms_of_title, self.works))
        return bool(self.works) and (size <= SMALL_BYTES or not is_searchable)


def find_in_scope(outline: Outline, former: Iterable[tuple[str, int]], scope: Scope) -> set[int]:
    """Returns the positions of the records in the scope, and perhaps of some more.

    `former` has the former keys with their positions. Keys count in any letter case.
    """
    wanted = {_fold(key) for key in scope.keys}
    found = {at for key, at in former if _fold(key) in wanted}
    found |= {at for at, key in enumerate(outline.keys) if _fold(key) in wanted}
    if scope.works:
        found.update(_find_by_title(outline, scope.works))
        for work in map(items.normalize, scope.works):
            found.update(_find_by_numbers(outline, work))
    return found


def _fold(key: str) -> str:
    return key.lower() if key.isascii() else normalize("NFC", key).lower()


def _forms_of_title(work: Item) -> set[bytes]:
    """Returns the title's letters with the accented ones left out, and with their accents off."""
    title = without_tags(str(work.get("title", "")))
    forms = {form.lower().encode(errors="ignore") for form in (title, sort_form(title))}
    letters = {form.translate(None, _NO_LETTERS) for form in forms}
    return letters if 2 * max(map(len, letters)) > sum(map(str.isalnum, title)) else set()


def _find_by_title(outline: Outline, works: Sequence[Item]) -> Iterator[int]:
    """Yields the records whose title is much like a work's, or starts or ends as all of it."""
    from rapidfuzz import fuzz, process

    found = [(each.start(), each[1]) for each in outline.title.finditer(outline.lowered)]
    joined = _MARKUP.sub(b"", b"\0".join([title for _, title in found]))
    titles = joined.translate(None, _NO_LETTERS).decode().split("\0") if found else []
    titles = [title.removeprefix("the") for title in titles]
    for form in {form.decode().removeprefix("the") for w in works for form in _forms_of_title(w)}:
        alike = process.extract(
            form, titles, scorer=fuzz.ratio, score_cutoff=_LEAST_LIKENESS, limit=None
        )
        start, end = form[:6], form[-6:]
        ends = [n for n, title in enumerate(titles) if title[:6] == start or title[-6:] == end]
        inside = [n for n in ends if fuzz.partial_ratio(form, titles[n], score_cutoff=85)]
        for number in (*(number for _, _, number in alike), *inside):
            yield outline.position_at(found[number][0])


def _find_by_numbers(outline: Outline, work: Item) -> Iterator[int]:
    """Yields the records with one of the work's identifiers, or with its volume and first page."""
    for name, kind in KINDS.items():
        for value in kind.loose_values(work):
            runs = re.findall(b"[a-z0-9]+", value.lower().encode(errors="ignore"))
            if name == "isbn":  # whose last digit and first three depend on its form
                digits = (re.escape(digit.encode()) for digit in value[-10:-1])
                yield from outline.find(b"isbn", b".{0,300}?" + rb"\W{0,3}".join(digits))
            elif runs:
                first = runs.index(max(runs, key=len))
                rest = (rb"(?:[^a-z0-9]|%[0-9a-f]{2}){1,8}" + run for run in runs[first + 1 :])
                yield from outline.find(runs[first], b"".join(rest))
    volume, page = (re.match(r"\w+", str(work.get(name, "")), re.A) for name in ("volume", "page"))
    if volume and page:
        starts_there = outline.find(b"page", rb"s?\W{1,20}%b\b" % page[0].lower().encode())
        in_volume = rb"volume\W{1,20}%b\b" % volume[0].lower().encode()
        yield from (at for at in starts_there if outline.has(at, in_volume))
