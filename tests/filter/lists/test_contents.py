"""Which works a list has, and in what order."""

import re

import pytest

from listing import AUTHOR_DATE, NOTE, NUMERIC, WORKS, block, built, entries, keys, tagged
from support import book, build, plain, refman, style, tex_file, write


@pytest.mark.parametrize("name", [AUTHOR_DATE, NUMERIC, NOTE, "apa", "din-1505-2", "nature"])
def test_a_library_list_is_what_citeproc_makes_of_those_works(name):
    library = tex_file("biblatex-examples.bib")
    found = refman("search", "-l", library, "--ids-only", "type:book").stdout.split()
    in_file = sorted(found, key=lambda key: library.read_text().index(f"{{{key},"))
    nocite = f"---\nnocite: '{' '.join(f'@{{{key}}}' for key in in_file)}'\n---"
    csl = f"--csl={style(name)}"
    wanted = entries(plain(nocite, csl, library=library).stdout)
    got = entries(build(block('query="type:book"'), csl, library=library).stdout)
    assert [list(each.items()) for each in got] == [list(each.items()) for each in wanted]
    assert len(got[0]) > 30


@pytest.mark.parametrize(
    ("attributes", "wanted"),
    [
        ("", "abel roe-a roe-b roe-c zorn"),
        ("sort=year", "abel roe-a roe-b roe-c zorn"),
        ("sort=-year", "roe-c zorn roe-a roe-b abel"),
        ('sort="-year, -author"', "zorn roe-c roe-a roe-b abel"),
        ("sort=-title", "roe-c zorn abel roe-b roe-a"),
        ("sort=added", "roe-c roe-b abel roe-a zorn"),
        ("sort=-added", "roe-b roe-c abel roe-a zorn"),
        ("sort=relevance", "roe-c zorn roe-a roe-b abel"),
        ("sort=-relevance", "abel roe-b roe-a zorn roe-c"),
        ("sort=-year limit=3", "roe-c zorn roe-a"),
        ("limit=2", "abel roe-a"),
        ("group=year limit=2", "roe-c zorn"),
    ],
)
def test_sort_and_limit(attributes, wanted):
    assert keys(built(block(f"scope=library {attributes}")).stdout) == [wanted.split()]


def test_groups_stand_one_level_below_and_keep_the_order():
    works = [*WORKS, {"id": "none", "type": "song", "title": "No year"}]
    text = (
        "## Work" + block("scope=library group=year") + "# More" + block("scope=library group=type")
    )
    page = built(text + block("query=author:Roe group=year sort=year"), works=works).stdout
    assert re.findall(r"<h(\d) class=\"unnumbered\".*>(.*)<", page) == [
        *(("3", year) for year in ("2021", "2020", "1999", "Undated")),
        *(("2", kind) for kind in ("Books", "Journal articles", "Reports", "Recordings")),
        *(("2", year) for year in ("2020", "2021")),
    ]
    assert keys(page)[:2] == [["roe-c", "zorn"], ["roe-a", "roe-b"]]


def test_a_numeric_library_list_counts_from_one_as_shown():
    text = "[@zorn; @abel]" + block("query=tag:old sort=-year group=year") + block("query=tag:new")
    lists = entries(built(text, f"--csl={style(NUMERIC)}").stdout)
    numbers = [[entry.split()[0] for entry in each.values()] for each in lists]
    assert numbers == [["[1]", "[2]"], ["[3]"], ["[1]", "[2]"], ["[1]", "[2]"]]
    assert list(lists[-1]) == ["ref-zorn", "ref-abel"]


def test_a_library_list_leaves_the_text_and_the_main_list_alone():
    alone = entries(built("[@roe-b]").stdout)
    page = built("[@roe-b]" + block("query=author:Roe")).stdout
    assert "(Roe 2020)" in page
    assert entries(page)[1:] == alone


def test_highlight_is_for_authors_and_editors_only():
    waals = {"family": "van der Waals", "given": "J."}
    works = [
        *WORKS,
        book(
            "edited", "By Roe", "Other", editor=[{"family": "Roe", "given": "E."}], type="chapter"
        ),
        book("translated", "Theta", "Other", translator=[{"family": "Roe", "given": "T."}]),
        book("longer", "Eta", "Roemer") | {"publisher": "Roe"},
        book("particle") | {"author": [{"family": "Abel", "given": "Roe"}, waals]},
    ]
    page = built(block("scope=library highlight=roe"), f"--csl={style('apa')}", works=works).stdout
    bold = [part.split('"')[0] for part in page.split('id="ref-') if "<strong>Roe</strong>" in part]
    assert (bold, page.count("<strong>")) == (["edited", "roe-a", "roe-b", "roe-c"], 4)
    assert "nodecoration" not in page
    page = built("[@particle]" + block("scope=cited highlight=Waals"), works=works).stdout
    assert re.findall("<strong>(.*?)</strong>", page) == ["van der Waals"]


