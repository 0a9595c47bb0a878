"""Org documents: org-cite, org-ref and raw LaTeX."""

from pathlib import Path

import pytest

from editor import CURSOR
from pandoc_refman.document.citations import CitationScan
from refman_core.project.settings import load_settings
from refman_documents import extract, languages
from refman_documents.languages.language import Printer, Source
from refman_documents.lint.run import Job, lint, lint_and_fix
from refman_documents.rename import rename_citations
from refman_documents.workspace import Workspace
from support import found, write

BIB = "".join(f"@book{{{key}, title = {{T{key}}}, year = 2000}}\n" for key in ("aa", "bb", "cc"))
CITING = [
    ("cite:aa,bb. (citep:cc), /citet:dd/ and Citeauthor*:ee", "aa bb cc dd ee"),
    ("[[cite:aa][p. 3]] [[citep:bb, cc][see::p. 3]] <cite:dd>", "aa bb cc dd"),
    ("[[citep:see &aa p. 3;&bb]] cite:&cc;&dd, [[cites:See;&ee;and so on]]", "aa bb cc dd ee"),
    ("[[parencite*:&aa\n  p. 3; also &b.b-2:x]]", "aa b.b-2:x"),
    ("nocite:aa bibentry:bb [[footfullcite:&cc]] [[citetext:in press]]", "aa bb cc"),
    ("[cite:@aa] [cite/t/c:see @bb p. 3;@cc] [cite/n:@dd] [cite:\n@ee]", "aa bb cc dd ee"),
    ("|cite:aa|cite:bb|\n\n- cite:cc :: x[fn::cite:dd]", "aa bb cc dd"),
    ("#+title: On cite:aa\n#+caption[x]: [cite:@bb]\n| a |\n#+name: cite:no", "aa bb"),
    ("* On cite:aa\n#+begin_quote\ncite:bb\n#+end_quote\n:NOTE:\ncite:cc\n:END:", "aa bb cc"),
    ("5% of \\citep[p.~3]{aa} @@latex:\\cite{bb}@@ @@html:\\cite{no}@@", "aa bb"),
    ("#+latex: \\cite{aa}\n#+begin_export latex\n\\cite{bb} % \\cite{no}\n#+end_export", "aa bb"),
    ("\\begin{table}\n\\cite{aa} cite:no\n% \\cite{no}\n\\end{table}\ncite:bb", "aa bb"),
    ("#+latex_header: \\newcommand{\\see}[1]{\\cite{#1}}\n\\see{aa}", "aa"),
    ("#+macro: see [cite:@$1 p. $2]\n{{{see(aa, 3)}}}", "aa"),
    ("=cite:no= (~[cite:@no]~) src_sh{cite:no} a=b cite:aa c=d", "aa"),
    ("recite:no https://example.org/cite:no [[file:x][cite:no]] cite: no @no [@no]", ""),
    ("# cite:no\n: cite:no\n#+BEGIN_COMMENT\ncite:no\n#+END_COMMENT\n#1 cite:aa", "aa"),
    ("#+begin_src org\ncite:no\n#+end_src\n  #+begin_example\n\\cite{no}\n  #+end_example", ""),
    ("#+begin_src sh\nis never closed cite:aa", "aa"),
    ("* A\n:PROPERTIES:\n:ROAM_REFS: cite:no\n:END:\ncite:aa", "aa"),
    ("* A :x:noexport:\ncite:no\n** B\ncite:no\n* TODO COMMENT C\ncite:no\n* D\ncite:aa", "aa"),
    ("#+exclude_tags: old\n* A :old:\ncite:no\n* B :noexport:\ncite:aa", "aa"),
    ("* A\ncite:aa\n** B :export:\ncite:bb\n** C\ncite:no\n* D\ncite:no", "aa bb"),
    ("* A :ARCHIVE:\ncite:no\n* COMMENTS\ncite:aa", "aa"),
    ("x[fn:1]\n* Notes :noexport:\n[fn:1] cite:aa\n\n[fn:2] cite:no", "aa"),
]


