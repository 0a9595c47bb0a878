"""Hayagriva: reading, writing, lint and layout, with the real Typst as the judge."""

import html
import json
import re
from functools import cache
from pathlib import Path

import pytest
import typst
from hypothesis import given, settings
from hypothesis import strategies as st

from refman_core import formats, index
from refman_core.csl import richtext
from refman_core.csl.variables import TYPES
from refman_core.export.writing import export
from refman_core.formats.opening import format_file, open_bytes
from refman_core.formats.row import Options
from refman_core.index.catalog import Catalog
from refman_core.index.completions import Completions, read_works
from refman_core.system.problems import RefmanError
from refman_core.system.text_file import TextFile
from support import build, corpus, found, places, plain, refman, write

LIBRARY = """\
# Works on water
rivers:  # checked
    type: Article
    title: {value: "Rivers of {Peru} and $x^2$", short: Rivers}
    author: ["van der Lee, Jr., Ann", UNESCO, {name: Ek, given-name: Bo, alias: bo}]
    date: 2000-05
    page-range: 3-9
    shelf: [top, 010, no, 2.10]
    serial-number: {doi: 10.1000/a1, arxiv: "2301.13860", zbl: "12"}
    url: {value: "https://example.org/a", date: 2021-03-04}
    parent: &notes
        title: Sea Notes
        volume: 4
        publisher: {name: Fjord, location: Oslo}

# The sequel
lakes:
    type: article
    title: no
    author: Ek, Bo
    date: 2001
    issue: 010
    parent: *notes
seas:
    type: anthos
    title: 'Seas'
    author: [ "Roe, Al" ]
    affiliated:
        - {role: translator, names: "Poe, Di"}
        - {role: foreword, names: "Doe, Jo"}
    parent:
        - title: Waters
          editor: Low, Cy
          date: ~1999
          parent: {type: anthology, title: Earth Series, volume: 7}
        - {type: original, title: Meere, date: "-0051"}
"""
# Prints the names, the title and the date of each work as they are.
STYLE = """<style xmlns="http://purl.org/net/xbiblio/csl" class="in-text" version="1.0">
<info><title>t</title><id>t</id></info><citation><layout><text value="c"/></layout></citation>
<bibliography><layout><names variable="author"><name delimiter=";"/></names><text value="|"/>
<text variable="title"/><text value="|"/><date variable="issued" delimiter="/">
<date-part name="year"/><date-part name="month" form="numeric"/><date-part name="day"/></date>
</layout></bibliography></style>"""


@cache
def fonts():
    return typst.Fonts(include_system_fonts=False)


def printed(text, style="apa"):
    """Typst's list of all entries. Raises TypstError if it refuses the file."""
    write("typst/l.yml", text), write("typst/s.csl", STYLE)
    document = write("typst/p.typ", f'#bibliography("l.yml", full: true, style: "{style}")')
    page = typst.compile(document, format="html", font_paths=fonts()).decode()
    return [html.unescape(re.sub("<.*?>", "", li)) for li in re.findall("(?s)<li.*?</li>", page)]


def read(text, name="l.yml"):
    return formats.open_text(TextFile(name, text, "utf-8"))


def converted(source, to="hayagriva"):
    source = read(json.dumps(source), "l.json") if isinstance(source, list) else source
    return export(Catalog([source]).everything(), Options(to, "conversion"))


def letters(text):
    return re.sub(r"[\W_]", "", richtext.without_tags(text))


