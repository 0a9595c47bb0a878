"""The formats that are only read: what databases and managers export. Each is one reader."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from refman_core.formats.read_only import (
        cff,
        endnote_tagged,
        endnote_xml,
        nbib,
        pubmed_xml,
        web_of_science,
        word,
    )
    from refman_core.formats.row import Reader

    _ALL: list[Reader] = [
        cff,
        endnote_tagged,
        endnote_xml,
        nbib,
        pubmed_xml,
        web_of_science,
        word,
    ]
