"""`refman init`: setting a project up."""

import click

from refman_cli import options
from refman_core.editing.libraries import can_change
from refman_core.project import setup
from refman_core.project.boundary import Boundary
from refman_core.project.settings import load_settings
from refman_core.system import files, safe_writes
from refman_core.system.console import report, write_result
from refman_core.system.problems import Problem, refusal
from refman_documents.init import plan_project


@click.command("init", short_help="Set a project up for refman.")
@options.library
@click.option("--hooks", is_flag=True, help="Add the pre-commit hooks.")
@click.option("--merge-driver", is_flag=True, help="Have git merge the library with refman.")
@options.dry_run
def command(libraries: tuple[str, ...], hooks: bool, merge_driver: bool, dry_run: bool) -> int:
    """Name the project's library where that is needed, and add refman to a Quarto project.

    Comments in the files stay. A second run changes nothing.

    \b
    Example:
      refman init --dry-run
      refman init -l refs/library.bib --hooks --merge-driver
    """
    settings, plan = load_settings(), setup.Plan()
    named, notes = plan_project(plan, libraries, settings)
    if hooks:
        plan.add_hooks(setup.find_repository())
    if merge_driver:
        if not (merged := list(filter(can_change, named))):
            message = "the merge driver needs a CSL-JSON or BibTeX library; name one with -l FILE"
            raise refusal("no-library", message)
        plan.add_merge_attributes(setup.find_repository(), merged)
    for change in plan.changes:
        Boundary(named=settings.user_paths).check(change.path)
    git_settings = list(setup.find_missing_git_settings()) if merge_driver else []
    made, changed, chosen = "created", "changed", "set"
    if dry_run:
        made, changed, chosen = "would create", "would change", "would set"
    for path, old, new, summary in plan.changes:
        if old is None and not dry_run:
            files.write_bytes(path, new)
        elif not dry_run:
            safe_writes.rewrite(path, old, new, settings)
        write_result(f"{made if old is None else changed} {path}: {summary}\n")
    for name, value in git_settings:
        if not dry_run:
            setup.set_git_setting(name, value)
        write_result(f"{chosen} git's {name}\n")
    if not (plan.changes or git_settings):
        write_result(f"nothing to change{'; the library is ' * bool(named)}{', '.join(named)}\n")
    report([Problem("usage", "note", note) for note in notes])
    return 0
