"""The note that tells the user which fields an output format has left out."""

import re
from collections.abc import Collection
from typing import Any

from refman_core.csl.stages import RichItem
from refman_core.csl.variables import SOURCE_FIELDS, words
from refman_core.formats import FORMATS
from refman_core.formats.options import Options
from refman_core.system.problems import Problem, listing

# Variables that some common style prints.
PRINTED = words("""
    author chapter-number collection-number collection-title container-author container-title
    director DOI edition editor event event-place event-title genre issue issued medium note number
    number-of-volumes original-date page publisher publisher-place status title translator URL
    version volume volume-title
""")
# Fields that are never reported: they say nothing of the work, or can be made again from others.
_UNMISSED = words("id type custom uuid created_at timestamp title-short")


class Losses:
    """Collects the fields that a writer leaves out, and reports them in one note.

    A conversion reports every dropped field. A narrow format reports, whatever the purpose, the
    dropped fields that a style prints. Other output gets no note.
    """

    def __init__(self, options: Options) -> None:
        self._format = FORMATS[options.format]
        self._is_narrow = self._format.is_narrow
        self._is_wanted = options.purpose == "conversion" or self._is_narrow
        self._keys: dict[str, list[str]] = {}

    def add(self, item: RichItem, written: Collection[str], date_parts: int | None = None) -> None:
        """Records what was left out of `item`, given the variables and kept fields `written`.

        `date_parts` is how many parts a date can have in a format that has no ranges or seasons. It
        is None if the format can hold any date.
        """
        if not self._is_wanted:
            return
        custom = item["custom"]
        kept = [fields for name in SOURCE_FIELDS if isinstance(fields := custom.get(name), dict)]
        names = {*item, *custom, *(name for fields in kept for name in fields)} - set(SOURCE_FIELDS)
        if self._is_narrow:
            names = item.keys() & PRINTED
        elif date_parts and _is_cut_by_format(item.get("issued", {}), date_parts):
            names.add("part of the date")
        self.add_names(item.get("id", ""), names - _UNMISSED - set(written))

    def add_names(self, key: str, names: Collection[str]) -> None:
        """Records that the fields `names` were left out of the record with this key."""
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
        elif self._format.is_for_latex:
            advice = f"--keep-field NAME keeps a field, and {advice}"
        name = f"the {self._format.name} format"
        if self._format.fallback:  # which a user chooses by its extension alone
            name = f"a {self._format.extensions[0]} file"
        return [Problem("dropped-field", "note", f"{name} leaves out {lost}; {advice}")]


def _is_cut_by_format(date: dict[str, Any], parts: int) -> bool:
    """Whether the date says more than a plain date of `parts` parts can hold."""
    ends = date.get("date-parts", [[]])
    words_too = re.search(r"\d{4}.{2}|.\d{4}", date.get("literal") or date.get("raw", ""))
    return bool(ends[1:] or ends[0][parts:] or date.get("season") or date.get("circa") or words_too)
