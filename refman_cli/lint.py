"""`refman lint`: checking libraries, and the citations in documents."""

import sys
from collections.abc import Sequence
from typing import Any

import click

from refman_cli import options
from refman_cli.progress import spinner
from refman_core.lint import output
from refman_core.lint.rules import RULES, severity_of
from refman_core.syntax.positions import Finding
from refman_core.system.console import BAD_INPUT, report, write_result
from refman_core.system.problems import format_count
from refman_documents.lint.run import Job, Outcome, lint, lint_and_fix


def _list_rules(context: click.Context, _: click.Parameter, is_wanted: bool) -> None:
    if not is_wanted:
        return
    for name, rule in RULES.items():
        state = {"on": rule.severity, "off": "off", "profile": "--profile"}[rule.default]
        write_result(f"{name:20}{state + ', fix' * bool(rule.fix):14}{rule.summary}\n")
    context.exit()


@click.command("lint", short_help="Check libraries, and the citations in documents.")
@click.argument("paths", nargs=-1, metavar="[PATH]...", type=click.Path())
@options.library
@click.option("--fix", is_flag=True, help="Make the changes that cannot alter meaning.")
@options.strict
@options.select
@options.ignore
@click.option("--profile", type=click.Choice(["archivum"]), help="Require the narrow bibtex shape.")
@click.option("--only", type=click.Choice(["libraries", "documents"]), help="Pass over the others.")
@click.option("--tracked", is_flag=True, help="In folders, pass over files that git does not know.")
@click.option("--output-format", type=click.Choice(list(output.FORMATS)), default="text")
@options.reader
@click.option(
    "--rules", is_flag=True, expose_value=False, callback=_list_rules, help="List the rules."
)
def command(fix: bool, strict: bool, output_format: str, **job_fields: Any) -> int:
    """Check library files and documents. Folders are searched; the default is this one.

    A document is checked against the library that its build would use, or -l.

    \b
    Example:
      refman lint
      refman lint --fix library.bib
      refman lint chapters -l library.bib --select unused-entry --ignore missing-field:Curie-1904
    """
    job = Job(**job_fields)
    if fix and "-" in job.paths:
        raise click.UsageError("--fix needs a file, not standard input")
    with spinner("Checking"):
        outcome, fixed = lint_and_fix(job) if fix else (lint(job), [])
    for finding in fixed:
        print(output.format_line(finding, "fixed"), file=sys.stderr)
    write_result(output.FORMATS[output_format](outcome.findings, RULES))
    report(outcome.problems)
    print(f"refman: {_summarize(outcome, fixed)}", file=sys.stderr)
    if any(problem.severity == "error" for problem in outcome.problems):
        return BAD_INPUT
    return options.status_of(outcome.problems, map(severity_of, outcome.findings), strict)


def _summarize(outcome: Outcome, fixed: Sequence[Finding]) -> str:
    kinds = {"library": outcome.libraries, "document": outcome.documents}
    checked = " and ".join(format_count(number, kind) for kind, number in kinds.items() if number)
    if not (checked or outcome.findings):
        return "no library or document was checked"
    found = output.count_findings(outcome.findings, RULES)
    fixable = sum(bool(finding.edit) for finding in outcome.findings)
    more = f"; {len(fixed)} fixed" if fixed else f"; --fix mends {fixable}" if fixable else ""
    return f"{found}{f' in {checked}' if checked else ''}{more}"
