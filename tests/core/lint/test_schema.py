"""Our CSL schema against the official one, and what the messages say."""

import json
import os
from functools import cache

import jsonschema
import jsonschema_rs
import pytest
from hypothesis import given
from hypothesis import strategies as st

from refman_core.csl.variables import STANDARD
from refman_core.formats.validation import item_schema
from strategies import json_values
from support import PANDOC, book, corpus, found, refman, run, saved, tex_file, write

VALUES = [
    *("", "book", 1, 1.5, True, None, [], ["a"], [1], {}, {"a": 1}, [{}], [[]]),
    *(
        [{part: value}]
        for part in ("family", "suffix", "parse-names", "name")
        for value in ("x", 1, True, None)
    ),
    *(
        {part: value}
        for part in ("raw", "literal", "season", "circa", "year")
        for value in ("x", 1, True, None)
    ),
    *(
        {"date-parts": ends}
        for ends in ([], [[]], [[1]], [["x", 1.5]], [[1] * 4], [[1]] * 2, [[1]] * 3, [1], [[None]])
    ),
]


@cache
def official():
    return json.loads(corpus("csl-data.schema.json").read_bytes())


def agree(item):
    theirs = jsonschema.Draft7Validator(official()).is_valid([item])
    ours = (
        jsonschema.Draft202012Validator(item_schema()),
        jsonschema_rs.Draft202012Validator(item_schema()),
    )
    return [validator.is_valid(item) for validator in ours] == [theirs, theirs]


def test_both_schemas_know_the_same_variables_and_types():
    theirs, ours = official()["items"]["properties"], item_schema()["properties"]
    assert theirs.keys() == ours.keys()
    assert sorted(theirs["type"]["enum"]) == ours["type"]["enum"]


def test_both_schemas_take_the_same_values_for_each_variable():
    theirs = jsonschema.Draft7Validator(official())
    ours = jsonschema.Draft202012Validator(item_schema())
    items = [
        {"id": "a", "type": "book", name: value} for name in (*STANDARD, "x") for value in VALUES
    ]
    items += [{"id": "a"}, {"type": "book"}, "a"]
    assert [item for item in items if ours.is_valid(item) != theirs.is_valid([item])] == []


@given(
    st.dictionaries(
        st.sampled_from(["author", "issued", "title", "volume", "custom", "id"]),
        json_values,
        max_size=2,
    )
)
def test_both_schemas_agree_on_any_item(fields):
    assert agree({"id": "a", "type": "book"} | fields)


def test_lint_agrees_with_the_official_schema_on_users_files():
    for path in corpus("csl-json").iterdir():
        items = json.loads(path.read_bytes())
        bad = {i["id"] for i in items if not jsonschema.Draft7Validator(official()).is_valid([i])}
        assert {f.key for f in found(path) if f.rule == "schema"} == bad


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        (
            {"type": "journal-article"},
            'a\'s type "journal-article" is not in CSL; did you mean article-journal?',
        ),
        ({"type": "inproceedings"}, "did you mean paper-conference?"),
        ({"titel": "T"}, "a has titel, which is not in CSL; did you mean title?"),
        ({"journal": "J"}, "did you mean container-title?"),
        ({"rating": 5}, "move it under custom"),
        ({"doi": "10.1000/x"}, "which CSL spells DOI"),
        ({"note": None}, "a's note is null"),
        ({"author": "Roe"}, "a's author must be a list of names, such as"),
        (
            {"author": [{"family": "Roe"}, {"family": 1}]},
            "a's family in author 2 must be text in quotes, not 1",
        ),
        ({"author": [{"last": "Roe"}]}, "did you mean family?"),
        ({"issued": "2020"}, "a's issued must be a date, such as"),
        ({"issued": {"date-parts": [[1, 2, 3, 4]]}}, "one or two lists of year, month and day"),
        ({"custom": {"tags": "a, b"}}, "a's custom.tags must be a list in [ ]"),
        ({"custom": {"uuid": "1"}}, "32 hexadecimal digits"),
        ({"custom": {"timestamp": "today"}}, "must be like 2024-01-31T12:00:00.000Z"),
        ({"custom": {"attachments": {"files": []}}}, "a's custom.attachments has no directory"),
    ],
)
def test_messages_are_plain(fields, said):
    (finding,) = [f for f in found(write("l.json", [book("a") | fields])) if f.rule == "schema"]
    assert said in finding.message


def test_unknown_custom_fields_are_quiet():
    assert found(write("l.json", [book("a", custom={"mine": [{"x": None}], "tags": ["t"]})])) == []


def test_bibjson_is_held_to_its_own_schema():
    data = {
        "metadata": {"size": -1},
        "records": [{"id": "a", "type": "audio", "year": 2020, "link": [{}]}],
    }
    assert [(f.line, f.message) for f in found(write("l.bibjson", data))] == [
        (3, "the collection's size in metadata must be 0 or more, not -1"),
        (9, "a's year must be text in quotes, not 2020"),
        (11, "a's link 1 has no url; add it"),
    ]


def test_yaml_as_pandoc_writes_it_is_quiet():
    text = run(
        PANDOC, tex_file("biblatex-examples.bib"), "-s", "--from=biblatex", "--to=markdown"
    ).stdout
    # Pandoc gives a set no type.
    assert {f.key for f in found(write("l.yaml", text)) if f.rule == "schema"} <= {
        "set",
        "stdmodel",
    }


def without(*modules):
    for module in modules:
        write(f"broken/{module}.py", "raise ImportError('DLL load failed')")
    paths = filter(None, [os.path.abspath("broken"), os.environ.get("PYTHONPATH")])
    return {"PYTHONPATH": os.pathsep.join(paths)}


def test_lint_says_so_where_no_validator_loads():
    env = without("jsonschema_rs", "rpds")
    done = refman("lint", write("l.json", [book("a")]), env=env, ok=False)
    assert "jsonschema does not load (DLL load failed)" in done.stderr + done.stdout


def test_lint_and_edit_run_where_the_fast_validator_does_not_load():
    env = without("jsonschema_rs")
    write("library.csl.json", [book("a"), book("b", "B", type="bok", titel="T")])
    said = refman("lint", "library.csl.json", env=env, ok=False).stdout
    assert said == refman("lint", "library.csl.json", ok=False).stdout != ""
    refman("edit", "a", "--set", "note=N", env=env)
    assert saved()["a"]["note"] == "N"
