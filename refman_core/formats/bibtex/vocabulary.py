"""The types, fields and languages of BibTeX and BibLaTeX, with their CSL counterparts."""

from refman_core.csl.variables import words
from refman_core.system.patterns import lazy_pattern

# Types that some exporters write and that no BibTeX parser takes.
TYPE_ALIASES = {
    "book_section": "incollection",
    "book_chapter": "incollection",
    "journal_article": "article",
    "magazine_article": "article",
    "newspaper_article": "article",
    "conference_paper": "inproceedings",
    "conference_proceedings": "inproceedings",
    "web_page": "online",
    "working_paper": "techreport",
}

# Pandoc knows no @conference, and would drop its booktitle.
SYNONYMS = {"conference": "inproceedings"}

_CSL_TYPES = {
    "article-journal": "article periodical suppperiodical",
    "book": "book collection mvbook mvcollection mvproceedings mvreference proceedings reference "
    "manual commentary",
    "chapter": "bookinbook inbook incollection suppbook suppcollection",
    "dataset": "dataset data",
    "entry-encyclopedia": "inreference",
    "graphic": "artwork image",
    "legal_case": "jurisdiction",
    "legislation": "legislation standard",
    "manuscript": "unpublished",
    "motion_picture": "movie video",
    "pamphlet": "booklet",
    "paper-conference": "inproceedings",
    "patent": "patent",
    "personal_communication": "letter",
    "report": "report techreport",
    "review": "review",
    "software": "software",
    "song": "audio music",
    "speech": "performance",
    "thesis": "mastersthesis phdthesis thesis",
    "treaty": "legal",
    "webpage": "electronic online www",
}
CSL_TYPE_OF = {kind: csl for csl, kinds in _CSL_TYPES.items() for kind in kinds.split()}

# What a citation style may print or sort by. Notes to oneself and a manager's data are not here.
CITATION_FIELDS = words("""
    addendum address afterword annotator archiveprefix arxivid author authortype bookauthor
    bookpagination booksubtitle booktitle booktitleaddon chapter collaboration commentator crossref
    date day director doi edition editor editora editoratype editorb editorbtype editorc editorctype
    editortype eid endday endmonth endyear entryset entrysubtype eprint eprintclass eprinttype
    eventdate eventday eventmonth eventtitle eventtitleaddon eventyear foreword gender holder
    howpublished hyphenation ids indexsorttitle indextitle institution introduction isan isbn ismn
    isrn issn issue issuesubtitle issuetitle issuetitleaddon iswc journal journalsubtitle
    journaltitle journaltitleaddon key keywords label langid langidopts language library location
    mainsubtitle maintitle maintitleaddon month nameaddon note number options organization origdate
    origday origlanguage origlocation origmonth origpublisher origtitle origyear pages pagetotal
    pagination part pmcid pmid presort primaryclass publisher pubstate related relatedoptions
    relatedstring relatedtype reprinttitle school series shortauthor shorteditor shorthand
    shorthandintro shortjournal shortseries shorttitle sortkey sortname sortshorthand sorttitle
    sortyear subtitle title titleaddon translator type url urldate urlday urlmonth urlyear venue
    version volume volumes xdata xref year
""")

# What else biblatex and the styles in TeX Live read. An entry that is copied keeps these.
# A few styles print abstract, annote, comment, file and review too; those are private all the same.
_STYLE_FIELDS = words("""
    absorder access adsurl advisor annotelanguage applicant archive archname articleno arxiv
    assignee bookaddress booklanguage bookpages cartographer casenumber chair citedate city code
    coden commit compiler conference-location conference-number conference-year country dataset
    dayfiled designator dimensions dissyear distincturl dticnumber endhour endminute endnumber
    endsecond endtimezone endvolume endyeardivision englishtitle epilog execute firstkey fjournal
    flanguage founder furtherresp germanpages hour howcited illustrated illustrations intype
    inventor isbn-13 jfmnumber journaltie juraauthor juratitle lang lastaccessed lastchecked lccn
    littype marginnote mark media medium meeting minute misctitle miscyear modifydate monthfiled
    mrnumber nameorder nationality newpage newspaper nihms noed nolink normalauthor normaleditor
    nowarning numpages oaddress opublisher order org-short oyear pagename paper patentid perevod pid
    pii prebibitem preface preprint price printing pseudonym pubmed reprinted-from reprinted-text
    revision second section shortarchive shortsubarchive shorturl sig1 sig2 sig3 sig4 slaccitation
    ssedition startnumber startvolume startyear status stdcode stitle subarchive symposium text
    timezone titlenote totalpages transissue transjournal translation transnumber transpages
    transsection transvolume transyear typeoflit umfnumber updated urlaccessdate urlnewline urltype
    urn versiontype vipusk volformat volumetitle word xid year-presented yeardivision yearfiled
    zblnumber znumber
""")
# Whole families: the switches of the ABNT, ACS and IEEE styles, errata, first editions in apacite,
# and the fields that biblatex leaves to each style.
_STYLE_FAMILIES = lazy_pattern(
    r"(?:abnt-|iso-|ctrl-|ctl|erratum|original).+|(?:user|list|verb|name)[a-f](?:type)?"
)


def is_printed(field: str) -> bool:
    """Whether some style prints, sorts by or obeys the field, whose name is in lower case."""
    is_listed = field in CITATION_FIELDS or field in _STYLE_FIELDS
    return is_listed or bool(_STYLE_FAMILIES.fullmatch(field))


# Babel's names, as in `langid`. The first for a language is the one that is written.
_LANGUAGES = """
    en-US:english,american,usenglish en-GB:british,ukenglish en-AU:australian en-CA:canadian
    de-DE:ngerman,german de-AT:naustrian,austrian fr-FR:french,francais es-ES:spanish it-IT:italian
    pt-PT:portuguese,portuges pt-BR:brazilian,brazil nl-NL:dutch sv-SE:swedish da-DK:danish
    nb-NO:norsk,norwegian fi-FI:finnish pl-PL:polish cs-CZ:czech sk-SK:slovak sl-SL:slovene
    hu-HU:magyar,hungarian ro-RO:romanian hr-HR:croatian ca-AD:catalan tr-TR:turkish el-GR:greek
    ru-RU:russian uk-UA:ukrainian bg-BG:bulgarian la:latin he-IL:hebrew ar:arabic ja-JP:japanese
    zh-CN:pinyin,chinese ko-KR:korean
"""
_NAMES_OF = {row.split(":")[0]: row.split(":")[1].split(",") for row in _LANGUAGES.split()}
LANGUAGE_TAGS = {name: tag for tag, names in _NAMES_OF.items() for name in names}


def babel_name(language: str) -> str | None:
    """Returns Babel's name for a tag such as "de-AT" or a name such as "German", or None."""
    language = language.strip().lower().replace("_", "-")
    if language in LANGUAGE_TAGS:
        return language
    exact = (tag for tag in _NAMES_OF if tag.lower() == language)
    near = (tag for tag in _NAMES_OF if tag.split("-")[0] == language.split("-")[0])
    tag = next(exact, None) or next(near, None)
    return _NAMES_OF[tag][0] if tag else None
