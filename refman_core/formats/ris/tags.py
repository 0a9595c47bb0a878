"""Finding the records and tags in the text of a RIS file, however they are spaced.

A tag written as `TI  -` is always one. Other spellings may be the next line of a value, as the
keywords "ER" and "T2-weighted" are, so they are judged by what stands around them.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from refman_core.csl.variables import words
from refman_core.formats.ris.vocabulary import CSL_TYPE_OF
from refman_core.formats.tagged.lines import Seams

_S = r"[^\S\n]"
_STRICT = re.compile(r"\n([A-Z][A-Z0-9])  -")
_NOT_STRICT = re.compile(
    rf"\n(?![A-Z][A-Z0-9]  -)\ufeff*+{_S}*+(?:[A-Z][A-Z0-9]\b|[A-Za-z][a-z0-9]{_S}{{2,4}}[-–])"
)
# The indent, the tag, and what parts it from the value.
_LINE = re.compile(
    rf"^\ufeff*({_S}*+)([A-Z][A-Z0-9]|[A-Za-z][a-z0-9](?={_S}{{2,4}}[-–]))\b"
    rf"({_S}*+[-–—:]{_S}?|{_S}++|$)",
    re.M,
)
_FIRM = re.compile(rf"{_S}{{2,}}[-–—]{_S}?")
_SPACED = re.compile(rf"{_S}[-–]{_S}?")
_CLEAR = re.compile(rf"{_S}?[-–—]{_S}|{_S}{{2,}}|\t")
_CODE = rf"(?:{'|'.join(CSL_TYPE_OF)}){_S}*$"
_TYPE = (
    rf"(?:TY|[Tt]y(?=  ))(?:{_S}{{2,}}[-–—]|{_S}[-–]{_S}\w*{_S}*$"
    rf"|(?:{_S}*[-–—:]{_S}*|{_S}+){_CODE})"
)
_HEADER = r"Provider: |Record #[0-9]"  # of the next file
_BOUND = re.compile(
    rf"\n\ufeff*{_S}*+(?:(?P<type>{_TYPE})"
    rf"|(?P<end>(?:ER|[Ee]r(?=  )){_S}{{2,}}[-–—]|ER{_S}[-–](?={_S}*$))"
    rf"|(?P<loose>ER(?:{_S}[-–](?={_S})|{_S}*+[-–—:]?(?={_S}*(?:$|[\ufeff\x1a]|{_TYPE}|{_HEADER})))))",
    re.M,
)
_TAG = rf"{_TYPE}|(?:[A-Z][A-Z0-9]|[A-Za-z][a-z0-9](?=  )){_S}{{1,4}}[-–](?:{_S}|$)"
_FIRST_TAG = re.compile(rf"^\ufeff*(?:{_S}*+(?={_TYPE}))?({_TAG})", re.M)
_NEXT_TAG = re.compile(rf"[\ufeff\x1a \t]*+({_TAG})", re.M)
_OPENING = re.compile(_TYPE, re.M)
_NEXT_HEADER = re.compile(rf"\ufeff?(?<! )(?:{_HEADER})")
# Ovid writes a few more tags straight after ER.
_TRAILER = re.compile(rf"{_S}*(?:\n(?:NL|LA|PT|UP|LG|SO|DT)  - .*)+")
_NEXT_FILE = re.compile(rf"{_TYPE}|{_HEADER}", re.M)
_SEAMS = Seams(
    re.compile(rf"TY{_S}+-{_S}*{_CODE}", re.M),
    re.compile(rf"^(TI|T1|PY|Y1|ID){_S}+-", re.M),
    "TI",
)

_ONE_LINE = words("TY ID AU A1 A2 A3 A4 ED PY Y1 Y2 DA VL IS SP EP SN DO UR L1 L2 LA ET CY")
_KNOWN = _ONE_LINE | words("""
    AB AD AN AV BT C1 C2 C3 C4 C5 C6 C7 C8 CA CN CP CT DB DP J1 J2 JA JF JO KW L3 L4 LB LK M1 M2 M3
    N1 N2 NV OP PB PP RI RN RP SE ST SV T1 T2 T3 TA TI TT U1 U2 U3 U4 U5 VO
