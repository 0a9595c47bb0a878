"""The query language, on CSL-JSON and on its twins in other formats."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from refman_core import Library, RefmanError
from refman_core.search import simplifying
from support import CASES, LIBRARY, book, cases, corpus, refman, write

CASE_LIST = cases("search.json")


def found(library, query):
    return [record.key for record in Library(library).search(query)]


def check(library, case):
    assert found(library, case["query"]) == case["ids"], case["why"]


@pytest.mark.parametrize("case", CASE_LIST, ids=lambda case: case["query"])
def test_worked_cases(case):
    check(LIBRARY, case)


@pytest.mark.parametrize("case", CASE_LIST, ids=lambda case: case["query"])
def test_worked_cases_on_the_bibtex_twin(case):
    if re.search("mirror|uuid", case["query"]):  # BibTeX has no field for these
        assert found(CASES / "library.bib", case["query"]) == []
    else:
        check(CASES / "library.bib", case)


def test_worked_cases_on_the_yaml_twin():
    refman("search", "-l", LIBRARY, "-o", "twin.yaml", "has:id")
    for case in CASE_LIST:
        check("twin.yaml", case)


@pytest.mark.slow
def test_a_real_bib_file_and_its_csl_json_twin_agree():
    source = corpus("zotero-7166.bib")
    refman("search", "-l", source, "-o", "twin.json", "has:id")
    bib, twin = Library(source), Library("twin.json")
    queries = [
        *("author:Müller", "author:=Li", 'author:"van der"', 'name:"van der"', "ZnO year:2015.."),
        *('title:"light emitting"', "journal:Phys. -has:doi", "type:thesis | journal:Nature"),
        *(
            "publisher:Springer",
            "has:pmid GaN",
            "has:arxiv",
            "editor:a",
            "doi:10.1186/1556-276X-8-320",
        ),
    ]
    for query in queries:
        keys = [record.key for record in bib.search(query)]
        assert sorted(keys) == sorted(record.key for record in twin.search(query)), query
        assert keys, query


@pytest.mark.parametrize(
    ("title", "query", "matches"),
    [
        ("COVID-19", "covid19", True),
        ("COVID-19", '"covid 19"', True),
        ("covid 19", "covid-19", True),
        ("Straße", "strasse", True),
        ("Łódź", "lodz", True),
        ("Ёлка", "елка", False),  # accents come off Latin letters only
        ("H<sub>2</sub>O", "h2o", True),
        (r"Erd\H{o}s and $\alpha$", '"erdos and α"', True),
        ("Ai therapy", "AI", False),
        ("C builds", "C++", False),
    ],
)
def test_both_sides_are_normalized(title, query, matches):
    assert found(write("l.json", [book("k", title)]), f"title:{query}") == ["k"] * matches


@pytest.mark.parametrize(
    ("query", "said"),
    [
        ("", "nothing to look for"),
        ("?!", "nothing to look for"),
        ('title:"a', "unclosed quote"),
        ("title: a", "has no value"),
        ("a |", "each side"),
        ("year:2020..2015", "write year:2015..2020"),
        ("has:tilte", "did you mean has:title?"),
        ("a " * 5001, "limit of 10,000 characters"),
    ],
    ids=range(8),
)
def test_a_bad_query_says_why(query, said):
    with pytest.raises(RefmanError, match=re.escape(said)):
        found(LIBRARY, query)


PIECES = [
    "title:",
    "year:",
    "has:",
    "tag:=",
    "-",
    "|",
    '"',
    "”",
    " ",
    "..",
    "20",
    "AI",
    "(",
    "\\",
    "é",
]
EVERYTHING = Library(LIBRARY)


@given(st.lists(st.sampled_from(PIECES) | st.text(max_size=3)).map("".join))
def test_any_query_gives_distinct_works_or_a_one_line_error(query):
    try:
        keys = [record.key for record in EVERYTHING.search(query)]
    except RefmanError as error:
        keys = str(error).splitlines()
        assert len(keys) == 1
    assert len(set(keys)) == len(keys)


@given(st.text(min_size=1))
def test_any_text_finds_itself(text):
    assert re.search(simplifying.pattern(text), simplifying.simplify(text))


@given(st.sampled_from(["AI", "tag:review", "year:2020..", "has:doi", "sleep", "author:=Alder"]))
def test_a_token_and_its_negation_split_the_library(token):
    yes, no = set(EVERYTHING.search(token)), set(EVERYTHING.search(f"-{token}"))
    assert (yes & no, len(yes | no)) == (set(), len(EVERYTHING))
