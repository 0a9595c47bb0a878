"""Normalization, uuids and the Python API."""

import json
import uuid

import jsonschema
import pytest
from hypothesis import given
from hypothesis import strategies as st

import refman_core
from refman_core import Library, RefmanError
from refman_core.csl import identifiers, items, variables
from strategies import json_values
from support import LIBRARY, ROOT, book, corpus, write


def loaded(**fields):
    return Library(write("l.json", [book("k") | fields])).get("k")


@pytest.mark.parametrize(
    ("name", "typed", "stored"),
    [
        ("DOI", " doi:10.1000/Ab ", "10.1000/Ab"),
        ("DOI", "http://dx.doi.org/10.1000/a%3Cb%3E", "10.1000/a<b>"),
        ("DOI", "10.1000/a%3Cb", "10.1000/a%3Cb"),  # only a URL has escapes
        ("DOI", "to come", "to come"),
        ("PMID", 123, "123"),
        ("PMID", "PMID: 123", "123"),
        ("PMCID", "123", "PMC123"),
        ("PMCID", "pmc123", "PMC123"),
        ("ISBN", "3-16-148410-x", "316148410X"),
        ("ISBN", "978 3 16 148410 0", "9783161484100"),
        ("ISBN", "978-3-16-148410-0, 3-16-148410-X", "9783161484100, 316148410X"),
        ("ISBN", "12-34", "12-34"),
        ("keyword", " a ;; b c;", "a; b c"),
        ("keyword", ["a", "b"], "a; b"),
        ("keyword", " ; ", None),
    ],
)
def test_stored_forms(name, typed, stored):
    assert loaded(**{name: typed}).item.get(name) == stored


def test_keywords_and_tags_are_lists_in_memory():
    record = loaded(keyword="a; b", custom={"tags": "x, y"})
    assert (record.keywords, record.tags) == (["a", "b"], ["x", "y"])
    assert "tags" not in loaded(custom={"tags": []}).item["custom"]


def test_further_urls_go_to_custom():
    item = loaded(URL="https://example.org/a https://example.org/b").item
    assert (item["URL"], item["custom"]["additional_urls"]) == (
        "https://example.org/a",
        ["https://example.org/b"],
    )


@pytest.mark.parametrize("custom", [{}, {"uuid": "nonsense"}, {"uuid": 7}])
def test_a_missing_or_invalid_uuid_is_derived_from_key_and_title(custom):
    derived = loaded(custom=custom).item["custom"]["uuid"]
    assert uuid.UUID(derived).version == 4
    assert derived == loaded(note="Other fields do not count").item["custom"]["uuid"]
    assert derived != loaded(title="Another").item["custom"]["uuid"]


def test_reading_invents_no_timestamp():
    assert loaded().item["custom"].keys() == {"uuid"}
    old = loaded(custom={"timestamp": "2024-01-01T00:00:00.000Z"}).item["custom"]
    assert old["created_at"] == old["timestamp"] == "2024-01-01T00:00:00.000Z"


def test_a_tidy_library_loads_as_it_is():
    library = Library(LIBRARY)
    for work in json.loads(LIBRARY.read_text("utf-8")):
        assert library.get(work["id"]).item == work


@given(json_values)
def test_unknown_fields_are_kept_exactly(value):
    item = items.normalize({"id": "k", "mine": value, "custom": {"mine": value}})
    assert item["mine"] == item["custom"]["mine"] == value


NAMES = st.sampled_from(sorted(variables.STANDARD | {"doi", "other-ids"}))
CUSTOM = st.dictionaries(st.sampled_from(["tags", "uuid", "other-ids", "arxiv_id"]), json_values)


@given(st.dictionaries(NAMES, json_values | CUSTOM, max_size=6))
def test_any_item_normalizes_to_one_that_is_readable_and_stays_so(raw):
    item = items.normalize(raw)
    assert items.is_readable(item)
    assert items.normalize(item) == item


@given(
    st.lists(
        st.sampled_from(
            ["doi:", "https://doi.org/", "10.1/", "%25", "PMC", "978", "0-", "123456789", "x", " "]
        )
    ).map("".join)
)
def test_a_stored_form_is_its_own_stored_form(text):
    for stored_form in identifiers.STORED_FORMS.values():
        assert stored_form(stored_form(text)) == stored_form(text)


def test_the_table_of_variables_agrees_with_the_official_schema():
    properties = json.loads(corpus("csl-data.schema.json").read_text("utf-8"))["items"][
        "properties"
    ]
    assert set(properties) == variables.STANDARD
    assert set(properties["type"]["enum"]) == variables.TYPES


def test_the_custom_schema_takes_the_known_fields_and_any_other():
    schema = json.loads((ROOT / "refman_core/schemas/custom.schema.json").read_text("utf-8"))
    validator = jsonschema.Draft202012Validator(schema)
    for work in json.loads(LIBRARY.read_text("utf-8")):
        validator.validate(work["custom"])
    for wrong in ({"tags": "a, b"}, {"distinct": ["a-key"]}, {"removed_at": "today"}):
        assert not validator.is_valid(wrong)


def test_the_python_api():
    library = Library(LIBRARY)
    record = library.get("alder20")
    assert (record.key, record.file, record.line) == ("Alder-2020", str(LIBRARY), 2)
    assert library.identify("doi", "10.5555/SLEEP.2020.1") == [record]
    assert (library.get("none"), len(library)) == (None, 12)
    assert sorted(refman_core.__all__) == ["Library", "Record", "RefmanError", "generate_key"]
    with pytest.raises(RefmanError, match="no such file"):
        Library("gone.json")
