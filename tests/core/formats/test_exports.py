"""What holds for every format that refman only reads."""

import json
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from exports import LISTS, PARTS, WORK, csl_citation, export_of, field, one, read, word_file
from refman_core import Library, RefmanError, formats
from support import build, found, only_message, places, refman, saved, write

FILES = {name: export_of(name) for name in PARTS}
FILES["word"] = word_file(field(f"ADDIN ZOTERO_ITEM CSL_CITATION {csl_citation(WORK)}"))


def other_work(name):
    return PARTS[name][1].replace("Watson", "Wátson").replace("171737a0", "x").replace("130", "9")


def test_each_format_has_a_sample():
    assert FILES.keys() == {name for name, row in formats.FORMATS.items() if row.is_read_only}


@pytest.mark.parametrize("extension", ["txt", "ris", "bib", "json"])
@pytest.mark.parametrize("name", FILES)
def test_a_format_is_known_by_its_content(name, extension):
    assert one(FILES[name], f"l.{extension}").items() >= (WORK | {"id": "Watson-1953"}).items()
    assert formats.open_file(f"l.{extension}").format == name


@pytest.mark.parametrize("name", FILES)
def test_every_command_takes_it(name):
    path = write("export.dat", FILES[name])
    assert refman("add", path).stdout == "added Watson-1953\n"
    assert saved()["Watson-1953"].items() >= WORK.items()
    assert refman("search", "-l", path, "--ids-only", "author:Crick").stdout == "Watson-1953\n"
    assert "no findings in 1 library" in refman("lint", path).stderr
    text = build("[@Watson-1953; @doi:10.1038/171737a0]", library=path, to="plain").stdout
    assert "(Watson and Crick 1953" in text
    extract = refman("extract", write("p.md", "@Watson-1953"), "-l", path)
    assert json.loads(extract.stdout)[0]["page"] == "737-738"


UNTIDY = {
    "BOM": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "Windows-1252": lambda text: text.replace("UTF-8", "windows-1252").encode("cp1252"),
    "decomposed": lambda text: unicodedata.normalize("NFD", text),
    "spaces at line ends": lambda text: text.replace("\n", "  \n"),
    "empty lines first": lambda text: "\n\n" + text,
    "dashes of a word processor": lambda text: text.replace(" - ", " – "),
    "no final newline": str.rstrip,
    "no empty lines": lambda text: text.replace("\n\n", "\n"),
    "double-spaced": lambda text: text.replace("\n", "\n\n"),
}


@pytest.mark.parametrize("change", UNTIDY)
@pytest.mark.parametrize("name", LISTS)
def test_an_untidy_file_gives_the_same_records(name, change):
    text = export_of(name, PARTS[name][1], other_work(name))
    works, said = read(text)
    assert (len(works), said) == (2, [])
    assert read(UNTIDY[change](text)) == (works, [])


@pytest.mark.parametrize("name", LISTS)
def test_two_exports_pasted_together(name):
    text = export_of(name) + "\ufeff" + export_of(name, other_work(name))
    assert read(text) == read(export_of(name, PARTS[name][1], other_work(name)))


BROKEN = [
    ("nbib", "OWN - NLM\nTI  - \nSTAT- MEDLINE\n\n", "no title"),
    ("endnote-tagged", "%0 Book\n%D 1953\n\n", "no title"),
    ("web-of-science", "PT J\nPY 1953\nER\n\n", "no title"),
    ("pubmed-xml", "<PubmedArticle><Title>R & D</Title></PubmedArticle>\n", "not valid XML"),
    ("pubmed-xml", "<PubmedArticle><Title>&nbsp;</Title></PubmedArticle>\n", "undefined entity"),
    ("endnote-xml", "<record><title>Cut\n", "closing tag is missing"),
    ("endnote-xml", "<title>Cut</title></record>\n", "opening tag is missing"),
    ("endnote-xml", "<record><titles><title>A</titles></record>\n", "mismatched tag"),
]


@pytest.mark.parametrize(("name", "broken", "reason"), BROKEN)
def test_a_broken_record_costs_only_itself(name, broken, reason):
    before, usual, _ = PARTS[name]
    line = (before + usual).count("\n") + 1
    result = refman(
        "add", write("l.txt", export_of(name, usual, broken, other_work(name))), ok=False
    )
    assert (result.returncode, len(saved())) == (1, 2)
    assert f"l.txt:{line}: error: " in result.stderr
    assert reason in result.stderr
    assert places(found("l.txt"), "syntax") == [("syntax", line, 1)]


def test_a_record_without_its_end_is_read_and_named():
    works, (said,) = read(export_of("web-of-science").partition("EP")[0])
    assert (works[0]["page"], "export.txt:3" in said, "cut short" in said) == ("737", True, True)


@pytest.mark.parametrize("name", LISTS)
def test_a_key_that_depends_on_the_order_is_warned_of_and_not_kept(name):
    path = write("l.txt", export_of(name, PARTS[name][1], other_work(name)))
    assert "order of that file" in only_message(build("@Watson-1953a", library=path))
    refman("add", write("a.json", [{"id": "Watson-1953", "title": "Another work"}]))
    result = refman("add", "--force", path)
    assert result.stdout == "added Watson-1953a\nadded Watson-1953b\n"
    assert "warning" not in result.stderr


