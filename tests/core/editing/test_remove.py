"""`refman remove`, and the file of removed records."""

import re
from pathlib import Path

import pytest

from support import book, build, found, only_message, program, refman, run, saved, write

LIBRARY, REMOVED = Path("library.csl.json"), Path("library.csl.json.removed")
RIVERS = book("Roe-2000", "Rivers", DOI="10.1000/r", custom={"other-ids": ["old"], "tags": ["t"]})


@pytest.fixture(autouse=True)
def before(own_folder):
    refman("add", write("in.json", [RIVERS, book("b", "Lakes", "Doe")]))
    records = saved()
    refman("remove", "old")
    return records


def test_its_keys_go_to_no_other_work():
    others = [
        book(None, "Deserts"),
        book("OLD", "Ponds"),
        book("c", "Seas", **{"other-ids": "old"}),
    ]
    result = refman("add", write("in.json", others))
    assert list(saved()) == ["b", "Roe-2000a", "OLDa", "c"]
    assert "OLD was the key of a work that was removed" in result.stdout
    assert "other-ids" not in saved()["c"]["custom"]
    assert "removed" in only_message(refman("rename", "b", "roe-2000", ok=False))


def test_a_citation_says_that_the_work_was_removed_and_how_to_restore_it(before):
    text = "[@Roe-2000; @old; @doi:10.1000/r]"
    said = build(text, library=LIBRARY).stderr
    assert len(re.findall(r"@\S+ was removed from the library on 20\d\d-", said)) == 3
    assert [f.rule for f in found(write("a.md", text))] == ["unknown-key"] * 3
    assert "was removed" in only_message(refman("edit", "old", "--tag", "x", ok=False))
    run(program("sh"), "-c", re.search("`(.*)`", said)[1])
    assert (saved()["Roe-2000"], saved(REMOVED)) == (before["Roe-2000"], {})


def test_the_same_work_from_elsewhere_gets_its_keys_back():
    said = refman("add", write("in.json", [book(None, "Rivers", DOI="10.1000/R")])).stderr
    assert "removed records still has its other values: DOI, tags" in said
    assert saved()["Roe-2000"]["custom"]["other-ids"] == ["old"]
    assert saved(REMOVED)["Roe-2000"]["custom"]["tags"] == ["t"]


def test_nothing_is_removed_unless_it_can_be_kept():
    write(REMOVED, "[{")
    assert "library.csl.json.removed" in refman("remove", "b", ok=False).stderr
    assert list(saved()) == ["b"]
    assert "is not in the library" in only_message(build("@old", library=LIBRARY))


def test_a_dry_run_moves_nothing():
    refman("remove", "b", "--dry-run")
    assert (list(saved()), list(saved(REMOVED))) == (["b"], ["Roe-2000"])
