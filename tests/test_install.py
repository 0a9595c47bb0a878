"""Installed outside the checkout, from a wheel and from a git URL, the programs run."""

import shutil
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from support import LIBRARY, PANDOC, ROOT, plain, program, run, write


def sources(folder):
    """A copy of the project, so that nothing is built inside the checkout."""
    ignored = shutil.ignore_patterns(".*", "build", "__pycache__", "tests")
    return shutil.copytree(ROOT, folder, ignore=ignored)


def wheel(folder):
    run(
        sys.executable,
        "-m",
        "build",
        "--no-isolation",
        "--outdir",
        folder / "dist",
        sources(folder / "s"),
    )
    return next((folder / "dist").glob("*.whl"))


def git_url(folder):
    git = [
        program("git"),
        "-C",
        sources(folder / "s"),
        "-c",
        "user.name=t",
        "-c",
        "user.email=t@example.org",
    ]
    for line in (["init"], ["add", "."], ["commit", "-m", "All"]):
        run(*git, *line)
    return f"git+{(folder / 's').as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_the_installed_programs_run(source, tmp_path):
    home = tmp_path / "venv"
    venv.create(home, with_pip=True)
    scripts = Path(sysconfig.get_path("scripts", "venv", {"base": home}))
    run(scripts / "python", "-m", "pip", "install", "--quiet", source(tmp_path))
    write("refman.yaml", "strict: true")  # read against a shipped schema
    expected = plain("[@Alder-2020]").stdout
    line = ["--wrap=none", f"--bibliography={LIBRARY}"]
    assert (
        run(
            PANDOC, "--filter", scripts / "pandoc-refman", "--citeproc", *line, stdin="[@alder20]"
        ).stdout
        == expected
    )
    assert run(scripts / "refman", "pandoc", *line, stdin="[@alder20]").stdout == expected
    found = run(
        scripts / "refman", "search", "-l", write("l.bib", r"@book{a, title={\emph{T}}}"), "t"
    )
    assert "<i>T</i>" in found.stdout