@pytest.mark.parametrize("scope", ["library", "cited"])
def test_annotations_keep_their_markup(scope):
    text = "[@roe-a; @abel]" + block(f"scope={scope} annotate=abstract")
    page = built(text + block(f"scope={scope} annotate=note")).stdout
    assert re.findall(r"<blockquote>\s*(.*?)\s*</blockquote>", page) == [
        "On <em>alpha</em>.",
        "Read it.",
    ]


def test_a_citation_in_an_abstract_adds_no_work():
    library = write("l.bib", r"@book{a, title={A}, abstract={See \cite{b}.}} @book{b, title={B}}")
    page = build(block("query=id:a annotate=abstract"), library=library).stdout
    assert keys(page) == [["a"]]


@pytest.mark.parametrize("to", ["csl-yaml", "biblatex", "ris", "bibjson"])
def test_every_format_and_inline_references(to):
    library = "l." + {"csl-yaml": "yaml", "biblatex": "bib"}.get(to, to)
    refman("convert", write("l.json", WORKS), "--to", to, "-o", library)
    head = "---\nreferences:\n- {id: own, type: book, title: Own, author: [{family: Roe}]}\n---\n"
    page = build(head + "[@zorn]" + block("query=author:Roe sort=title"), library=library).stdout
    assert keys(page) == [["roe-a", "roe-b", "roe-c", "own"], ["zorn"]]


def test_a_named_query_and_a_phrase():
    head = "---\nrefman-queries:\n  mine: author:Roe -year:2021\n---\n"
    page = built(head + block("query=@mine") + block("query='title:\"delta and\"'")).stdout
    assert keys(page) == [["roe-a", "roe-b"], ["abel"]]


def test_max_matches_is_for_the_text_only():
    works = [tagged(f"k{n}", f"T{n}", f"F{n}", 2000, "x") for n in range(5)]
    result = built(block("query=tag:x"), "-M", "refman-max-matches=2", works=works)
    assert (len(keys(result.stdout)[0]), result.stderr) == (5, "")


def test_the_documents_language_and_a_dependent_style():
    write("apa.csl", style("apa").read_bytes())
    dependent = """<style xmlns="http://purl.org/net/xbiblio/csl" version="1.0"
    default-locale="de-DE">
    <info><link rel="independent-parent" href="http://www.zotero.org/styles/apa"/></info></style>"""
    works = [{"id": "a", "type": "book", "title": "T", "author": [{"family": "Roe"}]}]
    text = block("scope=library")
    assert "(o. J.)" in built(text, "--csl", write("d.csl", dependent), works=works).stdout.replace(
        "\xa0", " "
    )
    assert "(s. d.)" in built(text, "--csl=apa", "-M", "lang=fr", works=works).stdout.replace(
        "\xa0", " "
    )


def test_refman_pandoc_finds_the_style_where_pandoc_does():
    write("data/csl/mine.csl", style(NUMERIC).read_bytes())
    write("styles/other.csl", style(NUMERIC).read_bytes())
    write("a.md", "[@zorn]" + block("scope=cited") + block("query=tag:new"))
    line = ["pandoc", "a.md", "-l", write("l.json", WORKS), "--wrap=none"]
    for options in (["--data-dir=data", "--csl=mine"], ["--resource-path=.:styles", "--csl=other"]):
        assert entries(refman(*line, *options).stdout)[1]["ref-abel"].startswith("[2]")


def test_the_block_keeps_its_id_classes_and_text():
    text = "::: {#mine .bibliography .small query=id:zorn lang=de}\nFirst this.\n:::"
    page = built(text).stdout
    assert re.search(
        r'<div id="mine">\s*<p>First this.</p>\s*<div class="bibliography small ', page
    )
    assert 'lang="de"' in page
    assert "query" not in page


def test_a_block_without_query_or_scope_is_left_alone():
    text = "[@zorn]\n\n::: {.bibliography title=x sort=y}\nTheirs\n:::"
    assert built(text).stdout == plain(text, library="library.json").stdout


@pytest.mark.parametrize("scope", ["library", "cited"])
def test_a_list_follows_the_locale_field(scope):
    works = [{"id": "a", "type": "book", "title": "Sleep", "editor": [{"family": "Ash"}]}]
    text = "[@a]" + block(f"query=id:a scope={scope}")
    page = built(text, "-M", "locale=de-DE", works=works).stdout
    assert "Hrsg" in entries(page)[0].popitem()[1]
