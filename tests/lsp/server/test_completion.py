"""Completion, through the protocol."""

import pytest

from editor import apply_edits
from support import book, build, messages, write

BIB = "@book{knuth, author={Knuth, Donald}, title={The {\\TeX}book}, year={1984}}\n"


def accept(editor, name, text, label):
    (item,) = [each for each in editor.complete(name, text) if each["label"] == label]
    assert item["filterText"].startswith(editor.text_at(name, item["textEdit"]["range"])[:1])
    return apply_edits(editor.texts[name], [item["textEdit"]])


def test_by_key_author_title_words_and_year(editor):
    wanted = {
        "Cur": ["Curie-1904", "life"],  # a key or an author before a title
        "crick": ["dna"],
        "godel": ["goedel"],
        "Gödel31": [],
        "Gödel1931": ["goedel"],
        "obrien": ["o'brien"],
        "nucleic+struct": ["dna"],
        "193": ["o'brien", "life", "goedel"],  # the newest first
        "curie04": ["Curie-1904"],
        "title:madame": ["life"],
        "nobody": [],
        "doi:10.1038/17": ["doi:10.1038/171737a0"],
        '{tag:"to+r': ["tag:to read"],
        "dna.": [],
        "sec-": [],
    }
    assert {typed: editor.labels("p.md", f"See [@{typed}‸]") for typed in wanted} == wanted


def test_an_item_shows_author_year_and_title(editor):
    (item,) = editor.complete("p.md", "@watson‸")
    assert item["detail"] == "Watson & Crick 1953, Molecular structure of nucleic acids"
    assert item["labelDetails"]["detail"].strip() == item["detail"]
    assert editor.complete("p.md", "@wake‸")[0]["detail"].startswith("Retracted: ")


def test_with_nothing_typed_the_cited_works_come_first(editor):
    assert editor.labels("p.md", "[@crick+‸]")[0] == "dna"
    assert editor.labels("p.md", "[@goedel] [@life] [@‸]")[:3] == ["life", "goedel", "wakefield"]


def test_what_is_inserted_is_what_pandoc_reads(editor):
    cases = {
        ("[see @wat‸, p. 3]", "dna"): "[see @dna, p. 3]",
        ("[@swim‸]", "o'brien"): "[@{o'brien}]",
        ("[@{swim‸}]", "o'brien"): "[@{o'brien}]",
        ("[@{swim‸]", "o'brien"): "[@{o'brien}]",
        ("[@goe‸del; @dna]", "goedel"): "[@goedel; @dna]",
        ("@wat‸wrote this", "dna"): "@dnawrote this",
        ("\\cite{wat‸goedel}", "dna"): "\\cite{dna,goedel}",
        ("[@tag:ph‸]", "tag:physics"): "[@tag:physics]",
        ("[@tag:t‸]", "tag:to read"): '[@{tag:"to+read"}]',
        ("[@year:1937+tag:p‸]", "tag:physics"): "[@year:1937+tag:physics]",
        ("[@author:cr‸]", "author:Crick"): "[@author:Crick]",
        ("[@cla‸]", "classics"): "[@classics]",
        ("\\citep[3]{dna, swim‸}", "o'brien"): "\\citep[3]{dna, o'brien}",
        ('::: {.bibliography query="tag:t‸"}\n:::', "tag:to read"): (
            '::: {.bibliography query="tag:\\"to read\\""}\n:::'
        ),
        ('::: {.bibliography query="@cl‸"}\n:::', "classics"): (
            '::: {.bibliography query="@classics"}\n:::'
        ),
    }
    assert {case: accept(editor, "p.md", *case) for case in cases} == cases
    whole = "\n\n".join(text for text in cases.values() if "wrote" not in text)
    assert not messages(build(f"{whole}\n\n# References", library=None))
    assert accept(editor, "p.md", "[@ta‸]", "tag:") == "[@tag:]"


def test_manubots_aliases(editor):
    text = "[@tag:h‸]\n\n[@tag:helix]: doi:10.1038/171737a0\n"
    assert [(i["label"], i["detail"]) for i in editor.complete("p.md", text)] == [
        ("tag:helix", "doi:10.1038/171737a0")
    ]


def test_nothing_in_code_or_addresses(editor):
    for text in ("`@cu‸`", "```\n@cu‸\n```", "marie@cu‸", "No sign cu‸"):
        assert editor.labels("p.md", text) == []


def test_the_last_library_wins_and_so_do_the_documents_own_references(editor):
    write("more.json", [book("dna", "Another work", "Abel")])
    own = "references: [{id: mine, title: My notes}]"
    head = f"---\nbibliography: [l.json, more.json]\n{own}\n---\n\n"
    assert editor.labels("p.md", head + "@watson‸") == []
    assert editor.labels("p.md", head + "@abel‸") == ["dna"]
    assert editor.labels("p.md", head + "@notes‸") == ["mine"]


PROJECTS = {
    "front matter": ({}, "in/p.md", "---\nbibliography: ../refs/l.bib\n---\n\n@kn‸"),
    "metadata at the end": (
        {"other.bib": ""},
        "p.md",
        "@kn‸\n\n---\nbibliography: refs/l.bib\n---\n",
    ),
    "a neighbour": ({"meta.yaml": "bibliography: refs/l.bib", "x.bib": ""}, "in/p.md", "@kn‸"),
    "a guess": ({}, "p.md", "@kn‸"),
    "org": ({"x.bib": ""}, "p.org", "#+bibliography: refs/l.bib\n\n[cite:@kn‸]"),
    "defaults": ({"d.yaml": "to: html\nciteproc: true\nbibliography: refs/l.bib"}, "p.md", "@kn‸"),
    "quarto": (
        {"_quarto.yml": "project: {type: website}\nbibliography: refs/l.bib", "x.bib": ""},
        "in/p.qmd",
        '```{r}\n#| fig-cap: "After @kn‸"\n```',
    ),
    "bookdown": (
        {"_bookdown.yml": "", "index.Rmd": "---\nbibliography: refs/l.bib\n---", "x.bib": ""},
        "01-one.Rmd",
        "@kn‸",
    ),
    "myst": (
        {"myst.yml": "version: 1\nproject: {bibliography: [refs/l.bib]}"},
        "p.md",
        "```{note}\n{cite:p}`a, kn‸`\n```",
    ),
    "sphinx": (
        {"conf.py": "bibtex_bibfiles = ['refs/l.bib']", "x.bib": ""},
        "index.rst",
        ":cite:t:`kn‸`",
    ),
    "latex": (
        {
            "main.tex": "\\documentclass{book}\\newcommand{\\see}[1]{see \\cite{#1}}\n"
            "\\begin{document}\\input{in/one}\\bibliography{refs/l}\\end{document}",
            "in/one.tex": "",
            "x.bib": "",
        },
        "in/one.tex",
        "\\see{kn‸",
    ),
    "an unnamed file": ({}, "untitled:Untitled-1", "@kn‸"),
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", PROJECTS)
def test_with_no_setup_no_pandoc_and_a_client_without_capabilities(kind, start, monkeypatch):
    files, name, text = PROJECTS[kind]
    for path, content in (files | {"refs/l.bib": BIB, "in/keep": ""}).items():
        write(path, content)
    monkeypatch.setenv("REFMAN_PANDOC", "missing-pandoc")
    editor = start({})
    (item,) = editor.complete(name, text)
    assert (item["label"], item["detail"]) == ("knuth", "Knuth 1984, The TeXbook")
    assert "labelDetails" not in item
    assert editor.hover(name, text.replace("kn‸", "kn‸uth")).startswith("The TeXbook\n")
