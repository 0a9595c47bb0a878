"""Finding the duplicates in whole libraries."""

import json

import pytest

from counting import assert_linear
from refman_core.csl.canonical import canonicalize
from refman_core.duplicates import groups
from support import book, corpus, found, refman, saved, tex_file, write


@pytest.mark.parametrize("name", ["stroke", "haematology"])
def test_literature_searches_that_people_labelled(name):
    path = corpus(f"duplicates/{name}.csl.json")
    lines = corpus(f"duplicates/{name}.groups.txt").read_text().splitlines()
    work_of = {key: line for line in lines for key in line.split()}
    duplicates, records = len(work_of) - len(lines), len(json.loads(path.read_bytes()))

    def are_one(*keys):
        return len({work_of.get(key, key) for key in keys}) == 1

    findings = [f for f in found(path) if f.rule == "duplicate-work"]
    right = sum(are_one(f.key, f.message.split(" at line")[0].split()[-1]) for f in findings)
    assert len({f.key for f in findings}) == len(findings)
    assert (right >= 0.96 * duplicates, len(findings) - right <= records / 25) == (True, True)
    refman("dedupe", "--apply", "-l", write("l.json", path.read_bytes()))
    left = saved("l.json")
    assert all(are_one(key, *w["custom"].get("other-ids", ())) for key, w in left.items())
    assert records - len(left) >= 0.8 * duplicates


def test_a_journal_full_of_columns_has_no_fold_and_few_doubts():
    findings = found(tex_file("tugboat.bib"), ignore=["all"], select=["duplicate-work"])
    assert [f.message for f in findings if "keep one" in f.message] == []
    assert len(findings) < 4839 / 100


EDITORIAL = {"type": "article-journal", "container-title": "Notes", "title": "Editorial"}
MONOTONOUS = {
    "copies": lambda n: book(f"k{n}"),
    "one title": lambda n: book(f"k{n}", publisher=f"Press {n}"),
    "one DOI": lambda n: book(f"k{n}", f"Title {n}", DOI="10.1000/x"),
    "one page": lambda n: book(
        f"k{n}", f"Tides {n:b}".replace("0", "a").replace("1", "b"), volume=1, page=1
    ),
    "editorials": lambda n: book(f"k{n}", volume=n, page="1") | EDITORIAL,
}


@pytest.mark.parametrize("name", MONOTONOUS)
def test_work_grows_as_the_library_does(name):
    def prepare(size):
        works = [canonicalize(MONOTONOUS[name](n)) for n in range(size)]
        return lambda: groups.find_duplicates(works)

    assert_linear(prepare, 40)


def test_a_duplicate_is_found_however_many_others_have_its_title():
    works = [canonicalize(MONOTONOUS["editorials"](n)) for n in range(100)]
    works.append(works[3] | {"id": "again", "page": "1-2"})
    assert groups.find_duplicates(works).firsts == [*range(100), 3]
