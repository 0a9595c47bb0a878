"""The habits of databases and authors that Pandoc misreads in BibTeX, and what they mean.

`refman add` and `refman convert` read the corrected fields. A build reads the entry as Pandoc does,
so lint reports each correction.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from refman_core.csl.variables import words
from refman_core.formats.bibtex import capitals, date_fields
from refman_core.formats.bibtex.database import Database, Fields
from refman_core.formats.bibtex.html_in_tex import html_to_tex
from refman_core.formats.bibtex.people import has_hidden_capital
from refman_core.formats.bibtex.preamble import expand_commands
from refman_core.formats.bibtex.tex_repairs import NAME_FIELDS
from refman_core.formats.bibtex.vocabulary import LANGUAGE_TAGS, babel_name
from refman_core.formats.tagged import text
from refman_core.records.record import Doubt
from refman_core.syntax.tex import to_text
from refman_core.syntax.tex_symbols import unescape

AS_WRITTEN = " as written"  # after the name of a field that is only kept in `custom.bibtex`

_IDENTIFIERS = words("doi url isbn issn pmid pmcid eprint")
# Braces around all of one of these protect nothing.
_SIMPLE = words("year month day date volume number pages type language keywords")
_TEXTS = NAME_FIELDS | words("""
    title subtitle shorttitle booktitle journal journaltitle series publisher institution school
    organization address location note abstract keywords
""")
_TITLES = ("title", "subtitle", "shorttitle", "booktitle")
_IN_BRACES = re.compile(r"\s*\{([^{}]*)\}\s*")
_INVISIBLE = re.compile("[\u00ad\u200b\u2060\ufeff]")
_SPACE = "[\\s~\u200b]"
_AND = re.compile(rf"\{{[^{{}}]*\}}|((?<!{_SPACE}){_SPACE}+(?:and|AND|And){_SPACE}+)")
_ODD_SPACE = re.compile("[\u2000-\u200a\u202f\u205f\u3000]")
_MACRO = re.compile(r"[\s{]*\\([A-Za-z]+)[\s{}]*")
# The usual ones of the commands that no version of Pandoc knows.
_DROPPED = re.compile(r"\\text(?:bar|underscore|e[mn]dash|trademark|euro|times|pm|minus)\b")
_SAFE_SIGNS = {"_": "\\_", "|": "$|$", "–": "--", "—": "---", "−": "$-$"}  # in pdfLaTeX too
_TWO_YEARS = re.compile(r"[\[(]([0-9]{4})[\])],? ?([0-9]{4})|([0-9]{4}) ?[\[(]([0-9]{4})[\])]")
_SHORT_NAMES = re.compile(r"[^,]+, [A-Z]{1,3}(?: and [^,]+, [A-Z]{1,3})+")
_INITIALS = re.compile(r"(?<=[a-z], )[A-Z]{2,3}(?=\s+and\s|$)")
_LAST_SUFFIX = re.compile(r", ((?:(?! and )[^,{}]){1,40}), ([JS]r\.)(?=\s+and\s|\s*$)")
_ONE_PUBLISHER = re.compile(
    r"[^{}]{0,40}(?: and (?:Sons|Company|Co\b|Francis|Hall|Hudson|Schuster|Littlefield|Row|Unwin)"
    r"|(?:Electrical|Industrial|Science) and (?:Electronics|Applied|Business))[^{}]{0,40}"
)
_SCOPUS_FIELDS = {"pubmed_id": "pmid", "author_keywords": "keywords"}
_ISSN = re.compile(r"[0-9]{4}-[0-9]{3}[0-9X](?: \(.*)?")
_AAS_MACROS = """
    aap: Astronomy and Astrophysics | aapr: Astronomy and Astrophysics Review
    | aaps: Astronomy and Astrophysics Supplement Series | actaa: Acta Astronomica
    | aj: The Astronomical Journal | ao: Applied Optics | apj: The Astrophysical Journal
    | apjl: The Astrophysical Journal Letters | apjs: The Astrophysical Journal Supplement Series
    | aplett: Astrophysical Letters | apspr: Astrophysics and Space Physics Reviews
    | apss: Astrophysics and Space Science | araa: Annual Review of Astronomy and Astrophysics
    | azh: Astronomicheskii Zhurnal | baas: Bulletin of the American Astronomical Society
    | bac: Bulletin of the Astronomical Institutes of Czechoslovakia
    | bain: Bulletin of the Astronomical Institutes of the Netherlands
    | caa: Chinese Astronomy and Astrophysics | cjaa: Chinese Journal of Astronomy and Astrophysics
    | fcp: Fundamentals of Cosmic Physics | gca: Geochimica et Cosmochimica Acta
    | grl: Geophysical Research Letters | iaucirc: IAU Circular | icarus: Icarus
    | jaavso: Journal of the American Association of Variable Star Observers
    | jcap: Journal of Cosmology and Astroparticle Physics | jcp: The Journal of Chemical Physics
    | jgr: Journal of Geophysical Research
    | jqsrt: Journal of Quantitative Spectroscopy and Radiative Transfer
    | jrasc: Journal of the Royal Astronomical Society of Canada
    | maps: Meteoritics and Planetary Science | memras: Memoirs of the Royal Astronomical Society
    | memsai: Memorie della Società Astronomica Italiana
    | mnras: Monthly Notices of the Royal Astronomical Society | na: New Astronomy
    | nar: New Astronomy Reviews | nat: Nature | nphysa: Nuclear Physics A
    | pasa: Publications of the Astronomical Society of Australia
    | pasj: Publications of the Astronomical Society of Japan
    | pasp: Publications of the Astronomical Society of the Pacific | physrep: Physics Reports
    | physscr: Physica Scripta | planss: Planetary and Space Science | pra: Physical Review A
    | prb: Physical Review B | prc: Physical Review C | prd: Physical Review D
    | pre: Physical Review E | prl: Physical Review Letters | procspie: Proceedings of SPIE
    | psj: The Planetary Science Journal
    | qjras: Quarterly Journal of the Royal Astronomical Society
    | rmp: Reviews of Modern Physics | rmxaa: Revista Mexicana de Astronomía y Astrofísica
    | skytel: Sky and Telescope | solphys: Solar Physics | sovast: Soviet Astronomy
    | ssr: Space Science Reviews | zap: Zeitschrift für Astrophysik
