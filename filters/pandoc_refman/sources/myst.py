"""The citations of MyST and reStructuredText, as sphinxcontrib-bibtex and mystmd read them."""

import re
from collections.abc import Iterator

from pandoc_refman.sources.chunks import find_fences
from pandoc_refman.sources.scanned import Cited
from refman_core.project.sphinx import Sphinx

ROLE = r"(?:foot)?cite(?::[a-z]+)?"
_CODE = (
    r"code(?:-block|-cell)?|sourcecode|literalinclude|parsed-literal|math|raw|mermaid|graphviz"
    r"|i?python3?|jupyter-execute|doctest|test(?:code|output)|plot|myst"
)
# A role, or else what may hide one: inline code, an escape and comments.
_MYST_TOKEN = re.compile(
    rf"\{{{ROLE}\}}(`+)(?P<keys>[^`]+)\1|\\.|(`+)(?:(?!\n[ \t]*\n).)+?(?<!`)\3(?!`)"
    r"""|\bdata-(?:foot)?cite(?:-[a-z]+)?=["'](?P<attribute>[^"']+)"""  # nbsphinx's
    r"|<!--.*?-->|^[ \t]*%[^\n]*|\]\([^()\s]*\)|https?://\S+"
    r"|(?<![\w/.])@(?:\{(?P<braced>[^{}\s]+)\}|(?P<bare>\w(?:\w|[:.#$%&+?~/-](?=\w))*))",
    re.S | re.M,
)
_RST_TOKEN = re.compile(rf"``.+?``|:{ROLE}:`(?P<keys>[^`]+)`", re.S)
# A literal block, a directive that holds code, or a comment, with the lines indented below it.
_RST_LITERAL = re.compile(
    rf"^(?P<indent>[ \t]*)(?:\.\. (?:{_CODE})::.*|\.\.(?: (?![\w:-]+ ?::|[\[|_]).*)?"
    r"|(?![ \t]|\.\. ).*::)[ \t]*\n(?:[ \t]*\n|(?P=indent)[ \t]+.*\n)*",
    re.M,
)


def find_citations(text: str, is_rst: bool, project: Sphinx) -> Iterator[Cited]:
    """Yields the citations in a document. For mystmd, @key is one too."""
    for token in _scan_rst(text) if is_rst else _scan_myst(text):
        if keys := token["keys"] or token.groupdict().get("attribute"):
            # A key may have words before and after it, in braces.
            for key in map(
                str.strip,
                re.sub(r"\{[^{}]*\}|\[[^\]]*\]", "", keys).replace(";", ",").split(","),
            ):
                prefix = next(filter(key.startswith, project.key_prefixes), "")
                yield from [Cited(key.removeprefix(prefix))] if key else ()
        elif project.markup == "myst" and token.lastgroup in ("braced", "bare"):
            yield Cited(token[token.lastgroup])


def find_includes(text: str) -> list[str]:
    """Returns the names in the `include` directives."""
    return re.findall(r"(?m)^[ \t]*(?:[`:]{3,}\{include\}|\.\. include::) +(\S+)", text)


def find_labels(text: str) -> list[str]:
    """Returns the labels that the text defines, which mystmd lets an @ refer to."""
    found = re.findall(
        r"(?m)^ *\((\S+)\)= *$|^ *(?::|#\| *)?(?:label|name): +(\S+)|\{#([^\s}]+)", text
    )
    return ["".join(each) for each in found]


def is_prose_directive(info: str) -> bool:
    """Whether a fence with this text after its marks is a directive that holds text, not code."""
    directive = re.match(r"\s*\{([\w:-]+)\}", info)
    return bool(directive and not re.fullmatch(_CODE, directive[1]))


def is_rst_literal(text: str, at: int) -> bool:
    """Whether an offset of reStructuredText is in code or in a comment."""
    for block in _RST_LITERAL.finditer(f"{text}\n"):
        is_text_first = not block[0].lstrip().startswith("..")
        if block.start() + is_text_first * block[0].find("\n") <= at < block.end():
            return True
    return any(code.start() < at < code.end() for code in re.finditer("``.+?``", text))


def _scan_rst(text: str) -> Iterator[re.Match[str]]:
    def keep_opening_text(block: re.Match[str]) -> str:
        opening = block[0].partition("\n")[0]
        return "\n" if opening.lstrip().startswith("..") else f"{opening}\n"

    return _RST_TOKEN.finditer(_RST_LITERAL.sub(keep_opening_text, f"{text}\n"))


def _scan_myst(text: str) -> Iterator[re.Match[str]]:
    done = 0
    for fence in find_fences(text):
        yield from _MYST_TOKEN.finditer(text, done, fence.start)
        directive, done = re.match(r"\s*\{([\w:-]+)\}(.*)", fence.info), fence.end
        if directive and directive[1] == "eval-rst":
            yield from _scan_rst(fence.content)
        elif directive and is_prose_directive(fence.info):
            yield from _scan_myst(f"{directive[2]}\n\n{fence.content}")
    yield from _MYST_TOKEN.finditer(text, done)
