"""The documents and queries that are timed. Each cites works from a library's first thousand."""

import json
import random
import re
import sys
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

from libraries import copy_of
from refman_core import Library
from refman_core.system import pandoc

# With its citation, a paragraph has 160 words.
_PARAGRAPH = (
    "The *measured* values agree with those that earlier work on the subject reports. " * 12
)
_EMPTY_FILTER = "import json, sys\n\nsys.stdout.write(json.dumps(json.load(sys.stdin)))\n"
_IDLE_FILTER = "import panflute\n\npanflute.run_filter(lambda element, doc: None)\n"


def write_all(items: Sequence[dict]) -> None:
    cited = random.Random(0).sample(items[:1000], 500)
    copies = [copy_of(item, 0) for item in cited]
    keys, terms = [copy["id"] for copy in copies], _terms(cited[:50])
    # The number at the end of a title tells its copies apart.
    queries = {at: f'author:{name}+"{word}+0"' for at, (name, word) in terms.items()}
    texts = {
        "paper.md": _text(keys[:50]),
        "seed.md": _text(item["id"] for item in cited[:50]),
        "queries.md": _text(queries.get(at, key) for at, key in enumerate(keys[:50])),
        "trimmed.json": json.dumps(copies[:50]),
        "searches.json": json.dumps({"narrow": next(iter(terms.values())), "broad": _broad(items)}),
        "empty": f"#!{sys.executable}\n{_EMPTY_FILTER}",
        "idle": f"#!{sys.executable}\n{_IDLE_FILTER}",
    }
    for name, text in (("paper", texts["paper.md"]), ("book", _text(keys))):
        texts[f"{name}.json"] = pandoc.run(["--to=json", "--bibliography=100000.csl.json"], text)
    for scope in ("library", "cited"):
        for number in (1, 20):
            texts[f"{scope}-{number}.md"] = _with_lists(keys[:200], scope, number)
    for name, text in texts.items():
        Path(name).write_text(text, "utf-8")
    for name in ("empty", "idle"):
        Path(name).chmod(0o755)


def _text(ids: Iterable[str]) -> str:
    return "".join(
        ("" if at % 10 else f"# Part {at // 10}\n\n")
        + f"{_PARAGRAPH}See for this [@{{{name}}}].\n\n"
        for at, name in enumerate(ids)
    )


def _with_lists(keys: Sequence[str], scope: str, number: int) -> str:
    queries = (" | ".join(f"id:{key}" for key in keys[n::number]) for n in range(number))
    text = "".join(f"[@{{{key}}}]\n" for key in keys if scope == "cited")
    block = '\n# List\n\n::: {{.bibliography scope="{}" query="{}"}}\n:::\n'
    return text + "".join(block.format(scope, query) for query in queries)


def _terms(cited: Sequence[dict]) -> dict[int, tuple[str, str]]:
    """For five of the works: a first author and a title's last word that no other work has."""
    library, found = Library("seed.json"), {}
    for at, item in enumerate(cited):
        name = (item.get("author") or [{}])[0].get("family", "")
        word = item.get("title", "").rpartition(" ")[2].lower()
        is_plain = re.fullmatch("[A-Z][a-z]+ [a-z]{4,}", f"{name} {word}")
        if len(found) < 5 and is_plain and len(library.search(f"author:{name} {word}")) == 1:
            found[at] = name, word
    if len(found) < 5:
        sys.exit("the library has too few works that an author and a word single out")
    return found


def _broad(items: Sequence[dict]) -> tuple[str, str]:
    """The commonest family name, and the commonest long word in titles."""
    names = Counter(n.get("family") for item in items for n in item.get("author", ()))
    words = Counter(w for item in items for w in re.findall("[a-z]{6,}", item.get("title", "")))
    del names[None]
    return names.most_common(1)[0][0], words.most_common(1)[0][0]
