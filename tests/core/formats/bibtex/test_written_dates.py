"""Dates and the titles of a set, written as biblatex and natbib."""

import json
import re

import pytest

from bibtex_output import export, typeset
from refman_core.csl import richtext
from support import book, write

FIELDS = {"issued": "", "accessed": "url", "original-date": "orig", "event-date": "event"}


def parts(*ends, **more):
    return {"date-parts": list(ends), **more}


# A date, its field in biblatex, and what biblatex prints.
DATES = [
    (parts([-52]), "date = {-0051}", "52 BCE"),
    (parts([-1]), "date = {0000}", "1 BCE"),
    (parts([1]), "date = {0001}", "1"),
    (parts([800]), "date = {0800}", "800"),
    (parts([-44, 3, 15], [14]), "date = {-0043-03-15/0014}", "Mar. 15, 44 BCE–14"),
    (parts([1974], [1979]), "date = {1974/1979}", "1974–1979"),
    (parts([2000, 2, 29], [2000, 3, 2]), "date = {2000-02-29/2000-03-02}", "Feb. 29–Mar. 2, 2000"),
    (parts([1990], [0]), "date = {1990/}", "1990–"),
    ({"raw": "/1990"}, "date = {/1990}", "–1990"),
    (parts([1986, 21]), "date = {1986-21}", "Spr. 1986"),
    (parts([1990, 24], [1991, 21]), "date = {1990-24/1991-21}", "Win. 1990–Spr. 1991"),
    (parts([1900], circa=True), "date = {1900~}", "ca. 1900"),
    (parts([-400], [-390], circa=True), "date = {-0399~/-0389~}", "ca. 400 BCE–ca. 390 BCE"),
    (parts([12000]), "year = {12000}", "12000"),
    ({"raw": "199X"}, "date = {199X}", "1990–1999"),
    ({"literal": "in press"}, "year = {in press}", "in press"),
    ({"literal": "before 1650"}, "year = {before 1650}", "before 1650"),
]


def dated(variable, dates):
    return [book(f"k{n}", family=f"N{n}") | {variable: date} for n, date in enumerate(dates)]


@pytest.mark.parametrize("date", [parts([2020, 17]), parts([2020, 21, 3]), {"raw": "Print 2020"}])
def test_no_season_is_made_up(date):
    assert "2020-2" not in export("biblatex", dated("issued", [date]))[0]
    assert "Spring" not in export("natbib", dated("issued", [date]))[0]


def test_each_date_comes_back_from_biblatex():
    works = [book(f"k{n}") | dict.fromkeys(FIELDS, date) for n, (date, _, _) in enumerate(DATES)]
    bib, notes = export("biblatex", works)
    assert notes == []
    assert [
        s + field for _, field, _ in DATES for s in FIELDS.values() if f" {s}{field}" not in bib
    ] == []
    back = json.loads(export("csl-json", write("a.bib", bib))[0])
    for variable in FIELDS:
        assert [work[variable] for work in back] == [date for date, _, _ in DATES]


@pytest.mark.slow
def test_biblatex_prints_each_date():
    bib = export("biblatex", dated("issued", [date for date, _, _ in DATES]))[0]
    printed = dict(re.findall(r"N(\d+), R\. \((.*)\)", typeset(bib, "authoryear", "T1")))
    assert printed == {str(n): text for n, (_, _, text) in enumerate(DATES)}


@pytest.mark.parametrize(
    ("date", "biblatex", "natbib", "cut_by"),
    [
        (parts([1986], season="Fall"), "1986-23", "1986 Fall", ""),
        (parts([1986], season=2), "1986-22", "1986 Summer", ""),
        (parts([1986], season="hiver"), "1986-24", "1986 hiver", ""),
        ({"raw": "Spring 2017"}, "2017-21", "2017 Spring", ""),
        ({"literal": "Spring 2017"}, "Spring 2017", "2017 Spring", ""),
        (parts([2017, 13]), "2017-21", "2017 Spring", ""),
        (parts([1986], season="Michaelmas"), "1986", "1986 Michaelmas", "biblatex"),
        (parts([1986, 4], season=1), "1986-04", "1986 apr", "biblatex natbib"),
        (parts([2021, 2, 30]), "2021-02", "2021 feb", "biblatex natbib"),
        (parts([1900], circa="false"), "1900", "1900", ""),
        (parts([1900], circa=1), "1900~", "1900", "natbib"),
        (parts([-52]), "-0051", "52 BC", ""),
        (parts([0]), "0", "0", ""),
        (parts([1974], [1979]), "1974/1979", "1974", "natbib"),
        (parts([1990], [0]), "1990/", "1990", "natbib"),
        ({"literal": "before 1650"}, "before 1650", "1650", "natbib"),
    ],
)
def test_a_format_keeps_a_date_or_says_that_it_does_not(date, biblatex, natbib, cut_by):
    for name, expected in (("biblatex", biblatex), ("natbib", natbib)):
        bib, notes = export(name, dated("issued", [date]))
        assert " ".join(re.findall(r"(?:date|year|month) = \{?([^},\n]*)", bib)) == expected
        assert ("part of the date (k0)" in "".join(notes)) == (name in cut_by)


def test_a_month_that_is_not_understood_is_not_dropped_in_silence():
    source = write("a.bib", "@book{k, title = {T}, year = {1986}, month = {Lent}}")
    works = json.loads(export("csl-json", source)[0])
    assert "month = {Lent}" in export("natbib", works)[0]
    assert "leaves out month (k)" in export("biblatex", works)[1][0]


@pytest.mark.parametrize(
    "entry",
    [
        "@book{k, title = {Poems}, maintitle = {Works}, volume = {2}}",
        "@collection{k, editor = {Roe, R.}, title = {Poems}, maintitle = {Works}}",
        "@incollection{k, title = {Ode}, booktitle = {Poems}, maintitle = {Works}}",
        "@inproceedings{k, title = {Ode}, booktitle = {Poems}, maintitle = {Works}}",
        "@inreference{k, title = {Ode}, booktitle = {Poems}, maintitle = {Works}}",
        "@incollection{k, title = {Ode}, maintitle = {Works}}",
        "@periodical{k, title = {Notes}, issuetitle = {Tides}}",
        "@patent{k, title = {Pump}, number = {7}, location = {Norway}}",
    ],
)
def test_titles_and_their_kin_come_back_as_biblatex(entry):
    first = json.loads(export("csl-json", write("a.bib", entry))[0])
    bib, notes = export("biblatex", first)
    again = json.loads(export("csl-json", write("b.bib", bib))[0])
    assert (notes, again[0] | {"custom": {}}) == ([], first[0] | {"custom": {}})
    assert all(word in richtext.without_tags(bib) for word in re.findall(r"\{(\w+)\}", entry))


def test_an_article_keeps_its_number_beside_its_issue():
    work = book("k", type="article-journal", issue="3", number="e17", part="B")
    bib, notes = export("biblatex", [work])
    assert (re.findall(r"(?:number|eid|part) = \{.*\}", bib), notes) == (
        ["number = {3}", "part = {B}", "eid = {e17}"],
        [],
    )
