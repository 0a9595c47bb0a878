"""LaTeX's packages and commands. TeX's own .aux and .bcf files say what a document cites."""

import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from refman_core.lint.rules import severity_of
from refman_core.project.settings import Settings
from refman_core.syntax.tex_citations import cited_keys
from refman_documents import languages
from refman_documents.extract import read_documents
from refman_documents.libraries import with_project_library
from refman_documents.lint.run import Job, lint, lint_and_fix
from refman_documents.rename import rename_citations
from refman_documents.workspace import Workspace, skim
from support import found, program, run, tex_file, write


def bib(*keys):
    entry = "@book{KEY, author = {Lee, Ann}, title = {On KEY}, publisher = {F}, year = 2000}\n"
    return "".join(entry.replace("KEY", key) for key in keys)


def paper(body, preamble="", kind="article"):
    text = (
        f"\\documentclass{{{kind}}}\n{preamble}\n\\begin{{document}}\n{body}\n\\end{{document}}\n"
    )
    return write("m.tex", text)


def source_of(path="m.tex"):
    return Workspace(Settings()).finder.place(path, True)


def extract(path="m.tex"):
    cited = read_documents([path], [], None, True)
    errors = [problem for problem in cited.problems if problem.severity == "error"]
    return {record.key for record in cited.records}, errors


def unknown(*paths):
    return [each.key for each in found(*paths) if each.rule == "unknown-key"]


# Each key is k and a number. TeX cites those below 50, and no others.
BUILDS = {
    "natbib": (
        r"""\usepackage[numbers,merge]{natbib}\usepackage{multibib,comment,listings,fancyvrb,environ}
        \usepackage{etoolbox}\newcites{web}{Sites}\excludecomment{cut}\lstnewenvironment{code}{}{}
        \DefineVerbatimEnvironment{shown}{Verbatim}{}\NewEnviron{draft}{}\NewEnviron{kept}{\BODY}
        \NewDocumentEnvironment{gone}{+b}{}{}\newenvironment{after}[1]{\cite{#1}}{}
        \newcommand{\ocite}[1]{#1}\defcitealias{k1}{I}\defcitealias{k50}{L}""",
        r"""\citep[see \citealt{k1}][{[a]} and {\citealp[p.~3]{k2}}]{k3} \citep[in [0,1)]{k4}
\cite{k5,*k6,*[{See, too, }][ and on]k7} \citeweb{k8} \citepweb[1]{k9} \nociteweb{k10}
\begin{cut}
\cite{k51} \input{none}
\end{cut}
\begin{code}
\cite{k52} \iffalse
\end{code}
\begin{shown}
\cite{k53}
\end{document}
\end{shown}
\begin{draft}\cite{k54}\end{draft} \begin{kept}\cite{k11}\end{kept} \begin{gone}\cite{k55}\end{gone}
\begin{after}{k12}\end{after} \ocite{k57} \forcsvlist{\cite}{k13,k14}
\iffalse \cite{k58} \ifx ab \else \fi \bibliography{none} \else \cite{k15} \fi
\lstinline[language=C]|\cite{k59}|
\bibliographystyle{plain}\bibliography{a}\bibliographystyleweb{plain}\bibliographyweb{b}""",
    ),
    "biblatex": (
        r"""\usepackage[mcite,style=numeric]{biblatex}\usepackage{csquotes,subfiles}
        \addbibresource{\subfix{a.bib}}\DeclareBibliographyCategory{own}\addtocategory{own}{k1,k50}""",
        r"""\cites(see \cite{k1})()[a][{[b]}]{k2}[c]{k3} \volcites{1}[2]{k4}{3}{k5} \avolcite{1}{k6}
\defbibentryset{both}{k7,k8}\cite{both} \mcite{pair,*k9,*k10} \textcquote[1]{k12}{\cite{k11}}
\begin{refsection}[b.bib]\Textcite{k13}\end{refsection} \newrefsection[b]\footcite{k14}""",
    ),
    "amsrefs": (
        r"\usepackage{amsrefs}",
        r"""\cite{k1}*{Lemma 2 of \cite{k2}} \cites{k3,k4} {\em x} \ocite{k5} \ycites{k6,k7}
\citelist{\cite{k8}*{p.~1} \cite{k9}} \fullocite{k10} \bibliography{a,b}""",
    ),
    "bibunits": (
        r"\usepackage{bibunits,harvard}",
        r"""\defaultbibliography{a}\begin{bibunit}[plain]\citeasnoun{k1}\putbib\end{bibunit}
\begin{bibunit}[plain]\citeaffixed{k2}{see}\possessivecite{k3}\putbib[b]\end{bibunit}""",
    ),
}


