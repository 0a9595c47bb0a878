"""What each written kind of BibTeX calls a CSL type and a CSL variable."""

from typing import NamedTuple

from refman_core.formats.bibtex.escaping import Style

NARROW_FIELDS = (
    *("title", "year", "author", "journal", "volume", "number", "month", "pages", "booktitle"),
    *("editor", "edition", "doi", "isbn", "publisher", "institution", "address", "url"),
    *("archivePrefix", "arxivId", "eprint"),
)


class Dialect(NamedTuple):
    """How one kind of BibTeX writes text, and its names for CSL's types and variables."""

    style: Style
    types: dict[str, str]  # from CSL's; any other is misc
    fields: dict[str, str]  # by variable, where the field does not depend on the entry's type
    is_biblatex: bool = False
    is_narrow: bool = False


CLASSIC_TYPES = {
    **dict.fromkeys(("article-journal", "article-magazine", "article-newspaper"), "article"),
    **dict.fromkeys(("review", "review-book"), "article"),
    **dict.fromkeys(("book", "classic"), "book"),
    **dict.fromkeys(("chapter", "entry", "entry-dictionary", "entry-encyclopedia"), "incollection"),
    "manuscript": "unpublished",
    "paper-conference": "inproceedings",
    "report": "techreport",
    "thesis": "phdthesis",
}
_BIBLATEX_TYPES = CLASSIC_TYPES | {
    **dict.fromkeys(("entry", "entry-dictionary", "entry-encyclopedia"), "inreference"),
    **dict.fromkeys(("article", "post", "post-weblog", "webpage"), "online"),
    **dict.fromkeys(("bill", "legislation", "regulation"), "legislation"),
    **dict.fromkeys(("broadcast", "motion_picture"), "video"),
    **{name: name for name in ("dataset", "patent", "report", "software", "thesis", "periodical")},
    "graphic": "artwork",
    "legal_case": "jurisdiction",
    "pamphlet": "booklet",
    "personal_communication": "letter",
    "song": "audio",
    "speech": "unpublished",
    "treaty": "legal",
}

_COMMON_FIELDS = {
    **{name: name for name in ("author", "editor", "title", "volume", "edition")},
    **{name: name.lower() for name in ("DOI", "ISBN", "ISSN", "PMID", "PMCID", "URL")},
    "page": "pages",
    "collection-title": "series",
    "chapter-number": "chapter",
    "genre": "type",
    "note": "note",
}
_CLASSIC_FIELDS = _COMMON_FIELDS | {"publisher-place": "address"}
_BIBLATEX_FIELDS = _COMMON_FIELDS | {
    "translator": "translator",
    "director": "director",
    "container-author": "bookauthor",
    "title-short": "shorttitle",
    "container-title-short": "shortjournal",
    "publisher-place": "location",
    "part": "part",
    "number-of-volumes": "volumes",
    "number-of-pages": "pagetotal",
    "version": "version",
    "status": "pubstate",
    "event": "eventtitle",
    "event-title": "eventtitle",
    "event-place": "venue",
    "original-title": "origtitle",
    "original-publisher": "origpublisher",
    "original-publisher-place": "origlocation",
    "call-number": "library",
    "keyword": "keywords",
    "issued": "date",
    "accessed": "urldate",
    "event-date": "eventdate",
    "original-date": "origdate",
}
# Written when asked for by name: no style needs them.
OPTIONAL_FIELDS = {"abstract": "abstract", "annote": "annote", "keyword": "keywords"}

_NARROW = Dialect(
    Style(accents=False, symbols=False, narrow=True), CLASSIC_TYPES, _CLASSIC_FIELDS, is_narrow=True
)
DIALECTS = {
    "bibtex": _NARROW,
    "bibtex+": _NARROW,
    "natbib": Dialect(
        Style(accents=True, symbols=True), CLASSIC_TYPES | {"pamphlet": "booklet"}, _CLASSIC_FIELDS
    ),
    "biblatex": Dialect(
        Style(accents=False, symbols=True, for_biber=True),
        _BIBLATEX_TYPES,
        _BIBLATEX_FIELDS,
        is_biblatex=True,
    ),
}
