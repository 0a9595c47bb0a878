"""`refman add`, and the keys that it makes."""

import json
import re
import uuid
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from refman_core import Library, formats, generate_key
from refman_core.editing.adding import add, read_incoming
from refman_core.formats.row import Options
from refman_core.index.catalog import Catalog
from refman_core.lint.rules import severity_of
from strategies import json_values
from support import (
    CASES,
    book,
    build,
    cases,
    corpus,
    found,
    plain,
    refman,
    saved,
    stamped,
    tex_file,
    write,
)

LIBRARY = Path("library.csl.json")


def added(content, *arguments, name="in.json", **options):
    return refman("add", write(name, content), *arguments, **options).stdout.splitlines()


def former(key):
    return saved()[key]["custom"].get("other-ids", [])


def test_the_key_cases():
    items, keys = zip(*((case["item"], case["key"]) for case in cases("keys.json")), strict=True)
    assert added(list(items)) == [f"added {key}" for key in keys]
    assert [generate_key(item, keys[:n]) for n, item in enumerate(items)] == list(keys)


def test_suffixes_go_on_past_z():
    keys = []
    for _ in range(29):
        keys.append(generate_key(book("x"), [key.upper() for key in keys]))
    assert [key.removeprefix("Roe-2000") for key in keys[:2] + keys[-3:]] == [
        "",
        "a",
        "z",
        "aa",
        "ab",
    ]


@given(st.dictionaries(st.sampled_from(["title", "author", "issued"]), json_values | st.text()))
def test_any_item_gets_a_key_that_pandoc_reads_whole(item):
    assert re.fullmatch(r"[A-Za-z0-9]+(?:[-_][A-Za-z0-9]+)+", generate_key(item))


def test_a_new_library():
    check = {"checked_at": "2020-01-01T00:00:00.000Z", "status": "odd", "findings": []}
    custom = {"mine": {"deep": [1, None]}, "check": check, "fulltext": {"pdf": "a.pdf"}}
    record = book("a", DOI="doi:10.1000/x", rating=5, custom=custom | {"arxiv_id": "1706.03762v2"})
    assert added([record], "--tag", "x, y", "-l", "refs/l.json") == ["added a"]
    (work,) = saved("refs/l.json").values()
    assert (work["DOI"], work["URL"]) == ("10.1000/x", "https://arxiv.org/abs/1706.03762v2")
    assert (custom | {"rating": 5, "tags": ["x", "y"]}).items() <= work["custom"].items()
    assert uuid.UUID(work["custom"]["uuid"]).version == 4
    assert work["custom"]["created_at"] == work["custom"]["timestamp"]
    assert (found("refs/l.json"), refman("fmt", "--check", "refs").stderr) == ([], "")


@pytest.mark.parametrize(
    "key", [None, 12, "http://zotero.org/users/1/items/AB", str(uuid.UUID(int=1))]
)
def test_an_id_that_is_no_fit_key_stays_as_a_former_one(key):
    assert added([book(key), book("urn://2", "Other", **{"citation-key": "mine"})]) == [
        "added Roe-2000",
        "added mine",
    ]
    assert (former("Roe-2000"), former("mine")) == ([str(key)] if key else [], ["urn://2"])


def test_keys_that_cannot_stay():
    write(LIBRARY, [stamped(book("a", "One", custom={"other-ids": ["old"]}))])
    before = saved()["a"]
    lines = added([book(key, f"No. {n}") for n, key in enumerate(("a", "aa", "A", "old", "x:1"))])
    assert [line.split(": ")[0] for line in lines] == [
        "renamed a to ab",
        "added aa",
        "renamed A to Ac",
        "renamed old to olda",
        "renamed x:1 to Roe-2000",
    ]
    assert [former(key) for key in ("ab", "Ac", "olda", "Roe-2000")] == [[], ["A"], [], ["x:1"]]
    assert (saved()["a"], found(LIBRARY)) == (before, [])


def test_a_key_defined_twice_goes_to_the_entry_that_pandoc_uses():
    text = "@book{k, title={First}}\n@book{j, ids={k}, title={Other}}\n@book{k, title={Last}}"
    added(text, name="in.bib")
    assert [(key, work["title"]) for key, work in saved().items()] == [
        ("ka", "First"),
        ("j", "Other"),
        ("k", "Last"),
    ]
    once = write("once.bib", text.replace("ids={k}, ", ""))
    assert build("[@k]", library=LIBRARY).stdout == plain("[@k]", library=once).stdout


