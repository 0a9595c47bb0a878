"""The variables and types of a CSL 1.0.2 item: the one table that search and the formats use."""

from typing import Any

Item = dict[str, Any]  # at any stage; see `stages`


def words(text: str) -> frozenset[str]:
    """Returns the set of the words in the text, split at white space."""
    return frozenset(text.split())


NAMES = words("""
    author chair collection-editor compiler composer container-author contributor curator director
    editor editorial-director executive-producer guest host illustrator interviewer narrator
    organizer original-author performer producer recipient reviewed-author script-writer
    series-creator translator
""")

DATES = words("accessed available-date event-date issued original-date submitted")

# Variables whose value may also be a JSON number.
NUMBERS = words("""
    chapter-number citation-number collection-number edition first-reference-note-number issue
    locator number number-of-pages number-of-volumes page page-first part printing supplement volume
""")

# Strings that are taken letter for letter: never rich text, TeX or Markdown.
VERBATIM = words("DOI ISBN ISSN PMCID PMID URL citation-key language")

TEXTS = (
    NUMBERS
    | VERBATIM
    | words("""
    abstract annote archive archive-place archive_collection archive_location authority call-number
    citation-label collection-title container-title container-title-short dimensions division event
    event-place event-title genre journalAbbreviation jurisdiction keyword medium note
    original-publisher original-publisher-place original-title part-title publisher publisher-place
    references reviewed-genre reviewed-title scale section shortTitle source status title
    title-short version volume-title volume-title-short year-suffix
""")
)

STANDARD = NAMES | DATES | TEXTS | words("id type categories custom")

# Pandoc reads a variable's name in any letter case.
BY_LOWER_CASE = {name.lower(): name for name in STANDARD}

NAME_PARTS = ("family", "given", "dropping-particle", "non-dropping-particle", "suffix", "literal")
NAME_FLAGS = ("comma-suffix", "static-ordering", "parse-names")
DATE_PARTS = ("date-parts", "season", "circa", "literal", "raw")

TYPES = words("""
    article article-journal article-magazine article-newspaper bill book broadcast chapter classic
    collection dataset document entry entry-dictionary entry-encyclopedia event figure graphic
    hearing interview legal_case legislation manuscript map motion_picture musical_score pamphlet
    paper-conference patent performance periodical personal_communication post post-weblog
    regulation report review review-book software song speech standard thesis treaty webpage
""")

# Names that people used to BibTeX write by mistake, and the CSL name to write instead.
CSL_NAME_FOR = {
    **dict.fromkeys(("journal", "journaltitle", "booktitle"), "container-title"),
    **dict.fromkeys(("year", "date", "month"), "issued"),
    **dict.fromkeys(("address", "location"), "publisher-place"),
    **dict.fromkeys(("school", "institution"), "publisher"),
    **dict.fromkeys(("first", "firstname"), "given"),
    **dict.fromkeys(("last", "lastname", "surname"), "family"),
    "series": "collection-title",
    "name": "literal",
}


# The fields of `custom` that hold what a source format has and CSL lacks.
EXPORT_FIELDS = ("ris", "pubmed", "endnote", "web_of_science", "cff", "hayagriva")
SOURCE_FIELDS = ("bibtex", "bibjson", *EXPORT_FIELDS)
