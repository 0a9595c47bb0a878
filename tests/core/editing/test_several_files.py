"""A library of several files is one library."""

import json
import os
from pathlib import Path

import pytest

from bibtex_files import text_of
from refman_core import Library
from support import book, found, only_message, refman, saved, write

# ruff: noqa: E501
LATEX = "\\documentclass{article}\\begin{document}\\cite{child}\\bibliography{%s}\\end{document}"
MARKDOWN = "---\nbibliography: [%s]\n---\n[@child]\n"
MACROS = "@string{fenn = {Fenn Press}}\n"
CHILD = "@inproceedings{child, author = {Okoro, Nia}, title = {Brine}, crossref = {sea}}\n"
PARENT = """@proceedings{%s, editor = {Vance, Ilse}, title = {Fifth Meeting on Sea Ice},
  booktitle = {Fifth Meeting on Sea Ice}, publisher = fenn, year = 2004%s}\n"""
LAKES = "@book{%s, author = {Roe, R.}, title = {Lakes of the north}, year = 2001, doi = {10.5555/l}%s}\n"
FILES = "macros.bib, papers.bib, venues.bib"


@pytest.fixture(autouse=True)
def files():
    write("macros.bib", MACROS)
    write("papers.bib", CHILD)
    write("venues.bib", PARENT % ("sea", ""))


@pytest.fixture(params=["LaTeX", "settings"])
def project(request):
    if request.param == "LaTeX":
        write("main.tex", LATEX % "macros,papers,venues")
    else:
        write("refman.yaml", f"library: [{FILES}]")
    return request.param


def append(path, text):
    write(path, text_of(path) + text)


@pytest.mark.parametrize("named", [(), ("-l", "venues.bib")])
def test_a_parent_is_followed_and_kept_for_a_child_in_another_file(project, named):
    assert "needed by child" in only_message(refman("remove", "sea", *named, ok=False))
    assert "taken" in only_message(refman("rename", "sea", "child", *named, ok=False))
    refman("rename", "sea", "ice", *named)
    assert text_of("papers.bib") == CHILD.replace("{sea}", "{ice}")


def test_a_child_and_its_parent_are_removed_together_and_come_back(project):
    refman("remove", "child", "sea")
    assert text_of("papers.bib") == text_of("venues.bib") == ""
    for name in ("venues.bib", "papers.bib"):
        refman("add", f"{name}.removed", "-l", name)
    assert text_of("venues.bib").endswith(PARENT % ("sea", ""))
    assert text_of("papers.bib") == CHILD


def test_a_removed_entry_comes_back_to_another_file_with_its_key(project):
    refman("remove", "child", "sea")
    said = refman("add", "papers.bib.removed", "-l", "venues.bib")
    assert said.stdout == "added child\n"
    assert "crossref names sea, which the library lacks" in said.stderr


def test_lint_reads_names_with_another_files_macros(project):
    append("macros.bib", "@string{and = { and }}\n")
    names = "{Roe, Ann} # and # {Doe, Bob} # and # {Poe, Cy}"
    append("papers.bib", f"@book{{b, author = {names}, title = {{B}}, year = 2000}}\n")
    assert found(".") == []


def test_every_command_reads_inherited_values(project):
    results = [
        refman("search", "publisher:Press", "author:Okoro").stdout,
        refman("convert", "macros.bib", "papers.bib", "venues.bib").stdout,
        refman(
            "extract", write("d/p.tex", LATEX % "macros,papers,venues"), "--to", "csl-json"
        ).stdout,
    ]
    items = [json.loads(text)[0] for text in results]
    items.append(Library("macros.bib", "papers.bib", "venues.bib").get("child").item)
    assert {(item["id"], item["publisher"]) for item in items} == {("child", "Fenn Press")}
    assert found(".") == []


def test_lint_says_that_pandoc_does_not_inherit_across_files():
    write("p.md", MARKDOWN % FILES)
    said = {finding.key: finding.message for finding in found(".")}
    assert "child lacks the editor, booktitle, publisher and 1 more" in said["child"]
    assert "sea lacks the publisher" in said["sea"]


def test_edit_reaches_every_file_unless_one_is_named(project):
    assert refman("edit", "--query", "year:2004", "--tag", "a").stdout.split()[1::2] == [
        "child",
        "sea",
    ]
    assert (
        refman("edit", "--query", "year:2004", "--tag", "b", "-l", "papers.bib").stdout
        == "edited child\n"
    )
    said = only_message(refman("edit", "sea", "--tag", "c", "-l", "papers.bib", ok=False))
    assert "sea is in venues.bib" in said