class TestReading:
    def test_an_article_with_its_journal(self):
        item = read(LIBRARY).item(0)
        assert item.pop("custom")["arxiv_id"] == "2301.13860"
        assert item == {
            "id": "rivers",
            "type": "article-journal",
            "title": "Rivers of {0}Peru</span> and {0}x^2</span>".format('<span class="nocase">'),
            "title-short": "Rivers",
            "author": [
                {"family": "Lee", "given": "Ann", "dropping-particle": "van der", "suffix": "Jr."},
                {"literal": "UNESCO"},
                {"family": "Ek", "given": "Bo"},
            ],
            "issued": {"date-parts": [[2000, 5]]},
            "page": "3-9",
            "DOI": "10.1000/a1",
            "URL": "https://example.org/a",
            "accessed": {"date-parts": [[2021, 3, 4]]},
            "container-title": "Sea Notes",
            "volume": "4",
            "publisher": "Fjord",
            "publisher-place": "Oslo",
        }

    def test_several_and_nested_parents(self):
        assert read(LIBRARY).item(2).items() >= {
            "type": "chapter",
            "container-title": "Waters",
            "editor": [{"family": "Low", "given": "Cy"}],
            "translator": [{"family": "Poe", "given": "Di"}],
            "issued": {"date-parts": [[1999]], "circa": True},
            "collection-title": "Earth Series",
            "collection-number": "7",
            "original-title": "Meere",
            "original-date": {"date-parts": [[-52]]},
        }.items()  # fmt: skip

    def test_values_are_not_retyped(self):
        source = read(LIBRARY)
        assert (source.item(1)["title"], source.item(1)["issue"]) == ("no", "010")
        assert source.item(0)["custom"]["hayagriva"]["shelf"] == ["top", "010", "no", "2.10"]

    @pytest.mark.parametrize("name", ["l.yml", "l.txt", "<stdin>"])
    @pytest.mark.parametrize("key", ["a", "title", '"x y"', "42"])
    def test_by_content(self, name, key):
        source = read(f"---\n# c\n{key}:\n  title: T\n  type: book\n", name)
        assert (source.format, list(source.keys)) == ("hayagriva", [key.strip('"')])

    def test_the_index_gives_the_same_items_and_texts(self):
        source, packed = read(LIBRARY), read(LIBRARY).pack()
        big = LIBRARY + "".join(f"k{n}:\n  type: book\n  title: {'T' * 400}\n" for n in range(900))
        for _ in range(2):
            indexed = index.open_file(write("l.yml", big), "cache")
        assert list(Path("cache").rglob("*.*"))
        assert [indexed.item(at) for at in range(3)] == [source.item(at) for at in range(3)]
        assert list(indexed.texts)[:3] == [row[2] for row in packed.values]

    def test_a_conversion_warns_of_what_it_cannot_read(self):
        _, problems = converted(read("a:\n  type: novel\n  title: $x$\n  date: May\n"), "csl-json")
        said = " ".join(problem.message for problem in problems)
        assert all(part in said for part in ("no math", "type `novel`", "date `May`"))

    def test_the_editor_completes_its_works(self):
        works = Completions.of(read_works(read(LIBRARY)))
        assert [work.key for _, work in works.find("peru", 5)] == ["rivers"]

    def test_a_second_document_is_refused(self):
        with pytest.raises(RefmanError) as error:
            read("---\na:\n  type: book\n  title: A\n---\nb:\n  type: book\n  title: B\n")
        assert error.value.problems[0].line == 5


@pytest.mark.parametrize(
    "text",
    [
        "project:\n  type: book\nbook:\n  title: T\n  author: A\n  chapters: [a.qmd]\n",
        "project:\n  type: book\n  title: T\nformat:\n  html: default\n",
        "on:\n  push:\njobs:\n  test:\n    runs-on: x\n",
        "openapi: 3.0.0\ninfo:\n  title: T\n  version: 1\npaths: {}\n",
        "Pet:\n  type: object\n  title: Pet\n  properties: {}\n",
        "one:\n  type: post\n  title: T\n  author: Al\n  date: 2020-01-01\n",
        "intro:\n  type: video\n  title: T\n  url: https://example.org\n",
        "home:\n  type: article\n  title: T\n  parent: root\n",
        "dune:\n  type: book\n  title: T\n  author: Al\n  stars: 5\n",
    ],
)
def test_other_data_is_no_library(text):
    assert not open_bytes("data.yml", text.encode()).is_bibliography()


