"""Libraries that refman shares with the program reference-manager, and with refman 0.1."""

import json
from pathlib import Path

import jsonschema_rs
import pytest
from hypothesis import given
from hypothesis import strategies as st

from refman_core import Library
from refman_core.csl import items, saving
from refman_core.csl.canonical import canonicalize, stamp_for_saving
from refman_core.editing.merging import merge
from strategies import json_values
from support import book, build, found, refman, rendered, saved, style, write

TEXT = {"type": "string"}
TIME = "2020-01-01T00:00:00.000Z"
LONG_AGO = "1970-01-01T00:00:00.000Z"


def fields(texts="", required="", **others):
    properties = dict.fromkeys(texts.split(), TEXT) | others
    return {"type": "object", "properties": properties, "required": required.split()}


def list_of(member):
    return {"type": "array", "items": member}


# What reference-manager 0.36 needs to open a library, and to leave its uuids and keywords alone.
PEOPLE = list_of(fields("family given literal dropping-particle non-dropping-particle suffix"))
DATE = fields(
    "raw season literal",
    circa={"type": "boolean"},
    **{"date-parts": list_of(list_of({"type": "number"}))},
)
FINDING = fields("type message", "type message", details=fields())
FILE = fields("filename role label", "filename role")
CUSTOM = fields(
    "created_at timestamp arxiv_id eric_id scopus_id superseded_by superseded_reason superseded_at",
    "uuid",
    uuid=TEXT | {"pattern": "^.{14}4.{4}[89abAB].{16}$"},
    tags=list_of(TEXT),
    additional_urls=list_of(TEXT),
    attachments=fields("directory", "directory files", files=list_of(FILE)),
    check=fields("checked_at status", "checked_at status findings", findings=list_of(FINDING)),
)
RECORD = fields(
    """id type title container-title container-title-short volume issue page DOI PMID PMCID ISBN
    ISSN URL abstract publisher publisher-place note keyword""",
    "id type custom",
    author=PEOPLE,
    editor=PEOPLE,
    issued=DATE,
    accessed=DATE,
    custom=CUSTOM,
)
NEEDS = jsonschema_rs.Draft202012Validator(list_of(RECORD))


def objections(records):
    return [(error.instance_path, error.message) for error in NEEDS.iter_errors(records)]


def as_kept(record):
    return stamp_for_saving(canonicalize(record), TIME)


ODD = [
    {"volume": 5, "issue": 2, "page": 17, "PMID": 12, "id": 7},
    {"issued": {"date-parts": [["2020", "5"]]}, "accessed": {"date-parts": [["2021"]], "circa": 1}},
    {"issued": {"date-parts": [["2020"], [""]]}},
    {"issued": {"date-parts": [[2020]], "season": 2}},
    *({"issued": {"date-parts": [[2020]], "circa": circa}} for circa in (1, 0, "true", "ca.")),
    {"custom": {"check": {"status": "retracted"}, "scopus_id": 85, "uuid": "nonsense"}},
    {"custom": {"uuid": "c232ab00-9414-11ec-b3c8-9f6bdeced846", "attachments": {"directory": "a"}}},
    {
        "keyword": ["a", "b"],
        "tags": [{"tag": "x"}],
        "attachments": [{"path": "a.pdf"}],
        "timestamp": 1577836800,
    },
]
RECORDS = [
    *(book(f"k{n}", f"Title {n}", f"Roe{n}") | odd for n, odd in enumerate(ODD)),
    {"title": "Neither a key nor a type"},
]


@pytest.mark.parametrize(
    "line",
    [
        "fmt l.json",
        "edit k1 --tag x -l l.json",
        "add odd.json -l new.json",
        "convert odd.json -o new.json",
        "merge odd.json l.json theirs.json",
    ],
)
def test_each_command_saves_what_reference_manager_needs(line):
    write("odd.json", RECORDS)
    write("l.json", [*RECORDS, book("more", "More")])
    write("theirs.json", [book("other", "Other"), *RECORDS])
    refman(*line.split())
    records = json.loads(Path("new.json" if "new" in line else "l.json").read_bytes())
    assert len(records) >= len(RECORDS)
    assert objections(records) == []


def test_seasons_and_rough_dates_from_bibtex():
    entries = "@book{a, title={A}, date={2020~}}\n@book{b, title={B}, date={2020-21}}"
    records = json.loads(refman("convert", write("l.bib", entries)).stdout)
    assert (records[0]["issued"]["circa"], objections(records)) == (True, [])


def test_the_shapes_change_nothing_in_print():
    records = [record | {"type": "article-journal", "container-title": "J"} for record in RECORDS]
    before = write("before.json", [*filter(items.is_readable, records[:-1]), RECORDS[-1]])
    after = write("after.json", list(map(as_kept, json.loads(Path(before).read_bytes()))))
    for arguments in ([], ["--csl", style("apa")]):
        assert rendered(after, *arguments) == rendered(before, *arguments) is not None


def test_a_record_saved_without_key_or_type_is_still_reported():
    findings = found(write("l.json", [as_kept({"title": "T"})]))
    said = " ".join(finding.message for finding in findings if finding.rule == "schema")
    assert "has an empty id" in said
    assert 'type "" is not in CSL' in said