def build_of(name):
    write("a.bib", bib(*(f"k{n}" for n in range(1, 60, 2))))
    write("b.bib", bib(*(f"k{n}" for n in range(2, 60, 2))))
    return paper(*reversed(BUILDS[name]))


@pytest.mark.parametrize("name", BUILDS)
def test_the_works_are_those_that_tex_asks_for(name):
    tex_file(f"{name}.sty")
    run(program("pdflatex"), "-draftmode", "-interaction=nonstopmode", build_of(name))
    asked = "".join(path.read_text() for path in (*Path().glob("*.aux"), *Path().glob("*.bcf")))
    lists = re.findall(r"\\citation\{.*|<bcf:citekey.*", asked)
    assert extract() == (set(re.findall(r"\bk\d+", " ".join(lists))), [])


@pytest.mark.parametrize("name", BUILDS)
def test_lint_rename_and_the_cursor_see_the_same_keys(name):
    text, source = Path(build_of(name)).read_text(), source_of()
    language, loader = languages.of(source), Workspace(Settings()).loader
    syntax = language.syntax_of(source)
    for key in re.finditer(r"\bk(\d+)", text):
        token = language.find_cited(text, key.start() + 1, syntax)
        assert (token and token[1:]) == (key.span() if int(key[1]) <= 50 else None), key[0]
        renamed = rename_citations(source, key[0], "new", loader).new.decode()
        assert renamed == (re.sub(rf"\b{key[0]}\b", "new", text) if token else text)
    write("a.bib", bib("x")), write("b.bib", bib("y"))
    assert unknown("m.tex") == re.findall(r"\bk[1-4]?\d\b", text)


@given(st.lists(st.sampled_from(["[{%s}]", "[x][{[%s]}]", "[{a{%s}}]"]), max_size=30))
def test_a_citation_is_found_at_any_depth(notes):
    text = r"\cite{k0}"
    for number, note in enumerate(notes, 1):
        text = rf"\citep{note % text}{{k{number}}}"
    assert cited_keys(text) == [f"k{number}" for number in range(len(notes), -1, -1)]


@pytest.mark.parametrize(
    ("preamble", "body", "libraries"),
    [
        (r"\addbibresource[glob]{in/*.bib}", "", ["in/a.bib", "in/b.bib"]),
        (r"\addbibresource[glob=true]{in/{b,c}.bib}", "", ["in/b.bib"]),
        (r"\addsectionbib[label=x]{in/a.bib}", r"\newrefsection[x,in/b]", ["in/a.bib", "in/b.bib"]),
        ("", r"\begin{btSect}[plain]{in/a}\end{btSect}", ["in/a.bib"]),
        (r"\usepackage{multibbl}", r"\bibliography{own}{in/b}{Title}", ["in/b.bib"]),
        (r"\newcommand{\refs}[1]{\bibliography{in/#1}}", r"\refs{a}", ["in/a.bib"]),
        (r"\def\at{in}", r"\bibliography{\at/a,\at/b}", ["in/a.bib", "in/b.bib"]),
        ("", r"\bibliographystyle{in/a}\bibliographyunit[\section]", []),
    ],
)
def test_the_ways_to_name_a_library(preamble, body, libraries):
    write("in/a.bib", ""), write("in/b.bib", "")
    assert source_of(paper(body, preamble)).assembly.libraries == libraries


def test_each_chapter_of_chapterbib_has_its_own_library():
    paper(r"\include{one}\include{two}", r"\usepackage{chapterbib}")
    write("one.tex", r"\cite{both,a}\input{part}\bibliography{a}"), write("part.tex", r"\cite{b}")
    write("two.tex", r"\cite{both,b}\bibliography{b}")
    write("a.bib", bib("a", "both")), write("b.bib", bib("b", "both"))
    assert [(each.path, each.rule) for each in found()] == [("part.tex", "unknown-key")]
    assert with_project_library(Settings())[0].library == ("a.bib", "b.bib")


def test_a_strict_extract_takes_a_work_that_two_lists_have():
    paper(r"\cite{a}\bibliography{a}\bibliographyown{b}", r"\newcites{own}{Mine}")
    write("a.bib", bib("a")), write("b.bib", bib("a"))
    assert extract() == ({"a"}, [])
    write("b.bib", bib("a").replace("2000", "2001"))
    assert [each.rule for each in extract()[1]] == ["duplicate-key"]


