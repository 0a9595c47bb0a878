"""A CITATION.cff file as a library: the software or data, and the work that it asks you to cite."""

from typing import Any
from unicodedata import normalize

from yaml import MappingNode

from refman_core.csl import dates
from refman_core.csl.names import Name
from refman_core.csl.stages import RawItem
from refman_core.csl.variables import TYPES, Item
from refman_core.formats.mapped_file import MappedFile, Reading, assemble, require_content
from refman_core.formats.mapped_file import unpack as unpack
from refman_core.formats.tagged.dates import as_csl, parse_date
from refman_core.formats.tagged.text import join_pages
from refman_core.syntax import yaml_nodes
from refman_core.system.problems import Problem, refusal
from refman_core.system.text_file import TextFile

_PREFERRED = "the authors ask you to cite this work, {}, so it is read as well"
Fields = dict[str, Any]

# The types that CSL has under another name.
_TYPES = """
    article:article-journal magazine-article:article-magazine newspaper-article:article-newspaper
    conference-paper:paper-conference conference:event proceedings:book edited-work:book manual:book
    catalogue:book data:dataset database:dataset blog:post-weblog website:webpage art:graphic
    dictionary:entry-dictionary encyclopedia:entry-encyclopedia government-document:report
    legal-case:legal_case legal-rule:regulation statute:legislation unpublished:manuscript
    personal-communication:personal_communication slides:speech sound-recording:song music:song
    video:motion_picture film-broadcast:motion_picture audiovisual:motion_picture serial:periodical
    historical-work:classic generic:document software-code:software software-container:software
    software-executable:software software-virtual-machine:software
"""
_CSL_TYPE_OF = {name: name for name in TYPES} | dict(pair.split(":") for pair in _TYPES.split())
_TEXTS = {
    "title": ("title",),
    "container-title": ("journal", "collection-title"),
    "collection-title": ("collection-title",),
    "volume-title": ("volume-title",),
    "version": ("version",),
    "edition": ("edition",),
    "volume": ("volume",),
    "issue": ("issue",),
    "number": ("number",),
    "number-of-volumes": ("number-volumes",),
    "number-of-pages": ("pages",),
    "section": ("section",),
    "genre": ("thesis-type",),
    "medium": ("medium",),
    "abstract": ("abstract",),
    "note": ("notes",),
    "DOI": ("doi",),
    "ISBN": ("isbn",),
    "ISSN": ("issn",),
    "PMCID": ("pmcid",),
    "URL": ("url", "repository-code", "repository", "repository-artifact"),
}
_ROLES = {
    "authors": "author",
    "editors": "editor",
    "editors-series": "collection-editor",
    "translators": "translator",
    "recipients": "recipient",
}
_NAME_PARTS = {
    "family-names": "family",
    "given-names": "given",
    "name-particle": "non-dropping-particle",
    "name-suffix": "suffix",
}


def read(file: TextFile, is_for_index: bool = False) -> MappedFile:
    """See `row.Reader`."""
    root = yaml_nodes.compose(file.text, file.path)
    if not isinstance(root, MappingNode):
        raise refusal("format", "not a CITATION.cff: expected fields such as title", file.path, 1)
    fields: dict[str, Any] = yaml_nodes.value_of(root)
    preferred = fields.pop("preferred-citation", None)
    records = [
        (root.start_mark.line + 1, require_content(to_reading(fields, "software"), file.text))
    ]
    if preferred is not None:
        line = yaml_nodes.entries(root)["preferred-citation"][0].start_mark.line + 1
        records.append((line, _read_preferred(preferred)))
    source = assemble(file, "cff", records)
    if any(source.keys[1:]):
        message = _PREFERRED.format(source.keys[1])
        source.notes = [
            *source.notes,
            Problem("format", "note", message, file.path, source.line(1)),
        ]
    return source


def _read_preferred(fields: object) -> Reading:
    if not isinstance(fields, dict):
        return Reading(str(fields), fault="preferred-citation needs fields such as title; mend it")
    return require_content(to_reading(fields, "document"), str(fields))


