"""Which database wrote a RIS record."""

import re

from refman_core.formats.tagged.fields import Fields

# A record keeps these signs when it passes through EndNote or Zotero.
_SIGN_TAGS = ("DB", "DP", "AN", "UR", "L2", "M4")
_SIGNS = {
    "rayyan": "rayyan-",
    "citavi": "citavi",
    "ovid": "ovid",
    "scopus": "scopus",
    "embase": "embase",
    "web-of-science": "wos:|isi:|web of science",
    "ebsco": "ebsco",
    "proquest": "proquest",
    "lens": r"lens\.org",
    "pubmed": r"nlm$|pubmed$|medline$|pmc$",
}
_SIGN = re.compile("|".join(rf"(\b(?:{sign}))" for sign in _SIGNS.values()), re.M)
_SOURCES = tuple(_SIGNS)
_JSTOR = re.compile(r"(?i)\bjstor\b|\b10\.2307/|^Full publication date:")
_OVID_YEAR = re.compile("[0-9]{4}//")


def is_jstor(fields: Fields) -> bool:
    """Whether the record comes from JSTOR, or from elsewhere with JSTOR's link or DOI."""
    signs = (value for tag in ("DB", "DP", "UR", "DO", "C1") for value in fields.left.get(tag, ()))
    return any(map(_JSTOR.search, signs))


def identify(fields: Fields) -> str:
    """Returns the name of the database or program that the record comes from, or ""."""
    left = fields.left
    if left.keys().isdisjoint((*_SIGN_TAGS, "A1", "J9", "WE")):
        return ""
    signs = "\n".join([left[tag][0][:200] for tag in _SIGN_TAGS if tag in left]).lower()
    found = [sign.lastindex or 0 for sign in _SIGN.finditer(signs)]
    if found:
        return _SOURCES[min(found) - 1]
    if "A1" in left and _OVID_YEAR.fullmatch(fields.peek("Y1")):
        return "ovid"
    return "web-of-science" if "J9" in left or "WE" in left else ""
