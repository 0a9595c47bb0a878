import calendar
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from exports import one, read
from refman_core.csl.names import read_name
from refman_core.formats.tagged.dates import parse_date
from refman_core.formats.tagged.identifiers import split_standard_numbers
from refman_core.formats.tagged.people import read_usual_name

NAMES = {
    "Liu R.": "family=Liu given=R.",
    "Adler D.G.": "family=Adler given=D.G.",
    "van der Berg J-P": "family=Berg given=J.-P. dropping-particle=van der",
    "Brownstein C D": "family=Brownstein given=C. D.",
    "Smith JA Jr": "family=Smith given=J. A. suffix=Jr",
    "J. R. Smith": "family=Smith given=J. R.",
    "John A. Smith": "family=Smith given=John A.",
    "Gamernyk, RV": "family=Gamernyk given=R. V.",
    "HARDY, RM": "family=HARDY given=R. M.",
    "LI, WEI": "family=LI given=WEI",
    "King Jr., Martin": "family=King given=Martin suffix=Jr.",
    "King, Jr., Martin": "family=King given=Martin suffix=Jr.",
    "Carriker, M. A., jr.": "family=Carriker given=M. A. suffix=jr.",
    "Darwin, Charles,": "family=Darwin given=Charles",
    "Center, Ann": "family=Center given=Ann",
    "王 小明": "family=王 given=小明",
    "World Health Organization": "literal=World Health Organization",
    "University of California, Davis": "literal=University of California, Davis",
    "Acme, Inc.": "literal=Acme, Inc.",
    "et al.": "literal=others",
}


@pytest.mark.parametrize("written", NAMES)
def test_a_name(written):
    name, doubt = read_name(written)
    assert (" ".join(f"{part}={text}" for part, text in name.items()), doubt) == (
        NAMES[written],
        "",
    )


@given(st.text(alphabet="Aab.,- J王(", min_size=1).map(str.strip).filter(bool))
def test_no_letter_of_a_name_is_lost(written):
    letters = sorted(filter(str.isalpha, "".join(read_name(written).name.values())))
    assert letters == sorted(filter(str.isalpha, written))


def ris(*lines, kind="JOUR"):
    return f"TY  - {kind}\nID  - a\n" + "".join(f"{x[:2]}  - {x[3:]}\n" for x in lines) + "ER  - \n"


def test_names_without_commas_are_split_only_where_all_are_written_so():
    (work,), (said,) = read(ris("AU Ada Lovelace", "AU Charles Babbage"))
    assert [name["family"] for name in work["author"]] == ["Lovelace", "Babbage"]
    assert work["custom"]["ris"] == {"AU as written": ["Ada Lovelace", "Charles Babbage"]}
    assert "`Ada Lovelace` has no comma" in said
    (work,), (said,) = read(ris("AU Lovelace, Ada", "AU Zhang Zhi-Wei"))
    assert (work["author"][1], "kept whole" in said) == ({"literal": "Zhang Zhi-Wei"}, True)


def test_remarks_and_lists_in_a_name():
    work = one(ris("AU Darwin, Charles, 1809-1882", "AU Hooker, J.; Gray, A.", "AU Hern, Matt, Ed"))
    assert [name["given"] for name in work["author"]] == ["Charles", "J.", "A.", "Matt"]
    assert work["custom"]["ris"]["AU as written"][0] == "Darwin, Charles, 1809-1882"


DATES = {
    "2020/03/04/": (2020, 3, 4, 0, True),
    "1999/08//undefined": (1999, 8, 0, 0, True),
    "2013/02/15/received": (2013, 2, 15, 0, False),
    "2001///Spring": (2001, 0, 0, 1, True),
    "2001///Spring 2001": (2001, 0, 0, 1, True),
    "2001///May 4": (2001, 5, 4, 0, True),
    "2001///may be later": (2001, 0, 0, 0, False),
    "2001/03//Spring": (2001, 3, 0, 0, False),
    "2022/05/17/08:41:09": (2022, 5, 17, 0, True),
    "2022///08:11": (2022, 0, 0, 0, True),
    "2022-05-17T08:41:09+02:00": (2022, 5, 17, 0, True),
    "5/17/2022 8:41 AM": (2022, 5, 17, 0, True),
    "/03/04/": (0, 3, 4, 0, True),
    "Dec-Jan 2020": (2020, 0, 0, 0, False),
    "20200304": (2020, 3, 4, 0, True),
    "2020/02/30": (2020, 2, 0, 0, False),
    "JUN 14": (0, 6, 14, 0, True),
    "SPR": (0, 0, 0, 1, True),
    "2006 May-Jun": (2006, 5, 0, 0, False),
    "4-8 Aug. 2020": (2020, 8, 0, 0, False),
    "September  1, 2021": (2021, 9, 1, 0, True),
    "25/04/1953": (1953, 4, 25, 0, True),
    "04/25/1953": (1953, 4, 25, 0, True),
    "03.04.2020": (2020, 4, 3, 0, True),
    "03/04/2020": (2020, 0, 0, 0, False),
    "in press": (0, 0, 0, 0, False),
}


