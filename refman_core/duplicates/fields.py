"""Which fields of a record say something of the work, and how each is compared."""

import re
from collections.abc import Iterator
from typing import Any

from refman_core.csl.variables import DATES, EXPORT_FIELDS, Item, words
from refman_core.duplicates import dates, numerals, signs, spellings, venues
from refman_core.duplicates.spellings import Agreement
from refman_core.syntax.tex import find_lost_commands, to_text

# Fields that say who filed the record, when and where, and nothing of the work. These are the names
# in CSL, in `custom`, and in BibTeX as managers and databases write it.
_BOOKKEEPING = words("""
    accessed acmid addedat addeddate additionalurls affiliation affiliations annotation annote
    attachments authorkeywords bibdate bibsource biburl categories check citationcount citationkey
    citationlabel citedby citedreferences citeulikearticleid collection color colour comment
    comments copyright created createdat creationdate da dateadded datemodified distinct
    docdeliverynumber file files folded fulltext funding groups hash id interhash intrahash
    isicitations journalabbreviation key keyword keywords keywordsplus label lastchecked localfile
    localurl marked markedentry mendeleygroups mendeleytags modificationdate modified
    numberofcitedreferences otherids owner pdf postedat printed priority qualityassured ranking
    rating read readstatus relevance removedat review shorttitle shorthand sortkey sortname
    sorttitle source tags timescited timestamp titleshort uniqueid urldate usagecountlast180days
    usagecountsince2013 uuid yearsuffix acknowledgement adsnote presort options containertitleshort
    bibjsonmetadata classification lccn remark subject subjectheadings tableofcontents thesaurus
""")
_BOOKKEEPING_STEMS = (
    "bdsk",
    "citeulike",
    "funding",
    "correspondence",
    "zotero",
    "mendeley",
    "folded",
)
# The RIS tags that describe the work. The others hold addresses, stamps, labels and files.
_RIS_DESCRIBING = words("A3 A4 BT CT DO EP ET IS NV OP SE SN SP SV T1 T2 T3 TI TT VL")
_NOT_A_LETTER = re.compile("[^a-z0-9]")
# Kept in `custom.bibtex` as written, beside the variable that was made from them.
_COPIES = words("""
    abstract address author booktitle editor howpublished institution journal journaltitle location
    month note organization publisher school series subtitle title
""")
_BIBJSON_COPIES = _COPIES | words("identifier link number pages type url volume year")


def _are_same_genre(first: Any, second: Any) -> bool:
    """Whether two genres agree.

    "Article" agrees with "Journal Article", and "PhD thesis" with "Ph.D. dissertation".
    """
    same = {"dissertation": "thesis", "doctoral": "phd", "ph": "phd", "d": "phd"}
    pieces = [spellings.words_of(str(value)) for value in (first, second)]
    numbers = list(map(numerals.find_numbers, pieces))
    if all(numbers) and numbers[0] != numbers[1]:
        return False
    if spellings.signs_of(str(first)).kinds != spellings.signs_of(str(second)).kinds:
        return False
    short, long = sorted(({same.get(w, w) for w in each} for each in pieces), key=len)
    return short <= long or venues.are_one_name(first, second)


# The fields that name what a work stands in.
VENUES = words("""
    booktitle collection-title container-title event event-title journal journaltitle
""")
_AGREEMENTS: dict[str, Agreement] = {
    **dict.fromkeys(DATES, dates.are_same_date),
    **dict.fromkeys((*VENUES, "authority", "archive"), venues.are_one_name),
    **dict.fromkeys(("publisher", "original-publisher"), venues.are_one_publisher),
    **dict.fromkeys(
        ("publisher-place", "event-place", "original-publisher-place", "archive-place"),
        venues.are_one_place,
    ),
    **dict.fromkeys(
        ("volume", "issue", "edition", "version", "chapter-number", "collection-number", "part"),
        spellings.are_same_number,
    ),
    "page": spellings.are_same_pages,
    "note": spellings.are_same_note,
    "abstract": spellings.are_same_abstract,
    "genre": _are_same_genre,
    "language": spellings.are_same_language,
}
MONTH = "month as written"  # BibTeX's field, if it says more than a month or something else
TITLE_COMMANDS = "title commands"  # the TeX in a title that its text does not show
_LABELS = {
    TITLE_COMMANDS: "title",
    "container-title": "journal or book",
    "collection-title": "series",
    "issued": "date",
    "publisher-place": "place",
    "chapter-number": "chapter",
    "arxiv_id": "arXiv id",
}
_CONTAINERS = ("booktitle", "journal", "journaltitle")
_MATH = re.compile(r"\$[^\s$]+\$|\$[^$]*[_^\\][^$]*\$")