def test_the_same_work_is_skipped_and_its_key_resolves():
    write(LIBRARY, [stamped(book("a", DOI="10.1000/x"))])
    lines = added([book("b", "A Title.", DOI="10.1000/X")])
    assert lines == ["skipped b: the same work as a; not taken: title, DOI"]
    assert (list(saved()), former("a")) == (["a"], ["b"])
    assert saved()["a"]["custom"]["timestamp"] > "2025"
    assert added([book("c")], "--force") == ["added c"]


@pytest.mark.parametrize(
    "other",
    [
        book("b", "Quite another", DOI="10.1000/x"),
        book("b", "On things, part II", DOI="10.1000/x"),
        book("b", "On things, part I", DOI="10.1000/y", PMID="1"),
        book("b", "On things, part I", DOI="10.1000/x", volume="2"),
        book("b", "On things, part I", "Doe", DOI="10.1000/x", page="9"),
    ],
    ids=range(5),
)
def test_a_shared_identifier_alone_skips_nothing(other):
    added([book("a", "On things, part I", DOI="10.1000/x", PMID="1", volume="1", page="1"), other])
    assert list(saved()) == ["a", "b"]
    assert refman("dedupe", "--apply").stdout.startswith("doubtful: b has the ")
    assert [finding.rule for finding in found(LIBRARY)] == ["duplicate-work"]


JOURNAL = {"type": "article-journal", "container-title": "Physical Review"}


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ({"number-of-volumes": 5}, {"volume": "A"}),
        ({"ISBN": "9780262035613", "edition": 2}, {"ISBN": "9780262035613", "edition": 3}),
        ({"ISBN": "9780262035613"}, {"ISBN": "9780262035613", "issued": "1980"}),
        ({"page": "3"}, {"page": "Cover 3"}),
        ({"version": "4.2.3"}, {"version": "4.3.1"}),
        ({"issued": "2000-03-01"}, {"issued": "2000-04-01"}),
        (
            {"type": "webpage", "URL": "https://a.org/1"},
            {"type": "webpage", "URL": "https://a.org/2"},
        ),
        (JOURNAL, JOURNAL | {"container-title": "Nature"}),
        ({"translator": [{"family": "Doe"}]}, {"translator": [{"family": "Poe"}]}),
        ({"type": "thesis"}, {"type": "paper-conference"}),
        ({}, {"author": [{"family": "Roe", "given": "Xu"}]}),
        ({"DOI": "10.1000/x"}, {"DOI": "10.1000/x", "title": "Erratum: A title"}),
    ],
    ids=range(12),
)
def test_what_keeps_like_records_apart(first, second):
    assert added([book("a") | first, book("b") | second]) == ["added a", "added b"]


def test_a_work_that_the_files_have_twice_loses_nothing():
    short = book("short", annote="Mine", custom={"tags": ["t"]}) | JOURNAL
    short["container-title"] = "Phys. Rev."
    assert [line.split(";")[0] for line in added([book("pub") | JOURNAL, short])] == [
        "added pub",
        "skipped short: the same work as pub",
    ]
    custom = saved()["pub"]["custom"]
    assert (custom["tags"], custom["folded"][0]["annote"]) == (["t"], "Mine")


def test_a_volume_is_found_among_those_that_share_its_doi():
    added([book(f"v{n}", DOI="10.1000/x", volume=f"{n}") for n in (1, 2)])
    (line,) = added(
        [{"id": "new", "type": "book", "title": "A title", "DOI": "10.1000/x", "volume": "Vol. 2"}]
    )
    assert line.startswith("skipped new: the same work as v2")


def test_a_wrong_skip_can_be_undone():
    added([book("a"), book("b")])
    refman("edit", "a", "--forget", "b")
    assert added([book("b")], "--force") == ["added b"]


def test_keys_that_documents_may_cite_go_on_resolving():
    added("@misc{7780459, title = {One}}", name="in.bib")
    added([book("http://zotero.org/1", note="Read it.\nCitation Key: pinned")])
    assert (former("Anon-nd-One"), list(saved())[1]) == (["7780459"], "pinned")


