"""The lint rules, one in each file. A new file here is loaded without being listed anywhere."""

from importlib import import_module
from pkgutil import iter_modules
from typing import get_args

from refman_core.lint.rule import Rule, Topic
from refman_core.syntax.positions import Finding


def _load() -> dict[str, Rule]:
    modules = (import_module(f"{__name__}.{module.name}") for module in iter_modules(__path__))
    rules: list[Rule] = [module.RULE for module in modules]
    rules.sort(key=lambda rule: (get_args(Topic).index(rule.topic), rule.name))
    return {rule.name: rule for rule in rules}


RULES = _load()


def severity_of(finding: Finding) -> str:
    """Returns the severity of the finding's rule: "error" or "warning"."""
    return RULES[finding.rule].severity