def describing_fields(item: Item) -> dict[str, Any]:
    """Returns the fields of a normalized item that describe the work, in one flat dict.

    Empty values and bookkeeping, such as tags and timestamps, are left out. Fields from `custom`
    stand beside the others, so a field that CSL does not know has one name in every format.
    """
    custom = item.get("custom", {})
    own = {n: v for n, v in item.items() if n != "custom" and _is_descriptive(n, v)}
    if isinstance(own.get("title"), str):
        own["title"] = _with_math(own["title"], custom.get("bibtex"))
    return {n: v for n, v in _flatten_custom(custom, own) if _is_descriptive(n, v)} | own


def _with_math(title: str, kept: object) -> str:
    """Returns the title as rich text, with the math that its plain text has lost."""
    written = kept.get("title") if isinstance(kept, dict) else None
    if isinstance(written, str) and (plain := to_text(written)) and title.startswith(plain):
        return signs.from_tex(written) + title[len(plain) :]
    return signs.from_tex(title) if "\\" in title or _MATH.search(title) else title


def _flatten_custom(custom: Item, own: Item) -> Iterator[tuple[str, Any]]:
    """Of a source's own fields, only those that describe the work are yielded."""
    for name, value in custom.items():
        source = name if isinstance(value, dict) else None
        if source == "bibtex":
            yield from _select_from_bibtex(value, own)
        elif source == "ris":
            yield from (pair for pair in value.items() if pair[0] in _RIS_DESCRIBING)
        elif source == "bibjson":
            yield from (pair for pair in value.items() if pair[0] not in _BIBJSON_COPIES)
        elif source not in EXPORT_FIELDS:  # whose readers give a CSL variable to all of those
            yield f"custom.{name}" if name in own else name, value


def _select_from_bibtex(kept: Item, own: Item) -> Iterator[tuple[str, Any]]:
    for field, text in kept.items():
        if field.endswith(" as written"):  # a database's label, or a copy
            continue
        if field == "title":
            yield TITLE_COMMANDS, " ".join(find_lost_commands(str(text)))
        elif field == "month":
            yield MONTH, text if _says_more(str(text), own) else ""
        elif field in _CONTAINERS:
            yield field, _find_unread_container(str(text), own)
        elif field not in _COPIES:
            yield field, text


def _says_more(month: str, own: Item) -> bool:
    issued = own.get("issued")
    return dates.parse_date(issued, month) != dates.parse_date(issued)


def _find_unread_container(text: str, own: Item) -> str:
    r"""Returns a journal or book that no variable has, such as \apj or the book of an article."""
    if "container-title" not in own:
        return text.replace("\\", "")
    kept, read = (" ".join(spellings.words_of(each)) for each in (text, own["container-title"]))
    return "" if kept in read else text


def _is_descriptive(name: str, value: Any) -> bool:
    name = name.partition(" (repeated")[0]
    plain = _NOT_A_LETTER.sub("", name.lower())
    is_empty = value is None or value in ("", [], {})
    return not (is_empty or plain in _BOOKKEEPING or plain.startswith(_BOOKKEEPING_STEMS))


def values_agree(name: str, first: Any, second: Any) -> bool:
    """Whether two values of the field can be spellings of one."""
    return bool(first == second or _AGREEMENTS.get(name, spellings.are_same_text)(first, second))


def label_of(name: str) -> str:
    """How a message names the field."""
    return _LABELS.get(name, name)
