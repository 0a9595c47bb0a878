"""The text of a Jupyter notebook."""

import json
import re

from refman_core.system.problems import refusal
from refman_core.system.text_file import read_text


def is_notebook(path: str) -> bool:
    """Whether the file has a notebook's extension."""
    return path.lower().endswith(".ipynb")


def read_as_markdown(path: str) -> str:
    """Returns a file's text, or its cells if it is a notebook. Raises RefmanError if it cannot."""
    return unpack(read_text(path).text, path)


def unpack(text: str, path: str) -> str:
    """Returns a notebook's cells as Markdown, with code in chunks and without outputs.

    The text of another kind of file stays as it is. Raises RefmanError for a broken notebook.
    """
    if not is_notebook(path):
        return text
    try:
        cells = [(cell["cell_type"], "".join(cell["source"])) for cell in json.loads(text)["cells"]]
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        message = "this is no notebook that refman can read; open and save it in Jupyter"
        raise refusal("unreadable", message, path, getattr(error, "lineno", None)) from None
    parts = []
    for kind, source in cells:
        if kind == "markdown" or (kind == "raw" and source.lstrip().startswith("---")):
            parts.append(source)
        elif kind == "code":
            fence = "`" + max(re.findall("``+", source), key=len, default="``")
            parts.append(f"{fence}{{python}}\n{source}\n{fence}")
    return "\n\n".join(parts) + "\n"
