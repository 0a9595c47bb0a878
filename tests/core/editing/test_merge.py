"""`refman merge`, through real git and as a function."""

import json
import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from refman_core.csl.canonical import canonicalize
from refman_core.editing.changes import all_keys
from refman_core.editing.merging import merge
from support import ROOT, book, found, git, program, refman, repository, run, saved, stamped, write

LIBRARY = Path("library.csl.json")


@pytest.fixture
def merged(own_folder):
    """Runs each side's commands on a branch of its own, and merges with the manual's driver."""
    refman(
        "fmt",
        write(
            LIBRARY,
            [stamped(book("a", "One", custom={"tags": ["t", "u"]})), stamped(book("b", "Two"))],
        ),
    )
    git("init", "-b", "main")
    for lines in re.findall(r"```sh\n(.*?)```", (ROOT / "docs/merging.md").read_text(), re.S):
        run(program("sh"), "-ec", lines)
    repository(Path())

    def both(theirs, ours, ok=True):
        """Ours is the later."""
        for branch, steps in ((["-b", "other"], theirs), (["main"], ours)):
            git("checkout", *branch)
            for step in steps:
                step() if callable(step) else refman(*step.split())
            git("commit", "-am", "Change")
        result = git("merge", "other", "-m", "Merge", ok=ok)
        assert ok or "UU library.csl.json" in git("status", "--short").stdout
        assert found(LIBRARY) == []
        return result.stderr

    return both


def adding(*records):
    return lambda: refman("add", "-", stdin=json.dumps(records))


def by_hand(old, new):
    return lambda: write(LIBRARY, LIBRARY.read_text().replace(old, new))


def test_different_fields_of_one_record(merged):
    assert merged(["edit a --set note=N --tag x --untag t"], ["edit a --set page=1 --tag y"]) == ""
    work = saved()["a"]
    assert (work["note"], work["page"], work["custom"]["tags"]) == ("N", "1", ["u", "y", "x"])


def test_a_rename_against_an_edit(merged):
    assert merged(["rename a z"], ["edit a --set title=New", "remove b"]) == ""
    ((key, work),) = saved().items()
    assert (key, work["title"], work["custom"]["other-ids"]) == ("z", "New", ["a"])


def test_the_later_timestamp_wins(merged):
    said = merged(
        ["edit a --set note=Early", by_hand('"Two"', '"Theirs"'), "edit b --tag x"],
        ["edit a --set note=Late", by_hand('"Two"', '"Ours"')],
    )
    assert (saved()["a"]["note"], saved()["b"]["title"]) == ("Late", "Theirs")
    assert ('not their "Early"' in said, 'not our "Ours"' in said) == (True, True)


def test_two_renames_leave_every_key_resolving(merged):
    merged(["rename a y"], ["rename a z"])
    assert sorted(all_keys(saved()["z"])) == ["a", "y", "z"]


def test_new_records_on_both_sides(merged):
    merged(
        [adding(book("t", "Theirs"), book("t2", "Same", page="1"))],
        [adding(book("o", "Ours"), book("o2", "Same"))],
    )
    assert list(saved()) == ["a", "b", "o", "t", "o2"]
    assert (saved()["o2"]["page"], all_keys(saved()["o2"])) == ("1", ["o2", "t2"])


def test_conflict_of_equal_timestamps(merged):
    said = merged([by_hand('"One"', '"Theirs"')], [by_hand('"One"', '"Ours"')], ok=False)
    assert ("conflict: both sides changed a's title" in said, saved()["a"]["title"]) == (
        True,
        "Ours",
    )


@pytest.mark.parametrize("sides", [1, -1])
def test_conflict_of_a_removal_and_an_edit(merged, sides):
    said = merged(*[["remove a"], ["edit a --set note=N"]][::sides], ok=False)
    assert ("side edited a, which" in said, saved()["a"]["note"]) == (True, "N")


@pytest.mark.parametrize("theirs", [adding(book("K", "Theirs")), "rename b K"])
def test_conflict_of_one_key_for_two_works(merged, theirs):
    said = merged([theirs], [adding(book("k", "Ours"))], ok=False)
    assert ("theirs is now Ka" in said, saved()["k"]["title"], "Ka" in saved()) == (
        True,
        "Ours",
        True,
    )


def test_an_edit_follows_a_record_through_a_rebase_that_folds_it(merged):
    merged([adding(book("n2", "New"))], [adding(book("n1", "New"))])
    git("reset", "--hard", "HEAD^")
    git("checkout", "other")
    refman("edit", "n2", "--set", "volume=7")
    git("commit", "-am", "Edit")
    git("rebase", "main")
    assert (list(saved()), saved()["n1"]["volume"]) == (["a", "b", "n1"], "7")
    assert all_keys(saved()["n1"]) == ["n1", "n2"]


@pytest.mark.parametrize("sides", [1, -1])
def test_an_edit_follows_a_record_that_the_other_side_folded(merged, sides):
    refman("add", "--force", write("in.txt", [book("a2", "One")]))
    git("commit", "-am", "Twice")
    assert merged(*[["dedupe --apply"], ["edit a2 --set volume=7"]][::sides]) == ""
    assert (list(saved()), saved()["a"]["volume"], all_keys(saved()["a"])) == (
        ["a", "b"],
        "7",
        ["a", "a2"],
    )


