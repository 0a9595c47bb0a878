"""The files that make one library together with a given file."""

from collections.abc import Sequence
from typing import NamedTuple


class Parts(NamedTuple):
    """The files that the settings, or any document nearby, name together with one file."""

    paths: Sequence[str]  # in the order in which they are read
    uses: Sequence[Sequence[str]] = ()  # the files that each document, or the settings, name
    are_linked: bool = False  # a LaTeX document names them, so each may use what another defines

    def serves(self, file: str, other: str) -> bool:
        """Whether whatever reads the file `other` also reads `file`."""
        return all(file in use for use in self.uses if other in use)
