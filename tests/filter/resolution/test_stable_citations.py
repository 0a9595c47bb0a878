"""Citations whose work may change without the author's noticing, and pinning them."""

from pathlib import Path

import pytest

from support import book, build, found, messages, refman, write

WORKS = [book("a", "Rivers", "Smith", 2020), book("b", "Deserts", "Smith", 2020)]
WORKS += [book("c:1+", "Lakes", "Doe", 2020, custom={"tags": ["t"]})]


def warnings(text, library, rule):
    result = build(text, library=library, env={"REFMAN_STRICT": "1"})
    assert [f.rule for f in found(write("a.md", text), libraries=[library])] == [rule] * len(
        messages(result)
    )
    return messages(result)


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("[@author:Smith+2020] @name:Smith+year:2020 [@q:smith+2020]", 3),
        ("[@author:Doe+2020] [@author:Smith] [@year:2020] [@{author:Smith+year:2019..}]", 0),
        ("---\nnocite: '@author:Smith+2020'\nrefman-queries: {s: author:Smith 2020}\n---\n@s", 0),
    ],
)
def test_an_author_and_a_year_that_cite_several_works(text, count):
    said = warnings(text, write("l.json", WORKS), "several-works")
    assert ["warning" in line and "2 works (b, a)" in line for line in said] == [True] * count


def test_a_ris_key_that_depends_on_the_order_of_the_file():
    rows = [("Smith", "Rivers"), ("Doe", "Lakes"), ("Smith", "Deserts")]
    text = "".join(f"TY  - BOOK\nAU  - {a}, A\nTI  - {t}\nPY  - 2020\nER  - \n" for a, t in rows)
    cited = "[@Smith_2020; @Smith_2020a; @Doe_2020; @title:Rivers]"
    said = warnings(cited, write("l.ris", text), "unstable-key")
    assert [line.split()[2] for line in said] == ["@Smith_2020", "@Smith_2020a"]


@pytest.mark.parametrize(
    ("name", "text", "pinned"),
    [
        ("a.md", "[see @author:Smith, and others]", "[see @b; @a, and others]"),
        ("a.md", "As @{author:=Smith} say.^[Or -@tag:t.]", "As @b, @a say.^[Or -@{c:1+}.]"),
        ("a.md", "[-@author:Smith] `@author:Smith`", "[-@b; -@a] `@author:Smith`"),
        ("a.md", "[@author:Smith; @a; @year:2020]", "[@b; @a; @{c:1+}]"),
        ("a.tex", r"\citep[see][]{author:Smith}", r"\citep[see][]{b,a}"),
        ("a.org", "[cite:@author:Smith]", "[cite:@b; @a]"),
    ],
)
def test_pinning_writes_the_keys_and_prints_the_same(name, text, pinned):
    write("library.csl.json", WORKS)
    before = build("", write(name, text), library=None, to="plain").stdout
    assert found(name) == []
    refman("lint", "--select", "unpinned-query", "--fix", name)
    assert Path(name).read_text() == pinned
    assert build("", name, library=None, to="plain").stdout == before


def test_a_query_is_not_pinned_where_that_would_change_more():
    write("library.csl.json", WORKS)
    text = "---\nnocite: '@tag:t'\n---\n# On @author:Smith"
    (finding,) = found(write("a.md", text), select=["unpinned-query"])
    assert (finding.line, finding.edit) == (4, None)
