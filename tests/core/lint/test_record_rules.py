"""Each rule on records fires where it should, in every format, and stays quiet elsewhere."""

import pytest

from support import ROOT, book, found, places, refman, write

UUID = "0b1c7e52-6d0e-4c0b-9d55-3f1f6f2f8a11"


def bib(fields="", kind="book", key="a"):
    return f"@{kind}{{{key}, {fields}}}\n"


def rules_of(content, rule, name=None):
    path = write(name or ("l.bib" if isinstance(content, str) else "l.csl.json"), content)
    return [finding for finding in found(path, select=[rule]) if finding.rule == rule]


def one(**fields):
    return [book("a") | {name.replace("_", "-"): value for name, value in fields.items()}]


def people(*names):
    return one(author=list(names))


def day(*ends):
    return one(issued={"date-parts": list(ends)})


FIRES = {
    "schema": [bib(kind="artcle"), bib(kind="masterthesis")],
    "duplicate-key": [
        bib() + bib(),
        bib() + bib(key="A"),
        bib("ids = {b}") + bib(key="b"),
        bib("ids = {x}") + bib("ids = {y, X}", key="b"),
        [book("a"), book("b", custom={"other-ids": ["A"]})],
        [book("é"), book("e\u0301")],
    ],
    "duplicate-uuid": [
        [book("a", custom={"uuid": UUID}), book("b", custom={"uuid": UUID.upper()})]
    ],
    "duplicate-work": [
        [book("a", "X", DOI="10.1000/Ab"), book("b", "X", "Doe", DOI="https://doi.org/10.1000/aB")],
        [book("a", "One", PMID="12"), book("b", "Quite another", PMID=12)],
        [book("a", "X", PMCID="12"), book("b", "X", "Doe", PMCID="PMC12")],
        [book("a", "X", ISBN="0-262-03561-8"), book("b", "Y", ISBN="9780262035613")],
        [
            book("a", "X", custom={"arxiv_id": "1706.03762v2"}),
            book("b", "Y", DOI="10.48550/arXiv.1706.03762"),
        ],
        [book("a", "Café: <i>noise</i>", DOI="10.1000/a"), book("b", "CAFE noise", "Roé")],
        [book("a", DOI="10.1000/a"), book("b", DOI="10.1000/b"), book("c", DOI="10.1000/B")],
        bib(r"title = {{C}af\'e}, author = {R. Roe}, year = 2000")
        + bib("title = {Café}, author = {Roe, Ray}, date = {2000-05}", key="b"),
    ],
    "duplicate-field": [bib("year = 1999, YEAR = 2000")],
    "key-characters": [[book("a:b")], [book("é")], bib(key="a b"), bib(key="a~b")],
    "invalid-identifier": [
        *(one(DOI=value) for value in ("10.1/x", "11.1000/x", "10.1000/a b", "n/a")),
        one(PMID="12x"),
        one(PMID="327574500002"),
        one(PMCID="PMCx"),
        one(ISBN="9780262035614"),
        one(ISBN="0028-0836"),
        one(ISBN="9780262035613, 0262035619"),
        one(ISSN="0028-0837"),
        *(
            one(URL=value)
            for value in ("www.example.org", "http://", "htp://a.org", "https://example.org/a b")
        ),
        one(custom={"arxiv_id": "17.03"}),
        one(custom={"additional_urls": ["nowhere"]}),
        bib("eprint = {x}, archivePrefix = {arXiv}"),
        bib("doi = {x}"),
    ],
    "unnormalized": [
        one(DOI="doi:10.1000/x"),
        one(PMCID="12"),
        one(PMID="PMID: 12"),
        one(ISBN="978-0-262-03561-3"),
        one(keyword="a;b"),
        one(keyword=""),
        one(URL="https://example.org/a https://example.org/b"),
        one(custom={"arxiv_id": "arXiv:1706.03762"}),
        one(custom={"tags": []}),
        bib("doi = {http://dx.doi.org/10.1000/x}"),
        bib("pmcid = 12"),
    ],
    "identifier-in-text": [
        one(note="doi:10.1000/x."),
        one(title="A title, ISBN 978-0-262-03561-3"),
        bib("note = {arXiv:1706.03762}"),
        bib(r"howpublished = {\url{https://doi.org/10.1000/x}}", "misc"),
    ],
    "missing-field": [
        one(type="article-journal"),
        one(type="thesis"),
        one(title=""),
        one(type="webpage"),
        bib("author = {A}, title = {T}, year = 2000", "article"),
        bib("author = {A}, title = {T}, journal = {J}, year = {}", "article"),
        bib("author = {A}, title = {T}, year = 2000", "conference"),
        bib("", "misc"),
    ],
    "invalid-date": [
        *(day(parts) for parts in ([2021, 2, 29], [2020, 25], ["2020", "13", "1"], [20201])),
        day([2020], [2019]),
        one(issued={"raw": "soon"}),
        one(accessed={"raw": "2020-04-31"}),
        *(bib(f"date = {{{text}}}") for text in ("2020-13", "May 2020", "2020-1-1", "2021/2020")),
        *(
            bib(f"year = {{{text}}}")
            for text in ("20x0", "99", "202", "2005--2001", "20201", "soon")
        ),
        bib("month = 13"),
        bib("year = 2021, month = feb, day = 29"),
        bib("urldate = {31.12.2020}"),
    ],
    "suspicious-name": [
        *(
            bib(f"author = {{{text}}}")
            for text in (
                "Roe, R., Doe, J.",
                "Roe, R.; Doe, J.",
                r"Ray Roe \& Jo Doe",
                "Ray Roe, Jo Doe, Al Poe",
                "R. Roe, J. Doe",
                "Roe RA, Doe JB",
                "Roe, R. and and Doe, J.",
                "Ray Roe, Jo Doe and Al Poe",
                "Roe, R. et al.",
                "Roe, R. and {et al}",
            )
        ),
        people({"family": "Roe", "given": "R.; Doe, J."}),
        people({"family": "Roe", "given": "R. & Doe"}),
        people({"family": "Roe", "given": "R., Doe"}),
        people({"literal": "Roe, R., Doe, J."}),
        people({"family": "Roe"}, {"literal": "et al."}),
        people({"family": "al.", "given": "et"}),
    ],
    "undefined-string": [
        bib("journal = nature"),
        bib("month = June"),
        bib("title = {A} # b"),
        bib("journal = j") + "@string{j = {J}}",
        "@string{j = k}",
    ],
    "broken-crossref": [
        bib("crossref = {x}"),
        bib("xdata = {b, x}") + bib(kind="xdata", key="b"),
        bib("crossref = {B}") + bib(key="b"),
        bib("crossref = {a}"),
        bib("entryset = {x}", "set"),
    ],
    "missing-attachment": [
        one(custom={"fulltext": {"pdf": "gone.pdf"}}),
        one(
            custom={
                "attachments": {"directory": "d", "files": [{"filename": "gone.pdf", "role": "x"}]}
            }
        ),
        bib("file = {Full text:d/here.pdf:PDF;:gone.pdf:PDF}"),
    ],
    "profile-type": [bib(kind="online"), bib(kind="mastersthesis"), one(type="webpage")],
    "profile-field": [
        bib("note = {n}"),
        bib("file = {a.pdf}"),
        bib("year = {99}"),
        one(note="n"),
        one(custom={"bibtex": {"hash": "ab"}}),
        day([99]),
    ],
}

