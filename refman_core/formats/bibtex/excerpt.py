"""Making a BibTeX file of some entries of a library, with all that they need."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from refman_core.csl.items import split_list
from refman_core.csl.keys import is_bibtex_key
from refman_core.formats.bibtex.database import Database
from refman_core.formats.bibtex.parser import fields_of
from refman_core.formats.bibtex.syntax import Block, Field, write_entry
from refman_core.formats.bibtex.vocabulary import is_printed
from refman_core.formats.losses import Losses
from refman_core.formats.row import Options
from refman_core.system.problems import Problem, place

_HELPERS = ("string", "preamble")


def copy_entries(database: Database, positions: Sequence[int], cited: Collection[str]) -> str:
    """Returns the text of a file with the entries at `positions` and the blocks that they need.

    `cited` has all cited keys. A former key that is among them is taken out of `ids`.
    """
    needed = database.needed_by([*positions, *_find_earlier_namesakes(database, positions)])
    return join_blocks([_write_block(database, at, cited) for at in needed])


def copy_linked_entries(
    chosen: Mapping[Database, Collection[int]], cited: Collection[str]
) -> dict[Database, str]:
    """Returns, for each file, what BibTeX needs of it to read the chosen entries of all files."""
    places = [(database, at) for database in chosen for at in range(len(database.blocks))]
    whole = Database([database.blocks[at] for database, at in places], "")
    own = {database: set(positions) for database, positions in chosen.items()}
    positions = [number for number, (database, at) in enumerate(places) if at in own[database]]
    texts: dict[Database, list[str]] = {database: [] for database in chosen}
    for number in whole.needed_by([*positions, *_find_earlier_namesakes(whole, positions)]):
        texts[places[number][0]].append(_write_block(whole, number, cited))
    return {database: join_blocks(each) for database, each in texts.items()}


def merge_entries(
    chosen: Sequence[tuple[Database, Mapping[int, str | None]]],
    cited: Collection[str],
    options: Options,
    losses: Losses,
) -> tuple[str, list[Problem]]:
    """Returns entries of several files as one text, and warnings on keys that differ only in case.

    `chosen` has each file's positions, with the key to give to an entry that has none.
    Macros and parents may come from any of the files, as they do when BibTeX reads them together.
    The entries keep the fields that styles print, and `options.keep_fields`. The fields that are
    dropped are added to `losses`.
    """
    is_build = options.replaces_library
    blocks: list[Block] = []
    paths: list[str] = []
    positions: list[int] = []
    for database, own in chosen:
        among: Sequence[int] = range(len(database.blocks))
        if len(chosen) == 1:
            among = database.needed_by([*own, *_find_earlier_namesakes(database, own)])
        for at in among:
            positions += [len(blocks)] if at in own else []
            blocks.append(_set_key(database.blocks[at], own.get(at)))
            paths.append(database.path)
    asked, whole = set(positions), Database(blocks, "")
    positions += _find_earlier_namesakes(whole, positions) if is_build else []
    wanted = {name.lower() for name in options.keep_fields}
    for at in whole.needed_by(positions):
        if blocks[at].kind not in _HELPERS:
            private = {n for n in whole.own_fields(at) if not (is_printed(n) or n in wanted)}
            losses.add_unprinted(blocks[at].key, private)
            blocks[at] = drop_fields(blocks[at], private)
    database = Database(blocks, "")
    needed = database.needed_by(positions)
    spare = _find_spare_definitions(database, needed, asked, is_build)
    kept = [at for at in needed if at not in spare]
    text = join_blocks([_write_block(database, at, cited) for at in kept])
    entries = [(paths[at], blocks[at]) for at in kept if blocks[at].kind not in _HELPERS]
    return text, list(_find_case_clashes(entries))


def _find_earlier_namesakes(database: Database, positions: Iterable[int]) -> list[int]:
    """The entries that BibTeX would print in the place of these.

    Of the entries with one key, in any letter case, BibTeX reads the first.
    """
    last = {database.blocks[at].key.lower(): at for at in sorted(positions)}
    return [
        other
        for at in last.values()
        if (key := database.blocks[at].key)
        for other in database.with_key_in_any_case(key)
        if other < at and not database.fault(other)
    ]


def _find_spare_definitions(
    database: Database, needed: Sequence[int], asked: Collection[int], is_build: bool
) -> set[int]:
    """The entries that were not asked for, and that another with their key makes needless."""
    by_key: dict[str, list[int]] = {}
    for at in needed:
        if database.blocks[at].kind not in _HELPERS:
            by_key.setdefault(database.blocks[at].key, []).append(at)
    spare: set[int] = set()
    for group in (group for group in by_key.values() if len(group) > 1):
        # Pandoc reads the last, so nothing may follow the entry that was asked for.
        winner = max(group, key=lambda at: (at in asked, at))
        meanings = {_content_of(database, at) for at in group if at <= winner}
        are_all_read = is_build and len(meanings) > 1
        spare.update(at for at in group if at > winner or (at < winner and not are_all_read))
    return spare.difference(asked)


def _content_of(database: Database, position: int) -> tuple[str, ...]:
    """Returns the entry's type and expanded fields, in a form that can be compared."""
    block = database.blocks[position]
    values = (
        f"{name.lower()}={database.macros.expand(parts, position)}"
        for name, parts in sorted(fields_of(block), key=lambda field: field.name.lower())
    )
    return (block.kind, *values)


def _find_case_clashes(entries: Iterable[tuple[str, Block]]) -> Iterator[Problem]:
    """A warning for each entry that BibTeX passes over because of a key in another letter case."""
    first: dict[str, tuple[str, Block]] = {}
    for path, block in entries:
        other_path, other = first.setdefault(block.key.lower(), (path, block))
        if other.key != block.key:
            instead = f"{other.key} at {place(other_path, other.line)}"
            message = f"BibTeX ignores letter case in keys, so for {block.key} it prints {instead}"
            yield Problem("duplicate-key", "warning", f"{message}; rename one", path, block.line)


def join_blocks(texts: list[str]) -> str:
    """Returns the text of a file with these blocks."""
    return "\n".join(f"{text}\n" for text in texts)


def _set_key(block: Block, key: str | None) -> Block:
    return (
        block._replace(key=key, text=write_entry(block.kind, key, fields_of(block)))
        if key
        else block
    )


def drop_fields(block: Block, names: Collection[str]) -> Block:
    """Returns the entry without the fields that have these names, which are in lower case."""
    if not names:
        return block
    fields = [field for field in fields_of(block) if field.name.lower() not in names]
    return block._replace(text=write_entry(block.kind, block.key, fields))


def _write_block(database: Database, position: int, cited: Collection[str]) -> str:
    """Returns a block's text, rewritten only if its key is invalid or a former key is cited."""
    block = database.blocks[position]
    if block.kind in _HELPERS:
        return block.text
    ids = split_list(database.own_fields(position).get("ids", ""), r",\s")
    # Pandoc lets a former key win over another entry's real key, which would cite the wrong work.
    free = [key for key in ids if key == block.key or key not in cited]
    if free == ids and is_bibtex_key(block.key):
        return block.text
    fields = [field for field in fields_of(block) if field.name.lower() != "ids"]
    fields += [Field("ids", ("{" + ",".join(free) + "}",))] if free else []
    return write_entry(
        block.kind, block.key if is_bibtex_key(block.key) else f"line-{block.line}", fields
    )
