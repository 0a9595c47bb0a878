"""Settling doubtful pairs with `refman dedupe --fold` and `--distinct`."""

from pathlib import Path

import pytest

from support import book, found, only_message, refman, saved, write

LIBRARY = Path("library.csl.json")
PRINTINGS = [book("a", publisher="Fenn"), book("b", publisher="Gorse", note="Signed")]


@pytest.fixture(autouse=True)
def said(own_folder):
    return refman("add", write("in.json", PRINTINGS)).stderr


def test_every_command_keeps_both_and_says_why(said):
    why = "b has the title and an author of a, but another publisher"
    assert f"in.json:21: warning: {why}; both are kept" in said
    assert (
        f"doubtful: {why}\n  a: A title (publisher: Fenn)\n" in refman("dedupe", "--apply").stdout
    )
    (finding,) = found(LIBRARY)
    assert (finding.key, "of a at line 2, but another publisher" in finding.message) == ("b", True)
    sides = map(write, ("base", "ours", "theirs"), ([], PRINTINGS[:1], PRINTINGS[1:]))
    assert why in refman("merge", *sides).stderr
    assert list(saved()) == list(saved("ours")) == ["a", "b"]


def test_a_fold_keeps_the_first_named_and_loses_nothing():
    before = LIBRARY.read_bytes()
    refman("dedupe", "--fold", "b", "a", "--dry-run")
    assert LIBRARY.read_bytes() == before
    assert refman("dedupe", "--fold", "b", "a").stdout == "keep b: A title\n  fold a: A title\n"
    (work,) = saved().values()
    assert (work["publisher"], work["custom"]["other-ids"]) == ("Gorse", ["a"])
    assert work["custom"]["folded"][0]["publisher"] == "Fenn"
    before = LIBRARY.read_bytes()
    assert "warning" not in refman("add", "in.json").stderr
    assert LIBRARY.read_bytes() == before


def test_nothing_asks_again_about_distinct_works():
    refman("dedupe", "--distinct", "a", "b")
    refman("rename", "a", "c")
    refman("edit", "b", "c", "--unset", "publisher")
    assert (refman("dedupe", "--apply").stdout, found(LIBRARY)) == ("", [])
    assert "warning" not in refman("add", "in.json").stderr
    assert list(saved()) == ["c", "b"]


def test_distinct_outlives_a_fold_and_gives_way_to_one():
    refman("dedupe", "--distinct", "a", "b")
    refman("add", "--force", write("copy.json", [PRINTINGS[0] | {"id": "c"}]))
    refman("dedupe", "--fold", "c", "a")
    assert found(LIBRARY) == []
    refman("dedupe", "--fold", "c", "b")
    assert "distinct" not in saved()["c"]["custom"]


@pytest.mark.parametrize(
    ("line", "wanted"),
    [
        ("a b", "keys go with --fold or --distinct"),
        ("--fold a", "takes two keys"),
        ("--fold a a", "name two records"),
        ("--distinct a x", "x is not in the library"),
        ("--fold --apply a b", "choose one of"),
    ],
)
def test_bad_usage(line, wanted):
    result = refman("dedupe", *line.split(), ok=False)
    assert (result.returncode, wanted in only_message(result)) == (2, True)
