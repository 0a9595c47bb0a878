"""A defaults file gives lint what it gives Pandoc."""

import json

import pytest

from refman_core.project.configuration import texts
from refman_core.project.defaults_files import DefaultsFile
from support import PANDOC, run, write

FIELD, METADATA = "bibliography: {}.bib\n", "metadata: {{bibliography: {}.bib}}\n"


@pytest.mark.parametrize("base", [FIELD, METADATA, "csl: {}.csl\n"])
@pytest.mark.parametrize("own", [FIELD, METADATA])
def test_the_libraries_and_style_are_those_that_pandoc_takes(base, own):
    write("base.yaml", base.format("one"))
    write("d.yaml", "defaults: [base]\n" + own.format("two"))
    template = write("t.plain", "$meta-json$")
    said = run(PANDOC, "-d", "d", "--template", template, "-t", "plain", write("p.md", "x")).stdout
    theirs, ours = json.loads(said), DefaultsFile(".", "d.yaml").metadata("p.md")
    assert ours["bibliography"] == texts(theirs["bibliography"])
    assert ours.get("csl") == theirs.get("csl")


def test_it_says_what_prints_the_document_even_if_files_include_each_other():
    write("base.yaml", "defaults: [d]\ncite-method: natbib\npdf-engine: xelatex\n")
    write("d.yaml", "defaults: [base, gone]\ncite-method: biblatex\n")
    project = DefaultsFile(".", "d.yaml")
    assert project.metadata("p.md") == {"cite-method": "biblatex", "pdf-engine": "xelatex"}
    assert project.files == ["d.yaml", "base.yaml"]
