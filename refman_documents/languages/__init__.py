"""The table of the languages in which documents are written. Other code asks a row, by `of`."""

from refman_documents.languages.language import Language, Source
from refman_documents.languages.latex import Latex
from refman_documents.languages.markdown import Markdown, MetadataFile
from refman_documents.languages.myst import Myst, SphinxMarkdown
from refman_documents.languages.org import Org
from refman_documents.languages.python import Python
from refman_documents.languages.quarto import Quarto
from refman_documents.languages.rst import Rst
from refman_documents.languages.typst import Typst

# A document's language is the first that claims it. The last row takes all that Pandoc reads.
_ROWS: tuple[Language, ...] = (
    Org(),
    Latex(),
    Typst(),
    MetadataFile(),
    Python(),
    Rst(),
    SphinxMarkdown(),
    Myst(),
    Quarto(),
    Markdown(),
    Language(),
)
BY_NAME = {row.name: row for row in _ROWS}
ALL_EXTENSIONS = tuple(dict.fromkeys(end for row in _ROWS for end in row.extensions))
# Those that folders are searched for.
EXTENSIONS = tuple(dict.fromkeys(end for row in _ROWS if row.is_searched for end in row.extensions))
# For a file that has no name yet, by the editor's name for its language.
BY_EDITOR_NAME = {name: end for row in _ROWS for name, end in row.editor_names.items()}


def of(source: Source) -> Language:
    """Returns the document's language. An included file of another kind has its includer's."""
    is_known = source.path.lower().endswith(ALL_EXTENSIONS)
    name = (source.path if is_known else source.main_path).lower()
    return next(row for row in _ROWS if row.claims(source, name))
