"""Forms and restarted chapters in many of Debian's styles, against plain Pandoc."""

import html
import re
from functools import cache

import pytest

from listing import AUTHOR_DATE, NOTE, NUMERIC, RESTART, built, entries, text_in
from support import plain, style

EVERY_TIME = [AUTHOR_DATE, NUMERIC, NOTE, "apa", "vancouver", "din-1505-2-alphanumeric"]
KINDS = {"author-date": 45, "numeric": 40, "note": 25}
FORMS = ("author", "year", "title", "full")


def work(key, kind, title, families, year, **more):
    people = [{"family": family, "given": "Al"} for family in families.split()]
    issued = {"date-parts": [[year]]}
    return {"id": key, "type": kind, "title": title, "author": people, "issued": issued, **more}


JOURNAL = {"container-title": "Geology", "volume": "3", "page": "1-9"}
MANY = "Abel Bohr Curie Dirac Euler Fermi Gauss Hertz"
WORKS = [
    work("ice", "book", "Rivers of ice", "Smith Roe", 2020, publisher="Fenn"),
    work("dunes", "article-journal", "Deserts", "Smith Roe", 2020, DOI="10.5555/1", **JOURNAL),
    work("many", "article-journal", "Many hands", MANY, 1999, **JOURNAL),
    work("sea", "chapter", "The sea", "Zorn", 2010, **{"container-title": "Waters"}),
]
HEAD = "---\nlink-citations: false\n---\n\n"
FIRST = "# One\n\nFirst [@dunes], @sea, and [@ice; @many]."
# Without `dunes`, `ice` has no year suffix here.
SECOND = "# Two\n\nSecond [@sea, p. 3]. Again [@sea]. Then [@many; @ice] and @sea."
ROWS = "\n\n".join(
    "|".join([w["id"], *(f"[@{w['id']}]{{cite={f}}}" for f in FORMS)]) for w in WORKS
)


@cache
def every_seventh(start):
    paths = sorted(style("apa").parent.glob("*.csl"))[start::7]
    texts = ((path, path.read_bytes()) for path in paths)
    kinds = re.compile(rb'citation-format="([\w-]+)"')
    return [(path, kinds.findall(text)) for path, text in texts if b"<bibliography" in text]


def choose(kind, number):
    """The styles of a kind that have a reference list, evenly spread over the alphabet."""
    found = [path for path, kinds in every_seventh(number % 7) if kind.encode() in kinds]
    return found[number // 7 * len(found) // -(-KINDS[kind] // 7)]


def notes_of(page, text):
    """The text of the footnotes that a part of the page refers to."""
    bodies = dict(re.findall(r'<li id="(fn\d+)"[^>]*>(.*?)</li>', page, re.S))
    return [text_in(bodies[name]) for name in re.findall(r'href="#(fn\d+)"', text)]


def chapter(page, name):
    """A chapter's text without note marks, its notes, and its entries."""
    part = re.search(rf'<h1 id="{name}">.*?(?=<h1|<section|<aside|\Z)', page, re.S)[0]
    text = part.partition("<div")[0]
    bare = re.sub(r'<a href="#fn.*?</a>|<span class="citation"[^>]*>|</?span>', "", text).strip()
    listed = [(re.sub(r"-\d$", "", k), v) for each in entries(part) for k, v in each.items()]
    return bare, notes_of(page, text), listed


def check(path):
    csl = f"--csl={path}"
    # In a book of Pandoc's EPUB or LaTeX, notes start again in each chapter. In HTML they do not.
    text = HEAD + SECOND + RESTART + FIRST + RESTART + "# Forms\n\n" + ROWS + RESTART
    result = built(text + SECOND.replace("Two", "Last") + RESTART, csl, works=WORKS)
    assert "refman:" not in result.stderr.replace("refman: warning: Citeproc", "")
    page = result.stdout
    alone = chapter(plain(HEAD + SECOND, csl, library="library.json").stdout, "two")
    assert chapter(page, "two") == alone
    last = chapter(page, "last")
    without_note_numbers = [re.sub(r"\d+", "N", note) for note in (*last[1], *alone[1])]
    assert without_note_numbers[: len(last[1])] == without_note_numbers[len(last[1]) :]
    assert (last[0].replace("Last", "Two").replace("last", "two"), last[2]) == alone[::2]

    rows, notes, listed = chapter(page, "forms")
    assert notes == []
    cells = {row[0]: row[1:] for row in (r.split("|") for r in re.findall("<p>(.*)</p>", rows))}
    for each, (key, entry) in ((w, p) for w in WORKS for p in listed if p[0] == f"ref-{w['id']}"):
        author, year, title, full = map(text_in, cells.pop(each["id"]))
        assert each["author"][0]["family"].lower() in author.lower(), key
        assert re.fullmatch(rf"{each['issued']['date-parts'][0][0]}\W?[a-b]?", year)
        assert each["title"].lower() == re.sub(r"^\W+|\W+$", "", html.unescape(title).lower())
        if len(year) > 4 and re.search(r"2020\W?[ab]\b", entry):
            assert year[-1] == re.search(r"2020\W?([ab])\b", entry)[1]
        check_full(full, entry, may_have_dash=each["id"] in ("ice", "dunes"))
    assert not cells


def check_full(full, entry, may_have_dash):
    full, entry = (text.replace(" ", "") for text in (full, entry))
    if may_have_dash and "smith" not in re.sub(r"^\[.*?\]", "", entry.lower()):
        assert "smith" in full.lower()
        assert full.endswith(re.sub(r"^\W*(\d{1,2}\b)?[\W_]*", "", entry)[-20:])
    else:
        assert re.fullmatch(rf"(\W*\d\W*|\[[^]]+\])?{re.escape(full)}", entry)
        assert not re.match(r"\W*\d\b|\[\w+\]", full)


@pytest.mark.slow
@pytest.mark.parametrize("name", EVERY_TIME)
def test_common_styles(name):
    check(style(name))


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "number"), [(k, n) for k in KINDS for n in range(KINDS[k])])
def test_styles_of_every_kind(kind, number):
    check(choose(kind, number))


def test_those_are_over_a_hundred_styles():
    assert len({choose(kind, n) for kind in KINDS for n in range(KINDS[kind])}) > 100
