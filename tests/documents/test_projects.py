"""What lint, extract and rename find in each kind of project."""

import json
import os
from pathlib import Path

import pytest

from refman_documents.lint.run import Job, lint
from support import book, found, refman, write


def bib(*keys):
    entry = "@book{{{0}, author={{Roe, R.}}, title={{On {0}}}, publisher={{F}}, year={{2000}}}}\n"
    return "".join(map(entry.format, keys))


def unknown(*paths, **options):
    findings = found(*paths, only="documents", **options)
    return [f"{Path(f.path).as_posix()}:{f.line}:{f.key}" for f in findings]


def notes(*paths):
    return [p.message for p in lint(Job(paths, only="documents")).problems if p.severity == "note"]


def extracted(*arguments):
    return [
        item["id"] for item in json.loads(refman("extract", "--to=csl-json", *arguments).stdout)
    ]


def notebook(*cells):
    cells = [{"cell_type": kind, "source": text.splitlines(True)} for kind, text in cells]
    return {"cells": cells, "metadata": {}, "nbformat": 4}


def test_quarto_joins_the_libraries_of_project_profile_folder_and_page(monkeypatch):
    write("_quarto.yml", "project: {type: website}\nbibliography: a.bib\nmetadata-files: [m.yml]\n")
    write("m.yml", "bibliography: e.bib\n")
    write("_quarto-long.yml", "bibliography: b.bib\n")
    write("posts/_metadata.yml", "bibliography: c.bib\n")
    for path in ("a", "b", "posts/c", "posts/one/d", "e"):
        write(f"{path}.bib", bib(path[-1]))
    write("posts/one/index.qmd", "---\nbibliography: d.bib\n---\n[@a; @b; @c; @d; @e]\n")
    write("index.qmd", "[@a; @c]\n")
    assert unknown() == ["index.qmd:1:c"]
    monkeypatch.setenv("QUARTO_PROFILE", "short")
    monkeypatch.chdir("posts/one")
    assert unknown("index.qmd") == ["index.qmd:4:b"]


@pytest.mark.parametrize(
    ("config", "checked"),
    [
        ("project: {type: website}", ["a.qmd", "in/b.md", "in/c.qmd"]),
        ("project: {render: ['*.qmd', '!a.qmd']}", ["in/c.qmd"]),
        ("project: {render: [in/]}", ["in/b.md", "in/c.qmd"]),
        ("project: {render: ['!in/']}", ["a.qmd"]),
        ("book: {chapters: [{part: a.qmd, chapters: [{href: _d.qmd}]}]}", ["_d.qmd", "a.qmd"]),
        ("book: {chapters: [a.qmd], appendices: [in/c.qmd]}", ["a.qmd", "in/c.qmd"]),
        ("project: {output-dir: in}", ["a.qmd"]),
    ],
)
def test_quarto_checks_the_files_that_it_renders(config, checked):
    write("_quarto.yml", f"{config}\nbibliography: l.bib\n")
    write("l.bib", bib("a"))
    for name in ("a.qmd", "in/b.md", "in/c.qmd", "_d.qmd", "_site/e.md", "README.md"):
        write(name, "[@gone]\n")
    assert unknown() == [f"{name}:1:gone" for name in checked]


def test_an_included_file_is_checked_once_with_the_library_of_its_page(monkeypatch):
    write("_quarto.yml", "project: {type: website}\n")
    write("in/l.bib", bib("a", "b"))
    text = "{{< include /_parts/x.qmd >}}\n\n```markdown\n{{< include _shown.qmd >}}\n```\n"
    for name in ("in/one.qmd", "in/two.qmd"):
        write(name, f"---\nbibliography: l.bib\n---\n{text}")
    write("_parts/x.qmd", "[@a]\n\n{{< include y.qmd >}}\n")
    write("_parts/y.qmd", "\n[@gone] {{< video https://example.org/@name >}}\n")
    write("in/_shown.qmd", "[@shown]\n")
    for paths in ((), ("in/one.qmd",), ("_parts/y.qmd",), ("_parts",)):
        assert unknown(*paths) == ["_parts/y.qmd:2:gone"]
    assert extracted("in/one.qmd") == ["a"]
    monkeypatch.chdir("_parts")
    assert unknown() == ["y.qmd:2:gone"]


