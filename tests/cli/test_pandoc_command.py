import os
import re
from pathlib import Path

import pytest

from support import (
    CASES,
    FILTER,
    LIBRARY,
    PANDOC,
    SCRIPTS,
    only_message,
    plain,
    program,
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


BIB = "@book{a, author={Smith, Al}, title={Rivers}, year=2020}\n@book{b, title={Lakes}, year=2021}"


def in_bash(line, **options):
    return run(program("bash"), "-c", line, **options)


@pytest.mark.parametrize("line", [["--bibliography=gone.bib"], ["-o"], ["-v"], ["-D", "latex"]])
def test_pandoc_has_the_last_word(line):
    ours = refman("pandoc", *line, stdin="[@tag:x]", ok=None)
    own = run(PANDOC, "--citeproc", *line, stdin="[@tag:x]", ok=None)
    assert (ours.returncode, ours.stdout, ours.stderr) == (own.returncode, own.stdout, own.stderr)


def test_a_filter_after_the_authors_own_refman_sees_resolved_keys():
    write("key.lua", "function Cite(c) return pandoc.Str(c.citations[1].id) end")
    assert wrapped("-l", LIBRARY, *FILTER, "-L", "key.lua").stdout == "<p>Alder-2020</p>\n"
    assert wrapped("-l", LIBRARY, "-L", "key.lua").stdout == "<p>alder20</p>\n"


def test_the_authors_own_refman_is_moved_before_citeproc_in_a_defaults_file():
    write("d.yaml", "citeproc: true\nfilters: [pandoc-refman]")
    assert wrapped("-l", LIBRARY, "-d", "d").stdout == plain("[@Alder-2020]").stdout


def test_dashes_may_come_first():
    write("-C", "---\nbibliography: l.bib\n---\n[@a]")
    write("l.bib", BIB)
    assert "Smith 2020" in refman("pandoc", "--", "-C").stdout


def test_a_library_and_a_style_may_be_pipes():
    write("l.bib", BIB)
    write("own.csl", run(PANDOC, "--print-default-data-file=default.csl").stdout)
    write("p.md", "[@a]\n\n::: {.bibliography query=id:b}\n:::")
    expected = refman("pandoc", "p.md", "-l", "l.bib", "--csl=own.csl").stdout
    assert "Lakes" in expected
    line = "mkfifo s.csl; cat own.csl >s.csl & refman pandoc p.md -l <(cat l.bib) --csl s.csl"
    assert in_bash(line).stdout == expected


def test_refmans_own_files_are_not_taken_from_the_resource_path():
    write("l.bib", BIB)
    write("figures/cited.bib", BIB.replace("Smith", "Wrong"))
    line = ["-l", "l.bib", "--resource-path=figures", "-M", "refman-output=cited.bib"]
    assert "Smith 2020" in wrapped(*line, text="[@a]").stdout
    assert "Smith" in Path("cited.bib").read_text("utf-8")


def test_accented_folders_in_the_c_locale():
    write("josé/l.bib", BIB)
    write("josé/d.yaml", "citeproc: true\ntemplate: ${.}/t.html\nresource-path: ['${.}']")
    write("josé/t.html", "own $body$")
    write("refman.yaml", "output: josé/cited.bib")
    folder = os.path.abspath("josé")
    env = {"LC_ALL": "C", "TMPDIR": folder, "REFMAN_CACHE_DIR": folder}
    text = "[@a]\n\n::: {.bibliography query=id:b}\n:::"
    page = wrapped("-l", "l.bib", "-d", "josé/d.yaml", text=text, env=env).stdout
    assert re.match("own .*Smith 2020.*Lakes", page, re.S)


@pytest.mark.parametrize(
    "options", ["--template=data/templates/default.html5", "-s --data-dir=data"]
)
def test_an_own_html_template_prints_the_library_as_it_was_named(options):
    write("data/templates/default.html5", "$bibliography$ $refman_saved_bibliography$")
    line = ["-l", write("l.bib", "@book{a, title={Rivers}}"), *options.split()]
    assert refman("pandoc", *line, stdin="[@a]").stdout.strip() == "l.bib"