@pytest.mark.parametrize("written", DATES)
def test_a_date(written):
    assert parse_date(written)[:5] == DATES[written]


@given(
    st.dates(date(1000, 1, 1), date(2200, 12, 31)),
    st.sampled_from(["{y}/{m:02}/{d:02}/", "{y} {b} {d}", "{d} {B} {y}", "{y}-{m}-{d}"]),
)
def test_any_day_comes_back(day, form):
    names = {"b": calendar.month_abbr[day.month], "B": calendar.month_name[day.month]}
    assert (
        parse_date(form.format(y=day.year, m=day.month, d=day.day, **names))[:3]
        == day.timetuple()[:3]
    )


RANGES = {
    "PY 1991/92": [[1991], [1992]],
    "PY 1974--1979": [[1974], [1979]],
    "PY 1991/1992//": [[1991], [1992]],
    "PY 1991|DA 1991-1992": [[1991], [1992]],
    "PY 2019-2020 Winter": [[2019], [2020]],
    "PY 2006 May-Jun": [[2006, 5], [2006, 6]],
    "PY 2006///May/June": [[2006, 5], [2006, 6]],
    "PY 2006|DA MAY-JUN": [[2006, 5], [2006, 6]],
    "PY 1998 Dec-1999 Jan": [[1998, 12], [1999, 1]],
    "PY 2000 Dec-Jan": [[2000, 12], [2001, 1]],
    "PY 2000 Dec 23-30": [[2000, 12, 23], [2000, 12, 30]],
    "DA 30 Aug.-2 Sept. 2020": [[2020, 8, 30], [2020, 9, 2]],
    "DA 2020-03-04/2020-03-06": [[2020, 3, 4], [2020, 3, 6]],
    "PY 2020|DA DEC-JAN": [[2020]],
    "PY 2004/13": [[2004]],
    "PY 2011/12": [[2011, 12]],
    "PY 1992-1991": [[1992]],
    "PY 2020-Mar": [[2020, 3]],
    "PY Mar-2020": [[2020, 3]],
    "PY 2021|DA Feb 29": [[2021, 2]],
    "PY 2021|DA Feb 27-30": [[2021, 2]],
}


@pytest.mark.parametrize("lines", RANGES)
def test_a_range(lines):
    assert one(ris(*lines.split("|")))["issued"] == {"date-parts": RANGES[lines]}


@given(
    st.lists(
        st.sampled_from(
            ["2021", "02", "13", "29", "31", "00", "Feb", "Dec", "Fall", "/", "/", "-", "8:41"]
        ),
        max_size=7,
    ),
    st.sampled_from(["", " "]),
)
def test_no_date_is_impossible(pieces, between):
    written = between.join(pieces)
    (work,), _ = read(ris("PY 2021", f"DA {written}", f"Y2 2021/{written}"))
    for variable in ("issued", "accessed"):
        ends = work.get(variable, {}).get("date-parts", [])
        days = [date(*[*end, 1, 1][:3]) for end in ends]
        assert days == sorted(days)


@pytest.mark.parametrize(
    ("lines", "parts", "kept", "doubts"),
    [
        (("PY 2023", "Y1 2023/11/02"), [2023], {"Y1": ["2023/11/02"]}, 0),
        (("PY 2016", "Y1 2016/10/19", "Y2 2020/03/04"), [2016, 10, 19], {}, 0),
        (("PY 2016", "DA 2015/12/01"), [2016], {"DA": ["2015/12/01"]}, 0),
        (("PY 2020", "DA 03/04/2020"), [2020], {"DA": ["03/04/2020"]}, 1),
        (("Y1 1900/01/01", "DA 1950/01/01"), [1950, 1, 1], {"Y1": ["1900/01/01"]}, 1),
    ],
)
def test_which_date_counts(lines, parts, kept, doubts):
    (work,), said = read(ris(*lines))
    assert (work["issued"]["date-parts"], len(said)) == ([parts], doubts)
    assert work["custom"].get("ris", {}) == kept


@pytest.mark.parametrize(
    ("written", "found"),
    [
        ("03064530 (ISSN); 9780262035613 (ISBN)", (["9780262035613"], ["0306-4530"], True)),
        ("1939-1676 0891-6640", ([], ["1939-1676", "0891-6640"], True)),
        ("0-262-03561-8 (hardback)", (["0262035618"], [], False)),
        ("CI-2016-04", ([], [], False)),
    ],
)
def test_standard_numbers(written, found):
    assert split_standard_numbers(written) == found


@given(
    st.lists(st.sampled_from(["Roe", "van", "R.", "R", "RV", "Jr.", "Inc.", "Él", ", ", " ", "-"]))
)
def test_the_quick_reading_of_a_name_is_the_full_one(pieces):
    for text in ("".join(pieces), "Roe, " + "".join(pieces)):
        assert read_usual_name(text) in ({}, read_name(text or "x").name)
