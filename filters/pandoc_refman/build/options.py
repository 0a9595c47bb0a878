"""Splitting a Pandoc command line into options, by the rules of Haskell's GetOpt."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

# Gives Pandoc's version. That may take a run of Pandoc, so it is asked only where versions differ.
Version = Callable[[], tuple[int, ...]]

# The `name` of an Option for words that are not one of Pandoc's options.
INPUT, UNKNOWN, RUNTIME, END = "<input>", "<unknown>", "<runtime>", "<end>"

# "=" marks an option that needs a value, and so takes the next word whatever that looks like.
# The options of Pandoc 2.17 come first, and then the later ones in order of age. So the first name
# that an abbreviation fits is the one that it means in any version where it is not ambiguous.
_NAMES = """
    from= read= to= write= output= data-dir= metadata= metadata-file= defaults= file-scope sandbox
    standalone template= variable= wrap= ascii toc table-of-contents toc-depth= number-sections
    number-offset= top-level-division= extract-media= resource-path= include-in-header=
    include-before-body= include-after-body= no-highlight highlight-style= syntax-definition= dpi=
    eol= columns= preserve-tabs tab-stop= pdf-engine= pdf-engine-opt= reference-doc= self-contained
    request-header= no-check-certificate abbreviations= indented-code-classes=
    default-image-extension= filter= lua-filter= shift-heading-level-by= base-header-level=
    strip-empty-paragraphs track-changes= strip-comments reference-links reference-location=
    atx-headers markdown-headings= listings incremental slide-level= section-divs html-q-tags
    email-obfuscation= id-prefix= title-prefix= css= epub-subdirectory= epub-cover-image=
    epub-metadata= epub-embed-font= epub-chapter-level= ipynb-output= citeproc bibliography= csl=
    citation-abbreviations= natbib biblatex mathml webtex mathjax katex gladtex trace dump-args
    ignore-args verbose quiet fail-if-warnings log= bash-completion list-input-formats
    list-output-formats list-extensions list-highlight-languages list-highlight-styles
    print-default-template= print-default-data-file= print-highlight-style= version help

    embed-resources list-tables epub-title-page split-level= chunk-template= link-images
    figure-caption-position= table-caption-position= lof list-of-figures lot list-of-tables
    variable-json= syntax-highlighting= typst-input= completion= math-method=
"""
NEEDS_VALUE = {name.rstrip("="): name.endswith("=") for name in _NAMES.split()}
_OLD_NAMES = list(NEEDS_VALUE)[: list(NEEDS_VALUE).index("help") + 1]
_LIBRARY = "library"  # refman's own, which has no abbreviation but -l
_SHORT = {
    "A": "include-after-body",
    "B": "include-before-body",
    "C": "citeproc",
    "D": "print-default-template",
    "F": "filter",
    "H": "include-in-header",
    "L": "lua-filter",
    "M": "metadata",
    "N": "number-sections",
    "T": "title-prefix",
    "V": "variable",
    "c": "css",
    "d": "defaults",
    "f": "from",
    "h": "help",
    "i": "incremental",
    "l": _LIBRARY,
    "o": "output",
    "p": "preserve-tabs",
    "r": "read",
    "s": "standalone",
    "t": "to",
    "v": "version",
    "w": "write",
}
# The short options that take `true` or `false`, and the version from which Pandoc splits them off.
_BOOLEAN_SINCE = {"s": (3, 1, 6), "p": (3, 1, 6), "i": (3, 1, 6), "N": (3, 3)}


class Option(NamedTuple):
    """One option or input file of a Pandoc command line."""

    name: str  # the full long name, or INPUT, UNKNOWN, RUNTIME or END
    value: str
    words: Sequence[str]  # the arguments that give Pandoc this option


def split_options(arguments: Sequence[str], version: Version) -> Iterator[Option]:
    """Yields each option and input file of the command line, in order.

    An END, if there is one, comes last. Pandoc would not read an option that is added after it.
    """
    left = list(arguments)
    splits = True  # Pandoc splits no word such as -sC after a `--`, even one that is a value
    while left:
        word = left.pop(0)
        if word == "--":
            yield from (Option(INPUT, name, ()) for name in left)
            yield Option(END, "", [word, *left])
            return
        if word == "+RTS":  # options for Haskell's runtime, which Pandoc never sees
            yield _take_runtime_options(left)
        elif word == "-" or not word.startswith("-"):
            yield Option(INPUT, word, [word])
        elif not splits and _needs_splitting(word, version):
            yield Option(UNKNOWN, "", [word])
        else:
            *flags, (name, value, word) = (
                _parse_long(word) if word[1] == "-" else _parse_short(word)
            )
            yield from (Option(flag, "", [written]) for flag, _, written in flags)
            if value is not None or not _needs_value(name):
                yield Option(name, value or "", [word])
            elif left:
                value = _take_value(left, version) if splits else left.pop(0)
                splits = splits and value != "--"
                yield Option(name, value, [word, value])
            else:  # for Pandoc to say that the value is missing
                yield Option(END, "", ["--bibliography" if name == _LIBRARY else word])


def _needs_value(name: str) -> bool:
    return name == _LIBRARY or NEEDS_VALUE.get(name, False)


def _parse_long(word: str) -> list[tuple[str, str | None, str]]:
    start, equals, value = word[2:].partition("=")
    if start in NEEDS_VALUE or start == _LIBRARY:
        name = start
    else:
        names = [name for name in NEEDS_VALUE if name.startswith(start)]
        is_ambiguous = len(names) > 1 and names[1] in _OLD_NAMES
        name = names[0] if names and not is_ambiguous else UNKNOWN
    if equals and name == "citeproc":  # which takes no value, not even `true`
        name = UNKNOWN
    return [(name, value if equals else None, word)]


def _parse_short(word: str) -> list[tuple[str, str | None, str]]:
    """Splits a word such as -sCo into its options: name, value or None, and spelling of each."""
    found: list[tuple[str, str | None, str]] = []
    for at, letter in enumerate(word[1:], 2):
        if letter not in _SHORT:
            return [(UNKNOWN, None, word)]
        name, rest = _SHORT[letter], word[at:]
        if _needs_value(name) or (letter in _BOOLEAN_SINCE and rest.lower() in ("true", "false")):
            return [*found, (name, rest or None, f"-{letter}{rest}")]
        found.append((name, None, f"-{letter}"))
    return found


def _take_runtime_options(left: list[str]) -> Option:
    end = next((n for n, word in enumerate(left, 1) if word in ("-RTS", "--RTS")), None)
    option = Option(RUNTIME if end else END, "", ["+RTS", *left[:end]])
    del left[:end]
    return option


def _needs_splitting(word: str, version: Version) -> bool:
    is_cluster = re.match("-[spiN](?!(?i:true|false)$)[^l]", word) and word[2] in _SHORT
    return bool(is_cluster) and version() >= _BOOLEAN_SINCE[word[1]]


def _take_value(left: list[str], version: Version) -> str:
    """Removes an option's value from the start of `left`, and returns it.

    Pandoc splits a word such as -sC before it knows that the word is another option's value.
    """
    word = left.pop(0)
    if _needs_splitting(word, version):
        left.insert(0, f"-{word[2:]}")
        return word[:2]
    return word
