"""Lists of cited works: they agree with the text, and with each other."""

import json
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from listing import AUTHOR_DATE, NOTE, NUMERIC, WORKS, block, built, entries, keys, tagged
from support import PANDOC, plain, refman, run, style, write

LINKED = "---\nlink-citations: true\n---\n\n"
TEXT = LINKED + 'Said "so" [@zorn; @roe-b]. Then @roe-a [p. 3].^[See @roe-c.] Last [@abel; @zorn].'
CHAPTERS = (
    LINKED
    + "# One\n\n[@roe-a]\n\n## Inside\n\n[@zorn]\n\n## References"
    + block("scope=section")
    + "# Two\n\n[@roe-b] [@zorn]"
    + block("scope=section")
)


def check_links(page):
    ids = re.findall(r' id="([^"]+)"', page)
    assert len(ids) == len(set(ids))
    assert set(re.findall(r'href="#([^"]+)"', page)) <= set(ids)


@pytest.mark.parametrize("name", [AUTHOR_DATE, NUMERIC, NOTE])
def test_text_and_entries_are_those_of_a_build_without_lists(name):
    csl = f"--csl={style(name)}"
    page = built(TEXT + block("scope=cited query=tag:new"), csl).stdout
    whole = plain(TEXT, csl, library="library.json").stdout
    assert page.split("</p>")[0] == whole.split("</p>")[0]
    assert page.partition("<hr />")[2] == whole.partition("<hr />")[2]
    first, rest = entries(page)
    assert sorted(first) == ["ref-abel", "ref-roe-b"]
    (wanted,) = entries(whole)
    restored = {key: text.replace("———", "Roe, R") for key, text in wanted.items()}
    assert {k: text.replace("———", "Roe, R") for k, text in (first | rest).items()} == restored
    assert 'href="#ref-roe-b"' in page
    check_links(page)


@pytest.mark.parametrize("to", ["html", "latex", "markdown", "plain", "native"])
@pytest.mark.parametrize("name", [AUTHOR_DATE, NUMERIC, NOTE])
def test_a_following_citeproc_changes_nothing(name, to):
    head = "---\nnocite: '@abel'\nabstract: As in @zorn.\ntitle: T\n---\n\n"
    text = head + CHAPTERS + block("scope=cited query=tag:old") + block("query=author:Roe")
    text += "# Rest"
    options = (f"--csl={style(name)}", "--standalone")
    with_it, without = (built(text, *options, to=to, citeproc=c) for c in (True, False))
    assert (with_it.stdout, with_it.stderr) == (without.stdout, "")
    assert "secret-cache" not in with_it.stdout


@pytest.mark.no_shortcuts
def test_it_changes_nothing_for_a_library_list_either():
    text = TEXT + block("query=author:Roe")
    page = built(text).stdout
    assert page == built(text, citeproc=False).stdout
    assert page == refman("pandoc", "-l", "library.json", "--wrap=none", stdin=text).stdout
    check_links(page)


def test_each_section_has_its_list_and_links_to_it():
    page = built(CHAPTERS, f"--csl={style(NUMERIC)}").stdout
    assert [{k: text[:3] for k, text in each.items()} for each in entries(page)] == [
        {"ref-roe-a": "[1]", "ref-zorn": "[2]"},
        {"ref-zorn-2": "[2]", "ref-roe-b": "[3]"},
    ]
    links = re.findall(r'href="#([^"]+)"', page)
    assert links == ["ref-roe-a", "ref-zorn", "ref-roe-b", "ref-zorn-2"]


@pytest.mark.parametrize(
    "end", ["# All", "::: {#refs}\n:::", "---\nreference-section-title: All\n---"]
)
def test_a_main_list_with_a_place_of_its_own_stays_whole_beside_sections(end):
    page = built(CHAPTERS + end).stdout
    assert keys(page) == [["roe-a", "zorn"], ["roe-b", "zorn"], ["roe-a", "roe-b", "zorn"]]
    check_links(page)


@pytest.mark.parametrize(
    "end",
    [
        "",
        "# Works {.mine}",
        "::: {#refs .mine}\nFirst\n:::\n\nAfter",
        "---\nreference-section-title: '*All*'\n---",
    ],
)
def test_the_main_list_stands_where_and_how_citeproc_puts_it(end):
    page = built(f"{block('query=id:abel')}[@zorn; @roe-a]\n\n{end}").stdout
    wanted = plain(f"[@zorn; @roe-a]\n\n{end}", library="library.json").stdout
    assert page.endswith(wanted)