def opened(path):
    workspace = Workspace(load_settings())
    source = extract.open_documents(workspace, [path])[0]
    return workspace, workspace.place(source)


def extracted(*paths):
    cited = extract.read_documents(paths, (), None, True)
    errors = [problem.message for problem in cited.problems if problem.severity == "error"]
    return [record.key for record in cited.records], errors


@pytest.mark.parametrize(("text", "keys"), CITING)
def test_what_cites(text, keys):
    requests = CitationScan(opened(write("a.org", text))[1].document).requests
    assert sorted({request.id for request in requests}) == keys.split()


def test_each_citation_is_found_at_its_place_and_renamed():
    write("l.bib", BIB)
    lines = ["cite:aa,no", "[[citep:see &no p. 3]]", "[cite:@no]", "\\cite{no}", "=cite:no= no"]
    write("a.org", "\n".join([*lines, "bibliography:l.bib"]))
    assert [(f.line, f.column) for f in found("a.org")] == [(1, 9), (2, 14), (3, 7), (4, 7)]
    workspace, placed = opened("a.org")
    renamed = rename_citations(placed.source, "no", "Bb-2", workspace.loader).new.decode()
    assert renamed.split("\n")[:5] == [*(x.replace("no", "Bb-2") for x in lines[:4]), lines[4]]


def test_a_rename_reaches_the_subtrees_that_are_not_exported():
    write("l.bib", BIB)
    write("a.org", "bibliography:l.bib\n* Draft :noexport:\ncite:&aa\n")
    workspace, placed = opened("a.org")
    assert b"cite:&Bb-2\n" in rename_citations(placed.source, "aa", "Bb-2", workspace.loader).new


@pytest.mark.parametrize(
    ("naming", "printer"),
    [
        ('#+BIBLIOGRAPHY: "l.bib"', Printer("pandoc")),
        ("#+bibliography: l.bib\n#+cite_export: csl a.csl", Printer("pandoc", "a.csl")),
        ("#+bibliography: l.bib\n#+cite_export: natbib apa", Printer("bibtex", "apa", "pdflatex")),
        (
            "#+bibliography: l.bib\n#+cite_export: biblatex ieee\n#+latex_compiler: xelatex",
            Printer("biber", "ieee", "xelatex"),
        ),
        ("bibliographystyle:unsrt\nbibliography:l.bib", Printer("bibtex", "unsrt", "pdflatex")),
        ("* R :noexport:\n[[bibliography:l.bib]]", Printer("pandoc")),
        ("[[addbibresource:l.bib]]", Printer("biber", None, "pdflatex")),
        (
            "* S :noexport:\n#+LATEX_HEADER: \\usepackage[style=apa]{biblatex}\n"
            "#+LATEX_HEADER: \\addbibresource{l.bib}\n#+LATEX_HEADER: % \\addbibresource{x.bib}",
            Printer("biber", "apa", "pdflatex"),
        ),
        (
            "#+latex_header: \\usepackage[style=ieee,bibstyle={apa}]{biblatex}\n"
            "[[addbibresource:l.bib]]",
            Printer("biber", "apa", "pdflatex"),
        ),
        ("\\bibliographystyle{plain}\n\\bibliography{l}", Printer("bibtex", "plain", "pdflatex")),
        ("#+bibliography: l plain limit:t", Printer("bibtex", "plain", "pdflatex")),
        ("#+setupfile: s/setup.org\n# bibliography:x.bib", Printer("pandoc")),
    ],
)
def test_the_library_and_what_prints_it(naming, printer):
    write("d/l.bib", BIB)
    write("d/s/setup.org", "#+bibliography: ../l.bib")
    placed = opened(write("d/a.org", f"cite:aa\n{naming}\n"))[1]
    assert (placed.libraries, placed.printers) == ([str(Path("d/l.bib"))], [printer])


