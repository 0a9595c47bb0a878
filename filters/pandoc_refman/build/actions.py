"""refman as a panflute filter: `prepare`, `action` and `finalize` for `panflute.run_filters`."""

import json
from collections.abc import Callable
from typing import Any

import panflute as pf

from pandoc_refman.build.filtering import Filter
from pandoc_refman.document.tree import Document
from refman_core.system.console import report, run_or_exit
from refman_core.system.problems import Problem


class _State:
    """What the three steps share. panflute filters keep such state on the document."""

    def __init__(self, target: str) -> None:
        self.filter = Filter(target)
        self.reported: set[Problem] = set()


def prepare(doc: pf.Doc) -> None:
    """Reads refman's settings and opens the library.

    Like the other two steps, it prints errors as `pandoc-refman` does and exits with status 2.
    """
    run_or_exit(lambda: _state_of(doc).filter.open_libraries(json.loads(json.dumps(doc.to_json()))))


def action(element: pf.Element, doc: pf.Doc) -> None:
    """Puts real keys in the place of former keys, identifiers and queries.

    It works once, when panflute's walk ends at the document itself, because a citation's meaning
    and note number depend on the text around it. Any later action sees real keys.
    """
    if isinstance(element, pf.Doc):
        run_or_exit(lambda: _change(element, _state_of(element).filter.resolve))


def finalize(doc: pf.Doc) -> None:
    """Resolves citations added since `action`, makes the lists, and gives Pandoc the works."""
    run_or_exit(lambda: _change(doc, _state_of(doc).filter.apply))


def _state_of(doc: pf.Doc) -> _State:
    state = getattr(doc, "_refman", None) or _State(doc.format)
    doc._refman = state
    return state


def _change(doc: pf.Doc, step: Callable[[Document], list[Problem]]) -> None:
    """Runs a step on the document's JSON. Blocks that it leaves alone stay the same objects."""
    document, state = json.loads(json.dumps(doc.to_json())), _state_of(doc)
    old_meta = json.dumps(document["meta"])
    old_blocks: dict[str, list[pf.Block]] = {}
    for node, block in reversed(list(zip(document["blocks"], doc.content, strict=True))):
        old_blocks.setdefault(json.dumps(node), []).append(block)
    problems = step(document)
    report(problem for problem in problems if problem not in state.reported)
    state.reported.update(problems)
    if (meta := json.dumps(document["meta"])) != old_meta:
        doc.metadata = _load(meta)
    texts = map(json.dumps, document["blocks"])
    doc.content = [old_blocks[t].pop() if old_blocks.get(t) else _load(t) for t in texts]


def _load(text: str) -> Any:
    return json.loads(text, object_hook=pf.elements.from_json)
