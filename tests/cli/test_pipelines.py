"""Real pre-commit and real Make, on the sample thesis."""

import json
import os
import re
import shutil
import sys
from pathlib import Path

import pytest
import yaml

from support import (
    CASES,
    ROOT,
    book,
    build,
    git,
    only_message,
    program,
    refman,
    repository,
    run,
    sources,
    write,
)


@pytest.fixture
def thesis(own_folder):
    ignored = shutil.ignore_patterns("cited.d", "thesis.html")
    shutil.copytree(ROOT / "samples/thesis", ".", dirs_exist_ok=True, ignore=ignored)


def edit(name, old, new):
    """With the edit a minute later than all else, whatever the clock's resolution."""
    for path in Path().rglob("*"):
        os.utime(path, (path.stat().st_mtime - 60,) * 2)
    text = Path(name).read_text("utf-8")
    assert old in text
    write(name, text.replace(old, new))


def make(*arguments, **options):
    said = run(program("make"), *arguments, env={"MAKEFLAGS": ""}, **options).stdout
    return re.findall(r"^refman (\w+)", said, re.M)


def test_make_rebuilds_the_document_only_for_a_cited_record(thesis):
    assert make() == ["extract", "pandoc"]
    edit("library.csl.json", "The TeXbook", "The METAFONTbook")
    assert make() == ["extract"]
    edit("library.csl.json", "Computing machinery", "Calculating machinery")
    assert make() == ["extract", "pandoc"]
    assert "Calculating" in Path("thesis.html").read_text("utf-8")
    assert make() == []
    edit("refman.yaml", "strict", "strict")
    Path("chapters/2-information.md").unlink()
    assert make() == ["extract", "pandoc"]
    Path("library.csl.json").unlink()
    edit("chapters/1-heredity.md", "Heredity", "Inheritance")
    assert make() == ["pandoc"]


def test_the_samples_workflow_passes(thesis):
    (job,) = yaml.safe_load(Path(".github/workflows/thesis.yml").read_text())["jobs"].values()
    lines = [step["run"] for step in job["steps"] if "run" in step and "pip" not in step["run"]]
    for line in lines:
        run(program("sh"), "-c", line)
    assert "Turing" in Path("thesis.html").read_text("utf-8")


def test_the_manuals_makefile_works():
    (rules,) = re.findall(r"```make\n(.*?)```", (ROOT / "docs/pipelines.md").read_text(), re.S)
    write("Makefile", rules.replace(".pdf", ".html"))
    write("library.csl.json", [book("a"), book("b", "Other")])
    write("paper.md", "@a")
    assert (make(), make()) == (["extract", "pandoc"], [])
    edit("library.csl.json", "Other", "Another")
    assert make() == ["extract"]


@pytest.mark.parametrize("name", ["my refs.json", "a#b$(c)d.json", "50%:[x]*.json"])
def test_odd_names_stay_names_in_a_depfile(name):
    write(name, [book("a")])
    write("main.tex", "\\input{part}")
    write("part.tex", "\\cite{a}")
    refman("extract", "main.tex", "-l", name, "-o", "out.json", "--depfile", "out.d")
    write("Makefile", "out.json:\n\t@echo refman ran; touch $@\ninclude out.d\n")
    assert make() == []
    for source in (name, "part.tex"):
        edit(source, "a", "a")
        assert (make(), make()) == (["ran"], [])


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["--check"], "--check needs --output"),
        (["--depfile", "x.d"], "--depfile needs --output"),
        (["-o", "x.json", "--depfile", "library.csl.json"], "never writes over"),
        (["-o", "x.json", "--depfile", "x.json"], "the same file"),
        (["-o", "a;b.json", "--depfile", "x.d"], "Make cannot name"),
        (["-o", "library.csl.json", "--overwrite"], "never writes over"),
    ],
)
def test_bad_usage(arguments, said):
    write("library.csl.json", [book("a")])
    assert said in only_message(refman("extract", write("a.md", "@a"), *arguments, ok=False))
    assert sorted(os.listdir()) == ["a.md", "library.csl.json"]