def test_an_export_that_was_corrected_since_gets_a_hint():
    added([book("a")])
    assert "which has a like title" in added([book("a", year=2001)])[0]


def test_a_record_that_fits_two_works_goes_to_neither():
    records = [book("a"), book("b", DOI="10.1000/b"), book("c", DOI="10.1000/c")]
    assert "fits a third record too" in refman("add", write("in.json", records)).stderr
    assert (list(saved()), former("a")) == (["a", "b", "c"], [])


@pytest.mark.parametrize("order", [1, -1])
def test_a_published_version_is_kept_beside_its_preprint_until_dedupe_folds_them(order):
    preprint = book("pre", type="article", DOI="10.1101/2000.01.02.123456")
    records = [preprint, book("pub", year=2001, DOI="10.1000/x") | JOURNAL][::order]
    added(records[:1])
    said = refman("add", write("in.json", records[1:])).stderr
    assert ("a preprint and its published version" in said, len(saved())) == (True, 2)
    refman("dedupe", "--apply")
    (work,) = saved().values()
    assert (work["DOI"], work["container-title"]) == ("10.1000/x", "Physical Review")
    before = LIBRARY.read_bytes()
    added(records)
    assert LIBRARY.read_bytes() == before


def test_two_converted_works_with_one_key_and_title_are_not_one_by_their_derived_uuid():
    for name in ("Aldmere", "Brockton"):
        text = f"@techreport{{r, title={{Financial report}}, institution={{{name}}}, year=2021}}"
        refman("convert", write("in.bib", text), "-o", f"{name}.json")
        refman("add", f"{name}.json")
    assert [work["publisher"] for work in saved().values()] == ["Aldmere", "Brockton"]
    refman("merge", write("base", "[]"), "Aldmere.json", "Brockton.json", "-o", "m.json", ok=False)
    assert len({work["custom"]["uuid"] for work in saved("m.json").values()}) == 2


def test_rekey_keeps_the_old_keys():
    assert added([book("x")], "--rekey") == ["renamed x to Roe-2000"]
    assert former("Roe-2000") == ["x"]
    assert added([book("y", "Other")], "--rekey") == ["renamed y to Roe-2000a"]


def test_rekey_adds_a_suffix_only_where_another_work_has_the_key():
    records = [book("roe-2000"), book("Doe-2000a", "B", "Doe"), book("x", "C", "Poe")]
    records += [book("poe-2000", "D", "Poe", 2001), book("Roe-2000a", "E")]
    added(records, "--rekey")
    assert list(saved()) == ["Roe-2000", "Doe-2000", "Poe-2000a", "Poe-2001", "Roe-2000a"]
    assert (former("Roe-2000"), former("Poe-2001"), found(LIBRARY)) == (
        ["roe-2000"],
        ["poe-2000"],
        [],
    )


def test_a_record_from_another_library_keeps_its_identity():
    record = stamped(book("a"), 5)
    added([record])
    assert saved()["a"] == record
    added([record], "--force")
    assert saved()["aa"]["custom"]["uuid"] != record["custom"]["uuid"]


def test_a_broken_entry_is_named_and_the_rest_added():
    result = refman("add", CASES / "messy/broken-neighbour.bib", ok=False)
    assert (result.returncode, list(saved())) == (1, ["mu"])
    assert "broken-neighbour.bib:1: error: cannot read bad" in result.stderr


def test_a_dry_run_writes_nothing():
    assert added([book("a")], "--dry-run", "-l", "new/l.json") == ["added a"]
    assert not Path("new").exists()


def test_keys_in_the_librarys_other_files_are_taken():
    write("refman.yaml", "library: [old.bib, library.csl.json]")
    write("old.bib", "@misc{a, title = {T}}")
    assert added([book("a")])[0].startswith("renamed a to aa")


@pytest.mark.parametrize("path", sorted((CASES / "messy").iterdir()), ids=lambda path: path.name)
def test_every_messy_file_can_be_added_and_adding_it_again_changes_nothing(path):
    first = refman("add", path, ok=None)
    before = LIBRARY.read_bytes()
    assert Library(LIBRARY).get("mu").item["title"].lower() == "café noise"
    refman("add", "-", stdin="[]")
    again = refman("add", path, ok=None)
    assert (again.returncode, "skipped mu" in again.stdout) == (first.returncode, True)
    assert LIBRARY.read_bytes() == before


