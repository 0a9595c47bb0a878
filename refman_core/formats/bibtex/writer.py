"""Writing CSL items as `bibtex`, `bibtex+`, `natbib` or `biblatex`."""

import hashlib
import os
import re
import unicodedata
from collections.abc import Sequence

from refman_core.csl.dates import Date
from refman_core.csl.stages import RichItem
from refman_core.formats.bibtex import letters
from refman_core.formats.bibtex.dialects import DIALECTS, NARROW_FIELDS, OPTIONAL_FIELDS, Dialect
from refman_core.formats.bibtex.entries import BODIES, Entry, Value, add_kept_fields, list_members
from refman_core.formats.bibtex.syntax import Field, write_entry
from refman_core.formats.bibtex.tex_repairs import VERBATIM_FIELDS
from refman_core.formats.losses import Losses
from refman_core.formats.row import Options
from refman_core.records.attachments import main_document
from refman_core.system.problems import Problem, listing, shorten

_FIRST_FIELDS = """
    author editor title booktitle maintitle journal journaltitle year month date volume
    number pages edition series type school institution organization publisher
    howpublished address location
"""
_UNPRINTED = {*VERBATIM_FIELDS, *OPTIONAL_FIELDS.values(), "ids"}
_ORDER = {name: rank for rank, name in enumerate(_FIRST_FIELDS.split())}


def write(works: Sequence[RichItem], options: Options) -> tuple[str, list[Problem]]:
    dialect = DIALECTS[options.format]
    texts, problems = write_entries(works, options, dialect)
    needed = letters.find_t1_commands("".join(texts))
    if needed and not dialect.is_narrow:
        texts.insert(0, letters.write_t1_preamble(needed))
    return "\n".join(texts), problems


def write_entries(
    works: Sequence[RichItem], options: Options, dialect: Dialect
) -> tuple[list[str], list[Problem]]:
    """Returns the text of each work's entry, and any problems."""
    wanted = [name.lower() for name in options.keep_fields]
    keys = {work["id"] for work in works}
    texts, problems, losses = [], [], Losses(options)
    characters = _CharacterNotes(dialect)
    for number, work in enumerate(works):
        entry = Entry(work, dialect, wanted)
        fields = add_kept_fields(entry.fields, work, dialect, wanted)
        if dialect.is_narrow:
            fields = _narrow(fields, wanted)
        if options.format == "bibtex+":
            base = options.attachments or os.path.dirname(options.records[number].file)
            attached, more = _document_fields(work, base)
            fields |= {name: Value(text) for name, text in attached.items()}
            problems += more
        if "ids" in fields:  # biber stops at a former key that is another entry's key
            free = [key for key in fields["ids"].tex.split(",") if key not in keys]
            fields["ids"] = fields["ids"]._replace(tex=",".join(free))
        members = list_members(work) if dialect.is_biblatex else []
        is_set = bool(members) and keys.issuperset(members)
        if is_set:
            fields["entryset"] = Value(",".join(members))
        variables = {value.variable for value in fields.values()}
        said = {*variables, *fields, *BODIES, "journal"}
        if _has_month(work.get("issued", {})):
            said.add("month")
        losses.add(work, said, None if dialect.is_biblatex else 2, entry.cut_dates)
        characters.add(work["id"], fields)
        texts.append(_format_entry("set" if is_set else entry.kind, work["id"], fields))
    clashes = [] if dialect.is_biblatex else _find_case_clashes(keys)
    # A build may be for any engine, and its template chooses the font.
    notes = [] if options.purpose == "build" else characters.notes()
    return texts, problems + clashes + losses.notes() + notes


