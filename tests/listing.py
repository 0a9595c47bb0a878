"""A small library, and reading the lists out of a build."""

import html
import re

from support import book, build, program, run, write

AUTHOR_DATE, NUMERIC, NOTE = "chicago-author-date", "ieee", "chicago-fullnote-bibliography"


def tagged(key, title, family, year, *tags, **more):
    return (
        book(key, title, family, year, custom={"tags": list(tags), **more.pop("custom", {})}) | more
    )


WORKS = [
    tagged("roe-a", "Alpha", "Roe", 2020, "old", abstract="On <i>alpha</i>.", note="Read it."),
    tagged("roe-b", "Beta", "Roe", 2020, "new", custom={"created_at": "2021-01-01T00:00:00.000Z"}),
    tagged("roe-c", "Gamma", "Roe", 2021, "old", custom={"created_at": "2020-01-01T00:00:00.000Z"}),
    tagged("abel", "Delta and Roe", "Abel", 1999, "new", type="report"),
    tagged("zorn", "Epsilon", "Zorn", 2021, "old", type="article-journal"),
]


def block(attributes):
    return f"\n\n::: {{.bibliography {attributes}}}\n:::\n\n"


RESTART = block('scope="section" restart="true"')


def built(text, *arguments, works=WORKS, **options):
    return build(text, *arguments, library=write("library.json", works), **options)


def latex(name, *between):
    """Runs pdflatex, then the commands `between`, and pdflatex twice more."""
    line = [program("pdflatex"), "-interaction=nonstopmode", "-halt-on-error", name]
    for each in (line, *between, line, line):
        log = run(*each).stdout
    assert not re.search("undefined|multiply|duplicate|has been referenced", log)


def pdf_text(name):
    return " ".join(run(program("pdftotext"), "-layout", name, "-").stdout.split())


def entries(page):
    """For each list in the HTML: its entries' ids and text."""
    entry = r'<div id="([^"]+)" class="csl-entry"[^>]*>(.*?)(?=<div id=|<h\d|<p>|<section|\Z)'
    return [
        {name: text_in(body) for name, body in re.findall(entry, part, re.S)}
        for part in page.split("csl-bib-body")[1:]
    ]


def keys(page):
    return [[re.sub(r"^ref-|-\d$", "", name) for name in each] for each in entries(page)]


def text_in(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]*>?", "", markup)).split())
