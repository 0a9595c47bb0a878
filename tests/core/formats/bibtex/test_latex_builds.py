"""From a CSL-JSON library to a PDF, through real bibtex, biber and LaTeX."""

import re
from pathlib import Path

import pytest

from refman_core.csl.variables import TYPES
from support import LIBRARY, book, build, program, refman, run, write

WORKS = [
    book("accents", "Über Ångström, façades and smørrebrød", "Dvořák-Łoś", language="de"),
    book("signs", "R&D at 100% of $5, #1 a_b ~ x^2", publisher="Wald & Sohn and Co"),
    book("braces", "Left { open", "Brace}", publisher="Right } only", note="} both {"),
    book("input", r"The command \input{secret} here", note=r"\input{secret}"),
    book("rich", "α-decay of <i>E. coli</i> in H<sub>2</sub>O at ≤ 10⁻³ m", DOI="10.1000/a_b%c#d"),
    book("thesis", "Sleep and memory", type="thesis", publisher="University of Example"),
    book("masters", "Naps", type="thesis", genre="Master's thesis", publisher="Example College"),
    book("web", "A page", type="webpage", URL="https://example.org/~a_b?c=1%20&d={#e"),
    {
        "id": "org",
        "type": "report",
        "title": "Undated",
        "author": [{"literal": "Ash and Elm, Inc."}],
    },
    *(
        book(f"t-{kind}", family=kind, type=kind, publisher="P", **{"container-title": "C"})
        for kind in sorted(TYPES)
    ),
]
TEXT = " ".join(f"[@{work['id']}]" for work in WORKS)
# Pandoc's own template asks for packages beyond texlive-latex-recommended.
TEMPLATE = r"""\documentclass{article}
\usepackage[T1]{fontenc}\usepackage{lmodern}\usepackage{amssymb}\usepackage{url}
$if(natbib)$\usepackage{natbib}\bibliographystyle{plainnat}$endif$
$if(biblatex)$\usepackage{biblatex}$for(bibliography)$\addbibresource{$bibliography$}$endfor$$endif$
\begin{document}\raggedright
$body$
$if(natbib)$\bibliography{$for(bibliography)$$bibliography$$sep$,$endfor$}$endif$
$if(biblatex)$\printbibliography$endif$
\end{document}
"""


def typeset(tool):
    """The text of the PDF, in lower case."""
    write("secret.tex", "LEAKED")
    latex = [program("pdflatex"), "-interaction=nonstopmode", "-halt-on-error", "paper"]
    run(*latex)
    assert not re.search("error", run(program(tool), "paper").stdout, re.I)
    run(*latex)
    assert not re.search("Citation .* undefined", run(*latex).stdout)
    return " ".join(run(program("pdftotext"), "paper.pdf", "-").stdout.lower().split())


@pytest.mark.parametrize(("method", "tool"), [("--natbib", "bibtex"), ("--biblatex", "biber")])
def test_a_csl_json_library_compiles(method, tool):
    options = [method, "--template", write("t.latex", TEMPLATE), "-o", "paper.tex"]
    refman("pandoc", "-l", write("l.json", WORKS), *options, stdin=TEXT)
    text = typeset(tool)
    assert "leaked" not in text
    for printed in [
        *(r"\input{secret}", "r&d at 100% of $5, #1 a_b", "wald & sohn and co", "left { open"),
        *("right } only", "smørrebrød", "dvořák", "university of example", "ash and elm, inc."),
    ]:
        assert printed in text


def test_the_bare_filter_with_a_named_output_compiles_with_pandocs_template():
    options = ["--natbib", "-s", "-M", "refman-output=cited.bib", "-o", "paper.tex"]
    build(
        "[@tag:review] @author:Föhre [@author:Ivy]",
        *options,
        library=LIBRARY,
        to="latex",
        citeproc=False,
    )
    assert "föhre" in typeset("bibtex")
    assert "Juniper" not in Path("cited.bib").read_text("utf-8")