"""
_SYNONYMS = {"apjlett": "apjl", "apjsupp": "apjs", "applopt": "ao", "astap": "aap"}

_JOURNALS = dict(row.strip().split(": ") for row in _AAS_MACROS.split("|"))
JOURNAL_MACROS = _JOURNALS | {synonym: _JOURNALS[name] for synonym, name in _SYNONYMS.items()}


class Correction(NamedTuple):
    """One field that Pandoc misreads, and the fields that say what it means."""

    field: str
    changes: Fields  # an empty value removes a field
    effect: str = ""  # what a build does and what to write, for lint; "" if a build is right
    fix: str | None = None  # the value that `lint --fix` may write
    is_habit: bool = False  # many entries have it, so lint reports only the first


class CorrectedDatabase(Database):
    """A file's entries with their fields corrected."""

    def __init__(self, written: Database) -> None:
        path, directory = written.path, written.directory
        super().__init__(written.blocks, path, written.classic, directory, written.firsts)
        self.written = written

    def own_fields(self, position: int) -> Fields:
        if position not in self._fields:
            fields = dict(self.written.own_fields(position))
            for correction in self.corrections(position):
                fields |= correction.changes
            self._fields[position] = {name: tex for name, tex in fields.items() if tex}
        return self._fields[position]

    def corrections(self, position: int) -> Iterator[Correction]:
        """Yields the entry's corrections. A later one of a field includes the earlier ones."""
        fields = dict(self.written.own_fields(position))
        marks = (self.blocks[position].key, fields.get("unique-id", "").lstrip("{"))
        is_from_wos = any(mark.startswith(("WOS:", "ISI:")) for mark in marks)
        for correction in _correct_commands(dict(fields), self.written):
            fields |= correction.changes
            yield correction
        for name in list(fields):
            for correction in _correct_field(name, fields[name]):
                fields |= correction.changes
                yield correction
        yield from _protect_capitals(fields)
        yield from _correct_names(fields, is_from_wos)
        yield from _correct_identifiers(fields)
        yield from _correct_year(fields)
        yield from _correct_journal(fields)
        yield from _set_stamps_aside(fields, self.blocks[position].kind, is_from_wos)

    def doubts(self, position: int) -> list[Doubt]:
        """Returns what is left unread in the entry even after its corrections."""
        fields = self.all_fields(position)
        year = to_text(fields.get("year", ""))
        said = "may be a reprint or a corrected year, so it is kept as text"
        doubts = [Doubt("issued", year, said)] if _TWO_YEARS.fullmatch(year) else []
        for variable, stem in date_fields.STEMS.items():
            if doubt := date_fields.read_date(fields, stem).doubt:
                doubts.append(Doubt(variable, *doubt))
        return doubts


