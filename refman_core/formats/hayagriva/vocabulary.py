"""Hayagriva's types, fields and roles, and what CSL calls them."""

from refman_core.csl.variables import words

# Each field, and the kind of value that it takes.
FIELDS = {
    "type": "type",
    "title": "text",
    "author": "people",
    "editor": "people",
    "affiliated": "roles",
    "date": "date",
    "genre": "text",
    **dict.fromkeys(("edition", "volume", "issue", "chapter", "page-range"), "number"),
    **dict.fromkeys(("volume-total", "page-total"), "count"),
    "time-range": "times",
    "runtime": "time",
    "publisher": "publisher",
    **dict.fromkeys(("organization", "location"), "text"),
    **dict.fromkeys(("serial-number", "serial"), "serials"),
    "url": "url",
    "language": "language",
    **dict.fromkeys(("archive", "archive-location", "call-number", "note", "abstract"), "text"),
    "parent": "parents",
}
# The fields that Typst takes from a parent if the entry lacks them.
INHERITED = words("abstract archive date edition editor genre issue language publisher url volume")

CSL_TYPE_OF = {
    "article": "article",
    **dict.fromkeys(("chapter", "anthos"), "chapter"),
    **dict.fromkeys(("book", "anthology", "proceedings", "reference"), "book"),
    **dict.fromkeys(("periodical", "newspaper"), "periodical"),
    **dict.fromkeys(("web", "blog"), "webpage"),
    **dict.fromkeys(("post", "thread"), "post"),
    **dict.fromkeys(("video", "scene"), "motion_picture"),
    **dict.fromkeys(("conference", "exhibition"), "event"),
    **dict.fromkeys(("misc", "original"), "document"),
    "artwork": "graphic",
    "audio": "song",
    "case": "legal_case",
    "repository": "software",
    **{n: n for n in ("entry", "legislation", "manuscript", "patent", "performance", "report")},
    "thesis": "thesis",
}
# By an entry's type and its container's, where the container decides.
CSL_TYPE_WITHIN = {
    ("article", "periodical"): "article-journal",
    ("article", "newspaper"): "article-newspaper",
    ("article", "proceedings"): "paper-conference",
    ("article", "conference"): "paper-conference",
    ("article", "book"): "chapter",
    ("article", "anthology"): "chapter",
    ("article", "reference"): "entry-encyclopedia",
    ("article", "blog"): "post-weblog",
    ("article", "web"): "webpage",
    ("article", "thread"): "post",
    ("web", "blog"): "post-weblog",
    ("post", "blog"): "post-weblog",
    ("entry", "reference"): "entry-encyclopedia",
    ("artwork", "article"): "figure",
    ("video", "video"): "broadcast",
}
# The type of a parent that names none. For other entries it is misc.
DEFAULT_PARENTS = {
    "article": "periodical",
    "chapter": "book",
    "entry": "reference",
    "anthos": "anthology",
    "legislation": "anthology",
    "scene": "video",
    "artwork": "exhibition",
    **{name: name for name in ("web", "post", "video", "audio")},
}
# By CSL type: the entry's type, and that of its container. Any other is misc within misc.
TYPES_FOR = {
    **dict.fromkeys(
        ("article-journal", "article-magazine", "review", "review-book"), ("article", "periodical")
    ),
    "article": ("article", "repository"),
    "article-newspaper": ("article", "newspaper"),
    "paper-conference": ("article", "proceedings"),
    "post-weblog": ("article", "blog"),
    # Typst prints the container of an article, but not that of an entry.
    **dict.fromkeys(("entry-dictionary", "entry-encyclopedia"), ("article", "reference")),
    "entry": ("entry", "misc"),
    "chapter": ("chapter", "book"),
    **dict.fromkeys(("book", "classic", "musical_score", "pamphlet"), ("book", "misc")),
    "collection": ("anthology", "misc"),
    "periodical": ("periodical", "misc"),
    **dict.fromkeys(("report", "standard"), ("report", "book")),
    **dict.fromkeys(("bill", "legislation", "regulation", "treaty"), ("legislation", "book")),
    **dict.fromkeys(("legal_case", "hearing"), ("case", "book")),
    "webpage": ("web", "web"),
    "post": ("post", "web"),
    "software": ("repository", "repository"),
    "motion_picture": ("video", "misc"),
    "broadcast": ("video", "video"),
    "song": ("audio", "audio"),
    **dict.fromkeys(("graphic", "map"), ("artwork", "misc")),
    "figure": ("artwork", "article"),
    "event": ("exhibition", "misc"),
    **{name: (name, "misc") for name in ("manuscript", "patent", "performance", "thesis")},
}
# Of several parents, the one whose type comes first here is the container.
CONTAINERS = ("book", "proceedings", "conference", "periodical", "newspaper", "blog", "reference")
EVENTS = ("conference", "exhibition")
# The types whose series is a parent of the same type, or an anthology.
IN_SERIES = words(
    "anthology book exhibition newspaper performance periodical proceedings reference"
)

# Fields of the entry itself that are one CSL variable each.
VARIABLES = {
    "title": "title",
    "author": "author",
    "editor": "editor",
    "date": "issued",
    "genre": "genre",
    "edition": "edition",
    "volume": "volume",
    "issue": "issue",
    "chapter": "chapter-number",
    "page-range": "page",
    "volume-total": "number-of-volumes",
    "page-total": "number-of-pages",
    "runtime": "dimensions",
    "organization": "authority",
    "language": "language",
    "archive": "archive",
    "archive-location": "archive_location",
    "call-number": "call-number",
    "note": "note",
    "abstract": "abstract",
}
# The same for a parent, by what it is to the entry.
PARENT_VARIABLES = {
    "container": {"title": "container-title", "author": "container-author"},
    "series": {
        "title": "collection-title",
        "editor": "collection-editor",
        "volume": "collection-number",
    },
    "event": {"title": "event-title", "date": "event-date", "location": "event-place"},
    "original": {"title": "original-title", "author": "original-author", "date": "original-date"},
}
SHORT_FORMS = {"title": "title-short", "container-title": "container-title-short"}
SERIALS = {
    **{name.lower(): name for name in ("DOI", "ISBN", "ISSN", "PMID", "PMCID", "version")},
    "serial": "number",
}
ROLES = {
    **{
        name: name
        for name in (
            *("translator", "compiler", "composer", "director", "illustrator", "narrator"),
            *("organizer", "producer", "executive-producer"),
        )
    },
    "cast-member": "performer",
    "collaborator": "contributor",
    "founder": "series-creator",
    "writer": "script-writer",
}
ALL_ROLES = ROLES.keys() | words(
    "afterword annotator cinematography commentator foreword holder introduction"
)
