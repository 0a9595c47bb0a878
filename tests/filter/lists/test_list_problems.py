"""What is said of a list that is wrong: by the filter, by extract and by lint."""

import json
import os
import sys
from pathlib import Path

import pytest

from listing import WORKS, block, built, keys, tagged
from support import PANDOC, build, found, only_message, places, plain, refman, style, write

WRONG = [
    ("query=tag:old sotr=year", "bad-list", "sotr, which is no attribute; did you mean sort?", 3),
    ("qurey=tag:old", "bad-list", "did you mean query?", 0),
    ("scope=cited Query=tag:old", "bad-list", "did you mean query?", 0),
    ("query=tag:old colour=red", "bad-list", "use one of query, scope, sort", 3),
    ("scope=chapter", "bad-list", "use one of library, cited, section", 0),
    ("query=tag:old sort=-yaer", "bad-list", "did you mean year?", 3),
    ("query=tag:old group=author", "bad-list", "use one of year, type", 3),
    ("query=tag:old limit=0", "bad-list", "give a number from 1", 3),
    ("query=tag:old annotate=yes", "bad-list", "use one of abstract, note", 3),
    ('query=tag:old highlight=""', "bad-list", "give a family name", 3),
    ("query=tag:old query=tag:new", "bad-list", "has query twice", 0),
    ("#refs query=tag:old", "bad-list", "remove #refs", 0),
    ('query="title:"a b""', "bad-list", "is plain text to Pandoc", 0),
    ("query=year:20x", "bad-query", "no year or range", 0),
    ('query=""', "bad-query", "nothing to look for", 0),
    ("query=@mine", "bad-query", "not a named query (there are none); for a key", 0),
    ('query="tag:none 2020"', "empty-query", "refman search -- 'tag:none 2020'", 0),
    ("scope=cited query=tag:old", "empty-query", "cites no such work", 0),
    ("scope=section", "empty-query", 'no such work is cited under "Heading"', 0),
    ("query=tag:old annotate=annote", "bad-list", "cannot show the field annote", 3),
    ("query=tag:old+2020", "empty-query", "use spaces here", 0),
    ('query="@zorn @abel"', "empty-query", "id:one | id:another", 0),
]


@pytest.mark.parametrize(("attributes", "rule", "said", "left"), WRONG)
def test_the_filter_extract_and_lint_say_the_same(attributes, rule, said, left):
    text = "[@abel]\n\n# Heading\n\nText." + block(attributes) + "# All"
    result = built(text)
    assert said in only_message(result)
    assert "warning" in only_message(result)
    assert [len(each) for each in keys(result.stdout)] == [*([left] if left else []), 1]
    assert said in only_message(built(text, "-M", "refman-strict", ok=False))
    failed = refman("extract", write("a.md", text), "-l", "library.json", "--strict", ok=False)
    assert said in only_message(failed)
    (finding,) = found("a.md", libraries=["library.json"], only="documents")
    assert (finding.rule, finding.line, finding.column) == (rule, 7, 1)
    assert said in finding.message


def test_a_misspelt_class():
    text = "[@abel]\n\n::: {.bibliograpy query=tag:old}\n:::\n\n::: {.map query=Paris}\n:::"
    assert "did you mean .bibliography?" in only_message(built(text))
    findings = found(write("a.md", text), libraries=["library.json"], only="documents")
    assert [(finding.rule, finding.line) for finding in findings] == [("bad-list", 3)]


def test_a_main_list_that_runs_on_is_pointed_out():
    text = "[@abel; @zorn]" + block("scope=cited query=tag:old")
    assert "note: the main reference list (abel) runs on" in only_message(built(text))
    for end in ("# Other works", "::: {#refs}\n:::", block("scope=cited")):
        assert built(text + end).stderr == ""


@pytest.mark.parametrize(
    ("cited", "query", "said"),
    [
        ("@roe-b; @roe-d", "author:Roe", "labels roe-a as the text does roe-b"),
        ("@roe-b", "id:roe-a", "labels roe-a as the text does roe-b"),
        ("@roe-a; @roe-b", "author:Roe", None),
        ("@roe-b", "author:Roe", None),
    ],
)
def test_a_label_that_means_two_works_is_pointed_out(cited, query, said):
    text = f"[{cited}]" + block(f"query={query}") + "# Cited"
    works = [*WORKS, tagged("roe-d", "Delta", "Roe", 2020)]
    for to in ("html", "latex"):
        result = built(text, "-M", "refman-strict", works=works, to=to)
        assert said in only_message(result) if said else result.stderr == ""
    assert built(text, f"--csl={style('ieee')}", works=works).stderr == ""


def test_a_library_that_is_named_twice_is_read_once():
    assert built("[@zorn]", "--bibliography=library.json").stderr == ""


def test_warnings_that_strict_lets_pass():
    text = block('query=author:Ro highlight="R. Roe"')
    result = built(text, "-M", "refman-strict")
    assert "write author:=Ro in the query" in result.stderr
    assert "give the family name alone" in result.stderr
    findings = found(write("a.md", text), libraries=["library.json"], only="documents")
    assert sorted(finding.rule for finding in findings) == ["no-highlight", "partial-match"]


