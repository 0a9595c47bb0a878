"""`extract` and builds say what a format leaves out."""

import pytest

from bibtex_output import export
from refman_core import formats
from support import book, build, only_message, refman, write

LETTER = book("a", type="personal_communication", archive="Harbour", abstract="A", medium="Ink")
USUAL = book("b", type="article-journal", abstract="A", language="en", source="Crossref") | {
    "issued": {"date-parts": [[2020, 3, 4]]},
    "accessed": {"date-parts": [[2021, 1, 2]]},
}


@pytest.mark.parametrize("name", ["natbib", "biblatex", "bibtex", "ris"])
def test_an_extract_has_the_note_of_a_conversion(name):
    works = [LETTER | {"scale": "1:10"}, USUAL]
    (note,) = export(name, works, "extract")[1]
    assert [note] == export(name, works)[1]


def test_extract_names_the_private_fields_that_a_copied_entry_loses():
    library = write("l.bib", "@book{a, title = {T}, abstract = {A}}")
    result = refman("extract", write("p.md", "@a"), "-l", library, "--strict")
    assert "a .bib file leaves out abstract (a)" in only_message(result)
    assert export(formats.by_extension("l.bib").name, library, "build")[1] == []


@pytest.mark.parametrize("name", ["natbib", "biblatex", "ris"])
def test_a_build_is_quiet_about_what_styles_do_not_print(name):
    assert export(name, [USUAL], "build")[1] == []


@pytest.mark.parametrize("way", ["refman-format=biblatex", "refman-output=cited.bib"])
def test_a_strict_build_passes_with_a_note(way):
    options = ["-M", way, "--fail-if-warnings", "-M", "refman-strict=true"]
    library = write("l.json", [LETTER, USUAL])
    result = build("@a @b", *options, library=library, to="latex", citeproc=False)
    (note,) = (line for line in result.stderr.splitlines() if "leaves out" in line)
    assert "note: " in note
    assert "leaves out archive (a), medium (a);" in note
