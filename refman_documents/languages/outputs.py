"""What prints the references in each output of a Quarto, R Markdown or plain Markdown document."""

import re
from collections.abc import Iterator
from typing import Any

from refman_core.project.configuration import Data, dig, merge, texts
from refman_documents.languages.language import Printer, read_biblatex_options

# The options that decide, besides those that list the outputs.
OPTIONS = ("csl", "cite-method", "pdf-engine", "biblio-style", "biblatexoptions")
_QUARTO_LATEX = re.compile(r"(?:.*-)?(?:pdf|latex|beamer)\b.*")
_QUARTO_TYPST = re.compile(r"(?:.*-)?typst\b.*")
_R_LATEX = re.compile(r".*(?:pdf|latex|beamer|tufte_(?:handout|book)|rticles::).*")
_FOR_TEX = ("natbib", "biblatex")


def for_quarto(inherited: Data, own: Data) -> Iterator[Printer]:
    """`own` is the page's metadata, and `inherited` its project's."""
    for name in _list_names(own.get("format") or inherited.get("format") or "html"):
        layers = (inherited, dig(inherited, "format", name), own, dig(own, "format", name))
        options = merge(layer for layer in layers if isinstance(layer, dict))
        if _QUARTO_TYPST.fullmatch(name) and options.get("citeproc") is not True:
            yield Printer("typst", _read(options, "csl") or _read(options, "bibliographystyle"))
        else:
            yield _choose(options, "lualatex" if _QUARTO_LATEX.fullmatch(name) else None)


def for_r_markdown(metadata: Data, shared: Data) -> Iterator[Printer]:
    """`shared` has the outputs of _output.yml, which add to the document's own."""
    outputs = metadata.get("output")
    for name in dict.fromkeys([*_list_names(outputs), *shared]) or ["html_document"]:
        layers = (shared.get(name), dig(outputs, name))
        own = merge(layer for layer in layers if isinstance(layer, dict))
        options = {
            "cite-method": own.get("citation_package"),
            "pdf-engine": own.get("latex_engine"),
        }
        arguments = " ".join(texts(own.get("pandoc_args")))
        options |= re.findall(r"--(csl|pdf-engine)[= ](\S+)", arguments)
        options |= [("cite-method", each) for each in _FOR_TEX if f"--{each}" in arguments]
        has_tex = _R_LATEX.fullmatch(name) or own.keys() & {"citation_package", "latex_engine"}
        chosen = {option: value for option, value in options.items() if value}
        yield _choose(metadata | chosen, "pdflatex" if has_tex else None)


def for_pandoc(options: Data) -> Printer:
    """Only the options say that TeX is used, as the output is named on the command line."""
    has_tex = options.get("cite-method") in _FOR_TEX or "tex" in str(options.get("pdf-engine"))
    return _choose(options, "pdflatex" if has_tex else None)


def _choose(options: Data, default_engine: str | None) -> Printer:
    """`default_engine` is None for an output that TeX does not set."""
    engine = default_engine and (_read(options, "pdf-engine") or default_engine)
    method, style = options.get("cite-method"), _read(options, "biblio-style")
    if not engine or method not in _FOR_TEX:
        return Printer("pandoc", _read(options, "csl"), engine)
    if method == "natbib":
        return Printer("bibtex", style or "plainnat", engine)  # as Pandoc's template has it
    printer = read_biblatex_options(",".join(texts(options.get("biblatexoptions"))), engine)
    return printer._replace(style=printer.style or style)


def _read(options: Data, name: str) -> str | None:
    return next(iter(texts(options.get(name))), None)


def _list_names(outputs: Any) -> list[str]:
    return texts(list(outputs) if isinstance(outputs, dict) else outputs)
