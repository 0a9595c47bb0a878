"""The setting `omit`."""

import json
import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from listing import block
from refman_core import formats
from refman_core.csl.omitting import omit_from_item
from support import (
    PANDOC,
    book,
    build,
    corpus,
    found,
    only_message,
    places,
    plain,
    refman,
    run,
    style,
    write,
)

ARTICLE = {"type": "article-journal", "container-title": "Geology"}
WORKS = [
    book("a", "Rivers", "Abel", URL="https://example.org/a") | ARTICLE,
    book("b", "Deserts", "Bohr", URL="https://example.org/b"),
    book("c", "Glaciers", "Curie", DOI="10.5555/c"),
]
TEXT = "[@a; @b; @doi:10.5555/c]"
SETTINGS = "omit:\n  DOI: true\n  URL: type:article-journal\n"


def links(result):
    return re.findall(r'href="https://(?:doi.org/10.5555|example.org)/(\w)"', result.stdout)


@pytest.mark.slow
@pytest.mark.parametrize("name", formats.NAMES)
def test_in_every_format_that_refman_writes(name):
    library = f"l{formats.FORMATS[name].extensions[0]}"
    refman("convert", write("all.json", WORKS), "--to", name, "-o", library)
    before = Path(library).read_bytes()
    write("p.md", TEXT)
    assert links(refman("pandoc", "p.md", "-l", library)) == ["a", "b", "c"]
    write("refman.yaml", SETTINGS)
    result = refman("pandoc", "p.md", "-l", library)
    assert (links(result), "Glaciers" in result.stdout, result.stderr) == (["b"], True, "")
    assert Path(library).read_bytes() == before


def test_in_a_format_that_refman_only_reads():
    write("l.nbib", "PMID- 1\nTI  - Rivers.\nDP  - 2000\nJT  - Geology\nLID - 10.5555/c [doi]\n")
    write("refman.yaml", "library: l.nbib\n" + SETTINGS)
    page = refman("pandoc", stdin="[@doi:10.5555/c]").stdout
    assert ("Rivers" in page, "10.5555" in page) == (True, False)


def test_in_lists_forms_and_the_documents_own_references():
    own = "references: [{id: d, type: book, title: Seas, DOI: 10.5555/d}]"
    text = f"---\n{own}\nrefman-omit: {{DOI: true}}\n---\n\n[@d] [@c]{{cite=full}}"
    result = build(text + block("scope=library"), library=write("l.json", WORKS))
    assert (links(result), result.stdout.count("Glaciers")) == (["a", "b"], 3)


def test_a_document_overrides_the_project_for_one_variable():
    write("refman.yaml", SETTINGS)
    text = f"---\nrefman-omit: {{DOI: false}}\n---\n\n{TEXT}"
    assert links(build(text, library=write("l.json", WORKS))) == ["b", "c"]


def test_an_inherited_field_goes_from_the_matching_works_alone():
    write(
        "l.bib",
        "@incollection{a, author={Abel, A}, title={Rivers}, crossref={p}}\n"
        "@incollection{b, author={Bohr, B}, title={Deserts}, crossref={p}}\n"
        "@collection{p, title={Waters}, publisher={Fenn}, year={2000}}\n",
    )
    write("refman.yaml", "omit: {publisher: 'author:Abel'}")
    first, second = build("[@a; @b]", library="l.bib", to="plain").stdout.split("\n\n")[1:]
    assert ("Waters" in first, "Fenn" in first, "Fenn" in second) == (True, False, True)


def test_a_variable_in_a_note_goes_too():
    write("refman.yaml", SETTINGS)
    library = write("l.json", [book("a", note="DOI: 10.5555/a")])
    assert links(plain("[@a]", library=library)) == ["a"]
    assert links(build("[@a]", library=library)) == []


@pytest.mark.slow
@pytest.mark.parametrize("library", ["l.bib", "l.json", "l.yaml"])
def test_a_url_in_howpublished_goes_as_a_url(library):
    entries = r"@misc{a, title={A}, howpublished={\url{https://example.org/a}}}"
    write("own.bib", entries + "\n@misc{b, title={B}, howpublished={Talk}}")
    refman("convert", "own.bib", "-o", library)
    assert "example.org" in build("[@a; @b]", library=library).stdout
    write("refman.yaml", "omit: {URL: true}")
    page = build("[@a; @b]", library=library).stdout
    assert ("example.org" in page, "Talk" in page) == (False, True)


def test_biblatex_gets_a_library_without_the_fields():
    refman("convert", write("l.json", WORKS), "-o", "l.bib")
    write("refman.yaml", SETTINGS)
    refman("pandoc", write("p.md", TEXT), "-l", "l.bib", "--biblatex", "-s", "-o", "p.tex")
    (name,) = re.findall(r"addbibresource\{(.*)\}", Path("p.tex").read_text())
    assert re.findall(r"(?:10.5555|example.org)/(\w)", Path(name).read_text()) == ["b"]


def test_extract_keeps_the_fields():
    write("refman.yaml", SETTINGS)
    assert (
        "10.5555/c" in refman("extract", write("p.md", TEXT), "-l", write("l.json", WORKS)).stdout
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("DIO: true", "did you mean DOI?"),
        ("urldate: true", "did you mean accessed?"),
        ("type: true", "cannot leave out type"),
        ("DOI: ture", "did you mean true?"),
        ("DOI: always", "did you mean true?"),
        ("DOI: type:artcle", "did you mean type:article?"),
        ("DOI: typ:book", "did you mean type:book?"),
        ("DOI: year:soon", "has no valid query for DOI"),
    ],
)
def test_a_wrong_value_is_a_problem_in_builds_and_in_lint(line, said):
    write("refman.yaml", f"library: {write('l.json', WORKS)}\nomit:\n  {line}\n")
    result = build(TEXT, library=None)
    assert (said in only_message(result), links(result)) == (True, ["a", "b", "c"])
    assert "refman.yaml:3" in result.stderr
    build(TEXT, "-Mrefman-strict", library=None, ok=False)
    assert [p[:2] for p in places(found(write("p.md", TEXT)), "bad-omit")] == [("bad-omit", 3)]


@pytest.mark.slow
def test_a_real_bibtex_library_prints_as_pandocs_reading_of_it_without_the_variables():
    text = corpus("zotero-7166.bib").read_text("utf-8")
    write("l.bib", text[: text.index("\n@", 200_000)])
    omitted, csl = ["DOI", "URL", "page", "issue", "publisher"], f"--csl={style('apa')}"
    write("refman.yaml", {"omit": dict.fromkeys(omitted, True)})
    document = json.loads(run(PANDOC, "l.bib", "-s", "-t", "json").stdout)
    for reference in document["meta"]["references"]["c"]:
        for name in omitted:
            reference["c"].pop(name.lower(), None)
    wanted = plain(json.dumps(document), "-fjson", csl, library=None, to="plain").stdout
    assert build("---\nnocite: '@*'\n---", csl, library="l.bib", to="plain").stdout == wanted


NAMES = st.sampled_from(["DOI", "doi", "URL", "title", "title-short", "page", "volume"])


@given(st.dictionaries(NAMES, st.text()), st.sets(NAMES), st.sets(NAMES))
def test_omitting_takes_what_is_named_and_changes_nothing_else(item, first, second):
    kept = omit_from_item(item, first)
    gone = {name.lower() for name in first} | ({"title-short"} if "title" in first else set())
    assert kept == {name: value for name, value in item.items() if name.lower() not in gone}
    assert omit_from_item(kept, second) == omit_from_item(item, first | second)
