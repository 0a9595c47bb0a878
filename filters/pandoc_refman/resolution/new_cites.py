"""The Cite elements that take the place of those with former keys, identifiers or queries."""

import re
from bisect import bisect_left
from collections.abc import Mapping, Sequence

import panflute as pf

from pandoc_refman.document.citations import Site
from pandoc_refman.document.elements import changing, to_element, to_nodes, words
from pandoc_refman.document.tree import Node, citations_of, content_of, raw_of, text_of
from refman_core.citations.requests import Request, as_citation
from refman_core.citations.resolver import Answer

_Answers = Mapping[Request, Answer]
_IN_TEXT = "AuthorInText"


def replace_cites(sites: Sequence[Site], changed: Sequence[Site], answers: _Answers) -> None:
    """Replaces the Cite of each `changed` site by Cites with real keys, in place.

    `sites` has every site of the document, because note numbers may change at any of them.
    """
    # Note styles number their notes by these, and an in-text query adds notes.
    added = sorted(
        citations_of(site.cite)[0].note_number
        for site in changed
        if not site.in_note
        for _ in _split(site, answers)[1:]
    )
    is_changed = {id(site.cite) for site in changed}
    by_siblings: dict[int, list[Site]] = {}
    for site in sites:
        by_siblings.setdefault(id(site.siblings), []).append(site)
    # A Cite in another's prefix or suffix goes first, so that the outer one takes it as changed.
    for neighbours in reversed(by_siblings.values()):
        new: dict[int, list[Node]] = {}
        for site in neighbours:
            if id(site.cite) in is_changed:
                new[id(site.cite)] = to_nodes(_make_cites(site, answers, added))
            elif added and any(c.note_number > added[0] for c in citations_of(site.cite)):
                with changing(site.cite) as cite:
                    _renumber(cite.citations, added, 0)
        if new:
            siblings = neighbours[0].siblings
            siblings[:] = [part for node in siblings for part in new.get(id(node), [node])]


def _make_cites(site: Site, answers: _Answers, added: Sequence[int]) -> list[pf.Inline]:
    groups, inlines = _split(site, answers), list[pf.Inline]()
    for number, group in enumerate(groups):
        _renumber(group, added, 0 if site.in_note else number)
        content = _write_content(site, group, answers, is_part=len(groups) > 1)
        inlines += [*(words(", ") if number else ()), pf.Cite(*content, citations=group)]
    return inlines


def _renumber(citations: Sequence[pf.Citation], added: Sequence[int], offset: int) -> None:
    for citation in citations:
        if citation.note_num:
            citation.note_num += bisect_left(added, citation.note_num) + offset


def _split(site: Site, answers: _Answers) -> list[list[pf.Citation]]:
    """Returns the citations for each new Cite.

    Several in-text works get a Cite each, because citeproc garbles them in one.
    """
    written = list(to_element(site.cite).citations)
    citations = _expand(written, [answers.get(r, Answer((r.id,))) for r in site.requests])
    gained = sum(c.mode == _IN_TEXT for c in citations) - sum(c.mode == _IN_TEXT for c in written)
    if site.form or site.requests[0].place == "nocite" or written[0].mode != _IN_TEXT or gained < 1:
        return [citations]
    return [*([citation] for citation in citations[:gained]), citations[gained:]]


def _expand(written: Sequence[pf.Citation], given: Sequence[Answer]) -> list[pf.Citation]:
    """Returns one citation for each work. A query adds no work that the bracket has already."""
    present = {answer.keys[0] for answer in given if not answer.from_query}
    citations = []
    for old, answer in zip(written, given, strict=True):
        keys = [key for key in answer.keys if not (answer.from_query and key in present)]
        if not keys and (old.mode == _IN_TEXT or old.prefix or old.suffix):
            keys = [answer.keys[0]]  # the author's words need a work to stand with
        present.update(keys)
        for number, key in enumerate(keys, 1):
            prefix = old.prefix if number == 1 else ()
            suffix = old.suffix if number == len(keys) else ()
            citations.append(pf.Citation(key, old.mode, prefix, suffix, old.hash, old.note_num))
    return citations


def _write_content(
    site: Site, citations: Sequence[pf.Citation], answers: _Answers, is_part: bool
) -> list[pf.Inline]:
    """The text that Pandoc prints where nothing formats the citation."""
    content = content_of(site.cite)
    if len(content) != 1 or not (raw := raw_of(content[0])) or raw.format != "latex":
        return words(_write_markdown(citations))
    keys = {r.id: answers[r].keys for r in site.requests if r in answers}
    if is_part:
        keys[site.requests[0].id] = (citations[0].id,)
    command = re.sub(
        r"(?<=[{,])\s*([^{},\s]+)\s*(?=[,}])",
        lambda found: ",".join(keys.get(found[1], (found[0],))),
        raw.text,
    )
    return [pf.RawInline(command, "latex")]


def _write_markdown(citations: Sequence[pf.Citation]) -> str:
    def write(citation: pf.Citation) -> str:
        dash = "-" if citation.mode == "SuppressAuthor" else ""
        prefix, suffix = text_of(to_nodes(citation.prefix)), text_of(to_nodes(citation.suffix))
        gap = " " if suffix[:1].isalnum() else ""
        return f"{prefix} {dash}{as_citation(citation.id)}{gap}{suffix}".strip()

    first, *others = citations
    if first.mode != _IN_TEXT:
        return f"[{'; '.join(map(write, citations))}]"
    bracket = "; ".join(filter(None, (text_of(to_nodes(first.suffix)), *map(write, others))))
    return as_citation(first.id) + (f" [{bracket}]" if bracket else "")