def test_listed_works_are_checked_as_cited_ones_are():
    retracted = tagged("gone", "G", "Gone", 2000, custom={"check": {"status": "retracted"}})
    result = built(block("scope=library"), works=[*WORKS, retracted, WORKS[0]])
    assert "gone is marked as retracted" in result.stderr
    assert "roe-a is also defined" in result.stderr
    assert keys(result.stdout)[0].count("roe-a") == 1


def test_an_unknown_key_is_reported_once():
    result = built("[@nobody; @zorn]" + block("scope=cited"))
    assert (len(result.stderr.splitlines()), "nobody?" in result.stdout) == (1, True)


def test_no_library():
    assert "has no library" in only_message(build(block("query=a"), library=None))
    assert "-l FILE" in found(write("a.md", block("query=a")))[0].message


@pytest.mark.parametrize("scope", ["cited", "section"])
@pytest.mark.parametrize("method", ["natbib", "biblatex"])
def test_natbib_and_biblatex_are_refused_by_name(method, scope):
    text, library = "[@zorn]" + block(f"scope={scope}"), write("l.json", WORKS)
    results = [
        refman("pandoc", "-l", library, f"--{method}", "-o", "a.tex", stdin=text, ok=False),
        built(text, "-M", f"refman-format={method}", to="latex", citeproc=False, ok=False),
    ]
    if sys.platform == "linux":
        results.append(built(text, f"--{method}", to="latex", citeproc=False, ok=False))
    for result in results:
        assert f'scope="{scope}" cannot work with {method}' in only_message(result)
    assert not Path("a.tex").exists()


def test_natbib_that_the_filter_cannot_see_finds_nothing_to_do():
    text, defaults = "[@zorn]" + block("scope=cited"), write("d.yaml", "cite-method: natbib")
    # Behind a script, the filter's parent is not Pandoc.
    Path(write("hidden", '#!/bin/sh\npandoc-refman "$@"\nexit $?\n')).chmod(0o755)
    line, library = ("-F", "./hidden", "-d", defaults, "-s"), write("l.json", WORKS)
    page = plain(text, *line, library=library, to="latex", citeproc=False).stdout
    assert "(Zorn 2021)" in page
    assert "\\citep{" not in page
    assert "\\bibliography{" not in page


def test_after_citeproc_only_a_library_list_works():
    line = ("--citeproc", "--filter=pandoc-refman")
    options = {"library": write("l.json", WORKS), "citeproc": False}
    late = plain("[@zorn]" + block("scope=cited"), *line, **options, ok=False)
    assert "needs refman to run before citeproc" in only_message(late)
    page = plain("[@zorn]" + block("query=id:zorn"), *line, **options).stdout
    assert (page.count('id="ref-zorn"'), keys(page)) == (1, [["zorn"], ["zorn"]])


def test_styles_that_cannot_serve():
    text = block("scope=library")
    bare = style("apa").read_text().split("<bibliography")[0] + "</style>"
    for csl, said in (
        (write("bare.csl", bare), "has no reference list"),
        (write("cut.csl", bare[:500]), "not a CSL style"),
        ("gone.csl", "cannot get this style"),
    ):
        assert said in only_message(built(text, f"--csl={csl}", ok=False))


def test_extract_has_the_listed_works_and_builds_the_same():
    text = "[@abel]" + block("query=tag:old sort=-year limit=2") + block("scope=cited")
    refman("extract", write("a.md", text), "-l", write("l.json", WORKS), "-o", "cited.json")
    extracted = json.loads(Path("cited.json").read_text())
    assert [work["id"] for work in extracted] == ["roe-c", "abel", "zorn"]
    assert build(text, library="cited.json").stdout == build(text, library="l.json").stdout
    build(text, "-M", "refman-output=out.json", library="l.json")
    assert json.loads(Path("out.json").read_text()) == extracted


def test_a_chapter_of_lists_is_not_empty_for_citing_nothing_itself():
    write("1.md", "[@zorn]")
    write("9.md", "# Sources" + block("scope=cited query=tag:old") + block("scope=cited"))
    result = refman("extract", "1.md", "9.md", "-l", write("l.json", WORKS), "--strict")
    assert [work["id"] for work in json.loads(result.stdout)] == ["zorn"]
    assert found("9.md", libraries=["l.json"], only="documents") == []


def test_lint_finds_lists_in_a_folder_and_counts_their_works_as_used():
    sample = "```\n::: {.bibliography query=tag:none}\n:::\n```"
    write("cv/cv.md", sample + block("query=tag:old") + block("query=tag:none") * 2)
    findings = found("cv", libraries=[write("l.json", WORKS)], select=["unused-entry"])
    assert places(findings, "empty-query") == [("empty-query", 11, 1), ("empty-query", 16, 1)]
    assert sorted(f.key for f in findings if f.rule == "unused-entry") == ["abel", "roe-b"]


def test_processes_follow_the_need_and_not_the_number_of_lists():
    spy = write("spy", f'#!/bin/sh\necho "$@" >> started\nexec "{PANDOC}" "$@"\n')
    os.chmod(spy, 0o755)

    def started(text):
        write("started", "")
        built(text, env={"REFMAN_PANDOC": os.path.abspath(spy)})
        return len(Path("started").read_text().splitlines())

    assert started("[@zorn; @tag:new]\n\n::: bibliography\n:::") == 0
    lists = block("scope=cited") + block("query=tag:old")
    assert started("[@zorn]" + lists * 10) == started("[@zorn]" + lists) > 0
