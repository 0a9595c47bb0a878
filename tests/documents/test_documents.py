"""Lint on documents, which Pandoc parses."""

import json
from pathlib import Path

import pytest

from support import PANDOC, book, build, found, git, places, refman, run, tex_file, write

RECORDS = [
    book("Li-2000", "One", "Li", custom={"tags": ["t"], "other-ids": ["li"]}),
    book("Oliver-2000", "Two", "Oliver", custom={"tags": ["t"]}),
    book("Gone-2000", "Three", "Gone", custom={"check": {"status": "retracted"}}),
]


@pytest.fixture(autouse=True)
def library(own_folder):
    write("library.csl.json", RECORDS)


@pytest.mark.parametrize(
    ("rule", "fires", "quiet"),
    [
        ("unknown-key", "@nobody", "@Li-2000 @fig:x"),
        ("unknown-key", "@doi:10.1000/x", "me@nobody.org `@nobody` \\@nobody <!-- @nobody -->"),
        ("bad-query", "@year:1990..2010", "@{author:=Li+year:1990..2010}"),
        ("bad-query", "@{author:Li year:2000}", "@author:Oliver+year:2000"),
        ("empty-query", "@tag:none", "@tag:t"),
        ("ambiguous-citation", "@tag:t [p. 3]", "[@author:Oliver, p. 3]"),
        ("retracted", "@author:Gone", "@Li-2000"),
        ("partial-match", "@author:Li", "@{author:=Li}"),
        ("former-key", "@li", "@Li-2000"),
    ],
)
def test_each_rule_fires_and_stays_quiet(rule, fires, quiet):
    assert places(found(write("a.md", f"First.\n\nSée {fires} there."))) == [(rule, 3, 5)]
    assert found(write("a.md", quiet)) == []


@pytest.mark.parametrize(
    ("name", "text", "spots"),
    [
        (
            "a.md",
            "---\nnocite: '@x'\n---\n`@x` a@x [@xy]\n\n    @x\n\n"
            "```\n[@x]\n```\n\n[@Li-2000; -@x]^[@{x}] \\cite{x}\n",
            [(2, 10), (4, 11), (12, 13), (12, 18), (12, 30)],
        ),
        ("a.md", "+----+----+\n| @x | @x |\n+----+----+\n", [(2, 3), (2, 8)]),
        (
            "a.md",
            "[@tag:t] [@tag:t, p. 1] [@year:2000] [@year:2000..2001]",
            [(1, 11), (1, 26), (1, 39)],
        ),
        ("a.tex", "% \\cite{x}\n\\emph{x} \\verb|\\cite{x}|\n\\citep[1]{Li-2000,\n  x}", [(4, 3)]),
        ("a.org", "# [cite:@x]\n=[cite:@x]= [cite:@Li-2000;@x]", [(2, 28)]),
    ],
    ids=range(5),
)
def test_only_real_citations_are_pointed_at(name, text, spots):
    assert [(f.line, f.column) for f in found(write(name, text))] == spots


def test_a_citation_in_an_included_file_is_reported_there_once():
    write("book/main.tex", "\\begin{document}\\input{parts/one}\\end{document}")
    write("book/parts/one.tex", "Text\n\\cite{x}")
    for path in ("book/main.tex", "book"):
        assert [f[:4] for f in found(path)] == [
            (str(Path("book/parts/one.tex")), 2, 7, "unknown-key")
        ]


@pytest.mark.parametrize("name", ["a.qmd", "a.Rmd"])
def test_code_chunks_hold_no_citations(name):
    text = "```{r setup, echo=FALSE}\nx\n\n#' @x a\n```\n\n```{python}\n\n@x\n```\n\nSee @x"
    assert places(found(write(name, text))) == [("unknown-key", 12, 5)]


