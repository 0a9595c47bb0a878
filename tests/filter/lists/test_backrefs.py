"""Links from each entry to the places that cite it."""

import re
from pathlib import Path

import pytest

from listing import NOTE, NUMERIC, RESTART, WORKS, built, latex, pdf_text, text_in
from support import pandoc_version, plain, program, refman, style, write, zipped_text

ON = "-Mrefman-backrefs"
TEXT = "# One\n\nFirst [@abel; @zorn].\n\n# Two\n\nSecond @abel.^[Third [@abel]{cite=year}.]"
PAGES = "[@abel] [@abel]\n\n{0}\n\n[@zorn]\n\n{0}\n\n[@abel; @zorn]\n\n# References"


def backrefs(page):
    """For each entry: the ids that it links to."""
    parts = re.findall(r'<div id="(ref-[^"]+)"(.*?)(?=<div id=|<h1|<section|<aside|\Z)', page, re.S)
    return {name: re.findall('href="#([^"]+)"', body) for name, body in parts}


def test_each_entry_links_to_every_citation_and_form_of_its_work():
    page = built(f"---\nnocite: '@roe-c'\n---\n\n{TEXT}", ON).stdout
    before = {name: word for word, name in re.findall(r'(\w+) <span id="([^"]+)"', page)}
    assert {key: [before[n] for n in names] for key, names in backrefs(page).items()} == {
        "ref-abel": ["First", "Second", "Third"],
        "ref-roe-c": [],
        "ref-zorn": ["First"],
    }


@pytest.mark.parametrize("csl", [NUMERIC, NOTE])
def test_nothing_else_changes(csl):
    text, options = TEXT.replace("{cite=year}", ""), f"--csl={style(csl)}"
    marked = text_in(built(text, ON, options).stdout)
    wanted = text_in(plain(text, options, library="library.json").stdout)
    assert marked.count("↑") == 2
    assert re.sub(r" ↑ \d(, \d)*", "", marked) == wanted


def test_a_restarted_list_links_to_its_own_section():
    page = built(f"# One\n\n[@abel] [@abel]{RESTART}# Two\n\n[@abel]{RESTART}", ON).stdout
    assert list(backrefs(page).values()) == [["cited-1", "cited-2"], ["cited-3"]]


def test_ids_stay_unique_with_a_table_of_contents_and_the_authors_own_ids():
    text = "# On @abel {#on}\n\n[Mine]{#cited-2} [@abel]"
    page = built(text, ON, "--toc", "-s", "-Mtitle=T").stdout
    ids = re.findall(' id="([^"]+)"', page)
    assert len(ids) == len(set(ids))
    assert backrefs(page) == {"ref-abel": ["on", "cited-2-2"]}


def test_word_has_a_bookmark_for_each_link():
    built(TEXT, ON, "-o", "a.docx", to="docx")
    parts = zipped_text("a.docx")
    text = parts["word/document.xml"] + parts["word/footnotes.xml"]
    links = re.findall(r'w:anchor="([^"]+)"', text)
    assert len(links) == 4
    assert set(links) <= set(re.findall(r'<w:bookmarkStart [^>]*w:name="([^"]+)"', text))


def test_links_in_an_epub_name_the_chapters_file():
    built(f"{TEXT}\n\n# References", ON, "-Mtitle=T", "-o", "a.epub", to="epub")
    parts = {Path(name).name: text for name, text in zipped_text("a.epub").items()}
    links = re.findall(r'href="(\w+\.xhtml)#(cited-\d)"', parts["ch003.xhtml"])
    assert len(links) == 4
    assert all(f'id="{name}"' in parts[file] for file, name in links)


@pytest.mark.slow
def test_a_pdf_has_each_page_once():
    built(PAGES.format(r"\newpage"), ON, "-s", "-o", "a.tex", to="latex")
    latex("a.tex")
    assert re.findall(r"↑ (\d, \d)", pdf_text("a.pdf")) == ["1, 3", "2, 3"]


@pytest.mark.slow
def test_typst_has_each_page_once():
    typst = pytest.importorskip("typst")
    if pandoc_version() < (3, 1, 2):
        assert "↑" not in built(TEXT, ON, to="plain").stdout  # this Pandoc writes no Typst
        return
    text = built(PAGES.format("`#pagebreak()`{=typst}"), ON, "-s", to="typst").stdout
    write("a.pdf", typst.compile(write("a.typ", text)))
    assert re.findall(r"↑ (\d, \d)", pdf_text("a.pdf")) == ["1, 3", "2, 3"]


@pytest.mark.slow
@pytest.mark.parametrize(("method", "tool"), [("natbib", "bibtex"), ("biblatex", "biber")])
def test_natbib_and_biblatex_make_their_own(method, tool):
    write("a.md", PAGES.format(r"\newpage"))
    refman("pandoc", "a.md", "-l", write("l.json", WORKS), ON, f"--{method}", "-s", "-o", "a.tex")
    latex("a.tex", [program(tool), "a"], [program("pdflatex"), "a"])
    listed = pdf_text("a.pdf").partition("References")[2]
    assert re.findall(r"\b\d, \d\b", listed) == [
        "1, 3",
        "2, 3",
    ]


def test_plain_text_has_none():
    assert built(TEXT, ON, to="plain").stdout == built(TEXT, to="plain").stdout