class TestWriting:
    def test_entries_are_copied_with_their_comments(self):
        write("l.yml", LIBRARY), write("p.md", "---\nbibliography: l.yml\n---\n@lakes @seas")
        assert not refman("extract", "p.md", "-o", "cited.yml").stderr
        text = Path("cited.yml").read_text()
        assert text.endswith(LIBRARY[LIBRARY.index("seas:") :])
        assert printed(text) == [line for line in printed(LIBRARY) if "Peru" not in line]
        text, problems = converted(read(LIBRARY))
        assert text.startswith("rivers:  # checked\n    type: Article")
        assert not problems

    def test_a_yml_file_from_another_format_is_csl(self):
        assert formats.writable_by_extension("a.yml", formats.NATIVE).name == "csl-yaml"

    def test_a_round_trip_through_csl_loses_nothing(self):
        source = read(LIBRARY.replace('arxiv: "2301.13860", ', ""))
        text, problems = converted(json.loads(converted(source, "csl-json")[0]))
        assert not problems
        assert printed(text) == printed(LIBRARY)
        for value in ("$x^2$", "alias: bo", "zbl:", "foreword", '"010"', '"no"', '"2.10"'):
            assert value in text

    def test_an_edit_wins_over_the_kept_field(self):
        works = json.loads(converted(read(LIBRARY), "csl-json")[0])
        works[0]["title"] = "Streams"
        fields = read(converted(works)[0]).records[0]
        assert (fields["title"]["value"], fields["shelf"][0]) == ("Streams", "top")

    def test_every_type_prints(self):
        work = {"title": "T", "author": [{"family": "Ek", "given": "Bo"}], "issued": "2020-03-04"}
        work |= dict.fromkeys(("container-title", "collection-title", "event-title"), "Around")
        text, problems = converted([{"id": kind, "type": kind} | work for kind in sorted(TYPES)])
        assert not problems
        assert printed(text, "s.csl") == ["Bo Ek|T|2020/3/4"] * len(TYPES)

    def test_what_is_dropped_is_named(self):
        work = {"id": "a", "title": "<i>T</i>", "keyword": "k", "URL": "www.example.org"}
        _, (note,) = converted([work | {"issued": {"date-parts": [[1974], [1979]]}}])
        assert "URL (a), formatting (a), keyword (a), part of the date (a);" in note.message

    def test_a_repeated_key_is_changed(self):
        text, (warning,) = converted([{"id": "a", "title": "One"}, {"id": "a", "title": "Two"}])
        assert (list(read(text).keys), len(printed(text))) == (["a-2", "a"], 2)
        assert "a-2" in warning.message

    texts = st.text("ab É{}$\\#:'\"-,&*1.", min_size=1, max_size=9).map(str.strip).filter(letters)
    texts |= st.sampled_from(["no", "1984", "2.10", "null", "1e3", "van Gogh", "Bank of Peru"])
    people = st.fixed_dictionaries({"literal": texts}) | st.fixed_dictionaries(
        {"family": texts, "given": texts}, optional={"suffix": st.just("Jr.")}
    )
    others = "container-title publisher volume page number-of-pages URL language edition number"
    works = st.fixed_dictionaries(
        {
            "type": st.sampled_from(sorted(TYPES)),
            "title": texts,
            "author": st.lists(people, min_size=1, max_size=2),
            "issued": st.dates().map(lambda day: {"date-parts": [list(day.timetuple()[:3])]}),
        },
        optional=dict.fromkeys(others.split(), texts),
    )

    @settings(max_examples=6)
    @given(st.lists(works, min_size=15, max_size=15))
    def test_any_works_print_and_read_back(self, works):
        text, _ = converted([work | {"id": str(at)} for at, work in enumerate(works)])
        source = read(text)
        assert printed(text, "ieee")
        for at, (work, line) in enumerate(zip(works, printed(text, "s.csl"), strict=True)):
            item, (people, title, date) = source.item(at), line.split("|")
            assert all(item[name] == work[name] for name in ("title", "author", "issued"))
            assert letters(title) == letters(work["title"])
            parts = [p.get(n, "") for p in work["author"] for n in ("given", "family", "literal")]
            assert all(letters(part) in letters(people) for part in parts)
            assert [*map(int, re.findall("[0-9]+", date))] == work["issued"]["date-parts"][0]

    def test_real_libraries_compile(self):
        paths = sorted(corpus("csl-json").glob("*.json"))[:40]
        works = [
            w
            for p in paths
            for w in json.loads(converted(formats.open_file(str(p)), "csl-json")[0])
        ]
        lines = printed(converted(works)[0], "s.csl")
        assert len(lines) == len(works)
        for work, line in zip(works, lines, strict=True):
            assert letters(work.get("title", "")) in letters(line)