@pytest.mark.parametrize(
    "form",
    [r"\fullcite{%s}", r"\volcite[see]{2}[3]{%s}", r"\todo{\cite{%s}}", r"$\text{\cite{%s}}$"],
)
def test_latex_citations_that_pandoc_drops_still_count(form):
    assert places(found(write("a.tex", form % "x"))) == [("unknown-key", 1, form.index("%") + 1)]
    write("a.tex", form % "Li-2000" + "\n\\iffalse\\fullcite{x}\\fi % \\fullcite{x}")
    assert [f.key for f in found(select=["unused-entry"])] == ["Oliver-2000", "Gone-2000"]
    assert "Li-2000" in refman("extract", "a.tex").stdout


def test_a_reference_list_that_is_typed_in_defines_its_keys():
    text = r"\cite{x} \begin{thebibliography}{1}\bibitem[X]{x} X.\end{thebibliography}"
    assert found(write("a.tex", text)) == []


def test_latex_tells_which_files_are_one_library_and_tex_finds_its_own():
    write("bib/names.bib", "@string{j = {J}}")
    write("bib/refs.bib", "@misc{a, title = j}")
    write("a.tex", r"\cite{a} \bibliography{bib/names, bib/refs}")
    assert found("bib/refs.bib") == []
    tex_file("biblatex-examples.bib")
    write("a.tex", r"\cite{a,aksin,x} \bibliography{biblatex-examples,bib/refs}")
    assert [f.key for f in found("a.tex")] == ["x"]


def test_footnotes_and_example_labels_may_be_in_another_chapter():
    write("1.md", "(@ex) One.[^c]")
    write("2.md", "See (@ex).\n\n[^c]: By @Li-2000.")
    assert found() == []
    assert "Li-2000" in refman("extract", "--strict", "1.md", "2.md").stdout
    assert places(found(write("2.md", "[^c]: By @x."))) == [("unknown-key", 1, 10)]


def test_a_former_key_stays_in_the_last_column_of_a_grid_table():
    (finding,) = found(write("a.md", "+---+-----+\n| x | y   |\n| z | @li |\n+---+-----+\n"))
    assert (finding.rule, finding.edit) == ("former-key", None)


def test_a_document_that_is_not_text():
    run(PANDOC, "-o", "a.docx", stdin="Text")
    assert found("a.docx") == []


def test_what_pandoc_cannot_parse_is_a_finding():
    (finding,) = found(write("a.tex", "\\cite{x}\n\\begin{itemize}\n\\end{x}"), reader="latex")
    assert (finding.rule, finding.line >= 3) == ("syntax", True)


def test_each_document_has_the_library_of_its_build():
    write("one/refs.bib", "@misc{a, title = {T}}")
    write("one/paper.md", "---\nbibliography: refs.bib\n---\n@a @Li-2000")
    write("two/paper.md", "@a @Li-2000")
    assert [(Path(f.path).parts[0], f.key) for f in found()] == [("one", "Li-2000"), ("two", "a")]
    assert [f.key for f in found(libraries=["one/refs.bib"])] == ["Li-2000", "Li-2000"]


@pytest.mark.parametrize("lender", ["book/meta.yaml", "book/chapters/0.md"])
def test_chapters_take_the_library_and_queries_of_their_book(lender):
    Path("library.csl.json").rename("refs.json")
    fields = "bibliography: refs.json\nrefman-queries:\n  mine: tag:t\n"
    write(lender, fields if lender.endswith("yaml") else f"---\n{fields}---\n")
    write("book/chapters/1.md", "@mine @x")
    assert [f.key for f in found()] == [f.key for f in found("book/chapters/1.md")] == ["x"]


def test_a_document_without_a_library():
    Path("library.csl.json").unlink()
    write("a.md", "@x and @y")
    assert places(found("a.md")) == [("unknown-key", 1, 1)]
    assert "no library is named for a.md" in refman("lint").stderr
    assert refman("lint", "--strict", ok=False).returncode == 1
    for path in (write("b/b.md", "[@x]"), write("c/c.tex", "\\cite{x}")):  # no user's names
        assert [f.rule for f in found(Path(path).parent)] == ["unknown-key"]


def test_a_missing_library_is_unreadable_input_and_the_rest_is_checked():
    write("a.md", "---\nbibliography: gone.bib\n---\n@x")
    write("b.md", "@x")
    result = refman("lint", ok=False)
    assert (result.returncode, result.stdout.startswith("b.md:1:1")) == (2, True)
    assert "a.md: error: its library gone.bib: no such file" in result.stderr


