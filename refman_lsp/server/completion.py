"""The works, prefixes, tags and named queries to offer for what is typed at the cursor."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from lsprotocol.types import CompletionItemKind, CompletionItemTag

from refman_core.citations.requests import is_cross_reference, needs_braces, query_text
from refman_core.csl.identifiers import KINDS
from refman_core.index.completions import WITH_VALUES, Completions, KeyCompletions, Work
from refman_core.search.fields import PREFIXES
from refman_core.syntax.positions import Edit
from refman_core.system.problems import format_count, printable
from refman_documents.languages.cursor import Token
from refman_lsp.text import Text

_MOST_ITEMS = 50
_MOST_CITED = 20
# A + separates the terms of a query, except between quotes.
_LAST_TERM = re.compile(
    r'(?P<head>(?:q:)?(?:(?:[^+"]|"[^"]*")*+\+)*+-?)(?:(?P<prefix>[a-z]+):=?)?(?P<value>.*)'
)
_PREFIX = re.compile(rf"\b(?:{'|'.join(PREFIXES)}|q):")
_CITED = re.compile(r"[@{,`] ?\{?(\w(?:\w|[:./+-](?=\w))*)")
# What would end a key too early, where it is written in each way.
_UNWRITABLE = {
    "keys": r"[\s,{}`%\\#]",
    "bare": r"[\s{}]",
    "braced": r"[\s{}]",
    "label": r"[^\w:.-]|[:.]$",
}


class Offer(NamedTuple):
    """One completion. `id` replaces all that is typed."""

    id: str
    label: str
    kind: CompletionItemKind
    detail: str
    is_retracted: bool = False


class Completer:
    """Finds the offers at one token. `libraries` are in their order, so that the last one wins."""

    def __init__(
        self,
        text: Text,
        at: int,
        token: Token,
        libraries: Sequence[Completions | KeyCompletions],
        queries: Mapping[str, str] | None,
    ) -> None:
        """`queries` has the named queries, or is None where the document takes keys only."""
        self._text, self._at, self._token = text, at, token
        self._libraries, self._queries = libraries, queries
        self._typed = text.plain[token.start : at]

    def items(self, has_label_details: bool) -> list[dict[str, Any]]:
        """Returns the protocol's CompletionItems, the best first."""
        items = []
        for number, offer in enumerate(self._find_offers()):
            item: dict[str, Any] = {
                "label": offer.label,
                "kind": offer.kind,
                "detail": offer.detail,
                # The editor is to keep every item and their order, although few start as typed.
                "filterText": f"{self._typed} {offer.label}" if self._typed else offer.label,
                "sortText": f"{number:03}",
                "textEdit": self._text.text_edit(self._write(offer.id)),
            }
            if has_label_details:
                # VS Code cuts a key short for a description. Given none, Neovim repeats `detail`.
                item["labelDetails"] = {"detail": f"  {offer.detail}", "description": ""}
                if offer.is_retracted:
                    item["tags"] = [CompletionItemTag.Deprecated]
            items.append(item)
        return items

    def _find_offers(self) -> list[Offer]:
        typed, kind = self._typed, self._token.kind
        term = _LAST_TERM.fullmatch(typed)
        assert term
        head, prefix, value = term["head"], term["prefix"], query_text(term["value"]).strip('"\\')
        works = [] if kind == "query" else list(self._offer_works(typed))
        keys = [work for work in works if work.id.lower().startswith(typed.lower())]
        if prefix in WITH_VALUES:
            works = []
        elif _PREFIX.search(typed) and kind != "query":
            works = list(self._offer_works(_PREFIX.sub(" ", typed)))
        # A mark after a finished key ends the sentence, and `@fig-` starts no search.
        is_finished = typed.endswith(tuple(".:!?-")) or is_cross_reference(typed)
        if kind in ("bare", "label") and is_finished:
            works = []
        others: list[Offer] = []
        if self._queries is not None and kind != "keys":
            others += self._offer_queries(head, typed[len(head) :])
            if prefix in PREFIXES:
                others += self._offer_values(prefix, typed[: term.start("value")], value)
            elif not prefix:
                others += _offer_prefixes(head, value)
        # What starts as typed comes before what only has the typed words.
        return list(dict.fromkeys([*keys, *(others if value or prefix else ()), *works, *others]))

    def _offer_works(self, typed: str) -> Iterator[Offer]:
        before = _CITED.findall(self._text.plain, max(0, self._at - 20_000), self._token.start)
        cited = list(dict.fromkeys(reversed(before)))
        found = [
            (grade, work.key not in cited, work)
            for number, library in enumerate(self._libraries, 1)
            for grade, work in library.find(typed, _MOST_ITEMS)
            if not any(later.get(work.key) for later in self._libraries[number:])
        ]
        recent = [] if typed else list(filter(None, map(self._get, cited[: 5 * _MOST_CITED])))
        works = [*recent[:_MOST_CITED], *(each[2] for each in sorted(found, key=lambda f: f[:2]))]
        for work in list({work.key: work for work in works}.values())[:_MOST_ITEMS]:
            if not re.search(_UNWRITABLE[self._token.kind], work.key):
                kind = CompletionItemKind.Reference
                yield Offer(work.key, work.key, kind, _describe(work), work.is_retracted)

    def _offer_values(self, prefix: str, start: str, typed: str) -> Iterator[Offer]:
        counts: Counter[str] = Counter()
        if prefix in WITH_VALUES:
            for library in self._libraries:
                counts.update(dict(library.values(prefix, typed, _MOST_ITEMS)))
        for value, count in counts.most_common(_MOST_ITEMS):
            if (written := value if prefix in KINDS else self._write_value(value)) is not None:
                kind = CompletionItemKind.Value
                yield Offer(start + written, f"{prefix}:{value}", kind, format_count(count, "work"))
        for name in sorted(PREFIXES - {"has"}):
            if prefix == "has" and name.startswith(typed):
                yield Offer(start + name, f"has:{name}", CompletionItemKind.Value, "")

    def _write_value(self, value: str) -> str | None:
        """Returns the value as one term of a query, or None if it cannot be written here."""
        if re.search(r'["{}]', value):
            return None
        if self._token.kind != "query":
            value = value.replace("+", "%2B").replace(" ", "+")
            return f'"{value}"' if "+" in value else value
        line = self._text.plain[self._text.plain.rfind("\n", 0, self._at) + 1 : self._at]
        if "query='" in line:
            return None if "'" in value else f'"{value}"' if " " in value else value
        return f'\\"{value}\\"' if " " in value else value

    def _offer_queries(self, head: str, typed: str) -> Iterator[Offer]:
        sign = "@" * (self._token.kind == "query" or bool(head))
        for name, query in (self._queries or {}).items():
            if (sign + name).lower().startswith(typed.lower()):
                kind = CompletionItemKind.Variable
                yield Offer(head + sign + name, printable(name), kind, printable(query))

    def _get(self, key: str) -> Work | None:
        return next(filter(None, (each.get(key) for each in reversed(self._libraries))), None)

    def _write(self, name: str) -> Edit:
        """The rest of the id is replaced too, unless it may be a word of the author's sentence."""
        (kind, start, end), text = self._token, self._text.plain
        is_id = text[end : end + 1] in tuple('];,}`>"') or self._get(text[start:end])
        if self._at < end and self._get(text[self._at : end]) and not self._get(text[start:end]):
            end, name = self._at, name + "," * (kind == "keys")  # it is typed before another key
        end = max(end, self._at) if is_id else self._at
        is_whole = not name.endswith(":")
        if kind == "bare" and is_whole and needs_braces(name):
            return Edit(start, end, f"{{{name}}}")
        is_open = kind == "braced" and is_whole and text[end : end + 1] != "}"
        return Edit(start, end, name + "}" * is_open)


def _offer_prefixes(head: str, typed: str) -> Iterator[Offer]:
    for prefix in sorted(each for each in PREFIXES if each.startswith(typed)):
        detail = f"A work's {KINDS[prefix].label}" if prefix in KINDS else "A search"
        yield Offer(f"{head}{prefix}:", f"{prefix}:", CompletionItemKind.Keyword, detail)


def _describe(work: Work) -> str:
    label = " ".join(filter(None, (work.authors, work.year)))
    return "Retracted: " * work.is_retracted + ", ".join(filter(None, (label, work.title)))
