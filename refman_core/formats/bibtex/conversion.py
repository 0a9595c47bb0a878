"""Entries as CSL-JSON: Pandoc's reading, with all that Pandoc has no place for kept beside it."""

import re
from collections.abc import Sequence
from unicodedata import normalize

from refman_core.csl import items
from refman_core.csl.names import Name
from refman_core.csl.stages import RichItem
from refman_core.csl.variables import DATES, NAMES, Item, words
from refman_core.formats import pandoc_conversion
from refman_core.formats.bibtex.database import Database
from refman_core.formats.bibtex.habits import AS_WRITTEN, CorrectedDatabase
from refman_core.formats.bibtex.mapping import has_same_titles, plain_item
from refman_core.formats.bibtex.people import has_joined_names
from refman_core.formats.bibtex.preamble import expand_commands
from refman_core.formats.bibtex.syntax import Field, find_part_end, write_entry
from refman_core.formats.bibtex.tex_repairs import NAME_FIELDS, repair_tex
from refman_core.formats.bibtex.vocabulary import LANGUAGE_TAGS, SYNONYMS, babel_name
from refman_core.records.record import Converted
from refman_core.syntax.tex import find_lost_commands, to_text
from refman_core.system import pandoc

# Pandoc passes these on as typed. The plain item has them split, or without TeX escapes.
_FROM_PLAIN_VIEW = ("id", "keyword", "DOI", "ISBN", "ISSN", "PMID", "PMCID", "URL")
# Pandoc leaves out a field whose TeX it cannot parse.
_VITAL = words("title container-title author publisher")
_COMMAND = re.compile(r"\$|\\[A-Za-z]{2}")


def convert(
    database: Database, places: Sequence[int], path: str, language: str | None
) -> list[Converted]:
    """Returns the entries at the block positions `places` as CSL items, converted by Pandoc.

    Fields that Pandoc leaves out are added back. `path` names the file in errors, and `language` is
    the document's. Raises RefmanError if Pandoc fails.
    """
    text = "\n".join(_write_standalone(database, at) for at in places)
    reader = "bibtex" if database.classic else "biblatex"
    results = pandoc_conversion.to_csl(text, reader, len(places), path, language)
    return [_complete(result, database, at) for result, at in zip(results, places, strict=True)]


def convert_corrected(
    database: CorrectedDatabase, places: Sequence[int], path: str, language: str | None
) -> list[Converted]:
    """As `convert`, with the corrections of `habits`. Without Pandoc, the items are plain text."""
    if pandoc.find():
        results = convert(database, places, path, language)
    else:
        plain = (items.normalize(plain_item(database, at)) for at in places)
        results = [Converted(RichItem(item), "formatting") for item in plain]
    for at, result in zip(places, results, strict=True):
        written, own_fields = database.written, database.own_fields(at)
        if number := own_fields.get("art_number") or own_fields.get("article-number"):
            result.item.setdefault("number", to_text(number))  # in Scopus and Web of Science
        if not has_same_titles(database.all_fields(at), written.all_fields(at)):
            # A record keeps the uuid that it has in its file.
            own = items.normalize(plain_item(written, at, ("title", "custom")), ("uuid",))
            result.item["custom"]["uuid"] = own["custom"]["uuid"]
    return [r._replace(doubts=database.doubts(at)) for at, r in zip(places, results, strict=True)]


def _write_standalone(database: Database, position: int) -> str:
    """Returns the entry's text with its macros and inherited fields written out.

    Pandoc would take quadratic time to look the parents up itself.
    """
    fields = {n: tex for n, tex in database.all_fields(position).items() if AS_WRITTEN not in n}
    fields = expand_commands(fields, database.commands)
    for name in ("crossref", "xdata", "ids"):
        fields.pop(name, None)
    # Told nothing, Pandoc takes a title for English, and sets its nouns in lower case.
    spoken = babel_name(to_text(fields.get("language", "")))
    is_foreign = spoken and not LANGUAGE_TAGS[spoken].startswith("en")
    if spoken and is_foreign and not fields.keys() & {"langid", "hyphenation"}:
        fields["langid"] = spoken
    written = [Field(name, (_delimit(repair_tex(name, value)),)) for name, value in fields.items()]
    kind = database.blocks[position].kind
    return write_entry(SYNONYMS.get(kind, kind), "x", written)


