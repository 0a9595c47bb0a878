"""`refman lint` from outside: paths, choice of rules, outputs, exit statuses, real libraries."""

import json
import os
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from refman_core.lint import output
from refman_core.lint.rules import RULES, severity_of
from strategies import soup
from support import SCRIPTS, book, corpus, found, git, refman, tex_file, write

FLAWED = "@misc{a, title = {T}, doi = {doi:10.1000/x}}\n@misc{b, title = x}\n"


def test_text_and_exit_statuses():
    result = refman("lint", write("l.bib", FLAWED), ok=False)
    assert result.stdout.splitlines() == [
        "l.bib:1:23: warning: a's DOI is not in its plain form; write 10.1000/x [unnormalized]",
        "l.bib:2:18: error: x is defined by no @string; "
        "define it, or put it in braces [undefined-string]",
    ]
    assert (result.returncode, result.stderr) == (
        1,
        "refman: 1 error and 1 warning in 1 library; --fix mends 1\n",
    )
    refman("lint", "--ignore=undefined-string")
    assert refman("lint", "--ignore=undefined-string", "--strict", ok=False).returncode == 1


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["gone.bib"], "gone.bib: error: no such file"),
        (["-l", "gone.bib", "l.bib"], "gone.bib: error: no such file"),
        (["--select", "unused-entries"], "did you mean unused-entry?"),
        (["--fix", "-"], "--fix needs a file"),
    ],
)
def test_bad_usage(arguments, said):
    write("l.bib", FLAWED)
    result = refman("lint", *arguments, ok=False)
    assert (result.returncode, said in result.stderr) == (2, True)


def test_json():
    write("l.bib", FLAWED)
    first, second = json.loads(refman("lint", "--output-format=json", ok=False).stdout)
    assert first.pop("message").startswith("a's DOI")
    assert first == {
        "rule": "unnormalized",
        "severity": "warning",
        "path": "l.bib",
        "line": 1,
        "column": 23,
        "key": "a",
        "fixable": True,
    }
    assert second["fixable"] is False
    assert refman("lint", "--output-format=json", "--ignore=all").stdout == "[]\n"


def test_library_text_stays_text_in_annotations_and_terminals():
    write("a,b: c.json", [book("a", DOI="50%\n::error::x\x1b[0m")])
    (line,) = refman("lint", "--output-format=github").stdout.splitlines()
    assert line.startswith(
        "::warning file=a%2Cb%3A c.json,line=19,col=3,title=invalid-identifier::"
    )
    assert "50%25\\n::error::x\\x1b[0m" in line
    assert "\x1b" not in refman("lint").stdout


def test_sarif():
    write("my refs/l.bib", FLAWED)
    log = json.loads(refman("lint", "--output-format=sarif", ok=False).stdout)
    ((tool, results),) = [(run["tool"]["driver"], run["results"]) for run in log["runs"]]
    assert (log["version"], [rule["id"] for rule in tool["rules"]]) == ("2.1.0", list(RULES))
    assert [(tool["rules"][r["ruleIndex"]]["id"], r["level"]) for r in results] == [
        ("unnormalized", "warning"),
        ("undefined-string", "error"),
    ]
    assert results[1]["locations"][0]["physicalLocation"] == {
        "artifactLocation": {"uri": "my%20refs/l.bib"},
        "region": {"startLine": 2, "startColumn": 18},
    }


@pytest.mark.parametrize(
    ("folder", "path", "shown"),
    [
        ("clone/paper", "l.bib", "paper/l.bib"),
        ("clone/paper", "../top.bib", "top.bib"),
        ("clone/paper", "link.bib", "top.bib"),
        ("clone/paper", "{work}/clone/top.bib", "top.bib"),
        ("clone/paper", "../../outside.bib", "../../outside.bib"),
        ("clone", "module/l.bib", "module/l.bib"),
        (".", "clone/paper/l.bib", "paper/l.bib"),
        (".", "outside.bib", "outside.bib"),
    ],
)
def test_annotations_and_sarif_start_at_the_top_of_the_repository(folder, path, shown, monkeypatch):
    for name in ("clone/paper/l.bib", "clone/top.bib", "clone/module/l.bib", "outside.bib"):
        write(name, FLAWED)
    git("init", "clone"), git("init", "clone/module")
    os.symlink("../top.bib", "clone/paper/link.bib")
    path = path.format(work=os.getcwd())
    monkeypatch.chdir(folder)
    findings = found(path)
    assert f" file={shown},line=1," in output.FORMATS["github"](findings, RULES)
    assert f'"uri": "{shown}"' in output.FORMATS["sarif"](findings, RULES)


