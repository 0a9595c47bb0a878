"""Findings as text, JSON, GitHub annotations or SARIF."""

import os
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from pathlib import Path
from urllib.parse import quote

from refman_core.lint.rule import Rule
from refman_core.lint.rules import severity_of
from refman_core.project.boundary import find_git_root
from refman_core.syntax import json_text
from refman_core.syntax.positions import Finding
from refman_core.system.problems import format_count, printable

Rules = Mapping[str, Rule]  # those of lint, or of verify


def format_line(finding: Finding, severity: str | None = None) -> str:
    """Returns `path:line:column: severity: message [rule]`. `severity` overrides the rule's own."""
    where = f"{finding.path}:{finding.line}:{finding.column}"
    return printable(
        f"{where}: {severity or severity_of(finding)}: {finding.message} [{finding.rule}]"
    )


def count_findings(findings: Sequence[Finding], rules: Rules) -> str:
    """Returns a count such as "1 error and 2 warnings", or "no findings"."""
    counts = sorted(Counter(severity_of(finding, rules) for finding in findings).items())
    return " and ".join(format_count(number, kind) for kind, number in counts) or "no findings"


def _write_text(findings: Sequence[Finding], rules: Rules) -> str:
    return "".join(format_line(finding, severity_of(finding, rules)) + "\n" for finding in findings)


def _write_json(findings: Sequence[Finding], rules: Rules) -> str:
    def describe(finding: Finding) -> dict[str, object]:
        head = {"rule": finding.rule, "severity": severity_of(finding, rules)}
        names = ("path", "line", "column", "key", "message")
        return head | {n: getattr(finding, n) for n in names} | {"fixable": bool(finding.edit)}

    return json_text.dump(list(map(describe, findings)))


def _locate_in_repository(path: str) -> Path:
    """Returns the path from the top of the git work tree, where GitHub starts, if it is in one."""
    root = find_git_root(".") or find_git_root(os.path.dirname(path))
    top = Path(root).resolve() if root else None
    # The lines are those of a link's target, so that is the file to name if it is in the tree.
    for whole in map(Path, (os.path.realpath(path), os.path.abspath(path))):
        if top and whole.is_relative_to(top) and whole.exists():
            return whole.relative_to(top)
    return Path(path)


def _write_github(findings: Sequence[Finding], rules: Rules) -> str:
    def escape(text: str, signs: str = "%") -> str:
        return "".join(f"%{ord(c):02X}" if c in signs else c for c in printable(text))

    locate = cache(_locate_in_repository)
    return "".join(
        f"::{severity_of(f, rules)} file={escape(locate(f.path).as_posix(), '%:,')},"
        f"line={f.line},col={f.column},title={f.rule}::{escape(f.message)}\n"
        for f in findings
    )


def _write_sarif(findings: Sequence[Finding], rules: Rules) -> str:
    from importlib.metadata import version

    described = [
        {
            "id": name,
            "shortDescription": _sarif_message(rule.summary),
            "defaultConfiguration": {"level": rule.severity},
        }
        for name, rule in rules.items()
    ]
    locate = cache(_locate_in_repository)
    run = {
        "tool": {
            "driver": {"name": "refman", "version": version("pandoc-refman"), "rules": described}
        },
        "columnKind": "unicodeCodePoints",
        "results": [_sarif_result(each, locate(each.path), rules) for each in findings],
    }
    schema = "https://json.schemastore.org/sarif-2.1.0.json"
    return json_text.dump({"$schema": schema, "version": "2.1.0", "runs": [run]})


def _sarif_message(text: str) -> dict[str, str]:
    """Returns a SARIF message, escaped because there `{0}` is a placeholder and `[a](b)` a link."""
    text = re.sub("[{}]", r"\g<0>\g<0>", printable(text))
    # Backslashes just before a bracket are escaped too, or they would undo its escape.
    return {"text": re.sub(r"(?<!\\)(\\*+)([\[\]])", r"\1\1\\\2", text)}


def _sarif_result(finding: Finding, path: Path, rules: Rules) -> dict[str, object]:
    uri = path.as_uri() if path.is_absolute() else quote(os.fsencode(path.as_posix()))
    region = {"startLine": finding.line, "startColumn": finding.column}
    return {
        "ruleId": finding.rule,
        "ruleIndex": list(rules).index(finding.rule),
        "level": severity_of(finding, rules),
        "message": _sarif_message(finding.message),
        "locations": [{"physicalLocation": {"artifactLocation": {"uri": uri}, "region": region}}],
    }


FORMATS: dict[str, Callable[[Sequence[Finding], Rules], str]] = {
    "text": _write_text,
    "json": _write_json,
    "github": _write_github,
    "sarif": _write_sarif,
}