def _correct_commands(fields: Fields, database: Database) -> Iterator[Correction]:
    if not database.commands:
        return
    for name, tex in expand_commands(fields, database.commands).items():
        if tex != fields[name]:
            is_seen = name in _TEXTS and to_text(tex) != to_text(fields[name])
            lost = "loses the text of a command from the @preamble; write it out"
            effect = lost if is_seen else ""
            yield Correction(name, {name: tex, name + AS_WRITTEN: fields[name]}, effect, None, True)


def _correct_field(name: str, value: str) -> Iterator[Correction]:
    if name in _IDENTIFIERS:
        plain = unescape(_INVISIBLE.sub("", value).strip())
        if plain != " ".join(value.split()) and name in ("doi", "url"):
            effect = f"prints with its braces, escapes or line breaks; write {plain}"
            yield Correction(name, {name: plain}, effect, plain)
        elif plain != value:
            yield Correction(name, {name: plain})
        return
    if name in _SIMPLE and value[:1] == "{" and (inner := _IN_BRACES.fullmatch(value)):
        yield Correction(name, {name: (value := inner[1])})
    if name not in _TEXTS:
        return
    if ("\\" in value or "\n" in value) and name not in ("abstract", "keywords"):
        yield from _find_dropped_text(name, value)
    if (tex := html_to_tex(value)) != value:
        effect = "" if name in ("abstract", "keywords") else "prints its HTML as text; write TeX"
        yield Correction(name, {name: (value := tex)}, effect)
    if name in NAME_FIELDS and (joined := _AND.sub(_write_plain_and, value)) != value:
        effect = "prints as one name; write `and` in lower case between plain spaces"
        yield Correction(name, {name: (value := joined)}, effect)
    if not value.isascii():
        visible = _INVISIBLE.sub("", _ODD_SPACE.sub(" ", value) if name in NAME_FIELDS else value)
        if visible != value:
            yield Correction(name, {name: (value := visible)})


def _find_dropped_text(name: str, value: str) -> Iterator[Correction]:
    """`repair_tex` sees to these in a conversion, so there is nothing to change."""
    if "\n" in value and re.search(r"\S[ \t]*\n[ \t]*\n\s*\S", value):
        yield Correction(name, {}, "loses the space at its empty line; remove that line")
    if name in NAME_FIELDS and has_hidden_capital(value):
        effect = "has a word like {\\'E}mile that is taken for a particle; write {Family}, Given"
        yield Correction(name, {}, effect, is_habit=True)
    for command in dict.fromkeys(_DROPPED.findall(value)):
        sign = _SAFE_SIGNS.get(to_text(command), to_text(command))
        yield Correction(name, {}, f"loses {command}; write {sign}", is_habit=True)


def _protect_capitals(fields: Fields) -> Iterator[Correction]:
    spoken = babel_name(fields.get("langid") or fields.get("hyphenation") or "english")
    if not LANGUAGE_TAGS.get(spoken or "", "en").startswith("en"):
        return  # Pandoc changes the case of English titles only
    for name in filter(fields.__contains__, _TITLES):
        protected = capitals.protect_formulas(capitals.protect_species(fields[name]))
        if protected != fields[name]:
            effect = "loses the capital of a name or formula in many styles; put braces around it"
            yield Correction(name, {name: protected}, effect if name == "title" else "")


def _write_plain_and(found: re.Match[str]) -> str:
    return " and " if found[1] and found[1].strip(" \t\n") != "and" else found[0]