def to_reading(written: Fields, usual_type: str) -> Reading:
    """Returns the fields of the file, or of its preferred citation, as an item without an id."""
    fields = dict(written)
    kind = _CSL_TYPE_OF.get(str(fields.get("type")))
    item: Item = {"type": kind or usual_type}
    if kind:
        del fields["type"]
    is_part = kind in ("paper-conference", "chapter", "article-journal")
    for variable, names in _TEXTS.items():
        usable = names[:1] if variable == "container-title" and not is_part else names
        item[variable] = _take_text(fields, *usable)
    for name, role in _ROLES.items():
        item[role] = _take_people(fields, name)
    item["issued"] = _take_issued(fields)
    item["accessed"] = _take_date(fields, "date-accessed")
    item["page"] = join_pages(_take_text(fields, "start"), _take_text(fields, "end"))
    item["publisher"], item["publisher-place"] = _take_entity(fields, "publisher", "institution")
    item["event-title"], item["event-place"] = _take_entity(fields, "conference")
    if isinstance(keywords := fields.get("keywords"), list) and all(map(_as_text, keywords)):
        item["keyword"] = "; ".join(map(_as_text, fields.pop("keywords")))
    item["DOI"] = item["DOI"] or _find_doi(fields.get("identifiers"))
    urls = [url for name in _TEXTS["URL"] if (url := _take_text(fields, name))]
    rest = {name: value for name, value in fields.items() if value is not None}
    item["custom"] = _drop_empty({"additional_urls": urls, "cff": rest})
    return Reading(RawItem(_drop_empty(item)))


def _drop_empty(fields: Fields) -> Fields:
    return {name: value for name, value in fields.items() if value}


def _as_text(value: object) -> str:
    is_text = type(value) in (str, int, float)
    return normalize("NFC", " ".join(str(value).split())) if is_text else ""


def _take_text(fields: Fields, *names: str) -> str:
    name = next((name for name in names if _as_text(fields.get(name))), None)
    return _as_text(fields.pop(name)) if name else ""


def _take_people(fields: Fields, name: str) -> list[Name]:
    """Takes a list of names. It also stays as written if it says more, such as an ORCID."""
    written = fields.get(name)
    listed = written if isinstance(written, list) else [written]
    people = [person for each in listed if (person := _read_name(each))]
    if all(isinstance(each, dict) and each.keys() <= {"name", *_NAME_PARTS} for each in listed):
        del fields[name]
    return people


def _read_name(person: object) -> Name:
    if not isinstance(person, dict):
        return _drop_empty({"literal": _as_text(person)})
    name = _drop_empty({part: _as_text(person.get(own)) for own, part in _NAME_PARTS.items()})
    if "family" in name:
        return name
    whole = _as_text(person.get("name")) or name.get("given") or _as_text(person.get("alias"))
    return _drop_empty({"literal": whole})


def _take_entity(fields: Fields, *names: str) -> tuple[str, str]:
    """Takes the name and the city of the first of these that is there."""
    for name in names:
        if text := _take_text(fields, name):
            return text, ""
        if isinstance(entity := fields.get(name), dict) and _as_text(entity.get("name")):
            fields[name] = rest = dict(entity)
            found = _take_text(rest, "name"), _take_text(rest, "city", "location")
            fields[name] = rest or None
            return found
    return "", ""


def _take_issued(fields: Fields) -> dates.Date | None:
    year = _as_text(fields.get("year"))
    for name in ("date-published", "date-released"):
        if _as_text(fields.get(name)).startswith(year) and (date := _take_date(fields, name)):
            fields.pop("year", None)
            return date
    if not year.isdecimal() or len(year) > 4:
        return {"raw": _take_text(fields, "year")} if year else None
    del fields["year"]
    if month := dates.month_number(_as_text(fields.get("month"))):
        del fields["month"]
    return {"date-parts": [[int(year), month] if month else [int(year)]]}


def _take_date(fields: Fields, name: str) -> dates.Date | None:
    date = parse_date(_as_text(fields.get(name)))
    if date.year and date.is_whole:
        del fields[name]
    return as_csl(date) if date.year else None


def _find_doi(identifiers: object) -> str:
    """Returns the first DOI in the list. The list is kept, as it may have one for each version."""
    listed = identifiers if isinstance(identifiers, list) else []
    dois = (each for each in listed if isinstance(each, dict) and each.get("type") == "doi")
    return _as_text(next(dois, {}).get("value"))
