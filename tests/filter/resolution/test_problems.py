"""Each problem is one line with the way out; the build goes on unless it is strict."""

from pathlib import Path

import pytest

from support import FILTER, LIBRARY, book, build, messages, only_message, plain, write

STRICT = ("-M", "refman-strict")

UNRESOLVED = {
    "[@Alder-2002]": "@Alder-2002 is not in the library; did you mean @Alder-2020",
    "[@alder-2020]": "did you mean @Alder-2020",
    "[@zzz]": "check the key, or add the work",
    "[@auhtor:Alder]": "did you mean @author:Alder?",
    "[@10.5555/sleep.2020.2]": "did you mean @doi:10.5555/sleep.2020.2?",
    "[@doi:10.5555/none]": "is the DOI of no record",
    "[@tag:none+2020]": "matches nothing; try it with `refman search -- 'tag:none 2020'`",
    "[@https://doi.org/10.5555/sleep.2020.2]": "did you mean @doi:10.5555/sleep.2020.2?",
    "[@author:Birch 2019]": "write @{author:Birch+2019}",
    "As @author:Birch 2019 shows": "write @{author:Birch+2019}",
    "[@author:Birch, year:2019]": "write @{author:Birch+year:2019}",
    "[@author: Birch]": "write @{author:Birch}",
    "[@url:https://example.org/facts/]": "write @{url:https://example.org/facts/}",
    "[@year:soon]": "year:soon is no year or range",
    "[@{tag:}]": "has no value",
    '[@{title:"open}]': "unclosed quote",
    "[@author:Alder, p. 3]": "has a locator but matches 2 works (Alder-2020, Alder-2020a)",
    "[@author:Alder, 33]": "has a locator",
    "@author:Alder [chap. 2]": "has a locator",
    "[@{author:Alder 2020}]": "as it has a space; write @{author:Alder+2020}",
    '[@{title:"AI model"}]': 'write @{title:"AI+model"}',
    "[@year:2015..2020]": "write @{year:2015..2020}",
    "[@year:2015..]": "write @{year:2015..}",
    "[@year:..1950]": "write @{year:..1950}",
    "As @year:2015..2020 show": "write @{year:2015..2020}",
    "[@tag:review+-tag:draft]": "write @{tag:review+-tag:draft}",
    "[@author:O'Dogwood, p. 3]": "write @{author:O'Dogwood}",
    "See @author:O'Dogwood.": "write @{author:O'Dogwood}",
    "[@tag:=review]": "write @{tag:=review}",
    '[@title:"AI model"]': 'write @{title:"AI+model"}',
    "[@q:C++]": "write @{q:C%2B%2B}",
    "[@doi:10.5555/cell(22)7]": "write @{doi:10.5555/cell(22)7}",
    "[@url:https://example.org/a?id=1]": "write @{url:https://example.org/a?id=1}",
    "[@author:Birch year:2019]": "write @{author:Birch+year:2019}",
    "[@tag:draft|tag:review]": "write @{tag:draft+|+tag:review}",
    r"\citep{tag:review}": "is in raw TeX",
    "---\nrefman-max-matches: 2\n---\n[@tag:review]": "matches 3 works (Cedar-2021, Alder-2020, A",
    "---\nrefman-queries:\n  x: a *b* c\n---\n[@x]": "put the query in backticks",
    "---\nrefman-queries: {x: '`@y`', y: '`@x`'}\n---\n[@x]": "circle (x → y → x)",
}


@pytest.mark.parametrize(("document", "said"), UNRESOLVED.items(), ids=list(UNRESOLVED))
def test_the_citation_stays_unresolved(document, said):
    result = build(document)
    assert said in only_message(result)
    assert "warning: " in only_message(result)
    assert result.stdout == plain(document).stdout


def test_a_space_in_a_tex_citation_cuts_a_query_short():
    result = build(r"\cite{author:Alder year:2020}", "--from=latex")
    assert "write @{author:Alder+year:2020}" in messages(result)[0]
    assert "Jane" not in result.stdout


def test_a_query_cut_short_in_org_is_not_resolved():
    result = build("[cite:@tag:draft year:2019]", "--from=org")
    assert "write @{tag:draft+year:2019}" in only_message(result)


def test_a_problem_is_reported_once():
    assert len(messages(build("[@zzz] and @zzz [p. 3] and [@zzz]"))) == 1


def test_strict_lists_all_problems_and_fails():
    result = build("[@zzz] [@tag:none] [@Dogwood-2022] [@{q:a b}]", *STRICT, ok=False)
    assert [": error: " in line for line in messages(result)] == [True] * 4
    assert result.stdout == ""


