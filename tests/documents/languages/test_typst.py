"""Typst documents. The real compiler says what a document cites, and whether it builds."""

import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from refman_core.project.settings import load_settings
from refman_documents import languages
from refman_documents.extract import read_documents
from refman_documents.finding import SourceFinder
from refman_documents.languages.language import Printer
from refman_documents.lint.run import Job, lint, lint_and_fix
from refman_documents.loading import Loader
from refman_documents.rename import rename_citations
from refman_documents.workspace import skim
from support import found, refman, write

KEYS = ["a", "b", "lee:rivers", "x.org", "Ek-2001", "ö_1"]
LIST = '\n#bibliography("l.bib")\n'


def library(*keys, name="l.bib"):
    entry = "@book{%s, author = {Lee, Ann}, title = {On %d}, publisher = {F}, year = 2000}\n"
    return write(name, "".join(entry % (key, n) for n, key in enumerate(keys or KEYS)))


@pytest.fixture(scope="module")
def cited_by_typst():
    typst = pytest.importorskip("typst")
    fonts = typst.Fonts(include_system_fonts=False)

    def query(path="main.typ"):
        keys = json.loads(typst.query(path, "cite", field="key", font_paths=fonts, root="."))
        return {key[1:-1] if key[0] == "<" else json.loads(key[6:-1]) for key in keys}

    return query


def extracted(path="main.typ"):
    """The keys, and the rules of the problems that fail a strict run."""
    cited = read_documents([path], [], None, True)
    return {r.key for r in cited.records}, [p.rule for p in cited.problems if p.severity == "error"]


def findings(*paths):
    return [(f.path, f.rule, f.key) for f in found(*paths, only="documents")]


def source_of(path):
    return SourceFinder(load_settings(), None).place(path, True)


# K stands for a key. Some of these cite it, and some only seem to.
PIECES = [
    *("@K", "@K.", "@K:", "(@K)", "@K[p. 3]", "me@K", "*@K*", '"@K"', "[@K]", "@K/x", "@ K"),
    *(r"\@K", r"\\@K", "// @K\n", "/* @K /* @K */ @K */", "/* // */", "`@K`", "`` @K"),
    *("```typ ` @K ```", "https://x.y/@K", "https://x.y//z @K", "#[https://x.y/(z)]@K"),
    *("$@q$", '$ "$@K" $', "$ x #[@K] $", "$ [ #cite(<K>) $", "$a <q> b$", "$ ` $ @K"),
    *("#cite(<K>)", '#cite(label("K"))', '#cite(form: "prose", <K>)', "#std.cite(<K>)"),
    *("#ref(<K>)", "#{cite(<K>)}", "#cite(\n<K>, // @K\n)", "cite(K)", "#(<K>,).map(cite).join()"),
    *('#"@K"', '#"x" "@K"', '#text("\\"@K")', '#text(red)[x]"@K"', "#1em@K", "#[x].@K"),
    *('#let v = "@K"\n', '#let v = 1; "@K"', '#[#let v = "]"] @K', "#let v = 1 < 2\n"),
    *('#if true [x] else {"@K"} "@K"', '#if "@K" != "" {}', '#for i in (1,) [x] "@K"'),
    *('#context "@K"', '#context [x] "@K"', "#{`@K`}", "#{ // @K }\n}", '#"@K".len()'),
    *("#see(<K>)", '#named("K")', '#quoted("some words", "K")', "#prose(<K>)", "@intro"),
    *('#for k in ("K",) { cite(label(k)) }', '#{let k = "K"; cite(label(k), form: none)}'),
]
WRAPPERS = ["%s", "#[%s]", "#emph[%s]", "#{[%s]}", "$#[%s]$", "#box({ let w = [%s]; w })"]
HEAD = """#set heading(numbering: "1")
#let see(key) = [see #cite(key)]
#let named(..keys) = for key in keys.pos() { see(label(key)) }
#let quoted(words, key) = [#words #cite(label(key))]
#let prose = cite.with(form: "prose")
= Start <intro>
"""


def test_each_construct_cites_what_it_cites_for_typst(cited_by_typst):
    library(*(f"k{n}" for n in range(len(PIECES))))
    pieces = (piece.replace("K", f"k{n}") for n, piece in enumerate(PIECES))
    write("main.typ", HEAD + "\n\n".join(pieces) + LIST)
    assert 30 < len(expected := cited_by_typst()) < len(PIECES)
    assert extracted() == (expected, [])


