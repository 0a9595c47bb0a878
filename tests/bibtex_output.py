"""Writing BibTeX in the test's own process, and typesetting it with the real programs."""

from pathlib import Path

from refman_core.export import writing
from refman_core.formats.opening import open_inputs
from refman_core.formats.row import Options
from refman_core.index.catalog import Catalog
from support import program, run, tex_file, write


def export(name, works, purpose="conversion"):
    """The text of `works`, a list of items or the name of a file, and the notes."""
    path = works if isinstance(works, str) else write("l.json", works)
    catalog = Catalog(open_inputs([path])[0])
    options = Options(name, purpose, library=catalog.files)
    text, problems = writing.export(list(catalog.everything()), options)
    return text, [problem.message for problem in problems]


def typeset(bib, style, encoding):
    """The text of the PDF. Any error of BibTeX, biber or pdfLaTeX fails the test."""
    tex_file("lmodern.sty")
    write("a.bib", bib)
    head = r"\usepackage{natbib}" * style.endswith("nat")
    body = rf"\bibliographystyle{{{style}}}\bibliography{{a}}"
    if is_biblatex := style in ("numeric", "alphabetic", "authoryear"):
        options = f"style={style},giveninits,dateera=secular,datecirca"
        head, body = rf"\usepackage[{options}]{{biblatex}}\bibliography{{a}}", r"\printbibliography"
    write(
        "t.tex",
        rf"\documentclass{{article}}\usepackage[{encoding}]{{fontenc}}\usepackage{{lmodern}}{head}"
        rf"\pagestyle{{empty}}\begin{{document}}\raggedright\hyphenpenalty=10000 "
        rf"\nocite{{*}}{body}\end{{document}}",
    )
    latex = [program("pdflatex"), "-interaction=nonstopmode", "-halt-on-error", "t"]
    run(*latex)
    assert "Invalid" not in run(program("biber" if is_biblatex else "bibtex"), "t").stdout
    Path("t.bbl").read_bytes().decode()
    run(*latex)
    return run(program("pdftotext"), "-raw", "t.pdf", "-").stdout
