"""Changing elements, and handing the document back to Pandoc."""

import json

import pytest

from pandoc_refman.document.elements import changing
from pandoc_refman.document.tree import Input
from support import PANDOC, ROOT, run


@pytest.mark.parametrize("indent", [None, 1])
def test_new_metadata_goes_back_with_the_same_blocks(indent):
    text = run(PANDOC, "--to=json", stdin='---\ntitle: \'"blocks":}\'\n---\n"meta": é').stdout
    received = Input((json.dumps(json.loads(text), indent=indent) if indent else text).encode())
    received.document["meta"]["more"] = {"t": "MetaString", "c": "ü"}
    assert json.loads(received.dump(has_changed_blocks=False)) == received.document


def test_a_changed_element_keeps_repeated_attributes_and_its_children():
    children = [{"t": "RawBlock", "c": ["typst", "#x"]}]
    node = {"t": "Div", "c": [["old", [], [["a", "1"], ["a", "2"]]], children]}
    with changing(node) as div:
        div.identifier = "new"
    assert node["c"] == [["new", [], [["a", "1"], ["a", "2"]]], children]
    assert node["c"][1] is children


def test_only_the_document_package_indexes_pandocs_json():
    package = ROOT / "filters/pandoc_refman"
    indexing = [path for path in package.rglob("*.py") if '["c"]' in path.read_text("utf-8")]
    assert {path.parent.name for path in indexing} == {"document"}