class _CharacterNotes:
    """Collects the characters at which pdfLaTeX would stop, with the first work that has each."""

    def __init__(self, dialect: Dialect) -> None:
        self._dialect = dialect
        self._unknown: dict[str, str] = {}
        self._in_t1: list[str] = []

    def add(self, key: str, fields: dict[str, Value]) -> None:
        printed = {name: value.tex for name, value in fields.items() if name not in _UNPRINTED}
        text = " ".join(printed.values())
        for character in letters.find_unknown(text):
            self._unknown.setdefault(character, key)
        # A @preamble takes effect too late for a citation or a label that has part of a name.
        names = printed.get("author") or printed.get("editor", "")
        early = text if self._dialect.is_narrow else names
        if letters.find_t1_commands(early):
            self._in_t1.append(key)

    def notes(self) -> list[Problem]:
        messages = []
        if self._unknown:
            found = listing([f"{_show(each)} ({key})" for each, key in self._unknown.items()], 5)
            messages.append(f"pdfLaTeX cannot typeset {found}; use LuaLaTeX or XeLaTeX")
        if self._in_t1:
            messages.append(
                f"LaTeX's default font lacks a letter in {listing(self._in_t1, 4)}; "
                r"with pdfLaTeX, add \usepackage[T1]{fontenc}"
            )
        return [Problem("character", "note", message) for message in messages]


def _show(character: str) -> str:
    is_visible = character.isprintable() and not unicodedata.combining(character)
    return character if is_visible else f"U+{ord(character):04X}"


def _narrow(fields: dict[str, Value], wanted: Sequence[str]) -> dict[str, Value]:
    return {n: v for n, v in fields.items() if n in NARROW_FIELDS or n in wanted or not v.tex}


def _has_month(date: Date) -> bool:
    """Whether the date says what a kept `month` field would."""
    return bool(date.get("season")) or any(end[1:] for end in date.get("date-parts", ()))


def _format_entry(kind: str, key: str, fields: dict[str, Value]) -> str:
    written = [
        Field(name, (value.tex if value.is_macro else f"{{{value.tex}}}",))
        for name, value in sorted(fields.items(), key=lambda f: _ORDER.get(f[0], len(_ORDER)))
        if value.tex
    ]
    return write_entry(kind, key, written) + "\n"


def _find_case_clashes(keys: set[str]) -> list[Problem]:
    groups: dict[str, list[str]] = {}
    for key in sorted(keys):
        groups.setdefault(key.lower(), []).append(key)
    pairs = [" and ".join(group) for group in groups.values() if len(group) > 1]
    message = f"BibTeX takes keys that differ only in case for one: {listing(pairs, 4)}; rename one"
    return [Problem("duplicate-key", "warning", message)] if pairs else []


def _document_fields(item: RichItem, base: str) -> tuple[dict[str, str], list[Problem]]:
    """Returns the `hash` and `file` fields for the item's main attachment, and any problems.

    `base` is the attachments folder. There are no fields if the item has no usable file there.
    """
    path, outside = main_document(item, base)
    advice = "move the file there, or set `attachments`"
    said = [f"{shorten(name)} is outside the attachments folder; {advice}" for name in outside]
    fields = {}
    if not (path or outside) and item["custom"].keys() & {"attachments", "fulltext"}:
        message = f"{item['id']}: its attached file is not in {base or '.'}; set `attachments`"
        return {}, [Problem("attachment", "note", message)]
    if path and re.search(r"[{}\\\x00-\x1f]", path.replace(os.sep, "/")):
        said.append(f"BibTeX cannot hold the path {shorten(path)}; rename the file")
    elif path:
        try:
            with open(path, "rb") as stream:
                digest = hashlib.file_digest(stream, "sha256").hexdigest()
            fields = {"hash": digest, "file": mendeley_path(path.replace(os.sep, "/"))}
        except OSError as error:
            said.append(f"cannot read {shorten(path)} ({error.strerror}); check its permissions")
    key = item.get("id", "")
    return fields, [Problem("attachment", "warning", f"{key}: {text}") for text in said]


def mendeley_path(path: str) -> str:
    """Returns Mendeley's `:path:type` for an absolute path that has forward slashes."""
    escaped = re.sub("[:;]", r"\\\g<0>", path)
    return f":{escaped}:{re.sub('[^a-z0-9]', '', os.path.splitext(path)[1].lower())}"