def _correct_names(fields: Fields, is_from_wos: bool) -> Iterator[Correction]:
    for name in filter(fields.__contains__, ("author", "editor")):
        value = fields[name]
        inner = _IN_BRACES.fullmatch(value)
        if inner and "," in inner[1] and (is_from_wos or _SHORT_NAMES.fullmatch(inner[1])):
            effect = "prints as one name; remove one pair of braces"
            yield Correction(name, {name: (value := inner[1])}, effect, is_habit=True)
        if (
            is_from_wos
            and (spelt := _INITIALS.sub(lambda i: " ".join(f"{c}." for c in i[0]), value)) != value
        ):
            yield Correction(name, {name: (value := spelt)})
        if "r." in value and (turned := _LAST_SUFFIX.sub(r", \2, \1", value)) != value:
            yield Correction(name, {name: turned}, "prints Jr. as a given name; write Roe, Jr., R.")
    if " and " in fields.get("publisher", "") and _ONE_PUBLISHER.fullmatch(fields["publisher"]):
        effect = "prints as two publishers; add a pair of braces"
        changes = {"publisher": f"{{{fields['publisher']}}}"}
        yield Correction("publisher", changes, effect, is_habit=True)


def _correct_identifiers(fields: Fields) -> Iterator[Correction]:
    for own, usual in _SCOPUS_FIELDS.items():
        if own in fields and usual not in fields:
            yield Correction(own, {own: "", usual: fields[own]})
    # Mendeley has EndNote's label before a link, and an article's ISSN as its ISBN.
    if "Go to ISI" in (url := fields.get("url", "")):
        link = re.search(r"https?://.*", url)
        yield Correction("url", {"url": link[0] if link else "", "url" + AS_WRITTEN: url})
    if _ISSN.fullmatch(isbn := fields.get("isbn", "")):
        yield Correction(
            "isbn", {"isbn": "", "issn": fields.get("issn", isbn), "isbn" + AS_WRITTEN: isbn}
        )


def _correct_year(fields: Fields) -> Iterator[Correction]:
    """Reads "[1948] 2007" as a reprint. "1999 [2000]" is more often a book that came out late."""
    written = fields.get("year", "")
    found = len(written) > 9 and _TWO_YEARS.fullmatch(to_text(written))
    if not found or fields.keys() & {"date", "origdate", "origyear"}:
        return
    first, last = sorted(filter(None, found.groups()))
    if int(last) - int(first) > 1:
        effect = f"is not read as a year; write year = {{{last}}}, origdate = {{{first}}}"
        yield Correction("year", {"year": last, "origdate": first}, effect)


def _correct_journal(fields: Fields) -> Iterator[Correction]:
    for name in ("journal", "journaltitle", "booktitle"):
        macro = "\\" in fields.get(name, "") and _MACRO.fullmatch(fields[name])
        if macro and (journal := JOURNAL_MACROS.get(macro[1])):
            changes = {name: journal, name + AS_WRITTEN: fields[name]}
            effect = f"is a macro, which prints nothing outside LaTeX; write {journal}"
            yield Correction(name, changes, effect, is_habit=True)
        elif macro and not to_text(fields[name]):
            effect = f"is the macro \\{macro[1]}, which prints nothing outside LaTeX; write it out"
            yield Correction(name, {}, effect, is_habit=True)


def _set_stamps_aside(fields: Fields, kind: str, is_from_wos: bool) -> Iterator[Correction]:
    label = fields.get("type", "")
    aside = {
        "type": label and "thesis" not in kind and (is_from_wos or text.is_label(label)),
        "note": "note" in fields and text.is_stamp(fields["note"].lstrip("{")),
        "url": "url" in fields and " " not in fields["url"] and text.is_search_link(fields["url"]),
        # Web of Science gives the publisher's street, and a conference's sponsors.
        "address": is_from_wos and "address" in fields,
        "organization": is_from_wos and "organization" in fields,
    }
    for name in filter(aside.__getitem__, aside):
        effect = "is a database's label, which some styles print; remove it"
        changes = {name: "", name + AS_WRITTEN: fields[name]}
        yield Correction(name, changes, effect if name in ("type", "note") else "", is_habit=True)
