"""The layout of BibTeX. Values, macros and comments stay as they are."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from refman_core.csl.items import split_list
from refman_core.formats.bibtex.database import Database
from refman_core.formats.bibtex.parser import FieldSpans, Parsed, fields_of, parse_block
from refman_core.formats.bibtex.scanner import scan
from refman_core.formats.bibtex.source_map import BibtexSourceMap
from refman_core.formats.bibtex.syntax import Block, find_part_end
from refman_core.formats.source_map import SourceMap
from refman_core.system.problems import refusal

# Names go into lower case, but for these, which arXiv and refman write so.
_MIXED_CASE = ("archivePrefix", "arxivId", "primaryClass")
_COMMENT = re.compile("%[^\n]*")


class _Piece(NamedTuple):
    position: int
    block: Block
    text: str  # with the comments that go with it


def format_text(source_map: SourceMap, sort: bool) -> str:
    assert isinstance(source_map, BibtexSourceMap)
    head, pieces, tail = _pieces(source_map.file.text, source_map.database.blocks)
    if sort:
        pieces = _sorted(pieces, source_map.database)
    text = "\n\n".join(filter(None, (head, *_grouped(pieces), tail)))
    text += "\n" * bool(text)
    _verify(source_map, text, [piece.position for piece in pieces])
    return text


def _pieces(text: str, blocks: Sequence[Block]) -> tuple[str, list[_Piece], str]:
    """A comment goes with the block below it, or with the one on whose last line it starts."""
    head, done = "", 0
    pieces: list[_Piece] = []
    for block in blocks:
        above = _after_remark(text[done : block.start], pieces)
        if (
            not pieces
            and (top := re.match(r"(?s).*\n[ \t]*\n", above))
            and not _cuts_comment(top[0])
        ):
            head, above = top[0].strip(), above[top.end() :]
        gap = "\n\n" if re.search(r"\n[ \t]*\n\s*\Z", above[-200:]) else "\n"
        own, done = _block_text(text, block)
        whole = f"{above.strip()}{gap}{own}" if above.strip() else own
        pieces.append(_Piece(len(pieces), block, whole))
    return head, pieces, _after_remark(text[done:], pieces).strip()


def _after_remark(between: str, pieces: list[_Piece]) -> str:
    remark = re.match(r"[ \t]*(%[^\n]*)", between) if pieces else None
    if not remark:
        return between
    pieces[-1] = pieces[-1]._replace(text=f"{pieces[-1].text} {remark[1].rstrip()}")
    return between[remark.end() :]


def _cuts_comment(text: str) -> bool:
    return text.count("{") != text.count("}") and "@comment" in text.lower()


def _grouped(pieces: Sequence[_Piece]) -> Iterator[str]:
    """Macros that follow each other stand line under line."""
    group: list[str] = []
    for piece in pieces:
        is_macro = piece.block.kind == "string"
        if group and not (is_macro and piece.text.startswith("@string")):
            yield "\n".join(group)
            group = []
        if is_macro:
            group.append(piece.text)
        else:
            yield piece.text
    if group:
        yield "\n".join(group)


def _block_text(text: str, block: Block) -> tuple[str, int]:
    if block.kind == "preamble":
        opening = text.index("{", block.start)
        end = find_part_end(text, opening, len(text)) or len(text)
        return "@preamble" + text[block.start + len("@preamble") : end].lstrip(" \t"), end
    parsed = parse_block(text, block.start, len(text))
    lines = _lines(text, block, parsed)
    is_bare_macro = lines[0] == "@string{" and len(lines) == 2
    if is_bare_macro and not _gap(text, parsed.spans[0].end, parsed.end):
        return f"@string{{{lines[1].strip()}}}", parsed.end
    return "\n".join([*lines, "}"]), parsed.end


def _lines(text: str, block: Block, parsed: Parsed) -> list[str]:
    is_macro = block.kind == "string"
    lines = [f"@{block.kind}{{" + ("" if is_macro else f"{block.key},")]
    lines += (f"  {comment}" for _, comment in _gap(text, block.start, parsed.key[0]))
    done = parsed.key[1]
    for field in parsed.spans:
        _add_comments(lines, _gap(text, done, field.name[0]))
        lines += (f"  {comment}" for comment in _comments_inside(text, field))
        name = text[slice(*field.name)]
        name = name if is_macro or name in _MIXED_CASE else name.lower()
        value = " # ".join(_part(text[start:end]) for start, end in field.parts) or "{}"
        lines.append(f"  {name} = {value}{',' * (field is not parsed.spans[-1])}")
        done = field.end
    _add_comments(lines, _gap(text, done, parsed.end))
    return lines


def _part(part: str) -> str:
    if part[0] != '"' and not re.fullmatch("[0-9]+", part):
        return part
    braced = "{" + (part[1:-1] if part[0] == '"' else part) + "}"
    # A lone brace is text between quotes, but would end the value between braces.
    return braced if find_part_end(braced, 0, len(braced)) == len(braced) else part


def _gap(text: str, start: int, end: int) -> list[tuple[bool, str]]:
    """The comments between two tokens, and whether each is on the first one's line."""
    return [
        ("\n" not in text[start : found.start()], found[0].rstrip())
        for found in _COMMENT.finditer(text, start, end)
    ]


def _add_comments(lines: list[str], comments: list[tuple[bool, str]]) -> None:
    for is_remark, comment in comments:
        if is_remark and not lines[-1].lstrip().startswith("%"):
            lines[-1] += f" {comment}"
        else:
            lines.append(f"  {comment}")


def _comments_inside(text: str, field: FieldSpans) -> Iterator[str]:
    done = field.name[1]
    for start, end in (*field.parts, (field.end, field.end)):
        yield from (comment for _, comment in _gap(text, done, start))
        done = end


def _sorted(pieces: Sequence[_Piece], database: Database) -> list[_Piece]:
    """Macros first. BibTeX wants an entry that others name in `crossref` after them."""
    parents = {
        key.casefold()
        for piece in pieces
        if piece.block.kind not in ("string", "preamble")
        for key in split_list(database.own_fields(piece.position).get("crossref", ""), ",")
    }

    def rank(piece: _Piece) -> tuple[int, str]:
        if piece.block.kind in ("string", "preamble"):
            return 0, ""
        return 1 + (piece.block.key.casefold() in parents), piece.block.key.casefold()

    return sorted(pieces, key=rank)


def _verify(source_map: BibtexSourceMap, text: str, order: Sequence[int]) -> None:
    """Every block must read as it did, with its macros expanded."""
    old, path = source_map.database, source_map.file.path
    new = Database(scan(source_map.file._replace(text=text))[0], path)

    def meaning(database: Database, at: int) -> object:
        block = database.blocks[at]
        values = [(f.name.lower(), database.macros.expand(f.parts, at)) for f in fields_of(block)]
        return block.kind, block.key, values if block.kind != "preamble" else None

    for at, position in enumerate(order):
        if len(new.blocks) != len(order) or meaning(new, at) != meaning(old, position):
            block = old.blocks[position]
            is_sorted = list(order) != sorted(order)
            why = "a @string that it uses is defined twice or too late; mend that, or do not sort"
            message = f"{block.key} would read differently: {why if is_sorted else 'simplify it'}"
            raise refusal("layout", message, path, block.line)
