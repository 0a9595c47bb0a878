import os
import re
from pathlib import Path

import pytest

from support import (
    CASES,
    FILTER,
    LIBRARY,
    SCRIPTS,
    only_message,
    plain,
    refman,
    run,
    subsets,
    write,
)


def wrapped(*arguments, text="[@alder20]", **options):
    return refman("pandoc", "--wrap=none", *arguments, stdin=text, **options)


@pytest.mark.parametrize(
    "arguments",
    [
        [],
        ["--citeproc"],
        ["-C"],
        FILTER,
        ["-C", *FILTER],
        [*FILTER, "--citep"],
        ["--pdf-engine-opt", "-dvi"],
    ],
    ids=" ".join,
)
def test_the_filter_runs_once_and_citeproc_after_it(arguments):
    result = wrapped("-l", LIBRARY, *arguments)
    assert (result.stdout, result.stderr) == (plain("[@Alder-2020]").stdout, "")


@pytest.mark.parametrize(
    "arguments", [["--resource-path", "x:refs"], ["--resource-path=refs", "--res=x"]]
)
def test_the_library_is_found_on_the_resource_path(arguments):
    write("refs/l.json", LIBRARY.read_bytes())
    result = wrapped("--bibliography=l.json", *arguments)
    assert (result.stdout, result.stderr) == (plain("[@Alder-2020]").stdout, "")


@pytest.mark.parametrize(
    "more", ["", "citeproc: true", "filters: [pandoc-refman, citeproc]", "defaults: ${.}/base.yaml"]
)
def test_defaults_files(more):
    write("conf/refs/l.json", LIBRARY.read_bytes())
    write("conf/base.yaml", "citeproc: true")
    write("conf/mine.yaml", f"bibliography: l.json\nresource-path: ['${{.}}/refs']\n{more}")
    result = wrapped("-d", "conf/mine")
    assert (result.stdout, result.stderr) == (plain("[@Alder-2020]").stdout, "")


@pytest.mark.parametrize("to", ["markdown", "latex", "json", "jats"])
def test_knowing_that_citeproc_follows_it_uses_the_subset_and_prints_no_cache_path(to):
    library = CASES / "library.bib"
    result = wrapped("-l", library, "-s", "-t", to, text="[@Foehre-1939]")
    assert result.stdout == plain("[@Foehre-1939]", "-s", library=library, to=to).stdout
    assert len(subsets()) == 1


@pytest.mark.parametrize(
    ("method", "sign"), [("--natbib", "@phdthesis{Ivy"), ("--biblatex", "@thesis{Ivy")]
)
def test_natbib_and_biblatex_get_their_format(method, sign):
    result = wrapped("-l", LIBRARY, method, "-s", "-t", "latex", text="[@author:Ivy]")
    path = re.search(r"refman-cited/\w+", result.stdout)[0] + ".bib"
    assert sign in Path(path).read_text("utf-8")
    assert path in only_message(result)


def test_a_bibtex_library_stays_as_written_for_natbib():
    options = ["--natbib", "-s", f"--bibliography={CASES / 'library.bib'}"]
    expected = plain("[@Alder-2020]", *options, library=None, to="latex", citeproc=False)
    assert wrapped(*options, "-t", "latex").stdout == expected.stdout


def test_it_needs_neither_program_on_the_path():
    result = run(
        SCRIPTS / "refman", "pandoc", "-l", LIBRARY, stdin="[@alder20]", env={"PATH": os.devnull}
    )
    assert "ref-Alder-2020" in result.stdout


def test_failures_pass_through():
    assert (
        wrapped("--no-such-option", ok=False).returncode
        == plain("", "--no-such-option", ok=False).returncode
    )
    assert "gone.bib: error: no such file" in only_message(wrapped("-l", "gone.bib", ok=False))
    assert "REFMAN_PANDOC is gone" in only_message(wrapped(env={"REFMAN_PANDOC": "gone"}, ok=False))
