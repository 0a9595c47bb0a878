import json
import os

import jsonschema
import pytest
import yaml

from refman_core import RefmanError, formats
from refman_core.project.settings import load_settings
from support import ROOT, write

SCHEMA = json.loads((ROOT / "refman_core/schemas/settings.schema.json").read_text("utf-8"))


def test_first_found_wins(monkeypatch):
    assert load_settings().max_matches == 200
    write("refman.yaml", "max-matches: 3")
    assert load_settings().max_matches == 3
    monkeypatch.setenv("REFMAN_MAX_MATCHES", "2")
    assert load_settings().max_matches == 2
    assert load_settings({"max-matches": "1"}).max_matches == 1


def test_paths_are_relative_to_the_nearest_file(monkeypatch):
    write("refman.yaml", "library: far.bib")
    write("a/refman.yaml", "library: [refs/x.bib, y.json]\noutput: cited.bib")
    os.mkdir("a/b")
    monkeypatch.chdir("a/b")
    settings = load_settings()
    assert [os.path.abspath(p) for p in settings.library] == [
        os.path.abspath(p) for p in ("../refs/x.bib", "../y.json")
    ]
    assert os.path.abspath(settings.output) == os.path.abspath("../cited.bib")


def test_named_queries_come_from_every_source_and_are_not_retyped(monkeypatch):
    write("refman.yaml", "queries: {a: old, no: 010, day: 2020-01-01}")
    monkeypatch.setenv("REFMAN_QUERIES", "{b: x}")
    queries = load_settings({"queries": {"a": "new"}}).queries
    assert queries == {"a": "new", "b": "x", "no": "010", "day": "2020-01-01"}


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (
            "strict: true\nlibary: x",
            "refman.yaml:2: error: libary is not a setting; did you mean library?",
        ),
        ("max_matches: 3", "did you mean max-matches?"),
        ("library: {a: b}", "refman.yaml:1: error: library must be a file name or a list"),
        ("- a", "expected settings such as"),
        ("a: [", "not valid YAML"),
    ],
)
def test_a_bad_file_names_the_line(text, said):
    write("refman.yaml", text)
    with pytest.raises(RefmanError) as error:
        load_settings()
    assert said in str(error.value)


def test_only_a_near_miss_in_the_environment_is_an_error(monkeypatch):
    monkeypatch.setenv("REFMAN_FLAGS", "x")
    assert not load_settings().strict
    monkeypatch.setenv("REFMAN_STRCIT", "1")
    with pytest.raises(RefmanError, match="did you mean REFMAN_STRICT"):
        load_settings()


@pytest.mark.parametrize("name", SCHEMA["properties"])
@pytest.mark.parametrize(
    "value", ["x", "natbib", "[]", "[x, z]", "{a: b}", "{a: [b]}", "true", "''"]
)
def test_the_schema_is_read_as_jsonschema_reads_it(name, value):
    write("refman.yaml", f"{name}: {value}")
    try:
        accepted = bool(load_settings())
    except RefmanError:
        accepted = False
    assert accepted == jsonschema.Draft202012Validator(SCHEMA).is_valid(
        yaml.safe_load(f"{name}: {value}")
    )


def test_the_schema_lists_every_format():
    assert set(SCHEMA["properties"]["format"]["enum"]) == set(formats.NAMES)
