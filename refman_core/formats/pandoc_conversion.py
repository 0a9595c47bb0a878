"""Converting BibTeX or Markdown to CSL with Pandoc, restoring what its CSL-JSON writer drops."""

import json
import os
import re
from html import unescape
from typing import Any

from refman_core.records.record import Converted
from refman_core.syntax import tex, tex_math
from refman_core.system import pandoc
from refman_core.system.problems import refusal

_FILTER = os.path.join(os.path.dirname(__file__), "pandoc_conversion.lua")
_LOSS = "\ufdd2"
_MARK = re.compile("[\ufdd0-\ufdd2]|\ufdd3([0-9a-f]*)\ufdd4|\ufdd5([0-9a-f]*)\ufdd6")
_TAGS = {"\ufdd0": '<span class="nocase">', "\ufdd1": "</span>", _LOSS: ""}
_HTML_TAGS = {"em": "i", "strong": "b", "i": "i", "b": "b", "sub": "sub", "sup": "sup"}
# Pandoc 2.17 spaces a sign, as in -1, like an operator. Later versions raise a prime twice.
_SIGN = re.compile("(^|[\u2004\u2005])\u2005(.)\u2005")
_PRIMES = re.compile("<sup>([′″‴⁗]+)</sup>")
_FRACTION = re.compile(r"\\(?:nice|s)frac\b")  # which may stand outside math


def to_csl(
    text: str, reader: str, count: int, path: str, language: str | None = None
) -> list[Converted]:
    """Has Pandoc read `text` with its reader `reader`, and returns the references as CSL items.

    `count` is the number of references in the text, and `path` names the file in errors. `language`
    is the document's, by default en-US. Raises RefmanError if Pandoc fails or finds another number
    of references.
    """
    if not count:
        return []
    # Pandoc's BibTeX reader takes its language from LANG, where citeproc takes the document's.
    # File names must still be decoded as before.
    characters = os.environ.get("LC_CTYPE") or os.environ.get("LANG", "")
    environment = {"LANG": language or "en-US", "LC_CTYPE": characters}
    arguments = [
        f"--from={reader}",
        "--to=csljson",
        "--lua-filter",
        _FILTER,
        "--quiet",
    ]
    if reader == "markdown":
        arguments.append("--sandbox")  # so that an \include in a title reads no file
    results = json.loads(pandoc.run(arguments, text, path, environment))
    if len(results) != count:
        message = f"Pandoc read {len(results)} of {count} records; export the file again"
        raise refusal("pandoc-input", message, path)
    return [
        Converted(
            _replace_marks(item),
            "markup" if _LOSS in json.dumps(item, ensure_ascii=False) else None,
        )
        for item in results
    ]


def shield(source: str) -> str:
    """Returns a mark that Pandoc passes on, and that then becomes the text of this TeX."""
    return f"\ufdd3{source.encode().hex()}\ufdd4"


def _replace_marks(value: Any) -> Any:
    """Replaces the Lua filter's marks with CSL rich text, in every string inside `value`."""
    if isinstance(value, dict):
        return {name: _replace_marks(part) for name, part in value.items()}
    if isinstance(value, list):
        return [_replace_marks(part) for part in value]
    if isinstance(value, str):
        return tex.with_plain_bases(_MARK.sub(_mark_to_rich_text, value))
    return value


def _mark_to_rich_text(mark: re.Match[str]) -> str:
    if mark[0] in _TAGS:
        return _TAGS[mark[0]]
    source = bytes.fromhex(mark[1] or mark[2] or "").decode(errors="replace")
    if mark[1] is not None:
        return (tex_math.to_rich_text if _FRACTION.match(source) else tex.to_text)(source)

    def convert_tag(found: re.Match[str]) -> str:
        return f"<{found[1]}{_HTML_TAGS[found[2]]}>" if found[2] in _HTML_TAGS else ""

    text = unescape(re.sub(r"<(/?)(\w+)[^<>]*>", convert_tag, source)).replace("\n", " ")
    if text.startswith("$"):  # math that Pandoc cannot set
        return tex_math.to_rich_text(text)
    return _PRIMES.sub(r"\1", _SIGN.sub(r"\1\2", text))
