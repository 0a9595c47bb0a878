"""Putting real keys in the place of former keys, identifiers and queries."""

import re
from bisect import bisect_left
from collections.abc import Mapping, Sequence

from pandoc_refman.document import citation_text
from pandoc_refman.document.citations import Site
from pandoc_refman.document.tree import Node, text_of, words
from refman_core.citations.requests import Request, as_citation
from refman_core.citations.resolver import Answer

Answers = Mapping[Request, Answer]


def missed(site: Site, answers: Answers) -> list[str]:
    """The ids here that a citeproc which ran first could not resolve, and refman can."""
    marked = citation_text.marked_as_missing(site.cite)
    return [
        r.id for r in site.requests if r in answers and (r.id in marked or _changes(r, answers))
    ]


def _changes(request: Request, answers: Answers) -> bool:
    return request in answers and answers[request].keys != (request.id,)


def rewrite(sites: Sequence[Site], answers: Answers) -> None:
    split: list[tuple[Site, list[list[Node]]]] = []
    for site in sites:
        if any(_changes(request, answers) for request in site.requests):
            split.append((site, _groups(site, _expanded(site, answers))))
    # Note styles number their notes by these, and an in-text query adds notes.
    added = sorted(
        site.cite["c"][0][0]["citationNoteNum"]
        for site, groups in split
        if not site.in_note
        for _ in groups[1:]
    )
    new_cites = {}
    for site, groups in split:
        new_cites[id(site.cite)] = [
            _cite(site, group, answers, len(groups) > 1) for group in groups
        ]
    for site in sites:
        for offset, cite in enumerate(new_cites.get(id(site.cite), [site.cite])):
            for citation in cite["c"][0]:
                if number := citation["citationNoteNum"]:
                    step = bisect_left(added, number) + (0 if site.in_note else offset)
                    citation["citationNoteNum"] = number + step
    for siblings in {id(site.siblings): site.siblings for site, _ in split}.values():
        siblings[:] = [new for node in siblings for new in _joined(new_cites.get(id(node), [node]))]


def _expanded(site: Site, answers: Answers) -> list[Node]:
    """The citations of a bracket. A query adds no work that the bracket has already."""
    given = [answers.get(request, Answer((request.id,))) for request in site.requests]
    present = {answer.keys[0] for answer in given if not answer.from_query}
    citations: list[Node] = []
    for citation, answer in zip(site.cite["c"][0], given, strict=True):
        keys = [key for key in answer.keys if not (answer.from_query and key in present)]
        is_in_text = citation["citationMode"]["t"] == "AuthorInText"
        if not keys and (is_in_text or citation["citationPrefix"] or citation["citationSuffix"]):
            keys = [answer.keys[0]]  # the author's words need a work to stand with
        present.update(keys)
        for number, key in enumerate(keys, 1):
            prefix = citation["citationPrefix"] if number == 1 else []
            suffix = citation["citationSuffix"] if number == len(keys) else []
            changed = {"citationId": key, "citationPrefix": prefix, "citationSuffix": suffix}
            citations.append(citation | changed)
    return citations


def _groups(site: Site, citations: list[Node]) -> list[list[Node]]:
    """One Cite for each work of an in-text query: citeproc garbles several in one."""
    first = site.cite["c"][0][0]
    in_text = sum(citation["citationMode"]["t"] == "AuthorInText" for citation in citations)
    others = sum(
        citation["citationMode"]["t"] == "AuthorInText" for citation in site.cite["c"][0][1:]
    )
    alone = in_text - others - 1 if first["citationMode"]["t"] == "AuthorInText" else 0
    if site.requests[0].place == "nocite" or alone < 1:
        return [citations]
    return [*([citation] for citation in citations[:alone]), citations[alone:]]


def _cite(site: Site, citations: list[Node], answers: Answers, is_part: bool) -> Node:
    """With the text that Pandoc prints where nothing formats the citation."""
    content = site.cite["c"][1]
    if len(content) == 1 and content[0]["t"] == "RawInline" and content[0]["c"][0] == "latex":
        keys = {r.id: answers[r].keys for r in site.requests if r in answers}
        if is_part:
            keys[site.requests[0].id] = (citations[0]["citationId"],)
        command = re.sub(
            r"(?<=[{,])\s*([^{},\s]+)\s*(?=[,}])",
            lambda found: ",".join(keys.get(found[1], (found[0],))),
            content[0]["c"][1],
        )
        return {"t": "Cite", "c": [citations, [{"t": "RawInline", "c": ["latex", command]}]]}
    return {"t": "Cite", "c": [citations, words(_as_markdown(citations))]}


def _as_markdown(citations: list[Node]) -> str:
    def written(citation: Node) -> str:
        dash = "-" if citation["citationMode"]["t"] == "SuppressAuthor" else ""
        prefix, suffix = text_of(citation["citationPrefix"]), text_of(citation["citationSuffix"])
        gap = " " if suffix[:1].isalnum() else ""
        return f"{prefix} {dash}{as_citation(citation['citationId'])}{gap}{suffix}".strip()

    first, *others = citations
    if first["citationMode"]["t"] != "AuthorInText":
        return f"[{'; '.join(map(written, citations))}]"
    bracket = "; ".join(filter(None, (text_of(first["citationSuffix"]), *map(written, others))))
    return as_citation(first["citationId"]) + (f" [{bracket}]" if bracket else "")


def _joined(nodes: list[Node]) -> list[Node]:
    return [part for node in nodes for part in (*words(", "), node)][2:] if nodes[1:] else nodes
