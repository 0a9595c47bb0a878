"""Finding the syntax errors in a YAML file, by parsing each record by itself."""

import re
from itertools import pairwise

from refman_core.syntax import yaml_nodes
from refman_core.syntax.positions import Finding, LineMap


def find_errors(lines: LineMap) -> list[Finding]:
    """Returns the first syntax error of each record, or else that of the file as a whole."""
    text = lines.file.text
    first = re.search(r"^( *)- ", text, re.M)
    dashes = re.finditer(rf"^{first[1]}-(?=\s)", text, re.M) if first else ()
    if not re.search(r"^(?:references|items)\s*:", text, re.M) and not (first and not first[1]):
        dashes = re.finditer(r"^(?=\w.*:[ \t]*$)", text, re.M)  # records under their keys
    starts = [0, *(dash.start() for dash in dashes), len(text)]
    pieces = [(start, text[start:end]) for start, end in pairwise(starts)]
    errors = [(at, error) for at, piece in pieces if (error := yaml_nodes.syntax_error(piece))]
    if not errors and (error := yaml_nodes.syntax_error(text)):
        errors = [(0, error)]
    return [lines.finding("syntax", start + at, message) for start, (at, message) in errors]
