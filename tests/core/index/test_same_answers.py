"""Through its index, a library answers exactly as when it is read whole."""

import json
import os
import random

import pytest
import yaml
from hypothesis import example, given
from hypothesis import strategies as st

from refman_core import RefmanError, formats, index
from refman_core.csl.identifiers import KINDS
from refman_core.formats.csl_json import streamer
from refman_core.formats.row import Options
from refman_core.index import facets, folder, narrowing
from refman_core.index.catalog import Catalog
from refman_core.index.opening import Index
from refman_core.records.record import origin
from refman_core.search import fields, matching
from refman_core.search.query import parse_query
from refman_core.syntax import json_text
from refman_core.system.text_file import read_text
from strategies import json_values, soup
from support import CASES, cases, corpus, write

KEYS = ["a", "b", "B", "é", "e\u0301", "old", "7", ""]
WORDS = ["Müller", "muller", "AI", "Ai", "said", "COVID-19", "covid 19", "covid19", "Straße", "C++"]
WORDS += ["H<sub>2</sub>O", r"Erd\H{o}s", "l'eau", "a", "van der", "Ёлка", "量子", "ﬁn", "x-ray"]
WORDS += ["{DNA}", "U.S.A.", "USA", "İz", "1953", "book"]
IDENTIFIERS = {
    "DOI": ["10.1000/A", "https://doi.org/10.1000/a", "10.48550/arXiv.1706.03762"],
    "ISBN": ["0-306-40615-2", "9780306406157", "0306406152, 9780262510875"],
    "PMID": ["123", "PMID: 123"],
    "PMCID": ["PMC123", "123"],
    "URL": ["https://example.org/a/", "http://EXAMPLE.org/a", "arxiv.org/abs/1706.03762v2"],
}
SPELLINGS = [value for values in IDENTIFIERS.values() for value in values] + ["1706.03762"]
NAMED = {"some": "title:a | has:doi", "few": "AI -year:1953"}

keys, words = st.sampled_from(KEYS), st.sampled_from(WORDS)
texts = st.lists(words, min_size=1, max_size=3).flatmap(
    lambda some: st.sampled_from([" ", "-", "; ", ""]).map(lambda gap: gap.join(some))
)
people = st.lists(
    st.fixed_dictionaries({"family": words}, optional={"given": words, "dropping-particle": words})
    | st.fixed_dictionaries({"literal": texts}),
    max_size=2,
)
records = st.fixed_dictionaries(
    {"id": keys, "type": st.sampled_from(["book", "article-journal"]), "title": texts},
    optional={
        **dict.fromkeys(["container-title", "abstract", "keyword", "publisher", "note"], texts),
        **{name: st.sampled_from(values) for name, values in IDENTIFIERS.items()},
        "author": people,
        "editor": people,
        "issued": st.sampled_from([-44, 0, 953, 1953, 2020]).map(lambda y: {"date-parts": [[y]]}),
        "custom": st.fixed_dictionaries(
            {}, optional={"tags": st.lists(words, max_size=2), "other-ids": st.lists(keys)}
        ),
    },
)
values = texts | st.builds(lambda t, a, b: t[a : a + b], texts, *[st.integers(0, 5)] * 2)
terms = st.one_of(
    st.builds('{}:{}"{}"'.format, *map(st.sampled_from, ([*fields.CONTENT], ["", "="])), values),
    (values | st.sampled_from(SPELLINGS + KEYS)).map('"{}"'.format),
    st.builds('{}:"{}"'.format, st.sampled_from([*KINDS]), st.sampled_from(SPELLINGS)),
    keys.map("id:{}".format),
    st.sampled_from(["year:1953", "year:0", "year:..1000", "year:1953..", "@some", "@few"]),
    st.sampled_from(["doi", "year", "tag", "note", "editor", "id"]).map("has:{}".format),
)
tokens = st.builds("{}{}".format, st.sampled_from(["", "", "", "-"]), terms)
queries = st.lists(st.lists(tokens, min_size=1, max_size=2).map(" | ".join), min_size=1, max_size=3)
queries = st.lists(queries.map(" ".join), min_size=4, max_size=4)


def places(found):
    return [origin(record)[1] for record in found]


def meaning(excerpt):
    """The index writes YAML's aliases out."""
    return yaml.load(excerpt[0], yaml.CBaseLoader) if ".yaml" in (excerpt or ()) else excerpt


