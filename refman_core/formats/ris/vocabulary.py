"""The tags and types of RIS, with their CSL counterparts. The first of each is the one written."""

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

NAME_TAGS = {
    "author": ("AU", "A1"),
    "editor": ("A2", "ED"),
    "collection-editor": ("A3",),
    "translator": ("A4",),
}
TEXT_TAGS = {
    "title": ("TI", "T1", "CT"),
    "title-short": ("ST",),
    "container-title": ("T2", "JF", "JO", "BT"),
    "container-title-short": ("J2", "JA"),
    "collection-title": ("T3",),
    "volume": ("VL",),
    "issue": ("IS",),
    "number": ("M1",),
    "number-of-volumes": ("NV",),
    "edition": ("ET",),
    "genre": ("M3",),
    "publisher": ("PB",),
    "publisher-place": ("CY", "PP"),
    "call-number": ("CN",),
    "language": ("LA",),
    "DOI": ("DO",),
    "note": ("N1",),
    "abstract": ("AB", "N2"),
}
# EndNote and Zotero give some tags another meaning in a whole book.
BOOK_TAGS = {
    "editor": ("ED", "A3"),
    "collection-editor": ("A2",),
    "title": ("TI", "T1", "CT", "BT"),
    "container-title": ("JF", "JO"),
    "collection-title": ("T3", "T2"),
}
# A record has each of these once at most.
SINGLE_TAGS = ("ID", "TI", "T1", "T2", "JF", "JO", "PY", "VL", "IS", "SP", "EP", "DO", "PB")
DATE_TAGS = {"issued": ("DA", "PY", "Y1"), "accessed": ("Y2",)}
