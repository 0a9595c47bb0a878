"""A build loads only what it uses."""

import re
import sys
from importlib.util import find_spec

import pytest

from support import CASES, LIBRARY, build

HEAVY = {"jsonschema", "jsonschema_rs", "rich", "click", "panflute", "yaml", "pylatexenc"}
HEAVY |= {"rapidfuzz", "filelock", "subprocess", "refman_core.lint", "pandoc_refman.lists", "pygls"}
HEAVY |= {"refman_documents"}
PANFLUTE = {"panflute", "click", "yaml", "subprocess"}
SLOW_TO_IMPORT = {"platformdirs", "dataclasses", "urllib.parse"}
BIBTEX = "refman_core.formats.bibtex"


def loaded(text, library):
    # Unlike the log of import times, this one also has what `import_module` loads.
    result = build(text, library=library, env={"PYTHONVERBOSE": "1"})
    assert "csl-entry" in result.stdout
    names = set(re.findall(r"^import '([\w.]+)'", result.stderr, re.M))
    assert "pandoc_refman.build.entry" in names
    return names


def test_the_modules_that_are_looked_for_exist():
    assert [name for name in HEAVY if not find_spec(name)] == []


def test_citing_by_key_from_a_csl_json_library():
    for _ in ("cold", "warm"):
        assert not loaded("@Alder-2020", LIBRARY) & {*HEAVY, BIBTEX}


@pytest.mark.skipif(sys.platform != "linux", reason="platformdirs finds the cache elsewhere")
@pytest.mark.parametrize("library", ["library.csl.json", "library.bib"])
def test_a_warm_build_by_key(library, monkeypatch, tmp_path):
    monkeypatch.delenv("REFMAN_CACHE_DIR")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    _, warm = (loaded("@Alder-2020", CASES / library) for _ in range(2))
    assert not warm & SLOW_TO_IMPORT


def test_a_query_adds_only_panflute_and_what_that_imports():
    assert loaded("@author:Alder", LIBRARY) & {*HEAVY, BIBTEX} == PANFLUTE


def test_an_indexed_bibtex_library_is_not_scanned():
    cold, warm = (loaded("@Alder-2020", CASES / "library.bib") for _ in range(2))
    assert BIBTEX in warm
    assert f"{BIBTEX}.scanner" in cold - warm
    assert not (cold | warm) & HEAVY
