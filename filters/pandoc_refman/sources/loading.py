"""Having Pandoc parse a document's file."""

import json
import os
import re
import tempfile
from collections.abc import Iterable
from contextlib import suppress

from pandoc_refman.document.citations import CitationScan
from pandoc_refman.document.tree import Document
from refman_core import formats
from refman_core.syntax import tex
from refman_core.system import pandoc
from refman_core.system.problems import RefmanError, refusal
from refman_core.system.text_file import STDIN, read_text

_WITH_CHUNKS = (".qmd", ".rmd")
_MARKDOWN = (".md", ".markdown", *_WITH_CHUNKS)
# What opens a code chunk in Quarto and R Markdown, which Pandoc alone takes for no code block.
_CHUNK = re.compile(r"^([ \t>]*`{3,})[ \t]*\{[A-Za-z{].*\}[ \t]*$", re.M)
_INCLUDES = {
    ".tex": r"^(?:[^%\n\\]|\\.)*?\\(?:input|include|subfile)\s*\{([^{}\n]+)\}",
    ".org": r'(?i)^[ \t]*#\+include:\s*"?([^"\s:]+)',
}


def parse_document(path: str, reader: str | None, text: str | None = None) -> Document:
    """Returns Pandoc's tree for a file, or for standard input if `path` is "-".

    `reader` is Pandoc's input format, or None to go by the extension. `text`, if given, is parsed
    instead of the file's content. Raises RefmanError if the file is missing, is a BibTeX library or
    cannot be parsed.
    """
    arguments = ["--to=json", *([f"--from={reader}"] if reader else [])]
    if path in ("-", STDIN):
        text = read_text("-").text if text is None else text
        return dict(json.loads(pandoc.run(arguments, text, STDIN)))
    if not os.path.isfile(path):
        raise refusal("unreadable", "no such file; check the path", path)
    if (format := formats.by_extension(path)) and format.is_for_latex:
        raise refusal("usage", "this is a library, not a document; name it with -l", path)
    extension = os.path.splitext(path)[1].lower()
    if extension in _MARKDOWN:
        written = read_text(path).text if text is None else text
        ready = _refer_to_unused_notes(
            _CHUNK.sub(r"\1", written) if extension in _WITH_CHUNKS else written
        )
        text = ready if ready != written else text
    document = _parse_text(arguments, path, text)
    if extension == ".tex" and not reader:
        own = read_text(path).text if text is None else text
        _add_unseen(document, [own, *(read_text(other).text for other in find_includes(path))])
    return document


def _refer_to_unused_notes(text: str) -> str:
    """Appends a reference to each footnote that has none, which Pandoc would otherwise drop.

    Another chapter may refer to such a footnote.
    """
    used = set(re.findall(r"\[\^([^\]\s@]+)\](?!:)", text))
    defined = re.findall(r"(?m)^ {0,3}\[\^([^\]\s@]+)\]:", text)
    marks = " ".join(f"[^{label}]" for label in defined if label not in used)
    return f"{text}\n\n{marks}\n" if marks else text


def find_example_labels(paths: Iterable[str]) -> set[str]:
    """Returns the labels that the Markdown files define in `(@label)` example lists.

    In another chapter, a reference to such a label looks like a citation.
    """
    labels: set[str] = set()
    for path in paths:
        if path.lower().endswith(_MARKDOWN):
            labels.update(re.findall(r"(?m)^[ >]*\(?@([\w-]+)[.)][ \t]", read_text(path).text))
    return labels


def _add_unseen(document: Document, texts: list[str]) -> None:
    r"""Appends a \nocite for the keys that LaTeX would cite and Pandoc has dropped.

    Pandoc drops \fullcite, and any \cite inside a command that it does not know.
    """
    seen = {request.id for request in CitationScan(document).requests}
    keys = dict.fromkeys(key for text in texts for key in tex.cited_keys(text))
    if unseen := [key for key in keys if key not in seen and len(key.split()) == 1]:
        import panflute as pf

        document["blocks"].append(pf.RawBlock(f"\\nocite{{{','.join(unseen)}}}", "latex").to_json())


def _parse_text(arguments: list[str], path: str, text: str | None) -> Document:
    if text is None:
        return _parse_file(arguments, os.path.join(".", path), path)
    with tempfile.TemporaryDirectory() as folder:
        copy = os.path.join(folder, os.path.basename(path))  # Pandoc goes by the extension
        with open(copy, "w", encoding="utf-8", newline="") as stream:
            stream.write(text)
        return _parse_file(arguments, copy, path)


def _parse_file(arguments: list[str], file: str, path: str) -> Document:
    is_metadata = formats.is_yaml(path)  # given with the chapters
    source = ["--from=markdown", f"--metadata-file={file}"] if is_metadata else [file]
    # LaTeX finds \input files beside the document, where it is run.
    folders = (os.environ.get("TEXINPUTS", "."), os.path.dirname(path) or ".")
    said = pandoc.run([*arguments, *source], "", path, {"TEXINPUTS": ":".join(folders)})
    return dict(json.loads(said))


def find_includes(path: str) -> list[str]:
    """Returns the files that a LaTeX or Org document includes, directly or through other files."""
    extension = os.path.splitext(path)[1].lower()
    found = [os.path.normpath(path)] if extension in _INCLUDES else []
    for file in found:
        folders = (".", os.path.dirname(path), os.path.dirname(file))
        with suppress(RefmanError):
            for name in re.findall(_INCLUDES[extension], read_text(file).text, re.M):
                names = (os.path.join(f, name + end) for f in folders for end in (extension, ""))
                other = next(map(os.path.normpath, filter(os.path.isfile, names)), None)
                if other and other not in found:
                    found.append(other)
    return found[1:]