QUIET = {
    "schema": [bib(kind=kind) for kind in ("misc", "conference", "set", "customa", "webpage")],
    "duplicate-key": [bib("ids = {A, a, c}") + bib(key="b"), "@string{a = {x}}" + bib()],
    "duplicate-uuid": [[book("a", custom={"uuid": UUID}), book("b"), book("b")]],
    "duplicate-work": [
        [book("a", DOI="10.1000/a"), book("b", DOI="10.1000/b")],
        [book("a"), book("b", year=2001), book("c", family="Doe")],
        [book("a", volume=1), book("b", volume="2")],
        [book("a", page="1-2"), book("b", page="7")],
        [book(key, key, ISBN="9780262035613", type="chapter") for key in ("one", "two")],
        [book(key, key, DOI="n/a") for key in ("one", "two")],
        [book("a", ""), book("b", "")],
        bib("title = {Letters}") + bib("title = {Letters}", key="b"),
    ],
    "duplicate-field": [bib("title = {year = 1, year = 2}, year = 2000"), one()],
    "key-characters": [[book("a_B-1")], bib(key="O'Neil:2020/é.a+b")],
    "invalid-identifier": [
        one(DOI="10.1002/(SICI)1096-8644(199601)99:1<1::AID-AJPA1>3.0.CO;2-1", PMID=12, PMCID="12"),
        one(ISBN="0-8044-2957-X (pbk); 9780262035613", ISSN="0028-0836, 1476-4687"),
        one(URL="https://[::1]:80/a?b#c", DOI=""),
        one(URL="urn:nbn:de:1", custom={"arxiv_id": "hep-th/9901001v2"}),
        bib(
            r"doi = {10.1000/a\_b}, url = {http://a.org/\%20 http://b.org},"
            "eprint = {12}, eprinttype = {jstor}"
        ),
    ],
    "unnormalized": [
        one(DOI="10.1000/X", PMCID="PMC12", keyword="a; b", ISBN="9780262035613 (pbk)"),
        bib("isbn = {978-0-262-03561-3}, keywords = {a;b}, doi = { 10.1000/x }"),
    ],
    "identifier-in-text": [
        one(note="Erratum: 10.1000/y", DOI="10.1000/x"),
        one(title="Review of ISBN 978-0-262-03561-3", type="article-journal"),
        one(title="From 10.5/20 to 1706.03762"),
        bib("note = {arXiv:1706.03762}, eprint = {1706.03762}"),
    ],
    "missing-field": [
        one(),
        one(type="personal_communication", title=""),
        bib("editor = {A}, title = {T}, pubstate = {inpress}"),
        bib("author = {A}, title = {T}, chapter = 3, year = 2000", "inbook"),
        bib("author = {A}, title = {T}, crossref = {b}", "incollection")
        + bib("editor = {E}, title = {B}, date = {2000}", "collection", "b"),
    ],
    "invalid-date": [
        *(day(parts) for parts in ([2020, 2, 29], [-350], [2020, 22], ["2020", "02"])),
        day([2020], [0]),
        day([2020, 5], [2020]),
        one(issued={"literal": "soon"}),
        one(issued={"raw": "Spring 2020"}),
        *(
            bib(f"date = {{{t}}}")
            for t in ("2020/", "../2020", "199X", "1850~", "2020-21", "2020-01-02T10:00:00")
        ),
        *(
            bib(f"year = {{{t}}}")
            for t in ("in press", "n.d.", "1990--95", "c.~1850", r"{\noopsort{a}}1973")
        ),
        bib("month = {Spring}"),
    ],
    "suspicious-name": [
        *(
            bib(f"author = {{{text}}}")
            for text in (
                "Roe, R. and Doe, J. and others",
                "King, Jr., Martin Luther",
                "García Márquez, Gabriel José",
                "St. John, Mary Ann",
                r"{Barnes \& Noble, Inc.; Sales}",
                "family=Roe, given=Ray, prefix=van",
                "Bennet Al Roe and Janet Albers",
            )
        ),
        people({"literal": "Food and Drug Administration, Office of Science & Health"}),
        people(
            {"family": "King", "given": "Martin Luther, Jr."},
            {"family": "Johnson & Johnson"},
            {"family": "Berg", "given": "J.", "suffix": "Jr."},
        ),
    ],
    "undefined-string": [
        "@string{J = {J}} @string{k = j # j}" + bib("journal = K, month = JAN, year = 1")
    ],
    "broken-crossref": [
        bib("crossref = {b}, xdata = {c}") + bib(key="b") + bib(kind="xdata", key="c")
    ],
    "missing-attachment": [
        one(custom={"fulltext": {"pdf": "d/here.pdf"}}),
        bib("file = {:d/here.pdf:PDF}"),
    ],
    "profile-type": [bib(kind="techreport"), one()],
    "profile-field": [
        bib("year = 2000, archivePrefix = {arXiv}"),
        one(publisher="P", custom={"tags": ["x"]}),
    ],
}


