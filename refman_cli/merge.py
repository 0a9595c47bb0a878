"""`refman merge`: a three-way merge of libraries, which git can use as a merge driver."""

import os
import re

import click

from refman_cli import options
from refman_core import formats
from refman_core.csl.canonical import write_library
from refman_core.editing import merge_bases
from refman_core.editing.changes import are_same
from refman_core.editing.json_store import works_in
from refman_core.editing.libraries import is_bibtex
from refman_core.editing.merging import merge
from refman_core.export.overwriting import Output
from refman_core.formats.opening import encode_like, open_bytes
from refman_core.project.settings import load_settings
from refman_core.system import backups, files, safe_writes
from refman_core.system.console import report, write_result
from refman_core.system.problems import Problem, refusal
from refman_core.system.text_file import decode, read_bytes

_Versions = list[tuple[str, bytes]]  # the path and content of the base, ours and theirs


@click.command("merge", short_help="Merge two versions of a library; a git merge driver.")
@click.argument("base", type=click.Path())
@click.argument("ours", type=click.Path())
@click.argument("theirs", type=click.Path())
@click.option("-o", "--output", metavar="FILE", type=click.Path(), help="Write here, not to OURS.")
@click.option(
    "--prefer", type=click.Choice(["ours", "theirs"]), help="Who wins where no timestamp decides."
)
@options.overwrite
@options.dry_run
def command(
    base: str,
    ours: str,
    theirs: str,
    output: str | None,
    prefer: str | None,
    overwrite: bool,
    dry_run: bool,
) -> int:
    """Merge the changes that OURS and THEIRS made to BASE, field by field.

    A conflict exits 1, and still leaves a valid library.

    \b
    Example:
      refman merge base.json ours.json theirs.json -o merged.json
      git config merge.refman.driver 'refman merge %O %A %B'
    """
    versions = [(path, read_bytes(path)) for path in (base, ours, theirs)]
    data, problems = _merge(versions, prefer)
    path = output or ours
    if path == "-":
        write_result(decode(path, data).text)
    else:
        settings = load_settings()
        # A version that is merged into is rewritten as any library is: locked and backed up.
        old = next((content for name, content in versions if files.is_among(path, [name])), None)
        is_forced = overwrite and files.is_read_only(path)
        if old is None or dry_run or is_forced or not os.path.isfile(path):
            opened = (open_bytes(*version) for version in versions)
            sources = [each.source_map.source for each in opened if each.source_map]
            options.write_file(Output(path, sources, settings, overwrite, dry_run), data)
        else:
            report(backups.check_location(safe_writes.rewrite(path, old, data, settings)))
    report(problems)
    return options.status_of(problems)


def _merge(versions: _Versions, prefer: str | None) -> merge_bases.Result:
    paths, (base, ours, theirs) = zip(*versions, strict=True)
    is_for_latex = any(is_bibtex(*version) for version in versions)

    def merge_one(*contents: bytes) -> merge_bases.Result:
        named = list(zip(paths, contents, strict=True))
        return (_merge_bibtex if is_for_latex else _merge_json)(named, prefer)

    if merge_bases.is_joined(ours):  # and theirs is a third base
        return merge_bases.join_bases(ours, ours, theirs), []
    data, problems = merge_bases.merge_against_each(base, ours, theirs, merge_one)
    is_disputed = any(p.rule == "conflict" or (prefer and p.rule == "merge") for p in problems)
    if is_disputed and merge_bases.is_merging_bases(base, ours, theirs):
        # Should this be the last step after all, git must not take it for a success.
        note = Problem("conflict", "error", "the sides have two bases in conflict; both are used")
        return merge_bases.join_bases(base, ours, theirs), [note]
    return data, problems


def _merge_json(versions: _Versions, prefer: str | None) -> merge_bases.Result:
    opened = [open_bytes(*version) for version in versions]
    sides = list(map(works_in, opened))
    merged = merge(sides[0], sides[1], sides[2], prefer)
    # A result that is one of the two sides stays byte for byte what that side is.
    whole = [
        each.data
        for each, works in zip(opened[1:], sides[1:], strict=True)
        if works and are_same(works, merged.works)
    ]
    data = whole[0] if whole else encode_like(write_library(merged.works), opened[1], opened[2])
    notes = [note for each in opened if each.file for note in each.file.notes]
    return data, [*notes, *merged.problems]


def _merge_bibtex(versions: _Versions, prefer: str | None) -> merge_bases.Result:
    from refman_core.editing.bibtex import merging

    for path, data in versions:
        text = decode(path, data).text
        if re.search(r"(?m)^<{7} ", text):
            raise refusal("syntax", "a merge conflict is left here; choose one side first", path)
        if not is_bibtex(path, data) and formats.by_content(text):
            message = "the other versions are BibTeX, but this is not; convert it"
            raise refusal("format", message, path)
    return merging.merge(versions, prefer)