@pytest.mark.parametrize("name", ["zotero-7166.bib", "biblatex-examples.bib"])
@pytest.mark.slow
def test_a_real_library(name):
    path = corpus(name) if "zotero" in name else tex_file(name)
    source = formats.open_file(str(path))
    lines = refman("add", path).stdout.splitlines()
    assert [line.split()[1].rstrip(":") for line in lines] == list(source.keys)
    assert [finding for finding in found() if severity_of(finding) == "error"] == []
    said = {line.split(";")[0] for line in lines}
    old, new = Library(path), Library(LIBRARY)
    for key in source.keys:
        first, second = old.get(key).item, new.get(key).item
        # A skipped entry's work is there under another record.
        skipped = f"skipped {key}: the same work as {new.get(key).key}" in said
        assert skipped or [first.get(n) for n in ("issued", "volume")] == [
            second.get(n) for n in ("issued", "volume")
        ]
        assert skipped or first.get("DOI") in (None, second.get("DOI"))
    before = LIBRARY.read_bytes()
    assert {line.split()[0] for line in refman("add", path).stdout.splitlines()} == {"skipped"}
    assert LIBRARY.read_bytes() == before


KEYS = st.sampled_from(["a", "A", "aa", "b", "x:1", "7"])
RECORDS = st.lists(
    st.fixed_dictionaries(
        {"id": KEYS, "type": st.just("book"), "title": st.sampled_from(["One", "Two", "Three"])},
        optional={
            "DOI": st.sampled_from(["10.1000/1", "10.1000/2"]),
            "author": st.just([{"family": "Roe"}]),
            "volume": st.sampled_from("12"),
            "container-title": st.sampled_from(["Nature", "arXiv", "Mind"]),
            "custom": st.fixed_dictionaries({"other-ids": st.lists(KEYS, max_size=2, unique=True)}),
        },
    ),
    max_size=5,
)


def add_to(works, records):
    catalog = Catalog([formats.open_file(write("in.json", records))])
    return add(works, read_incoming(catalog.everything(), Options("csl-json", "conversion"))[0])


@given(RECORDS, RECORDS)
def test_keys_keep_their_works_and_a_second_add_changes_nothing(first, second):
    old = add_to([], first).works
    before = Library(write("old.json", old))
    result = add_to(old, second)
    after = Library(write("new.csl.json", result.works))
    assert len(result.results) == len(second)
    assert [f for f in found("new.csl.json") if severity_of(f) == "error"] == []
    for key in ("a", "A", "aa", "b", "x:1", "7"):
        if before.get(key):
            assert after.get(key).item["custom"]["uuid"] == before.get(key).item["custom"]["uuid"]
    for record, own in zip(second, result.results, strict=True):
        assert after.get(own.key).item["title"] == record["title"]
    assert json.dumps(add_to(result.works, second).works) == json.dumps(result.works)


@pytest.mark.parametrize(
    "titles",
    [("$pp$ collisions", r"$p\bar{p}$ collisions"), (r"\METAFONT{} use", r"\MetaPost{} use")],
)
def test_titles_that_differ_in_tex_alone_are_kept_apart(titles):
    text = "".join(
        f"@book{{k{n}, title={{{t}}}, author={{Abe, F}}, year=2006}}" for n, t in enumerate(titles)
    )
    assert added(text, name="in.bib") == ["added k0", "added k1"]
    (finding,) = found("in.bib", ignore=["missing-field"])
    assert "but another title" in finding.message


def test_a_skip_names_the_bibtex_fields_that_it_leaves():
    entry = "@book{{{}, title={{Rivers}}, author={{Roe, R}}, year=2000, owner={{me}}, {}}}"
    added(entry.format("a", ""), name="in.bib")
    assert added(entry.format("b", "file={b.pdf}"), name="in.bib")[0].endswith("not taken: file")


def test_a_key_that_cites_another_work_is_a_warning_at_once():
    added([book("a")])
    said = refman("add", write("in.json", [book("a", "Other")])).stderr
    assert "warning: the key a belongs to another record, so this one is now aa" in said