@given(st.lists(st.tuples(*map(st.sampled_from, (PIECES, KEYS, WRAPPERS, " \n"))), max_size=6))
def test_generated_documents_cite_what_they_cite_for_typst(cited_by_typst, parts):
    library()
    text = "".join(wrap % f"{piece.replace('K', key)} " + gap for piece, key, wrap, gap in parts)
    write("main.typ", HEAD + text + LIST)
    assert extracted() == (cited_by_typst(), [])


@given(st.lists(st.sampled_from([*'#[](){}$"`<>@\\/*,;:.=+ \n', *HEAD.split(), "include", "a"])))
def test_any_text_is_read(tokens):
    library()
    write("main.typ", '#cite(<gone>) #bibliography("l.bib") ' + "".join(tokens))
    assert ("main.typ", "unknown-key", "gone") in findings("main.typ")


@pytest.mark.parametrize("opening", ["#[", "#cite(", "/*", "#let f(x) = {", "#f(bib: ", "#x.y"])
def test_deep_nesting_is_read(opening):
    library()
    write("main.typ", "@a" + LIST + opening * 3000)
    assert extracted()[0] == {"a"}


def test_labels_count_across_files_and_the_bibliography_may_be_in_a_chapter(cited_by_typst):
    library(name="back/l.bib")
    write("main.typ", HEAD + '#include "parts/one.typ"\n#include "back/end.typ"\n@last')
    write("parts/one.typ", '#import "../lib.typ": note\n#note @intro #include "/parts/two.typ"')
    write("parts/two.typ", "@a")
    write("lib.typ", "#let note = [@b]\nA demonstration, which is never printed: @demo")
    write("back/end.typ", "= End <last>\n@intro" + LIST)
    assert extracted() == (cited_by_typst(), []) == ({"a", "b"}, [])
    write("parts/two.typ", "@a\n  @typo @last")
    for start in (".", "main.typ", "parts/two.typ"):
        assert [f[:4] for f in found(start, only="documents")] == [
            ("parts/two.typ", 2, 3, "unknown-key")
        ]
    assert not found("back/end.typ")


def test_includes_in_a_loop_and_through_a_function_are_followed(cited_by_typst):
    library(), write("c/1.typ", "@a"), write("c/2.typ", "@b"), write("3.typ", "@x.org")
    loop = '#for n in ("1", "2") { include "c/" + n + ".typ" }\n'
    write("main.typ", loop + '#let part(n) = include n\n#part("3.typ")' + LIST)
    assert extracted() == (cited_by_typst(), []) == ({"a", "b", "x.org"}, [])


def test_templates_and_output_of_quarto_are_no_documents():
    library(), write("_quarto.yml", "bibliography: l.bib"), write("p.qmd", "Text")
    write("p.typ", "@typo" + LIST)
    write("typst-show.typ", '$if(bibliography)$\n#bibliography("$bibliography$")\n$endif$')
    write("other/biblio.typ", '#bibliography("$bibliography$") @x $body$')
    assert findings() == []


def test_slides_that_import_from_a_paper_keep_their_own_library():
    library("a"), library("b", name="s.bib")
    write("paper.typ", "#let title = [T]\n@a" + LIST)
    write("slides.typ", '#import "paper.typ": title\n@b @a #bibliography("s.bib")')
    assert findings() == [("slides.typ", "unknown-key", "a")]
    write("paper.typ", "#let title = [T]\n@b" + LIST)
    write("slides.typ", '#import "paper.typ": title\n#bibliography(("s.bib", "l.bib"))')
    assert findings() == [("paper.typ", "unknown-key", "b")]


TEMPLATE = """#let paper(file: "none.bib", style: "ieee", body) = {
  body
  if file != none { bibliography(file, style: style) }
}"""


