"""A build loads only what it uses."""

import pytest

from support import CASES, LIBRARY, build

HEAVY = {"jsonschema", "jsonschema_rs", "rich", "click", "panflute", "yaml", "pylatexenc"}
HEAVY |= {"rapidfuzz", "filelock", "subprocess", "refman_core.lint", "pandoc_refman.lists"}


def loaded(text, library):
    result = build(text, library=library, env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert "csl-entry" in result.stdout
    names = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "pandoc_refman.entry" in names
    return names


@pytest.mark.parametrize("text", ["@Alder-2020", "@author:Alder"])
def test_a_csl_json_library(text):
    for _ in ("cold", "warm"):
        assert not loaded(text, LIBRARY) & {*HEAVY, "refman_core.formats.bibtex"}


def test_an_indexed_bibtex_library_is_not_scanned():
    cold, warm = (loaded("@Alder-2020", CASES / "library.bib") for _ in range(2))
    assert "refman_core.formats.bibtex.scanner" in cold - warm
    assert not cold & HEAVY
