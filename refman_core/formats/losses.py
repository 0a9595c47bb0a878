"""The note that tells the user which fields an output format has left out."""

import re
from collections.abc import Collection
from typing import Any

from refman_core.csl.dates import is_circa
from refman_core.csl.stages import RichItem
from refman_core.csl.variables import NAMES, SOURCE_FIELDS, words
from refman_core.formats import FORMATS
from refman_core.formats.row import Options
from refman_core.system.problems import Problem, listing

# Variables that some common style prints.
PRINTED = words("""
    author chapter-number collection-number collection-title container-author container-title
    director DOI edition editor event event-place event-title genre issue issued medium note number
    number-of-volumes original-date page publisher publisher-place status title translator URL
    version volume volume-title
""")
# With those that only some styles print, but without which a reader may not find the work.
_PRINTED_IN_BUILDS = (
    PRINTED
    | NAMES
    | words("""
    archive archive-place archive_collection archive_location authority dimensions division
    event-date jurisdiction original-publisher original-publisher-place original-title part
    part-title references reviewed-genre reviewed-title scale section supplement
""")
)
# The types whose day styles print.
_DAILY = words("""
    article-magazine article-newspaper broadcast interview personal_communication post post-weblog
    speech webpage
""")
# Fields that are never reported: they say nothing of the work, or can be made again from others.
_UNMISSED = words("id type custom uuid created_at timestamp title-short")


class Losses:
    """Collects the fields that a writer leaves out, and reports them in one note.

    A conversion and an extract report every dropped field. A build, which runs again and again,
    reports those that a style may print. A narrow format reports those that a common style prints,
    whatever the purpose. Other output gets no note.
    """

    def __init__(self, options: Options) -> None:
        self._format = FORMATS[options.format]
        self._is_narrow = self._format.is_narrow
        self._is_build = options.purpose == "build"
        # `extract` warns of each former key that a LaTeX document cites.
        self._unmissed = _UNMISSED | {"other-ids"} if options.replaces_library else _UNMISSED
        self._is_wanted = options.purpose != "listing" or self._is_narrow
        self._keys: dict[str, list[str]] = {}

    def add(
        self,
        item: RichItem,
        written: Collection[str],
        date_parts: int | None = None,
        cut_dates: Collection[str] | None = None,
    ) -> None:
        """Records what was left out of `item`, given the variables and kept fields `written`.

        `date_parts` is how many parts a date can have, if not all three. `cut_dates` names the
        dates that lost something else. Without it, the format has no ranges or seasons.
        """
        if not self._is_wanted:
            return
        issued = item.get("issued", {})
        if cut_dates is None:
            cut_dates = ["issued"] if date_parts and _is_more_than_a_day(issued) else []
        if self._is_narrow or self._is_build:
            names = item.keys() & (PRINTED if self._is_narrow else _PRINTED_IN_BUILDS)
            needs_day = not self._is_narrow and item["type"] in _DAILY
        else:
            custom = item["custom"]
            kept = [each for name in SOURCE_FIELDS if isinstance(each := custom.get(name), dict)]
            fields = (name for each in kept for name, value in each.items() if value is not None)
            names = {*item, *custom, *fields} - {*SOURCE_FIELDS}
            needs_day = True
        if date_parts and needs_day and issued.get("date-parts", [[]])[0][date_parts:]:
            cut_dates = [*cut_dates, "issued"]
        for name in {*cut_dates}.intersection(written):
            names.add("part of the date" if name == "issued" else f"part of {name}")
        self._add(item.get("id", ""), names - self._unmissed - set(written))

    def add_unprinted(self, key: str, names: Collection[str]) -> None:
        """Records that fields which no style prints were left out of the record with this key."""
        if not self._is_build:
            self._add(key, names)

    def _add(self, key: str, names: Collection[str]) -> None:
        for name in names:
            self._keys.setdefault(name, []).append(key)

    def notes(self) -> list[Problem]:
        """Returns a list with the one note, or an empty list if there is nothing to report."""
        if not (self._keys and self._is_wanted):
            return []
        lost = listing(
            [f"{name} ({listing(keys, 2)})" for name, keys in sorted(self._keys.items())], 60
        )
        advice = "csl-json keeps everything"
        if self._is_narrow:
            advice = "natbib and biblatex keep more"
        elif self._is_build:
            advice = "no style can print these from it"
        elif self._format.is_for_latex:
            advice = f"--keep-field NAME keeps a field, and {advice}"
        name = f"the {self._format.name} format"
        if self._format.fallback:  # which a user chooses by its extension alone
            name = f"a {self._format.extensions[0]} file"
        return [Problem("dropped-field", "note", f"{name} leaves out {lost}; {advice}")]


def _is_more_than_a_day(date: dict[str, Any]) -> bool:
    """Whether the date says more than a year, month and day can hold."""
    ends = date.get("date-parts", [[]])
    words_too = re.search(r"\d{4}.{2}|.\d{4}", date.get("literal") or date.get("raw", ""))
    has_season = date.get("season") or any(end[1] > 12 for end in ends if end[1:])
    return bool(ends[1:] or has_season or is_circa(date) or words_too)