@pytest.mark.parametrize(
    ("code", "names", "style"),
    [
        ('#bibliography(("l.bib", "m.bib"), style: "apa")', ["l.bib", "m.bib"], "apa"),
        ('#let f = "l" + ".bib"\n#bibliography(title: none, f)', ["l.bib"], None),
        ('#let f = ("l.bib",) + ("m.bib",)\n#bibliography(f)', ["l.bib", "m.bib"], None),
        ('#let c = (refs: "/l.bib")\n#bibliography(c.refs)', ["l.bib"], None),
        ('#set bibliography(style: "my.csl")\n#bibliography(read("l.bib"))', ["l.bib"], "my.csl"),
        ('#bibliography(sys.inputs.at("b", default: "l.bib"))', ["l.bib"], None),
        ('#show: ieee.with(bibliography: bibliography("l.bib"))', ["l.bib"], None),
        ('#show: ieee.with(bibliography: bibliography.with("l.bib"))', ["l.bib"], None),
        ('#show: ieee.with(bibliography-file: "l.bib", data: "d.yml")', ["l.bib"], None),
        ('#show: ieee.with(refs: read("d.yml"))', ["d.yml"], None),
        ('#import "t/t.typ": *\n#show: paper.with(file: "../l.bib")', ["l.bib"], "ieee"),
        ('#import "t/t.typ": *\n#show: paper.with(file: "/m.bib", style: "apa")', ["m.bib"], "apa"),
        ('#let f(p) = bibliography(p)\n#g(p: "m.bib") #f("l.bib")', ["l.bib"], None),
        ('#let unused() = bibliography("gone.bib")\n#bibliography("l.bib")', ["l.bib"], None),
        ('// #bibliography("m.bib")\n#bibliography("gone.bib")', ["gone.bib"], None),
    ],
)
def test_the_library_and_the_style(code, names, style):
    library(), library(name="m.bib"), write("d.yml", ""), write("t/t.typ", TEMPLATE)
    source = source_of(write("main.typ", code))
    placed = skim(load_settings(), [source]).place(source)
    assert (placed.libraries, placed.printers) == (names, [Printer("typst", style)])


def test_a_full_list_has_every_work_and_a_typed_one_needs_no_library():
    library()
    for text, keys in [
        ('#bibliography("l.bib", full: true)', KEYS),
        ('#bibliography("l.bib", full: "all" in sys.inputs)', KEYS),
        ("#let more = (full: true)\n#set bibliography(..more)" + LIST, KEYS),
        (PACKAGE + '#show: thesis.with(bib: "l.bib", bib-full: true)', KEYS),
        (PACKAGE + '#set enum(full: true)\n#citet("a")' + LIST, ["a"]),
    ]:
        write("main.typ", text)
        assert extracted() == (set(keys), [])
    write("main.typ", '@own @gone #bibliography(bytes("@book{own, title = {T}}"))')
    assert findings("main.typ") == [("main.typ", "unknown-key", "gone")]


PACKAGE, GLOSSARY = '#import "@preview/any:1.0.0": *\n', '#import "@preview/glossarium:0.5.0": *\n'
COMPUTED = "#let mark(name) = [#figure[] #label(name)]\n"
RESTYLING = "#show ref: it => { if it.element == none { /* so */ return it }; strong(it) }\n"
HIDING = "#show ref: it => if it.element == none [??] else { it }\n"


@pytest.mark.parametrize(
    ("text", "rule", "fails"),
    [
        (PACKAGE + "@typo", "unknown-key", True),
        ("@fig:gone", "unknown-key", True),
        ("@author:Nobody", "unknown-key", True),
        ("#link(<typo>)[x] #show <typo>: none\n@typo", "unknown-key", True),
        ("me@example.org", "unknown-key", True),
        (RESTYLING + "@typo", "unknown-key", True),
        ('#let mark(n) = label("eq:" + n)\n@typo', "unknown-key", True),
        (COMPUTED + "#cite(<typo>)", "unknown-key", True),
        (HEAD + '#named("a", "typo")', "unknown-key", True),
        ('#for key in ("a", "typo") { cite(label(key), form: none) }', "unknown-key", True),
        (GLOSSARY + "@Smith2020", "unknown-key", True),
        (GLOSSARY + "@api", "unknown-label", False),
        (PACKAGE + '#theorem("main")[x] @main', "unknown-label", False),
        (PACKAGE + "@thm:main", "unknown-label", False),
        (HIDING + "@later", "unknown-label", False),
        (COMPUTED + "@step", "unknown-label", False),
        (COMPUTED + "@Smith2020", "unknown-label", True),
        (COMPUTED + "@lee:river", "unknown-label", True),
        (GLOSSARY + '#let terms = ((key: "api"),)\n@api @api:pl', None, False),
        (GLOSSARY + '#let terms = yaml("terms.yaml")\n@cpu', None, False),
        (PACKAGE + "#grid(figure[], <left>, label: <both>) @left @both", None, False),
        (PACKAGE + "#figure[] <map> @fig:map", None, False),
        ('#figure[] #label("a b") #ref(label("a b"))', None, False),
        ("#query(<nothing>) #f(<author:Lee>)", None, False),
    ],
)
def test_an_unknown_name_is_an_error_unless_code_may_make_it(text, rule, fails):
    library(), write("terms.yaml", "cpu: processor"), write("main.typ", text + LIST)
    assert [each[1] for each in findings("main.typ")] == ([rule] if rule else [])
    assert bool(extracted()[1]) == fails


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('#include "gone.typ"', "gone.typ, which is not there"),
        ('#for n in (1, 2) { include str(n) + ".typ" }', "computes the name"),
        ('#for key in csv("k.csv") { cite(label(key.first())) }', "computes what is cited"),
        ('#let c(n) = cite(label("k" + n))\n#c("1")', "computes what is cited"),
        (HEAD + "#named(sys.inputs.k)", "computes what is cited"),
        ('#eval("@b", mode: "markup")', "computes what is cited"),
        ("#[" * 200, "nested over 256"),
        ('#let all = ()\n#all.push("b.typ")\n#for f in all { include f }', "computes the name"),
        ("`open @b", "never closed"),
    ],
)
def test_what_is_unseen_is_said_and_fails_a_strict_extract(text, words):
    library(), write("main.typ", "@a" + LIST + text)
    (problem,) = lint(Job(["main.typ"])).problems
    assert (problem.severity, words in problem.message) == ("warning", True)
    assert extracted()[1] == ["unreadable"]