def test_what_no_section_lists_stays_in_the_main_list():
    assert keys(built("[@abel]\n\n" + CHAPTERS).stdout)[2:] == [["abel"]]


def test_an_emptied_main_list_leaves_nothing():
    text = "---\nreference-section-title: Rest\n---\n[@zorn]" + block("scope=cited")
    assert "Rest" not in built(text).stdout
    assert built(text + "::: {#refs}\n:::").stdout.count("csl-bib-body") == 1


def test_works_past_the_limit_stay_in_the_main_list():
    page = built(TEXT + block("scope=cited sort=-year limit=1")).stdout
    assert keys(page) == [["roe-c"], ["abel", "roe-a", "roe-b", "zorn"]]


def test_links_stay_on_under_suppress_bibliography():
    page = built(TEXT + block("scope=cited query=tag:new"), "-M", "suppress-bibliography").stdout
    assert keys(page) == [["abel", "roe-b"]]
    assert sorted(set(re.findall(r'href="#ref-([^"]+)"', page))) == ["abel", "roe-b"]


def test_nocite_counts_as_cited_and_raw_tex_does_not():
    page = built("---\nnocite: '@tag:new'\n---\n\\cite{zorn}" + block("scope=cited")).stdout
    assert keys(page) == [["abel", "roe-b"]]
    assert len(keys(built("---\nnocite: '@*'\n---" + block("scope=cited")).stdout)[0]) == 5


def test_ids_avoid_the_authors_own_and_other_keys():
    works = [*WORKS, tagged("zorn-2", "Other", "Zorn", 1900)]
    text = LINKED + "[@zorn; @zorn-2] []{#ref-zorn-3} []{#refs-2021}"
    page = built(text + block("query=id:zorn group=year") * 2, works=works).stdout
    assert [list(each) for each in entries(page)[:2]] == [["ref-zorn-4"], ["ref-zorn-5"]]
    check_links(page)


def test_cross_references_are_left_for_a_later_filter():
    result = built("[@zorn] in @fig:one" + block("scope=cited"), to="json", citeproc=False)
    cites = [node for node in json.loads(result.stdout)["blocks"][0]["c"] if node["t"] == "Cite"]
    assert [cite["c"][0][0]["citationId"] for cite in cites] == ["fig:one"]


def test_queries_and_former_keys_in_the_text_count():
    works = [*WORKS, tagged("new", "Zeta", "New", 1900, custom={"other-ids": ["was"]})]
    page = built("# A\n\n[@was] @tag:new" + block("scope=section"), works=works).stdout
    assert keys(page) == [["abel", "new", "roe-b"]]


def test_a_second_run_of_the_filter_changes_nothing():
    once = built(CHAPTERS).stdout
    assert built(CHAPTERS, "--filter=pandoc-refman").stdout == once


def test_under_panfl():
    write("library.json", WORKS)
    line = ["--filter=panfl", "-M", "panflute-filters=pandoc_refman", "--bibliography=library.json"]
    assert keys(run(PANDOC, *line, "--wrap=none", stdin=CHAPTERS).stdout) == keys(
        built(CHAPTERS).stdout
    )


@settings(max_examples=8)
@given(
    st.lists(
        st.tuples(st.sampled_from(["Roe", "Doe"]), st.sampled_from("xy")), min_size=4, max_size=8
    ),
    st.sampled_from(["library", "cited"]),
)
def test_a_dash_stands_for_the_author_right_above_and_no_other(drawn, scope):
    works = [
        tagged(f"k{n}", f"T{n}", who, 2000 + n // 2, tag) for n, (who, tag) in enumerate(drawn)
    ]
    lists = [block(f"scope={scope} query=tag:{drawn[0][1]} {more}") for more in ("", "group=year")]
    text = "---\nnocite: '@*'\n---" + "".join(lists)
    for each in entries(built(text, f"--csl={style(AUTHOR_DATE)}", works=works).stdout):
        authors = [drawn[int(name[5])][0] for name in each]
        wanted = [
            "———" if above == own else own
            for above, own in zip(["", *authors], authors, strict=False)
        ]
        assert [entry[:3] for entry in each.values()] == wanted


def test_another_order_has_no_dashes():
    page = built(block("query=author:Roe sort=-year"), f"--csl={style(AUTHOR_DATE)}").stdout
    assert [entry[:3] for entry in entries(page)[0].values()] == ["Roe"] * 3
