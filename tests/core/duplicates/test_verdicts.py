"""Whether two records are the same work, different works, or doubtful."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from refman_core.csl.canonical import canonicalize
from refman_core.csl.variables import STANDARD
from refman_core.duplicates.groups import compare_works, find_duplicates
from refman_core.duplicates.verdicts import Kind
from strategies import json_values

ARTICLE = {
    "type": "article-journal",
    "title": "Tidal mixing in shallow fjords of the northern coast",
    "author": ["Müller, Jana Kay", "van der Berg, Una", "Okafor, Obi", "Castelletti, Mai"],
    "container-title": "Journal of Coastal Research",
    "volume": "41",
    "page": "123-129",
    "issued": "2011",
}
BOOK = {"type": "book", "title": "Soil physics", "author": ["Marsh, Ida"], "issued": "2009"}


def verdict(first, second):
    one, other = canonicalize(first | {"id": "a"}), canonicalize(second | {"id": "b"})
    found = compare_works(one, other)
    assert compare_works(other, one).kind is found.kind
    assert (find_duplicates([one, other]).firsts == [0, 0]) == found.is_one_work
    return found


def with_field(record, name, value):
    return record | ({name: value} if name in STANDARD else {"custom": {"bibtex": {name: value}}})


def with_values(record, name, first, second):
    return verdict(with_field(record, name, first), with_field(record, name, second))


@pytest.mark.parametrize(
    ("name", "first", "second"),
    [
        ("title", "Haemolysis & β-cells: a review.", "Hemolysis and beta cells - A Review"),
        ("title", "[Tidal mixing in fjords]. [Norwegian]", "Tidal <i>mixing</i> in fjords"),
        ("title", "Tidal mixing in fjords: a field study", "Tidal mixing in fjords"),
        ("author", ["Müller, Jana Kay"], ["Mueller, JK"]),
        ("author", ["Müller, Jana Kay"], ["Muller, J."]),
        ("author", ["Kang, Si Hyun"], ["Si Hyun, Kang"]),
        ("author", ["Lucas Jr, Robert"], [{"family": "Lucas", "given": "R.", "suffix": "Jr."}]),
        ("author", ["van der Berg, Una"], ["Berg, U."]),
        ("author", ARTICLE["author"], [*ARTICLE["author"][:2], {"literal": "others"}]),
        ("author", ARTICLE["author"], [*ARTICLE["author"][:3], "Castelleti, M."]),
        ("author", [{"literal": "World Health Organization"}], [{"literal": "WHO"}]),
        ("container-title", "Proceedings of the National Academy", "Proc. Natl. Acad."),
        ("container-title", "Stroke; a journal of cerebral circulation", "Stroke (00392499)"),
        ("container-title", "Lecture Notes in Computer Science", "Tides and Computing"),
        ("publisher", "Oxford Univ. Press", "Oxford University Press"),
        ("publisher", "Springer", "Springer-Verlag Berlin Heidelberg"),
        ("publisher-place", "New York, NY", "Berlin; New York"),
        ("page", "123–129", "123-9"),
        ("page", "123-129", "123"),
        ("volume", "Vol. 04", "IV"),
        ("edition", "2nd ed.", "Second"),
        ("issued", "2011-03-04", "2011"),
        ("language", "ger", "de-DE"),
        ("genre", "Article", "Journal Article"),
        ("note", "Publisher: Fenn", "cited By 12"),
        ("URL", "https://example.org/a", "https://example.com/b"),
        ("ISSN", "0028-0836", "1476-4687"),
        *((name, "one", "another") for name in ("keyword", "annote", "source", "owner", "file")),
        *((name, "one", "another") for name in ("date-added", "bdsk-url-1", "timestamp")),
    ],
)
def test_another_spelling_is_no_contradiction(name, first, second):
    assert with_values(ARTICLE, name, first, second).kind is Kind.SAME


@pytest.mark.parametrize(
    ("name", "first", "second"),
    [
        *(("title", f"Programming in {a}", f"Programming in {b}") for a, b in [("C", "C++")]),
        ("title", "The A* algorithm in practice", "The A algorithm in practice"),
        ("title", "On section 10(1)", "On section 101"),
        ("title", "Production of Σ at rest", "Production of σ at rest"),
        ("month", "Spring", "Fall"),
        ("title", "Warming of 1.5 degrees", "Warming of 15 degrees"),
        ("title", "Counting CD4+ cells", "Counting CD4- cells"),
        ("title", "On typical syndromes", "On atypical syndromes"),
        ("title", "Microscopic models of flow", "Macroscopic models of flow"),
        ("title", "Tidal mixing in fjords", "Tidal mixing in fjords: a reply"),
        ("title", "Tidal mixing in fjords", "Tidal mixing in fjords. Part 2"),
        ("title", "Tidal mixing in fjords", "Tidal mixing in fjords (vol 41, pg 123, 2011)"),
        ("author", ["Wang, Li"], ["Wang, Lin"]),
        ("author", ["Wang, J. K."], ["Wang, J. M."]),
        ("author", ["Diaz, Eva", "Lund, Per"], ["Diaz, Eva", "Lind, Per"]),
        ("author", ["Diaz, Eva", "Lund, Per"], ["Lund, Per", "Diaz, Eva"]),
        ("editor", ["Diaz, Eva"], ["Lund, Per"]),
        ("container-title", "Physical Review A", "Physical Review B"),
        ("container-title", "Gene", "Genetics"),
        ("publisher", "University of Aldmere", "University of Brockton"),
        ("publisher", "Cambridge", "Cambridge University Press"),
        ("publisher-place", "Cambridge, MA", "Cambridge, UK"),
        ("page", "123-129", "123-145"),
        ("version", "1.10", "11.0"),
        ("issued", "2011-03", "2011-04"),
        ("note", "Version 1", "Version 1.2"),
        ("abstract", "We measure the tides.", "A model of ice cover is given."),
        ("language", "en", "de"),
        ("type", "dataset", "software"),
        ("PMID", "1", "2"),
        ("reportnumber", "ALPHA-19-4", "ALPHA-194"),
        ("somethingnew", "x", "y"),
    ],
)
def test_any_field_can_speak_against_a_shared_identifier(name, first, second):
    found = with_values(ARTICLE | {"DOI": "10.1000/x"}, name, first, second)
    assert (found.kind, found.shared, len(found.against)) == (Kind.DOUBTFUL, "DOI", 1)


def test_a_field_that_csl_lacks_counts_wherever_it_is_kept():
    kept = BOOK | {"custom": {"bibtex": {"series-code": "x"}}}
    assert verdict(kept, BOOK | {"series-code": "y"}).against == ("series-code",)


PRINTED = BOOK | {"publisher": "Fenn"}
IN_A_SET = BOOK | {"ISBN": "9780262035613"}
PAGE = {"type": "webpage", "title": "PEP 8", "URL": "https://peps.python.org/pep-0008/"}
CASE = {"type": "legal_case", "title": "Roe v. Wade", "volume": "410", "page": "113"}
EDITORIAL = {"type": "article-journal", "title": "Editorial", "author": ["Wang, L."]}
EDITORIAL |= {"container-title": "Materials Notes", "issued": "2021"}


@pytest.mark.parametrize(
    ("first", "second", "kind"),
    [
        (BOOK, BOOK, Kind.SAME),
        (BOOK, BOOK | {"issued": None}, Kind.DOUBTFUL),
        (BOOK, BOOK | {"author": ["Marsh, Ida", "Hale, Tom"]}, Kind.DOUBTFUL),
        (BOOK, BOOK | {"issued": "2015"}, Kind.DIFFERENT),
        (BOOK | {"volume": 1}, BOOK | {"volume": 2}, Kind.DIFFERENT),
        (BOOK | {"URL": "https://a.org/1"}, BOOK | {"URL": "https://a.org/2"}, Kind.DOUBTFUL),
        (PRINTED, PRINTED | {"volume": 2}, Kind.DOUBTFUL),
        (PRINTED, PRINTED | {"edition": 2}, Kind.SAME),
        (BOOK, PRINTED | {"translator": ["Hale, Tom"]}, Kind.DOUBTFUL),
        (PRINTED, PRINTED | {"issued": None}, Kind.DOUBTFUL),
        (IN_A_SET, IN_A_SET | {"title": "Soil physics: water"}, Kind.DOUBTFUL),
        (PAGE, PAGE | {"title": "PEP 8 – Style guide for Python code"}, Kind.DOUBTFUL),
        (PAGE, {"type": "document", "title": "PEP 8", "publisher": PAGE["URL"]}, Kind.SAME),
        (CASE, CASE | {"title": "Roe vs. Wade"}, Kind.DOUBTFUL),
        (EDITORIAL, EDITORIAL, Kind.DOUBTFUL),
        (EDITORIAL | {"page": "1"}, EDITORIAL | {"page": "1-2"}, Kind.SAME),
        (EDITORIAL | {"issue": "1"}, EDITORIAL | {"issue": "2"}, Kind.DIFFERENT),
        (ARTICLE | {"DOI": "10.1000/x"}, ARTICLE | {"DOI": "10.1000/y"}, Kind.DIFFERENT),
        (ARTICLE | {"DOI": "10.1000/x"}, {"type": "document", "DOI": "10.1000/X"}, Kind.SAME),
        (ARTICLE, ARTICLE | {"page": "200-210"}, Kind.DOUBTFUL),
    ],
)
def test_enough_must_agree(first, second, kind):
    assert verdict(first, second).kind is kind


PREPRINT = {"title": ARTICLE["title"], "author": ARTICLE["author"], "issued": "2010"}


@pytest.mark.parametrize(
    ("fields", "kind"),
    [
        ({"type": "article", "DOI": "10.48550/arXiv.1006.03762"}, Kind.VERSIONS),
        ({"type": "article-journal", "container-title": "CoRR", "volume": "abs/1"}, Kind.VERSIONS),
        ({"type": "report", "publisher": "bioRxiv", "DOI": "10.1101/123456"}, Kind.VERSIONS),
        ({"type": "article", "issued": "1980"}, Kind.DOUBTFUL),
        ({"type": "article", "author": ["Müller, Jana", "Roe, Ann"]}, Kind.DOUBTFUL),
        ({"type": "thesis", "DOI": "10.48550/arXiv.1006.03762"}, Kind.DIFFERENT),
    ],
)
def test_a_preprint_and_its_published_version(fields, kind):
    assert verdict(PREPRINT | fields, ARTICLE | {"DOI": "10.1000/x"}).kind is kind


FIELDS = ["title", "author", "issued", "page", "volume", "note", "URL", "ISSN", "ISBN", "custom"]
FIELDS += ["container-title", "publisher", "publisher-place", "language", "type", "other"]
CHANGES = st.dictionaries(st.sampled_from(FIELDS), json_values | st.text(), max_size=4)


@given(CHANGES, CHANGES, st.sampled_from([{}, {"DOI": "10.1000/x"}]))
def test_any_values_get_a_verdict_that_is_the_same_in_either_order(first, second, shared):
    one, other = (canonicalize(ARTICLE | shared | each | {"id": "a"}) for each in (first, second))
    assert compare_works(one, other).kind is compare_works(other, one).kind
    assert find_duplicates([one, other, one]).firsts[2] == 0
