"""What a service says of a work."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from refman_core.csl.variables import Item


class Work(NamedTuple):
    """A registered work: a clean CSL item without a key, and what else is right to cite."""

    service: str  # its name, for messages
    item: Item
    years: Sequence[int] = ()  # online, in print and of each version
    titles: Sequence[str] = ()  # other titles, such as the original one
    containers: Sequence[str] = ()  # other names of its journal, book or series
    # Pairs of "retracted", "concern" or "corrected", and where the notice is, if that is known.
    notices: Sequence[Sequence[str]] = ()
    published_as: str = ""  # for a preprint: the DOI or the reference of the published version
    was_in_capitals: bool = False  # the title, whose present letter case is therefore a guess

    @property
    def is_preprint(self) -> bool:
        return bool(self.item["type"] == "article")


class Answer(NamedTuple):
    """The result of one question. A search may have found several works, or none."""

    # "absent": the identifier does not exist. "unlisted": it may, but no service describes it.
    # "failed": the service could not be asked.
    status: Literal["found", "absent", "unlisted", "failed"]
    works: Sequence[Work] = ()
    reason: str = ""
