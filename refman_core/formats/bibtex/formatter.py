"""The layout of BibTeX. Values, macros and comments stay as they are."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from refman_core.csl.items import split_list
from refman_core.formats.bibtex.database import Database
from refman_core.formats.bibtex.parser import FieldSpans, Parsed, fields_of, parse_block
from refman_core.formats.bibtex.scanner import scan
from refman_core.formats.bibtex.syntax import Block, find_part_end
from refman_core.system.problems import refusal
from refman_core.system.text_file import TextFile

# Names go into lower case, but for these, which arXiv and refman write so.
_MIXED_CASE = ("archivePrefix", "arxivId", "primaryClass")
_COMMENT = re.compile("%[^\n]*")


class _Piece(NamedTuple):
    """A block in its new layout. `position` is where it stood in the file."""

    position: int
    block: Block
    text: str  # with the comments that go with it


def format_text(file: TextFile, database: Database, sort: bool) -> str:
    """See `SourceMap.format_text`."""
    head, pieces, tail = _split_into_pieces(file.text, database.blocks)
    if sort:
        pieces = _sort(pieces, database)
    text = "\n\n".join(filter(None, (head, *_group_macros(pieces), tail)))
    text += "\n" if text else ""
    _verify(file, database, text, [piece.position for piece in pieces])
    return text


def _split_into_pieces(text: str, blocks: Sequence[Block]) -> tuple[str, list[_Piece], str]:
    """Returns the comments that open the file, its laid-out blocks, and the text after them.

    A comment goes with the block below it, or with the block on whose last line it starts.
    """
    head, done = "", 0
    pieces: list[_Piece] = []
    for block in blocks:
        above = _move_trailing_comment(text[done : block.start], pieces)
        if (
            not pieces
            and (top := re.match(r"(?s).*\n[ \t]*\n", above))
            and not _cuts_comment(top[0])
        ):
            head, above = top[0].strip(), above[top.end() :]
        gap = "\n\n" if re.search(r"\n[ \t]*\n\s*\Z", above[-200:]) else "\n"
        own, done = _format_block(text, block)
        whole = f"{above.strip()}{gap}{own}" if above.strip() else own
        pieces.append(_Piece(len(pieces), block, whole))
    return head, pieces, _move_trailing_comment(text[done:], pieces).strip()


def _move_trailing_comment(between: str, pieces: list[_Piece]) -> str:
    """Moves a comment on the last piece's closing line to that piece, and returns the rest."""
    remark = re.match(r"[ \t]*(%[^\n]*)", between) if pieces else None
    if not remark:
        return between
    pieces[-1] = pieces[-1]._replace(text=f"{pieces[-1].text} {remark[1].rstrip()}")
    return between[remark.end() :]


def _cuts_comment(text: str) -> bool:
    return text.count("{") != text.count("}") and "@comment" in text.lower()


def _group_macros(pieces: Sequence[_Piece]) -> Iterator[str]:
    """Yields the pieces' texts, joining consecutive macros with no empty line between them."""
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


def _format_block(text: str, block: Block) -> tuple[str, int]:
    """Returns the block in the new layout, and the offset at which it ends in `text`."""
    if block.kind == "preamble":
        opening = text.index("{", block.start)
        end = find_part_end(text, opening, len(text)) or len(text)
        return "@preamble" + text[block.start + len("@preamble") : end].lstrip(" \t"), end
    parsed = parse_block(text, block.start, len(text))
    lines = _format_lines(text, block, parsed)
    is_bare_macro = lines[0] == "@string{" and len(lines) == 2
    if is_bare_macro and not _find_comments(text, parsed.spans[0].end, parsed.end):
        return f"@string{{{lines[1].strip()}}}", parsed.end
    return "\n".join([*lines, "}"]), parsed.end


def _format_lines(text: str, block: Block, parsed: Parsed) -> list[str]:
    is_macro = block.kind == "string"
    lines = [f"@{block.kind}{{" + ("" if is_macro else f"{block.key},")]
    lines += (f"  {comment}" for _, comment in _find_comments(text, block.start, parsed.key[0]))
    done = parsed.key[1]
    for field in parsed.spans:
        _add_comments(lines, _find_comments(text, done, field.name[0]))
        lines += (f"  {comment}" for comment in _find_comments_inside(text, field))
        name = text[slice(*field.name)]
        name = name if is_macro or name in _MIXED_CASE else name.lower()
        value = " # ".join(_format_part(text[start:end]) for start, end in field.parts) or "{}"
        comma = "" if field is parsed.spans[-1] else ","
        lines.append(f"  {name} = {value}{comma}")
        done = field.end
    _add_comments(lines, _find_comments(text, done, parsed.end))
    return lines


def _format_part(part: str) -> str:
    if part[0] != '"' and not re.fullmatch("[0-9]+", part):
        return part
    braced = "{" + (part[1:-1] if part[0] == '"' else part) + "}"
    # A lone brace is text between quotes, but would end the value between braces.
    return braced if find_part_end(braced, 0, len(braced)) == len(braced) else part


def _find_comments(text: str, start: int, end: int) -> list[tuple[bool, str]]:
    """Returns the comments between two tokens, each with whether it is on the first one's line."""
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


def _find_comments_inside(text: str, field: FieldSpans) -> Iterator[str]:
    done = field.name[1]
    for start, end in (*field.parts, (field.end, field.end)):
        yield from (comment for _, comment in _find_comments(text, done, start))
        done = end


def _sort(pieces: Sequence[_Piece], database: Database) -> list[_Piece]:
    """Sorts by key, with macros and preambles first and the parents in `crossref` last.

    BibTeX wants a parent after the entries that name it.
    """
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


def _verify(file: TextFile, old: Database, text: str, order: Sequence[int]) -> None:
    """Raises RefmanError unless every block reads as it did, with its macros expanded."""
    path = file.path
    new = Database(scan(file._replace(text=text))[0], path)

    def content_of(database: Database, at: int) -> object:
        block = database.blocks[at]
        values = [(f.name.lower(), database.macros.expand(f.parts, at)) for f in fields_of(block)]
        return block.kind, block.key, values if block.kind != "preamble" else None

    for at, position in enumerate(order):
        if len(new.blocks) != len(order) or content_of(new, at) != content_of(old, position):
            block = old.blocks[position]
            is_sorted = list(order) != sorted(order)
            why = "a @string that it uses is defined twice or too late; mend that, or do not sort"
            message = f"{block.key} would read differently: {why if is_sorted else 'simplify it'}"
            raise refusal("layout", message, path, block.line)
