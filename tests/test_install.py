"""Installed outside the checkout, from a wheel and from a git URL, the programs run."""

import os
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from support import LIBRARY, PANDOC, plain, repository, run, sources, write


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
    return f"git+{repository(sources(folder / 's')).as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_the_installed_programs_run(source, tmp_path, monkeypatch, quick_pip):
    monkeypatch.delenv("PYTHONPATH", raising=False)  # or the checkout would stand in for the wheel
    home = tmp_path / "venv"
    venv.create(home, symlinks=os.name == "posix")
    scripts = Path(sysconfig.get_path("scripts", "venv", {"base": home}))
    run(sys.executable, "-m", "pip", "--python", home, "install", "--quiet", source(tmp_path))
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
    linted = run(
        scripts / "refman",
        "lint",
        write("l.json", [{"id": "a", "type": "bok", "title": "T"}]),
        ok=False,
    )
    assert "did you mean book?" in linted.stdout