def test_included_files_share_the_library():
    write("l.bib", BIB)
    write("other.bib", "@book{zz, title = {Z}, year = 2000}")
    write("slides.org", "#+bibliography: other.bib\n[cite:@zz]")
    write("ch/one.org", '#+bibliography: ../other.bib\ncite:aa\n#+include: "two.org::*A"')
    write("ch/two.org", "* A\ncite:bb,no")
    write("table.tex", "\\cite{cc} % \\cite{no}")
    write("code.txt", "cite:zz")
    write(
        "main.org",
        '#+include: "ch/one.org" :minlevel 1\n#+include: table.tex export latex\n'
        "#+include: code.txt src org\nbibliography:l.bib\n* Old :noexport:\n#+include: gone.org",
    )
    for path in ("main.org", "ch/two.org", "."):
        assert [(Path(f.path).name, f.key) for f in found(path, only="documents")] == [
            ("two.org", "no")
        ]
    assert extracted("main.org")[0] == ["aa", "bb", "cc"]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("#+include: gone.org", "gone.org, which is not there"),
        ('#+macro: c (eval (concat "cite:" $1))\n{{{c(bb)}}}', "runs Lisp"),
    ],
)
def test_what_is_unseen_is_said(text, said):
    write("l.bib", BIB)
    keys, errors = extracted(write("a.org", f"#+bibliography: l.bib\ncite:aa\n{text}"))
    assert keys == ["aa"]
    assert [said in error for error in errors] == [True]


def test_a_chapter_that_pandoc_joins_takes_its_neighbours_library():
    write("l.bib", BIB)
    write("a.org", "#+bibliography: l.bib\n#+setupfile: s.org\n[cite:@aa]")
    write("s.org", "#+title: T")
    write("b.org", "[cite:@bb;@no]")
    assert [f.key for f in found(".", only="documents")] == ["no"]


def test_queries_and_lists_are_read_as_in_a_build():
    write("l.bib", BIB)
    listed = "#+attr_html: :query title:{}\n#+begin_bibliography\n#+end_bibliography\n"
    text = f"#+bibliography: l.bib\n[cite:@aa;@year:2000]\n\n{listed.format('nothing')}"
    write("a.org", f"{text}#+begin_example\n{listed.format('shown')}#+end_example\n")
    assert [f.rule for f in lint(Job(["a.org"])).findings] == ["empty-query"]
    lint_and_fix(Job(["a.org"], select=["unpinned-query"]))
    assert "[cite:@aa;@bb; @cc]" in Path("a.org").read_text()


def test_raw_tex_takes_no_query():
    write("l.bib", BIB)
    write("a.org", "#+bibliography: l.bib\n\n\\cite{title:nothing}")
    [finding] = found("a.org")
    assert finding.line == 3
    assert finding.rule in ("bad-query", "empty-query")  # Pandoc 2 reads it as a citation


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("cite:&‸", ""),
        ("See citep:&a‸a.", "aa"),
        ("cite:aa,b‸", "b"),
        ("[[citep:see &aa p. 3;also &b‸b]]", "bb"),
        ("[[citep:see &aa p‸", None),
        ("[cite:@a‸", "a"),
        ("#+latex: \\cite{a‸}", "a"),
        ("#+begin_export latex\n\\cite{a‸}\n#+end_export", "a"),
        ("R&‸", None),
        ("=cite:&a‸=", None),
        ("# cite:&a‸", None),
        ("#+begin_src org\ncite:&a‸\n#+end_src", None),
    ],
)
def test_the_key_at_the_cursor(text, wanted):
    at, text = text.index(CURSOR), text.replace(CURSOR, "")
    source = Source("a.org")
    language = languages.of(source)
    token = language.find_token(text, at, language.syntax_of(source))
    assert (token and text[token.start : token.end]) == wanted