@pytest.mark.parametrize(
    "chunk",
    [
        '```{r}\n#| fig-cap: "After @gone."\nx@slot\n```',
        "```{r}\n#| fig-subcap: [One, 'Two, [@gone]']\n```",
        "```{ojs}\n//| tbl-cap: After @gone\n```",
        "```{mermaid}\n%%| fig-cap: After @gone\n```",
        '\n```{r a, fig.cap = "A \\"b\\", `c` [@gone]", echo = x@y}\n```',
        "\n```{r, fig.cap=c('One', 'Two [@gone]')}\n```",
        "```{theorem, name='@x'}\nAfter @gone.\n```",
        "- Item\n  ```{r, fig.cap='[@gone]'}\n  @code\n\n  @code\n  ```",
        '\n[@gone]\n\n````markdown\n```{r}\n#| fig-cap: "@shown"\n```\n````',
        '\n[@gone]\n\n```{{r}}\n#| fig-cap: "@shown"\n```',
    ],
)
@pytest.mark.parametrize("name", ["p.qmd", "p.Rmd"])
def test_a_caption_is_text_and_code_is_not(name, chunk):
    write("library.csl.json", [book("a")])
    write(name, f"{chunk}\n\n[@a]\n")
    assert unknown() == [f"{name}:2:gone"]


def test_a_notebook_is_checked_and_renamed_in_its_own_text():
    write("_quarto.yml", "bibliography: l.bib\nnocite: '@b, @lost'\ntitle: By @somebody\n")
    write("l.bib", bib("a", "b", "c"))
    cells = ("markdown", "See\n@a and [@gone]."), ("code", "#| fig-cap: After @a\n@a\ndef f(): 0")
    before = Path(write("n.ipynb", notebook(*cells))).read_text()
    line = before[: before.index("@gone")].count("\n") + 1
    assert unknown() == ["_quarto.yml:2:lost", f"n.ipynb:{line}:gone"]
    assert extracted("n.ipynb") == ["a", "b"]
    refman("rename", "a", "Roe-2000", ".")
    assert Path("n.ipynb").read_text() == before.replace("@a", "@Roe-2000", 2)


def test_a_page_without_citeproc_has_no_unknown_keys():
    write("_quarto.yml", "bibliography: l.bib\nformat: html\n")
    write("l.bib", bib("a"))
    write("news/_metadata.yml", "format: {html: {citeproc: false}}\n")
    write("news/one.qmd", "Thanks to @somebody.\n")
    write("news/two.qmd", "---\nformat: docx\n---\n@gone, @fig-2020\n")
    assert unknown() == ["news/two.qmd:4:gone"]


def test_the_setting_ranks_above_the_project_and_lint_says_so():
    write("_quarto.yml", "bibliography: a.bib\n")
    write("refman.yaml", "library: b.bib\n")
    write("a.bib", bib("a"))
    write("b.bib", bib("b"))
    write("p.qmd", "[@a; @b]\n")
    assert unknown() == ["p.qmd:1:a"]
    assert "a build reads a.bib" in notes()[0]
    assert unknown(libraries=["a.bib"]) == ["p.qmd:1:b"]


def test_a_project_s_faults_are_reported_once():
    write("_quarto.yml", "bibliography: lost.bib\n")
    write("a.qmd", "[@a]\n")
    write("b.qmd", "[@a]\n")
    assert [(p.file, p.rule) for p in lint(Job(())).problems] == [("_quarto.yml", "unreadable")]
    write("_quarto.yml", "a: b\nbibliography: [\n")
    problems = lint(Job((), only="documents")).problems
    assert [(p.file, p.rule) for p in problems] == [("_quarto.yml", "syntax")]


def test_bookdown_has_children_and_a_library_that_it_writes():
    code = '```{r}\nlibrary(dplyr)\nknitr::write_bib(c(.packages(), "knitr"), "p.bib")\n```\n'
    write("index.Rmd", f"---\nsite: bookdown::site\nbibliography: [l.bib, p.bib]\n---\n{code}")
    write("l.bib", bib("a"))
    write("01.Rmd", "[@R-x; @knitr2015; @dplyr2019a; @roe2015]\n\n```{r child='in/c.Rmd'}\n```\n")
    write("in/c.Rmd", "[@a; @gone]\n")
    for name in ("_draft.Rmd", "_main.Rmd", "in/other.Rmd"):
        write(name, "[@unbuilt]\n")
    assert unknown() == ["01.Rmd:1:roe2015", "in/c.Rmd:1:gone"]
    assert len(notes()) == 1
    write("p.bib", bib("R-x"))
    refman("edit", "a", "--tag", "mine")
    assert "mine" in Path("l.bib").read_text()