def test_strict_comes_from_the_environment_or_the_settings_file():
    build("[@zzz]", env={"REFMAN_STRICT": "1"}, ok=False)
    write("refman.yaml", "strict: true")
    build("[@zzz]", ok=False)
    assert "warning" in only_message(build("[@zzz]", "-M", "refman-strict=false"))


def test_cross_references_are_no_citations():
    text = "@fig:x [@tbl-x] @eq:x @Sec:intro [-@lst:a] @thm-main"
    assert not messages(build(text, *STRICT))
    assert "not in the library" in only_message(build("[@Lem-1961]"))


def test_an_at_sign_in_inline_references_is_no_citation():
    text = "---\nreferences:\n- {id: a, type: post, title: Thanks @someone}\n---\n[@a]"
    assert not messages(build(text, *STRICT))


def test_nocite_is_not_held_to_max_matches():
    result = build("---\nnocite: '@tag:review'\nrefman-max-matches: 1\n---\n")
    assert result.stdout.count("csl-entry") == 3


def test_a_retracted_work_is_cited_with_a_warning():
    result = build("[@Dogwood-2022]")
    assert "library.csl.json:" in only_message(result)
    assert "Dogwood-2022 is marked as retracted" in only_message(result)
    assert result.stdout == plain("[@Dogwood-2022]").stdout


def test_a_partial_match_warns_and_passes_strict():
    library = write("l.json", [book("li", family="Li"), book("oliver", family="Oliver")])
    message = only_message(build("[@author:Li+2000]", *STRICT, library=library))
    assert "caught oliver only inside a longer word" in message
    assert "write @{author:=Li+2000}" in message
    assert not messages(build("[@{author:=Li}]", library=library))


@pytest.mark.parametrize(
    ("name", "content", "lines"),
    [
        ("l.bib", "@book{a, title={First}}\n\n@book{a, title={Last}}\n@book{b,}@book{b,}", (1, 3)),
        ("l.json", '[\n{"id": "a", "title": "First"},\n{"id": "a", "title": "Last"}]', (2, 3)),
        ("l.yaml", "references:\n- {id: a, title: First}\n- {id: a, title: Last}\n", (2, 3)),
    ],
)
def test_a_key_defined_twice_is_reported_and_the_last_wins(name, content, lines):
    result = build("[@a]", library=write(name, content))
    assert f"{name}:{lines[1]}: warning: a is also defined at {name}:{lines[0]}" in only_message(
        result
    )
    assert result.stdout == plain("[@a]", library=name).stdout
    assert "Last" in result.stdout


def test_inline_references_win_over_files():
    text = "---\nreferences:\n- {id: Ivy-2017, type: book, title: Inline}\n---\n[@Ivy-2017]"
    result = build(text)
    assert "Ivy-2017 is also defined at" in only_message(result)
    assert result.stdout == plain(text).stdout
    assert "Inline" in result.stdout


def test_a_work_hidden_by_a_later_key_is_never_cited_in_its_place():
    library = write("l.json", [book("a", "First", DOI="10.1000/x"), book("a", "Last")])
    result = build("[@doi:10.1000/x] [@title:First]", library=library)
    assert "whose key a a later record takes" in messages(result)[0]
    assert "Last" not in result.stdout


def test_what_several_records_share_is_ambiguous():
    works = [book(key, DOI="10.1000/x", custom={"other-ids": ["old"]}) for key in "ab"]
    result = build("[@doi:10.1000/x] [@old]", library=write("l.json", works))
    assert ["2 works (a, b); cite one by its key" in line for line in messages(result)] == [
        True
    ] * 2
    assert "Roe" not in result.stdout


@pytest.mark.parametrize(
    "text", ["[@alder20; @Ivy-2017]", "---\nnocite: '@tag:draft, @Ivy-2017'\n---"]
)
def test_the_filter_after_citeproc_is_a_problem(text):
    result = plain(text, "--citeproc", *FILTER, citeproc=False)
    assert "citeproc ran before refman" in only_message(result)
    assert result.stdout == plain(text).stdout


def test_the_filter_after_citeproc_is_quiet_where_nothing_was_missed():
    result = plain("[@Ivy-2017]", "--citeproc", *FILTER, *STRICT, citeproc=False)
    assert (result.stdout, result.stderr) == (plain("[@Ivy-2017]").stdout, "")


BROKEN = "@book{good, title={Good}}\n\n@book{bad,\n  title = {Never closed,\n  year = 1999\n"


def test_a_broken_entry_stops_only_a_build_that_cites_it():
    library = write("l.bib", BROKEN)
    assert build("[@good] [@title:good]", *STRICT, library=library).stderr == ""
    message = only_message(build("[@bad]", library=library, ok=False))
    assert "l.bib:3: error: cannot read bad: a { is left open on line 4" in message


