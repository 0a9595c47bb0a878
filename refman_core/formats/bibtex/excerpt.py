"""Some entries of a file as a file of their own."""

from collections.abc import Collection, Mapping, Sequence

from refman_core.formats.bibtex.database import Database
from refman_core.formats.bibtex.syntax import Block, Field, entry_text, fields_of, is_key
from refman_core.formats.bibtex.vocabulary import CITATION_FIELDS
from refman_core.formats.losses import Losses
from refman_core.items import split_list


def as_written(database: Database, positions: Sequence[int], cited: Collection[str]) -> str:
    return _file([_text(database, at, cited) for at in database.needed_by(positions)])


def merged(
    chosen: Sequence[tuple[Database, Mapping[int, str | None]]],
    cited: Collection[str],
    keep_fields: Collection[str],
    losses: Losses,
) -> str:
    """Entries of several files as one file, which defines no key twice.

    `chosen` has each file's positions, with the key to give to an entry that has none.
    Macros and parents may come from any of the files, as they do when BibTeX reads them together.
    The entries keep their citation fields only, and `keep_fields`.
    """
    blocks: list[Block] = []
    positions: list[int] = []
    for database, own in chosen:
        for at in database.needed_by(own) if len(chosen) == 1 else range(len(database.blocks)):
            positions += [len(blocks)] if at in own else []
            blocks.append(_with_key(database.blocks[at], own.get(at)))
    kept = CITATION_FIELDS | {name.lower() for name in keep_fields}
    whole = Database(blocks, "")
    for at in whole.needed_by(positions):
        if blocks[at].kind not in ("string", "preamble"):
            losses.add_names(blocks[at].key, whole.own_fields(at).keys() - kept)
            blocks[at] = _with_fields(blocks[at], kept)
    database = Database(blocks, "")
    needed, asked = database.needed_by(positions), set(positions)
    # An entry that is only another's parent gives way to a later one, or to one that was asked for.
    ranked = sorted(needed, key=lambda at: at in asked)
    winners = {blocks[at].key: at for at in ranked if blocks[at].kind not in ("string", "preamble")}
    return _file(
        [
            _text(database, at, cited)
            for at in needed
            if at in asked
            or blocks[at].kind in ("string", "preamble")
            or winners[blocks[at].key] == at
        ]
    )


def _file(texts: list[str]) -> str:
    return "\n".join(f"{text}\n" for text in texts)


def _with_key(block: Block, key: str | None) -> Block:
    return (
        block._replace(key=key, text=entry_text(block.kind, key, fields_of(block)))
        if key
        else block
    )


def _with_fields(block: Block, kept: Collection[str]) -> Block:
    fields = fields_of(block)
    last = {field.name.lower(): field for field in fields if field.name.lower() in kept}
    if len(last) == len(fields):
        return block
    return block._replace(text=entry_text(block.kind, block.key, last.values()))


def _text(database: Database, position: int, cited: Collection[str]) -> str:
    block = database.blocks[position]
    if block.kind in ("string", "preamble"):
        return block.text
    ids = split_list(database.own_fields(position).get("ids", ""), r",\s")
    # Pandoc lets a former key win over another entry's real key, which would cite the wrong work.
    free = [key for key in ids if key == block.key or key not in cited]
    if free == ids and is_key(block.key):
        return block.text
    fields = [field for field in fields_of(block) if field.name.lower() != "ids"]
    fields += [Field("ids", ("{" + ",".join(free) + "}",))] if free else []
    return entry_text(block.kind, block.key if is_key(block.key) else f"line-{block.line}", fields)
