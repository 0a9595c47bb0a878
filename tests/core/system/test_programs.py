"""No program is taken from the working directory. Python's UTF-8 mode is not the C locale."""

import os
import sys
from pathlib import Path

import pytest

from refman_core.project import discovery, setup
from refman_core.system import pandoc, programs
from support import PANDOC, ROOT, git, program, run, write


def install(name):
    """A program that leaves the file `ran` in the test's folder."""
    Path(write(name, f"#!/bin/sh\n: > '{Path('ran').absolute()}'\n")).chmod(0o755)
    return str(Path(name).absolute())


@pytest.mark.parametrize("entries", [[""], ["."], ["./", ""], ["bin/.."]])
@pytest.mark.parametrize(("is_windows", "name"), [(False, "pandoc"), (True, "pandoc.exe")])
def test_the_working_directory_is_not_searched(entries, is_windows, name, monkeypatch):
    install(name), install(f"bin/{name}")
    wanted, separator = install(f"installed/{name}"), ";" if is_windows else ":"
    monkeypatch.setenv("PATH", separator.join(entries))
    assert programs.find("pandoc", is_windows=is_windows) is None
    monkeypatch.setenv("PATH", separator.join([*entries, os.path.dirname(wanted)]))
    assert programs.find("pandoc", is_windows=is_windows) == wanted


def test_windows_has_extensions_and_quoted_folders(monkeypatch):
    install("quarto.exe"), install("my tools/quarto"), install("my tools/quarto.js")
    wanted = install("my tools/quarto.cmd")
    monkeypatch.setenv("PATH", f'"{os.path.dirname(wanted)}"')
    assert programs.find("quarto", is_windows=True) == wanted
    assert programs.find("quarto.cmd", is_windows=True) == wanted


def test_the_user_may_name_a_program_in_the_project(monkeypatch):
    monkeypatch.setenv("PATH", "tools")
    assert install("tools/pandoc") == programs.find("pandoc")
    wanted = install("pandoc")
    assert os.path.samefile(programs.find("./pandoc"), wanted)
    assert os.path.isabs(programs.find("./pandoc"))


def test_git_kpsewhich_and_pandoc_are_not_the_projects(monkeypatch):
    for name in ("git", "kpsewhich", "pandoc"):
        install(name)
    monkeypatch.setenv("PATH", f":.:{os.environ['PATH']}:{os.path.dirname(PANDOC)}")
    monkeypatch.setenv("REFMAN_PANDOC", "pandoc")
    write("p.md", "")
    assert discovery.files_in(".", [".md"], tracked=True) == ["p.md"]
    assert discovery.library_for_tex("no-such-library", ["."]) is None
    assert setup.run_git(".", "rev-parse", "--show-toplevel") == ""
    assert not os.path.samefile(pandoc.find.__wrapped__(), "pandoc")
    assert not Path("ran").exists()


def test_git_takes_no_settings_from_a_folder_of_the_project():
    git("init", "--bare", "part")
    for name, value in (("bare", "false"), ("worktree", "."), ("fsmonitor", install("watch"))):
        git("config", "--file=part/config", f"core.{name}", value)
    write("part/p.md", "")
    assert discovery.files_in("part", [".md"], tracked=True) == ["part/p.md"]
    assert not Path("ran").exists()


def test_the_quarto_extension_does_not_run_the_projects_filter():
    install("pandoc-refman")
    extension = (ROOT / "_extensions/refman/refman.lua").read_text()
    given = "quarto = {doc = {input_file = 'p.qmd', cite_method = function() end}}\n"
    line = (PANDOC, "--lua-filter", write("f.lua", given + extension))
    assert "not on PATH" in run(*line, env={"PATH": ":."}, ok=False).stderr
    assert not Path("ran").exists()


@pytest.mark.parametrize("mode", ["", "1"])
@pytest.mark.parametrize(
    ("variables", "can_open"),
    [
        ([], False),
        (["LANG=C"], False),
        (["LC_ALL=C", "LANG=C.UTF-8"], False),
        (["LANG=C.UTF-8"], True),
        (["LC_CTYPE=C.UTF-8"], True),
    ],
)
def test_the_locale_decides_which_paths_pandoc_can_open(variables, can_open, mode):
    code = r"from refman_core.system import pandoc; print(pandoc.can_open('jos\xe9'))"
    line = [program("env"), "-i", f"PYTHONPATH={ROOT}", f"PYTHONUTF8={mode}", *variables]
    assert run(*line, sys.executable, "-c", code).stdout == f"{can_open}\n"
