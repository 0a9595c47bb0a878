"""The attributes that Quarto prints, and what prints each output of a Markdown document."""

import re
import shutil
from pathlib import Path

import pytest

from refman_core.project.settings import Settings
from refman_documents import languages
from refman_documents.extract import read_documents
from refman_documents.languages.language import Source
from refman_documents.rename import rename_citations
from refman_documents.workspace import Workspace, skim
from support import ROOT, found, program, run, write

# Quarto prints each citation whose key starts with "yes", and no other.
PAGE = """---
bibliography: l.json
---

::: {.callout-tip title="What \\"they\\" say [@yes1, p. 3]"}
Text
:::

::: {#tbl-a
  tbl-cap='After @yes2'}
| a |
|---|
| b |
:::

> ::: {#thm-a name="@yes3" title="@no1"}
> Text
> :::

::: {.other title="@no2" fig-cap="@no3"}
Text
:::

```{#lst-a .python lst-cap="From @yes4" other="@no4"}
@no5
```

```{.python .cell-code code-fold="true" code-summary="As in @yes5"}
x
```

```{=html}
<table><tr><td><span data-qmd="See @yes6"></span></td><td>@no6</td></tr></table>
```

````markdown
::: {.callout-tip title="@no7"}
:::
````

<!--
::: {.callout-tip title="@no8"}
:::
-->
"""
KEYS = re.findall(r"@(\w+)", PAGE)
PRINTED = [key for key in KEYS if key.startswith("yes")]


def test_a_render_with_the_extension_lists_the_works_that_attributes_cite():
    write("l.json", [{"id": key, "type": "book", "title": key} for key in KEYS])
    shutil.copytree(ROOT / "_extensions", "_extensions")
    write("a.qmd", PAGE.replace("---\n", "---\nfilters: [refman]\n", 1))
    run(program("quarto"), "render", "a.qmd", "--to=html")
    assert sorted(re.findall(r'id="ref-(\w+)', Path("a.html").read_text())) == PRINTED


def test_a_dashboard_s_card_may_cite_in_its_title():
    write("l.json", [{"id": "a", "type": "book", "title": "A"}])
    shutil.copytree(ROOT / "_extensions", "_extensions")
    metadata = "format: dashboard\nbibliography: l.json\nfilters: [refman]"
    write("a.qmd", f'---\n{metadata}\n---\n::: {{.card title="See @a"}}\nText\n:::\n')
    assert [each.key for each in read_documents(["a.qmd"], [], None, True).records] == ["a"]
    run(program("quarto"), "render", "a.qmd")
    assert 'id="ref-a"' in Path("a.html").read_text()


def test_lint_and_rename_see_the_attributes_that_are_printed():
    write("l.json", [{"id": "other", "type": "book", "title": "Other"}])
    findings = [each for each in found(write("a.qmd", PAGE)) if each.rule == "unknown-key"]
    lines = PAGE.splitlines()
    assert [lines[f.line - 1][f.column :][:4] for f in findings] == PRINTED
    write("a.qmd", text := re.sub(r"yes\d", "old", PAGE))
    renamed = rename_citations(Source("a.qmd"), "old", "newer", Workspace(Settings()).loader)
    assert renamed.new.decode() == text.replace("@old", "@newer")


def test_the_cursor_finds_the_key_in_an_attribute():
    language = languages.of(source := Source("a.qmd"))
    for key in PRINTED:
        token = language.find_cited(PAGE, PAGE.index(key) + 1, language.syntax_of(source))
        assert PAGE[token.start : token.end] == key


def test_a_missing_include_fails_a_strict_extract():
    write("l.json", [{"id": "a", "type": "book", "title": "A"}])
    write("a.qmd", "---\nbibliography: l.json\n---\n[@a]\n\n{{< include _gone.qmd >}}\n")
    (problem,) = read_documents(["a.qmd"], [], None, True).problems
    assert problem.severity == "error"
    assert "_gone.qmd" in problem.message


@pytest.mark.parametrize(
    ("name", "metadata", "other", "printers"),
    [
        ("a.md", "csl: apa.csl", {}, "pandoc apa.csl None"),
        (
            "a.md",
            "biblio-style: apa",
            {
                "d.yaml": "input-files: [a.md]\nbibliography: l.bib\n"
                "cite-method: biblatex\npdf-engine: xelatex"
            },
            "biber apa xelatex",
        ),
        ("a.qmd", "cite-method: natbib", {}, "pandoc None None"),
        (
            "a.qmd",
            "csl: a.csl\nformat: {html: default, pdf: {cite-method: natbib}, typst: default}",
            {},
            "pandoc a.csl None, bibtex plainnat lualatex, typst a.csl None",
        ),
        ("a.qmd", "format: {typst: {citeproc: true}}", {}, "pandoc None None"),
        ("a.qmd", "format: typst\nbibliographystyle: apa", {}, "typst apa None"),
        ("a.qmd", "format: acm-pdf\npdf-engine: xelatex", {}, "pandoc None xelatex"),
        (
            "a.qmd",
            "biblatexoptions: [backend=bibtex, style=ieee]",
            {"_quarto.yml": "format: {pdf: {cite-method: biblatex, pdf-engine: pdflatex}}"},
            "bibtex ieee pdflatex",
        ),
        ("a.Rmd", "output: pdf_document", {}, "pandoc None pdflatex"),
        (
            "a.Rmd",
            "output: {word_document: {pandoc_args: [--csl, b.csl]}}",
            {},
            "pandoc b.csl None",
        ),
        (
            "index.Rmd",
            "site: bookdown::bookdown_site\nbiblio-style: apalike",
            {
                "_output.yml": "bookdown::gitbook: default\n"
                "bookdown::pdf_book: {citation_package: natbib, latex_engine: xelatex}"
            },
            "pandoc None None, bibtex apalike xelatex",
        ),
    ],
)
def test_each_output_has_its_printer(name, metadata, other, printers):
    for path, text in (other | {name: f"---\n{metadata}\n---\n"}).items():
        write(path, text)
    source = Workspace(Settings()).finder.place(name, True)
    placed = skim(Settings(), [source]).place(source)
    assert ", ".join(" ".join(map(str, each)) for each in placed.printers) == printers
