"""Definitions, references, renaming and formatting, through the protocol."""

import re
import shutil
from pathlib import Path

import pytest

from editor import RefusedError, apply_edits, uri_of
from support import book, refman, write

BIB = """\
% 😀 Mine
@book{roe, title = {Rivers}, doi = {10.5555/1}, keywords = {water}}

@incollection{part,
  title = {😀}, doi = {10.5555/2}, crossref = {roe}}
"""


@pytest.fixture
def project():
    write("_quarto.yml", "project: {type: website}\nbibliography: l.bib\n")
    write("l.bib", BIB.replace("\n", "\r\n"))
    write("one.qmd", "😀 [@roe] and `@roe`,\r\nnot @roe2 or me@roe, but @doi:10.5555/1.\r\n")
    write("in/two.qmd", "[@part; @roe]\n\n[@keyword:water]\n")
    write("other/p.md", "---\nbibliography: own.json\n---\n\n[@roe]")
    write("other/_quarto.yml", "project: {type: default}")
    write("other/own.json", [book("roe")])


def untimed(text):
    return re.sub(r"\d{4}-\d\d-\d\dT[\d:.]+Z", "", text)


def references(editor, name, with_records=False):
    found = editor.at_cursor("references", name, context={"includeDeclaration": with_records})
    return editor.spots(found)


def test_definition_is_the_key_of_the_record(editor):
    def defined(text):
        return editor.spots(editor.at_cursor("definition", editor.type("p.md", text)))

    lines = Path("l.json").read_text("utf-8").split("\n")
    line = next(n for n, text in enumerate(lines, 1) if '"dna"' in text)
    assert defined("[@d‸na]") == defined("@doi:10.1038/1717‸37a0") == [("l.json", line, "dna")]
    assert [spot[2] for spot in defined("@tag:phy‸sics")] == ["Curie-1904", "life"]
    assert defined("---\nreferences:\n- id: own\n---\n\n@o‸wn") == [("p.md", 3, "own")]
    assert defined("@nobo‸dy") == []
    editor.type("l.json", '[{"id": "dna2"}, {"title": "😀", "id": "dna"}]')
    assert defined("@d‸na") == [("l.json", 1, "dna")]


def test_references_from_a_citation_and_from_the_record(project, start):
    editor = start()
    editor.type("new.qmd", "Unsaved [@r‸oe]")
    wanted = [
        ("in/two.qmd", 1, "roe"),
        ("in/two.qmd", 3, "keyword:water"),
        ("new.qmd", 1, "roe"),
        ("one.qmd", 1, "roe"),
        ("one.qmd", 2, "doi:10.5555/1"),
    ]
    assert references(editor, "new.qmd") == wanted
    editor.type("l.bib", BIB.replace("Rivers", "Riv‸ers"))
    assert references(editor, "l.bib", True) == sorted([*wanted, ("l.bib", 2, "roe")])


def test_rename_is_one_edit_that_does_what_the_command_does(project, start):
    editor = start()
    shutil.copytree(".", "../copy")
    editor.type("in/two.qmd", "[@part; @r‸oe]\n\n[@keyword:water]\n")
    assert editor.text_at("in/two.qmd", editor.at_cursor("prepareRename", "in/two.qmd")) == "roe"
    changed = editor.apply(editor.at_cursor("rename", "in/two.qmd", newName="Roe:2000"))
    assert changed == ["in/two.qmd", "l.bib", "one.qmd"]
    assert all(Path(n).read_bytes() == Path("../copy", n).read_bytes() for n in changed)
    assert editor.diagnostics("in/two.qmd") == []  # with neither file saved
    refman("rename", "roe", "Roe:2000", "one.qmd", "in", "-l", "l.bib")
    assert {name: Path(name).read_bytes().decode() for name in changed} == editor.texts