def test_what_cannot_take_its_shape_is_kept_aside():
    custom = {"check": "retracted?", "tags": ["a", {"tag": "b"}], "timestamp": 5}
    kept = as_kept(book("a", custom=custom) | {"issued": {"raw": "1900", "circa": "ca."}})["custom"]
    assert [kept[name] for name in ("check_", "tags", "tags_", "timestamp_", "issued_")] == [
        "retracted?",
        ["a"],
        [{"tag": "b"}],
        5,
        {"circa": "ca."},
    ]


def test_a_check_is_completed_without_claiming_a_time_or_a_result():
    write("library.csl.json", [book("a"), book("b", "B", custom={"check": {"checked_at": TIME}})])
    refman("edit", "a", "--set", "custom.check.status=retracted")
    assert [work["custom"]["check"] for work in saved().values()] == [
        {"checked_at": LONG_AGO, "status": "retracted", "findings": []},
        {"checked_at": TIME, "status": "unknown", "findings": []},
    ]
    assert found("library.csl.json") == []


def some_of(schema, values):
    return st.dictionaries(st.sampled_from(sorted(schema["properties"])), values, max_size=3)


PARTS = st.dictionaries(
    st.sampled_from(["files", "findings", "status", "directory", "season", "circa", "date-parts"]),
    json_values | st.lists(some_of(FILE, json_values) | some_of(FINDING, json_values), max_size=2),
    max_size=2,
)
VALUES = json_values | PARTS
CUSTOMS = some_of(CUSTOM, VALUES | st.uuids().map(str))


@given(some_of(RECORD, VALUES), CUSTOMS, CUSTOMS)
def test_any_record_converts_to_those_shapes_and_is_saved_alike_twice(record, custom, stray):
    record = stray | record | {"id": "a", "custom": custom}
    converted = saving.prepare_for_saving(items.normalize(record))
    assert objections([converted]) == []
    kept = as_kept(converted)
    assert (objections([kept]), as_kept(kept)) == ([], kept)


# What refman 0.1 derived for the key "a" and the title "Rivers".
DERIVED = "981e8a59-aeeb-548b-a485-32780a588e3c"
FORMER = [DERIVED, "2ed6657d-e927-568b-95e1-2665a8aea6a2", "c232ab00-9414-11ec-b3c8-9f6bdeced846"]


def assert_cites(uuid, library):
    assert "Rivers" in build(f"[@uuid:{uuid}]", library=library).stdout
    assert [record.key for record in Library(library).search(f"uuid:{uuid}")] == ["a"]
    assert [record.key for record in Library(library).search(uuid)] == ["a"]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("l.json", '[{"id": "a", "type": "book", "title": "Rivers"}]'),
        ("l.bib", "@book{a, title = {Rivers}}"),
        ("l.yaml", "references:\n- {id: a, type: book, title: Rivers}"),
        ("l.ris", "TY  - BOOK\nID  - a\nTI  - Rivers\nER  - \n"),
        ("l.bibjson", '{"records": [{"id": "a", "type": "book", "title": "Rivers"}]}'),
    ],
    ids=lambda value: value if value.startswith("l.") else "",
)
def test_a_uuid_that_an_earlier_version_derived_still_cites(name, text):
    assert_cites(DERIVED, write(name, text))


@pytest.mark.parametrize("uuid", FORMER)
def test_a_stored_uuid_of_another_version_cites_before_and_after_saving(uuid):
    record = book("a", "Rivers", custom={"uuid": uuid})
    kept = as_kept(record)
    assert objections([kept]) == []
    for name, each in (("before.json", record), ("after.json", kept)):
        assert_cites(uuid, write(name, [each]))
        assert Library(name).identify("uuid", kept["custom"]["uuid"])


def test_add_knows_a_record_by_its_earlier_uuid():
    refman("add", write("old.json", [book("a", "Rivers", custom={"uuid": FORMER[1]})]))
    assert saved()["a"]["custom"]["uuid"] == FORMER[1].replace("-568b-", "-468b-")


@pytest.mark.parametrize("uuid", FORMER)
def test_branches_saved_by_either_version_merge_as_one_record(uuid):
    custom = {"uuid": uuid, "created_at": TIME, "timestamp": TIME}
    base = book("a", "Rivers", volume=1, custom=custom | {"check": {"status": "ok"}})
    ours = as_kept(base) | {"id": "b", "title": "Lakes"}
    theirs = base | {"volume": 2}
    assert merge(*([canonicalize(side)] for side in (base, ours, theirs))) == (
        [ours | {"volume": "2"}],
        [],
    )


def test_what_reference_manager_writes_is_kept():
    finding = {"type": "retracted", "message": "Retracted", "details": {"retraction_doi": "10.1/x"}}
    custom = {
        "uuid": "0b1c7e52-6d0e-4c0b-9d55-3f1f6f2f8a11",
        "created_at": TIME,
        "timestamp": TIME,
        "check": {"checked_at": TIME, "status": "retracted", "findings": [finding]},
        "attachments": {"directory": "a-0b1c", "files": [{"filename": "a.pdf", "role": "notes"}]},
        "superseded_by": "1bfde094-3cd0-4895-80bb-2fb71491db99",
        "superseded_reason": "duplicate",
        "superseded_at": TIME,
        "scopus_id": "85",
    }
    record = book("a", volume="1", keyword="a; b", custom=custom)
    assert as_kept(record) == record