class TestLint:
    def test_a_sound_library_has_no_findings(self):
        twin = "Seas:\n  type: web\n  title: Tides\n  url: https://10.1103/x\n"
        assert not found(write("l.yml", LIBRARY + twin))

    @pytest.mark.parametrize(
        ("field", "column"),
        [
            ("title: 1984", 3),
            ('title: "a}"', 3),
            ("title: {Peru}", 3),
            ("date: 2020-02-30", 3),
            ("date: May 2020", 3),
            ("url: www.example.org", 3),
            ("url: {value: 'https://example.org', date: today}", 39),
            ("author: [Ek, 'A, B, C, D']", 16),
            ("author: {given-name: Bo}", 3),
            ("affiliated: {role: Director, names: Ek}", 16),
            ("volume: 2.10", 3),
            ("page-total: many", 3),
            ("language: English (UK)", 3),
            ("serial-number: {doi: }", 19),
            ("parent: {type: journal}", 12),
            ("parent: [{title: A}, {date: x}]", 25),
            ("parent: Sea Notes", 3),
        ],
    )
    def test_what_stops_typst_is_one_error(self, field, column):
        text = f"a:\n  type: misc\n  note: N\n  {field}\n"
        with pytest.raises(typst.TypstError):
            printed(text)
        assert places(found(write("refs.yml", text))) == [("schema", 4, column)]

    @pytest.mark.parametrize(
        ("more", "expected"),
        [
            ("a:\n  type: misc\n  title: B\n", ("duplicate-key", 4, 1)),
            ("b:\n  title: B\n  note: N\n", ("schema", 4, 1)),
            ("  serial: 1\n  serial-number: 2\n", ("schema", 5, 3)),
            ("b: text\n", ("syntax", 4, 1)),
            ("  title: B\n", ("schema", 4, 3)),
            (
                "  author:\n  - Ek\n  note: a: b\nb:\n  author:\n  - Ek\n  note: N",
                ("syntax", 6, 10),
            ),
            ("  year: 2020\n", ("misread-value", 4, 3)),
            ("  date: 2999\n", ("invalid-date", 4, 3)),
            ("  parent:\n    serial-number:\n      issn: x\n", ("invalid-identifier", 6, 7)),
        ],
    )
    def test_findings_have_their_places(self, more, expected):
        findings = found(write("refs.yml", "a:\n  type: misc\n  title: A\n" + more))
        assert places(findings, expected[0]) == [expected]

    def test_fixes(self):
        text = "a:\n  type: misc\n  title: A\n  serial-number:\n    doi: {}  # c\n    arxiv: {}\n"
        write("refs.yml", text.format("https://doi.org/10.1000/a1", "2301.13860"))
        refman("lint", "--fix", "refs.yml")
        assert Path("refs.yml").read_text() == text.format('"10.1000/a1"', '"2301.13860"')


def test_fmt_keeps_comments_and_values():
    once = format_file(open_bytes("l.yml", LIBRARY.encode()), False)
    assert once == format_file(open_bytes("l.yml", once), False)
    assert re.findall("#.*", once.decode()) == re.findall("#.*", LIBRARY)
    assert list(read(once.decode()).records) == list(read(LIBRARY).records)
    assert b"\n\nseas:\n  type: anthos\n  title: 'Seas'\n" in once
    with pytest.raises(RefmanError, match="anchors"):
        format_file(open_bytes("l.yml", LIBRARY.encode()), True)


def test_pandoc_prints_it_through_the_filter():
    library = write("l.yml", LIBRARY)
    assert "not found" in plain("@seas", library=library).stderr
    assert "In Waters, edited by Cy Low" in build("@seas", library=library, to="plain").stdout


def test_only_a_key_is_changed_in_place():
    write("l.yml", LIBRARY.replace("\n", "\r\n")), write("p.md", "@lakes")
    assert "no former keys" in refman("rename", "-l", "l.yml", "lakes", "010", "p.md").stderr
    assert Path("p.md").read_text() == "@010"
    assert "by hand" in refman("remove", "-l", "l.yml", "seas", ok=False).stderr
    wanted = LIBRARY.replace("lakes:", '"010":').replace("\n", "\r\n")
    assert Path("l.yml").read_bytes() == wanted.encode()
