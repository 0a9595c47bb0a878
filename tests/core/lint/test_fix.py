"""`--fix` changes the values that it reports, and nothing else."""

import json
import re
import shutil
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from refman_core import Library
from refman_documents.lint.run import Job, lint_and_fix
from strategies import json_values
from support import CASES, book, build, corpus, found, refman, tex_file, write


def fixed(name, content, **options):
    outcome, _ = lint_and_fix(Job([write(name, content)], **options))
    assert outcome.problems == []
    return Path(name).read_bytes()


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"keyword": ["a",\n "b"]', '"keyword": "a; b"'),
        ('"doi" :"https://doi.org/10.1000/é"', '"DOI" :"10.1000/é"'),
        ('"PMID": 12, "ISBN": "0-262-03561-8"', '"PMID": "12", "ISBN": "0262035618"'),
        ('"note": null, "page": "1",  "genre": null, "URL": null', '"page": "1"'),
        ('"issued": "2020-05"', '"issued": {"date-parts": [[2020, 5]]}'),
        ('"custom": {"x": 1.10, "tags": "a, b"}', '"custom": {"x": 1.10, "tags": ["a", "b"]}'),
        (
            '"author": [ {"family": 1}, {"family":"B"} ]',
            '"author": [ {"family": "1"}, {"family":"B"} ]',
        ),
    ],
)
def test_json(old, new):
    def library(member):
        return f'[\r\n\t{{"id":"a b",  "type": "song", {member} }}]'.encode()

    assert fixed("l.json", library(old)) == library(new)


@pytest.mark.parametrize(
    "member",
    [
        {"author": ["Ray Roe"]},  # which Pandoc prints as it stands
        {"issued": "May 2020"},
        {"issued": {"year": 2020}},
        {"issued": [2020, "x"]},
        {"type": "journal-article"},
        {"title": {"en": "T"}},
        {"URL": ["https://example.org/a", "https://example.org/b"]},
        {"rating": 5},
        {"id": None},
        {"custom": {"uuid": "1"}},
    ],
    ids=str,
)
def test_what_could_alter_meaning_is_left(member):
    content = json.dumps([book("a") | member]).encode()
    assert fixed("l.json", content) == content
    assert [(f.rule, f.edit) for f in found("l.json") if f.rule == "schema"] == [("schema", None)]


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        (
            "l.bib",
            '@misc{a, DOI="doi:10.1000/a\\_b" ,pmcid=12} % c',
            '@misc{a, DOI="10.1000/a_b" ,pmcid={PMC12}} % c',
        ),
        ("l.bib", "@string{d = {doi:}} @misc{a, doi = d # {10.1000/x}}", None),
        ("l.bib", "@misc{a, doi = {https://doi.org/10.1000/a%7Db}}", None),
        (
            "l.bib",
            "@misc{a, crossref = {b}}\n@misc{b, doi = {doi:10.1000/x}}",
            "@misc{a, crossref = {b}}\n@misc{b, doi = {10.1000/x}}",
        ),
        (
            "l.yaml",
            "references:\n- id: a # c\n  type: song\n  DOI: doi:10.1000/x # d\n"
            "  keyword:\n  - a\n  - b\n# e\n",
            "references:\n- id: a # c\n  type: song\n  DOI: 10.1000/x # d\n"
            '  keyword: "a; b"\n# e\n',
        ),
        ("l.yaml", "references:\n- {id: a, type: song, DOI: &d 'doi:10.1000/x', note: *d}\n", None),
        (
            "l.ris",
            "TY  - GEN\r\nDO  - doi:10.1000/x\r\nER  - \r\n",
            "TY  - GEN\r\nDO  - 10.1000/x\r\nER  - \r\n",
        ),
        (
            "l.bibjson",
            '{"id": "a", "year": 2020, "identifier": [{"type": "doi", "id": "doi:10.1000/x"}]}',
            '{"id": "a", "year": "2020", "identifier": [{"type": "doi", "id": "10.1000/x"}]}',
        ),
    ],
    ids=range(8),
)
def test_other_formats(name, old, new):
    assert fixed(name, old) == (new or old).encode()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_the_encoding_changes_only_when_its_rule_is_on(encoding):
    old, new = (f"% é\r\n@misc{{a,\n doi = {{{p}10.1000/x}}}}\r\n" for p in ("doi:", ""))
    assert fixed("l.bib", old.encode(encoding)) == new.encode()
    assert fixed("l.bib", old.encode(encoding), ignore=["encoding"]) == new.encode(encoding)


def test_an_ignored_finding_is_not_fixed():
    records = [book(key, key, PMCID=f"{n}") for n, key in enumerate("ab", 1)]
    after = json.loads(fixed("l.json", records, ignore=["unnormalized:a"]))
    assert [record["PMCID"] for record in after] == ["1", "PMC2"]


@pytest.mark.parametrize("path", sorted((CASES / "messy").iterdir()), ids=lambda path: path.name)
def test_a_messy_file_builds_the_same_once_fixed(path):
    fixed(path.name, path.read_bytes())
    assert build("[@mu]", library=path.name).stdout == build("[@mu]", library=path).stdout
    assert not any(finding.edit for finding in found(path.name))


@pytest.mark.slow
def test_on_real_files_only_the_reported_lines_change():
    paths = [
        corpus("zotero-7166.bib"),
        tex_file("tugboat.bib"),
        *corpus("bibtex").iterdir(),
        *corpus("csl-json").iterdir(),
    ]
    for path in paths:
        shutil.copyfile(path, path.name)
    said = refman("lint", "--fix", ok=None).stderr
    assert said.count(": fixed: ") > 100
    for path in paths:
        old, new = path.read_bytes().split(b"\n"), Path(path.name).read_bytes().split(b"\n")
        changed = {n for n, (a, b) in enumerate(zip(old, new, strict=True), 1) if a != b}
        assert changed == set(
            map(int, re.findall(rf"(?m)^{re.escape(path.name)}:(\d+):\d+: fixed", said))
        )


NAMES = "title DOI doi URL keyword author issued volume type note custom categories x"
CUSTOM = st.dictionaries(
    st.sampled_from(["tags", "uuid", "other-ids", "arxiv_id", "check", "timestamp"]), json_values
)


@given(st.dictionaries(st.sampled_from(NAMES.split()), json_values | CUSTOM, max_size=4))
def test_no_record_crashes_lint_or_reads_differently_once_fixed(fields):
    path = write("l.csl.json", json.dumps([{"id": "a", "type": "book"} | fields], indent=1))
    before = Library(path).get("a").item
    fixed(path, Path(path).read_bytes(), select=["all"], profile="archivum")
    assert Library(path).get("a").item == before
