"""Where completion is offered. For Markdown, Pandoc says where a citation is."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from editor import CURSOR
from refman_documents import languages
from refman_documents.languages.cursor import Syntax
from refman_documents.languages.language import Source
from support import PANDOC, run

MARKDOWN = [
    *("@key", "[see @key]", "[-@key]", "[@a;@key]", "(@key and", "“@key”", "*@key*", "# On @key"),
    *("@{key}", "me@key", "a.b@key", "\\@key", "1@key", "<me@key.org>", "End.@key"),
    *("`@key`", "``a ` @key``", "`a` @key `b`", "`open @key", "`a\n@key`", "`a\n\n@key`"),
    *("$@key$", "$5 and @key for $6", "$$\n@key\n$$", "[a](b/@key)", "[@key](b)"),
    *("<!-- @key -->", "<!--\n\n@key\n\n-->", "<!-- a --> @key", "`<!--` @key `-->`"),
    *('<a href="x/@key">', "a < b @key > c", "- a ` b\n- @key `c`"),
    *("```\n@key\n```", "~~~\n\n@key\n~~~", "```\na\n```\n@key", "````\n```\n@key\n````"),
    *("> ```\n> @key\n> ```", "- a\n\n  ```\n  @key\n  ```", "```\nopen\n\n@key"),
    *("a\n\n    @key", "\t@key", "a\n    @key", "a\n\n    code\n\n    @key", "    code\n@key"),
    *("- a\n\n    @key", "- a\n\n      @key", "1.  a\n\n    b\n\n    @key", "- a\n\nb\n\n    @key"),
    *(
        "- a\n\n    - b\n\n        @key",
        "Term\n\n:   a\n\n    @key",
        "a[^1]\n\n[^1]: b\n\n    @key",
    ),
    *(
        ">     @key",
        "> a\n> @key",
        "---\nabstract: |\n    a\n\n    @key\n---",
        "| @key |\n|---|\n| a |",
    ),
]


def typed(text, path="p.md", markup=None, macros=None, prefixes=()):
    at, text = text.index(CURSOR), text.replace(CURSOR, "")
    language = languages.of(Source(path))
    if markup and path.endswith(".md"):
        language = languages.BY_NAME[markup]
    syntax = Syntax(path, language.name, not markup, macros or {}, prefixes)
    token = language.find_token(text, at, syntax)
    return token and text[token.start : at]


@pytest.mark.slow
def test_markdown_as_pandoc_reads_it():
    def is_cited(text):
        return '"citationId":"key' in run(PANDOC, "--to=json", stdin=text).stdout

    offered = {text: typed(text.replace("key", "ke‸y")) == "ke" for text in MARKDOWN}
    assert offered == {text: is_cited(text) for text in MARKDOWN}


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("```python\n@de‸", None),
        ("https://example.org/@me‸", None),
        ("```{r}\nx@slot\n@a‸\n```", None),
        ("```{r, fig.cap='After @a‸'}\n```", "a"),
        ("```{theorem}\nBy @a‸\n```", "a"),
        ("```{code-cell}\n{cite}`a‸`\n```", None),
        ("````{note}\n```\n{cite}`a‸`\n```\n````", None),
        ("{cite:p}`{see}a, b‸", "b"),
        ("{cite:p}`{se‸", None),
        ("{ref}`a‸`", None),
        ("100% \\citet{a‸}", "a"),
        ("`\\cite{a‸}`", None),
    ],
)
def test_half_typed_markdown_chunks_and_roles(text, wanted):
    assert typed(text) == wanted


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("\\cite{‸", ""),
        ("\\parencite*[see][{3}]{a,\n  b‸}", "b"),
        ("\\cites[1]{a}[2]{b‸}", "b"),
        ("\\cite{a,% why\n b‸}", "b"),
        ("\\cite{deep lea‸}", "deep lea"),
        ("\\textcquote{a‸}{Words}", "a"),
        ("\\see{3}{a‸}", "a"),
        ("\\see{3‸}{a}", None),
        ("\\cite{a} b‸", None),
        ("\\cite[p‸]{a}", None),
        ("\\ref{a‸}", None),
        ("% \\cite{a‸}", None),
        ("\\begin{verbatim}\n\\cite{a‸}\n\\end{verbatim}", None),
        ("\\begin{lstlisting}[caption={From \\cite{a‸}}]\nx\n\\end{lstlisting}", "a"),
        ("\\begin{lstlisting}[caption={A}]\n\\cite{a‸}\n\\end{lstlisting}", None),
        ("\\makeatletter @a‸", None),
    ],
)
def test_latex(text, wanted):
    assert typed(text, "p.tex", "latex", {"see": ["\\cite[#1]{#2}", "mm", ""]}) == wanted


def test_sphinx_and_org():
    assert typed(":footcite:p:`a,x-b‸`", "p.rst", "sphinx", prefixes=["x-"]) == "b"
    assert typed("As :cite:`a‸` has::\n\n  code\n", "p.rst", "sphinx") == "a"
    assert typed("Code::\n\n  :cite:`a‸`\n", "p.rst", "sphinx") is None
    assert typed("@a‸", "p.md", "sphinx") is None
    assert typed("    [cite/t:@a‸]", "p.org") == "a"
    assert typed("#+begin_src python\n@a‸\n#+end_src", "p.org") is None


PIECES = [
    "@",
    "a",
    "{",
    "}",
    "`",
    "```",
    "\n",
    "\n\n",
    "    ",
    "\\cite",
    "{cite}",
    ":::",
    ' query="',
    "$",
    ",",
    "-",
    "%",
    ">",
]


@given(st.lists(st.sampled_from(PIECES)), st.sampled_from(["md", "rst", "tex", "org"]))
def test_any_text_gives_a_token_at_the_cursor_or_none(pieces, ending):
    text = "".join(pieces)
    language = languages.of(Source(f"p.{ending}"))
    syntax = Syntax(f"p.{ending}", language.name)
    for at in range(len(text) + 1):
        if token := language.find_token(text, at, syntax):
            assert token.start <= at
            assert token.start <= token.end <= len(text)
            assert "\n" not in text[token.start : max(at, token.end)]
        if token := language.find_cited(text, at, syntax):
            assert token.start - 2 <= at <= token.end