@pytest.mark.parametrize(
    "assignment",
    [
        "bibtex_bibfiles = ['refs/l.bib']",
        "name = 'refs/l.bib'\nbibtex_bibfiles: list = []\nbibtex_bibfiles += [name]",
        "bibtex_bibfiles = [os.path.join(HERE, 'refs', 'l.bib')]",
        "bibtex_bibfiles = glob('refs/*.bib')",
    ],
)
def test_sphinx_s_settings_are_read_and_not_run(assignment):
    write("docs/conf.py", f"open('ran', 'w')\n{assignment}\nexclude_patterns = ['old/*']\n")
    write("docs/refs/l.bib", bib("a"))
    write("docs/other.bib", bib("gone"))
    text = (
        ":cite:t:`x-a,\n{see}gone{p. 1}` ``:cite:`code```::\n\n  :cite:`code`\n\n.. :cite:`note`\n"
    )
    write("docs/index.rst", f"{text}\n.. bibliography::\n   :keyprefix: x-\n")
    write("docs/old/page.rst", ":cite:`old`\n")
    assert unknown() == ["docs/index.rst:2:gone"]
    assert not list(Path().rglob("ran"))


def test_myst_has_text_in_directives_and_none_in_code():
    write("_config.yml", "bibtex_bibfiles: [l.bib]\n")
    write("l.bib", bib("a", "b"))
    hidden = "``{cite}`x` `` @x\n% {cite}`x`\n```{code-cell}\n{cite}`x`\n```\n"
    write("p.md", "````{note}\n{footcite}`a,gone`\n```md\n{cite}`x`\n```\n````\n" + hidden)
    assert unknown() == ["p.md:2:gone"]
    refman("rename", "a", "Roe-2000", ".")
    assert "{footcite}`Roe-2000,gone`" in Path("p.md").read_text()
    assert extracted(".") == ["Roe-2000"]


def test_mystmd_takes_at_signs_for_keys_labels_and_dois():
    write("myst.yml", "version: 1\nproject: {title: T}\n")
    write("refs/l.bib", bib("a"))
    write("one.md", "(intro)=\n# One\n")
    write("two.md", "[@a; @gone] @intro @10.5555/x me@example.org {cite:p}`lost`\n")
    assert unknown("two.md") == ["two.md:1:gone", "two.md:1:lost"]


def latex(body, preamble="", end="\\bibliography{l}"):
    write("l.bib", bib("a", "Bee"))
    text = f"\\documentclass{{book}}{preamble}\\begin{{document}}\\input{{in/one}}{end}\n"
    write("main.tex", text + "\\end{document}\n")
    write("in/one.tex", f"\\cite{{a}}\n{body}\n")


@pytest.mark.parametrize(
    ("preamble", "use"),
    [
        ("", r"\url{a%20b} \textcites(x)[1]{a}[2]{gone}"),
        ("", r"\citeA<see>[p.~1]{gone} \verb|\cite{x}|"),
        ("", r"\textcquote[3]{gone}{words}"),
        (r"\newcommand{\see}[2][cf.]{(#1 \citep{#2})}", r"\see[also]{a,gone} \see{a}"),
        (r"\def\one#1#2{\two{#2}#1}\newcommand\two[1]{\cite{#1}}", r"\one{words}{gone}"),
        (r"\NewDocumentCommand{\see}{s O{x} m}{\cite[#2]{#3}}", r"\see*{gone}"),
        (r"\NewDocumentCommand\see{mm}{\cite{#1}}", r"\see{gone}{words}"),
        (r"\let\see\citet", r"\see[1]{gone}"),
        (r"\let\old\cite\renewcommand{\cite}[1]{\old{#1}}", r"\cite{gone}"),
        (r"\newcommand{\loop}[1]{\cite{#1}\loop{#1}\loop{#1}}", r"\loop{gone}"),
        (r"\newcommand{\key}{a}", r"\cite{\key,gone}"),
    ],
)
def test_latex_is_read_without_pandoc(preamble, use, monkeypatch):
    monkeypatch.setenv("REFMAN_PANDOC", "none-such")
    latex(use, preamble)
    assert unknown() == ["in/one.tex:2:gone"]