@pytest.mark.parametrize(
    "subset", ["cited.json", "cited.bib", "cited.yaml", "cited.ris", "cited.bibjson"]
)
def test_check_names_the_works_gained_lost_and_changed(subset):
    line = ["extract", write("a.md", "@a @b @c"), "-o", subset]
    write("library.csl.json", [book(key, key) for key in "abcd"])
    assert "no such file" in refman(*line, "--check", ok=False).stderr
    refman(*line)
    refman("fmt", subset)
    saved = Path(subset).read_bytes()
    assert refman(*line, "--check").stderr == ""
    write("a.md", "@b @c @d")
    edit("library.csl.json", '"title": "b"', '"title": "New"')
    result = refman(*line, "--check", ok=False)
    assert (result.returncode, "gained d; lost a; changed b;" in result.stderr) == (1, True)
    assert Path(subset).read_bytes() == saved


def test_a_subset_that_the_document_names_is_refreshed_on_request():
    write("all.json", [book("a"), book("b", "Other")])
    line = [
        "extract",
        write("a.md", "---\nbibliography: cited.json\n---\n@a"),
        "-l",
        "all.json",
        "-o",
        "cited.json",
    ]
    refman(*line)
    edit("a.md", "@a", "@b")
    assert "add --overwrite" in refman(*line, ok=False).stderr
    refman(*line, "--overwrite")
    assert [record["id"] for record in json.loads(Path("cited.json").read_bytes())] == ["b"]


def test_the_thesis_builds_the_same_from_its_subset(thesis):
    text = "\n".join(path.read_text("utf-8") for path in sorted(Path("chapters").iterdir()))
    assert (
        build(text, library="cited.json").stdout == build(text, library="library.csl.json").stdout
    )


@pytest.fixture
def hooks(thesis, tmp_path, monkeypatch, quick_pip):
    """A repository of refman, on a machine with git and Python alone."""
    repository(Path())
    folder = repository(sources(tmp_path / "refman"))
    (tmp_path / "bin").mkdir()
    for name in ("git", "bash", "basename", "dirname", "sed", "uname"):
        (tmp_path / "bin" / name).symlink_to(program(name))
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.delenv("REFMAN_PANDOC")
    monkeypatch.setenv("PRE_COMMIT_HOME", str(tmp_path / "store"))
    return folder


def verdicts(result):
    return dict(
        re.findall(
            r"^refman (\w+)\.+.*?(Passed|Failed|Skipped)$", result.stdout + result.stderr, re.M
        )
    )


@pytest.mark.slow
def test_the_hooks_fail_and_pass_under_try_repo(hooks):
    line = [sys.executable, "-m", "pre_commit", "try-repo", hooks, "--all-files"]
    shutil.copy(CASES / "messy/broken-neighbour.bib", "broken.bib")
    write("package.json", '{"name":"x"}')
    edit("chapters/1-heredity.md", "@Darwin", "@Darwn")
    git("add", ".")
    result = run(*line, ok=False)
    assert verdicts(result) == dict.fromkeys(("lint", "fmt", "citations"), "Failed")
    assert "chapters/1-heredity.md:3:1: error: @Darwn-1859" in result.stdout
    git("rm", "-f", "broken.bib")
    edit("chapters/1-heredity.md", "@Darwn", "@Darwin")
    assert verdicts(run(*line)) == dict.fromkeys(("lint", "fmt", "citations"), "Passed")
    assert Path("package.json").read_text() == '{"name":"x"}'


def test_the_samples_hooks_stop_a_commit_that_changes_only_the_library(hooks):
    edit(".pre-commit-config.yaml", "REFMAN_GIT_URL", str(hooks))
    run(sys.executable, "-m", "pre_commit", "install")
    git("commit", "-am", "Hooks")
    edit("library.csl.json", "Shannon-1948", "Shannon-48")
    result = git("commit", "-am", "Rename", ok=False)
    assert verdicts(result) == {"fmt": "Passed", "lint": "Passed", "citations": "Failed"}
