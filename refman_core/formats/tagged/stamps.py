"""What a database writes into a record about itself, and that no style should print."""

import re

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