def test_a_record_that_was_removed_and_added_again_is_itself(merged):
    merged(["remove b", adding(book("b", "Two"))], ["edit b --set volume=7"])
    assert (list(saved()), saved()["b"]["volume"]) == (["a", "b"], "7")


def test_conflict_of_removing_each_others_copy(merged):
    refman("add", "--force", write("in.txt", [book("a2", "One")]))
    git("commit", "-am", "Twice")
    assert "each side removed another copy" in merged(["remove a"], ["remove a2"], ok=False)
    assert list(saved()) == ["a", "b"]


def by_command(base, ours, theirs, *arguments, **options):
    names = map(write, ("base", "ours", "theirs"), (base, ours, theirs))
    return refman("merge", *names, *arguments, **options)


def test_prefer_and_output():
    sides = [[book("a", note=note)] for note in "bot"]
    by_command(*sides, "--prefer", "theirs", "-o", "out.json")
    assert (saved("out.json")["a"]["note"], saved("ours")["a"]["note"]) == ("t", "o")
    assert json.loads(by_command(*sides, "--prefer=ours", "-o", "-").stdout)[0]["note"] == "o"


def test_records_without_uuids_pair_by_key_and_the_first_save_is_no_edit():
    base = [book("a"), book("b", "Two")]
    theirs = [stamped(book("z", custom={"other-ids": ["a"]})), stamped(base[1])]
    assert by_command(base, [book("a", "Retitled")], theirs).stderr == ""
    assert [(key, work["title"]) for key, work in saved("ours").items()] == [("z", "Retitled")]


def test_a_library_that_both_sides_created():
    by_command("", [book("a")], [book("b", "Two")])
    assert list(saved("ours")) == ["a", "b"]


def test_attached_files_merge_and_a_check_is_one_value():
    def side(day, name, **check):
        return [
            stamped(
                book("a"),
                day,
                attachments={"directory": "d", "files": [{"filename": name, "role": "x"}]},
                check=check,
            )
        ]

    by_command(
        [stamped(book("a"))], side(2, "o", status="ok", x=1), side(3, "t", status="retracted")
    )
    custom = saved("ours")["a"]["custom"]
    assert ([file["filename"] for file in custom["attachments"]["files"]], custom["check"]) == (
        ["o", "t"],
        {"status": "retracted", "checked_at": "1970-01-01T00:00:00.000Z", "findings": []},
    )


def test_an_unreadable_side_leaves_ours():
    result = by_command("[]", "[ ]", '[{"id": "a",}]', ok=False)
    assert (result.returncode, Path("ours").read_text()) == (2, "[ ]")


NOTES = st.sampled_from([None, "n1", "n2", "n3"])


@st.composite
def libraries(draw, side):
    """Records a to d, each perhaps renamed and changed, and perhaps new ones, in any order."""
    works = []
    names = draw(
        st.lists(st.sampled_from(["a", "b", "c", "d", f"{side}1", f"{side}2"]), unique=True)
    )
    for name in names:
        tags = draw(st.lists(st.sampled_from(["t1", "t2"]), unique=True))
        work = stamped(
            book(name, f"Title {name}", note=draw(NOTES)),
            draw(st.integers(1, 2)),
            tags=tags,
            mine={"x": draw(NOTES)},
        )
        key = draw(st.sampled_from([name, name, f"{name}-{side}", "shared"]))
        if key != name and all(other["id"] != key for other in works):
            work = work | {"id": key, "custom": work["custom"] | {"other-ids": [name]}}
        works.append(canonicalize(work))
    return works


@given(libraries("x"), libraries("y"))
def test_merging_with_an_unchanged_side_gives_the_other_side(base, changed):
    for sides in ((base, changed), (changed, base), (changed, changed)):
        assert merge(base, *sides) == (changed, [])


@given(libraries("x"), libraries("o"), libraries("t"), st.sampled_from([None, "theirs"]))
def test_no_record_or_value_vanishes_unreported(base, ours, theirs, prefer):
    works, problems = merge(base, ours, theirs, prefer)
    said = " ".join(problem.message for problem in problems)
    before, after = ({w["custom"]["uuid"]: w for w in side} for side in (base, works))

    def values(work):
        custom = work.get("custom", {})
        listed = [*custom.get("tags", ()), *(all_keys(work) if work else ())]
        return {
            ("note", work.get("note")),
            ("x", custom.get("mine", {}).get("x")),
            *(("member", m) for m in listed),
        }

    for work in (*ours, *theirs):
        uuid = work["custom"]["uuid"]
        new = {pair for pair in values(work) - values(before.get(uuid, {})) if pair[1]}
        assert uuid in after or (uuid in before and not new)
        assert all(value in said for _, value in new - values(after.get(uuid, {})))
    keys = [key.lower() for work in works for key in all_keys(work)]
    assert len(keys) == len(set(keys))
    in_both = {w["custom"]["uuid"] for w in ours} & {w["custom"]["uuid"] for w in theirs}
    assert in_both <= after.keys()
