"""Where the entries and values of a BibTeX file stand in its text."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any

from refman_core.csl import identifiers
from refman_core.csl.date_checks import LAST_YEAR, YEAR
from refman_core.csl.dates import MONTHS, month_number
from refman_core.csl.items import split_list
from refman_core.csl.stages import RawItem
from refman_core.csl.variables import Item
from refman_core.formats.bibtex import formatter
from refman_core.formats.bibtex.database import Fields
from refman_core.formats.bibtex.parser import fields_of, parse_block, preamble_parts
from refman_core.formats.bibtex.people import split_names
from refman_core.formats.bibtex.reader import BibtexFile
from refman_core.formats.bibtex.syntax import Block, Field
from refman_core.formats.bibtex.tex_repairs import NAME_FIELDS
from refman_core.formats.bibtex.vocabulary import CSL_TYPE_OF, SYNONYMS, is_printed
from refman_core.formats.source_map import (
    Change,
    Entry,
    Link,
    NameText,
    Path,
    Place,
    RecordProblem,
    SourceMap,
    UndefinedMacro,
    WrittenDate,
)
from refman_core.syntax.positions import Edit, Finding, find_conflict_markers
from refman_core.syntax.tex import to_text
from refman_core.syntax.tex_symbols import unescape
from refman_core.system.problems import closest, listing, shorten
from refman_core.system.text_file import TextFile

# The fields that can stand for each variable that the rules read.
_FIELDS = {
    "title": ("title", "maintitle"),
    "author": ("author",),
    "editor": ("editor", "editora", "translator"),
    "issued": ("year", "date"),
    "status": ("pubstate",),
    "container-title": ("journal", "journaltitle", "shortjournal", "booktitle", "maintitle"),
    "event": ("eventtitle",),
    "volume": ("volume",),
    "page": ("pages",),
    "publisher": ("publisher", "school", "institution", "organization", "howpublished"),
    "note": ("note", "addendum", "howpublished"),
    **{name: (name.lower(),) for name in ("DOI", "ISBN", "ISSN", "PMID", "PMCID", "URL")},
}
_VARIABLES_OF = {
    field: [variable for variable, fields in _FIELDS.items() if field in fields]
    for fields in _FIELDS.values()
    for field in fields
}
_LABELS = {
    ("article-journal", "container-title"): "journal",
    ("chapter", "container-title"): "booktitle",
    ("paper-conference", "container-title"): "booktitle",
    ("thesis", "publisher"): "school or institution",
    ("report", "publisher"): "institution",
}
# Where a CSL type would ask for more than BibTeX and biblatex do.
_TYPES = CSL_TYPE_OF | {
    **dict.fromkeys(("periodical", "suppperiodical", "suppbook", "suppcollection"), "periodical"),
    **dict.fromkeys(("manual", "proceedings", "mvproceedings"), "collection"),
    "set": "set",
}
_LINKS = ("crossref", "xdata", "xref", "entryset")
_KNOWN_TYPES = {*_TYPES, *SYNONYMS, "misc", "preprint", "presentation"}
_STEMS = ("", "url", "event", "orig")
_DATE_FIELDS = frozenset(s + part for s in _STEMS for part in ("date", "year", "month", "day"))
_USUAL_YEAR = re.compile("(?:1[0-9]|20)[0-9]{2}")
# Spares most entries a second parse.
_MAY_HAVE_MACROS = re.compile(rf"""[=#]\s*+(?![{{"]|(?:[0-9]+|{"|".join(MONTHS)})\s*+[,}}])""")


class BibtexSourceMap(SourceMap):
    """The source map of a BibTeX file. A position is that of a record, not of a block."""

    linked: BibtexFile

    def __init__(self, file: TextFile, source: BibtexFile) -> None:
        super().__init__(file, source)
        self.database, self.places, self._unusual = source.database, source.places, source.unusual
        self._corrected = source.corrected
        self._first_uses: dict[tuple[str, str], int] = {}

    def block(self, position: int) -> Block:
        return self.database.blocks[self.places[position]]

    def fields(self, position: int) -> Fields:
        """Returns the entry's own fields, without those that it inherits."""
        return self.linked.whole.own_fields(self.linked.whole_places[position])

    def syntax_errors(self) -> Iterator[Finding]:
        yield from find_conflict_markers(self.lines)  # which would pass for text between entries
        for parsed in self._unusual.values():
            key = parsed.block.key if parsed.block and parsed.block.kind != "string" else ""
            name = shorten(key, 60)
            if error := parsed.error:
                message = (
                    f"cannot read {name or 'this'}: {error.reason.rstrip(',')}; mend the entry"
                )
                yield self.lines.finding("syntax", error.at, message, key)
            elif objection := parsed.objection:
                reason = f"{name}: {objection.reason}" if name else objection.reason
                message = f"{reason}, or Pandoc refuses the file"
                yield self.lines.finding("syntax", objection.at, message, key)

    def start(self, position: int) -> int:
        return self.block(position).start

    def may_repeat_fields(self, position: int) -> bool:
        block, count = self.block(position), len(self.fields(position))
        return block.text.count("=") > count and len(fields_of(block)) > count

    def schema_problems(self, entry: Entry) -> Iterator[RecordProblem]:
        """Reports an unknown type only if it is close to a known one: styles may add types."""
        kind = self.block(entry.position).kind
        if kind not in _KNOWN_TYPES and (near := _find_near_type(kind)):
            yield RecordProblem(
                (), f"{entry.name}'s type {kind} is not in BibTeX; did you mean {near}?"
            )

    def misread_values(self, entry: Entry) -> Iterator[RecordProblem]:
        """Reports a journal's macro or a database's label only in the first entry that has one."""
        corrections = self._corrected.corrections(self.places[entry.position])
        for field, _, effect, fix, is_habit in corrections:
            first = (
                self._first_uses.setdefault((field, effect), entry.position) if is_habit else None
            )
            if effect and first in (None, entry.position):
                scope = " (later entries are not listed)" if is_habit else ""
                message = f"in a build, {entry.name}'s {field} {shorten(effect, 150)}{scope}"
                yield RecordProblem((field,), message, fix or Change.NONE)
        if self.is_for_pandoc and self.linked is not self.source:
            yield from self._find_borrowed_values(entry)

    def _find_borrowed_values(self, entry: Entry) -> Iterator[RecordProblem]:
        alone = self.database.all_fields(self.places[entry.position])
        together = self._all_fields(entry.position)
        if names := [n for n, tex in together.items() if is_printed(n) and alone.get(n) != tex]:
            lacks = f"{entry.name} lacks the {listing(names, 3)} that another file gives it"
            advice = "Pandoc reads each file by itself, so move the parent or @string into this one"
            yield RecordProblem((), f"in a build, {lacks}; {advice}")

    def dates(self, entry: Entry) -> Iterator[WrittenDate]:
        """Yields the entry's date fields for checking, leaving out those that need no check."""
        fields = self.fields(entry.position)
        for name in sorted(_DATE_FIELDS & fields.keys()):
            text = fields[name].strip()
            if name.endswith("date"):
                yield WrittenDate(name, "edtf", text.strip("{}"))
            elif name.endswith("year"):
                is_made_by_tex = "\\" in text and YEAR.search(text)
                if not (_USUAL_YEAR.fullmatch(text) or is_made_by_tex):
                    yield WrittenDate(name, "text", to_text(text).replace("\u00a0", " "))
            elif not re.fullmatch("[0-9]{1,9}", text):
                continue  # styles print any words as they are
            elif name.endswith("month"):
                yield WrittenDate(name, "month", text)
            else:
                stem = name.removesuffix("day")
                month = month_number(fields.get(f"{stem}month", "")) or 1
                found = re.fullmatch("[0-9]{4}", fields.get(f"{stem}year", ""))
                # A wrong year is reported once.
                year = min(int(found[0]), LAST_YEAR) if found else 2000
                yield WrittenDate(name, "csl", {"date-parts": [[year, month, int(text)]]})

    def name_texts(self, entry: Entry) -> list[NameText]:
        fields = self.fields(entry.position)
        return [NameText(n, fields[n], split_names) for n in sorted(NAME_FIELDS & fields.keys())]

    def attached_files(self, entry: Entry) -> tuple[Path, list[str]]:
        field = self.fields(entry.position).get("file", "")
        return ("file",), _find_file_names(field)

    def undefined_macros(self, others: Sequence[SourceMap]) -> Iterator[UndefinedMacro]:
        blocks, macros = self.database.blocks, self.database.macros
        own = {block.key: block.line for block in blocks if block.kind == "string"}
        lent = (b for o in others if isinstance(o, BibtexSourceMap) for b in o.database.blocks)
        elsewhere = {*(block.key for block in lent if block.kind == "string"), *MONTHS}
        known = [*own, *elsewhere]
        for at, block in enumerate(blocks):
            circular = macros.circular_in(at) if block.kind != "preamble" else None
            key, whole = None if block.kind == "string" else block.key, None
            for field, index, name in _find_macros(block):
                if name != circular and (name.lower() in elsewhere or macros.is_defined(name, at)):
                    continue
                whole = whole or self._locate_block(block)
                place = (whole.named(field.name) or [whole])[-1]
                start = (place.named(index) or [place])[0].at
                later_line = own.get(name.lower())
                yield UndefinedMacro(name, start, key, name == circular, later_line, known)

    def links(self, entry: Entry) -> Iterator[Link]:
        fields = self.fields(entry.position)
        for name in filter(fields.__contains__, _LINKS):
            fault = self.linked.whole.fault(self.linked.whole_places[entry.position]) or ""
            is_inherited = name in ("crossref", "xdata") and not fault.startswith("the @string")
            yield Link(name, split_list(fields[name], ","), fault if is_inherited else None)

    def link_targets(self) -> list[str]:
        return [block.key for block in self.database.blocks if block.kind != "string"]

    def label(self, entry: Entry, variable: str) -> str:
        present = self._own_path(entry, (variable,))[0]
        return _LABELS.get((entry.item["type"], variable), str(present))

    def format_text(self, sort: bool) -> str:
        return formatter.format_text(self.file, self.database, sort)

    def _locate_block(self, block: Block) -> Place:
        start = block.start
        parsed = self._unusual.get(start) or parse_block(
            self.file.text, start, start + len(block.text)
        )
        members: list[tuple[str | int, Place]] = []
        for field, ((at, name_end), parts, end) in zip(parsed.fields, parsed.spans, strict=True):
            # With no parts, a repaired entry is offered no fix.
            inner = [] if parsed.objection else [Place(a, a, a, b) for a, b in parts]
            value = Place(at, name_end, parts[0][0] if parts else end, end, list(enumerate(inner)))
            members.append((field.name.lower(), value))
        key = Place(parsed.key[0], parsed.key[0], *parsed.key)
        return Place(start, start, start, parsed.end, [*members, ("@key", key)])

    def _items(self) -> Iterator[tuple[int, RawItem]]:
        for position, at in enumerate(self.places):
            block = self.database.blocks[at]
            if not block.fault:
                yield position, _make_rough_item(block.kind, self._all_fields(position))

    def _all_fields(self, position: int) -> Fields:
        return self.linked.whole.all_fields(self.linked.whole_places[position])

    def _place(self, position: int) -> Place:
        return self._locate_block(self.block(position))

    def _own_path(self, entry: Entry, path: Path) -> Path:
        if path == ("id",):
            return ("@key",)
        fields = self.fields(entry.position)
        special: Mapping[Path, tuple[str, ...]] = {
            ("custom", "arxiv_id"): ("eprint", "arxivid"),
            ("custom", "other-ids"): ("ids",),
        }
        names = special.get(path) or (_FIELDS.get(str(path[0])) if len(path) == 1 else None)
        return (next((name for name in names if name in fields), names[0]),) if names else path

    def _edit(self, entry: Entry, path: Path, trail: list[Place], fix: Any) -> Edit | None:
        value = trail[-1]
        old = self.file.text[value.start : value.end]
        if len(value.members) != 1 or re.search(r'[{}\\%#"]', fix):
            return None
        if old[0] not in '{"':
            return Edit(value.start, value.end, f"{{{fix}}}") if old.isdecimal() else None
        return Edit(value.start + 1, value.end - 1, fix)


map_source = BibtexSourceMap


@lru_cache
def _find_near_type(kind: str) -> str | None:
    return closest(kind, sorted(_KNOWN_TYPES), cutoff=0.85)


def _make_rough_item(kind: str, fields: Fields) -> RawItem:
    """Returns a rough CSL item for lint's rules.

    It is far quicker to make than `plain_item`, as only the title is turned from TeX into text.
    """
    item: Item = {"type": _TYPES.get(SYNONYMS.get(kind, kind), "document")}
    for name in sorted(fields.keys() & _VARIABLES_OF.keys()):
        if value := fields[name].strip():
            for variable in _VARIABLES_OF[name]:
                if variable not in item or name == _FIELDS[variable][0]:
                    item[variable] = unescape(value) if variable.isupper() else value
    if "title" in item:
        item["title"] = to_text(f"{item['title']} {fields.get('subtitle', '')}")
    elif item["type"] in ("book", "collection") and "booktitle" in fields:
        item["title"] = to_text(fields["booktitle"])
    if kind == "inbook" and "container-title" not in item and fields.keys() & {"chapter", "pages"}:
        item["container-title"] = item.get("title")  # in classic BibTeX, the title is the book's
    eprint = fields.get("eprint", "").strip()
    archive = (fields.get("eprinttype") or fields.get("archiveprefix", "")).strip("{} ").lower()
    if eprint and (archive == "arxiv" or (not archive and identifiers.arxiv_id(eprint))):
        item["custom"] = {"arxiv_id": eprint}
    elif fields.get("arxivid", "").strip():
        item["custom"] = {"arxiv_id": fields["arxivid"].strip()}
    elif eprint:
        item["archive"] = eprint
    return RawItem(item)


def _find_macros(block: Block) -> Iterator[tuple[Field, int, str]]:
    """Each use of a macro: its field, its number among the value's parts, and its name."""
    if block.kind == "preamble" and not block.fault:
        fields = [Field("", preamble_parts(block))]
    else:
        fields = fields_of(block) if _MAY_HAVE_MACROS.search(block.text) else []
    for field in fields:
        for index, part in enumerate(field.parts):
            if part[0] not in '{"' and not part.isdecimal():
                yield field, index, part


def _find_file_names(field: str) -> list[str]:
    """Returns the paths in a `file` field, leaving out URLs.

    The field has plain paths, or JabRef's and Mendeley's `description:path:type`, joined by `;`.
    """
    names = []
    for one in re.split(r"(?<!\\);", field.replace("$\\backslash$:", "\\:")):
        parts = re.split(r"(?<!\\):", one.strip())
        name = ":".join(parts[1:-1]) if len(parts) > 2 else one.strip()
        if name and "://" not in one.replace("\\:", ":"):
            names.append(re.sub(r"\{\\([_&%#])\}|\\([\\:;_&%#])", r"\1\2", name))
    return names
