"""How a BibTeX file lays out its entries, so that a new entry or field can look the same."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, Literal, NamedTuple, TypeVar

from refman_core.formats.bibtex.parser import Parsed
from refman_core.formats.bibtex.syntax import find_part_end

Case = Literal["lower", "title", "upper"]
Value = TypeVar("Value")

# The types of several words, as JabRef spells them.
_WORDS = "InBook InCollection InProceedings InReference MastersThesis MvBook PhdThesis TechReport"
_CAMEL_CASE = {name.lower(): name for name in _WORDS.split()}
_NUMBER = re.compile("[0-9]+")


class Layout(NamedTuple):
    """The habits of a file or of one entry. The defaults are those of `refman fmt`."""

    is_one_line: bool = False
    indent: str = "  "  # in an entry on one line, what follows each comma
    before: str = " "  # the least space before the =
    after: str = " "
    # What stands in one column: the ends of the names, the = signs, or the values.
    aligned: Literal["", "names", "equals", "values"] = ""
    width: int = 0  # of what comes before that column; 0 to fit each entry's longest name
    type_case: Case = "lower"
    name_case: Case = "lower"
    has_quotes: bool = False
    has_bare_numbers: bool = False
    has_final_comma: bool = False
    closing: str = "\n"  # before the final brace

    def write_entry(self, kind: str, key: str, values: dict[str, str]) -> str:
        """Returns an entry. The values have their delimiters already."""
        longest = max(map(len, values), default=0)
        fitted = longest + (len(self.indent) if self.aligned == "names" else len(self.before))
        fitted += 1 + len(self.after) if self.aligned == "values" else 0
        layout = self._replace(width=self.width or fitted)
        fields = ",".join(layout.write_field(name, value) for name, value in values.items())
        comma = "," if self.has_final_comma and values else ""
        return f"@{self.write_type(kind)}{{{key},{fields}{comma}{self.closing}}}"

    def write_field(self, name: str, value: str) -> str:
        """Returns a field with the line break or space before it, and no comma."""
        name = name if self.name_case == "lower" else getattr(name, self.name_case)()
        if self.aligned == "names":
            return f"\n{name:>{self.width}}{self.before}={self.after}{value}"
        head = (name + self.before).ljust(self.width * (self.aligned == "equals"))
        head = f"{head}={self.after}".ljust(self.width * (self.aligned == "values"))
        return ("" if self.is_one_line else "\n") + self.indent + head + value

    def write_type(self, kind: str) -> str:
        """Returns an entry's type in the file's letter case."""
        if self.type_case == "title":
            return _CAMEL_CASE.get(kind, kind.title())
        return kind.upper() if self.type_case == "upper" else kind

    def delimit(self, tex: str) -> str:
        """Returns the TeX in the file's braces or quotes, or bare if it is a number."""
        if self.has_bare_numbers and _NUMBER.fullmatch(tex):
            return tex
        quoted = '"' + re.sub(r'(?<![\\{])"', '{"}', tex) + '"'
        # To BibTeX, even the " of \" ends a value.
        fits = self.has_quotes and find_part_end(quoted, 0, len(quoted)) == len(quoted)
        return quoted if fits and not re.search(r'(?<!\{)\\"', tex) else f"{{{tex}}}"


def observe(text: str, parsed: Parsed) -> dict[str, Any]:
    """Returns those fields of `Layout` that the text of one entry shows. Its lines end in LF."""
    seen: dict[str, Any] = {
        "type_case": _case_of(re.split("[{(]", text, maxsplit=1)[0][1:].strip())
    }
    fields = [each for each in parsed.spans if each.parts]
    if not fields:
        return seen
    values = [text[slice(*each.parts[0])] for each in fields]
    numbers = [value.isdecimal() for value in values if value.strip('{}"').isdecimal()]
    ending = re.sub("%.*", "", text[parsed.spans[-1].end : parsed.end - 1])
    seen |= {
        "name_case": most_common(_case_of(text[slice(*each.name)]) for each in fields),
        "has_quotes": most_common(value[0] == '"' for value in values if value[0] in '{"'),
        "has_bare_numbers": most_common(numbers),
        "has_final_comma": "," in ending,
        "closing": "\n" + ending.rpartition("\n")[2].strip(",")
        if "\n" in ending
        else ending.strip(","),
    }
    spaces = []
    for (start, end), parts, _ in fields:
        lead = text[len(text[:start].rstrip()) : start]
        before, _, after = text[end : parts[0][0]].partition("=")
        if not (before + after).strip(" \t"):
            spaces.append(
                _Spaces("\n" in lead, lead.rpartition("\n")[2], end - start, before, after)
            )
    seen |= _observe_spaces(spaces) if spaces else {}
    return {name: value for name, value in seen.items() if value is not None}


class _Spaces(NamedTuple):
    starts_line: bool
    indent: str
    length: int  # of the name
    before: str
    after: str


def _observe_spaces(fields: Sequence[_Spaces]) -> dict[str, Any]:
    is_one_line = not most_common(each.starts_line for each in fields)
    fields = [each for each in fields if each.starts_line != is_one_line]
    seen: dict[str, Any] = {"is_one_line": is_one_line}
    seen |= {n: most_common(getattr(f, n) for f in fields) for n in ("indent", "before", "after")}
    if len({each.length for each in fields}) < 2 and len(seen["before"] + seen["after"]) < 3:
        return seen
    return seen | {"aligned": "", "width": 0} | ({} if is_one_line else _observe_columns(fields))


def _observe_columns(fields: Sequence[_Spaces]) -> dict[str, Any]:
    columns = {
        "equals": ("before", [f.length + len(f.before) for f in fields]),
        "values": ("after", [f.length + len(f.before) + 1 + len(f.after) for f in fields]),
        "names": ("indent", [len(f.indent) + f.length for f in fields]),
    }
    for aligned, (padding, widths) in columns.items():
        width, count = Counter(widths).most_common(1)[0]
        pads = {
            getattr(f, padding) for f, each in zip(fields, widths, strict=True) if each == width
        }
        is_padded = len(pads) > 1 or (len(fields) == 1 and padding != "indent" and len(*pads) > 1)
        if is_padded and 2 * count > len(fields) and "\t" not in "".join(pads):
            least = min(pads, key=len)
            # With one space at the longest name, the column may be another in the next entry.
            is_fitted = len(least) <= 1 and width == max(widths) and aligned != "names"
            return {"aligned": aligned, "width": width, padding: least[:1], "is_fitted": is_fitted}
    return {}


def combine(observed: Sequence[dict[str, Any]]) -> Layout:
    """Returns the layout that most of the observed entries have."""

    def vote(name: str, among: Sequence[dict[str, Any]]) -> Any:
        return most_common(each[name] for each in among if name in each)

    shape = {name: vote(name, observed) for name in ("is_one_line", "aligned")}
    alike = [each for each in observed if all(each.get(n, v) == v for n, v in shape.items())]
    chosen = {name: vote(name, alike or observed) for name in Layout._fields}
    if all(each.get("is_fitted", True) for each in alike):
        chosen["width"] = 0
    return Layout(**{name: value for name, value in chosen.items() if value is not None})


def most_common(values: Iterable[Value]) -> Value | None:
    """Returns the commonest value, the earliest of equals, or None if there are no values."""
    return next((value for value, _ in Counter(values).most_common(1)), None)


def _case_of(name: str) -> Case:
    return "lower" if not name[:1].isupper() else "upper" if name.isupper() else "title"