@pytest.mark.parametrize(
    ("doi", "shown"),
    [("{0}", "{{0}}"), ("[a](1)", r"\[a\](1)"), (r"\[a\](1) \b", r"\\\[a\\\](1) \b")],
)
def test_library_text_is_no_placeholder_or_link_in_sarif(doi, shown):
    log = refman("lint", "--output-format=sarif", write("l.json", [book("a", DOI=doi)])).stdout
    (result,) = json.loads(log)["runs"][0]["results"]
    assert shown in result["message"]["text"]


def test_the_rules_are_listed():
    assert [line.split()[0] for line in refman("lint", "--rules").stdout.splitlines()] == list(
        RULES
    )


@pytest.mark.parametrize(
    ("settings", "select", "ignore", "keys"),
    [
        ("", [], ["unnormalized"], ["b"]),
        ("", [], ["all:@a"], ["b"]),
        ("", [], ["unnormalized:b", "all:b"], ["a"]),
        ("", ["unnormalized"], ["all"], ["a"]),
        ("", ["undefined-string:b"], ["undefined-string,unnormalized"], ["b"]),
        ("ignore: [unnormalized:a]", [], [], ["b"]),
        ("ignore: unnormalized", ["unnormalized"], [], ["a", "b"]),
        ("ignore: unnormalized", [], ["undefined-string"], []),
        ("select: all", [], [], ["a", "b"]),
    ],
)
def test_turning_rules_on_and_off(settings, select, ignore, keys):
    write("refman.yaml", settings)
    assert [f.key for f in found(write("l.bib", FLAWED), select=select, ignore=ignore)] == keys


def test_either_key_of_a_pair_can_be_ignored():
    write("l.json", [book("a"), book("b")])
    assert len(found()) == 1
    assert found(ignore=["duplicate-work:a"]) == found(ignore=["duplicate-work:b"]) == []


def test_the_profile_is_a_flag_or_a_setting():
    write("l.bib", "@audio{a, title = {T}}")
    assert found() == []
    assert "[profile-type]" in refman("lint", "--profile=archivum", ok=False).stdout
    write("refman.yaml", "profile: archivum")
    assert [f.rule for f in found()] == ["profile-type"]


OTHERS = {
    "package.json": {"name": "x", "type": "module", "author": "Roe", "version": "1"},
    "schema.json": {"id": "x", "title": "T", "type": "object"},
    "todo.json": [{"id": 1, "title": "Milk", "completed": False}],
    "posts.json": [{"id": 1, "title": "T", "type": "post", "slug": "t"}],
    "sessions.json": [{"id": "s1", "type": "interview", "minutes": 40}],
    "data.json": [{"id": "d1", "type": "dataset", "path": "a.csv"}],
    "videos.json": {"items": [{"id": "a", "title": "T", "type": "video"}]},
    "talks.yml": "- {title: A, author: Me, year: 2020}\n- {title: B, author: Me, year: 2021}\n",
    "blog.json": [{"id": "p", "type": "article", "title": "T", "slug": "t", "author": "Jo"}],
    "toc.yaml": "- {id: a, title: T, author: Jo, type: chapter, file: a.md}\n",
    "numbers.json": [1, 2],
    "empty.json": "",
    "tsconfig.json": '{\n // a comment\n "references": [{"path": "a"}]}',
    "meta.yaml": "title: T\nauthor: Roe\ndate: 2020\n",
    "hooks.yaml": "- id: a\n  name: A\n  entry: a\n",
    "chart.yaml": "a: {{ b }}\n{{- end }}\n",
    "binary.json": b"\0\1\2\3\0\0\0",
}


