"""The examples in `cases/*.toml`: shell scripts, pairs of records, and exports."""

import re
import subprocess
import tomllib
from pathlib import Path

import pytest

from refman_core import formats
from refman_core.duplicates.groups import find_duplicates
from refman_core.editing.adding import add, read_incoming
from refman_core.editing.merging import merge
from refman_core.formats.row import Options
from refman_core.index.catalog import Catalog
from support import CASES, PANDOC, corpus, program, refman, saved, style, write


def examples(table):
    files = (tomllib.loads(path.read_text("utf-8")) for path in sorted(CASES.glob("*.toml")))
    found = [each for file in files for each in file.get(table, ())]
    assert found
    return pytest.mark.parametrize(table, found, ids=[each["name"] for each in found])


@examples("case")
def test_a_script(case, tmp_path, monkeypatch):
    for name in case.get("needs", ()):
        program(name)
    for name in re.findall(r"citation-style-language/styles/(\S+)\.csl", case["run"]):
        style(name)
    for name, text in case.get("files", {}).items():
        write(name, text)
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin" / "pandoc").symlink_to(PANDOC)
    monkeypatch.setenv("PATH", str(tmp_path / "bin"), prepend=":")
    result = subprocess.run(
        [program("bash"), "-c", case["run"]],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
    )
    said = result.stdout
    assert result.returncode == case.get("exit", 0), said
    assert [p for p in case.get("has", ()) if not re.search(p, said, re.M)] == [], said
    lacks = [*case.get("lacks", ()), "Traceback", "a fault in refman"]
    assert [p for p in lacks if re.search(p, said, re.M)] == [], said


@examples("pair")
def test_add_dedupe_and_merge_agree_on_a_pair(pair):
    catalog = Catalog([formats.open_file(write(Path("in.bib"), f"{pair['a']}\n{pair['b']}").name)])
    first, second = read_incoming(catalog.everything(), Options("csl-json", "conversion"))[0]
    ours, theirs = add([], [first]).works, add([], [second]).works
    assert len(add(ours, [second]).works) == pair["records"]
    assert len(set(find_duplicates(ours + theirs).firsts)) == pair["records"]
    assert len(merge([], ours, theirs).works) == pair["records"]


def value_at(record, path):
    for step in path.split("."):
        record = record[int(step)] if isinstance(record, list) else record.get(step, "")
    return record


@examples("export")
def test_what_add_stores_of_an_export(export):
    path = write(export["file"], export["text"]) if "text" in export else corpus(export["file"])
    refman("add", "--force", path)
    records = list(saved().values())
    assert len(records) == export.get("records", 1)
    record = records[export.get("record", 0)]
    wanted = export.get("is", {})
    assert {path: value_at(record, path) for path in wanted} == wanted
    for path, pattern in export.get("matches", {}).items():
        assert re.search(pattern, str(value_at(record, path)), re.S), record
    assert not record.keys() & set(export.get("absent", ()))
