"""The extension, through real Quarto."""

import re
import shutil
from pathlib import Path

import pytest

from support import PANDOC, ROOT, book, messages, program, refman, run, write, zipped_text

pytestmark = pytest.mark.slow

BIB = """\
@book{a, author={Smith, Al}, title={Rivers}, publisher={F}, year={2020}, keywords={water}}
@book{b, author={Roe, Ann}, title={Deserts}, publisher={F}, year={2021}, doi={10.5555/d.1}}
@book{c, author={Lee, Bo}, title={Uncited}, publisher={F}, year={2022}}
@book{d, author={Day, Cy}, title={Glaciers}, publisher={F}, year={2023}, keywords={ice}}
"""
TEXT = "# One {#sec-one}\n\nSee [@keyword:water], [@doi:10.5555/d.1] and @sec-one.\n"
REFERENCES = "# References {.unnumbered}\n\n::: {#refs}\n:::\n"
BOOK = "project: {type: book}\nbook: {title: T, chapters: [index.qmd, in/one.qmd, refs.qmd]}\n"
PDF = "pdf: {pdf-engine: pdflatex, latex-auto-install: false, documentclass: report}"


@pytest.fixture(autouse=True)
def own_quarto_folders(tmp_path, monkeypatch):
    program("quarto")
    monkeypatch.delenv("REFMAN_PANDOC")  # the extension must find the Pandoc of the render
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path.parent / "quarto-cache"))


def render(*arguments, **options):
    return run("quarto", "render", *arguments, **options)


def text_of(path):
    if str(path).endswith(".pdf"):
        return " ".join(run(program("pdftotext"), path, "-").stdout.split())
    return run(PANDOC, path, "-t", "plain", "--wrap=none").stdout


def project(config, chapter=TEXT, references=REFERENCES, library=BIB):
    write("_quarto.yml", config)
    write("l.bib", library)
    write("index.qmd", "# Preface\n")
    write("in/one.qmd", chapter)
    write("refs.qmd", references)
    refman("init")


def article(metadata, text=TEXT):
    write("l.bib", BIB)
    write("p.qmd", f"---\ntitle: T\nfilters: [refman]\n{metadata}\n---\n\n{text}")
    refman("convert", "l.bib", "-o", "l.json")
    refman("init")


def test_the_sample_book_renders():
    for name in ("quarto-book", "lists"):
        shutil.copytree(
            ROOT / "samples" / name, name, ignore=shutil.ignore_patterns("_book", "_ext*")
        )
    run("sh", "-c", "cd quarto-book && refman init && refman lint --only documents --strict")
    assert not messages(render("quarto-book"))
    assert "Computing Machinery" in text_of("quarto-book/_book/index.html")
    sources = text_of("quarto-book/_book/chapters/helix.html").rpartition(
        "Sources of this chapter"
    )[2]
    assert all(name in sources for name in ("Franklin", "Watson", "Judson", "Maddox"))
    listed = text_of("quarto-book/_book/references.html")
    assert all(name in listed for name in ("Turing", "Franklin", "Judson"))
    assert "Moore" not in listed


def test_quarto_add_installs_the_extension_from_a_clone():
    shutil.copytree(ROOT / "_extensions", "clone/_extensions")
    run("quarto", "add", "--no-prompt", "clone")
    write("l.bib", BIB)
    write("p.qmd", f"---\nfilters: [refman]\nbibliography: l.bib\n---\n\n{TEXT}")
    render("p.qmd")
    assert "(Smith 2020), (Roe 2021)" in text_of("p.html")


@pytest.mark.parametrize(
    ("to", "output"), [("docx", "T.docx"), ("pdf", "T.pdf"), ("epub", "T.epub")]
)
def test_a_book_in_one_file(to, output):
    program("pdflatex")
    section = '\n## Sources\n\n::: {.bibliography scope="section"}\n:::\n'
    project(
        f"{BOOK}bibliography: l.bib\nformat: {{{PDF}, docx: default, epub: default}}\n",
        TEXT + section,
    )
    assert not messages(render("--to", to))
    text = text_of(f"_book/{output}")
    assert "(Smith 2020), (Roe 2021)" in text
    assert text.count("Deserts") == 2
    assert "Uncited" not in text


@pytest.mark.parametrize("library", ["l.bib", "l.json"])
@pytest.mark.parametrize("format", ["typst: default", "pdf: {cite-method: natbib}"])
def test_typst_and_natbib_get_bibtex(library, format):
    program("pdflatex")
    options = "pdf-engine: pdflatex\nlatex-auto-install: false\nbiblio-style: plainnat\n"
    listed = '\n::: {.bibliography query="keyword:ice"}\n:::\n'
    article(
        f"bibliography: {library}\nformat: {{{format}}}\n{options * ('pdf' in format)}",
        TEXT.replace("@sec-one", "more") + listed,
    )
    render("p.qmd")
    text = text_of("p.pdf")
    assert all(title in text for title in ("Rivers", "Deserts", "Glaciers"))
    assert "Uncited" not in text


