"""The lint rules, one in each file. A new file here is loaded without being listed anywhere."""

from collections.abc import Mapping
from importlib import import_module
from pkgutil import iter_modules
from typing import get_args

from refman_core.lint.rule import Rule, Topic
from refman_core.syntax.positions import Finding
from refman_core.system.problems import Severity


def _load() -> dict[str, Rule]:
    modules = (import_module(f"{__name__}.{module.name}") for module in iter_modules(__path__))
    rules: list[Rule] = [module.RULE for module in modules]
    rules.sort(key=lambda rule: (get_args(Topic).index(rule.topic), rule.name))
    return {rule.name: rule for rule in rules}


RULES = _load()


def severity_of(finding: Finding, rules: Mapping[str, Rule] = RULES) -> Severity:
    """Returns "error" or "warning"."""
    return "error" if finding.is_error else rules[finding.rule].severity
