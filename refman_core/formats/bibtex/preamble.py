"""The commands that a file's @preamble defines, and what they print in its fields."""

import re
from collections.abc import Iterable, Mapping

from refman_core.formats.bibtex.tex_repairs import ANY_TITLE, LIST_FIELDS, NAME_FIELDS, PATH_FIELDS
from refman_core.syntax import tex, tex_macros
from refman_core.syntax.tex_macros import Macro
from refman_core.system.patterns import lazy_pattern

# A command that builds a logo or an accent from boxes, or that decides something, needs TeX itself.
_TYPESETTING = lazy_pattern(
    r"\\(?:kern|lower|raise(?:box)?|[hvm]skip|setbox|accent|char|font|ooalign|[lr]lap|rule"
    r"|[hv]rule|if[a-z]*|[egx]?def|let|csname|expandafter|catcode|begingroup|discretionary"
    r"|penalty)(?![A-Za-z])|\\[A-Za-z]*@"
)
# A preamble defines these only in case that their package is missing.
_FROM_PACKAGES = lazy_pattern(r"url|path|nolinkurl|href|[a-z]*cite[a-z]*|[uvrHdckbt]")
# Here a backslash is part of a path or of a key.
_NOT_TEX = (*PATH_FIELDS, "crossref", "xdata", "xref", "ids", "related", "entryset")
_SPACE_BEFORE_AND = lazy_pattern(r"(\\[A-Za-z]+)(?=\s+and\s)")
_SPACE_AFTER_COMMAND = lazy_pattern(r"(\\[A-Za-z]+)(?=\s)")


def find_commands(preambles: Iterable[str]) -> dict[str, Macro]:
    """Returns the commands that stand for text, by name."""
    macros = tex_macros.find_macros(preambles)
    return {
        name: macro
        for name, macro in macros.items()
        if not (_TYPESETTING.search(macro.body) or _FROM_PACKAGES.fullmatch(name))
        and not (tex.is_style(name) or re.search(rf"\\{name}(?![A-Za-z])", macro.body))
    }


def expand_commands(fields: dict[str, str], commands: Mapping[str, Macro]) -> dict[str, str]:
    """Returns the fields with each of these commands replaced by its text."""
    if not commands:
        return fields
    return {
        name: _expand(name, value, commands) if "\\" in value and name not in _NOT_TEX else value
        for name, value in fields.items()
    }


def _expand(field: str, value: str, commands: Mapping[str, Macro]) -> str:
    """BibTeX never sees a command's text, so it neither splits that nor changes its case."""

    def keep_space(found: re.Match[str]) -> str:
        macro = commands.get(found[1][1:])
        return found[0] + "{}" if macro and not macro.parameters else found[0]

    def protect(text: str) -> str:
        is_split = field in NAME_FIELDS and bool(re.search(r"[\s,~]", text))
        is_split = is_split or (field in LIST_FIELDS and " and " in text)
        return f"{{{text}}}" if text and (is_split or ANY_TITLE.fullmatch(field)) else text

    # TeX skips the space after a command, but BibTeX has split names and lists there before.
    if field in NAME_FIELDS:
        value = _SPACE_AFTER_COMMAND.sub(keep_space, value)
    elif field in LIST_FIELDS:
        value = _SPACE_BEFORE_AND.sub(keep_space, value)
    return tex_macros.expand_text(value, commands, protect)
