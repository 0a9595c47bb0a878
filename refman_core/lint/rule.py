"""What a lint rule is made of. Each file in `rules` defines one, as `RULE`."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Literal, NamedTuple, Protocol

from refman_core.citations.requests import Request
from refman_core.citations.resolver import Answer
from refman_core.formats.source_map import Entry, RecordProblem, SourceMap
from refman_core.syntax.positions import Edit, Finding
from refman_core.system.text_file import TextFile

Topic = Literal["files", "records", "documents"]


class Surroundings(NamedTuple):
    """What a rule may need to know beyond the file that it checks."""

    others: Sequence[SourceMap] = ()  # the other files of its library
    attachments: str | None = None  # the setting of that name


class PairProblem(NamedTuple):
    """A problem between two records, described at each of them.

    It is reported at the later record, or at the earlier if the later one's file is not linted.
    """

    later: tuple[Entry, RecordProblem]
    earlier: tuple[Entry, RecordProblem]


class CitationText(Protocol):
    """One citation in a document's text, and the edits that can be made to it."""

    def rename(self, key: str) -> Edit:
        """The edit that cites another key in its place."""

    def pin(self) -> Edit | None:
        """The edit that cites the keys of its query in its place, if there is one."""


class Rule(NamedTuple):
    """A lint rule: its checks, and the Markdown texts from which the rule reference is made.

    Most rules have one or more of the checks. A rule with none stands for a problem that a build
    reports too, which lint gets by resolving the document as a build would.
    """

    name: str
    severity: Literal["error", "warning"]
    topic: Topic
    summary: str  # one short line, for `refman lint --rules`
    reason: str  # what the rule finds, why that matters, and what passes
    example: Mapping[str, str]  # files that break the rule, by name; the first is linted
    fix: str | None = None  # what `--fix` does
    default: Literal["on", "off", "profile"] = "on"
    example_encoding: str = "utf-8"

    check_text: Callable[[TextFile], Iterable[Finding]] | None = None
    check_file: Callable[[SourceMap, Surroundings], Iterable[Finding]] | None = None
    # A problem carries its own fix, after which the record must read as it did before.
    check_record: Callable[[Entry], Iterable[RecordProblem]] | None = None
    check_library: Callable[[Sequence[Entry]], Iterable[PairProblem]] | None = None
    # Gets a file and the positions of its cited records.
    check_use: Callable[[SourceMap, set[int]], Iterable[Finding]] | None = None
    # Returns the finding's message, or None if the citation passes.
    check_citation: Callable[[Request, Answer], str | None] | None = None
    fix_citation: Callable[[CitationText, Answer], Edit | None] | None = None
