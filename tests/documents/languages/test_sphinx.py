"""What a Sphinx page prints besides the works that its roles cite."""

import pytest

from refman_documents.extract import read_documents
from support import found, write

# The directive's opening, the indent of its lines, and its end.
PAGES = {
    "index.rst": (".. bibliography::", "   ", ""),
    "index.md": ("```{bibliography}", "", "```"),
}


def write_directive(page, lines):
    opening, indent, end = PAGES[page]
    write(page, "\n".join([opening, *(indent + line for line in lines), end, "bb", ""]))


@pytest.fixture(autouse=True)
def project():
    write("conf.py", "bibtex_bibfiles = ['l.bib']\n")
    write("l.bib", "".join(f"@book{{{k}, title={{{k}}}, year=2000}}\n" for k in ("aa", "bb", "cc")))
    write("other.rst", ":cite:`aa`\n")


@pytest.mark.parametrize("page", PAGES)
@pytest.mark.parametrize(
    ("lines", "keys"),
    [
        ([], "aa"),
        ([":style: plain", ":filter: docname in docnames"], "aa"),
        ([":filter: False", "", "cc"], "aa cc"),
        ([":all:"], "aa bb cc"),
        ([":notcited:"], "aa bb cc"),
        ([':filter: cited or year == "2000"'], "aa bb cc"),
    ],
)
def test_extract_has_all_that_a_bibliography_directive_prints(page, lines, keys):
    write_directive(page, lines)
    assert [each.key for each in read_documents(["."], [], None, True).records] == keys.split()


@pytest.mark.parametrize("page", PAGES)
def test_a_listed_key_is_checked(page):
    write_directive(page, ["", "cc", "nope"])
    assert [(f.path, f.line) for f in found(".") if f.rule == "unknown-key"] == [(page, 4)]


def test_an_included_inc_file_is_read():
    write("index.rst", ".. include:: part.inc\n")
    write("part.inc", ":cite:`cc`\n")
    assert [each.key for each in read_documents(["."], [], None, True).records] == ["aa", "cc"]


@pytest.mark.parametrize(("page", "role"), [("index.rst", ":cite:"), ("index.md", "{cite}")])
def test_a_former_key_is_an_error_with_a_fix(page, role):
    write("l.bib", "@book{aa, title={T}, year=2000, ids={old}}")
    write(page, f"{role}`old`\n")
    (finding,) = (each for each in found(".") if each.path == page)
    assert (finding.rule, finding.edit.text) == ("not-a-key", "aa")
    assert "a former key, so Sphinx will not find it" in finding.message
