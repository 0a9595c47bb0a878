"""Dates in BibTeX: a search and a conversion read the same, and store nothing impossible."""

from datetime import date

from hypothesis import given
from hypothesis import strategies as st

from exports import read
from refman_core import Library
from refman_core.formats.bibtex.date_fields import read_date
from strategies import soup
from support import book, found, write


def parts(*ends, **more):
    return {"date-parts": list(ends), **more}


CLEAR = {
    "year = {1993-94}": parts([1993], [1994]),
    "year = {1991/92}": parts([1991], [1992]),
    "year = {1999-00}": parts([1999], [2000]),
    "year = {2020-21}": parts([2020], [2021]),
    "year = {2003--04}": parts([2003], [2004]),
    "year = {1974--1979}": parts([1974], [1979]),
    "year = {1974--}": {"literal": "1974–"},
    "year = {52~BC}": parts([-52]),
    "year = {2011-03-04}": parts([2011, 3, 4]),
    "year = 2011, endyear = 2012": parts([2011], [2012]),
    "year = {2011/12}, month = {Dec./Jan.}": parts([2011, 12], [2012, 1]),
    'year = 2011, month = mar # "~5"': parts([2011, 3, 5]),
    'year = 2011, month = "5~" # mar': parts([2011, 3, 5]),
    "year = 2011, month = {March 5th,}": parts([2011, 3, 5]),
    "year = 2011, month = {5--7 March}": parts([2011, 3, 5], [2011, 3, 7]),
    'year = 2011, month = may # "--" # jun': parts([2011, 5], [2011, 6]),
    r'year = 2011, month = may # "\slash " # jun': parts([2011, 5], [2011, 6]),
    r"year = 2011, month = {M{\"a}rz}": parts([2011, 3]),
    "year = 2011, month = {March (special issue)}": parts([2011, 3]),
    "year = 2011, month = {Marathon}": parts([2011]),
    "year = 2011, month = {Fall}": parts([2011], season="3"),
    "year = 2011, month = {Spring/Summer}": parts([2011, 21], [2011, 22]),
    "date = {-0051/-0040}": parts([-52], [-41]),
    "year = 2011, month = {Print edition}": parts([2011]),
    "date = {-0004-02-29}": parts([-5, 2, 29]),
    "date = {0000-00-00}": {"raw": "0000-00-00"},
    "date = {1988/..}": parts([1988], [0]),
    "date = {2003~}": parts([2003], circa=True),
}
# With the field that is kept as it was written.
DOUBTFUL = {
    "year = {2003-04}": ({"literal": "2003-04"}, None),
    "year = 2011, month = 13": (parts([2011]), "month"),
    "year = 2011, month = feb, day = 29": (parts([2011, 2]), "day"),
    'year = 2011, month = apr # "~31"': (parts([2011, 4]), "month"),
    "year = 2011, month = {Dec/Jan}": (parts([2011, 12]), "month"),
    "date = {1859-24-11}": (parts([1859]), "date"),
    "date = {2003-02-30}": (parts([2003, 2]), "date"),
}


def read_both_ways(rows):
    works, said = read("\n".join(f"@book{{k{n}, {row}}}" for n, row in enumerate(rows)), "l.bib")
    library = Library("l.bib")
    assert [library.get(w["id"]).item["issued"] for w in works] == [w["issued"] for w in works]
    return works, said


def test_ranges_days_and_seasons_are_read_without_a_warning():
    works, said = read_both_ways(CLEAR)
    assert (dict(zip(CLEAR, (work["issued"] for work in works), strict=True)), said) == (CLEAR, [])


def test_what_is_doubtful_or_impossible_is_reported_and_kept():
    works, said = read_both_ways(DOUBTFUL)
    for work, message, (issued, kept) in zip(works, said, DOUBTFUL.values(), strict=True):
        assert (work["issued"], f"{work['id']}'s date" in message) == (issued, True)
        assert kept is None or kept in work["custom"]["bibtex"]


PIECES = ["2011", "1", "13", "30", "31", "0", "94", "-", "--", "/", "~", " ", "feb", "Spring"]


@given(st.dictionaries(st.sampled_from(["date", "month", "day", "endyear"]), soup(*PIECES)))
def test_no_fields_give_a_day_that_does_not_exist(fields):
    for _, *rest in read_date({"year": "2011"} | fields, "").date.get("date-parts", ()):
        if rest and rest not in ([21], [22], [23], [24]):
            assert date(2000, *[*rest, 1][:2])


def test_lint_takes_both_of_csl_s_numberings_of_seasons():
    works = [book(f"m{n}", f"T{n}", issued=parts([2017, n])) for n in range(12, 26)]
    named = [f.key for f in found(write("l.json", works)) if f.rule == "invalid-date"]
    assert named == ["m17", "m18", "m19", "m20", "m25"]
