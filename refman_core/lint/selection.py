"""Which rules are on."""

from collections.abc import Iterable, Sequence

from refman_core.lint.rule import Rule
from refman_core.lint.rules import RULES
from refman_core.project.settings import Settings
from refman_core.syntax.positions import Finding
from refman_core.system.problems import closest, refusal, shorten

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

    def rules(self) -> list[Rule]:
        """Those that are on, for some key at least."""
        return [rule for name, rule in RULES.items() if self.may_be_on(name)]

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


def filter_findings(findings: Iterable[Finding], selection: Selection) -> list[Finding]:
    return [finding for finding in findings if selection.is_on(finding.rule, finding.key)]
