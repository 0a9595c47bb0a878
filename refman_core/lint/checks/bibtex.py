"""Rules on the ties between BibTeX's blocks. A tie may lead to another file of the library."""

import re
from collections.abc import Iterator, Sequence

from refman_core.csl.dates import MONTHS
from refman_core.csl.items import split_list
from refman_core.formats.bibtex.parser import fields_of, preamble_parts
from refman_core.formats.bibtex.source_map import BibtexSheet
from refman_core.formats.bibtex.syntax import Block, Field
from refman_core.formats.source_map import Flaw
from refman_core.lint.findings import Finding
from refman_core.system.problems import closest, shorten

_LINKS = ("crossref", "xdata", "xref", "entryset")
# More than this many are one mistake, such as a file left out, and suggestions take time.
_MOST_SUGGESTIONS = 50
# Spares most entries a second parse.
_MAY_HAVE_MACROS = re.compile(rf"""[=#]\s*+(?![{{"]|(?:[0-9]+|{"|".join(MONTHS)})\s*+[,}}])""")


def undefined_strings(sheet: BibtexSheet, others: Sequence[BibtexSheet]) -> Iterator[Finding]:
    database = sheet.database
    own = {block.key: block for block in database.blocks if block.kind == "string"}
    known = {b.key for other in others for b in other.database.blocks if b.kind == "string"}
    known.update(MONTHS)
    advice: dict[str, str] = {}
    for at, block in enumerate(database.blocks):
        circular = database.macros.circular_in(at) if block.kind != "preamble" else None
        whole = None
        for field, index, word in _bare_words(block):
            if word == circular:
                said = "is defined in a circle; give one @string its text"
            elif word.lower() in known or database.macros.is_defined(word, at):
                continue
            elif word.lower() in own:
                said = f"is not defined until line {own[word.lower()].line}; move its @string up"
            else:
                if word not in advice:
                    is_worth = len(advice) < _MOST_SUGGESTIONS
                    advice[word] = _advice(word, [*own, *known] if is_worth else [])
                said = f"is defined by no @string; {advice[word]}"
            whole = whole or sheet.block_place(block)
            place = (whole.named(field.name) or [whole])[-1]
            start = (place.named(index) or [place])[0].at
            key = None if block.kind == "string" else block.key
            yield sheet.page.finding("undefined-string", start, f"{shorten(word, 40)} {said}", key)


def _bare_words(block: Block) -> Iterator[tuple[Field, int, str]]:
    is_preamble = block.kind == "preamble" and not block.fault
    for field in [Field("", preamble_parts(block))] if is_preamble else _with_bare_words(block):
        for index, part in enumerate(field.parts):
            if part[0] not in '{"' and not part.isdecimal():
                yield field, index, part


def _with_bare_words(block: Block) -> list[Field]:
    return fields_of(block) if _MAY_HAVE_MACROS.search(block.text) else []


def _advice(word: str, macros: list[str]) -> str:
    near = word[:3].lower() if word[:3].lower() in MONTHS else closest(word.lower(), macros, 0.8)
    return "define it, or put it in braces" + (f"; did you mean {near}?" if near else "")


def broken_crossrefs(sheet: BibtexSheet, others: Sequence[BibtexSheet]) -> Iterator[Finding]:
    keys: dict[str, str] | None = None
    for entry in sheet.entries:
        fields = sheet.fields(entry.position)
        for name in (name for name in _LINKS if name in fields):
            keys = keys or _keys([sheet, *others])
            for key in split_list(fields[name], ","):
                if keys.get(key) != key:
                    near = keys.get(key.lower())
                    advice = f"write {near}: case counts" if near else "add it, or mend the key"
                    said = f"{entry.name}'s {name} names {shorten(key, 60)}, which is not here"
                    yield sheet.finding(
                        "broken-crossref", entry, Flaw((name,), f"{said}; {advice}")
                    )
            if name in ("crossref", "xdata") and (fault := _inherited_fault(sheet, entry.position)):
                flaw = Flaw((name,), f"{entry.name} cannot be read: {fault}; mend that")
                yield sheet.finding("broken-crossref", entry, flaw)


def _keys(sheets: Sequence[BibtexSheet]) -> dict[str, str]:
    """Each key, under itself and in lower case."""
    keys = [b.key for sheet in sheets for b in sheet.database.blocks if b.kind != "string"]
    return {key.lower(): key for key in keys} | {key: key for key in keys}


def _inherited_fault(sheet: BibtexSheet, position: int) -> str | None:
    fault = sheet.database.fault(sheet.places[position])
    return None if fault and fault.startswith("the @string") else fault