def each(table):
    return [pytest.param(r, c, id=f"{r}-{n}") for r in table for n, c in enumerate(table[r])]


@pytest.fixture(autouse=True)
def attachment(own_folder):
    write("d/here.pdf", "")


@pytest.mark.parametrize(("rule", "content"), each(FIRES))
def test_it_fires_once(rule, content):
    assert len(rules_of(content, rule)) == 1


@pytest.mark.parametrize(("rule", "content"), each(QUIET))
def test_it_stays_quiet(rule, content):
    assert rules_of(content, rule) == []


FLAWED = {
    "l.bib": """@article{a,
  title = {T},
  author = {Roe, R. et al.}, doi = {doi:10.1000/x},
  date = {2021-02-30},
  issn = {0028-0837},
  title = {U}
}
  @book{a, title = {V}, author = {Doe}, year = 2000}
""",
    "l.json": """[{"id": "a", "type": "article-journal",
  "title": "Té",
  "author": [{"literal": "et al."}], "DOI": "doi:10.1000/x",
  "issued": {"date-parts": [[2021, 2, 30]]},
  "ISSN": "0028-0837",
  "title": "U"
},
  {"type": "song", "id": "a"}]
""",
    "l.yaml": """references: [{id: a, type: article-journal,
  title: Té😀,
  author: [{literal: et al.}], DOI: "doi:10.1000/x",
  issued: 2021-02-30,
  ISSN: 0028-0837,
  title: U
},
  {type: song, id: a}]
""",
    "l.bibjson": """[{"id": "a", "type": "article",
  "title": "T",
  "author": [{"name": "et al."}], "identifier": [{"type": "doi", "id": "doi:10.1000/x"},
  {"type": "issn", "id": "0028-0837"}],
  "year": "soon",
  "title": "U"
},
  {"type": "audio", "id": "a"}]
""",
    "l.ris": "TY  - JOUR\nTI  - T\nAU  - Roe, R.\nAU  - Doe & Poe, J. E.; X\nDO  - doi:10.1000/x\n"
    "PY  - soon\nSN  - 0028-0837\nTI  - U\nID  - a\nER  - \n\nTY  - SOUND\nID  - a\nER  - \n",
}
ORDER = """
    missing-field suspicious-name unnormalized invalid-date invalid-identifier duplicate-field
    duplicate-key
"""
PLACES = {
    "l.bib": "1:1 3:3 3:30 4:3 5:3 6:3 8:9",
    "l.json": "1:2 3:14 3:38 4:3 5:3 6:3 8:20",
    "l.yaml": "1:14 3:12 3:32 4:3 5:3 6:3 8:16",
    "l.bibjson": "1:2 3:14 3:66 5:3 4:20 6:3 8:21",
    "l.ris": "1:1 4:1 5:1 6:1 7:1 8:1 13:1",
}


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
@pytest.mark.parametrize("name", FLAWED)
def test_lines_and_columns_are_true_in_every_format(name, line_end):
    spots = (map(int, spot.split(":")) for spot in PLACES[name].split())
    expected = [(rule, *spot) for rule, spot in zip(ORDER.split(), spots, strict=True)]
    assert sorted(places(found(write(name, FLAWED[name].replace("\n", line_end))))) == sorted(
        expected
    )


