"""Text as databases write it: with entities, their own markup and a full stop after a title.

A *stamp* is what a database writes into a record about itself, and that no style should print.
"""

import re
from unicodedata import normalize

from refman_core.csl.richtext import from_html

_ABBREVIATION = re.compile(
    r"(?:\.\w{0,2}|\b(?:[A-Z]|al|Co|Corp|etc|Inc|Jr|Ltd|nov|sp|spp|St|vs))\.$"
)
_NO_PAGES = re.compile(
    r"(?i)no|specified|no[ -]pagination.*|no-specified|n\.? ?pag\.?(?:-n\.pag)?|n\.?p\.?"
    r"|n/a(?:-n/a)?|unpaginated|[-+&]+"
)
_PAGE_LABEL = re.compile(r"(?i)^(?:pp?\.|pp?(?= )) ?")
_PAGE_COUNT = re.compile(
    r"(?i)(?:([ivxlc]+)(?:, ?| ?\+ ?))?([0-9]+) ?(pp?|s|pages|seiten|leaves)?\.?"
)
_NUMBER_LABEL = re.compile(r"(?i)^(?:v|vol|volume|no|issue)\.? ?(?=[0-9])")
_STAMP = re.compile(
    r"(?:<p>)?(?:(?i:Cited By ?(?::|[0-9]|\(since))|Export Date:|CODEN:"
    r"|Correspondence Address:|References:"
    r"|Funding (?:details|text|Information)[\s0-9]*:|Chemicals/CAS:|Tradenames:|Manufacturers:"
    r"|Conference (?:code|name):|Molecular Sequence Numbers:|Sponsors:|Publisher Copyright:"
    r"|(?:Total )?Times Cited|ISI Document Delivery|Accession Number:|Record ID:|RAYYAN-|undefined;"
    r"|(?:Copyright|Last updated|Date revised|SubjectsTermNotLitGenreText) - |[A-Z]+ AN [0-9]"
    r"|(?:Query date|OCLC|ID|PMID):|L[0-9]{7}|[0-9]+ cites?(?::|$))"
)
_STAMP_BY_SOURCE = {
    "ebsco": re.compile("Accession Number:|Affiliations?:|Email Address:|Source Info:"),
    "proquest": re.compile(r"^[\w /]{1,40} - "),
    # EndNote's filter fills the note with the names, publication types and citation once more.
    "pubmed": re.compile(r"Journal Article|\. [0-9]{4}[\w -]{0,20}[;:.]|\[(?:pii|doi|pmid)\]"),
}
_LABEL = re.compile(
    r"(?i)(?:journal |research |original |review )?articles?(?: in press)?|book(?:,? whole)?"
    r"|(?:book )?(?:chapter|section)|conference (?:paper|proceedings?|contribution)|generic|journal"
    r"|(?-i:PDF|HTML|DOC|CITATION)|web|print|text|electronic|.*\[[0-9]{4}\].*|doi\b.*|https?://.*"
)
# A count, a link, a time, or a value with its own label, as in "ArticleType: research-article".
_REMARK = re.compile(
    r"(?i)[0-9] (?:cites?|citations?)\b|\bcited by\b|://|\b[0-9]{1,2}:[0-9]{2}:[0-9]{2}"
    r"|^[a-z][a-z -]{2,40}(?<!\bno)(?<!\bnr)(?<!number)(?<!issue)(?<!arxiv)(?:: | = )"
)
_SEARCH_LINK = re.compile(
    r"(?i)scopus\.com/|embase\.com/|ebscohost\.com/|ovid\.com/|webofscience\.com/|webofknowledge\."
    r"|^<Go to ISI>|/login\?q?url=|[?&](?:sid|url_ver)=|//(?:www\.)?lens\.org/|app\.dimensions\.ai/"
)


def clean(text: str) -> str:
    """Returns the text with its entities read, and its HTML as CSL's rich text."""
    text = normalize("NFC", from_html(text)) if "&" in text or "<" in text else text
    return re.sub("  +", " ", text) if "  " in text else text


def without_full_stop(title: str) -> str:
    """Removes the full stop that MEDLINE, Ovid and EBSCO put after every title."""
    return title[:-1] if title.endswith(".") and not _ABBREVIATION.search(title[-8:]) else title


def without_label(number: str) -> str:
    """Returns "40" for "v. 40", as a style prints its own label."""
    return _NUMBER_LABEL.sub("", number) if number[:1].isalpha() else number


def is_page(text: str) -> bool:
    """Whether the text is a page, and not a database's way to say that there is none."""
    return text[:1].isdecimal() or not _NO_PAGES.fullmatch(text)


def join_pages(first: str, last: str) -> str:
    """Returns the pages from `first` to `last`, either of which may be empty."""
    first = _PAGE_LABEL.sub("", first).rstrip("-+& ").replace(" - ", "-")
    if not last or first == last or first.endswith(f"-{last}"):
        return first
    return f"{first}-{last}" if first else last


def count_pages(text: str, is_book: bool) -> str:
    """Returns the number of pages that the text gives, or "". A bare number counts in a book."""
    found = _PAGE_COUNT.fullmatch(text)
    if not found or not (is_book or found[3]):
        return ""
    return f"{found[1]}, {found[2]}" if found[1] else found[2]


def is_stamp(note: str, source: str = "") -> bool:
    """Whether a note was written by the database, such as "Export Date: 1 April 2016"."""
    own = _STAMP_BY_SOURCE.get(source)
    return bool(_STAMP.match(note) or (own and own.search(note)))


def is_remark(value: str) -> bool:
    """Whether a field for any number holds a note on the record, such as "12 cites"."""
    return bool(_REMARK.search(value)) or (" " in value and is_stamp(value))


def is_label(genre: str) -> bool:
    """Whether the text only names the record's type or subject class, and so is no genre."""
    return len(genre) > 200 or bool(_LABEL.fullmatch(genre))


def is_search_link(url: str) -> bool:
    """Whether the link leads to a database's record or a library's login, and not to the work."""
    return bool(_SEARCH_LINK.search(url))