def test_other_json_and_yaml_files_are_passed_over():
    paths = [write(name, content) for name, content in OTHERS.items()]
    for arguments in (paths, []):
        assert refman("lint", *arguments).stderr == "refman: no library or document was checked\n"
    assert refman("fmt", "--check", *paths).stderr == ""
    assert [f.rule for f in found(libraries=["package.json"])] == ["syntax"]


def test_a_file_that_may_be_other_data_is_checked_but_not_rewritten():
    write("shop.json", [{"id": 1, "type": "book", "price": 5, "note": None}])
    assert {(f.rule, f.edit) for f in found(ignore=["missing-field"])} == {("schema", None)}
    assert "passed over" in refman("fmt", "--check", "shop.json").stderr
    write("refman.yaml", "library: shop.json")
    assert refman("fmt", "--check", "shop.json", ok=False).returncode == 1


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("x.json", [{"id": "a", "type": "bok", "title": "T"}]),
        ("x.json", [{"id": "a", "title": "T"}]),
        ("refs.json", [{"id": "a", "titel": "T"}]),
        ("refs.json", '[{"id": "a" "title": "T"}]'),
        ("x.yaml", "references:\n- {id: a, type: bok, title: T}"),
    ],
    ids=range(5),
)
def test_a_small_library_with_slips_is_still_one(name, content):
    assert {severity_of(finding) for finding in found(write(name, content))} == {"error"}


def test_libraries_need_no_pandoc():
    for name, text in (
        ("l.bib", FLAWED),
        ("l.yaml", "references:\n- {id: a, type: song, title: '*T*'}"),
    ):
        write(name, text)
    broken = {"REFMAN_PANDOC": "no-such-program", "PATH": str(SCRIPTS)}
    assert refman("lint", env=broken, ok=False).returncode == 1
    refman("fmt", "l.bib", "l.yaml", env=broken)
    write("a.md", "@a")
    assert refman("lint", env=broken, ok=False).returncode == 2


def test_biblatex_examples_are_all_but_quiet():
    findings = found(tex_file("biblatex-examples.bib"))
    assert Counter(f.rule for f in findings) == {"duplicate-work": 5}  # they are there twice


def test_a_real_zotero_library():
    findings = found(corpus("zotero-7166.bib"))
    assert sum("the key" in f.message[:7] for f in findings if f.rule == "duplicate-key") == 16
    assert {f.key for f in findings if "has the DOI" in f.message} == {
        "conesa-boj_2010",
        "zardo_2010",
        "schwarzer_2009",
    }
    assert {f.rule for f in findings} == {
        "duplicate-key",
        "duplicate-work",
        "invalid-identifier",
        "misread-value",
        "suspicious-name",
        "unnormalized",
    }


PIECES = {
    "bib": (
        "@book{",
        "@string{",
        "@comment",
        "@preamble{",
        "a,",
        "doi",
        "author",
        "date",
        "crossref",
        *'={}(),#"%\\\n@',
    ),
    "yaml": (
        "references:\n",
        "- id: a\n",
        "  DOI: ",
        "  author:",
        "- ",
        "&a ",
        "*a",
        "<<: ",
        "? ",
        *"[]{},:'#|\n ",
    ),
    "ris": (
        "TY  - JOUR\n",
        "ER  - \n",
        "AU  - ",
        "DO  - ",
        "PY  - ",
        "ID  - ",
        "doi:10.1000/x",
        ",",
        "\n",
    ),
    "bibjson": (
        '{"records": [',
        '{"id": "a"',
        ', "author": ',
        ', "identifier": ',
        ', "journal": ',
        '"x"',
        "1",
        *"[]{}",
    ),
}


@pytest.mark.parametrize("extension", PIECES)
@given(data=st.data())
def test_no_text_crashes_lint(extension, data):
    text = data.draw(soup(*PIECES[extension]))
    lines = text.replace("\r\n", "\n").replace("\r", "\n").split("\n")
    for finding in found(write(f"l.csl.{extension}", text), select=["all"], profile="archivum"):
        assert 1 <= finding.line <= len(lines) + 1
