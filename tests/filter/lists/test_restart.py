"""Sections whose numbers, year suffixes and first citations are their own."""

import re

import pytest

from listing import AUTHOR_DATE, NOTE, NUMERIC, RESTART, block, built, entries, keys, text_in
from support import found, only_message, places, style, write


def paragraphs(text, csl, *arguments):
    page = built(text, f"--csl={style(csl)}", *arguments).stdout
    return [text_in(each) for each in re.findall("<p>(.*?)</p>", page)], page


def test_numbers_start_again_and_links_go_to_the_sections_own_list():
    text = f"# One\n\n[@abel] [@zorn]{RESTART}# Two\n\n[@zorn] [@abel]{RESTART}"
    said, page = paragraphs(text, NUMERIC, "-Mlink-citations")
    assert said == ["[1] [2]", "[1] [2]"]
    assert keys(page) == [["abel", "zorn"], ["zorn", "abel"]]
    assert re.findall('href="#(ref-[^"]+)"', page) == [n for each in entries(page) for n in each]
    assert len({name for each in entries(page) for name in each}) == 4


def test_year_suffixes_are_the_sections_own_in_forms_too():
    text = f"# One\n\n[@roe-a] [@roe-b]{RESTART}# Two\n\n[@roe-b] [@roe-b]{{cite=year}}{RESTART}"
    assert paragraphs(text, AUTHOR_DATE)[0] == ["(Roe 2020a) (Roe 2020b)", "(Roe 2020) 2020"]


def test_the_first_citation_is_full_again():
    text = f"# One\n\nA [@abel]. B [@zorn]. C [@abel].{RESTART}# Two\n\nD [@abel].{RESTART}"
    first, _, short, again = paragraphs(text, NOTE)[0][2:]
    assert first == again != short


def test_the_text_around_restarted_sections_keeps_one_count_and_the_main_list():
    text = f"# Before\n\n[@zorn]\n\n# One\n\n[@abel]{RESTART}# After\n\n[@roe-c] [@zorn]"
    said, page = paragraphs(text, NUMERIC)
    assert said == ["[1]", "[1]", "[2] [1]"]
    assert keys(page) == [["abel"], ["zorn", "roe-c"]]


def test_a_restarted_subsection_takes_no_numbers_from_the_section_around_it():
    inner = f"## Inner\n\n[@abel]{RESTART}"
    text = f"# One\n\n[@zorn]\n\n{inner}## More\n\n[@roe-c]\n\n## References{RESTART}"
    said, page = paragraphs(text, NUMERIC)
    assert said == ["[1]", "[1]", "[2]"]
    assert keys(page) == [["abel"], ["zorn", "roe-c", "abel"]]


def test_a_main_list_with_a_place_has_all_works():
    text = f"# One\n\n[@abel]{RESTART}# Two\n\n[@zorn]{RESTART}# All works"
    assert keys(built(text).stdout) == [["abel"], ["zorn"], ["abel", "zorn"]]


def test_a_work_that_fits_no_list_of_its_section_is_not_lost():
    result = built("# One\n\n[@abel; @zorn]" + block("scope=section restart=true query=tag:new"))
    assert keys(result.stdout) == [["abel"], ["zorn"]]
    assert "zorn fits no list of its restarted section" in only_message(result)


@pytest.mark.parametrize(
    ("attributes", "said"),
    [
        ("scope=section restart=ture", "did you mean true?"),
        ("restart=true", 'the list cannot restart; only scope="section" can'),
        ("scope=cited restart=true", 'only scope="section" can'),
    ],
)
def test_a_wrong_value_is_a_problem_in_builds_and_in_lint(attributes, said):
    text = "# One\n\n[@abel]" + block(attributes)
    result = built(text)
    assert (said in only_message(result), keys(result.stdout)) == (True, [["abel"]])
    write("p.md", f"---\nbibliography: library.json\n---\n\n{text}")
    assert [place[:2] for place in places(found("p.md"), "bad-list")] == [("bad-list", 9)]
