"""A command on a large library reads a few of its records, and does what it would with all."""

import json
import tomllib
from importlib import import_module
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bibtex_files import BETWEEN
from refman_core.editing import nearby
from refman_core.formats.bibtex.draft import BibtexOutline
from refman_core.formats.bibtex.scanner import scan
from refman_core.system.problems import RefmanError
from refman_core.system.text_file import TextFile
from support import CASES, book, saved, stamped, write

PAIRS = tomllib.loads((CASES / "same-work.toml").read_text("utf-8"))["pair"]


def command(name, *arguments):
    return import_module(f"refman_cli.{name}").command.main(list(arguments), standalone_mode=False)


@pytest.fixture
def large(monkeypatch):
    monkeypatch.setattr(nearby, "SMALL_BYTES", 0)


@pytest.mark.parametrize("library", ["l.bib", "l.json"])
@pytest.mark.parametrize("pair", PAIRS, ids=[pair["name"] for pair in PAIRS])
def test_add_gives_the_same_verdict(pair, library, monkeypatch, capsys):
    command("add", write("a.bib", pair["a"]), "-l", library)
    said = []
    for size in (nearby.SMALL_BYTES, 0):
        monkeypatch.setattr(nearby, "SMALL_BYTES", size)
        capsys.readouterr()
        command("add", write("b.bib", pair["b"]), "-l", library, "--dry-run")
        said.append(capsys.readouterr())
    assert said[0] == said[1]
    assert said[0].out.startswith("skipped") == (pair["records"] == 1)


@pytest.mark.parametrize("gone", ["a", "b", "c", "ab", "ac", "bc", "abc"])
def test_the_other_records_keep_their_bytes(large, gone):
    texts = {key: json.dumps(book(key, f"Title {key}", odd=1.10)) for key in "abc"}
    write("l.json", "[ " + " ,\r\n".join(texts.values()) + "]")
    command("remove", *gone, "-l", "l.json")
    kept = [text for key, text in texts.items() if key not in gone]
    assert Path("l.json").read_bytes().decode() == "[ " + " ,\r\n".join(kept) + "]"
    assert list(saved("l.json.removed")) == list(gone)


def test_the_result_is_that_of_saving_the_whole(monkeypatch, capsys):
    works = [stamped(book(key, f"Title {key}"), **{"other-ids": [f"ü{key}"]}) for key in "abc"]
    results = []
    for size in (nearby.SMALL_BYTES, 0):
        command("add", write("w.json", works), "-l", path := f"{size}.json")
        monkeypatch.setattr(nearby, "SMALL_BYTES", size)
        command("edit", "üb", "--set", "note=é", "-l", path)
        command("rename", "a", "Roe-2000", "-l", path)
        command("add", write("n.json", [stamped(book("1", "Another"))]), "-l", path)
        results.append(
            [line for line in Path(path).read_text().split("\n") if "timest" not in line]
        )
    assert results[0] == results[1]
    assert list(saved("0.json")) == ["Roe-2000", "b", "c", "Roe-2000a"]
    with pytest.raises(RefmanError, match="did you mean Roe-2000a"):
        command("remove", "Roe-2000ax", "-l", "0.json")


@pytest.mark.parametrize(
    "text",
    [
        '[{"id": "a", "title": "T"},\n{"id": "b",}]',
        '[{"id": "x"},\n{"id": "a", "title": "T", "title": "U"}]',
    ],
)
def test_a_file_that_saving_would_harm_is_refused_with_its_line(large, text):
    with pytest.raises(RefmanError, match=r"l\.json:2"):
        command("edit", "a", "--tag", "x", "-l", write("l.json", text))


PIECES = [
    *BETWEEN,
    "@book{a, title = {é}}",
    '@book{b, t = "\n@c{d,}"}',
    "@a(b,)",
    "}",
    "{",
    "a@b",
    "\\}",
]


@given(st.lists(st.tuples(st.sampled_from(PIECES), st.sampled_from(["\n", "\n ", " "]))))
def test_the_outline_agrees_with_the_scanner(pieces):
    text = "".join(piece + gap for piece, gap in pieces)
    outline, blocks = BibtexOutline("", text.encode()), scan(TextFile("", text, "utf-8"))[0]
    assert outline.starts == [len(text[: block.start].encode()) for block in blocks]
    assert outline.keys == [block.key for block in blocks]
