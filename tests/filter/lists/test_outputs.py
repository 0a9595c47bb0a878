"""Lists in Word, LaTeX and Typst."""

import re
import shutil
from pathlib import Path

import pytest

from listing import AUTHOR_DATE, NOTE, NUMERIC, WORKS, block, built, latex, tagged
from support import ROOT, pandoc_version, program, refman, run, style, write, zipped_text

LONG = tagged("long", "A title that runs on and on " * 5, "Long", 2000, "new", abstract="Said.")
TEXT = (
    "---\nlink-citations: true\n---\n\n# One\n\n[@long; @roe-a]"
    + block("scope=section annotate=abstract")
    + "# Two\n\n[@long; @zorn]"
    + block("scope=cited query=tag:new")
    + block("query=tag:new group=year highlight=Long")
)


@pytest.mark.parametrize("name", [AUTHOR_DATE, NUMERIC, NOTE])
def test_word_gets_its_bibliography_style_and_bookmarks(name):
    built(TEXT, f"--csl={style(name)}", "-o", "a.docx", to="docx", works=[*WORKS, LONG])
    parts = zipped_text("a.docx")
    text = parts["word/document.xml"] + parts["word/footnotes.xml"]
    marks = re.findall(r'<w:bookmarkStart [^>]*w:name="([^"]+)"', text)
    links = re.findall(r'w:anchor="([^"]+)"', text)
    assert text.count('w:val="Bibliography"') == 7
    assert len(marks) == len(set(marks))
    assert len(links) == 4
    assert set(links) <= set(marks)
    assert not any("secret-cache" in part for part in parts.values())


@pytest.mark.slow
@pytest.mark.parametrize("name", [AUTHOR_DATE, NUMERIC, NOTE])
def test_a_pdf_has_hanging_indents_and_links_that_land(name):
    options = (f"--csl={style(name)}", "--standalone", "-o", "a.tex")
    built(TEXT, *options, to="latex", works=[*WORKS, LONG])
    assert len(re.findall(r"\\hyper(?:ref\[|link\{)ref-", Path("a.tex").read_text())) == 4
    latex("a.tex")
    page = run(program("pdftotext"), "-bbox-layout", "a.pdf", "-").stdout
    lines = [
        (float(left), " ".join(re.findall(r">([^<>]+)</word>", words)))
        for left, words in re.findall(r'<line xMin="([\d.]+)"(.*?)</line>', page, re.S)
    ]
    margin = next(left for left, text in lines if text == "One")
    runs_on = [left for left, text in lines if "runs on" in text.lower() and "Long" not in text]
    assert sum(left > margin + 10 for left in runs_on) >= 3
    assert all(left > margin + 10 for left in runs_on) or name == NOTE  # its notes have the title


@pytest.mark.slow
@pytest.mark.parametrize(("method", "tool"), [("natbib", "bibtex"), ("biblatex", "biber")])
def test_a_library_list_stands_beside_natbib_and_biblatex(method, tool):
    write("a.md", "[@zorn]" + block("query=tag:old"))
    refman("pandoc", "a.md", "-l", write("l.json", WORKS), f"--{method}", "-s", "-o", "a.tex")
    latex("a.tex", [program(tool), "a"])
    text = run(program("pdftotext"), "a.pdf", "-").stdout
    assert (text.count("Epsilon"), text.count("Gamma")) == (2, 1)


def test_typst_compiles_and_needs_no_library():
    typst = pytest.importorskip("typst")
    to = "typst" if pandoc_version() >= (3, 1, 2) else "markdown"
    text = built(TEXT, "--standalone", to=to, works=[*WORKS, LONG], citeproc=False).stdout
    assert "library.json" not in text
    assert to != "typst" or typst.compile(write("a.typ", text)).startswith(b"%PDF")


def test_jats_is_refused():
    assert "cannot work with JATS" in built(block("scope=library"), to="jats", ok=False).stderr


@pytest.mark.parametrize(
    ("name", "wanted"),
    [("cv", "<strong>Shannon</strong>"), ("thesis", "1953b"), ("reading-list", "<em>entropy</em>")],
)
def test_the_samples(name, wanted):
    shutil.copytree(ROOT / "samples/lists", ".", dirs_exist_ok=True)
    result = refman("pandoc", f"{name}.md", "-M", "refman-strict")
    assert (wanted in result.stdout, result.stderr) == (True, "")