def test_a_former_key_an_identifier_and_a_query_are_errors_with_fixes(cited_by_typst):
    fields = "author = {Lee, Ann}, title = {T}, year = 2000, ids = {old}, doi = {10.1000/x}"
    write("l.bib", f"@book{{new, {fields}}}")
    write("main.typ", '@old #cite(label("doi:10.1000/x")) @author:Lee' + LIST)
    assert [each[1] for each in findings()] == ["not-a-key"] * 3
    assert not lint_and_fix(Job(["main.typ"]))[0].findings
    assert cited_by_typst() == {"new"}


@pytest.mark.parametrize("new", ["new", "a/b", "end.", "intro", "o'b+1"])
def test_rename_writes_what_typst_accepts(cited_by_typst, new):
    kept = " // @a\n`@a` \\@a @a-b"
    text = '@a. @a[p. [3]] @a(x) @a; #cite(<a>) #ref(<a>) #cite(label("a")) #see(<a>) #named("a")'
    text += '\n#for key in ("a-b", "a") { cite(label(key)) }'
    text = text.replace("#ref(<a>)", "") if new == "intro" else text
    library("a", "a-b"), write("main.typ", HEAD + text + kept + LIST)
    renamed = rename_citations(source_of("main.typ"), "a", new, Loader(None, load_settings()))
    library(new, "a-b"), write("main.typ", renamed.new)
    assert (cited_by_typst(), renamed.problems) == ({new, "a-b"}, [])
    assert kept in Path("main.typ").read_text()


@pytest.mark.parametrize("name", ["cited.bib", "cited.yml"])
def test_typst_compiles_with_what_extract_writes(cited_by_typst, name):
    library(), write("main.typ", "@lee:rivers #cite(<b>)" + LIST)
    refman("extract", "main.typ", "-o", name, "--strict")
    write("main.typ", f'#bibliography("{name}", full: true) @lee:rivers #cite(<b>)')
    assert cited_by_typst() == {"lee:rivers", "b"}
    assert "x.org" not in Path(name).read_text()


@pytest.mark.parametrize(
    ("text", "token"),
    [
        ("See @|", ""),
        ("See @lee:ri|vers and", "lee:rivers"),
        ("#cite(<|", ""),
        ("#cite(<le|e>)", "lee"),
        ('#cite(label("a/|b"))', "a/b"),
        ('#named("le|")', "le"),
        *((text, None) for text in ("// @a|", "`@a|`", "$@a|$", "= A <a|>", '#f("a|")', "\\@a|")),
    ],
)
def test_the_key_at_the_cursor(text, token):
    source = source_of(write("main.typ", HEAD))
    language, plain = languages.of(source), text.replace("|", "")
    at = language.find_token(plain, text.index("|"), language.syntax_of(source))
    assert (at and plain[at.start : at.end]) == token


def test_add_takes_the_library_that_the_document_names():
    library("a", name="refs/l.bib")
    write("main.typ", '@a\n#bibliography("refs/l.bib")')
    refman("add", "-", stdin="@book{new, author={Roe, Jo}, title={Rivers}, year=2001}")
    assert "Rivers" in Path("refs/l.bib").read_text()
    assert not Path("library.csl.json").exists()