@pytest.mark.parametrize("paths", [[], ["m.tex"], ["a.bib", "b.bib"]])
def test_the_libraries_of_two_lists_may_share_a_key(paths):
    write("a.bib", bib("a")), write("b.bib", bib("a").replace("2000", "2001"))
    paper(r"\cite{a}\bibliography{a}\bibliographyown{b}", r"\newcites{own}{Mine}")
    assert found(*paths) == []
    paper(r"\cite{a}\bibliography{a,b}")
    assert "duplicate-key" in [each.rule for each in found(*paths)]


@pytest.mark.parametrize(
    "item",
    [r"\bibitem[{A [b]}]{a}", r"\harvarditem[L]{Lee}{2000}{a}", r"\bib*{a}{book}{}", r"\work{a}"],
)
def test_a_typed_list_defines_its_keys(item):
    paper(rf"\cite{{a,typo}}{item}", r"\newcommand{\work}[1]{\bibitem{#1}}")
    assert unknown() == ["typo"]
    assert not rename_citations(source_of(), "a", "b", Workspace(Settings()).loader).citations


def test_a_macro_that_drops_its_argument_hides_citations_unless_it_has_another_definition():
    write("l.bib", bib("a"))
    body, drop = r"\ignore{\cite{b}}\bibliography{l}", r"\newcommand{\ignore}[1]{}"
    assert unknown(paper(body, drop)) == []
    assert unknown(paper(body, r"\ifdraft\newcommand{\ignore}[1]{#1}\else" + drop)) == ["b"]


def test_a_star_is_part_of_the_key_unless_citations_are_merged():
    write("l.bib", bib("a", "b"))
    assert unknown(paper(r"\cite{a,*b}\bibliography{l}")) == ["*b"]
    assert unknown(paper(r"\cite{a,*b}\bibliography{l}", r"\usepackage{mciteplus}")) == []
    assert unknown(paper(r"\cite{a,*b}\bibliography{l}", kind="revtex4-2")) == []


def test_a_set_of_the_library_brings_its_members():
    write("l.bib", bib("a", "b", "c") + "@set{s, entryset = {a,b}}")
    paper(r"\cite{s}", r"\addbibresource{l.bib}")
    written = run("refman", "extract", "m.tex", "--to", "biblatex").stdout
    assert re.findall(r"@\w+\{\w+", written) == ["@book{a", "@book{b", "@set{s"]
    assert "entryset = {a,b}" in written


@pytest.mark.parametrize(
    ("body", "said"),
    [
        (r"\input{intro}", "includes intro,"),
        (r"\include{in/intro}", "includes in/intro,"),
        (r"\input intro", "includes intro,"),
        (r"\newcommand{\chap}[1]{\input{in/#1}}\chap{x}", "includes in/x,"),
        (r"\input{\folder/x}", r"which file \folder/x is"),
        (r"\cite{\other}", r"the key \other,"),
        (r"\def\k{a}\cite{\k}\def\k{b}", r"the key \k,"),
        (r"\def\see#1;{\cite{#1}}", "the key #1,"),
        (r"\addbibresource{\other.bib}", r"the library \other.bib,"),
        (r"\addbibresource[glob]{no/*.bib}", "no library matches"),
        ("\\input{x}\\begin{filecontents}{x.tex}\n\\cite{b}\n\\end{filecontents}", "includes x,"),
        ("\\input{x}\\begin{filecontents}{x.tex}\nx\n\\end{filecontents}", None),
        (r"\IfFileExists{x.tex}{\input{x}}{}\InputIfFileExists{y}{}{}", None),
        (r"\input{glyphtounicode}\input{m.bbl}\input{\jobname.ind}\input{made}", None),
        (r"\immediate\openout\out=x.tex \input{x}", None),
        (r"\includeonly{in/there}\include{in/there}\include{x}", None),
        (r"\newcommand{\chap}[1]{\input{in/#1}\cite{#1}}\def\k{a}\cite{\k}", None),
        (r"\newbibmacro{x}[1]{\entrydata{#1}{\fullcite{\thefield{entrykey}}}}", None),
        (r"\def\input@path{{in/}}\input{there}", None),
        (r"\def\at{in}\input{\at/there}\def\at{out}", None),
        (r"\foreach \n in {there} {\input{in/\n}}", None),
    ],
)
def test_what_refman_has_not_seen_is_said(body, said):
    write("l.bib", bib("a", "b")), write("in/there.tex", ""), write("Makefile", "made.tex: data\n")
    paper(f"\\cite{{a}}\\bibliography{{l}}\n{body}")
    errors = extract()[1]
    assert [(said in each.message, each.line) for each in errors] == [(True, 5)] * bool(said)
    assert [each.severity for each in lint(Job([])).problems] == ["warning"] * bool(said)