@pytest.mark.parametrize("kind", ["book", "website"])
def test_a_project_that_cites_by_key_renders_the_same(kind):
    chapter = (
        "---\nnocite: '@d'\n---\n\n# One {#sec-one}\n\n@a [p. 3] and @fig-x.^[See @b.]\n\n"
        "::: {.callout-note}\n## After @b\nText [-@a].\n:::\n\n"
        "::: {#fig-x}\nA\n\nFrom [@b]\n:::\n\n"
        "::: {.panel-tabset}\n## Tab\n[@a]\n:::\n\n| x |\n|---|\n| @a |\n\n: Of @b {#tbl-y}\n"
    )
    config = BOOK if kind == "book" else "project: {type: website, output-dir: _book}\n"
    config += "bibliography: l.bib\nformat: {html: default, docx: default}\n"

    def pages():
        render()
        found = {path: path.read_text() for path in Path("_book").rglob("*.html")}
        return found | {
            p: zipped_text(p)["word/document.xml"] for p in Path("_book").rglob("*.docx")
        }

    project(config, chapter)
    with_extension = pages()
    write("_quarto.yml", config)
    assert len(with_extension) > 3
    assert pages() == with_extension


def test_an_html_book_says_what_it_cannot_do():
    listed = REFERENCES + '\n::: {.bibliography scope="cited"}\n:::\n'
    config = f"{BOOK}bibliography: l.bib\nrefman-output: cited.json\n"
    project(config, references=listed, library=BIB + "@book{x, title = {Open}\n")
    said = render(ok=False).stderr
    assert "sees this page alone in an HTML book" in said
    assert "Quarto will stop, as Pandoc must read all of it" in said
    assert "`refman extract . -o cited.json`" in said
    assert not list(Path().rglob("cited.json"))


def test_a_query_in_nocite_reaches_the_references_page():
    project(f"{BOOK}bibliography: l.bib\n", f"---\nnocite: '@keyword:ice'\n---\n\n{TEXT}")
    render()
    assert "Glaciers" in text_of("_book/refs.html")


def test_a_website_may_name_its_library_for_refman_alone():
    project("project: {type: website}\nrefman-library: l.json\n")
    write("_quarto.yml", "project: {type: website}\nrefman-library: l.json\nfilters: [refman]\n")
    write("l.json", [book("a", "Rivers", keyword="water"), book("b", DOI="10.5555/d.1", year=2001)])
    render("in/one.qmd")
    assert re.search(r"\(Roe 2000\), \(Roe 2001\).*Rivers", text_of("_site/in/one.html"), re.S)


def test_an_html_book_needs_its_library_as_bibliography():
    project(BOOK)
    write("_quarto.yml", f"{BOOK}refman-library: l.bib\nfilters: [refman]\n")
    said = render(ok=False).stderr
    assert "name the library there in _quarto.yml" in said
    assert "stack traceback" not in said


def test_lists_that_take_every_work_leave_no_empty_heading():
    article(
        "bibliography: l.bib",
        TEXT + '\n::: {.bibliography scope="cited"}\n:::\n\n::: {#refs}\n:::\n',
    )
    render("p.qmd")
    text = text_of("p.html")
    assert "Rivers" in text
    assert "References" not in text


FORMS = '[@a]{cite="author"} wrote [@a]{cite="title"} in [@a]{cite="year"}.\n'
RESTART = '\n::: {.bibliography scope="section" restart="true"}\n:::\n'
SETTINGS = "refman-backrefs: true\nrefman-omit: {DOI: true}\n"


@pytest.mark.parametrize(("to", "output"), [("html", "in/one.html"), ("pdf", "T.pdf")])
def test_a_book_with_forms_restarted_chapters_backrefs_and_omit(to, output):
    program("pdflatex")
    shutil.copy(ROOT / "samples/forms/numeric.csl", ".")
    config = f"{BOOK}bibliography: l.bib\ncsl: numeric.csl\n{SETTINGS}"
    project(f"{config}format: {{{PDF}, html: default}}\n", f"# One\n\nSee [@b]. {FORMS}{RESTART}")
    write("index.qmd", f"# Preface\n\nFirst [@d].\n{RESTART}")
    said = render("--to", to).stderr
    text = text_of(f"_book/{output}").replace("\u00a0", " ")
    assert "See [1]. Smith wrote Rivers in 2020." in text
    assert ("↑" in text, "10.5555" in text) == (True, False)
    assert ("`omit` does not reach the references page" in said) == (to == "html")
    if to == "html":
        page = Path("_book", output).read_text()
        assert ('href="#ref-b"' in page, "refs.html#ref-b" in page) == (True, False)


@pytest.mark.parametrize("format", ["typst: default", "pdf: {cite-method: biblatex}"])
def test_forms_where_typst_or_biblatex_sets_the_citations(format):
    program("biber")
    options = "pdf-engine: pdflatex\nlatex-auto-install: false\n"
    article(f"bibliography: l.bib\nformat: {{{format}}}\n{options * ('pdf' in format)}", FORMS)
    render("p.qmd")
    assert re.search("Smith wrote Rivers in 2020.*Rivers", text_of("p.pdf"))
