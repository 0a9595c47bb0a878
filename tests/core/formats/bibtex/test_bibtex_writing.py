"""The four kinds of BibTeX output."""

import hashlib
import os
import re
from pathlib import Path

import pytest

from refman_core import Library
from refman_core.csl.variables import NAMES, TEXTS, TYPES
from refman_core.formats.bibtex import scanner
from refman_core.formats.bibtex.parser import fields_of
from refman_core.formats.bibtex.writer import mendeley_path
from refman_core.system.text_file import TextFile
from support import LIBRARY, book, messages, only_message, refman, write

EIGHT_TYPES = "article book techreport misc incollection unpublished inproceedings phdthesis"
TWENTY_FIELDS = """title year author journal volume number month pages booktitle editor edition doi
    isbn publisher institution address url archivePrefix arxivId eprint"""


def entries(text):
    blocks, unusual = scanner.scan(TextFile("x.bib", text, "utf-8"))
    assert not unusual
    return {
        block.key: {"@": block.kind}
        | {name: part[1:-1] if part[0] == "{" else part for name, (part,) in fields_of(block)}
        for block in blocks
    }


def written(work, to, *options):
    result = refman("convert", write("l.json", [work]), "--to", to, *options)
    return entries(result.stdout)[work["id"]]


def test_bibtex_has_the_eight_types_and_twenty_fields_and_no_others():
    full = dict.fromkeys(TEXTS, "x") | {name: [{"family": "F"}] for name in NAMES}
    full |= {
        "issued": {"date-parts": [[2020, 3]]},
        "custom": {"arxiv_id": "2301.00001", "tags": ["t"]},
    }
    works = [full | {"id": kind, "type": kind} for kind in TYPES]
    result = refman("convert", write("l.json", works), "--to", "bibtex")
    found = entries(result.stdout).values()
    assert {entry["@"] for entry in found} == set(EIGHT_TYPES.split())
    assert {name for entry in found for name in entry} == {"@", *TWENTY_FIELDS.split()}
    assert re.search("leaves out .*translator.*natbib and biblatex", only_message(result))


@pytest.mark.parametrize(
    ("source", "narrow"),
    [
        ("inbook", "incollection"),
        ("conference", "inproceedings"),
        ("mastersthesis", "phdthesis"),
        ("report", "techreport"),
        ("online", "misc"),
    ],
)
def test_other_types_become_the_closest(source, narrow):
    library = write("l.bib", f"@{source}{{a, title = {{T}}, booktitle = {{B}}}}")
    assert entries(refman("convert", library, "--to", "bibtex").stdout)["a"]["@"] == narrow


NARROW = r"""
@article{Acerbi2002, author = {Acerbi, Carlo}, title = {Spectral Risk Measures}, year = {2002},
  journal = {Journal of Banking \& Finance}, volume = {26}, number = {7}, month = jul,
  pages = {1505--1518}, doi = {10.1000/S0378-4266(02)00281_9}, publisher = {Elsevier}}
@book{b, author = {{Ash and Elm, Inc.} and van der Berg, Jan and {de Groot}, Zoë and King, Jr., M.},
  title = {The {RNA} World: A Light-Hearted Guide to {Darwin's} Heirs, 1914--1918}, year = {1999},
  edition = {2}, isbn = {9783161484100}, publisher = {Wiley and Sons}, address = {New York},
  number = {4}, booktitle = {Spare}, editor = {Gorse, Lee}}
@techreport{c, title = {What Is 5.2 {nm} Worth? A Report}, institution = {RAND}, number = {R-1}}
@techreport{c2, title = {Two Bodies}, institution = {RAND}, publisher = {Grove}, journal = {Notes}}
@techreport{c3, title = {A Publisher Only}, publisher = {Grove}}
@misc{d, title = {A Note}, year = {2020}, url = {https://example.org/a_b?c=%20},
  publisher = {Grove}}
@misc{d2, title = {A Body}, institution = {RAND}, booktitle = {Some Book}, month = {Spring},
  year = {2020}}
@incollection{e, title = {A Part}, booktitle = {Essays on Minds}, journal = {Also}, pages = {7}}
@unpublished{f, title = {On {Bayes} and \emph{ad hoc} Rules}, author = {Plato and others},
  volume = {2}}
@inproceedings{g, title = {A Talk}, booktitle = {Proceedings of the {ACM}}, number = {3},
  institution = {ACM}}
@phdthesis{h, title = {Sleep and Memory}, institution = {University of Example}, address = {Oslo}}
@article{i, title = {Risk measures in sentence case}, journal = {J}, month = {7}, year = {2002},
  pages = {1-5}}
@article{j, title = {{Spectral Risk Measures}}, author = {Carlo Acerbi}, year = {2023},
  journal = {arXiv},
  doi = {10.48550/arXiv.2301.00001}, url = {https://arxiv.org/abs/2301.00001},
  archivePrefix = {arXiv}, eprint = {2301.00001}, arxivId = {2301.00001}}
"""