def test_a_file_of_tex_s_own_tree_is_not_missing():
    tex_file("lipsum.ltd.tex")
    write("l.bib", bib("a"))
    assert extract(paper(r"\cite{a}\input{lipsum.ltd.tex}\bibliography{l}")) == ({"a"}, [])


def test_the_chapters_that_includeonly_leaves_out_still_cite():
    write("l.bib", bib("a", "b")), write("one.tex", r"\cite{a}"), write("two.tex", r"\cite{b}")
    paper(r"\include{one}\include{two}\bibliography{l}", r"\includeonly{one}")
    assert extract() == ({"a", "b"}, [])


@pytest.mark.parametrize(
    ("preamble", "severity"),
    [
        (r"\bibliography{l}", "error"),
        (r"\usepackage[backend=bibtex]{biblatex}\addbibresource{l.bib}", "error"),
        (r"\usepackage{biblatex}\bibliography{l}", "warning"),
    ],
)
def test_a_former_key_is_an_error_for_bibtex(preamble, severity):
    write("l.bib", bib("a").replace("author", "ids = {old}, author"))
    paper(r"\cite{old}", preamble)
    assert [(each.rule, severity_of(each)) for each in found()] == [("former-key", severity)]
    assert lint_and_fix(Job([]))[0].findings == []
    assert r"\cite{a}" in Path("m.tex").read_text()


def printer_of():
    source = source_of()
    (printer,) = skim(Settings(), [source]).place(source).printers
    return " ".join(map(str, printer))


@pytest.mark.parametrize(
    ("preamble", "other", "printer"),
    [
        (r"\bibliographystyle{plain}", {}, "bibtex plain pdflatex"),
        (r"\@ifpackageloaded{biblatex}{}{}\bibliography{l}", {}, "bibtex None pdflatex"),
        (r"\usepackage[style=apa]{biblatex}\usepackage{fontspec}", {}, "biber apa xelatex"),
        (r"\usepackage[bibstyle=a, citestyle=b]{csquotes,biblatex}", {}, "biber a pdflatex"),
        ("\\usepackage[%\n backend = bibtex8,]{biblatex}", {}, "bibtex None pdflatex"),
        (
            r"\PassOptionsToPackage{style=ieee}{biblatex}\addbibresource{l}",
            {},
            "biber ieee pdflatex",
        ),
        (r"\usepackage[authordate]{biblatex-chicago}", {}, "biber chicago-authordate pdflatex"),
        ("% !TEX TS-program = LuaLaTeX\n\\usepackage{fontspec}", {}, "bibtex None lualatex"),
        (r"\usepackage{fontspec,luacode}", {}, "bibtex None lualatex"),
        (r"\ifxetex\usepackage{fontspec}\else\usepackage{fontenc}\fi", {}, "bibtex None pdflatex"),
        ("", {".latexmkrc": "$pdf_mode = 5; # $pdf_mode = 4"}, "bibtex None xelatex"),
        ("", {"latexmkrc": "$pdflatex = 'lualatex %O %S';"}, "bibtex None lualatex"),
        ("", {"own.cls": r"\RequirePackage[style=mla]{biblatex}"}, "biber mla pdflatex"),
        ("", {"own.cls": r"\def\s{alpha}\bibliographystyle{\s}"}, "bibtex alpha pdflatex"),
        (
            r"\bibliographystyle{plain}",
            {"own.cls": r"\ifnew\RequirePackage{biblatex}\fi"},
            "bibtex plain pdflatex",
        ),
    ],
)
def test_what_prints_the_references(preamble, other, printer):
    for name, text in ({"own.cls": ""} | other).items():
        write(name, text)
    paper("", preamble, "own")
    assert printer_of() == printer


def test_a_class_of_tex_s_own_tree_may_load_biblatex():
    tex_file("bitart.cls")
    paper(r"\bibliography{l}", kind="bitart")
    assert printer_of().startswith("biber gb7714-2015")


@pytest.mark.parametrize("paths", [[], ["l.bib"]])
def test_what_pandoc_misreads_is_no_finding_if_only_latex_uses_the_library(paths):
    def is_said():
        return "misread-value" in [each.rule for each in found(*paths)]

    write("l.bib", bib("a").replace("year", r"doi = {10.1000/a\_b}, year"))
    assert is_said()
    paper(r"\cite{a}\bibliography{l}")
    assert not is_said()
    write("talk.md", "---\nbibliography: l.bib\n---\n[@a]")
    assert is_said()
