"""A build, the commands and the editor agree on a document's library and on its citations."""

import os
import re
import tempfile
from contextlib import chdir
from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st

from refman_core.project.settings import load_settings
from refman_documents.extract import read_documents
from refman_documents.libraries import with_project_library
from refman_lsp.jobs.describing import describe
from refman_lsp.jobs.diagnostics import check_document
from refman_lsp.jobs.job import Job
from support import found, only_message, refman, write

KEYS = ["a", "b", "c"]
FRONT = "---\nbibliography: {0}\n---\n"
LATEX = r"\documentclass{{book}}\begin{{document}}\input{{{1}}}\bibliography{{{0}}}"
# The file that names the library, its text, the chapter's extension, and Pandoc's arguments.
NAMINGS = [
    ("main.md", FRONT, ".md", ["main.md"]),
    ("meta.yaml", "bibliography: {0}\n", ".md", ["--metadata-file=meta.yaml"]),
    ("front/main.md", FRONT, ".md", ["front/main.md"]),
    ("refman.yaml", "library: {0}\n", ".md", []),
    ("d.yaml", "citeproc: true\nbibliography: {0}\n", ".md", ["-d", "d.yaml"]),
    ("_quarto.yml", "bibliography: {0}\n", ".qmd", ["-fmarkdown", "--metadata-file=_quarto.yml"]),
    ("main.tex", LATEX, ".tex", None),
    ("notes.txt", "Only a Makefile names the library.", ".md", None),
]


def library(owner, keys):
    entry = "@book{%s, author = {%s, A.}, title = {%s on %s}, year = 2000}\n"
    return "".join(entry % (key, owner, owner, key) for key in keys)


def make_project(naming, folder, bib, cited):
    """Beside the project, slides have another library with some of its keys."""
    name, text, extension, _ = naming
    chapter = f"{folder}one{extension}"
    write(f"book/{name}", text.format(bib, chapter))
    write(f"book/{bib}", library("Ours", KEYS))
    form = "\\cite{%s}" if extension == ".tex" else "[@%s]"
    write(f"book/{chapter}", " ".join(form % key for key in cited) + "\n")
    write("slides/talk.md", FRONT.format("refs.bib") + "[@a]\n")
    write("slides/refs.bib", library("Theirs", ["a", "z"]))
    write("new.txt", library("New", ["n"]))
    Path(".git").mkdir()
    return chapter


@settings(max_examples=settings().max_examples // 4)
@given(
    naming=st.sampled_from(NAMINGS),
    folder=st.sampled_from(["", "text/", "text/part/"]),
    bib=st.sampled_from(["refs.bib", "bib/works.bib"]),
    keys=st.lists(st.sampled_from(KEYS), min_size=1, unique=True),
    typos=st.sampled_from([[], ["gone"]]),
)
def test_all_agree(naming, folder, bib, keys, typos):
    with chdir(tempfile.mkdtemp(dir=".")):
        chapter = make_project(naming, folder, bib, [*keys, *typos])
        from_the_top = [] if naming[0] in ("refman.yaml", "d.yaml") else found(".")
        os.chdir("book")
        titles = {f"Ours on {key}" for key in keys}
        if naming[3] is not None:
            page = refman("pandoc", *naming[3], chapter, "-t", "plain").stdout
            assert {title.capitalize() for title in re.findall(r"\w+ on \w", page)} == titles
        for findings in (found(chapter), found("."), from_the_top or found(".")):
            assert [f.key for f in findings if f.rule == "unknown-key"] == typos
        assert {
            r.item["title"] for r in read_documents([chapter], [], None, None).records
        } == titles
        assert describe(Job(chapter, print))["libraries"] == [os.path.abspath(bib)]
        diagnostics = check_document(Job(chapter, print))["diagnostics"]
        assert [each["rule"] for each in diagnostics] == ["unknown-key"] * len(typos)
        assert refman("search", "--ids-only", "Ours").stdout.split() == KEYS
        refman("add", "../new.txt")
        refman("rename", keys[0], "new", "..")
        assert re.findall(r"@book\{(\w+)", Path(bib).read_text())[-1] == "n"
        assert re.findall(r"[@{](\w+)", Path(chapter).read_text()) == ["new", *keys[1:], *typos]
        assert "[@a]" in Path("../slides/talk.md").read_text()


def test_of_two_papers_in_a_folder_a_chapter_takes_the_one_that_has_its_keys():
    for name, keys in (("one", "ab"), ("two", "ac")):
        write(f"{name}.md", FRONT.format(f"{name}.bib"))
        write(f"{name}.bib", library(name, keys))
    write("chapter.md", "[@a; @c]\n")
    assert [r.file for r in read_documents(["chapter.md"], [], None, None).records] == [
        "two.bib"
    ] * 2
    assert (
        "different libraries (one.bib, two.bib)"
        in with_project_library(load_settings())[1][0].message
    )
    write("chapter.md", "[@a]\n")
    assert "no library" in found("chapter.md")[0].message
    # Pandoc takes the library of the last file that it is given.
    (work,) = read_documents(["two.md", "one.md", "chapter.md"], [], None, None).records
    assert work.file == "one.bib"


def test_add_starts_a_library_beside_a_file_that_no_document_uses_and_says_so():
    write("export.bib", library("Old", "a"))
    said = only_message(refman("add", write("new.txt", library("New", "n"))))
    assert said.startswith("refman: library.csl.json: 1 added")
    assert "in a new library" in said
    assert "new library" not in refman("add", "export.bib").stderr


def test_a_missing_include_is_said_and_stops_a_strict_extract():
    write("l.bib", library("Ours", "a"))
    write("p.qmd", FRONT.format("l.bib") + "[@a]\n\n{{< include _gone.qmd >}}\n")
    assert "warning: it includes _gone.qmd" in refman("lint").stderr
    assert refman("extract", "--strict", ok=False).stdout == ""
