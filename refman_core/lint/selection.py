"""Which rules are on. Those of `refman verify` are here, as `select` and `ignore` hold for both."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Literal

from refman_core.lint.rule import Rule
from refman_core.lint.rules import RULES
from refman_core.project.settings import Settings
from refman_core.syntax.positions import Finding
from refman_core.system.problems import closest, refusal, shorten

_ALL = "all"
_ONLINE: list[tuple[str, Literal["error", "warning"], str]] = [
    ("retracted", "error", "The work has been retracted or withdrawn."),
    ("unknown-identifier", "error", "The identifier does not exist."),
    ("wrong-identifier", "error", "The identifier is another work's."),
    ("not-found", "warning", "An article or conference paper without an identifier was not found."),
    ("field-mismatch", "warning", "A field differs from the registered one."),
    ("concern", "warning", "The journal has published an expression of concern."),
    ("corrected", "warning", "The work has a correction."),
    ("published-preprint", "warning", "The preprint has been published."),
]
ONLINE_RULES = {
    name: Rule(name, severity, "records", summary, summary, {})
    for name, severity, summary in _ONLINE
}


class Selection:
    """The rules that are on, from the settings and the --select and --ignore flags.

    Of `RULE:KEY`, `all:KEY`, `RULE` and `all`, the first that is given decides. If one entry is
    given twice, a flag wins over a setting, and then ignore over select. Raises RefmanError for an
    unknown rule.
    """

    def __init__(
        self,
        settings: Settings,
        select: Sequence[str],
        ignore: Sequence[str],
        rules: Mapping[str, Rule] = RULES,
    ) -> None:
        self._profile, self._rules = settings.profile, rules
        self._given: dict[tuple[str, str | None], bool] = {}
        for entries, is_on, file in (
            (settings.select, True, settings.file),
            (settings.ignore, False, settings.file),
            (select, True, None),
            (ignore, False, None),
        ):
            self._given.update((entry, is_on) for entry in _parse_entries(entries, file))
        self._on_for_a_key = {rule for (rule, key), on in self._given.items() if on and key}

    def is_on(self, rule: str, key: str | None = None) -> bool:
        """Whether the rule is on for this key or, with None, in general."""
        default = self._rules[rule].default
        lacks_profile = default == "profile" and not self._profile
        for entry in ((rule, key), (_ALL, key), (rule, None), (_ALL, None)):
            if entry in self._given:
                return self._given[entry] and not (entry[0] == _ALL and lacks_profile)
        return default != "off" and not lacks_profile

    def rules(self) -> list[Rule]:
        """Returns the rules that are on for at least one key."""
        return [rule for name, rule in self._rules.items() if self.may_be_on(name)]

    def may_be_on(self, rule: str) -> bool:
        """Whether the rule is on in general, or may be on for a single key."""
        return self.is_on(rule) or not self._on_for_a_key.isdisjoint((rule, _ALL))


def _parse_entries(entries: Iterable[str], file: str | None) -> Iterable[tuple[str, str | None]]:
    for entry in filter(None, (part.strip() for text in entries for part in text.split(","))):
        rule, _, key = entry.partition(":")
        if rule != _ALL and rule not in RULES and rule not in ONLINE_RULES:
            near = closest(rule, RULES | ONLINE_RULES)
            advice = f"did you mean {near}?" if near else "`refman lint --rules` lists them"
            advice += "" if near else f", and verify has {', '.join(ONLINE_RULES)}"
            raise refusal("setting", f"{shorten(rule)} is not a rule; {advice}", file)
        yield rule, key.strip().removeprefix("@") or None


def filter_findings(findings: Iterable[Finding], selection: Selection) -> list[Finding]:
    """Returns the findings whose rule is on for their key."""
    return [finding for finding in findings if selection.is_on(finding.rule, finding.key)]
