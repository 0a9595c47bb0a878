"""The examples in the README and the manual run as typed."""

import doctest
import re
import shutil

import pytest

import pandoc_refman
import refman_core
from refman_core import formats
from support import PANDOC, ROOT, program, run, write

README = (ROOT / "README.md").read_text("utf-8")


def blocks(text, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.M | re.S)


@pytest.fixture(autouse=True)
def samples(own_folder):
    shutil.copytree(ROOT / "samples", "samples")


@pytest.mark.parametrize("command", ["pandoc", "refman"])
def test_the_first_screen(command):
    write("paper.md", blocks(README, "markdown")[0])
    lines = dict(line.split(maxsplit=1) for line in blocks(README, "sh")[0].splitlines())
    result = run(PANDOC if command == "pandoc" else command, *lines[command].split())
    # Older versions of Pandoc's default style name up to three authors.
    printed = " ".join(result.stdout.split()).replace(
        "Wilkins, Stokes, and Wilson", "Wilkins et al."
    )
    assert printed.startswith(" ".join(blocks(README, "text")[0].split()))


@pytest.mark.parametrize("page", ["README.md", "docs/search.md", "docs/lists.md", "docs/forms.md"])
def test_commands_on_the_samples(page):
    lines = re.findall(r"^refman .*samples/.*", (ROOT / page).read_text("utf-8"), re.M)
    assert len(lines) >= 2
    write("paper.md", blocks(README, "markdown")[0])
    for line in lines:
        assert "warning" not in run(program("sh"), "-c", line).stderr


def test_the_python_examples():
    page = (ROOT / "docs/python.md").read_text("utf-8")
    session = "\n".join(blocks(page, "pycon"))
    test = doctest.DocTestParser().get_doctest(session, {}, "python.md", None, 0)
    failed, tried = doctest.DocTestRunner().run(test)
    assert (failed, tried > 10) == (0, True)
    assert [name for name in refman_core.__all__ if f"## `{name}`" not in page] == []
    assert [name for name in pandoc_refman.__all__ if f"pandoc_refman.{name}" not in page] == []


def test_each_format_has_its_row():
    rows = re.findall(r"^\| `(\S+)` \| `\.", (ROOT / "docs/formats.md").read_text("utf-8"), re.M)
    assert sorted(rows) == sorted(formats.NAMES)


def test_each_hook_runs_for_each_formats_files():
    patterns = re.findall("files: '(.*)'", (ROOT / ".pre-commit-hooks.yaml").read_text("utf-8"))
    assert len(patterns) == 3
    assert [e for e in formats.EXTENSIONS for p in patterns if not re.search(p, f"l{e}")] == []
