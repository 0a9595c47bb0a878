"""A field that a record has more than once: each value is kept, or else named."""

import json

import pytest

from counting import refman_here
from refman_core import Library, formats
from support import build, messages, refman, saved, write

ENTRY = """@string{signed = "Signed copy"}
@book{a, title = {Rivers}, year = 2020, year = {2020}, edition = {}, edition = {2},
  note = signed, Note = {With \\emph{maps}}, note = {Second printing},
  author = {Ash, Al}, author = {Roe, Ann}}
"""


def converted(name, text):
    said = refman_here("convert", write(name, text), "-o", "out.json")
    return saved("out.json")["a"], said.splitlines()


def test_add_keeps_the_other_values_and_says_so():
    result = refman("add", write("l.bib", ENTRY))
    work = saved()["a"]
    assert (work["note"], work["author"]) == (
        "Second printing",
        [{"family": "Roe", "given": "Ann"}],
    )
    assert work["custom"]["bibtex"] == {
        "note (repeated)": "Signed copy",
        "note (repeated 2)": r"With \emph{maps}",
        "author (repeated)": "Ash, Al",
    }
    assert [message.split(": the last is used")[0] for message in messages(result)[:-1]] == [
        "refman: l.bib:2: warning: a has note more than once",
        "refman: l.bib:2: warning: a has author more than once",
    ]


@pytest.mark.parametrize("to", formats.NAMES)
def test_each_format_keeps_or_names_them(to):
    said = refman_here("convert", write("l.bib", ENTRY), "--to", to, "-o", "out")
    is_kept = "Signed copy" in str(Library("out").get("a").item)
    assert is_kept == (to in ("csl-json", "csl-yaml", "bibjson"))
    fate = "kept under custom.bibtex" if is_kept else "left out"
    assert f"the last is used, and `Ash, Al` is {fate}" in said


def test_a_bib_file_has_them_as_written():
    library = write("l.bib", ENTRY.replace("year", "owner = {x}, owner = {y}, year", 1))
    said = refman_here("convert", library, "-o", "out.bib")
    block = formats.open_file("out.bib").database.blocks[-1]
    assert (block.text.lower().count("note ="), "owner" in block.text) == (3, False)
    assert "l.bib:2: warning: a has note more than once: all are written" in said
    assert ("has owner" in said, "leaves out owner" in said) == (False, True)


def test_a_field_that_xdata_repeats():
    work, said = converted("l.bib", "@xdata{x, note = {One}, note = {Two}} @book{a, xdata = {x}}")
    assert (work["note"], work["custom"]["bibtex"]) == ("Two", {"note (repeated)": "One"})
    assert len(said) == 1


def test_a_build_says_nothing():
    assert build("[@a]", "-M", "refman-output=c.json", library=write("l.bib", ENTRY)).stderr == ""


RECORD = '{"id": "a", "title": "One", "title": "Two", "author": [{"%s": "Ash", "%s": "Roe"}]}'


@pytest.mark.parametrize(
    ("name", "text", "part", "title", "others"),
    [
        ("l.json", "[\n%s]", "family", "One", ["Two", "Roe"]),
        ("l.bibjson", '{"records": [\n%s]}', "name", "One", ["Two", "Roe"]),
        ("l.yaml", "references:\n- %s", "family", "Two", ["One", "Ash"]),
    ],
)
def test_a_name_that_json_or_yaml_repeats(name, text, part, title, others):
    work, said = converted(name, text % (RECORD % (part, part)))
    kept = [work["custom"][f"{field} (repeated)"] for field in ("title", f"author.1.{part}")]
    assert (work["title"], kept) == (title, others)
    assert [f"{name}:2: warning: a has " in line for line in said] == [True, True]


@pytest.mark.parametrize("name", ["l.json", "l.yaml"])
def test_a_second_list_of_records(name):
    lists = [f'"references": {json.dumps([{"id": "a", "title": title}])}' for title in "AB"]
    _, (said,) = converted(name, f"{{{', '.join(lists)}}}" if "json" in name else "\n".join(lists))
    assert f"{name}: warning: the file has references more than once" in said


def test_repeated_ris_tags():
    lines = ["TY  - JOUR", "ID  - a", "TI  - One", "TI  - Two", "C2  - PMC1", "C2  - PMC2"]
    work, (said,) = converted("l.ris", "\n".join([*lines, "N1  - x", "N1  - y", "ER  - "]))
    assert work["custom"]["ris"] == {"TI": ["Two"], "C2": ["PMC2"], "N1": ["y"]}
    assert "l.ris:1: warning: a has TI more than once: the first is used, and `Two` is kept" in said
