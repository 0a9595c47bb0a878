"""The rule reference is made from the rules, and says what they do."""

import pkgutil
import shutil

import pytest

from refman_core.lint import rules
from refman_core.lint.reference import unindent, write_reference
from refman_core.lint.rules import RULES
from refman_documents.lint.run import Job, lint_and_fix
from support import ROOT, found, write


def test_the_page_is_current():
    assert (ROOT / "docs/rules.md").read_text("utf-8") == write_reference(), "run `make docs`"


def test_each_rule_has_a_file_of_its_name():
    files = {module.name for module in pkgutil.iter_modules(rules.__path__)}
    assert files == {name.replace("-", "_") for name in RULES}


@pytest.mark.parametrize("rule", RULES.values(), ids=list(RULES))
def test_the_example_breaks_the_rule_and_has_a_fix_if_the_rule_says_so(rule):
    encoding = rule.example_encoding
    path, *library = (write(n, unindent(text).encode(encoding)) for n, text in rule.example.items())
    if rule.topic == "documents":
        library.insert(0, shutil.copy(ROOT / "samples/library.csl.json", "."))
    findings = [
        f for f in found(path, libraries=library, select=[rule.name]) if f.rule == rule.name
    ]
    assert findings
    is_guessed = encoding != "utf-8"  # and so has no fix
    outcome, fixed = lint_and_fix(Job([path], library, [rule.name]))
    assert [problem for problem in outcome.problems if problem.severity == "error"] == []
    assert (rule.name in [finding.rule for finding in fixed]) == bool(rule.fix and not is_guessed)
