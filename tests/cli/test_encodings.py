"""An encoding that refman only guessed is never stored as a fact."""

from pathlib import Path

import pytest

from refman_core import RefmanError
from refman_core.formats.opening import format_file, open_bytes
from refman_core.system.recoding import convert_to_utf8
from support import book, found, only_message, refman, saved, write

CZECH = "Dvořák".encode("cp1250")
LIBRARY = b'[{"id": "a", "type": "book", "title": "%s"}]' % CZECH


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("l.bib", b"@book{b, title={%s}}\r\n@book{a, title={%s}}\r\n"),
        ("l.json", b'[{"id": "b", "title": "%s"}, {"id": "a", "title": "%s"}]'),
        ("l.yaml", b"references:\n- {id: b, title: %s}\n- {id: a, title: %s}\n"),
        ("l.ris", b"TY - BOOK\nID - b\nTI - %s\nER - \nTY - BOOK\nID - a\nTI - %s\nER - \n"),
    ],
    ids=range(4),
)
def test_fmt_keeps_each_word_in_its_own_bytes(name, text):
    stray, utf8 = CZECH + b" Caf\xe9", "Café Łódź".encode()
    new = format_file(open_bytes(name, text % (stray, utf8)), sort=True)
    assert new.index(utf8) < new.index(stray)
    assert format_file(open_bytes(name, new), sort=True) == new


def test_fmt_refuses_to_drop_a_guessed_letter():
    with pytest.raises(RefmanError, match="--encoding NAME"):
        format_file(open_bytes("l.ris", b"TY  - BOOK\nTI  - Bogot\xa0\nER  - \n"), sort=False)


@pytest.mark.parametrize(
    ("encoding", "title"),
    [
        ("cp1250", "Dvořák TĚŠÍN VĚŠ"),
        ("cp1251", "Лекции о работе"),
        ("shift_jis", "日本語の表示能力"),
        ("gbk", "联通 陆 中文文献"),
        ("iso2022_jp", "日本語"),
    ],
)
def test_a_named_encoding_is_converted_once(encoding, title):
    text = f"@book{{a,\n  title = {{ {title} }}\n}}\n"
    for data in (text.encode(encoding), text.encode()):
        assert convert_to_utf8("l.bib", data, encoding) == (text.encode(), [])


def test_utf8_words_in_a_mixed_file_are_not_converted_again():
    data, (note,) = convert_to_utf8("l.bib", CZECH + "\nMüller".encode(), "cp1250")
    assert (data.decode(), note.line) == ("Dvořák\nMüller", 2)


def test_the_way_out_for_a_file_that_is_refused():
    old = Path(write("l.bib", "@book{a,\ntitle={Лекции}}".encode("cp1251"))).read_bytes()
    assert "--encoding NAME" in refman("fmt", "l.bib", ok=False).stderr
    assert "l.bib:2: error: this is not" in refman("fmt", "--encoding=ascii", ".", ok=False).stderr
    assert "takes a name" in only_message(refman("fmt", "--encoding=hex", "l.bib", ok=False))
    refman("fmt", "--encoding=cp1251", "--dry-run", "l.bib")
    assert Path("l.bib").read_bytes() == old
    refman("fmt", "--encoding=cp1251", "l.bib")
    assert "{Лекции}" in Path("l.bib").read_text("utf-8")


def test_fix_mends_other_findings_and_leaves_the_guess():
    old = b"@misc{a, title = {%s \xc3\xa9}, doi = {doi:10.1000/x}}" % CZECH
    refman("lint", "--fix", write("l.bib", old))
    assert Path("l.bib").read_bytes() == old.replace(b"doi:", b"")
    (finding,) = (each for each in found("l.bib") if each.rule == "encoding")
    assert (finding.edit, "--encoding NAME" in finding.message) == (None, True)


def test_a_library_can_be_converted_after_it_was_added_to():
    write("library.csl.json", LIBRARY)
    assert "--encoding" in refman("add", write("new.json", [book("b", "Søren 𝒳")])).stderr
    refman("fmt", "--encoding", "cp1250", "library.csl.json")
    assert [work["title"] for work in saved().values()] == ["Dvořák", "Søren 𝒳"]


def test_a_merge_keeps_the_bytes_of_the_other_side():
    sides = write("base.json", []), write("ours.json", [book("b")]), write("theirs.json", LIBRARY)
    assert "--encoding" in refman("merge", *sides).stderr
    assert CZECH in Path("ours.json").read_bytes()


def test_convert_warns_of_the_guess():
    said = only_message(refman("convert", write("l.json", LIBRARY)))
    assert "warning" in said
    assert "--encoding NAME" in said


def test_the_diff_shows_the_letters_that_a_named_encoding_changes():
    write("l.bib", "@book{a,\n  author = {Dvořák, A.}\n}\n".encode("cp1250"))
    said = refman("fmt", "--diff", "--encoding", "cp1250", "l.bib", ok=False).stdout
    assert "-  author = {Dvoøák, A.}\n+  author = {Dvořák, A.}\n" in said