@pytest.mark.slow
def test_rename_from_a_csl_json_record(editor):
    write("p.tex", r"\cite{dna,life} % \cite{dna}")
    text = Path("l.json").read_text("utf-8")
    editor.type("l.json", text.replace('"Nature"', '"Nat‸ure"'))
    assert editor.apply(editor.at_cursor("rename", "l.json", newName="helix")) == [
        "l.json",
        "p.tex",
    ]
    assert editor.texts["p.tex"] == r"\cite{helix,life} % \cite{dna}"
    refman("rename", "dna", "helix")
    assert untimed(editor.texts["l.json"]) == untimed(Path("l.json").read_text("utf-8"))


@pytest.mark.slow
def test_rename_reaches_captions_and_open_chapters_and_names_what_it_leaves(start):
    listing = "\\begin{lstlisting}[caption={By \\cite{roe}}]\n\\cite{roe}\n\\end{lstlisting}"
    body = f"\\begin{{document}}{listing}\\bibliography{{l}}\\end{{document}}"
    write("main.tex", f"\\documentclass{{book}}{body}")
    write("l.bib", BIB)
    write("in/stray.tex", "\\cite{roe}")
    write("in/new.tex", "\\cite{roe}")
    editor = start()
    edit = editor.at_cursor("rename", editor.type("in/new.tex", "\\cite{r‸oe}"), newName="x")
    assert editor.apply(edit) == ["in/new.tex", "l.bib", "main.tex"]
    assert "{By \\cite{x}}]\n\\cite{roe}" in editor.texts["main.tex"]
    (said,) = editor.said("window/showMessage")
    assert "no root file includes in/stray.tex" in said["message"]


def test_a_rename_that_cannot_be_done_says_why(editor):
    write("l.yaml", "references: [{id: a, type: book}]")
    cases = {
        ("@d‸na", "life"): "life is another record's key",
        ("@d‸na", "two words"): "a key has ASCII letters",
        ("@d‸na", "classics"): "classics is the name of a query",
        ("@curie‸04", "x"): "curie04 is not a key, but cites Curie-1904",
        ("No‸thing", "x"): "there is no key of the library here",
        ("---\nbibliography: l.yaml\n---\n\n@‸a", "x"): "changes only CSL-JSON and BibTeX",
        ("---\nreferences: [{id: a}]\n---\n\n@‸a", "x"): "the document's own `references`",
    }
    for (text, new), said in cases.items():
        with pytest.raises(RefusedError, match=said):
            editor.at_cursor("rename", editor.type("p.md", text), newName=new)


def test_formatting_is_fmt(start):
    def formatted(name, text):
        editor.type(name, text)
        options = {"tabSize": 8, "insertSpaces": False}
        edits = editor.request(
            "textDocument/formatting", textDocument={"uri": uri_of(name)}, options=options
        )
        return apply_edits(text, edits or [])

    editor = start()
    for name, text in {
        "l.bib": BIB.replace("\n", "\r\n"),
        "l.csl.json": '[{"title":"😀","id":"a"}]',
    }.items():
        refman("fmt", write(f"saved/{name}", text))
        saved = Path("saved", name).read_bytes().decode()
        assert untimed(formatted(name, text)) == untimed(saved) != text
    assert formatted("package.json", '{"a":1}') == '{"a":1}'
    assert formatted("p.md", "#  Text") == "#  Text"
    with pytest.raises(RefusedError, match=r"l\.bib:1: "):
        formatted("l.bib", "@book{a, title={Open")


def test_typst_has_diagnostics_completion_hover_and_rename(start):
    write("l.bib", BIB)
    write("main.typ", '= A <intro>\n#cite(<roe>) #include "in/two.typ"\n#bibliography("l.bib")')
    editor, name = start(), write("in/two.typ", "")
    assert editor.findings(name, "@intro @roe @gone.") == [("unknown-key", "@gone")]
    assert editor.labels(name, "See @ro‸") == editor.labels(name, "#cite(<ro‸") == ["roe"]
    assert "Rivers" in editor.hover(name, "See @r‸oe.")
    editor.apply(editor.at_cursor("rename", name, newName="Roe:2000"))
    assert editor.texts[name] == "See @Roe:2000."
    assert "#cite(<Roe:2000>)" in editor.texts["main.typ"]