def test_a_latex_chapter_finds_its_root_and_its_package(monkeypatch):
    latex(r"\subimport{in/deep/}{two}", r"\usepackage{graphicx,mine}", "")
    write("mine.sty", r"\addbibresource{l.bib}\newcommand{\see}[1]{\cite{#1}}")
    write("in/deep/two.tex", r"\see{gone}")
    write("old.tex", r"\cite{stale}")
    assert unknown() == unknown("main.tex") == ["in/deep/two.tex:1:gone"]
    assert "no root file includes old.tex" in notes()[0]
    monkeypatch.chdir("in")
    assert unknown("deep/two.tex") == ["deep/two.tex:1:gone"]


@pytest.mark.parametrize(
    ("preamble", "use"),
    [
        (r"\newcommand{\chap}[1]{\input{in/#1}}", r"\chap{two}"),
        (r"\newcommand{\at}[1]{\base/#1}\def\base{in}", r"\input{\at{two}}"),
    ],
)
def test_simple_macros_may_include_files(preamble, use):
    latex(use, preamble)
    write("in/two.tex", r"\cite{gone,Bee}")
    assert unknown("main.tex") == ["in/two.tex:1:gone"]
    assert extracted("main.tex") == ["a", "Bee"]


def test_a_file_that_a_loop_may_include_is_not_dropped_in_silence():
    latex(r"\foreach \name in {two} {\input{in/\name}}")
    write("in/two.tex", r"\cite{gone}")
    assert unknown() == ["in/two.tex:1:gone"]
    assert "may also include in/two.tex" in refman("extract", "main.tex").stderr


def test_knitr_s_latex_has_children_and_code():
    latex("")
    Path("main.tex").unlink()
    code = "<<a, child='in/c.Rnw'>>=\n@\n<<>>=\nx <- '\\cite{code}'\n@\n"
    write("main.Rnw", f"\\documentclass{{book}}\\begin{{document}}\n{code}\\bibliography{{l}}")
    write("in/c.Rnw", r"\cite{a,gone}")
    assert unknown() == ["in/c.Rnw:1:gone"]


def test_a_citation_at_the_start_of_a_line_is_no_example_label():
    write("library.csl.json", [book("a")])
    write("one.md", "As shown by\n@gone. More of @first and @second.\n")
    write("two.md", "@first. One\n@second. Two\n")
    assert unknown() == ["one.md:2:gone"]


def test_an_example_in_a_readme_names_no_library():
    write("README.md", "```yaml\nbibliography: l.bib\n```\n\nBy [@me](https://example.org).\n")
    write("in/l.bib", bib("a", "b"))
    write("in/p.md", "---\nbibliography: l.bib\n---\n[@a]\n")
    write("notes.md", "[@b]\n")
    assert unknown() == []
    assert extracted(".") == ["a", "b"]


def test_nbsphinx_cites_in_html_and_the_commands_work_above_it():
    write("doc/conf.py", "bibtex_bibfiles = ['a.bib', 'b.bib']\n")
    write("doc/a.bib", bib("a"))
    write("doc/b.bib", bib("b"))
    write("doc/n.ipynb", notebook(("markdown", '<cite data-cite="b">B</cite>')))
    refman("rename", "b", "Roe-2000", ".")
    assert extracted(".") == ["Roe-2000"]
    assert "Roe-2000" in Path("doc/n.ipynb").read_text()


def test_bibtex_ignores_capitals_and_biber_does_not():
    latex(r"\cite{bee}", end=r"\printbibliography", preamble=r"\addbibresource{l.bib}")
    assert unknown() == ["in/one.tex:2:bee"]
    latex(r"\cite{bee}")
    assert unknown() == []
    assert "bee is Bee to BibTeX" in notes()[0]
    assert extracted("main.tex") == ["a", "Bee"]
    refman("rename", "Bee", "Wasp", "main.tex")
    assert r"\cite{Wasp}" in Path("in/one.tex").read_text()


def test_a_library_inside_the_latex_file_holds_its_keys():
    inside = "\\begin{filecontents}{\\jobname.bib}\n" + bib("a") + "\\end{filecontents}\n"
    latex(r"\cite{gone}", inside, r"\bibliography{\jobname,l}")
    write("l.bib", bib("other"))
    assert unknown() == ["in/one.tex:2:gone"]


def test_defaults_files_name_the_library_of_their_inputs():
    write("defaults/base.yaml", "standalone: true\nbibliography: ${.}/../refs/a.bib\n")
    write("defaults/one.yaml", "defaults: [base]\ninput-files: [one.md]\n")
    write("two.yaml", "input-file: two.md\nresource-path: [refs]\nmetadata-file: in/m.yaml\n")
    write("in/m.yaml", "bibliography: b.bib\n")
    for key, name in (("a", "one"), ("b", "two")):
        write(f"refs/{key}.bib", bib(key))
        write(f"{name}.md", "[@a; @b]\n")
    assert unknown() == ["one.md:1:b", "two.md:1:a"]