def test_faults_of_cited_records_are_reported_once():
    write(
        "l.bib", "@misc{a, title = {{T}\n@misc{b, title = {U}}\n@misc{b, title = {V}}\n@misc{c, x}"
    )
    write("a.md", "---\nbibliography: l.bib\n---\n@a @b")
    assert [(f.path, f.rule) for f in found("a.md")] == [
        ("a.md", "duplicate-key"),
        ("l.bib", "syntax"),
    ]
    assert [(f.line, f.rule) for f in found("a.md", "l.bib")] == [
        (1, "syntax"),
        (3, "duplicate-key"),
        (4, "syntax"),
    ]


def test_a_library_that_cannot_be_parsed_is_reported_for_its_documents():
    write("library.csl.json", '[{"id": "a",}]')
    assert [f[:4] for f in found(write("a.md", "@a"))] == [("library.csl.json", 1, 12, "syntax")]


def test_unused_entries():
    write("a.md", "@li")
    write("b.md", "@author:Oliver")
    assert [f.key for f in found(ignore=["all"], select=["unused-entry"])] == ["Gone-2000"]
    assert "unused-entry" not in {f.rule for f in found()}
    assert found("library.csl.json", select=["unused-entry"]) == []
    write("l.bib", "@misc{a, crossref = {b}} @misc{b, title = {T}}")
    assert found(write("c.md", "@a"), libraries=["l.bib"], select=["unused-entry"]) == []


def test_a_folder_search_passes_over_what_is_not_the_authors_writing():
    git("init")
    write(".gitignore", "build/\n")
    for name in ("README.md", "build/a.md", ".github/a.md", "node_modules/a/a.md", "env/a.md"):
        write(name, "Thanks, @someone")
    write("env/pyvenv.cfg", "")
    assert found() == []
    assert len(found("README.md", "build")) == 2
    git("add", write("known.md", "@x"))
    write("draft.md", "@x")
    assert [f.path for f in found(tracked=True)] == ["known.md"]


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        (
            "a.md",
            "[@li, p. 1] `@li` a@li\r\n\r\nBy @li.\r\n",
            "[@Li-2000, p. 1] `@li` a@li\r\n\r\nBy @Li-2000.\r\n",
        ),
        ("a.md", "\ufeff@{li} \\cite{li}", "\ufeff@{Li-2000} \\cite{Li-2000}"),
        (
            "a.tex",
            "\\textbf{li} \\cite{Oliver-2000, li}",
            "\\textbf{li} \\cite{Oliver-2000, Li-2000}",
        ),
        ("a.org", "[cite:@li]", "[cite:@Li-2000]"),
        (
            "a.md",
            "# On @li\n\n+-----+---+\n| @li | x |\n+-----+---+\n\n@li",
            "# On @li\n\n+-----+---+\n| @li | x |\n+-----+---+\n\n@Li-2000",
        ),
    ],
    ids=range(5),
)
def test_former_keys_are_fixed_where_nothing_else_changes(name, old, new):
    library = Path("library.csl.json").read_bytes()
    refman("lint", "--fix", write(name, old))
    assert Path(name).read_bytes() == new.encode()
    assert Path("library.csl.json").read_bytes() == library


def test_a_new_key_gets_the_braces_that_it_needs():
    library = write("l.bib", "@misc{O'Neil, ids = {old}, title = {T}}")
    refman("lint", "--fix", write("a.md", "[@old]"), "-l", library)
    assert Path("a.md").read_text() == "[@{O'Neil}]"
    assert build("[@old]", library=library).stdout == build("[@{O'Neil}]", library=library).stdout


def test_standard_input():
    result = refman("lint", "-", "--output-format=json", stdin="\n @x", ok=False)
    assert [(f["path"], f["line"], f["column"]) for f in json.loads(result.stdout)] == [
        ("<stdin>", 2, 2)
    ]
    assert "[missing-field]" in refman("lint", "-", stdin="@book{a,}").stdout
