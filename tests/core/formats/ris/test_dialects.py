"""What a tag means, by the record's type and by who wrote the file."""

from pathlib import Path

import pytest

from exports import one, read
from refman_core.csl.variables import NAMES
from refman_core.formats.ris.vocabulary import CODE_OF, tags_for
from support import book, build, found, pandoc_version, plain, refman, write


def ris(kind, lines):
    tagged = "".join(f"{line[:2]}  - {line[3:]}\n" for line in lines.split("|"))
    return f"TY  - {kind}\nID  - a\n{tagged}ER  - \n"


# The type, the lines, all the variables that they make, and the tags that are left for `custom`.
READINGS = [
    (
        "JOUR",
        "L2 http://ovidsp.ovid.com/?T=JS&D=medp&NEWS=N&AN=29661572|T3 [Comment]|N1 (CON)|CY US",
        {"PMID": "29661572"},
        "L2 T3 N1 CY",
    ),
    (
        "ELEC",
        "DB Ovid|JA Trials|VL 17",
        {"type": "article-journal", "container-title": "Trials", "volume": "17"},
        "DB",
    ),
    ("JOUR", "DB Scopus|TI Rivers|ST 河流", {"title": "Rivers", "original-title": "河流"}, "DB"),
    (
        "CONF",
        "AN WOS:1|AU Lee, M.|AU IEEE|CP Days",
        {"author": [{"family": "Lee", "given": "M."}], "event-title": "Days"},
        "AN AU",
    ),
    ("JOUR", "SP 169S|IS no pagination|T2 https://example.org", {"page": "169S"}, "IS T2"),
    ("GEN", "M3 Preprint|DB Embase", {"type": "article"}, "M3 DB"),
    (
        "JOUR",
        "A1 Roe RC, Doe J",
        {"author": [{"family": "Roe", "given": "R. C."}, {"family": "Doe", "given": "J."}]},
        "",
    ),
    ("JOUR", "PY BS 7991:2001", {"issued": {"date-parts": [[2001]]}}, "PY"),
    (
        "JOUR",
        "JF Nature|JO Nat.|T2 Letters",
        {"container-title": "Nature", "container-title-short": "Nat."},
        "T2",
    ),
    ("JOUR", "JA Trials|C3 PUBMED 21314913", {"container-title": "Trials", "PMID": "21314913"}, ""),
    ("JOUR", "IS 3|M1 104501|VL v. 40", {"issue": "3", "number": "104501", "volume": "40"}, ""),
    ("JOUR", "M1 0|SP N.PAG|EP N.PAG|M3 Review|ST Roe (2020)", {}, "M1 SP EP M3 ST"),
    ("JOUR", "SP pp 37-64|LA English", {"page": "37-64", "language": "en"}, ""),
    (
        "JOUR",
        "TI CO<inf>2</inf> &amp; <italic>E</italic>",
        {"title": "CO<sub>2</sub> & <i>E</i>"},
        "",
    ),
    (
        "JOUR",
        "DB Scopus|C2 38580657|N1 Cited By :4|N1 Read it",
        {"PMID": "38580657", "note": "Read it"},
        "DB N1",
    ),
    ("JOUR", "C2 38580657|AN 21553931", {}, "C2 AN"),
    ("JOUR", "DB Embase|C5 38773066|M1 (Yang Z.) Cork", {"PMID": "38773066"}, "DB M1"),
    ("JOUR", "DP EBSCOhost|TI Rivers.|L3 10.5555/a", {"title": "Rivers", "DOI": "10.5555/a"}, "DP"),
    (
        "JOUR",
        "DB Ovid|TI In the U.S.|A2 Roe, Doe, Poe|Y2 2020//",
        {"title": "In the U.S."},
        "DB A2 Y2",
    ),
    ("JOUR", "U1 23690738[pmid]|AN PMC3654245", {"PMID": "23690738", "PMCID": "PMC3654245"}, ""),
    ("JOUR", "DO S0140-6736(05)67887-X [pii] 10.5555/a", {"DOI": "10.5555/a"}, "DO"),
    ("JOUR", "DO 10.5555/a|M3 doi: 10.5555/b", {"DOI": "10.5555/a"}, "DO"),
    ("SER", "DB Scopus|M3 Conference Paper", {"type": "paper-conference"}, "DB M3"),
    (
        "CONF",
        "AN WOS:1|T2 Proceedings|C3 Yale University|PU IEEE",
        {"container-title": "Proceedings", "publisher": "IEEE"},
        "AN C3",
    ),
    (
        "CONF",
        "T2 Days|C3 Proceedings|C1 Berlin|CY Kiel",
        {
            "container-title": "Proceedings",
            "event-title": "Days",
            "publisher-place": "Berlin",
            "event-place": "Kiel",
        },
        "",
    ),
    (
        "RPRT",
        "SN TR-12|T2 Papers|M3 Memo|SP 146p",
        {
            "number": "TR-12",
            "collection-title": "Papers",
            "genre": "Memo",
            "number-of-pages": "146",
        },
        "",
    ),
    ("RPRT", "SN 9780262035613", {"ISBN": "9780262035613"}, ""),
    (
        "THES",
        "VL PhD|T2 Physics|JF ProQuest Dissertations|A3 Roe, R.",
        {"genre": "PhD", "division": "Physics"},
        "JF A3",
    ),
    (
        "EDBOOK",
        "AU Roe, R.|SP xx, 327",
        {"editor": [{"family": "Roe", "given": "R."}], "number-of-pages": "xx, 327"},
        "",
    ),
    ("PAT", "SN 4904581|A2 USPTO|Y2 1986/6/23", {"number": "4904581", "authority": "USPTO"}, "Y2"),
    ("JOUR", "M1 12 cites: https://example.org|M1 Query date: 2024-02-11|M3 PDF", {}, "M1 M3"),
    ("MGZN", "M1 Query date: 2024-02-11 09:14:03|N1 3 cites", {}, "M1 N1"),
    ("BOOK", "M1 12 cites|M1 7", {"collection-number": "7"}, "M1"),
    ("RPRT", "M1 Stars = 4|M1 May 3, 2020|M1 Report no: 12", {"number": "Report no: 12"}, "M1"),
    ("JOUR", "DB JSTOR|M1 4356", {"issue": "4356"}, "DB"),
    ("JOUR", "DO 10.2307/1|M1 4", {"issue": "4", "DOI": "10.2307/1"}, ""),
    ("JOUR", "DB JSTOR|M1 ArticleType: misc / 2010", {}, "DB M1"),
    ("JOUR", "M1 3/4", {"issue": "3/4"}, ""),
    ("JOUR", "M1 Suppl 1", {"issue": "Suppl 1"}, ""),
    ("COMP", "M1 Windows 10", {}, "M1"),
    ("ELEC", "M1 3 May 2021", {"accessed": {"date-parts": [[2021, 5, 3]]}}, ""),
    ("ELEC", "Y2 2022/05/17/08:41:09", {"accessed": {"date-parts": [[2022, 5, 17]]}}, ""),
    ("ELEC", "Y2 2022/05/17/at home", {"accessed": {"date-parts": [[2022, 5, 17]]}}, "Y2"),
    ("CONF", "Y2 4-8 Aug. 2020", {}, "Y2"),
    ("COMP", "ET 2.10", {"version": "2.10"}, ""),
    ("ELEC", "VL 2021|M1 3 May|T2 A site", {"container-title": "A site"}, "VL M1"),
]


