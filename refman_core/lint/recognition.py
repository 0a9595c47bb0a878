"""Telling bibliographies from the other JSON and YAML files of a project."""

import re
from typing import Any

from refman_core import formats
from refman_core.formats.bibtex.vocabulary import CSL_TYPE_OF
from refman_core.formats.item_file import ItemFile
from refman_core.items import CROSSREF_TYPES
from refman_core.records import LibraryFile
from refman_core.text_file import TextFile
from refman_core.variables import BY_LOWER_CASE, TYPES

_TYPES = TYPES | CSL_TYPE_OF.keys() | CROSSREF_TYPES.keys() - {"other"}
# Types that blogs, calendars, players and maps use as well.
_COMMON_TYPES = ("article", "data", "document", "entry", "event", "image", "map", "post", "video")
_FIELD = r"""(?:^|[\s{,])["']?(?:%s)["']?\s*:"""


def says_so_by_name(path: str) -> bool:
    name = path.lower()
    return bool(re.search(r"\.csl\.\w+$", name)) or not name.endswith((".json", ".yaml", ".yml"))


def is_bibliography(source: LibraryFile) -> bool:
    if says_so_by_name(source.path) or not isinstance(source, ItemFile) or source.format == "ris":
        return True
    records = getattr(source, "records", source.raw)
    return any(isinstance(record, dict) and _is_record(record, len(records)) for record in records)


def _is_record(record: dict[str, Any], count: int) -> bool:
    names = {str(name).lower() for name in record}
    if not names & {"id", "title"}:
        return False
    if names & {"container-title", "journal", "booktitle"} or isinstance(
        record.get("issued"), dict
    ):
        return True
    is_all_csl = names <= BY_LOWER_CASE.keys()
    kind = record.get("type")
    if isinstance(kind, str) and kind in _TYPES:
        return is_all_csl or kind not in _COMMON_TYPES or bool(names & {"doi", "issued", "year"})
    if "type" in names:
        return {"id", "title"} <= names and is_all_csl and bool(names & {"author", "issued", "doi"})
    return ({"id", "title"} <= names and is_all_csl) or (
        {"title", "author", "year"} <= names and (count > 1 or "id" in names)
    )


def looks_like_bibliography(file: TextFile) -> bool:
    """For a file that cannot be parsed."""

    def has(names: str) -> bool:
        return bool(re.search(_FIELD % names, file.text, re.M))

    if says_so_by_name(file.path):
        return True
    kinds = "|".join(sorted(_TYPES - set(_COMMON_TYPES)))
    has_type = re.search(_FIELD % "type" + rf"""\s*["']?(?:{kinds})\b""", file.text, re.M)
    is_wrapped = formats.by_extension(file.path) == "csl-yaml" and has("references")
    return has("id|title") and bool(
        has_type or has("date-parts|container-title|DOI|family") or (is_wrapped and has("id"))
    )