@pytest.mark.parametrize(
    ("name", "content", "said"),
    [
        ("l.json", '[\n{"id": "a"}\n{"id": "b"}]', "l.json:3: error: not valid JSON"),
        ("l.json", "// mine\n[]", "remove the comment"),
        ("l.json", '{"name": "a package"}', "l.json: error: not a bibliography"),
        ("l.yaml", "references:\n- id: a\n title: [", "l.yaml:3: error: not valid YAML"),
        ("l.bib", "Dear colleague, here are my references", "l.bib: error: no BibTeX entries"),
        ("l.bib", b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "l.bib: error: not a text file"),
        ("l.txt", "Some words", "l.txt: error: not a bibliography"),
        ("l.bib/x", "", "l.bib: error: cannot read it (this is a folder)"),
    ],
)
def test_an_unparsable_library_gets_one_line(name, content, said):
    write(name, content)
    assert said in only_message(build("[@a]", library=name.removesuffix("/x"), ok=False))


@pytest.mark.parametrize(
    ("name", "content"), [("l.json", "[]"), ("l.json", ""), ("l.bib", "% none\n"), ("l.yaml", "")]
)
def test_an_empty_library_gets_one_line(name, content):
    result = build("[@a] [@b] [@tag:c]", library=write(name, content))
    assert f"{name}: warning: the library has no records" in only_message(result)


def test_a_missing_library_gets_one_line():
    assert "gone.bib: warning: no such file" in only_message(
        build("[@a]", library="gone.bib", ok=False)
    )
    result = build("[@a]", library=None, env={"REFMAN_LIBRARY": "gone.bib"}, ok=False)
    assert "gone.bib: error: no such file" in only_message(result)
    assert "citations but no library" in only_message(build("[@a] [@b]", library=None))
    assert build("No citations.", *STRICT, library=None).stderr == ""


def test_a_library_on_the_resource_path_is_left_to_pandoc():
    write("refs/l.json", LIBRARY.read_bytes())
    # Started by a script, the filter cannot read Pandoc's command line.
    Path(write("script", '#!/bin/sh\npandoc-refman "$@"\nexit $?')).chmod(0o755)
    line = ["--filter=./script", "--resource-path=refs"]
    result = plain("[@Ivy-2017]", *line, *STRICT, library="l.json")
    assert result.stdout == plain("[@Ivy-2017]").stdout
    assert "refman pandoc" in only_message(result)
    assert "cannot search l.json" in messages(plain("[@tag:draft]", *line, library="l.json"))[1]


def test_a_bibliography_that_is_a_url_is_left_to_pandoc():
    url = "https://example.org/l.bib"
    result = build("[@a]", "-s", *STRICT, library=url, to="markdown", citeproc=False)
    assert (url in result.stdout, result.stderr) == (True, "")


@pytest.mark.parametrize(
    ("option", "said"),
    [
        ("refman-strcit=true", "refman-strcit is not a setting; did you mean refman-strict?"),
        ("refman_strict=true", "write refman-strict at the top level"),
        ("refman-strict=maybe", 'refman-strict must be true or false, not "maybe"'),
        ("refman-format=word", "refman-format must be one of csl-json"),
        ("refman-max-matches=0", "must be a whole number from 1 up"),
    ],
)
def test_a_bad_setting_gets_one_line(option, said):
    assert said in only_message(build("[@Ivy-2017]", "-M", option, ok=False))


def test_library_text_cannot_drive_the_terminal():
    works = [book(f"{key}\x1b[2J\n", DOI="10.1000/x") for key in "ab"]
    result = build("[@doi:10.1000/x]", library=write("l.json", works))
    assert "a\\x1b[2J\\n" in only_message(result)


def test_a_year_that_matched_elsewhere_warns():
    library = write("l.json", [book("vision", "Vision 2020", year=2018)])
    message = only_message(build("[@author:Roe+2020]", *STRICT, library=library))
    assert "not its year; to be exact write @author:Roe+year:2020" in message


def test_a_query_names_a_broken_entry_that_it_may_have_missed():
    library = write("l.bib", BROKEN + "@book{next, title={Never mind}}")
    result = build("[@title:never]", *STRICT, library=library)
    assert "l.bib:3: warning: @title:never may have missed this: cannot read bad" in only_message(
        result
    )


def test_the_command_in_the_filters_place_names_the_filter():
    result = plain("x", "--filter", "refman", ok=False)
    assert "the filter's name is pandoc-refman" in only_message(result)


def test_a_long_id_to_write_instead_is_given_whole():
    url = "https://example.org/" + "long-" * 30 + "path/"
    assert f"write @{{url:{url}}}" in only_message(build(f"[@url:{url}]"))
