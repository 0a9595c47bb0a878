"""In a note style, "Hart (n 3)" names the footnote that is printed with that number."""

import json
import re
from pathlib import Path

import pytest

from listing import RESTART, built, pdf_text
from pandoc_refman.document import metadata
from support import PANDOC, ROOT, book, pandoc_version, program, run, style, write, zipped_text

WORKS = [book("a", "Law", "Hart"), book("b", "Rivers", "Lee"), book("c", "Dunes", "Ek", 1990)]
# Each chapter cites `a` first at the word "First", and refers back to that note once.
CHAPTER = "Aside.^[Plain.] Other [@b]. First [@a]. Between [@c]. Again [@a, 4]."
BOOK = "".join(
    f"{heading}\n\n{CHAPTER}{RESTART}"
    for heading in ("# One", "# Two", "# Three {-}", "# Four\n\nText.^[Plain.]\n\n## Part")
)
FIGURE = f"![Figure [@c]](<{ROOT}/docs/images/cv.png>)\n\n"
QUERIES = "refman-queries:\n  old: year:..1995\n  new: '-@old'\n  all: '@old | @new'\n"


def build(text, *arguments, **options):
    return built(text, f"--csl={style('oscola')}", *arguments, works=WORKS, **options).stdout


def check(text, count=4):
    """Returns the numbers of the notes at "First", having compared the references with them."""
    marks = re.findall(r"First\.\s?\[?(\d+)", text)
    assert re.findall(r"Hart \(n\s(\S+)\)", text) == marks
    assert len(marks) == count
    return list(map(int, marks))


@pytest.mark.parametrize(
    "before",
    [
        f"---\n{QUERIES}---\n",
        f"---\n{QUERIES}nocite: '@c'\n---\n",
        "---\nrefman-queries: {old: 'year:1990'}\nnocite: '@old'\n---\n",
        "---\nrefman-queries: {old: 'year:1990'}\nrefman-omit: {URL: '@old'}\n---\n",
        "---\nrefman-exclude: '@x'\n---\n",
        f"---\n{QUERIES}abstract: 'See [@b].'\nsummary: '[@c]'\n---\n",
        f"Early [@b].\n\n---\n{QUERIES}---\n\n[@b]{{cite=year}}\n",
        f"---\n{QUERIES}---\n\n{FIGURE * (pandoc_version() >= (3,))}",
        "[@tag:dunes]: c\n",
    ],
)
def test_what_only_looks_like_a_citation_takes_no_note_number(before):
    check(build(f"{before}\n{CHAPTER}", to="plain"), 1)


def test_queries_in_a_metadata_file_give_back_no_number():
    assert check(build(CHAPTER, "--metadata-file", write("m.yaml", QUERIES), to="plain"), 1) == [3]


def test_a_fragment_of_html_has_no_notes_from_the_title():
    page = build(f"---\ntitle: T^[Thanks.]\n{QUERIES}---\n\n{CHAPTER}")
    assert check(re.sub("<[^>]*>", "", page), 1) == [3]


def test_a_query_in_the_metadata_is_read_as_typed():
    parts = ["@a", "-@a", "(@a)", "-(@a | -@b)", "-tag:x", '"x -@a"', "[-@a]", "@a|-@b", "--@a"]
    queries = {f"q{n}": q for n, q in enumerate(f"{a} {b}" for a in parts for b in parts)}
    text = f"---\nrefman-queries: {json.dumps(queries)}\n---\n"
    document = json.loads(run(PANDOC, "--to=json", stdin=text).stdout)
    assert metadata.settings_of(document).queries == queries
    assert metadata.hide_citations_in_settings(document)
    assert metadata.settings_of(document).queries == queries
    assert '"Cite"' not in json.dumps(document)


@pytest.mark.parametrize("output", ["p.html", "p.docx"])
def test_notes_run_through_a_page_and_a_word_file(output):
    build(
        f"---\ntitle: T^[Thanks.]\n{QUERIES}---\n\n{FIGURE}{BOOK}",
        "-so",
        output,
        to=output[2:],
    )
    if output == "p.html":
        text = re.sub("<[^>]*>", "", Path(output).read_text("utf-8"))
    else:
        parts, numbers = zipped_text(output), iter(range(1, 99))
        body = re.sub(
            "<w:footnoteReference [^>]*>", lambda _: str(next(numbers)), parts["word/document.xml"]
        )
        text = re.sub("<[^>]*>", "", body + parts["word/footnotes.xml"])
    assert check(text) == [5, 10, 15, 21]


@pytest.mark.parametrize(
    ("options", "last"), [([], 4), (["--epub-chapter-level=2"], 3), (["--defaults=d.yaml"], 3)]
)
def test_notes_start_again_in_each_file_of_an_epub(options, last):
    write("d.yaml", "epub-chapter-level: 2\n")
    build(BOOK, "-Mtitle=T", "-o", "p.epub", *options, to="epub")
    pages = [text for name, text in sorted(zipped_text("p.epub").items()) if "/ch" in name]
    assert check(re.sub("<[^>]*>", "", "".join(pages))) == [3, 3, 3, last]


@pytest.mark.parametrize(
    ("options", "marks"),
    [
        (["-Mdocumentclass=report"], [3, 8, 13, 19]),
        (["-Vdocumentclass=book", "-N", "--top-level-division=chapter"], [3, 3, 8, 4]),
        pytest.param(
            ["-Mdocumentclass=book", "-N", "--top-level-division=part"],
            [3, 8, 13, 3],
            marks=pytest.mark.slow,
        ),
        pytest.param(
            ["-N", "-Mlink-citations", r"-Vheader-includes=\counterwithin*{footnote}{section}"],
            [3, 3, 8, 4],
            marks=pytest.mark.slow,
        ),
    ],
)
def test_latex_numbers_notes_as_its_class_and_options_say(options, marks):
    program("pdflatex")
    build(BOOK, "-o", "p.pdf", *options, to="latex")
    assert check(pdf_text("p.pdf")) == marks


@pytest.mark.parametrize(
    ("rule", "marks"),
    [
        ("", [3, 8, 13, 19, 22]),
        ("#show heading.where(level: 1): it => counter(footnote).update(0) + it", [3, 3, 3, 4, 1]),
    ],
)
def test_typst_numbers_notes_as_its_template_says(rule, marks):
    typst = pytest.importorskip("typst")
    if pandoc_version() < (3, 1, 2):
        assert check(build(BOOK, to="plain")) == [3, 8, 13, 19]  # this Pandoc writes no Typst
        return
    in_heading = f"# First. [@a]\n\nBetween [@c]. Again [@a, 4].{RESTART}"
    write("p.typ", f"{rule}\n{build(BOOK + in_heading, to='typst')}")
    typst.compile("p.typ", output="p.pdf")
    assert check(pdf_text("p.pdf"), 5) == marks
