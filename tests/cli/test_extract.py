import json
import os
from pathlib import Path

import pytest

from support import CASES, LIBRARY, book, build, cases, messages, only_message, plain, refman, write


def keys(result):
    return [work["id"] for work in json.loads(result.stdout)]


def test_the_works_of_several_documents_in_library_order():
    write("a.md", "[@Ivy-2017] `[@Elm-2023]` me@Birch-2019.org")
    write("b.tex", r"\cite{alder20}")
    write("c.org", "[cite:@tag:draft]")
    plain("[@Hazel-2018]", "-o", "d.json", to="json", citeproc=False, library=None)
    result = refman("extract", "a.md", "b.tex", "c.org", "d.json", "-l", LIBRARY)
    assert keys(result) == ["Alder-2020", "Birch-2019", "Cedar-2021", "Hazel-2018", "Ivy-2017"]


def test_a_document_builds_the_same_from_its_subset():
    text = "\n\n".join(c["document"] for c in cases("citations.json") if "---" not in c["document"])
    refman("extract", write("a.md", text), "-l", LIBRARY, "-o", "cited.json")
    assert build(text, library="cited.json").stdout == build(text).stdout


def test_the_default_format_is_the_librarys():
    result = refman("extract", "-", "-l", CASES / "library.bib", stdin="[@alder20]")
    assert result.stdout.startswith('@string{sleep = "Sleep Letters"}\n\n@article{Alder-2020,')
    assert "mendeley-tags" not in result.stdout


def test_chapters_share_the_metadata_of_the_first():
    write("book/refs.json", LIBRARY.read_bytes())
    write("book/one.md", "---\nbibliography: refs.json\nrefman-queries: {old: year:..1950}\n---\n")
    write("book/two.md", "[@old]")
    assert keys(refman("extract", "book/one.md", "book/two.md")) == ["Foehre-1939"]


def test_inline_references_are_extracted_with_their_formatting():
    write(
        "a.md", "---\nreferences:\n- {id: a, type: book, title: On *Larix*}\n- {id: b}\n---\n[@a]"
    )
    assert [work["title"] for work in json.loads(refman("extract", "a.md").stdout)] == [
        "On <i>Larix</i>"
    ]


def test_problems_name_the_document_and_follow_strict():
    write("a.md", "[@Ivy-2017; @zzz]")
    result = refman("extract", "a.md", "-l", LIBRARY)
    assert (keys(result), "a.md: warning: @zzz" in only_message(result)) == (["Ivy-2017"], True)
    result = refman("extract", "a.md", "-l", LIBRARY, "--strict", "-o", "c.json", ok=False)
    assert (result.returncode, os.path.exists("c.json")) == (1, False)


def test_one_key_for_two_works_is_a_problem():
    for name in "ab":
        write(
            f"{name}.md",
            f"---\nbibliography: {write(f'{name}.json', [book('k', name)])}\n---\n[@k]",
        )
    assert "k is another work at a.json:2" in messages(refman("extract", "a.md", "b.md"))[0]


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["gone.md"], "gone.md: error: no such file"),
        (["a.md", "--to", "csl-json", "-o", "a.md"], "never writes over"),
        (["a.md", "--from", "nonsense"], "Pandoc cannot read it"),
        ([CASES / "library.bib"], "name it with -l"),
    ],
    ids=range(4),
)
def test_bad_input_is_one_line(arguments, said):
    write("a.md", "[@Ivy-2017]")
    result = refman("extract", "-l", LIBRARY, *arguments, ok=False)
    assert (result.returncode, said in only_message(result)) == (2, True)
    assert Path("a.md").read_text() == "[@Ivy-2017]"


@pytest.mark.parametrize("output", ["l.json", "gone/../l.json"])
@pytest.mark.parametrize(
    "line",
    [
        ["extract", "a.md"],
        ["extract", "a.md", "-l", LIBRARY],
        ["pandoc", "a.md"],
        ["search", "-l", "l.json", "sleep"],
        ["convert", "l.json"],
    ],
    ids=range(5),
)
def test_no_command_writes_over_a_library(line, output):
    write("l.json", LIBRARY.read_bytes())
    write("a.md", "---\nbibliography: l.json\n---\n[@Ivy-2017]")
    assert "never writes over" in only_message(refman(*line, "-o", output, ok=False))
    assert Path("l.json").read_bytes() == LIBRARY.read_bytes()


def test_a_former_key_in_a_latex_document_gets_a_warning():
    write("l.json", [book("new", custom={"other-ids": ["old"]})])
    line = ("extract", "--strict", "-l", "l.json", "--to", "natbib")
    assert "BibTeX will not find it" in refman(*line, write("a.tex", r"\cite{old}")).stderr
    assert refman(*line, write("a.md", "[@old]")).stderr == ""
