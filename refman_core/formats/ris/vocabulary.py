"""The types of RIS, and the tags that hold each CSL variable, by type and by source."""

from collections.abc import Mapping
from functools import cache

Table = Mapping[str, tuple[str, ...]]

_TYPES = {
    "article-journal": "JOUR EJOUR JFULL INPR",
    "article": "ABST SER",
    "article-magazine": "MGZN",
    "article-newspaper": "NEWS",
    "bill": "BILL UNBILL",
    "book": "BOOK EBOOK EDBOOK CTLG",
    "chapter": "CHAP ECHAP",
    "classic": "CLSWK ANCIENT",
    "dataset": "DATA DBASE AGGR",
    "document": "GEN",
    "entry-dictionary": "DICT",
    "entry-encyclopedia": "ENCYC",
    "figure": "FIGURE CHART EQUA",
    "graphic": "ART",
    "hearing": "HEAR",
    "legal_case": "CASE",
    "legislation": "STAT",
    "manuscript": "UNPB MANSCPT",
    "map": "MAP",
    "motion_picture": "MPCT VIDEO ADVS",
    "musical_score": "MUSIC",
    "pamphlet": "PAMP",
    "paper-conference": "CPAPER CONF",
    "patent": "PAT",
    "personal_communication": "PCOMM ICOMM",
    "post-weblog": "BLOG",
    "regulation": "LEGAL",
    "report": "RPRT GOVDOC GRANT",
    "software": "COMP",
    "song": "SOUND",
    "speech": "SLIDE",
    "standard": "STAND",
    "thesis": "THES",
    "webpage": "ELEC WEB MULTI",
}
CSL_TYPE_OF = {code: csl for csl, codes in _TYPES.items() for code in codes.split()}
CODE_OF = {csl: codes.split()[0] for csl, codes in _TYPES.items()}


# The tags of each variable, in the order in which they are tried. The first is the one written.
_USUAL = {
    "author": "AU A1",
    "editor": "A2 ED",
    "collection-editor": "A3",
    "translator": "A4",
    "title": "TI T1 CT",
    "title-short": "ST",
    "container-title": "T2 JF JO BT",
    "container-title-short": "J2 JA JI J1 NL",
    "collection-title": "T3",
    "volume": "VL VO",
    "issue": "IS",
    "number": "M1",
    "number-of-volumes": "NV",
    "edition": "ET",
    "genre": "M3",
    "publisher": "PB",
    "publisher-place": "CY PP",
    "call-number": "CN",
    "language": "LA",
    "note": "N1",
    "abstract": "AB N2",
}
_PERIODICAL = {"container-title": "JF T2 JO BT", "issue": "IS M1", "number": "C7", "genre": ""}
_SERIES = {"container-title": "JF JO", "collection-title": "T3 T2"}
# Where a type differs. These follow EndNote's and Zotero's fields, as most exports do.
_BY_TYPE = {
    "article-journal": _PERIODICAL | {"issue": "IS", "number": "C7 M1", "edition": ""},
    "article-magazine": _PERIODICAL,
    "article-newspaper": _PERIODICAL | {"issue": "IS C2", "genre": "M3", "section": "SE"},
    "bill": {"editor": "ED", "authority": "T3", "collection-title": "", "section": "SE"},
    "book": _SERIES
    | {
        "editor": "ED A3",
        "collection-editor": "A2",
        "title": "TI T1 CT BT",
        "number": "",
        "collection-number": "SV M1",
    },
    "chapter": {
        "container-title": "BT T2 JF JO",
        "number": "",
        "collection-number": "SV",
        "chapter-number": "SE",
    },
    "dataset": {"editor": "ED", "translator": "", "edition": "", "version": "ET"},
    "legal_case": {
        "editor": "ED",
        "collection-editor": "",
        "translator": "",
        "container-title": "T2 A2",
        "number": "SV M1",
        "authority": "PB",
        "publisher": "",
        "edition": "",
    },
    "legislation": {"section": "SE"},
    "motion_picture": {"editor": "ED", "collection-editor": "", "producer": "A3", "translator": ""},
    "paper-conference": {
        "container-title": "C3 BT T2 JF JO",
        "event-title": "T2",
        "publisher-place": "C1 CY PP",
        "event-place": "CY",
        "number": "C7 M1",
        "translator": "",
    },
    "patent": {
        "editor": "ED",
        "collection-editor": "",
        "authority": "A2",
        "number": "SN IS M1",
        "issue": "",
        "volume": "",
        "edition": "",
    },
    "personal_communication": {"editor": "ED", "recipient": "A2"},
    "post-weblog": {"volume": "", "number": ""},
    "report": _SERIES | {"number": "SN M1", "collection-editor": "", "translator": ""},
    "software": {"edition": "", "version": "ET", "number": ""},  # M1 is the system that it runs on
    "standard": {"number": "SN M1"},
    "thesis": {
        "editor": "ED",
        "collection-editor": "",
        "container-title": "",
        "container-title-short": "",
        "division": "T2",
        "genre": "M3 VL",
        "volume": "",
    },
    "webpage": {"volume": "", "number": ""},
}
# Where a source differs, in any type that has the variable. Most put their own label in M3.
_BY_SOURCE = {
    "ebsco": {"genre": ""},
    "embase": {"genre": "", "number": "C7"},
    "ovid": {"genre": "", "number": "C7", "collection-editor": "", "note": ""},
    "rayyan": {"publisher-place": ""},
    "scopus": {"genre": "", "publisher-place": "CY PP", "translator": ""},
    # Its C1 and C3 hold the authors' addresses.
    "web-of-science": {
        "genre": "",
        "container-title": "T2 JF JO BT",
        "publisher": "PB PU",
        "publisher-place": "PI CY",
        "event-title": "CP",
    },
}
COUNTED_TYPES = ("book", "thesis")  # whose SP is the number of pages
# A record has each of these once at most.
SINGLE_TAGS = ("ID", "TI", "T1", "T2", "JF", "JO", "PY", "VL", "IS", "SP", "EP", "DO", "PB")
DATE_TAGS = {"issued": ("PY", "DA", "Y1"), "accessed": ("Y2",)}


@cache
def tags_for(kind: str = "", source: str = "") -> Table:
    """Returns the tags of each variable, for a CSL type and a name from `sources.identify`."""
    table = _USUAL | _BY_TYPE.get(kind, {})
    if kind != "thesis":  # whose M3 is its degree everywhere
        table |= {n: tags for n, tags in _BY_SOURCE.get(source, {}).items() if table.get(n)}
    if source and kind == "article-journal":  # databases give its country, and notices of comments
        table |= {"publisher-place": "", "collection-title": ""}
    return {variable: tuple(tags.split()) for variable, tags in table.items() if tags}


@cache
def tags_to_write(kind: str) -> Mapping[str, str]:
    """Returns the tag for each variable: the usual one, unless this type reads it as another."""
    usual, own = tags_for(), tags_for(kind)
    chosen: dict[str, str] = {}
    for variable in {**usual, **own}:
        tags = own.get(variable, ())
        first = usual.get(variable, tags)[0]
        if not tags:
            tags = () if any(first in others for others in own.values()) else (first,)
        elif first in tags and (kind, variable) != ("article-journal", "number"):
            tags = (first,)
        if tags and tags[0] not in chosen.values():
            chosen[variable] = tags[0]
    return chosen