def _delimit(value: str) -> str:
    braced = f"{{{value}}}"
    # Only a value that was in quotes can hold a spare }.
    return braced if find_part_end(braced, 0, len(braced)) == len(braced) else f'"{value}"'


def _protect_particles(name: Name, written: Name) -> Name:
    """Returns Pandoc's `name` with its particles as in `written`, the plain item's name.

    In CSL-JSON, citeproc looks for particles in a name unless it is told that there are none.
    """
    for particle, part in (("non-dropping-particle", "family"), ("dropping-particle", "given")):
        whole = written.get(part, "").replace("'", "’")
        if particle in name and name[particle] in whole and name.get(part) != whole:
            name = {p: text for p, text in name.items() if p != particle} | {part: whole}
    family, given = name.get("family", ""), name.get("given", "")
    if re.match(r"\W*\w+[ '’-]|\W", family) and not family[0].isupper():
        name = name | {"non-dropping-particle": name.get("non-dropping-particle", "")}
    if " " in given and given.split()[-1].islower():
        name = name | {"dropping-particle": name.get("dropping-particle", "")}
    return name


def _find_changed_fields(
    database: Database, position: int, kept: Item, has_loss: bool
) -> dict[str, str]:
    """Returns the fields to keep as written. Takes a title that needs no keeping out of `kept`."""
    own = database.own_fields(position)
    written = getattr(database, "written", database).own_fields(position)
    changed = {}
    if has_loss:
        names = (n for n in written if own.get(n) and n + AS_WRITTEN not in own)
        changed = {n: written[n] for n in names if _COMMAND.search(written[n])}
    # Rich text has the superscripts for which the plain item keeps the title.
    if find_lost_commands(kept.get("title", "")):
        changed["title"] = normalize("NFC", written.get("title", str(kept["title"])))
    else:
        kept.pop("title", None)
    return changed


def _complete(result: Converted, database: Database, position: int) -> Converted:
    """Adds to Pandoc's result what it left out, and notes any loss of markup or names."""
    plain, own = plain_item(database, position), database.own_fields(position)
    item = items.normalize(_merge_readings(result.item, plain))
    if unread := plain.keys() - item.keys():
        plain = plain_item(database, position, without=unread)
    # The uuid comes from the plain item, so that it does not depend on Pandoc or its version.
    custom = items.normalize(plain)["custom"]
    # What was changed on the way is also kept as it was written.
    people = expand_commands({n: own[n] for n in NAME_FIELDS & own.keys()}, database.commands)
    is_cut = any(n not in result.item for n in _VITAL & plain.keys())
    is_cut = is_cut or any(map(find_lost_commands, people.values()))
    loss = result.loss or ("markup" if is_cut else None)
    kept = custom.pop("bibtex", {})
    changed = _find_changed_fields(database, position, kept, bool(loss))
    for name in own.keys() & {"author", "editor"}:
        if has_joined_names(own[name]):
            loss, changed[name] = "names", own[name]
    if kept or changed:
        custom["bibtex"] = kept | changed
    order = dict.fromkeys(name for name in ("id", "type", *plain, *item) if name != "custom")
    return Converted(
        RichItem({name: item[name] for name in order if name in item}) | {"custom": custom}, loss
    )


def _merge_readings(theirs: Item, plain: Item) -> Item:
    """Returns Pandoc's item, with the plain item's values where those are fuller."""
    item = {name: value for name, value in theirs.items() if value not in ("", [])}
    item = {name: plain[name] for name in _VITAL & plain.keys()} | item
    for name in _FROM_PLAIN_VIEW:
        if name in plain and (name in item or name != "URL"):
            item[name] = plain[name]
    if item.get("genre") in ("phdthesis", "mathesis", "techreport"):
        item["genre"] = plain["genre"]  # Pandoc spells these out in English only
    # Pandoc takes any number for a month, and reads no month in words and no range in `year`.
    item |= {name: plain[name] for name in DATES & plain.keys()}
    for name in NAMES & item.keys() & plain.keys():
        if len(item[name]) == len(plain[name]):
            item[name] = list(map(_protect_particles, item[name], plain[name]))
    return item
