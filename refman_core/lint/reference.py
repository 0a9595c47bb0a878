"""The rule reference, docs/rules.md. `make docs` writes it by running this module."""

import os
import sys
from itertools import groupby
from textwrap import dedent

from refman_core.lint.rule import Rule
from refman_core.lint.rules import RULES

_OPENING = """\
<!-- `make docs` makes this page from refman_core/lint/rules. Change the rules, not the page. -->

# Rules

These are the rules of [`refman lint`](lint.md). `refman lint --rules` lists them. Each has an
example that breaks it. Where a rule has a fix, `--fix` makes it for those findings that are safe to
change.
"""
_INTRODUCTIONS = {
    "documents": """\
These rules find the [problems](citing.md#problems) that a build reports, and a few more, at the
line and column of the citation or list. The examples use `samples/library.csl.json`. If a cited
record is broken or defined twice, that is reported too, under the rule for that record.
"""
}
_DEFAULTS = {
    "on": "",
    "off": " Off unless you select it.",
    "profile": " On only with `--profile archivum` or the setting `profile: archivum`.",
}
_LANGUAGES = {".bib": "bibtex", ".md": "markdown"}


def write_reference() -> str:
    parts = [_OPENING]
    for topic, rules in groupby(RULES.values(), key=lambda rule: rule.topic):
        parts += [f"## {topic.title()}\n", _INTRODUCTIONS.get(topic, ""), *map(_describe, rules)]
    return "\n".join(filter(None, parts))


def unindent(text: str) -> str:
    """One of a rule's texts, without the indentation that it has in the rule's file."""
    return dedent(text).strip("\n") + "\n"


def _describe(rule: Rule) -> str:
    parts = [f"### `{rule.name}`\n", f"{rule.severity.title()}.{_DEFAULTS[rule.default]}\n"]
    parts.append(unindent(rule.reason))
    if rule.example_encoding != "utf-8":
        parts.append(f"This file is saved as {rule.example_encoding.title()}:\n")
    for name, text in rule.example.items():
        extension = os.path.splitext(name)[1]
        parts.append(f"```{_LANGUAGES.get(extension, extension[1:])}\n{unindent(text)}```\n")
    if rule.fix:
        parts.append(f"**Fix.** {unindent(rule.fix)}")
    return "\n".join(parts)


if __name__ == "__main__":
    sys.stdout.buffer.write(write_reference().encode())