def test_a_narrow_entry_comes_back_from_csl_json():
    refman("convert", write("l.bib", NARROW), "-o", "l.json")
    result = refman("convert", "l.json", "--to", "bibtex")
    expected = entries(NARROW)
    # The shape has its own habits for these.
    expected["i"] |= {"title": "Risk Measures in Sentence Case", "pages": "1--5"}
    expected["j"] |= {"title": "Spectral {Risk} {Measures}", "author": "Acerbi, Carlo"}
    for key, entry in entries(result.stdout).items():
        assert entry == expected.pop(key)
    assert (expected, result.stderr) == ({}, "")


@pytest.mark.parametrize("to", ["bibtex", "bibtex+", "natbib", "biblatex"])
def test_special_characters_are_escaped_in_text_only(to):
    work = book(
        "k", publisher=r"& % $ # _ {x} ~ ^ \input", DOI="10.1/a_b%c", URL="https://x.org/~a#b}"
    )
    entry = written(work, to)
    assert entry["publisher"] == (
        r"\& \% \$ \# \_ \{x\} \textasciitilde{} \textasciicircum{} \textbackslash{}input"
    )
    assert (entry["doi"], entry["url"]) == ("10.1/a_b%c", "https://x.org/~a#b%7D")


@pytest.mark.parametrize(
    ("title", "language", "tex"),
    [
        ("The use of mRNA in Paris", "en", "The Use of {mRNA} in {Paris}"),
        ("A 5 nm film of H<sub>2</sub>O", "en-GB", r"A 5 nm Film of {H}\textsubscript{2}{O}"),
        (
            'On <i>E. coli</i> and <span class="nocase">de novo</span> work',
            "en",
            r"On \emph{{E}. coli} and {de novo} Work",
        ),
        ("Über die finite Geometrie", "de", "Über die finite {Geometrie}"),
    ],
)
def test_titles(title, language, tex):
    assert written(book("k", title, language=language), "bibtex")["title"] == tex


def test_natbib_has_tex_accents_and_biblatex_its_own_fields():
    work = book(
        "k",
        "α decay",
        "Dvořák-Łoś",
        type="thesis",
        genre="Master's thesis",
        publisher="Universität",
    )
    work |= {"issued": {"date-parts": [[2020, 3, 4]]}, "publisher-place": "Wien"}
    assert written(work, "natbib") == {
        "@": "mastersthesis",
        "author": r"Dvo{\v{r}}{\'a}k-{\L}o{\'s}, R.",
        "title": r"{$\alpha$} Decay",
        "year": "2020",
        "month": "mar",
        "school": r"Universit{\"a}t",
        "address": "Wien",
    }
    assert written(work, "biblatex") == {
        "@": "thesis",
        "author": "Dvořák-Łoś, R.",
        "title": r"{$\alpha$} Decay",
        "date": "2020-03-04",
        "type": "mathesis",
        "institution": "Universität",
        "location": "Wien",
    }


