"""Leaving variables out of the BibTeX that a build hands over, by dropping their fields."""

from refman_core.csl.omitting import Omitted
from refman_core.formats.bibtex.database import Database
from refman_core.formats.bibtex.excerpt import drop_fields, join_blocks
from refman_core.formats.bibtex.mapping import find_sources
from refman_core.formats.bibtex.parser import fields_of
from refman_core.formats.bibtex.scanner import scan
from refman_core.formats.bibtex.syntax import Block, Field, write_entry
from refman_core.system.text_file import TextFile


def omit(file: TextFile, omitted: Omitted) -> str:
    """See `row.Omitter`.

    If an entry and the one that it inherits from are to lose different fields, the inherited fields
    are written into the entry, and the link is dropped.
    """
    blocks, is_classic = scan(file)[0], file.path.endswith(".bibtex")
    before = Database(blocks, file.path, is_classic)
    entries = [at for at, block in enumerate(blocks) if block.kind not in ("string", "preamble")]
    dropped = {at: find_sources(before, at, omitted(blocks[at].key)) for at in entries}
    changed = [drop_fields(block, dropped.get(at, ())) for at, block in enumerate(blocks)]
    after = Database(list(changed), file.path, is_classic)
    heirs = [at for at in entries if before.ancestors(at)]
    wanted = {
        at: {name: tex for name, tex in before.all_fields(at).items() if name not in dropped[at]}
        for at in heirs
    }
    wrong = {at for at in heirs if after.all_fields(at) != wanted[at]}
    for at in heirs:
        if wrong.intersection((at, *before.ancestors(at))):
            changed[at] = _write_out(changed[at], wanted[at])
    return join_blocks([block.text for block in changed])


def _write_out(block: Block, fields: dict[str, str]) -> Block:
    own = {field.name.lower(): field for field in fields_of(block)}
    names = [name for name in fields if name not in ("crossref", "xdata")]
    written = [own.get(name) or Field(name, (f"{{{fields[name]}}}",)) for name in names]
    return block._replace(text=write_entry(block.kind, block.key, written))
