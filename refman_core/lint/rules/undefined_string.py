"""The rule undefined-string."""

from collections.abc import Iterator

from refman_core.csl.dates import MONTHS
from refman_core.formats.source_map import SourceMap
from refman_core.lint.rule import Rule, Surroundings
from refman_core.syntax.positions import Finding
from refman_core.system.problems import closest, shorten

# More than this many are one mistake, such as a file left out, and suggestions take time.
_MOST_SUGGESTIONS = 50


def _check(source_map: SourceMap, surroundings: Surroundings) -> Iterator[Finding]:
    advice: dict[str, str] = {}
    for use in source_map.undefined_macros(surroundings.others):
        if use.is_circular:
            said = "is defined in a circle; give one @string its text"
        elif use.later_line:
            said = f"is not defined until line {use.later_line}; move its @string up"
        else:
            if use.name not in advice:
                known = list(use.known) if len(advice) < _MOST_SUGGESTIONS else []
                advice[use.name] = _advise(use.name, known)
            said = f"is defined by no @string; {advice[use.name]}"
        message = f"{shorten(use.name, 40)} {said}"
        yield source_map.lines.finding(RULE.name, use.at, message, use.key)


def _advise(word: str, macros: list[str]) -> str:
    near = word[:3].lower() if word[:3].lower() in MONTHS else closest(word.lower(), macros, 0.8)
    return "define it, or put it in braces" + (f"; did you mean {near}?" if near else "")


RULE = Rule(
    name="undefined-string",
    severity="error",
    topic="records",
    summary="A BibTeX macro that no @string defines.",
    reason="""
        A BibTeX value is a bare word that no earlier `@string` defines, or macros define each
        other in a circle. BibTeX leaves such a value empty. A macro from another file of the
        library passes, because BibTeX accepts it; Pandoc's citeproc does not.
    """,
    example={
        "library.bib": """
            @article{Turing-1950, journal = Mind}
        """,
    },
    check_file=_check,
)
