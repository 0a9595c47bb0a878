"""Names as strings, odd dates and joined files: read rightly, or else with a warning."""

import pytest

from exports import read
from refman_core import Library, RefmanError
from refman_core.csl.canonical import canonicalize
from support import book, refman, write

ORGANISATIONS = ["World Health Organization", "Ministry of Health, Kenya", "Pfizer, Inc."]


def test_a_string_is_split_only_where_it_is_plainly_a_person():
    people = ["Lovelace, Ada", "C. Babbage", "Roe, Jr., R."]
    (work,), said = read([book("a", author=people, editor=ORGANISATIONS)], "l.json")
    assert [name["family"] for name in work["author"]] == ["Lovelace", "Babbage", "Roe"]
    assert (work["editor"], said) == ([{"literal": name} for name in ORGANISATIONS], [])


@pytest.mark.parametrize("author", ["Min Park", ["Min Park"]])
def test_a_string_without_a_comma_is_split_with_a_warning_and_kept(author):
    (work,), (said,) = read([book("a", author=author)], "l.json")
    assert work["author"] == [{"family": "Park", "given": "Min"}]
    assert work["custom"]["author as written"] == ["Min Park"]
    assert "`Min Park` has no comma" in said


@pytest.mark.parametrize("author", ["Open Geospatial Data Forum", ["Open Geospatial Data Forum"]])
def test_a_string_that_may_be_either_stays_whole_with_a_warning(author):
    (work,), (said,) = read([book("a", author=author)], "l.json")
    assert work["author"] == [{"literal": "Open Geospatial Data Forum"}]
    assert "kept whole" in said


@pytest.mark.parametrize("name", ["Smith JA", "King, Jr., M.", "王 小明", "Acme, Inc.", "Min Park"])
def test_a_string_reads_alike_in_json_and_ris(name):
    (ours,), _ = read([book("a", author=[name])], "l.json")
    (theirs,), _ = read(f"TY  - BOOK\nAU  - {name}\nTI  - T\nER  - \n", "l.ris")
    assert ours["author"] == theirs["author"]


def test_an_impossible_day_is_stored_with_a_warning_and_a_season_or_range_without():
    issued = [[2021, 2, 29], "2017-13", [2017, 13], [2017, "Summer"], {"raw": "1993-94"}, "52 BC"]
    records = [book(f"k{n}", issued=date) for n, date in enumerate(issued)]
    works, said = read(records, "l.json")
    assert [f"k{n}'s date" in message for n, message in enumerate(said)] == [True, True]
    stored = [work["issued"]["date-parts"] for work in works[2:]]
    assert stored == [[[2017, 13]], [[2017, 22]], [[1993], [1994]], [[-52]]]


def test_joiners_stay_in_every_kind_of_field():
    word = "کتاب\u200cها\u200d"
    entry = f"@book{{a, title = {{{word}}}, author = {{{word}, {word}}}, keywords = {{{word}}}}}"
    (work,), _ = read(entry, "l.bib")
    for item in (work, canonicalize(work), Library("l.bib").get("a").item):
        assert [item["title"], item["keyword"], *item["author"][0].values()] == [word] * 4


@pytest.mark.parametrize("between", ["\n", "\n\ufeff"])
def test_joined_json_files_are_refused_with_the_way_out(between):
    with pytest.raises(RefmanError, match=r"l\.json:2.*a second file"):
        read(between.join(['[{"id": "a", "type": "book"}]'] * 2), "l.json")


@pytest.mark.parametrize(("end", "keys"), [("}", ["a", "b"]), ("\n", ["b"])])
def test_a_byte_order_mark_between_bib_files_hides_no_entry(end, keys):
    works, said = read("@book{a, title = {A}" + end + "\ufeff@book{b, title = {B}}", "l.bib")
    assert ([work["id"] for work in works], len(said)) == (keys, 2 - len(keys))


def test_an_entry_that_is_joined_to_a_comment_is_reported():
    text = "@book{a, title = {A}}\n%s@book{b,\n title = {B}\n}\n"
    assert "l.bib:2" in refman("convert", write("l.bib", text % "% the end"), ok=None).stderr
    assert refman("convert", write("l.bib", text % "% ")).stderr == ""
