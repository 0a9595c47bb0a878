"""EndNote's records, whose fields are those that it writes to RIS, under other names."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from refman_core.csl.keys import is_plain
from refman_core.formats.mapped_file import Reading
from refman_core.formats.ris import mapping
from refman_core.formats.tagged.lines import Lines
from refman_core.formats.tagged.text import is_remark

# The RIS code of each type, with EndNote's number and names for it.
_TYPES = """
    GEN 13 Generic | JOUR 17 Journal Article, Journal | BOOK 6 Book | CHAP 5 Book Section, Chapter
    | EDBOOK 28 Edited Book | CONF 10 Conference Proceedings, Conference
    | THES 32 Thesis, Dissertation | EQUA 39 Equation
    | CPAPER 47 Conference Paper | RPRT 27 Report | ELEC 12 Web Page, Electronic Source
    | EJOUR 43 Electronic Article | EBOOK 44 Electronic Book | ECHAP 60 Electronic Book Section
    | MGZN 19 Magazine Article | NEWS 23 Newspaper Article | PAT 25 Patent | DATA 59 Dataset
    | COMP 9 Computer Program | UNPB 34 Unpublished Work | MANSCPT 36 Manuscript | MAP 20 Map
    | ART 2 Artwork | ADVS 3 Audiovisual Material | BILL 4 Bill | CASE 7 Case | CTLG 8 Catalog
    | HEAR 14 Hearing | MPCT 21 Film or Broadcast | PAMP 24 Pamphlet | STAT 31 Statute
    | PCOMM 26 Personal Communication | FIGURE 37 Figure | CHART 38 Chart or Table
    | DBASE 45 Online Database | GOVDOC 46 Government Document | MULTI 48 Online Multimedia
    | CLSWK 49 Classical Work | LEGAL 50 Legal Rule or Regulation | ANCIENT 51 Ancient Text
    | DICT 52 Dictionary | ENCYC 53 Encyclopedia | GRANT 54 Grant | AGGR 55 Aggregated Database
    | BLOG 56 Blog | SER 57 Serial | STAND 58 Standard | MUSIC 61 Music | SOUND - Audio, Podcast
"""
_CODES = {
    name.lower(): code
    for code, number, names in (" ".join(row.split()).split(" ", 2) for row in _TYPES.split("|"))
    for name in (number, *names.split(", "))
}
_HAVE_ISSUES = ("JOUR", "EJOUR", "MGZN", "NEWS", "CONF", "CPAPER")


def to_reading(fields: Lines, tags: Mapping[str, str]) -> Reading:
    """Returns a record as an item without an id. `tags` has the RIS tag for each field's name.

    Fields with no place in CSL go to `custom.endnote`, under their own names.
    """
    lines = [(tags.get(name, name), value) for name, value in fields]
    names = {tags.get(name, name): name for name, _ in reversed(fields)}
    kind = next((value for tag, value in lines if tag == "TY"), "")
    code = _CODES.get(kind.lower(), "JOUR" if not kind and "JF" in names else "")
    lines = [("TY", code), *(line for line in lines if line[0] != "TY")] if code else lines
    # One field, called Number, is the issue of a periodical and the number of anything else.
    if "M1" in names and (code in _HAVE_ISSUES or (code in ("", "GEN") and "VL" in names)):
        lines = [
            ("IS" if tag == "M1" and not is_remark(value) else tag, value) for tag, value in lines
        ]
        names.setdefault("IS", names["M1"])
    return mapping.to_reading(lines, "endnote", names)


def with_labels_as_keys(
    records: Iterable[tuple[int, Reading]], name: str
) -> list[tuple[int, Reading]]:
    """Gives a record its label as its key, if that is like a key, as `Smith2020` is, and unique.

    Others use the label to sort records into groups. `name` is the label's field.
    """

    def label_of(item: Any) -> str:
        kept = item.get("custom", {}).get("endnote", {}) if isinstance(item, dict) else {}
        return str(kept.get(name, [""])[0])

    placed = list(records)
    labels = [label_of(reading.item) for _, reading in placed]
    counts = Counter(label.lower() for label in labels)
    for label, (_, reading) in zip(labels, placed, strict=True):
        is_key = (
            label[:1].isalpha() and any(map(str.isdecimal, label)) and counts[label.lower()] == 1
        )
        if is_key and is_plain(label.replace(":", "")) and isinstance(reading.item, dict):
            reading.item["id"] = label
    return placed
