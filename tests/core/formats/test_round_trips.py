"""No text makes a reader crash, and writing then reading gives the same records."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from refman_core import RefmanError, formats
from refman_core.csl import items
from refman_core.export import writing
from refman_core.formats.row import Options
from refman_core.index.catalog import Catalog
from refman_core.search.query import parse_query
from refman_core.syntax import json_text
from strategies import json_values, soup
from support import write

SOUPS = {
    "l.json": soup("[", "]", "{", "}", '"id":', '"issued":', '"author":', '"a"', ",", "1", "null"),
    "l.yaml": soup(
        "references:",
        "\n",
        "- ",
        "  ",
        "id: ",
        "title: ",
        "a",
        "&a ",
        "*a",
        "[",
        "]",
        "<<: ",
        "? ",
        "'",
    ),
    "l.ris": soup(
        "TY  - ", "ER  - ", "AU  - ", "PY  - ", "DA  - ", "ID  - ", "\n", ",", "2020", "/", "BOOK"
    ),
    "l.bib": soup(
        "@book{a,", "author=", "date=", "title=", "{", "}", "\\", ",", " and ", "=", "$", "-"
    ),
}
FIELDS = [
    "id",
    "type",
    "title",
    "author",
    "issued",
    "year",
    "month",
    "journal",
    "identifier",
    "link",
]
FIELDS += ["csl", "custom", "URL", "keyword", "page", "language", "genre", "accessed", "categories"]
PARTS = [
    "name",
    "lastname",
    "type",
    "id",
    "url",
    "identifier",
    "bibjson",
    "bibtex",
    "ris",
    "arxiv_id",
]
NESTED = st.dictionaries(st.sampled_from(PARTS + FIELDS), json_values, max_size=3)
RECORDS = st.dictionaries(
    st.sampled_from(FIELDS), json_values | NESTED | st.lists(NESTED, max_size=2)
)


def use(path):
    """Reads, searches and writes a file in each way that needs no Pandoc."""
    try:
        catalog = Catalog([formats.open_file(path)])
    except RefmanError as error:
        message = str(error)
    else:
        found = catalog.search(parse_query("-zzzz"))
        assert all(record.line for record in found)
        works = [{**record.item, "id": "k"} for record in found]
        for name in formats.NAMES:
            assert (
                formats.FORMATS[name].writer.write(
                    works, Options(name, "conversion", records=found)
                )[0]
                or not works
            )
        return
    assert (message.startswith(path), message.count("\n")) == (True, 0)


@pytest.mark.parametrize("name", SOUPS)
@given(data=st.data())
def test_any_text(name, data):
    use(write(name, data.draw(SOUPS[name])))


@given(st.binary())
def test_any_bytes(data):
    use(write("l.bib", data))


@pytest.mark.parametrize("name", ["l.json", "l.yaml", "l.bibjson"])
@given(record=RECORDS)
def test_any_values(name, record):
    use(write(name, "references:\n- " + json.dumps(record) if name == "l.yaml" else [record]))


WORD = st.text("abcXYZ019éßŁ中&%$#_{}~^\\*[]@:;,.!+=/", min_size=1, max_size=6)
TEXT = st.lists(WORD, min_size=1, max_size=4).map(" ".join)
PROPER = st.sampled_from(["Müller", "Łoś", "Smith-Jones", "Ann Marie", "J. R.", "杜松", "A&B"])
PERSON = st.fixed_dictionaries({"family": PROPER, "given": PROPER}) | st.just(
    {"literal": "Ash and Elm, Inc."}
)
DATE = st.tuples(st.integers(1000, 2100), st.integers(1, 12)).map(
    lambda d: {"date-parts": [list(d)]}
)
COMMON = {
    "id": st.from_regex(r"[A-Za-z][A-Za-z0-9_:-]{0,8}", fullmatch=True),
    "type": st.sampled_from(["article-journal", "chapter", "paper-conference"]),
    "title": TEXT,
    "container-title": TEXT,
    "author": st.lists(PERSON, min_size=1, max_size=3),
}
OPTIONAL = {
    "issued": DATE,
    "editor": st.lists(PERSON, min_size=1, max_size=2),
    "publisher": TEXT.filter(lambda text: ";" not in text),
    "volume": st.sampled_from(["3", "010", "no"]),
    "page": st.sampled_from(["7", "10-19", "e1-e5"]),
    "DOI": st.just("10.1000/a_b(1)<2>--3"),
    "URL": st.just("https://example.org/~a/_b_?c=1&d=%20#e"),
    "ISBN": st.just("9783161484100"),
}
WORKS = st.fixed_dictionaries(COMMON, optional=OPTIONAL)
CUSTOM = st.dictionaries(
    st.sampled_from(["tags", "mine", "no"]), json_values.filter(lambda v: v is not None)
)
FULL_WORKS = st.fixed_dictionaries(
    COMMON | {"type": st.sampled_from(["book", "article-magazine", "dataset", "chapter"])},
    optional=OPTIONAL
    | {"custom": CUSTOM, "translator": COMMON["author"], "accessed": DATE, "genre": TEXT},
)


def through(name, work, by_pandoc=False):
    text, _ = writing.export(
        Catalog([formats.open_file(write("in.json", [work]))]).everything(), Options(name)
    )
    file = formats.open_file(write("out" + formats.FORMATS[name].extensions[0], text))
    assert len(file.keys) == 1
    return file.convert([0], None)[0].item if by_pandoc else file.item(0)


@pytest.mark.parametrize("name", ["csl-json", "csl-yaml", "bibjson"])
@given(work=FULL_WORKS)
def test_formats_that_keep_everything(name, work):
    assert through(name, work) == items.normalize(work)


def comparable(item, name):
    """BibTeX has its own habits of case in titles, and only RIS keeps them as they are."""
    item = {variable: value for variable, value in item.items() if variable != "custom"}
    titles = () if name == "ris" else ("title", "container-title")
    return item | {variable: item[variable].casefold() for variable in titles}


@pytest.mark.parametrize("name", ["ris", "bibtex", "bibtex+", "natbib", "biblatex"])
@given(work=WORKS)
def test_formats_that_keep_the_citation(name, work):
    assert comparable(through(name, work), name) == comparable(items.normalize(work), name)


RICH = st.lists(
    TEXT
    | (
        st.tuples(st.sampled_from("ib"), TEXT) | st.tuples(st.sampled_from(["sub", "sup"]), PROPER)
    ).map(lambda t: "<{0}>{1}</{0}>".format(*t)),
    min_size=1,
    max_size=3,
).map(" ".join)


@pytest.mark.parametrize("name", ["csl-yaml", "natbib", "biblatex"])
@settings(max_examples=25)
@given(
    work=WORKS,
    title=RICH.filter(lambda text: not any(mark in text for mark in (" :", " ;", " !", ".."))),
)
def test_pandoc_reads_back_the_text_and_its_formatting(name, work, title):
    read = through(name, work | {"title": title}, by_pandoc=True)["title"]
    read = read.replace('<span class="nocase">', "").replace("</span>", "").replace("\u00a0", " ")
    assert read.casefold() == title.casefold()


@given(st.lists(RECORDS | json_values | st.tuples(st.text(), st.floats()), max_size=3))
def test_json_is_laid_out_as_python_does_it(value):
    assert json_text.dump(value) == json.dumps(value, ensure_ascii=False, indent=2) + "\n"