@pytest.mark.parametrize("name", LISTS)
def test_an_index_gives_the_same_records(name):
    records = [PARTS[name][1].replace("171737a0", str(n)) for n in range(1500)]
    path = write("l.txt", export_of(name, *records, BROKEN[0][1] if name == "nbib" else ""))
    direct = formats.open_file(path)
    for _ in ("cold", "warm"):
        (record,) = Library(path).search("doi:10.1038/1499")
        assert (record.item, record.line) == (direct.item(1499), direct.line(1499))


def test_lint_points_at_the_value_and_fmt_changes_nothing():
    text = export_of("endnote-tagged").replace("%V 171", "%V 171\n%@ 0028-0837")
    assert places(found(write("folder/l.enw", text)[:6])) == [("invalid-identifier", 7, 4)]
    assert "only reads this format" in only_message(refman("fmt", "folder/l.enw"))
    assert "does not write it" in only_message(
        refman("convert", "folder/l.enw", "-o", "a.nbib", ok=False)
    )


@pytest.mark.parametrize("name", ["pubmed-xml", "endnote-xml"])
@pytest.mark.parametrize("value", ['SYSTEM "secret.txt"', '"ha"'])
def test_xml_may_declare_no_entity(name, value):
    write("secret.txt", "hidden")
    root = PARTS[name][0].splitlines()[-1]
    text = f"<!DOCTYPE x [<!ENTITY e {value}>]>\n{root}{PARTS[name][1].replace('Nature', '&e;')}"
    result = refman("convert", write("l.xml", text), ok=False)
    assert (result.stdout, "declares entities" in only_message(result)) == ("", True)


def test_a_commented_record_is_none_and_a_control_character_is_no_fault():
    usual = PARTS["endnote-xml"][1]
    text = export_of("endnote-xml", f"<!-- {usual} -->", usual.replace("of nuc", "of&#xB;nuc"))
    assert one(text)["title"] == WORK["title"]


OTHERS = {
    "a.pdf": (b"%PDF-1.7\n\xe2\xe3\0", "a PDF"),
    "a.xlsx": (b"PK\3\4....xl/workbook.xml", "a spreadsheet"),
    "a.xls": (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0", "old Word or Excel"),
    "a.txt": ("PT\tAU\tTI\nJ\tWatson, JD\tA title\n", "CSV"),
    "a.bib": ('"Authors","Title","Year"\n"Watson","A title","1953"\n', "CSV"),
    "a.csv": ("one;two\n", "CSV"),
    "a.ris": ("<!DOCTYPE html>\n<html><body>Please sign in</body></html>", "web page"),
    "a.html": ("<html><pre>\n@book{a, title = {A}}\n</pre></html>", "web page"),
    "a.rdf": ('<?xml version="1.0"?>\n<rdf:RDF xmlns:rdf="r"/>', "Zotero's RDF"),
    "a.xml": ("<article><front/></article>", "XML of another kind"),
    "a.enw": ("%0 Book\n\x1b[32m%T Tides\x1b[0m\n", "colour codes"),
    "a.sqlite": (b"SQLite format 3\0", "own database"),
    "pubmed.txt": ("1: Watson JD. A title. Nature. 1953.\nPMID: 13054692.\n", "Citation manager"),
    "a.docx": (word_file("<w:t>(Watson 1953)</w:t>"), "no citations from Zotero"),
    "cut.docx": (word_file("<w:t>(Watson 1953)</w:t>")[:-30], "damaged Word file"),
}


@pytest.mark.parametrize("name", OTHERS)
def test_another_kind_of_file_is_refused_by_name(name):
    content, kind = OTHERS[name]
    result = refman("add", write(name, content), ok=False)
    assert (result.returncode, kind in only_message(result)) == (2, True)
    result = refman("lint", "-l", name, ok=False)
    assert kind in result.stdout + result.stderr


@pytest.mark.parametrize(
    "text", ["<PubmedArticleSet/>", "<xml><records/></xml>", "% nothing\n", "FN A\nVR 1.0\nEF\n"]
)
def test_a_file_without_records_is_a_fault_unless_it_is_empty(text):
    for command in ("add", "convert"):
        assert refman(command, write("l.bib", text), ok=False).returncode == 2
    beside = refman("convert", "l.bib", write("m.nbib", FILES["nbib"]))
    assert "l.bib: warning: the file is not empty" in only_message(beside)
    assert [f.rule for f in found("l.bib")] == ([] if text[0] == "%" else ["syntax"])
    assert refman("convert", write("e.json", "[]"), write("e.nbib", "\n")).stdout.strip() == "[]"


@pytest.mark.parametrize("name", PARTS)
@given(data=st.data())
def test_a_damaged_file_is_read_or_refused(name, data):
    text = export_of(name)
    for _ in range(data.draw(st.integers(1, 4))):
        start = data.draw(st.integers(0, len(text)))
        new = data.draw(
            st.sampled_from(["", "\n", ",", ";", "<", ": [", " ", "&amp;", "\n\n", "-"])
        )
        text = text[:start] + new + text[start + data.draw(st.integers(0, 30)) :]
    try:
        works, _ = read(text, "l.txt")
    except RefmanError as error:
        works, message = [], str(error)
    else:
        message, source = "l.txt", formats.open_file("l.txt")
        sound = [at for at in range(len(source.keys)) if not source.fault(at)]
        assert [each.item for each in source.convert(sound, None)] == list(map(source.item, sound))
        assert all(finding.line for finding in found(write("l.nbib", text)))
    assert "l.txt" in message
    assert all(work["id"] and work["type"] for work in works)
