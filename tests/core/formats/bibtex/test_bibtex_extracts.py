"""Real bibtex, and Pandoc, print from an extract what they print from the whole library."""

import os
import random
import re
from pathlib import Path

import pytest

from refman_core import formats, index
from refman_core.export import writing
from refman_core.formats.row import Options
from refman_core.index.catalog import Catalog
from support import build, messages, only_message, plain, program, refman, run, tex_file, write

CHILD = "@inproceedings{a, author = {Ash, Al}, title = {Rivers}, %s}\n"
PARENT = "@proceedings{%s, title = {%s}, booktitle = {%s}, year = 2020}\n"


def book(key, title, more=""):
    return f"@book{{{key}, author = {{Ash, Al}}, title = {{{title}}}, year = 2020, {more}}}\n"


def parent(key, title):
    return PARENT % (key, title, title)


def printed(*libraries, keys=("a",), style="plain"):
    """The list that bibtex makes. It is run again for the keys that notes cite, as LaTeX would."""
    names = ",".join(str(library).removesuffix(".bib") for library in libraries)
    cited = "".join(f"\\citation{{{key}}}\n" for key in keys)
    write("job.aux", f"{cited}\\bibstyle{{{style}}}\n\\bibdata{{{names}}}\n")
    Path("job.bbl").unlink(missing_ok=True)
    run(program("bibtex"), "job", ok=None)  # a repeated key is an error, after which it goes on
    text = Path("job.bbl").read_text("utf-8", "replace")
    assert "\\bibitem" in text
    more = [key for key in re.findall(r"\\cite\{([\w-]+)\}", text) if key not in keys]
    return printed(*libraries, keys=[*keys, *set(more)], style=style) if more else text


def extract(*libraries, keys=("a",), opener=formats.open_file, purpose="build"):
    catalog = Catalog([opener(str(library)) for library in libraries])
    records = catalog.in_order(record for key in keys for record in catalog.cited_by(key))
    text, _ = writing.export(records, Options("bib", purpose, (), catalog.files))
    return write("cited.bib", text)


def through_index(path):
    return index.open_file(path, os.environ["REFMAN_CACHE_DIR"])


# The files of a library, and a word that bibtex prints from them.
LIBRARIES = {
    "crossref in another case": ([CHILD % "crossref = {CONF}" + parent("conf", "Water")], "Water"),
    "repeated field": ([book("a", "T", "note = {First}, file = {f}, NOTE = {Last}")], "First"),
    "repeated crossref": (
        [CHILD % "crossref = {p}, crossref = {q}" + parent("p", "Water") + parent("q", "Sand")],
        "Water",
    ),
    "repeated key": ([book("a", "First") + book("a", "Last")], "First"),
    "key in two cases": ([book("A", "First") + book("a", "Last")], "First"),
    "repeated parent": (
        [
            parent("p", "Ice")
            + CHILD % "crossref = {p}"
            + parent("p", "Water")
            + parent("p", "Sand")
        ],
        "Water",
    ),
    "redefined macro": (
        ["@string{s = {One}} @string{t = s} @string{s = {Two}}" + book("a", "T", "note = t # s")],
        "OneTwo",
    ),
    "citation in another case": (
        [book("a", "T", r"note = {\cite{B}}") + book("b", "Seen")],
        "Seen",
    ),
    "citation after a percent sign": (
        [book("a", "T", r"url = {a%20b}, note = {\cite{b}}") + book("b", "Seen")],
        "Seen",
    ),
    "citation in a macro": (
        [r"@string{see = {\cite{B}}}" + book("a", "T", "note = see") + book("b", "Seen")],
        "Seen",
    ),
    "citation in the preamble": (
        [r'@preamble{"\def\see{\cite{b}}"}' + book("a", "T") + book("b", "Seen")],
        "Seen",
    ),
    "parent in another file": (
        ["@string{w = {Water}}", CHILD % "crossref = {P}", "@proceedings{p, booktitle = w}"],
        "Water",
    ),
    "key in two files": ([book("a", "First"), book("a", "Last")], "First"),
}


@pytest.mark.parametrize("opener", [formats.open_file, through_index])
@pytest.mark.parametrize(("texts", "word"), LIBRARIES.values(), ids=LIBRARIES)
def test_bibtex_prints_the_same(texts, word, opener):
    files = [write(f"l{n}.bib", text + book(f"z{n}", "Uncited")) for n, text in enumerate(texts)]
    cited = extract(*files, opener=opener)
    assert word in printed(*files)
    assert printed(cited) == printed(*files)
    assert "Uncited" not in Path(cited).read_text()