def test_keep_field_makes_an_exception():
    work = book("k", note="N", abstract="A", custom={"bibtex": {"owner": r"\input{me}"}})
    entry = written(
        work, "bibtex", "--keep-field=note", "--keep-field=abstract", "--keep-field=owner"
    )
    assert (entry["note"], entry["abstract"], entry["owner"]) == ("N", "A", "me")


def test_the_narrow_shape_is_quiet_about_what_no_style_prints():
    assert refman("search", "-l", LIBRARY, "--bibtex", "author:Hazel | author:Alder").stderr == ""


def test_a_key_that_bibtex_cannot_hold_is_named_and_fails():
    result = refman(
        "convert", write("l.json", [book("a,b"), book("c")]), "--to", "natbib", ok=False
    )
    assert (result.returncode, list(entries(result.stdout))) == (1, ["c"])
    assert "l.json:2: error: `a,b` cannot be a BibTeX key" in only_message(result)


def attached(**custom):
    write("lib/l.json", [book("k", custom=custom)])
    result = refman("search", "-l", "lib/l.json", "--to", "bibtex+", "id:k")
    return entries(result.stdout)["k"], messages(result)


def test_bibtex_plus_names_the_attached_document():
    path = Path(write("lib/k/a_1.pdf", b"%PDF")).resolve()
    write("lib/k/notes.md", "notes")
    files = [{"filename": "notes.md", "role": "notes"}, {"filename": "a_1.pdf", "role": "fulltext"}]
    expected = {"hash": hashlib.sha256(b"%PDF").hexdigest(), "file": f":{path}:pdf"}
    for custom in (
        {"attachments": {"directory": "k", "files": files}},
        {"fulltext": {"pdf": "k/a_1.pdf"}},
    ):
        assert attached(**custom)[0].items() >= expected.items()
    entry, (note,) = attached(fulltext={"pdf": "gone.pdf"})
    assert ("hash" in entry, "its attached file is not in lib" in note) == (False, True)
    write("refman.yaml", "attachments: lib/k")
    assert attached(fulltext={"pdf": "a_1.pdf"})[0].items() >= expected.items()
    assert mendeley_path("C:/path/to/document.pdf") == r":C\:/path/to/document.pdf:pdf"


@pytest.mark.parametrize("name", ["../outside.pdf", "link.pdf", "ABSOLUTE"])
def test_an_attachment_cannot_leave_its_folder(name):
    outside = os.path.abspath(write("outside.pdf", b"%PDF"))
    os.mkdir("lib")
    os.symlink(outside, "lib/link.pdf")
    entry, (message,) = attached(fulltext={"pdf": name.replace("ABSOLUTE", outside)})
    assert ("file" in entry, "outside the attachments folder" in message) == (False, True)


def test_former_keys_survive_biblatex():
    refman("convert", LIBRARY, "--to", "biblatex", "-o", "l.bib")
    assert Library("l.bib").get("alder20").key == "Alder-2020"


def test_biblatex_fields_with_no_place_in_csl_come_back():
    fields = (
        "editora = {{Ash and Elm} and Roe, R.}, eid = {7}, booktitle = {Proc. of the {U.S.} Club}"
    )
    refman("convert", write("l.bib", f"@inproceedings{{a, {fields}}}"), "-o", "l.json")
    result = refman("convert", "l.json", "--to", "biblatex")
    assert (entries(result.stdout), result.stderr) == (
        entries(f"@inproceedings{{a, {fields}}}"),
        "",
    )


def test_what_would_trip_classic_bibtex():
    works = [book("Case", URL="https://example.org/Müller"), book("case")]
    result = refman("convert", write("l.json", works), "--to", "natbib")
    assert entries(result.stdout)["Case"]["url"] == "https://example.org/M%C3%BCller"
    assert "differ only in case for one: Case and case" in only_message(result)