def answers(open_file, path, asked, names=KEYS, spellings=SPELLINGS):
    """All that can be learnt from a library."""
    try:
        source = open_file(path)
    except RefmanError as error:
        return {"refused": error.problems}
    catalog = Catalog([source])
    readable = [at for at in range(len(source.keys)) if not source.fault(at)]
    said = {
        "file": (source.format, list(source.notes), source.is_tidy(), len(catalog), catalog.broken),
        "records": [(record.key, record.line) for record in catalog.everything()],
        "items": [source.item(at) for at in readable],
        "former keys": sorted(source.former_keys()),
        "excerpts": [meaning(source.excerpt([at], set(names))) for at in readable[:30]],
        "keys": [(places(catalog.cited_by(key)), catalog.near_keys(key)) for key in names],
        "identifiers": [places(catalog.identify(k, value)) for k in KINDS for value in spellings],
    }
    for text in asked:
        try:
            query = parse_query(text, NAMED)
        except RefmanError:
            continue
        said[text] = places(catalog.search(query))
        if len(readable) < 100:  # and neither may differ from testing each whole record
            matches, everything = matching.matcher(query), catalog.everything()
            winners = [at for at in readable if catalog.wins(everything[at])]
            assert sorted(said[text]) == [at for at in winners if matches(source.item(at))], text
    return said


def through_index(path):
    source = index.open_file(path, os.environ["REFMAN_CACHE_DIR"])
    assert isinstance(source.lookup, Index)
    return source


def compare(path, *questions):
    """Once while the index is made or brought up to date, and once from the cache."""
    expected = answers(formats.open_file, str(path), *questions)
    for _ in range(2):
        assert answers(through_index, str(path), *questions) == expected
    return expected


@pytest.fixture(autouse=True)
def in_small_steps(monkeypatch):
    """So that a few records cross every boundary that a large library does."""
    monkeypatch.setattr(facets, "_RECORDS_AT_ONCE", 3)
    monkeypatch.setattr(facets, "_WORDS_AT_ONCE", 4)
    monkeypatch.setattr(folder, "_CHUNK_BYTES", 97)
    monkeypatch.setattr(narrowing, "FEW", 0)


def saved_as(name, works):
    if name == "csl-json":
        return write("l.json", works)
    works = [formats.open_file(write("one.json", [work])).item(0) for work in works]
    text, _ = formats.FORMATS[name].writer.write(
        [w | {"id": w.get("id") or "x"} for w in works], Options(name)
    )
    return write("l" + formats.FORMATS[name].extensions[0], text)


@given(
    st.sampled_from(["csl-json", "csl-json", "csl-yaml", "bibjson", "ris", "biblatex"]),
    st.lists(records, min_size=1, max_size=7),
    queries,
    st.data(),
)
def test_any_library_and_query_before_and_after_an_edit(name, works, asked, data):
    compare(saved_as(name, works), asked, KEYS, SPELLINGS[:: 1 + len(works)])
    start, length = data.draw(st.integers(0, len(works))), data.draw(st.integers(0, 2))
    works[start : start + length] = data.draw(
        st.lists(records | st.sampled_from(works), max_size=2)
    )
    compare(saved_as(name, works), asked, KEYS, SPELLINGS[:: 1 + len(works)])


BLOCKS = [
    '@string{j = "Nature"}',
    '@string{j = "Science"}',
    '@string{k = j # " Physics"}',
    "@string{broken = {",
    '@preamble{"\\relax"}',
    "@comment{@book{a, title = {Hidden}}}",
    "@xdata{x, publisher = {Nature}, year = 1953}",
    "@xdata{x, publisher = {Science}}",
    "@article{a, journal = j, ids = {old, b}}",
    "@article{a, journal = k, xdata = {x}}",
    "@incollection{b, crossref = {c}, title = {Part}}",
    "@book{c, title = {Nature}, doi = {10.1000/A}, year = 1953}",
    "@book{c, title = {Science}, crossref = {b}}",
    "@book{c, title = {Never closed}",
    "@set{s, entryset = {a, b}}",
    "@book{title = {No key}}",
]


@given(st.lists(st.lists(st.sampled_from(BLOCKS), max_size=7), min_size=2, max_size=2), st.data())
def test_bibtex_entries_that_lean_on_others(parts, data):
    """An entry whose own text stays the same changes with its macros and parents."""
    asked = ["nature", "science", "journal:physics", "year:1953", "has:publisher", "-has:journal"]
    kept, changed = parts
    at = data.draw(st.integers(0, len(kept)))
    for blocks in (kept, kept[:at] + changed[:2] + kept[at + 1 :]):
        compare(write("l.bib", "\n\n".join(blocks)), asked, [*"abcsx", "old"], ["10.1000/a"])


