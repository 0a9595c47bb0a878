"""BibTeX and BibLaTeX."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from refman_core.formats.bibtex import copier, reader, source_map, writer
    from refman_core.formats.row import Copier, Parts

    _PARTS: Parts = (reader, writer, source_map)
    _COPIER: Copier = copier
