"""Exports joined with `cat` are read whole, or refused at the line where the second starts."""

import json
from itertools import permutations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from exports import LISTS, PARTS, WORK, csl_citation, export_of, field, one, read, word_file
from refman_core import RefmanError, formats
from refman_core.formats.opening import open_inputs
from support import found, write

RIS = "TY  - JOUR\nAU  - Watson, J. D.\nTI  - Molecular structure\nPY  - 1953\nVL  - 171\n"
EXPORTS = {name: [export_of(name)] for name in LISTS}
EXPORTS["ris"] = [
    *(RIS + end for end in ("ER  - \n", "ER  -\n", "ER\n", "ER - \n", "ER  - \nNL  - Nat\n")),
    f"Provider: JSTOR\nDatabase: JSTOR\n\n{RIS}ER  - \n",
    RIS.replace("  - ", " - ") + "ER -\n",
    RIS,
]
EXPORTS["web-of-science"] += [
    PARTS["web-of-science"][1],
    export_of("web-of-science").partition("ER\n")[0],
]
OTHERS = {
    "cff": export_of("cff"),
    "yaml": "references:\n- id: a\n  title: Tides\n",
    "yaml document": "---\nreferences:\n- id: a\n  title: Tides\n...\n",
    "bib": "@book{a,\n  title = {Tides},\n}\n",
    "json": json.dumps([{"id": "a", "title": "Tides"}], indent=2) + "\n",
    "bibjson": json.dumps({"records": [{"id": "a", "title": "Tides"}]}) + "\n",
    "compact json": '[{"id":"a","title":"Tides"}]',
    "csv": "Authors,Title,Year\nLee,Tides,2000\n",
}
SAMPLES = {name: texts[0] for name, texts in EXPORTS.items()} | OTHERS


def works_in(content, name="export.txt"):
    """The records without their keys, which depend on the rest of the file."""
    source = formats.open_text(formats.decode_library(name, content))
    return [{**raw, "id": ""} for raw in source.raw]


@pytest.mark.parametrize("name", EXPORTS)
@given(data=st.data())
def test_reading_the_join_is_joining_the_readings(name, data):
    files = []
    for number in range(data.draw(st.integers(2, 4))):
        text = data.draw(st.sampled_from(EXPORTS[name])).replace("Watson", f"Wát{'s' * number}on")
        text = data.draw(st.sampled_from(["", "\n"])) + text.rstrip("\n")
        text += data.draw(st.sampled_from(["", "\n", "\n\n"]))
        text = text.replace("\n", data.draw(st.sampled_from(["\n", "\r\n", "\r"])))
        files.append(text.encode(data.draw(st.sampled_from(["utf-8", "utf-8-sig"]))))
    assert works_in(b"".join(files)) == [work for file in files for work in works_in(file)]


@pytest.mark.parametrize("between", ["", "\n", "\ufeff"])
def test_a_second_format_is_never_passed_over(between):
    pairs = [*permutations(SAMPLES, 2), *((name, name) for name in OTHERS if name != "bib")]
    silent = []
    for first, second in pairs:
        path = write("export.txt", SAMPLES[first].rstrip("\n") + between + SAMPLES[second])
        try:
            _, problems = open_inputs([path])
        except RefmanError as error:
            problems = error.problems
        if not any(problem.line or "spreadsheet" in problem.message for problem in problems):
            silent.append((first, second))
    assert silent == []


def test_the_refusal_has_the_line_and_the_way_out():
    path = write("a.ris", SAMPLES["ris"] + SAMPLES["nbib"])
    with pytest.raises(RefmanError, match=r"a.ris:7: error: PubMed's text starts here.*split the"):
        formats.open_file(path)
    assert [finding.line for finding in found(path)] == [7]


@pytest.mark.parametrize("encodings", [("utf-16", "utf-8"), ("utf-8", "utf-16")])
def test_files_in_two_encodings_are_refused(encodings):
    with pytest.raises(RefmanError, match=":7: error: a file in another encoding"):
        works_in(b"".join(map(SAMPLES["ris"].encode, encodings)))


def test_two_json_files_are_refused_with_the_way_out():
    with pytest.raises(RefmanError, match=r":2: error: .*split the file"):
        works_in(SAMPLES["bibjson"].encode() * 2)


def test_japanese_in_utf_16_is_not_taken_for_ascii():
    title = "あいうえおかきくけこ上さしすせそたちつてと不あいうえお上かきくけこ"
    text = SAMPLES["ris"].replace("Molecular structure", title)
    assert works_in(text.encode("utf-16"))[0]["title"] == title


def test_xml_files_that_declare_two_encodings_are_refused():
    text = SAMPLES["endnote-xml"].replace("Watson", "Wátson")
    with pytest.raises(RefmanError, match=":10: error: a file in another encoding"):
        works_in(text.replace("UTF-8", "ISO-8859-1").encode("latin-1") + text.encode())


def test_a_word_file_with_another_file_is_refused():
    word = word_file(field(f"ADDIN ZOTERO_ITEM CSL_CITATION {csl_citation(WORK)}"))
    for second in (word, SAMPLES["ris"].encode()):
        with pytest.raises(RefmanError, match="more than one file"):
            works_in(word + second)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("%0 Book\n%T Tags\n%Z {}\n%D 2000\n", "A record starts with %0 Book"),
        ("%0 Book\n%Z {}\n%T Tags\n", "Yields of 50%A and 100%0 mark it"),
        ("%0 Book\n%T Tags\n%Z {}\n", "@book{a, title = {Tides}}"),
        ("%0 Book\n%T Tags\n%Z {}\n%D 2000\n", "Cite as\n@book{a, title = {Tides}}"),
        ("TY  - BOOK\nTI  - Tags\nN1  - {}\nER  - \n", "A record starts with TY  - JOUR"),
        ("TY  - BOOK\nTI  - Tags\nN1  - {}\nER  - \n", "Cite as\n@book{a,\ntitle = {Tides}}"),
        ("TY  - BOOK\nTI  - Tags\nN1  - {}\nER  - \n", '{"id": 3}'),
        ("PMID- 1\nTI  - Tags\nAB  - {}\nDP  - 2000\n", "Listed as PMID- 2"),
        ("PT J\nTI Tags\nAB {}\nPY 2000\nER\n", "Listed as PT J"),
    ],
)
def test_a_value_that_looks_like_a_start_stays_whole(text, note):
    work = one(text.replace("{}", note))
    assert work.get("note", work.get("abstract")) == note.replace("\n", " ")


@pytest.mark.parametrize(
    "text",
    [
        "%T Rivers\n%I Fenn%T Deserts\n%I Moor\n",
        "%A Lee, A.\n%T Rivers\n%I Fenn%A Ek, B.\n%T Deserts\n",
        "%A Lee, A.\n%T Rivers\n%I Fenn\n%A Ek, B.\n%T Deserts\n",
        "OWN - ERIC\nTI  - Rivers\nPB  - FennOWN - ERIC\nTI  - Deserts\n",
    ],
)
def test_records_without_the_usual_first_tag(text):
    rivers, deserts = read(text)[0]
    assert (rivers["title"], rivers["publisher"], deserts["title"]) == ("Rivers", "Fenn", "Deserts")


def test_what_may_be_two_records_is_named():
    _, (said,) = read("%0 Book\n%T Rivers\n%I Fenn%0 Book\n%A Ek, Bo\n")
    assert "may be two records" in said
