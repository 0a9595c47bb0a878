"""Two records are one work only if all their differences are mere spelling."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from refman_core import formats
from refman_core.csl.canonical import canonicalize
from refman_core.duplicates.groups import compare_works, find_duplicates
from refman_core.duplicates.verdicts import Kind
from refman_core.index.catalog import Catalog
from support import refman, saved, write

CHAPTER = {
    "author": "Okoro, Nia and Ek, Bo",
    "title": "Salt under the old ice of the northern coast",
    "booktitle": "Handbook of Brine",
    "publisher": "Fenn",
    "year": "2004",
}
PINS = [{}, {"doi": "10.1000/x"}, {"volume": "7", "pages": "12--19"}]


def within(name, frame, *rows):
    return [(name, [frame.replace("…", each) for each in row.split("|")]) for row in rows]


NUMBERS = ("I|II|III|IV|XL|XLI", "i|ii|iii", "1|11|1.1", "Six|Sixteen|Sixty|Sixty-One", "A|B|AB|D")
SYMBOLS = (
    r"$\eta$|$\eta'$|$\eta''$",
    "η|η′|η″",
    r"Z|Z'|$Z^*$",
    r"C|C++|C\#",
    r"$\pi^+$|$\pi^-$|$\pi$",
    "CD4+|CD4-|CD4",
    "x²|x₂|x³",
)
YEARS = ("1991/92|1991/93", "1991--1992|1991--1993")
ACRONYMS = ("ICE|ICEM|ICM", "ICC|ICCV|ICCAD", "Euro|EuroSys")
# In each row, every value stands for another work.
MEANINGS = [
    *within("title", "Salt under old ice, Part …", *NUMBERS),
    *within("title", "Decays of … at rest in old ice", *SYMBOLS, *YEARS),
    *within(
        "title",
        "Bounds on … in old ice",
        "$x^2$|$x_2$|$x^{-2}$",
        r"x\textsuperscript{2}|x\textsubscript{2}",
        "$2^n$|$2n$|$2_n$",
        "$10^3$|103|$10^{-3}$",
        r"$\eta'\pi$|$\eta\pi'$|$\eta^\prime\pi^\prime$",
        r"$\pi^-p$|$\pi p$|$\pi^+p$",
        r"$p\bar{p}$|$pp$|$p\tilde{p}$|$p\hat{p}$",
        "$x-y$|$xy$|$x+y$",
        "5'-ends|5-ends",
        "(+)-salt|(-)-salt|salt",
        "1/2|1.2|1-2|12",
        "n!|n",
        "$d'$|$d$",
        "$Z'$s|$Z$s",
        "$a/b$|$ab$",
        "Rh-|Rh|Rh+",
        "Z[x]|Z(x)",
        "-5|5",
    ),
    *within("title", "Salt under old ice. […]", "French|German"),
    *(
        row
        for name in ("booktitle", "series", "eventtitle", "publisher")
        for row in (
            *within(name, "Handbook of Brine, Volume …", *NUMBERS, *YEARS),
            *within(name, "Brine Notes, Part …: Methods", *NUMBERS),
            *within(name, "Brine Notes (Volume …)", *NUMBERS[:4], *YEARS),
            *within(name, "Topics in … Physics", *SYMBOLS),
            *within(name, "Proceedings of …", *ACRONYMS),
            *within(name, "Proc. … 2004", *ACRONYMS),
            *within(name, "Brine Conference (…)", *ACRONYMS, "London|Paris"),
        )
    ),
    *within("booktitle", "PROCEEDINGS OF …", *ACRONYMS[:2]),
    *within("booktitle", "Brine Conference: …", "ICE|ICEM", "III|VIII"),
    *within("booktitle", "… Brine Meeting", "Sixth|Sixteenth", "Twenty-First|Twenty-Second"),
    *within("booktitle", "Handbook of …", "Ice|Iceland", "India|Indiana", "Art|Arthritis"),
    *within("booktitle", "…", "Gene Research|Genetics Research", "Phys. Rev. A|Phys. Rev. Applied"),
    *within("booktitle", "Proc. …", "Icc|Iccad", "AM|AMIA"),
    *within("booktitle", "Brine…", " (2)| (III)", ": A Journal, Volume I|: A Journal, Volume III"),
    *within("note", "…", "Part I|Part I and II", "x²|x₂"),
    *within("booktitle", "Physica …: Waves", "A|D|L"),
    *within("author", "{Working Group …}", *NUMBERS),
    *within("address", "Springfield, …", "MA|MO"),
    *(
        row
        for name in ("volume", "number", "edition", "version", "chapter")
        for row in within(name, "…", *NUMBERS, *YEARS, "1.1|1.01|1-1", "IV|IV-V", "2|2'|2+")
    ),
    *(
        row
        for name in ("note", "type", "origtitle", "somethingnew")
        for row in within(name, "Report …", *NUMBERS[:4], *YEARS, "η|η′")
    ),
    *within("note", "Retrieved from the archive, volume …", *NUMBERS[:2]),
    *within("abstract", "This is volume … of our long study of salt under old ice.", *NUMBERS[:2]),
    *within("shorttitle", "Salt …", *NUMBERS[:2]),
    *within("pages", "…", "i--ii|iii", "12--15, 20|12--15, 30"),
    *within("year", "…", *YEARS, "Spring 2004|Fall 2004", "2004a|2004b", "52 BC|52"),
    *within("date", "…", "2004-03-05|2004-03-19", "2004/2005|2004/2006", "2004-21|2004-23"),
    *within("month", "…", "March~5|March 19|7 March", "Spring|Summer", "Mar--Apr|Mar--May"),
    *within("month", "…", "5--7 March|5--9 March", "Mai|Juni", "05/03|19/03", "Lent|Michaelmas"),
    *within("langid", "…", "slovak|slovene"),
]
# In each row, all values are spellings of one.
SPELLINGS = [
    *within("title", "Salt under old ice, Part …", "II|2|Two|ii"),
    *within(
        "title",
        "Decays of … at rest in old ice",
        r"$\eta'$|$\eta^\prime$|$\eta^{\prime}$|η′|η'|eta'|eta-prime|$\eta$'",
        r"CO$_2$|CO₂|CO2|CO\textsubscript{2}|$\mathrm{CO_{2}}$",
        "Ca$^{2+}$|Ca²⁺|Ca2+|Ca(2+)",
        r"$\pi^-$|π⁻|$\pi^{-}$|π−",
        "In$_{1-x}$As|In1-xAs",
        "s$^{-1}$|s⁻¹|s-1",
        "1991/92|1991--92|1991-1992",
        "Okoro's salt|Okoro’s salt|Okoros salt",
        "`plan B'|plan B|``plan B''|“plan B”|'plan B'",
        "the 1990's|the 1990s",
        "l'eau d'Ek|l’eau d’Ek",
        "2$^{nd}$ salt|2nd salt",
        r"$\gamma$-rays|$\gamma-$rays|gamma rays",
        "metal-organic salt|metal−organic salt|metal--organic salt",
        "p- and n-type salt|p and n type salt",
    ),
    *within("booktitle", "Handbook of Brine, …", "Volume III|Vol. 3|volume three|vol. iii"),
    *within("booktitle", "… Brine Meeting", "Twenty-First|21st|XXI"),
    *within("booktitle", "… of ICE", "Proceedings|Proc.|Proc|proceedings"),
    *within("booktitle", "Brine Conference…", " (ICE 2004)| (ICE '04)| (ICE)|: ICE|"),
    *within("booktitle", "Brine Annual …", "1991/92|1991--1992"),
    *(
        ("booktitle", [short, full])
        for short, full in [
            ("J THROMB HAEMOST", "JOURNAL OF THROMBOSIS AND HAEMOSTASIS"),
            ("Arch Phys Med \\& Rehab", "Archives of Physical Medicine and Rehabilitation"),
            ("J. Phys. A: Math. Gen.", "Journal of Physics A: Mathematical and General"),
            ("Proc Natl Acad Sci U S A", "Proc. National Academy of Sciences of the U. S. A."),
            ("IEEE Trans. on Inf. Theory", "IEEE Transactions on Information Theory"),
            ("Biochem J", "The Biochemical Journal"),
            ("Ann. of Math.", "Annals of Mathematics"),
            ("Comm. of the ACM", "Communications of the ACM"),
            ("Commun ACM", "COMMUNICATIONS OF THE ACM"),
            ("Notes On A Theme", "Notes on a theme"),
        ]
    ),
    ("journal", ["J Phys A Math Gen", "Journal of Physics A: Mathematical and General"]),
    *within("address", "Cambridge…", ", MA|, Mass.|, Massachusetts|"),
    *within("volume", "…", "V|5|Vol. V|v. 5|five", "XLI|41", "1991/92|1991--1992", "3/4|3--4"),
    *within("edition", "…", "Twelfth|12th ed.|12"),
    *within("year", "…", "1991/92|1991--1992|1991-92"),
    *within("month", "…", "March~5|5 March|Mar. 5th|March", "Fall|Autumn", "Mar--Apr|March/April"),
]


def read(*entries, kind="incollection", rich=False):
    """Returns the entries as a .bib library has them, or as `add` stores them in CSL-JSON."""
    text = "\n".join(
        f"@{fields.get('@', kind)}{{k{at}, "
        + ", ".join(f"{name} = {{{tex}}}" for name, tex in fields.items() if name != "@")
        + "}"
        for at, fields in enumerate(entries)
    )
    source = formats.open_file(write("l.bib", text))
    if rich:
        refman("add", "--force", "l.bib", "-l", "l.json")
        return list(map(canonicalize, saved("l.json").values()))
    return [canonicalize(source.item(at)) for at in range(len(Catalog([source]).everything()))]


def judge(rows, pin, rich):
    """Yields each two values of a row, and whether records with them are one work."""
    entries = [CHAPTER | pin | {name: value} for name, values in rows for value in values]
    works = iter(read(*entries, rich=rich))
    for name, values in rows:
        row = [(value, next(works)) for value in values]
        for at, (first, one) in enumerate(row):
            for second, other in row[:at]:
                yield (name, first, second), compare_works(one, other).is_one_work


@pytest.mark.parametrize(("pin", "rich"), [*((pin, False) for pin in PINS), (PINS[0], True)])
def test_a_difference_in_meaning_is_never_folded(pin, rich):
    assert [pair for pair, is_one in judge(MEANINGS, pin, rich) if is_one] == []


@pytest.mark.parametrize(("pin", "rich"), [*((pin, False) for pin in PINS), (PINS[0], True)])
def test_a_difference_in_spelling_is_folded(pin, rich):
    assert [pair for pair, is_one in judge(SPELLINGS, pin, rich) if not is_one] == []


@st.composite
def changes(draw, rows):
    name, values = draw(st.sampled_from(rows))
    first, second = draw(st.permutations(values))[:2]
    return {name: first}, {name: second}


@given(st.lists(changes(SPELLINGS), max_size=4), changes(MEANINGS), st.sampled_from(PINS))
def test_spelling_keeps_the_verdict_and_meaning_ends_it(respellings, change, pin):
    first, second = CHAPTER | pin, CHAPTER | pin
    for one, other in respellings:
        first, second = first | one, second | other
    works = read(first, second, first | change[0], second | change[1])
    assert compare_works(*works[:2]).kind is Kind.SAME
    assert not compare_works(*works[2:]).is_one_work
    assert find_duplicates(works[2:]).firsts == [0, 1]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ({"year": "1991"}, {"year": "1991/92"}),
        ({"month": "Spring"}, {"month": "October"}),
        ({"month": "March"}, {"month": "March--April"}),
        ({}, {"booktitle": "Handbook of Brine (Volume 2)"}),
    ],
)
def test_what_may_be_another_issue_needs_an_identifier_or_the_pages(first, second):
    kinds = [compare_works(*read(CHAPTER | p | first, CHAPTER | p | second)).kind for p in PINS]
    assert kinds == [Kind.DOUBTFUL, Kind.SAME, Kind.SAME]


@pytest.mark.parametrize(
    "fields",
    [{"@": "misc"}, {"@": "article", "journal": "Sea Notes"}, {"shortjournal": "Handb. Brine"}],
)
def test_the_book_counts_whatever_else_names_the_place(fields):
    volumes = [CHAPTER | fields | {"booktitle": f"Brine, Volume {n}"} for n in ("I", "III", "1")]
    first, third, again = read(*volumes)
    assert [compare_works(first, each).is_one_work for each in (third, again)] == [False, True]


ID = "1706.00001"
EPRINT = {"eprint": ID, "archiveprefix": "arXiv"}
PREPRINT = {name: CHAPTER[name] for name in ("author", "title", "year")}
ON_ARXIV = [
    {"journal": "CoRR", "volume": f"abs/{ID}", "url": f"http://arxiv.org/abs/{ID}"},
    {"journal": f"arXiv preprint arXiv:{ID}"},
    {"journal": "ArXiv e-prints", "primaryclass": "cs.CL", **EPRINT},
    {"journal": "arXiv e-prints", "pages": f"arXiv:{ID}", "eid": f"arXiv:{ID}", **EPRINT},
    {"journal": "arXiv e-prints", "pages": "arXiv--1706", **EPRINT},
    {"journal": f"arXiv:{ID} [cs]", "note": f"arXiv: {ID}"},
    {"journal": f"arXiv:{ID} [cs, stat]"},
    {"journal": "ArXiv", "volume": f"abs/{ID}"},
    {"journal": f"{{CoRR}} abs/{ID}"},
    {"journal": "Computing Research Repository (CoRR)", "volume": ID, **EPRINT},
    {"journal": "arXiv (Cornell University)", "doi": f"10.48550/arXiv.{ID}"},
    {"journal": "arXiv: Computation and Language", **EPRINT},
    {"@": "misc", "primaryclass": "cs", **EPRINT},
    {"@": "misc", "publisher": "arXiv", "number": f"arXiv:{ID}", "doi": f"10.48550/ARXIV.{ID}"},
    {"@": "misc", "publisher": "Cornell University Library", **EPRINT},
    {"@": "misc", "howpublished": f"arXiv preprint arXiv:{ID}"},
    {"@": "misc", "howpublished": rf"\url{{https://arxiv.org/abs/{ID}}}"},
    {"@": "misc", "note": f"arXiv:{ID} [cs.CL]"},
    {"@": "unpublished", "note": f"Preprint, available at arXiv:{ID}"},
    {
        "@": "online",
        "eprint": ID,
        "eprinttype": "arxiv",
        "eprintclass": "cs",
        "pubstate": "prepublished",
    },
    {"@": "online", "url": f"https://arxiv.org/pdf/{ID}.pdf", "organization": "arXiv.org"},
    {"@": "techreport", "institution": "arXiv", "number": ID, "type": "Preprint"},
    {"@": "inproceedings", "booktitle": f"arXiv:{ID}"},
]


@pytest.mark.parametrize("rich", [False, True])
def test_the_names_of_arxiv_are_one_name(rich):
    works = read(*(PREPRINT | each for each in ON_ARXIV), kind="article", rich=rich)
    verdicts = {(a["id"], b["id"]): compare_works(a, b) for a in works for b in works}
    assert {keys: v for keys, v in verdicts.items() if v.kind is not Kind.SAME} == {}
    assert set(find_duplicates(works, versions=False).firsts) == {0}


@pytest.mark.parametrize(
    "fields",
    [
        {"journal": "arXiv preprint arXiv:1706.00002"},
        {"journal": f"arXiv:{ID}v2"},
        {"@": "misc", "howpublished": "arXiv:1706.00002"},
        {"title": "Salt under the new ice of the northern coast", **EPRINT},
        {"note": f"arXiv:{ID}. Appendix", **EPRINT},
    ],
)
def test_naming_arxiv_hides_no_other_difference(fields):
    first = PREPRINT | {"journal": f"arXiv:{ID}v1", "note": f"arXiv:{ID}. Main text"}
    assert not compare_works(*read(first, PREPRINT | fields, kind="article")).is_one_work
