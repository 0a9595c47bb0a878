"""What the text in and around a citation tells: a locator, or an id that Pandoc cut short."""

import re
from itertools import takewhile

from pandoc_refman.document.tree import (
    Citation,
    Node,
    citations_of,
    content_of,
    nodes_in,
    text_of,
)
from refman_core.citations.requests import LATER_PIECE, needs_braces, prefix_of
from refman_core.csl.identifiers import KINDS
from refman_core.search.fields import PREFIXES
from refman_core.system.patterns import lazy_pattern

# A number, with or without a label in whatever language: "p. 3", "S. 12", "chapter iv", "§ 2".
_LOCATOR = lazy_pattern(
    r"[\s,]*(?:\{|[0-9]|[ivxlc]+(?:$|[-–,;])|(?:[^\W\d]{1,6}\.|[§¶]+|"
    r"(?i:page|chapter|section|figure|table|volume|line|note|paragraph|part|book|column|verse|"
    r"folio|number|equation|appendix|seite|kapitel|chapitre|página|pagina|capítulo|pp?)s?\s)"
    r"\s*(?:[A-Z]?[0-9]|(?i:[ivxlc]+)\b))"
)
# Prose may follow an id directly: a comma, a closing bracket, a dash, 's. These are not prose.
_GOES_ON = lazy_pattern(r"""(?!['’]s\b)(?:[-+#*]+$|[-–+.:;/(<>=?!&%$#~|_*'’"“][^\w]*\w|:[="“.])""")
# After a space: another search term, or a year where a page would have a comma or a label.
_MORE_TERMS = lazy_pattern(
    rf"(?:,? +(?:\| +)?-?(?:{'|'.join(sorted(PREFIXES))}):[^\s\],;]+| +(?:1[5-9]|20)[0-9]{{2}}\b)+"
)
_LONGEST_REST = 80


def has_locator(citation: Citation) -> bool:
    """Whether the text after the citation's id starts with a locator, such as "p. 3"."""
    return bool(citation.suffix and _LOCATOR.match(text_of(citation.suffix)))


def find_cut_off_text(citations: list[Citation], siblings: list[Node], index: int) -> list[str]:
    """Returns, for each citation in the Cite `siblings[index]`, the text cut off from its id.

    Pandoc ends an id at certain characters, so `@year:1950..1959` has the cut-off text "..1959".
    For a key, it is whatever follows without a space. The text is "" for a whole id, and
    LATER_PIECE for an id in TeX that Pandoc split off from the one before.
    """
    content = content_of(siblings[index])
    is_tex = len(content) == 1 and content[0]["t"] == "RawInline"
    written, done = None, 0
    found = []
    for citation in citations:
        name = citation.id
        if not prefix_of(name + ":"):
            is_bare = not citation.suffix and len(citations) == 1 and _is_in_text(content)
            after = siblings[index + 1 : index + 3] if is_bare else citation.suffix[:2]
            found.append("" if is_tex else _find_rest_of_key(after))
            continue
        if written is None:
            after = list(
                takewhile(lambda node: node["t"] != "Cite", siblings[index + 1 : index + 20])
            )
            written = text_of(content, as_typed=True)
            if not (is_tex or written.endswith("]")):
                # An em dash ends the id for sure, while `--` may be part of one.
                written += text_of(after, as_typed=True).replace("---", " — ")
        lead = r"[{,](?:\s|%[^\n]*\n)*" if is_tex else "@"
        at = re.compile(lead + re.escape(name)).search(written, done)
        done = at.end() if at else done
        rest = written[done:] if at else ""
        if is_tex:  # Pandoc splits an id at a space, and only the first piece follows { or a comma
            piece = re.match(r"\s*[^,}%\s][^,}]*", rest)
            found.append(piece[0] if piece else "" if at else LATER_PIECE)
        else:
            found.append(_find_rest_in_text(name, rest))
    return found


def _is_in_text(content: list[Node]) -> bool:
    return bool(content) and content[-1]["t"] == "Str" and not text_of(content[-1:]).endswith("]")


def _find_rest_of_key(after: list[Node]) -> str:
    if not after or after[0]["t"] != "Str":
        return ""
    text = text_of(after[:1], as_typed=True)
    return text if len(text) <= _LONGEST_REST and text.strip(",;.:!?)") else ""


def _find_rest_in_text(name: str, following: str) -> str:
    if needs_braces(name):  # so it was in braces
        return ""
    found = re.match(r'(?:"[^"\]]*"|[^\s\]])*', following)
    rest = re.sub(r"[,;:!?]+$|(?<!\.)\.$", "", found[0] if found else "")
    if _GOES_ON.match(rest) or (rest.startswith("..") and re.search(r"year:\d+$", name)):
        return rest
    prefix = prefix_of(name)
    if not prefix:  # the id is a prefix alone, as in [@author: Curie]
        spaced = re.match(r": ([^\]]+)\]", following)
        return f":{spaced[1]}" if spaced else ""
    if prefix in KINDS:
        return rest if prefix == "url" and rest == "/" else ""
    more = _MORE_TERMS.match(following)
    return more[0].replace(",", "") if more else ""


def is_as_written(cite: Node) -> bool:
    """Whether the Cite's text is empty or still shows its first id, which citeproc replaces."""
    content = content_of(cite)
    return not content or citations_of(cite)[0].id in text_of(content, as_typed=True)


def find_missing_marks(cite: Node) -> set[str]:
    """Returns the ids that citeproc did not find, which it shows in this Cite as a bold "key?"."""
    marks = {text_of(node) for node in nodes_in(content_of(cite), "Strong")}
    return {c.id for c in citations_of(cite) if c.id + "?" in marks} if marks else set()