@pytest.mark.parametrize(("kind", "lines", "variables", "left"), READINGS)
def test_a_reading(kind, lines, variables, left):
    work = one(ris(kind, lines))
    assert set(work.pop("custom").get("ris", ())) == set(left.split())
    assert work == {"id": "a", "type": work["type"], **variables}


@pytest.mark.parametrize(("kind", "lines"), [("JOUR", "M1 4"), ("RPRT", "SN 1813-9450")])
def test_a_number_that_could_be_two_things(kind, lines):
    (work,), (said,) = read(ris(kind, lines), "l.ris")
    assert (lines[3:] in str(work), f"`{lines[3:]}` may be" in said) == (True, True)
    assert [f.line for f in found("l.ris") if f.rule == "ambiguous-value"] == [3]


def test_many_doubts_are_counted():
    _, said = read("".join(ris("JOUR", "M1 4") for _ in range(25)))
    assert (len(said), "15 more" in said[-1]) == (11, True)


def test_a_link_to_a_database_is_kept_but_does_not_print():
    link = "https://www.scopus.com/inward/record.uri?eid=1"
    work = one(ris("JOUR", f"UR {link}|UR https://example.org/a"))
    assert (work["URL"], work["custom"]["additional_urls"]) == ("https://example.org/a", [link])


