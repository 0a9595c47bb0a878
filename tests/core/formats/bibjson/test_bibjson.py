import json
from pathlib import Path

import jsonschema
import pytest

from refman_core import Library
from support import LIBRARY, ROOT, build, refman, write

SCHEMA = json.loads((ROOT / "refman_core/schemas/bibjson.schema.json").read_text("utf-8"))
METADATA = {"collection": "demo", "label": "Demo", "owner": "lab", "from": 0, "size": 2}
RECORD = {
    "id": "mu",
    "type": "article",
    "title": "Café noise",
    "author": [
        {"name": "Zoë Müller", "alternate": ["Z. Mueller"], "id": "zm"},
        {"name": "Min-Jun Park", "firstname": "Min-Jun", "lastname": "Park Lee"},
    ],
    "editor": [{"name": "Gorse, Lee"}],
    "year": "2020",
    "journal": {
        "name": "Acoustics",
        "shortcode": "Ac.",
        "id": "j1",
        "volume": "3",
        "pages": "1--5",
        "identifier": [{"type": "issn", "id": "1234-5679"}, {"type": "eissn", "id": "2"}],
    },
    "identifier": [
        {"type": "DOI", "id": "doi:10.5555/Mu", "url": "https://doi.org/10.5555/Mu"},
        {"type": "isbn", "id": "978-3-16-148410-0"},
        {"type": "handle", "id": "20.500/1"},
    ],
    "link": [{"url": "https://example.org/a", "anchor": "Text"}, {"url": "https://example.org/b"}],
    "license": [{"type": "cc-by", "url": "https://example.org/by", "jurisdiction": "universal"}],
    "collection": "demo",
    "mine": {"deep": [1, None]},
}
PREPRINT = {
    "id": "elm",
    "type": "mastersthesis",
    "title": "T",
    "year": "in press",
    "abstract": "A",
    "identifier": [{"type": "arxiv", "id": "2301.00001v2"}],
    "url": "https://example.org/e",
}


def leaves(value):
    parts = (
        value.values() if isinstance(value, dict) else value if isinstance(value, list) else None
    )
    return {value} if parts is None else {leaf for part in parts for leaf in leaves(part)}


def via_csl_json(data, edit=lambda work: None):
    refman("convert", write("in.json", data), "-o", "csl.json")
    works = json.loads(Path("csl.json").read_text("utf-8"))
    edit(works[0])
    back = json.loads(refman("convert", write("csl.json", works), "--to", "bibjson").stdout)
    jsonschema.validate(back, SCHEMA)
    return back


@pytest.mark.parametrize(
    "data", [RECORD, [RECORD], {"metadata": METADATA, "records": [RECORD]}], ids=type
)
def test_a_record_an_array_and_a_collection_are_read(data):
    jsonschema.validate(data, SCHEMA)
    item = Library(write("l.json", data)).get("mu").item
    custom = item.pop("custom")
    assert item == {
        "id": "mu",
        "type": "article-journal",
        "title": "Café noise",
        "author": [
            {"family": "Müller", "given": "Zoë"},
            {"family": "Park Lee", "given": "Min-Jun"},
        ],
        "editor": [{"family": "Gorse", "given": "Lee"}],
        "issued": {"date-parts": [[2020]]},
        "container-title": "Acoustics",
        "container-title-short": "Ac.",
        "volume": "3",
        "page": "1-5",
        "ISSN": "1234-5679",
        "DOI": "10.5555/Mu",
        "ISBN": "9783161484100",
        "URL": "https://example.org/a",
    }
    assert custom["additional_urls"] == ["https://example.org/b"]
    assert all(
        custom["bibjson"][name] == RECORD[name] for name in ("license", "collection", "mine")
    )
    assert "Café Noise" in build("[@doi:10.5555/mu]", library="l.json").stdout


def test_the_way_through_csl_json_loses_no_value():
    back = via_csl_json({"metadata": METADATA, "records": [RECORD, PREPRINT]})
    assert back["metadata"] == METADATA | {"records": 2}
    assert back["records"][0].items() >= RECORD.items()
    assert leaves(back["records"][1]) >= leaves(PREPRINT)


def test_an_edit_on_the_way_wins_and_costs_nothing_else():
    def edit(work):
        work |= {"DOI": "10.5555/New", "volume": "4", "URL": "https://example.org/c"}
        work["author"][1] = {"family": "New", "given": "N."}

    (record,) = via_csl_json(RECORD, edit)["records"]
    assert record["author"] == [
        RECORD["author"][0],
        {"name": "New, N.", "firstname": "N.", "lastname": "New"},
    ]
    assert (record["journal"]["volume"], record["journal"]["id"]) == ("4", "j1")
    assert {entry["id"] for entry in record["identifier"]} == {
        "10.5555/New",
        "978-3-16-148410-0",
        "20.500/1",
    }
    assert "https://example.org/a" not in leaves(record)


def test_csl_json_comes_back_whole_unless_the_bibjson_was_edited():
    data = json.loads(refman("convert", LIBRARY, "--to", "bibjson").stdout)
    jsonschema.validate(data, SCHEMA)
    works = json.loads(LIBRARY.read_text("utf-8"))
    back = json.loads(refman("convert", write("l.json", data)).stdout)
    del back[0]["custom"]["bibjson-metadata"]
    assert back == works
    ivy = next(record for record in data["records"] if record["id"] == "Ivy-2017")
    ivy["year"] = "2018"
    item = Library(write("l.json", data)).get("Ivy-2017").item
    assert (item["issued"], item["genre"]) == ({"date-parts": [[2018]]}, "PhD thesis")


def test_the_schema_refuses_wrong_shapes():
    validator = jsonschema.Draft202012Validator(SCHEMA)
    for record in ({"author": "Park"}, {"identifier": [{"id": "1"}]}, {"journal": "Acoustics"}):
        assert not validator.is_valid({"records": [record]})
