"""refman among an author's own panflute actions, and which elements it converts."""

import json
import re

import panflute as pf
import pytest

import pandoc_refman
from support import CASES, LIBRARY, PANDOC, ROOT, build, messages, plain, refman, run, write

pytestmark = pytest.mark.usefixtures("quick_python")

SAMPLES = ROOT / "samples"
OWN = ("--filter", SAMPLES / "panflute/own_filter.py")


def both(*arguments, **options):
    return [
        run(PANDOC, "--filter", each, "--citeproc", *arguments, **options)
        for each in ("pandoc-refman", OWN[1])
    ]


@pytest.mark.parametrize("to", ["html", "latex"])
@pytest.mark.parametrize("name", ["paper", "lists/cv", "lists/thesis", "lists/reading-list"])
def test_the_sample_gives_what_the_filter_gives(name, to):
    library = [f"--bibliography={SAMPLES / 'library.csl.json'}"] * (name == "paper")
    line = [SAMPLES / f"{name}.md", f"--resource-path={SAMPLES / 'lists'}", *library, "-t", to]
    theirs, own = both(*line)
    assert "19" in theirs.stdout
    assert own.stdout == theirs.stdout
    assert messages(own) == messages(theirs)


@pytest.mark.parametrize("more", [[], ["-M", "refman-strict=false"]])
def test_problems_are_the_same_and_are_said_once(more):
    text = "[@alder20; @Nobody-1999] and @author:Birch"
    theirs, own = both(f"--bibliography={LIBRARY}", *more, stdin=text, ok=None)
    assert messages(theirs)
    assert (own.returncode, own.stdout) == (theirs.returncode, theirs.stdout)
    assert messages(own) == messages(theirs)


def test_an_earlier_action_decides_what_is_cited_and_a_later_one_sees_real_keys():
    text = "@author:Birch and [@alder20]\n\n::: draft\n[@Nobody-1999]\n:::"
    template = write("count.html", "$works-cited$")
    result = plain(text, *OWN, f"--template={template}", "-M", "title=T")
    assert (result.stdout.strip(), result.stderr) == ("2", "")


def test_twice_in_one_build_the_output_names_the_authors_library():
    line = ["-l", LIBRARY, "-s", "-t", "markdown"]
    once = refman("pandoc", *line, stdin="[@alder20]").stdout
    twice = refman("pandoc", *OWN, *line, stdin="[@alder20]").stdout
    assert re.sub("works-cited: .*\n", "", twice) == once


def test_a_citation_that_a_later_action_adds_is_resolved_and_other_blocks_stay():
    heading = pf.Header(pf.Str("Kept"))
    doc = pf.Doc(heading, pf.Para(pf.Str("CITE")), metadata={"bibliography": str(LIBRARY)})

    def cite(element, doc):
        if element == pf.Str("CITE"):
            return pf.Cite(citations=[pf.Citation("alder20")])
        return None

    steps = pandoc_refman.prepare, pandoc_refman.finalize
    doc = pf.run_filters([pandoc_refman.action, cite], *steps, doc=doc)
    assert doc.content[0] is heading
    assert doc.content[1].content[0].citations[0].id == "Alder-2020"


def test_what_panflute_would_refuse_or_merge_passes_through_a_changed_citation():
    around = "[`#x`{=typst} [see]{a=1 a=2} @%s, p. 3]"
    line = {"to": "json", "citeproc": False, "library": CASES / "library.csl.json"}
    got, wanted = build(around % "alder20", **line), plain(around % "Alder-2020", **line)
    cites = [json.loads(each.stdout)["blocks"][0]["c"][0] for each in (got, wanted)]
    assert cites[0]["c"][0] == cites[1]["c"][0]