""")
# Lines that are a tag and its value, whatever parts the two.
_TELLING = re.compile(
    r"(?:PY|Y1|Y2|DA)\W+[12][0-9]{3}(?:[/-].*)?|DO\W+10\.\S+|UR\W+https?:\S+"
    r"|(?:AU|A1)\W+[A-Z][\w'-]+, [A-Z][\w. -]*"
)
_NUMBERED = re.compile(r"(?:VL|IS|SP|EP|SN)\W+[0-9][0-9X-]*")


class Span(NamedTuple):
    """Where a record starts, where its ER is, and where the text after its last value starts."""

    start: int
    closing: tuple[int, int] | None
    end: int


class Tag(NamedTuple):
    """A tag in capitals, where it starts, and where its value starts."""

    name: str
    start: int
    end: int


def find_records(text: str) -> Iterator[Span]:
    """Yields each record. It starts at its TY, or at the first tag after the last one's end."""
    tag = _FIRST_TAG.search(text)
    while tag:
        start = tag.start(1)
        closing, end = _find_end(text, start)
        if text.find("TY", start + 1, end) > 0:
            for seam in [start + at for at in _SEAMS.find(text[start:end])]:
                yield Span(start, None, seam)
                start = seam
        yield Span(start, closing, end)
        tag = _NEXT_TAG.match(text, end) or _FIRST_TAG.search(text, end)


def _find_end(text: str, start: int) -> tuple[tuple[int, int] | None, int]:
    has_type, loose, end = bool(_OPENING.match(text, start)), None, len(text)
    for bound in _BOUND.finditer(text, start):
        if bound["end"]:
            return _close(text, bound.span("end"))
        if bound["loose"] and has_type:
            loose = bound.span("loose")
            if _NEXT_TAG.match(text, bound.end()):
                return _close(text, loose)
        elif bound["type"] and has_type:
            end = bound.start()
            break
        has_type = has_type or bool(bound["type"])
    if loose:
        closed = _close(text, loose)
        if text.startswith("\n\n", closed[1]) or not _FIRST_TAG.search(text, closed[1], end):
            return closed
    header = _NEXT_HEADER.search(text, start, end)
    is_last = header and not _FIRST_TAG.search(text, header.end(), end)
    return None, header.start() if header and is_last else end


def _close(text: str, closing: tuple[int, int]) -> tuple[tuple[int, int], int]:
    trailer = _TRAILER.match(text, closing[1])
    if not trailer:
        return closing, closing[1]
    following = _NEXT_FILE.search(text, *trailer.span())
    return closing, following.start() if following else trailer.end()


def read_fields(text: str, span: Span) -> list[tuple[str, str]]:
    """Returns a record's tags, each with all the text up to the next."""
    body = "\n" + text[span.start : span.closing[0] if span.closing else span.end]
    if span.closing and span.closing[1] == span.end and not _NOT_STRICT.search(body):
        pieces = _STRICT.split(body)
        return [*zip(pieces[1::2], pieces[2::2], strict=True), ("ER", "")]
    tags = find_tags(text, span)
    stops = [*(tag.start for tag in tags[1:]), span.end]
    return [
        (tag.name, "" if tag.name == "ER" else text[tag.end : stop])
        for tag, stop in zip(tags, stops, strict=True)
    ]


def find_tags(text: str, span: Span) -> list[Tag]:
    """Returns the tags of a record, with its ER."""
    start, closing, end = span
    tags: list[Tag] = []
    usual = ""  # how the record's first tag is spaced
    body = text[start : closing[0] if closing else end]
    for line in _LINE.finditer(body):
        if not tags:
            usual = line[3]
        elif line[2] == "ER" or not _is_tag(line, usual, tags[-1].name):
            continue
        tags.append(Tag(line[2].upper(), start + line.start(2), start + line.end()))
    if closing:
        tags.append(Tag("ER", *closing))
        trailer = _STRICT.finditer(text, closing[1], end)
        tags += [Tag(line[1], line.start(1), line.end() + 1) for line in trailer]
    return tags


def _is_tag(line: re.Match[str], usual: str, before: str) -> bool:
    """Whether a line that starts like a tag is one. `before` is the tag whose value it follows."""
    indent, name, spacing = line.groups()
    is_known = name in _KNOWN
    if _FIRM.fullmatch(spacing):
        return is_known or not indent
    stop = line.string.find("\n", line.end())
    value = line.string[line.end() : stop if stop >= 0 else None].strip()
    is_spaced = bool(_SPACED.fullmatch(spacing)) and not indent and (spacing[2:] or not value)
    if name == "TY":
        return bool(_OPENING.match(line.string, line.start(2)))
    if is_spaced and (before in _ONE_LINE or not value or spacing == usual):
        return True
    if not is_known:
        return bool(is_spaced) and before != "KW" and not value[:1].islower() and name[1].isdigit()
    return _is_loose_tag(name, spacing, value, usual, before)


def _is_loose_tag(name: str, spacing: str, value: str, usual: str, before: str) -> bool:
    """As `_is_tag`, for a known tag that is not spaced as the standard says."""
    whole = f"{name} {value}"
    if before in _ONE_LINE or _TELLING.fullmatch(whole):
        return True
    if _CLEAR.fullmatch(spacing):
        return spacing == usual or before not in ("AB", "N2", "KW") or not value[:1].islower()
    is_usual = bool(spacing) and spacing == usual
    return is_usual or (before != "KW" and spacing != "-" and bool(_NUMBERED.fullmatch(whole)))
