"""The works that each of a document's lists is to hold."""

from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

from pandoc_refman.document.citations import CitationScan
from pandoc_refman.document.sections import Block, find_list_blocks
from pandoc_refman.document.tree import (
    MAIN_LIST,
    Document,
    attr_of,
)
from refman_core.citations.list_options import ListOptions, title_of
from refman_core.citations.list_works import choose_works
from refman_core.citations.requests import Request
from refman_core.citations.resolver import Resolution, Resolver
from refman_core.records.record import Record
from refman_core.system.problems import Problem


class ListContents(NamedTuple):
    """A `.bibliography` block, with its options, its works and its problems."""

    block: Block
    options: ListOptions
    works: list[Record]  # in search order; none if the block is to stay as it is
    problems: list[Problem]


def choose_lists(
    document: Document, resolution: Resolution, resolver: Resolver, file: str | None, is_part: bool
) -> list[ListContents]:
    """Returns the works of each `.bibliography` block, in the document's order.

    `is_part` says that the document may be built together with other files. A list that would
    depend on the citations in those files then gets no works, and is not reported as empty.
    """

    def cited_by(requests: Iterable[Request]) -> list[Record]:
        requests = [request for request in requests if request.place != "tex"]
        is_all = any(request.id == "*" and request.place == "nocite" for request in requests)
        answers = filter(None, map(resolution.answers.get, requests))
        keys = {key for answer in answers for key in answer.keys}
        cited = (record for record in resolution.records if is_all or record.key in keys)
        return [record for record in cited if record.key and resolver.catalog.wins(record)]

    def cited_in(block: Block, scope: str) -> list[Record] | None:
        if scope == "cited":
            return None if is_part else cited_by(resolution.raised)
        if is_part and not resolution.raised:
            return None
        return cited_by(CitationScan({"meta": {}, "blocks": block.section}, file).requests)

    found = []
    for block in find_list_blocks(document):
        if attr_of(block.div).identifier == MAIN_LIST:
            message = f"{title_of(block.attributes)} has the id of Pandoc's own reference list"
            problem = Problem("bad-list", "error", f"{message}; remove #{MAIN_LIST}", file)
            found.append(ListContents(block, ListOptions(), [], [problem]))
        else:
            cited = partial(cited_in, block)
            choice = choose_works(block.attributes, block.heading, resolver, cited, file)
            found.append(ListContents(block, *choice))
    return found
