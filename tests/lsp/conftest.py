import pytest

from editor import MODERN, Editor
from support import book, write


def person(family, given):
    return {"family": family, "given": given}


WORKS = [
    book("Curie-1904", "Recherches sur les substances radioactives", "Curie", 1904)
    | {"custom": {"tags": ["physics", "to read"], "other-ids": ["curie04"]}},
    book("dna", "Molecular structure of nucleic acids", year=1953, DOI="10.1038/171737a0")
    | {"type": "article-journal", "container-title": "Nature", "volume": "171", "page": "737-738"}
    | {"author": [person("Watson", "J. D."), person("Crick", "F. H. C.")]}
    | {"custom": {"tags": ["biology"]}},
    book("goedel", "Über formal unentscheidbare Sätze", "Gödel", 1931),
    book("o'brien", "At Swim-Two-Birds", "O'Brien", 1939),
    book("life", "Madame Curie", "Zorn", 1937, custom={"tags": ["physics"]}),
    book("wakefield", "Ileal-lymphoid-nodular hyperplasia", "Wakefield", 1998)
    | {"custom": {"check": {"status": "retracted"}}},
]


@pytest.fixture
def start(own_folder):
    """Starts servers. Each must end in good order, having printed nothing."""
    started = []

    def start(capabilities=MODERN, **options):
        started.append(Editor(capabilities, **options))
        return started[-1]

    yield start
    assert [each.end() for each in started] == [(0, "")] * len(started)


@pytest.fixture
def library():
    write("refman.yaml", "library: l.json\nqueries: {classics: 'year:..1935'}\n")
    write("l.json", WORKS)
    return WORKS


@pytest.fixture
def editor(start, library):
    return start()