def test_another_files_macro_is_written_only_for_latex(project):
    refman("edit", "child", "--set", "organization=Fenn Press")
    value = "fenn" if project == "LaTeX" else "{Fenn Press}"
    assert f"organization = {value}" in text_of("papers.bib")


def test_add_finds_a_parent_in_another_file(project):
    new = CHILD.replace("child", "new").replace("Brine", "Frazil").replace("{sea}", "{five}")
    said = refman("add", write("n.txt", MACROS + new + PARENT % ("five", "")), "-l", "papers.bib")
    assert said.stdout == "added new\nskipped five: the same work as sea\n"
    assert "ids = {five}" in text_of("venues.bib")
    entry = text_of("papers.bib").removeprefix(CHILD)
    # Only BibTeX and biber would inherit from there.
    assert ("crossref = {sea}" in entry) == (project == "LaTeX") == ("booktitle" not in entry)


def test_dedupe_folds_across_files(project):
    append("papers.bib", LAKES % ("l", ""))
    append("venues.bib", LAKES % ("m", ", note = {N}"))
    assert "m in venues.bib is not folded" in refman("dedupe", "--apply", "-l", "papers.bib").stdout
    refman("dedupe", "--apply")
    assert text_of("papers.bib") == CHILD + LAKES % ("l", ", note = {N}, ids = {m}")
    assert text_of("venues.bib") == PARENT % ("sea", "")


def test_a_fold_leaves_a_parent_where_bibtex_finds_it():
    write("main.tex", LATEX % "macros,papers,venues")
    append("macros.bib", PARENT % ("early", ""))
    refman("dedupe", "--apply")
    assert text_of("macros.bib") == MACROS
    assert "ids = {early}" in text_of("venues.bib")


def test_a_file_that_a_document_uses_alone_keeps_its_works():
    write("refman.yaml", "library: [a.bib, b.bib]")
    write("a.md", MARKDOWN % "a.bib")
    write("b.md", MARKDOWN % "b.bib")
    write("a.bib", LAKES % ("l", ""))
    assert refman("add", write("n.txt", LAKES % ("m", "")), "-l", "b.bib").stdout == "added m\n"
    assert "a document uses b.bib without a.bib" in refman("dedupe", "--apply").stdout
    assert text_of("b.bib") == LAKES % ("m", "")


def test_a_key_that_two_files_have_can_be_renamed_in_one():
    write("refman.yaml", f"library: [{FILES}]")
    append("papers.bib", "@proceedings{sea, title = {Another}}\n")
    assert "name the one" in only_message(refman("rename", "sea", "ice", ok=False))
    refman("rename", "sea", "ice", "-l", "venues.bib")
    assert "crossref = {sea}" in text_of("papers.bib")


def test_files_of_several_formats():
    lakes = book("j", "Lakes of the north", year=2001, DOI="10.5555/l")
    write("refman.yaml", "library: [a.json, b.json, papers.bib, c.ris]")
    write("a.json", [lakes])
    write("b.json", [lakes | {"id": "k", "note": "N"}])
    write("c.ris", "TY  - BOOK\nID  - r\nTI  - Rivers\nDO  - 10.5555/r\nER  - \n")
    append("papers.bib", LAKES % ("l", ""))
    assert "the files have different formats" in refman("dedupe", "--apply").stdout
    assert (saved("a.json")["j"]["note"], saved("b.json")) == ("N", {})
    said = refman(
        "add", write("n.txt", "@book{n, title = {Rivers}, doi = {10.5555/r}}"), "-l", "a.json"
    )
    assert said.stdout == "skipped n: the same work as r\n"
    assert "write r where n is meant" in said.stderr
    assert refman("edit", "j", "child", "--tag", "t").stdout == "edited j\nedited child\n"


def test_a_rename_that_fails_half_way_says_what_it_has_changed():
    write("a.md", "[@child]")
    # A temporary file's name beside this one is too long for a path.
    deep = Path(*["d" * 100] * ((4070 - len(os.getcwd())) // 101 - 1))
    last = write(str(deep / ("e" * (4090 - len(os.path.abspath(deep)) - 6)) / "b.md"), "[@child]")
    said = refman("rename", "child", "kid", "a.md", last, "-l", "papers.bib", ok=False).stderr
    notes = [line.split(": ")[1] for line in said.splitlines() if "already changed" in line]
    assert notes == ["papers.bib", "a.md"]
    os.rename(last, "b.md")
    refman("rename", "child", "kid", "a.md", "b.md", "-l", "papers.bib")
    assert text_of("a.md") == text_of("b.md") == "[@kid]"