@pytest.mark.parametrize("name", [name for name in LIBRARIES if len(LIBRARIES[name][0]) == 1])
def test_pandoc_prints_the_same(name):
    library = write("l.bib", LIBRARIES[name][0][0])
    assert plain("[@a]", library=extract(library)).stdout == plain("[@a]", library=library).stdout


def test_the_files_that_the_filter_writes_for_natbib():
    library = write("l.bib", book("A", "First", "note = {One}, note = {Two}") + book("a", "Last"))
    options = {"to": "latex", "citeproc": False}
    result = build("[@a]", "--natbib", "-M", "refman-output=c.bib", library=library, **options)
    assert "l.bib:2: warning: BibTeX ignores letter case in keys" in only_message(result)
    assert printed("c.bib") == printed(library)
    named = {"REFMAN_LIBRARY": os.path.abspath(library)}
    build("[@a]", "-s", "--natbib", library=None, env=named, **options)
    (nearby,) = Path("refman-cited").iterdir()
    assert printed(nearby) == printed(library)


@pytest.mark.parametrize("name", [name for name in LIBRARIES if len(LIBRARIES[name][0]) > 1])
def test_a_subset_of_each_file(name):
    texts = enumerate(LIBRARIES[name][0])
    files = [write(f"l{n}.bib", text + book(f"z{n}", "Uncited")) for n, text in texts]
    catalog = Catalog(list(map(formats.open_file, files)))
    subsets = {
        f: writing.linked_subset(f, catalog.cited_by("a"), catalog.files) for f in catalog.files
    }
    assert printed(*(write(f"s-{f.path}", text) for f, text in subsets.items())) == printed(*files)
    assert "Uncited" not in "".join(subsets.values())


def test_the_filter_writes_what_bibtex_needs_from_files_with_no_cited_entry():
    texts = LIBRARIES["parent in another file"][0]
    files = [write(f"l{n}.bib", text) for n, text in enumerate(texts)]
    named = {"REFMAN_LIBRARY": os.pathsep.join(map(os.path.abspath, files))}
    page = build("[@a]", "-s", "--natbib", library=None, env=named, to="latex", citeproc=False)
    subsets = re.search(r"\\bibliography\{(refman-cited/.*)\}", page.stdout)[1].split(",")
    assert printed(*subsets) == printed(*files)


def test_fields_that_styles_print_stay_and_private_ones_go():
    fields = "numpages = 9, lastchecked = {May}, CTLuse_url = {no}, usera = {U}, owner = {me}"
    library = write("l.bib", book("a", "T", f"{fields}, abstract = {{A}}, mine = {{M}}"))
    names = re.findall(r"(\w+) =", Path(extract(library)).read_text())
    assert names == ["author", "title", "year", "numpages", "lastchecked", "CTLuse_url", "usera"]


def test_a_key_is_defined_twice_only_where_bibtex_would_print_something_else():
    same, other = write("same.bib", book("a", "T")), write("other.bib", book("a", "Other"))
    library = write("l.bib", book("a", "T"))
    assert Path(extract(same, library)).read_text().count("@book") == 1
    assert Path(extract(other, library, purpose="listing")).read_text().count("@book") == 1


def test_of_two_documents_works_with_one_key_the_one_that_is_said_to_be_kept_is():
    for name in ("one", "two"):
        library = write(f"{name}.bib", book("a", name))
        write(f"{name}.md", f"---\nbibliography: {library}\n---\n[@a]")
    result = refman("extract", "one.md", "two.md")
    assert "at one.bib:1, which is the one kept" in messages(result)[0]
    assert re.findall(r"title = \{(\w+)", result.stdout) == ["one"]


@pytest.mark.parametrize("name", ["xampl.bib", "biblatex-examples.bib"])
@pytest.mark.parametrize("style", ["alpha", "plainnat"])
def test_random_parts_of_real_libraries(name, style):
    library = write("l.bib", tex_file(name).read_bytes())
    chance, known = random.Random(style), list(formats.open_file(library).keys)
    for size in (3, 20):
        keys = chance.sample(known, size)
        expected = printed(library, keys=keys, style=style)
        assert printed(extract(library, keys=keys), keys=keys, style=style) == expected
