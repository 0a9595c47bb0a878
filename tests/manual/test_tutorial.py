"""The tutorial and the recipes run as typed, and the troubleshooting page quotes real messages.

On these pages, "…" in a program's output stands for any text within one line.
"""

import os
import re
import shutil
import sys
from pathlib import Path

import pytest

from support import PANDOC, ROOT, SCRIPTS, program, run, write, zipped_text

FENCE = re.compile(r"(?:Save this as\s`(\S+)`:\n\n)?^```(\w+)\n(.*?)^```", re.M | re.S)


def read_blocks(page):
    """Each code block as (the file to save it as or "", language, text)."""
    return FENCE.findall((ROOT / "docs" / page).read_text("utf-8"))


def fits(shown, printed):
    return re.fullmatch(".+".join(map(re.escape, shown.split("…"))), printed) is not None


def shell(command, ok=None):
    """Runs a command, with standard error among standard output as on a terminal."""
    return run(program("sh"), "-c", f"exec 2>&1\n{command}", ok=ok)


def follow(page):
    """Saves a page's files and runs its commands in order. A `console` block shows the output."""
    for name, language, text in read_blocks(page):
        if name:
            write(name, text)
        elif language == "sh":
            for command in text.splitlines():
                shell(command, ok=True)
        else:
            assert language == "console"
            for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", text, re.M):
                if command.startswith("cd "):
                    os.chdir(os.path.expanduser(command.removeprefix("cd ")))
                    continue
                printed = shell(command, ok=": error: " not in shown).stdout
                assert fits(shown.strip(), printed.strip()), f"$ {command}\n{printed}"


@pytest.fixture(autouse=True)
def terminal(own_folder, tmp_path, monkeypatch):
    """A new user's home folder, with the Pandoc under test as `pandoc`."""
    home = tmp_path / "home"
    write(home / ".gitconfig", "[user]\nname = t\nemail = t@example.org\n")
    (home / "bin").mkdir()
    (home / "bin/pandoc").symlink_to(shutil.which(PANDOC))
    program("git")
    for name in [name for name in os.environ if name.startswith("GIT_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("HOME", str(home))
    monkeypatch.setenv("PRE_COMMIT_HOME", str(home / "pre-commit"))
    monkeypatch.setenv("PATH", f"{home / 'bin'}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setenv("PYTHONUNBUFFERED", "1")  # keeps the two streams in a terminal's order


def test_the_tutorial():
    shutil.copytree(ROOT / "samples/tutorial", "samples/tutorial")
    follow("tutorial.md")
    assert "Meselson" in zipped_text("paper.docx")["word/document.xml"]
    write("notes.md", Path("notes.md").read_text("utf-8").replace("schroe", "schro"))
    assert "Passed" in shell("git commit -am 'Add a note'", ok=True).stdout


def test_the_recipes():
    shutil.copytree(ROOT / "samples/thesis", ".", dirs_exist_ok=True)
    shell("git init", ok=True)
    follow("recipes.md")
    assert "Mathematical Theory" in zipped_text("cv.docx")["word/document.xml"]
    assert "\\addbibresource{cited.bib}" in Path("paper.tex").read_text("utf-8")
    assert "[see @Franklin-1953; @Wilkins-1953]" in Path("paper.md").read_text("utf-8")
    assert "Knuth" not in Path("submission.bib").read_text("utf-8")


MISTAKES = r"""
@Shanon-1948 [@doi:10.1000/xyz] @Knuth-1984 [@year:2015..2020] [@author:Turing 1950]
[@{title:"deep learning"}] [@tag:nothing] [@tag:dna, p. 3] \cite{tag:dna} [@author:Shan]

::: {.bibliography query="title:"deep learning""}
:::
"""
COMMANDS = """
echo @a | refman pandoc
(mkdir empty && cd empty && refman search word)
cp sample.json library.csl.json
refman remove Knuth-1984
refman pandoc mistakes.md
echo @a | PATH= "$HOME/bin/pandoc" --filter pandoc-refman
echo @a | refman pandoc -M refman-strct
echo @a | refman pandoc -l missing.bib
echo @a | pandoc --filter pandoc-refman --citeproc --bibliography missing.bib
echo @a | refman pandoc -l refs.bib
echo @b | refman pandoc -l refs.bib
echo @a | refman pandoc -l old.bib
echo @tag:dna | pandoc --citeproc --filter pandoc-refman --bibliography library.csl.json
refman pandoc list.md --natbib -t latex
echo @Turing-1950 | refman pandoc --natbib -s -t latex
printf 'Record #1 of 1\\nTY  - BOOK\\nER  - \\n' > export.ris; refman lint export.ris
printf "TY  - BOOK\\nID  - a\\nER  - \\n" > refs.ris; refman edit a --tag x -l refs.ris
refman convert old.bib -o library.csl.json
refman search tag:dna -tag:x-ray
refman extract list.md -o cited.json --check
"""
# The Pandoc of the [pandoc] extra is always installed here, so this run hides its package.
WITHOUT_PANDOC = """
import runpy, sys
sys.modules["pypandoc"] = None
sys.argv = ["refman", "pandoc", "list.md"]
runpy.run_path({!r}, run_name="__main__")
"""


def test_each_message_on_the_troubleshooting_page_is_printed():
    shutil.copy(ROOT / "samples/library.csl.json", "sample.json")
    write("mistakes.md", MISTAKES)
    write("list.md", '@Shannon-1948\n\n::: {.bibliography scope="cited"}\n:::\n')
    write("cited.json", [])
    entry = "@book{{{},\n title = {{{},\n year = 2000\n}}\n\n"
    write("refs.bib", entry.format("a", "A}") + entry.format("b", "B") + entry.format("a", "C}"))
    write("old.bib", "@book{a,\n title = {Müller}}".encode("cp1252"))
    printed = shell(COMMANDS).stdout
    hidden = WITHOUT_PANDOC.format(str(SCRIPTS / "refman"))
    printed += run(
        sys.executable, "-c", hidden, env={"PATH": "", "REFMAN_PANDOC": ""}, ok=False
    ).stderr
    quoted = [
        line for _, _, text in read_blocks("troubleshooting.md") for line in text.splitlines()
    ]
    assert len(quoted) > 20
    lines = printed.splitlines()
    assert [shown for shown in quoted if not any(fits(shown, line) for line in lines)] == [], (
        printed
    )