LINES = ["- id: a", "- {id: b, title: Nature}", "- &x {id: c, author: [{family: Science}]}", "- *x"]
LINES += [
    "  <<: *x",
    "  title: &t '010'",
    "  note: *t",
    "  author:\n  - family: Nature",
    "- a",
    "- []",
]


@given(st.sampled_from(["", "references:\n", "x: {a: 1}\nitems:\n"]), st.data())
def test_yaml_records_that_lean_on_others(head, data):
    lines = data.draw(st.lists(st.sampled_from(LINES), max_size=6))
    compare(write("l.yaml", head + "\n".join(lines)), ["nature", "science", "010"], [*"abc"], [])


JSON = ["[", "]", "{", "}", ",", " ", "\n", "\r\n", "\r", '"id":', '"ID":', '"a"', "1", "null"]
JSON += ['{"id":"a","page":"1"}', '"other-ids":', '"\\ud800"', '"\\u0069d":', "NaN", "\ufeff"]
MEMBERS = ['"id":"a"', '"id":"é"', '"id":7', '"Id":"b"', '"\\u0069d":"b"', '"id":"\\ud800"']
MEMBERS += ['"other-ids":"old"', '"custom":{"other-ids":["old"]}', '"title":"a\nb"', '"page":1e999']
MEMBERS += ['"custom":{"other\\u002dids":["old"]}', '"Other-IDs":["old"]', '"page":"1"', '"year":1']
objects = st.lists(st.sampled_from(MEMBERS), max_size=4).map(lambda m: "{" + ",\n".join(m) + "}")
arrays = st.lists(objects | json_values.map(json.dumps), max_size=4).map(",".join)


@example('[{"page":"1","custom":{"other\\u002dids":["old"]},"id":"a"}]')
@example('[{"page":"1","\\u0069d":"b","id":"a"}]')
@given(arrays.map('[{{"page":"1"}},\r\n{}]'.format) | arrays.map("[{}]\n".format) | soup(*JSON))
def test_any_json(text):
    compare(write("l.json", text), ["has:id", "id:a", "a"], KEYS, [])


@given(st.lists(records, min_size=1, max_size=4), st.sampled_from([None, 1]), st.integers(1, 40))
def test_a_plain_array_is_streamed_wherever_its_pieces_end(works, indent, size):
    text = json.dumps([*works, {"page": "1"}], indent=indent, ensure_ascii=False)
    data = text.replace("\n", "\r\n").encode()
    pieces = [data[:8]] + [data[at : at + size] for at in range(8, len(data), size)]
    lines = json_text.member_lines(read_text(write("l.json", data)).text, None)
    streamed = [(json.loads(written), line) for _, written, line in streamer.members(pieces)]
    assert streamed == list(zip(json.loads(text), lines, strict=True))


@pytest.mark.parametrize(
    "path", [*CASES.glob("library.*"), *sorted(CASES.glob("messy/*"))], ids=lambda path: path.name
)
def test_the_worked_cases(path):
    names = list(formats.open_file(str(path)).keys)
    compare(path, [case["query"] for case in cases("search.json")], names)


def test_other_peoples_files(monkeypatch):
    monkeypatch.setattr(facets, "_RECORDS_AT_ONCE", 1000)
    paths = [*corpus("bibtex").iterdir(), *corpus("csl-json").iterdir()]
    said = [compare(path, ["the", "author:a year:2000..", "-has:doi"], [], []) for path in paths]
    assert sum(len(each.get("the", ())) for each in said) > 40


@pytest.mark.slow
def test_words_from_a_real_library(monkeypatch):
    monkeypatch.setattr(facets, "_RECORDS_AT_ONCE", 3000)
    path, chance = str(corpus("zotero-7166.bib")), random.Random(0)
    whole, indexed = Catalog([formats.open_file(path)]), Catalog([index.open_file(path, ".")])
    hits = 0
    for record in chance.sample(whole.everything(), 12):
        name = (fields.short_names(record.item, "author") or ["a"])[0]
        word = chance.choice(record.item["title"].replace('"', "").split()) + " "
        for text in (f'author:"{name}" "{word}"', f'title:"{record.item["title"][5:25]}"'):
            found = places(whole.search(parse_query(text)))
            assert places(indexed.search(parse_query(text))) == found, text
            hits += len(found)
    assert hits >= 24
