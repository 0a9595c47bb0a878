import json
import os
import re
import subprocess
from pathlib import Path

import pytest

from support import CASES, LIBRARY, book, messages, only_message, refman, run, write


def search(*arguments, library=LIBRARY, **options):
    return refman("search", "-l", library, *arguments, **options)


def test_the_default_is_indented_csl_json():
    works = {work["id"]: work for work in json.loads(LIBRARY.read_text("utf-8"))}
    result = search("author:Föhre")
    assert result.stdout == json.dumps([works["Foehre-1939"]], indent=2, ensure_ascii=False) + "\n"
    compact = search("--json", "author:Föhre").stdout
    assert (json.loads(compact), compact.count("\n")) == ([works["Foehre-1939"]], 1)


def test_keys_uuids_and_a_limit():
    assert search("--ids-only", "tag:review", "--limit", "2").stdout == "Cedar-2021\nAlder-2020\n"
    assert search("--uuid", "author:Ivy").stdout == "9843dde8-031b-40b3-8480-305db980d639\n"
    assert search("--ids-only", "--", "tag:=review", "-tag:draft").stdout == "Alder-2020\n"


def test_bibtex():
    assert search("--bibtex", "id:Alder-2020").stdout == (
        "@article{Alder-2020,\n"
        "  author = {Alder, Jane and Birch, Tom},\n"
        "  title = {{AI} Therapy for Insomnia},\n"
        "  journal = {Sleep Letters},\n"
        "  year = {2020},\n"
        "  volume = {3},\n"
        "  pages = {10--19},\n"
        "  doi = {10.5555/Sleep.2020.1},\n"
        "  url = {https://example.org/a?id=1}\n"
        "}\n"
    )


@pytest.mark.parametrize("columns", [50, 120])
def test_the_table_fits_the_terminal(columns):
    lines = search("--table", "year:2019..2022", env={"COLUMNS": str(columns)}).stdout.splitlines()
    assert lines[0].split() == ["Key", "Year", "Authors", "Title"]
    assert lines[1].startswith("Dogwood-2022 ")
    assert max(map(len, lines)) <= columns
    assert "<i>" not in "".join(lines)


def test_the_table_shows_library_text_as_text():
    library = write("l.json", [book("k", "[bold]a[/bold] \x1b[2J")])
    assert "[bold]a[/bold] \\x1b[2J" in search("--table", "id:k", library=library).stdout


@pytest.mark.parametrize(
    ("view", "empty"), [("--json", "[]\n"), ("--ids-only", ""), ("--bibtex", ""), ("--table", "")]
)
def test_no_match_is_an_empty_result(view, empty):
    result = search(view, "zzz")
    assert (result.stdout, result.stderr) == (empty, "")


@pytest.mark.parametrize(
    ("query", "hint"),
    [
        ("doi:10.5555/sleep.2020.1", "try doi:10.5555/Sleep.2020.1"),
        ("https://doi.org/10.5555/sleep.2020.2", "try doi:10.5555/sleep.2020.2"),
        ("isbn:978-3-16-148410-0", "try isbn:9783161484100"),
        ("arxiv:2301.00001", "try arxiv:2301.00001v2"),
        ("pmcid:7654321", "try pmcid:PMC7654321"),
        ("id:alder20", "try id:Alder-2020"),
        ("autor:Alder", "did you mean author:?"),
    ],
)
def test_another_spelling_is_suggested(query, hint):
    result = search("--ids-only", query)
    assert (result.stdout, hint in only_message(result)) == ("", True)


def test_the_format_follows_the_extension_of_the_output():
    search("-o", "found.bib", "author:Föhre", library=CASES / "library.bib")
    assert r"F\"ohre" in Path("found.bib").read_text("utf-8")


def test_the_library_may_come_from_standard_input_or_the_settings():
    assert search("--ids-only", "t", library="-", stdin="@book{a, title={T}}").stdout == "a\n"
    write("refman.yaml", f"library: {json.dumps(str(LIBRARY))}\nqueries: {{old: year:..1950}}")
    assert refman("search", "--ids-only", "@old").stdout == "Foehre-1939\n"


def test_a_broken_entry_is_named_and_the_rest_searched():
    result = search("--ids-only", "noise", library=CASES / "messy" / "broken-neighbour.bib")
    assert result.stdout == "mu\n"
    assert "broken-neighbour.bib:1: warning: cannot read bad" in only_message(result)


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["a"], "no library; name one with -l"),
        (["-l", "gone.bib", "a"], "gone.bib: error: no such file"),
        (["-l", LIBRARY, 'title:"a'], "unclosed quote"),
        (["-l", LIBRARY], "Missing argument"),
        (["-l", LIBRARY, "-year:2020"], "goes after --"),
        (["-l", LIBRARY, "a", "-tag:draft"], "goes after --"),
        (["-l", LIBRARY, "--json", "--table", "a"], "choose one of"),
        (["-l", LIBRARY, "--to", "word", "a"], "'word' is not one of"),
        (["-l", LIBRARY, "-o", "x.doc", "a"], "add --to FORMAT"),
        (["-l", LIBRARY, "-o", LIBRARY, "a"], "never writes over"),
    ],
    ids=range(10),
)
def test_bad_usage_is_one_line_and_exit_2(arguments, said):
    result = refman("search", *arguments, ok=False)
    assert (result.returncode, result.stderr.count("\n"), said in only_message(result)) == (
        2,
        1,
        True,
    )


@pytest.mark.no_shortcuts
def test_a_closed_pipe_is_quiet():
    library = write("l.json", [book(f"k{n}") for n in range(2000)])
    line = ["refman", "search", "-l", library, "title"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_output_is_utf8_on_any_console():
    result = search("author:杜松", env={"PYTHONIOENCODING": "cp1252"})
    assert "機械学習" in result.stdout


def test_without_pandoc_bibtex_is_converted_as_plain_text(tmp_path):
    write(tmp_path / "hidden" / "pypandoc.py", "")  # hides the [pandoc] extra
    env = {
        "REFMAN_PANDOC": "",
        "PATH": os.environ["PATH"].split(os.pathsep)[0],
        "PYTHONPATH": str(tmp_path / "hidden"),
    }
    result = search("author:Dogwood", library=CASES / "library.bib", env=env)
    assert json.loads(result.stdout)[0]["title"] == "mRNA synthesis in E. coli during COVID-19"
    assert "install Pandoc" in only_message(result)


def test_help_version_and_completion():
    commands = re.findall(r"^  (\w+)  ", refman("--help").stdout.split("Commands:")[1], re.M)
    assert {"pandoc", "search", "extract"} <= set(commands)
    for name in commands:
        assert re.search(rf"  refman {name}\s", refman(name, "--help").stdout.split("Example:")[1])
    assert re.fullmatch(r"refman \d+\.\d+\.\d+\n", refman("--version").stdout)
    env = {"_REFMAN_COMPLETE": "bash_complete", "COMP_WORDS": "refman sea", "COMP_CWORD": "1"}
    assert "search" in run("refman", env=env).stdout
    assert len(messages(refman("serch", ok=False))) == 1