def test_manubot_fetches_identifiers_and_shares_aliases():
    write("content/metadata.yaml", "title: T\n")
    write("build/build.sh", "manubot process\n")
    write("content/manual-references.json", [book("a", score=1)])
    write("content/01.md", "[@tag:x; @tag:y; @doi:10.5555/1; @own; @gone] @{{author.name}}\n")
    write("content/99.md", "[@tag:x]: arxiv:1234.5678\n[@own]: a\n")
    assert unknown("content/01.md") == ["content/01.md:1:tag:y", "content/01.md:1:gone"]
    assert found(only="libraries") == []
    assert found(only="libraries", libraries=["content/manual-references.json"])


def test_the_commands_guess_the_only_library_but_a_build_does_not():
    write("source/refs.bib", bib("a"))
    write("source/one.md", "[@a; @gone]\n")
    write("thanks.md", "To @somebody.\n")
    write("data.json", {"a": 1})
    assert unknown() == ["source/one.md:1:gone"]
    assert "refman took source/refs.bib" in notes()[0].replace(os.sep, "/")
    assert "refman took" in refman("extract", "source/one.md").stderr
    assert "no library" in refman("pandoc", "source/one.md").stderr
    write("source/more.bib", bib("b"))
    assert unknown() == ["source/one.md:1:gone"]  # as only one of the two has a cited key
    write("source/more.bib", bib("a"))
    assert "no library" in found(only="documents")[0].message


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("_quarto.yml", "bibliography: refs/l.bib\n"),
        ("_config.yml", "bibtex_bibfiles: [refs/l.bib]\n"),
        ("main.tex", "\\documentclass{book}\\begin{document}\\bibliography{refs/l}"),
        ("paper.md", "---\nbibliography: refs/l.bib\n---\n"),
    ],
)
def test_the_commands_use_the_project_s_library(name, text, monkeypatch):
    write(name, text)
    write("refs/l.bib", bib("a"))
    write("in/new.bib", bib("Other"))
    Path(".git").mkdir()
    monkeypatch.chdir("in")
    refman("add", "new.bib")
    assert sorted(refman("search", "--ids-only", "Roe").stdout.split()) == ["Other", "a"]
    assert os.listdir() == ["new.bib"]


def test_exclude_holds_for_every_command():
    write("refman.yaml", "library: l.bib\nexclude: [drafts, '*.old.*', '!drafts/keep.md']\n")
    write("l.bib", bib("a", "b"))
    untidy = write("in/x.old.bib", "@book{z,title={Z}}")
    for name in ("drafts/one.md", "drafts/keep.md", "in/two.old.md"):
        write(name, "[@gone; @a]\n" if "keep" in name else "[@gone; @b]\n")
    assert unknown(".", "drafts/one.md") == ["drafts/keep.md:1:gone"]
    assert found(untidy) == []
    refman("fmt", "--check", untidy)
    assert extracted(".") == ["a"]
    assert "exclude" in refman("rename", "b", "c", "drafts/one.md").stderr
    assert "@b" in Path("drafts/one.md").read_text()


@pytest.mark.parametrize(
    ("setting", "text", "amount"),
    [
        ("time-limit: 2", "[" * 200 + "*_<" * 3000 + " @a", "2 s"),
        ("memory-limit: 64\ntime-limit: 600", "A *b* [c](d) @a\n\n" * 200_000, "64 MiB"),
    ],
    ids=["time", "memory"],
)
def test_a_document_past_a_limit_is_not_checked_and_the_rest_are(setting, text, amount):
    write("refman.yaml", f"library: l.bib\n{setting}\n")
    write("l.bib", bib("a"))
    write("hard.md", text)
    write("plain.md", "[@gone]\n")
    # With little room for new objects, Pandoc struggles for long before it gives up.
    result = refman("lint", env={"GHCRTS": "-A32m"}, ok=False)
    assert result.returncode == 2
    assert f"hard.md: error: not checked, as Pandoc needs more than {amount}" in result.stderr
    assert result.stdout.startswith("plain.md:1:2")


def test_adding_the_project_s_own_file_starts_a_new_library():
    write("paper.md", "---\nbibliography: l.bib\n---\n")
    refman("add", write("l.bib", bib("a")))
    assert "On a" in Path("library.csl.json").read_text()