def test_ovid_writes_tags_after_the_end_and_the_place_as_a_publisher():
    record = (
        ris("JOUR", "JF Nature|CY US|PB Wiley|PB US") + "NL  - Nat\n\nLink to Ovid: https://x\n"
    )
    works, said = read(f"1.\n{record}\n2.\n{record.replace('- a', '- b')}")
    assert ([work["container-title-short"] for work in works], said) == (["Nat", "Nat"], [])


def test_a_record_with_nothing_in_it_is_named():
    works, (said,) = read("TY  - JOUR\nER  - \n" + ris("JOUR", "TI Rivers"))
    assert (len(works), said.startswith("export.txt:1: error")) == (1, True)


def test_each_variable_that_a_type_reads_comes_back_from_ris():
    works = []
    for kind in CODE_OF:
        for variable in tags_for(kind):
            value = [{"family": "Roe", "given": "R."}] if variable in NAMES else "Value 1234"
            beside = {"event-title": "container-title", "event-place": "publisher-place"}
            works.append({"id": f"k{len(works)}", "type": kind, "title": "T", variable: value})
            works[-1] |= {beside[variable]: "Other"} if variable in beside else {}
    said = refman("convert", write("l.json", works), "-o", "l.ris").stderr
    back, _ = read(Path("l.ris").read_bytes())
    for work, again in zip(works, back, strict=True):
        values = [value for name, value in work.items() if name != "id"]
        is_kept = all(value in again.values() for value in values)
        assert is_kept or any(f"{name} (" in said for name in work), work


MISREAD = [
    "AU Liu R.",
    "AU World Health Organization",
    "T2 Letters|JF Nature",
    "ET 2011/05/11",
    "SP No|EP Specified",
    "TI A <i>b</i>",
    "Y1 2023|PY 1987",
]


@pytest.mark.parametrize("lines", MISREAD)
def test_a_build_prints_what_pandoc_prints_and_lint_says_where_that_is_wrong(lines):
    text = ris("JOUR", f"{lines}|VL 3")
    assert [f.line for f in found(write("l.ris", text)) if f.rule == "misread-value"] == [3]
    assert [f for f in found(write("l.txt", text)) if f.rule == "misread-value"] == []
    if pandoc_version() >= (2, 18):
        assert build("@a", library="l.ris").stdout == plain("@a", library="l.ris").stdout


def test_lint_is_brief_on_an_export_and_add_counts_its_records_as_added():
    record = "{0}.\nTY  - GEN\nTI  - Title {0}\nAU  - {1}, R.\nPY  - 2020\nER  - \n\n"
    path = write("l.ris", record.format(1, "O'Leary") + record.format(2, "O'leary"))
    assert [f.message[-23:] for f in found(path)] == ["(and 1 more such place)"]
    assert refman("add", path).stdout == "added OLeary-2020\nadded Oleary-2020a\n"


def test_a_year_bc_and_a_season_are_written_as_no_false_date():
    works = [book("bc", year=-52), book("spring", issued={"date-parts": [[2020, 21]]})]
    result = refman("convert", write("l.json", works), "--to", "ris")
    assert "PY  - 52 BC" in result.stdout
    assert "2020/21" not in result.stdout
    assert "part of the date (spring)" in result.stderr
