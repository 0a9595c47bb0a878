"""BibTeX's syntax, its repairs, and the plain view that search reads."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from refman_core import Library, RefmanError, formats
from refman_core.formats.bibtex import parser, reader, scanner
from refman_core.search.simplifying import sort_form
from refman_core.system.text_file import TextFile
from strategies import soup
from support import PANDOC, build, only_message, plain, refman, run, tex_file, write

CLEAN = "@book{a,\n  title = {One {Two}},\n  year = 1999\n}\n"
AFTER = "\n@book{z, title = {Last}}\n"


def entry(text, key="a"):
    return Library(write("l.bib", text)).get(key).item


@pytest.mark.parametrize(
    "text",
    [
        "@BOOK ( a , TITLE = {One {Two}} , Year = 1999 , )",
        '@book{a, title = "One " # {{Two}}, year = "1999"}',
        "@book{a,\n  title = {One {Two}}\n  year = 1999\n}",
        "@book{a\n  title = {One {Two}},,\n  year = 1999\n}",
        "@book{a,\n  title = {One {Two}},\n  year = 1999\n",
        "@book{a, % why\n  title = {Old}, % title = {No},\n  title = {One {Two}}, year = 1999}",
        '@string{x = "One",}\n@STRING(y = x # " {Two}")\n@book{a, title = Y, year = 1999}',
        "Ask me@example.org\n@Comment no braces\n" + CLEAN,
        CLEAN + "@comment{\n@book{a, title = {Dead}}\n}\n% @book{a, title = {Dead}}",
        "@book{b, title = {Open,\n}}{\n" + CLEAN,
        '@book{b, title = "Open,\n year = 1}\n' + CLEAN,
        "@book{b title}\n@{}\n@book b,\n title = {x}\n}\n" + CLEAN,
    ],
)
def test_untidy_text_reads_and_builds_as_the_clean(text):
    assert entry(text + AFTER) == entry(CLEAN)
    library = write("untidy.bib", text + AFTER)
    assert (
        build("[@a; @z]", library=library).stdout
        == plain("[@a; @z]", library=write("c.bib", CLEAN + AFTER)).stdout
    )


def test_a_path_that_ends_in_a_backslash_and_an_odd_field_name():
    text = "@book{a,\n  file = {C:\\dir\\},\n  Funding Text 1 = {x},\n  title = {Kept}\n}" + AFTER
    assert entry(text)["title"] == "Kept"
    assert "Kept" in build("[@a]", library="l.bib").stdout


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("@book{a,\n title = {Open,\n year = 1999\n}", "the value of title is left open on line 2"),
        ("@book{a,\n title = {One}},\n year = 1999\n}", "a brace too many ends it early on line 2"),
        ("@book{a,\n title = Two words,\n}", "not `words,`, on line 2"),
        ("@book{a, crossref = {a}}", "in a circle"),
        ("@book{a, crossref = {b}}\n@book{b, xdata = {c}}\n@xdata{c, xdata = {b}}", "in a circle"),
        ("@string{x = y}@string{y = x}@book{a, title = x}", "the @string x is defined in a circle"),
        ("@book{a, crossref = {b}}\n@book{b, title = {", "it inherits from b on line 2"),
    ],
)
def test_a_broken_entry_is_named_and_costs_only_itself(text, said):
    library = Library(write("l.bib", text + AFTER))
    assert [record.key for record in library.search("Last")] == ["z"]
    with pytest.raises(RefmanError, match=r"l\.bib:1: error: cannot read a") as error:
        library.get("a")
    assert said in str(error.value)


def test_a_key_that_pandoc_cannot_read_is_an_error_only_when_cited():
    library = write("l.bib", "@book{Roe 1999, title = {Spaced}}" + AFTER)
    assert build("[@z]", library=library).stderr == ""
    assert "l.bib:1: error: `Roe 1999` cannot be a BibTeX key" in only_message(
        build("[@q:spaced]", library=library, ok=False)
    )


def test_entries_with_no_key_are_listed_by_nocite_and_named_by_a_query():
    library = write("l.bib", "@book{\n title = {First}}\n@book{,\n title = {Second}}")
    assert build("---\nnocite: '@*'\n---", library=library).stdout.count("csl-entry") == 2
    assert "l.bib:3; give each record a key" in build("[@q:second]", library=library).stderr


def test_macros_count_from_their_definition_on():
    text = '@book{a,title=x}@string{x="One"}@book{b,title=x}@string{x="Two"}@book{c,title=x}'
    assert [entry(text, key)["title"] for key in "abc"] == ["x", "One", "Two"]
    assert (
        build("[@a; @b; @c]", library="l.bib").stdout
        == plain("[@a; @b; @c]", library="l.bib").stdout
    )


@pytest.mark.parametrize(
    ("written", "name"),
    [
        ("Jan van der Berg", {"family": "Berg", "given": "Jan", "dropping-particle": "van der"}),
        ("King, Jr., Martin L.", {"family": "King", "given": "Martin L.", "suffix": "Jr."}),
        ("{Barnes and Noble, Inc.}", {"literal": "Barnes and Noble, Inc."}),
        (r"Fran\c cois {\'E}mile", {"family": "Émile", "given": "François"}),
        ("family=Berg, given=Jan", {"family": "Berg", "given": "Jan"}),
    ],
)
def test_names(written, name):
    assert entry(f"@book{{a, author = {{{written} and others}}}}")["author"] == [
        name,
        {"literal": "others"},
    ]


def test_what_pandoc_has_no_place_for_is_kept():
    fields = r"""ids = {x, y}, keywords = {a, b; c}, mendeley-tags = {t}, groups = {u, t},
        eprint = {2301.00001}, archivePrefix = {arXiv}, owner = {J\"org}, doi = {10.1/a{\_}b}"""
    item = entry(f"@book{{a, {fields}}}")
    assert (item["keyword"], item["DOI"]) == ("a; b; c", "10.1/a_b")
    assert item["custom"] | {"uuid": None} == {
        "tags": ["t", "u"],
        "arxiv_id": "2301.00001",
        "other-ids": ["x", "y"],
        "bibtex": {"owner": r"J\"org"},
        "uuid": None,
    }


def test_the_plain_view_agrees_with_pandoc():
    path = tex_file("biblatex-examples.bib")
    library = Library(path)
    references = json.loads(run(PANDOC, "-f", "biblatex", "-t", "csljson", path).stdout)
    compared = 0
    for theirs in references:
        ours = library.get(theirs["id"]).item
        assert ours["type"] == (theirs["type"] or "document")
        assert ours.get("issued") == theirs.get("issued"), theirs["id"]
        if "\\" in path.read_text("utf-8").split(theirs["id"] + ",")[1].split("annotation")[0]:
            continue
        compared += 1
        for name in ("title", "container-title", "publisher", "publisher-place", "volume", "issue"):
            assert sort_form(ours.get(name, "")) == sort_form(theirs.get(name, "")), theirs["id"]
    assert compared > 40
    assert len(references) > 90


def test_macros_and_parents_in_another_file_reach_a_named_output():
    write("strings.bib", '@string{j = "Journal of Sleep"}')
    write("l.bib", "@article{a, title = {T}, journal = j}")
    result = refman("extract", "-l", "strings.bib", "-l", "l.bib", "-", stdin="[@a]")
    assert result.stdout.startswith('@string{j = "Journal of Sleep"}')


BIBTEX = soup(
    *("@book{", "@book(", "@string{", "@comment{", "@preamble{", "a,", "b,", "title = ", "author="),
    *(
        "crossref = ",
        "ids=",
        "date=",
        "{",
        "}",
        "{a}",
        '"',
        ",",
        " # ",
        "\n",
        "%",
        "\\",
        ")",
        " and ",
    ),
)


@given(BIBTEX)
def test_any_text_is_read_and_its_excerpt_is_tidy(text):
    try:
        file = reader.read(TextFile("l.bib", text, "utf-8"))
    except RefmanError:
        return
    readable = [at for at in range(len(file.keys)) if not file.fault(at)]
    excerpt = reader.read(TextFile("l.bib", file.excerpt(readable, ())[0], "utf-8"))
    titles = [file.item(at).get("title") for at in readable]
    assert [excerpt.item(at).get("title") for at in range(len(excerpt.keys))] == titles


@given(BIBTEX.filter(lambda text: "@comment" not in text))
def test_no_text_before_an_entry_costs_that_entry(text):
    blocks, _ = scanner.scan(TextFile("l.bib", text + "\n" + CLEAN, "utf-8"))
    assert blocks[-1].text == CLEAN.strip()


def test_a_file_is_told_by_its_content():
    assert formats.open_file(write("l.json", CLEAN)).keys == ["a"]
    assert formats.open_file(write("l.BIB", [{"id": "a"}])).keys == ["a"]
    assert formats.open_file(write("l.txt", "# mine\n---\n- id: a\n")).keys == ["a"]


PIECES = ["@book{k,", "@string{", "@book(k,", "a=", "b = ", "{x}", '"y"', "z", "1.5", *"{}#,\\%\n "]


@given(st.lists(st.sampled_from(PIECES), max_size=14).map("".join))
def test_the_scanner_and_the_parser_agree_and_spans_hold_the_values(text):
    text = f"@book{{k,{text}}}"
    blocks, unusual = scanner.scan(TextFile("l.bib", text, "utf-8"))
    for block in (block for block in blocks if not block.fault):
        parsed = unusual.get(block.start) or parser.parse_block(text, block.start, len(text))
        assert parsed.block._replace(start=block.start, line=block.line) == block
        assert parser.parse_block(block.text, 0, len(block.text)).objection is None
        if not parsed.objection:
            assert parser.fields_of(block) == [
                (text[slice(*spans.name)], tuple(text[a:b] for a, b in spans.parts))
                for spans in parsed.spans
            ]