@pytest.mark.parametrize(
    "to", ["csl-json", "csl-yaml", "bibjson", "ris", "bibtex", "natbib", "biblatex"]
)
def test_what_refman_writes_of_a_sound_library_is_quiet(to):
    name = "l." + {"csl-json": "json", "csl-yaml": "yaml", "bibjson": "bibjson", "ris": "ris"}.get(
        to, "bib"
    )
    refman("convert", ROOT / "samples/library.csl.json", "--to", to, "-o", name)
    assert found(name, profile="archivum" if to == "bibtex" else None) == []
    assert "in 1 library" in refman("lint", name).stderr


def test_what_is_special_to_ris_and_yaml():
    ris = "TY  - GEN\nTI  - T\nPY  - 2001///Spring\nDA  - {}\nER  - \n"
    assert found(write("l.ris", ris.format("Jun 15"))) == []
    assert places(found(write("l.ris", ris.format("2001/13/40")))) == [("invalid-date", 4, 1)]
    assert places(found(write("l.ris", "TY  - JORU\nTI  - T\nER  - \n"))) == [("schema", 1, 1)]
    yaml = "references:\n- {{id: a, type: song, ISBN: {}}}"
    assert places(found(write("l.yaml", yaml.format("0201134470")))) == [("schema", 2, 23)]
    assert found(write("l.yaml", yaml.format("'0201134470'"))) == []


def test_a_shared_identifier_with_another_title_says_so():
    (finding,) = rules_of(FIRES["duplicate-work"][1], "duplicate-work")
    assert finding.message.endswith("but another title; check the PMID")


def test_a_macro_in_a_circle_is_reported_where_it_is_used():
    text = "@string{x = y}\n@string{y = x}\n" + bib("title = y")
    assert [(f.line, "circle" in f.message) for f in rules_of(text, "undefined-string")] == [
        (1, False),
        (2, True),
        (3, True),
    ]


def test_files_are_compared_only_within_one_library():
    write(
        "a.bib", "@string{j = {J}}" + bib("title = {T}", "misc") + bib("title = {U}", "misc", "p")
    )
    write("b.bib", bib("title = j, crossref = {p}", "misc", "A"))
    assert [f.rule for f in found("a.bib", "b.bib")] == ["undefined-string", "broken-crossref"]
    assert [(f.path, f.rule) for f in found(libraries=["a.bib", "b.bib"])] == [
        ("b.bib", "duplicate-key")
    ]
    write("refman.yaml", "library: [a.bib, b.bib]")
    (finding,) = found("a.bib")  # as pre-commit does when only this one has changed
    assert (finding.path, "b.bib:1" in finding.message) == ("a.bib", True)


def test_attachments_are_looked_for_in_their_folder():
    write("refman.yaml", "attachments: d")
    assert rules_of(one(custom={"fulltext": {"pdf": "here.pdf"}}), "missing-attachment") == []
