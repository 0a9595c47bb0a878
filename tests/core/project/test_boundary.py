"""A path that comes from the project's own files stays inside the project."""

import os
from pathlib import Path

import pytest

from support import FILTER, PANDOC, book, only_message, refman, run, saved, write

BOOK = "@book{a, author = {Lee, A.}, title = {Tides}, year = 2000, ids = {old}}\n"
UNTIDY = "@Book{z,title={Z}}"
LATEX = "\\documentclass{article}\\begin{document}\\input{%s}\\bibliography{l}\\end{document}"


@pytest.fixture(autouse=True)
def project(monkeypatch):
    """The working directory is a git work tree. Beside it is a folder of the user's."""
    for name, text in {
        "notes.txt": "mine",
        "x.tex": "\\cite{old} \\cite{a}",
        "o.bib": UNTIDY,
    }.items():
        write(f"home/{name}", text)
    write("home/package.json", {"name": "x", "id": "x"})
    write("proj/l.bib", BOOK)
    write("proj/p.md", "---\nbibliography: l.bib\n---\n[@a]\n")
    write("proj/new.txt", "@book{n, title = {New}}")
    Path("proj/.git").mkdir()
    monkeypatch.chdir("proj")
    for name in ("REFMAN_CACHE_DIR", "REFMAN_BACKUP_DIR"):
        monkeypatch.delenv(name)
    monkeypatch.setenv("XDG_CACHE_HOME", os.path.abspath("../../cache"))


def outside():
    return {
        p: p.is_file() and p.read_bytes() for f in ("../home", ".git") for p in Path(f).rglob("*")
    }


def link(name, target):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).symlink_to(os.path.abspath(target))


def with_setting(setting):
    return {"p.md": f"---\nbibliography: l.bib\nrefman-{setting}\n---\n[@a]\n"}


BUILD, EDIT = ["pandoc", "p.md", "-t", "plain"], ["edit", "a", "-l", "l.bib", "--tag", "t"]
# ruff: noqa: E501
# The project's files, its links, and the command.
WAYS_OUT = {
    "output": (with_setting("output: ../home/new.bib"), {}, BUILD),
    "output in refman.yaml": ({"refman.yaml": "output: ../home/o.bib"}, {}, BUILD),
    "output through a link": (with_setting("output: o.bib"), {"o.bib": "../home/o.bib"}, BUILD),
    "output in git's folder": (with_setting("output: .git/hooks/x.bib"), {}, BUILD),
    "refman-cited": ({"j.json": [book("j")], "p.md": "---\nbibliography: j.json\n---\n[@j]"}, {"refman-cited": "../home"}, [*BUILD[:2], "--natbib", "-t", "latex"]),
    "backup-dir": ({"refman.yaml": "backup-dir: ../home"}, {}, EDIT),
    "a link in backup-dir": ({"refman.yaml": "backup-dir: b"}, {"b/c/d": "../home"}, EDIT),
    "cache-dir": (with_setting("cache-dir: ../home"), {}, BUILD),
    "a link in cache-dir": (with_setting("cache-dir: c"), {"c/subsets-v1": "../home"}, BUILD),
    "a new library": ({"refman.yaml": "library: ../home/new/l.json"}, {}, ["add", "new.txt"]),
    "other data as the library": ({"refman.yaml": "library: ../home/package.json"}, {}, ["add", "new.txt"]),
    "a link to no library": ({"p.md": ""}, {"library.csl.json": "../home/new.json"}, ["add", "new.txt"]),
    "removed records": ({}, {"l.bib.removed": "../home/new.txt"}, ["remove", "a", "-l", "l.bib"]),
    "an input": ({"m.tex": LATEX % "../home/x"}, {}, ["lint", "--fix", "m.tex"]),
    "a linked document": ({"m.tex": LATEX % "x"}, {"x.tex": "../home/x.tex"}, ["lint", "--fix"]),
    "a rename": ({"m.tex": LATEX % "x"}, {"x.tex": "../home/x.tex"}, ["rename", "a", "b", "."]),
    "a linked library": ({}, {"o.bib": "../home/o.bib"}, ["fmt", "."]),
    "the extension": ({"_quarto.yml": "bibliography: l.bib"}, {"_extensions": "../home"}, ["init"]),
}  # fmt: skip


@pytest.mark.parametrize("name", WAYS_OUT)
def test_a_way_out_is_refused_until_the_user_allows_it(name):
    files, links, command = WAYS_OUT[name]
    for path, content in files.items():
        write(path, content)
    for path, target in links.items():
        link(path, target)
    before, library = outside(), Path("l.bib").read_bytes()
    said = refman(*command, ok=None).stderr
    assert outside() == before
    assert name == "a linked library" or Path("l.bib").read_bytes() == library
    allowed = said.partition("set REFMAN_ALLOW_WRITE=")[2].partition(" in the environment")[0]
    assert allowed
    if name not in ("the extension", "other data as the library"):  # which would be refused again
        assert "outside" not in refman(*command, env={"REFMAN_ALLOW_WRITE": allowed}).stderr
        assert outside() != before or name == "a link in backup-dir"


def test_the_project_is_the_documents_own(monkeypatch):
    write("p.md", "---\nbibliography: proj/l.bib\nrefman-output: home/new.bib\n---\n[@a]\n")
    monkeypatch.chdir("..")
    assert "outside the project" in only_message(refman("pandoc", "proj/p.md", ok=False))


@pytest.mark.parametrize("marker", [".git/HEAD", "_quarto.yml"])
def test_a_document_in_a_subfolder_writes_anywhere_in_its_project(marker, monkeypatch):
    Path(".git").rmdir()
    write(marker, "")
    write("sub/p.md", "---\nbibliography: ../l.bib\nrefman-output: ../build/c.bib\n---\n[@a]\n")
    monkeypatch.chdir("sub")
    refman("pandoc", "p.md")
    assert "Tides" in Path("../build/c.bib").read_text()


def test_the_user_may_name_any_path():
    refman(*BUILD, "-M", "refman-output=../home/1.bib")
    run(PANDOC, "p.md", *FILTER, "--metadata=refman-output:../home/2.bib")
    refman(*BUILD, env={"REFMAN_OUTPUT": "../home/3.bib", "REFMAN_CACHE_DIR": "../home/cache"})
    refman("add", "new.txt", "-l", "../home/4.bib")
    refman("add", "new.txt", env={"REFMAN_LIBRARY": "../home/5.bib"})
    write("../refman.yaml", "output: home/6.bib")  # which is above the work tree
    refman(*BUILD)
    assert all(Path(f"../home/{number}.bib").exists() for number in range(1, 7))
    refman("fmt", "../home/o.bib")
    assert Path("../home/o.bib").read_text() != UNTIDY


@pytest.mark.parametrize("is_linked", [False, True])
def test_a_library_outside_the_project_can_be_edited(is_linked):
    write("../home/works.json", [book("k"), book("gone", "Other")])
    if is_linked:
        link("library.csl.json", "../home/works.json")
    else:
        write("refman.yaml", "library: ../home/works.json")
    refman("add", "new.txt")
    refman("remove", "gone")
    assert list(saved("../home/works.json")) == ["k", "n"]
    assert list(saved("../home/works.json.removed")) == ["gone"]


def test_a_refused_folder_stops_no_work_that_can_do_without_it():
    write("refman.yaml", "backup-dir: ../home\ncache-dir: ../home")
    result = refman(*BUILD)
    assert "Tides" in result.stdout
    assert only_message(result).startswith("refman: refman.yaml:2: warning: cache-dir names")
