"""The table of rules, and which of them are on."""

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

from refman_core.project.settings import Settings
from refman_core.system.problems import closest, refusal, shorten


class Rule(NamedTuple):
    severity: Literal["error", "warning"]
    summary: str
    default: Literal["on", "off", "profile"] = "on"
    fixes: bool = False


RULES = {
    "syntax": Rule("error", "Cannot be parsed, or Pandoc would refuse it."),
    "encoding": Rule("warning", "The file is not plain UTF-8.", fixes=True),
    "schema": Rule("error", "Against the CSL, custom or BibJSON schema.", fixes=True),
    "duplicate-key": Rule("error", "A key or former key that two records have."),
    "duplicate-uuid": Rule("error", "A uuid that two records have."),
    "duplicate-work": Rule("warning", "Two records that are, or may be, the same work."),
    "duplicate-field": Rule("warning", "A field that a record has twice."),
    "key-characters": Rule("warning", "A key with characters that some tools refuse."),
    "invalid-identifier": Rule("warning", "A malformed identifier, or a wrong check digit."),
    "unnormalized": Rule("warning", "A value that is not in its stored form.", fixes=True),
    "identifier-in-text": Rule("warning", "An identifier in a title or note, not in its field."),
    "missing-field": Rule("warning", "A record lacks what its type needs."),
    "invalid-date": Rule("warning", "A date that does not exist or cannot be read."),
    "suspicious-name": Rule("warning", "Several names typed as one, or et al. as a name."),
    "undefined-string": Rule("error", "A BibTeX macro that no @string defines."),
    "broken-crossref": Rule("error", "A link to a BibTeX entry that is not there."),
    "missing-attachment": Rule("warning", "An attached file that is not there.", "off"),
    "profile-type": Rule("error", "A type outside the narrow bibtex shape.", "profile"),
    "profile-field": Rule("error", "A field outside the narrow bibtex shape.", "profile"),
    "unknown-key": Rule("error", "A cited key or identifier that is not in the library."),
    "bad-query": Rule("error", "A query in a document that is malformed or cut short."),
    "empty-query": Rule("error", "A query or list in a document that matches nothing."),
    "bad-list": Rule("error", "A reference list with a wrong attribute."),
    "no-highlight": Rule("warning", "A name to highlight that is not in its list."),
    "ambiguous-citation": Rule("error", "A citation that fits more works than it may."),
    "retracted": Rule("warning", "A cited work that is marked as retracted."),
    "partial-match": Rule("warning", "A cited query that matched inside a longer word."),
    "several-works": Rule("warning", "A query of author and year that cites several works."),
    "unstable-key": Rule("warning", "A cited key that depends on the order of a RIS file."),
    "unpinned-query": Rule("warning", "A query in the text, whose works may change.", "off", True),
    "former-key": Rule("warning", "A citation by a former key.", fixes=True),
    "unused-entry": Rule("warning", "A record that none of the documents cites.", "off"),
}
_ALL = "all"


class Selection:
    """Of `RULE:KEY`, `all:KEY`, `RULE` and `all`, the first that is given decides.

    Where both have it, a flag wins over a setting, and then ignore over select.
    """

    def __init__(self, settings: Settings, select: Sequence[str], ignore: Sequence[str]) -> None:
        self._profile = settings.profile
        self._given: dict[tuple[str, str | None], bool] = {}
        for entries, is_on, file in (
            (settings.select, True, settings.file),
            (settings.ignore, False, settings.file),
            (select, True, None),
            (ignore, False, None),
        ):
            self._given.update((entry, is_on) for entry in _parsed(entries, file))
        self._on_for_a_key = {rule for (rule, key), on in self._given.items() if on and key}

    def is_on(self, rule: str, key: str | None = None) -> bool:
        default = RULES[rule].default
        lacks_profile = default == "profile" and not self._profile
        for entry in ((rule, key), (_ALL, key), (rule, None), (_ALL, None)):
            if entry in self._given:
                return self._given[entry] and not (entry[0] == _ALL and lacks_profile)
        return default != "off" and not lacks_profile

    def may_be_on(self, rule: str) -> bool:
        """For some key at least."""
        return self.is_on(rule) or not self._on_for_a_key.isdisjoint((rule, _ALL))


def _parsed(entries: Iterable[str], file: str | None) -> Iterable[tuple[str, str | None]]:
    for entry in filter(None, (part.strip() for text in entries for part in text.split(","))):
        rule, _, key = entry.partition(":")
        if rule != _ALL and rule not in RULES:
            near = closest(rule, RULES)
            advice = f"did you mean {near}?" if near else "`refman lint --rules` lists them"
            raise refusal("setting", f"{shorten(rule)} is not a rule; {advice}", file)
        yield rule, key.strip().removeprefix("@") or None
