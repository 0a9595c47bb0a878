"""On Linux, the bare filter reads the command line of the Pandoc that runs it."""

import shlex
import sys
from pathlib import Path

import pytest

from support import PANDOC, build, plain, program, run, subsets, write

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")

BIB = "@book{a, author={Smith, Al}, title={Rivers}, year=2020}\n@book{b, title={Lakes}, year=2021}"


@pytest.mark.no_shortcuts
@pytest.mark.parametrize("options", [["--res", "figures"], ["-d", "figures/d"]], ids=" ".join)
def test_it_follows_the_resource_path(options):
    write("l.bib", BIB)
    write("figures/l.bib", BIB.replace("Smith", "Roe"))
    write("figures/d.yaml", "resource-path: ['${.}']")
    result = build("[@author:Roe]", *options, library="l.bib")
    assert (result.stdout, result.stderr) == (plain("[@a]", *options, library="l.bib").stdout, "")


def test_a_library_setting_is_not_mistaken_for_a_file_on_the_resource_path():
    write("figures/l.bib", BIB.replace("Smith", "Wrong"))
    options = {"library": None, "to": "commonmark", "env": {"REFMAN_LIBRARY": write("l.bib", BIB)}}
    assert "Smith" in build("[@a]", "--resource-path=figures", **options).stdout


def test_it_does_not_let_pandoc_write_over_the_library():
    result = build("[@a]", "-o", "l.bib", library=write("l.bib", BIB), ok=False)
    assert "l.bib" in result.stderr
    assert Path("l.bib").read_text("utf-8") == BIB


def test_latex_gets_the_subset_when_only_citeproc_follows():
    options = {"library": write("l.bib", BIB), "to": "latex"}
    assert build("[@a]", "-s", **options).stdout == plain("[@a]", "-s", **options).stdout
    (subset,) = subsets()
    assert "Lakes" not in subset.read_text("utf-8")


@pytest.mark.parametrize(
    "options",
    [
        "--bibla",
        "-d natbib",
        "-V natbib",
        "-M biblatex",
        "--template=own.latex",
        "--data-dir=data",
        "-L more.lua",
        "-d <(echo 'cite-method: natbib')",
    ],
)
def test_latex_keeps_the_library_when_more_than_citeproc_may_use_it(options):
    write("l.bib", BIB)
    write("natbib.yaml", "cite-method: natbib")
    write("own.latex", "$bibliography$")
    write("data/templates/default.latex", "$bibliography$")
    write("more.lua", "function Para() return pandoc.read('[@a; @b]').blocks end")

    def latex(first):
        line = f"{shlex.quote(PANDOC)} {first} {options} -C -s -t latex --bibliography=l.bib"
        return run(program("bash"), "-c", line, stdin="[@a]", ok=None).stdout

    assert latex("-F pandoc-refman") == latex("")
    assert not subsets()


def test_a_library_that_is_a_pipe_is_read_once():
    write("l.bib", BIB)
    line = f"{shlex.quote(PANDOC)} -F pandoc-refman -C -t commonmark --bibliography <(cat l.bib)"
    assert "Smith" in run(program("bash"), "-c", line, stdin="[@a]").stdout
