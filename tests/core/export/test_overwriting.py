"""What `-o` does to a file that is there already."""

import json
import os
import shutil
from pathlib import Path

import pytest

from refman_core import RefmanError, formats
from refman_core.export import overwriting
from refman_core.formats.row import Options
from refman_core.project.settings import load_settings
from refman_core.system import provenance
from support import book, build, only_message, refman, saved, stamped, write

RIVERS, DESERTS = book("a", "Rivers", "Smith"), book("b", "Deserts", "Roe", 2021)


def backups():
    return [p.read_bytes() for p in sorted(Path(os.environ["REFMAN_BACKUP_DIR"]).glob("*/*"))]


def forget():
    shutil.rmtree(os.environ["REFMAN_CACHE_DIR"], ignore_errors=True)


def put(path, works, source="source.json", **options):
    """Converts a source that has `works` to the file. Returns the warnings."""
    sources = [formats.open_file(write(source, works))]
    how = formats.by_extension(path) or formats.NATIVE
    how = formats.FORMATS["biblatex"] if how.is_for_latex else how
    text, _ = how.writer.write([sources[0].item(at) for at in range(len(works))], Options(how.name))
    output = overwriting.Output(path, sources, load_settings(), **options)
    return [problem.message for problem in overwriting.write(output, text.encode())]


@pytest.mark.parametrize(
    "line",
    [
        ["convert", "new.json"],
        ["search", "-l", "new.json", "--ids-only", "deserts"],
        ["extract", "a.md", "-l", "new.json", "--depfile", "a.d"],
        ["merge", "new.json", "new.json", "new.json"],
    ],
    ids=lambda line: line[0],
)
def test_each_command_spares_a_library_unless_told(line):
    old = Path(write("mine.json", [stamped(RIVERS)])).read_bytes()
    write("new.json", [DESERTS])
    write("a.md", "@b")
    line = [*line, "-o", "mine.json"]
    result = refman(*line, ok=False)
    assert result.returncode == 2
    assert "`refman add`" in only_message(result)
    assert "--overwrite" in result.stderr
    assert "would be written" in refman(*line, "--overwrite", "--dry-run").stderr
    assert (Path("mine.json").read_bytes(), backups(), os.path.exists("a.d")) == (old, [], False)
    assert "warning: replaced 1 work" in only_message(refman(*line, "--overwrite"))
    assert (backups(), b"Rivers" in Path("mine.json").read_bytes()) == ([old], False)


@pytest.mark.parametrize("name", ["o.json", "o.yaml", "o.bib", "o.ris", "o.bibjson"])
@pytest.mark.parametrize("has_notes", [True, False])
def test_only_a_work_that_is_gone_gets_a_warning(name, has_notes):
    edited = book("a", "Rivers and lakes", "Smith", note="Signed")
    steps = [[RIVERS], [RIVERS, DESERTS], [edited, DESERTS], [edited, DESERTS | {"id": "c"}]]
    for works in steps:
        assert put(name, works) == []
        if not has_notes:
            forget()
    assert bool(backups()) != has_notes
    old = Path(name).read_bytes()
    (warning,) = put(name, [edited])
    assert ("(c); backup: " in warning, backups()[-1]) == (True, old)


def test_one_key_is_an_edit_in_the_same_source_and_another_work_in_another():
    put("o.json", [RIVERS])
    assert put("o.json", [book("a", "Deserts", "Smith")]) == []
    assert "(a)" in put("o.json", [RIVERS], "other.json")[0]
    assert "(a)" in put("o.json", [DESERTS | {"id": "a"}], "other.json")[0]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("paper.md", b"# My thesis\n"),
        ("o.json", b'[{"id": "a", "title": "Riv'),
        ("o.bib", b"@book{b, title = {Deserts"),
        ("o.bib", b"@string{j = {Journal}}"),
        ("o.docx", b"PK\x03\x04\0\0\xff"),
    ],
    ids=range(5),
)
def test_what_cannot_be_read_is_backed_up(name, content):
    (warning,) = put(write(name, content), [DESERTS])
    assert ("backup: " in warning, backups()) == (True, [content])


@pytest.mark.parametrize("key", ["a", "b"])
@pytest.mark.parametrize(
    ("name", "first", "second", "respelt"),
    [
        ("title", "Brine, Volume I", "Brine, Volume III", "BRINE, volume I"),
        ("title", "Decays of η′ at rest", "Decays of η at rest", "Decays of η' at rest"),
        ("title", "Programming in C", "Programming in C++", "Programming in C."),
        ("container-title", "Brine, Volume I", "Brine, Volume III", "Brine, Vol. 1"),
        ("container-title", "Proceedings of ICE", "Proceedings of ICEM", "Proc. ICE"),
        ("edition", "2", "3", "2nd"),
        ("issued", "2011-03-05", "2011-03-19", "2011-03"),
        ("issued", "1991/1992", "1991/1993", "1991/92"),
    ],
)
def test_another_volume_or_day_does_not_stand_for_a_work(name, first, second, respelt, key):
    for value, warnings in ((second, 1), (respelt, 0)):
        forget()
        write("o.json", [RIVERS | {name: first}])
        assert len(put("o.json", [RIVERS | {"id": key, name: value}])) == warnings


def test_a_list_of_keys_is_simply_replaced():
    write("l.json", [RIVERS, DESERTS])
    write("keys.txt", "a\n")
    for view in ("--ids-only", "--table", "--uuid"):
        assert refman("search", "-l", "l.json", view, "deserts", "-o", "keys.txt").stderr == ""


def test_a_read_only_file_behind_a_link():
    real = Path(write("real/l.json", [RIVERS]))
    real.chmod(0o444)
    Path("link.json").symlink_to(real)
    with pytest.raises(RefmanError, match=r"read-only.*`refman add`.*--overwrite"):
        put("link.json", [DESERTS])
    assert len(put("link.json", [DESERTS], overwrite=True)) == 1
    assert (Path("link.json").is_symlink(), list(saved(real))) == (True, ["b"])


@pytest.mark.parametrize("has_notes", [True, False])
def test_an_extract_of_a_library_is_no_library(has_notes):
    a, b, c = (stamped(book(key, key * 5, key)) for key in "abc")
    put("cited.json", [a, b, c])
    for works, removed, warnings in (([a, b], [c], 0), ([a], [c], 1)):
        if not has_notes:
            forget()
        write("source.json.removed", removed)
        assert len(put("cited.json", works)) == warnings


def test_a_library_is_no_extract_of_its_older_copy():
    write("copy.json", [stamped(RIVERS)])
    refman("add", "copy.json", write("new.json", [DESERTS]), "-l", "mine.json")
    with pytest.raises(RefmanError, match=r"would lose 1 work.*\(b\)"):
        put("mine.json", [stamped(RIVERS)])
    forget()
    for name in ("library.csl.json", "source.json.removed"):
        with pytest.raises(RefmanError, match="would lose 1 work"):
            put(shutil.copy("mine.json", name), [stamped(RIVERS)])


def test_a_conversion_stays_one_through_fmt_but_not_through_edit():
    put("o.json", [RIVERS, DESERTS])
    refman("fmt", "o.json")
    assert "replaced 1 work" in put("o.json", [RIVERS])[0]
    refman("edit", "a", "--tag", "mine", "-l", "o.json")
    with pytest.raises(RefmanError, match="tags and edits of a"):
        put("o.json", [RIVERS])


def test_a_hand_made_change_to_an_output_is_backed_up_quietly():
    put("o.json", [RIVERS])
    old = Path(write("o.json", [RIVERS | {"note": "Mine"}])).read_bytes()
    assert provenance.find_origin("o.json", old, [], load_settings()) == "unknown"
    assert (put("o.json", [RIVERS]), backups()) == ([], [old])


def test_nothing_is_lost_for_want_of_a_backup(monkeypatch):
    monkeypatch.setenv("REFMAN_BACKUP_DIR", write("a-file", ""))
    with pytest.raises(RefmanError, match="set backup-dir"):
        put(write("o.json", [RIVERS]), [DESERTS], overwrite=True)
    assert list(saved("o.json")) == ["a"]


@pytest.mark.parametrize(
    "text",
    ["@a", "No citation.", "---\nreferences:\n- {id: b, title: B}\n---\n@a @b"],
    ids=range(3),
)
def test_extract_with_no_library_writes_nothing(text):
    write("cited.json", [RIVERS])
    result = refman("extract", write("a.md", text), "-o", "cited.json", ok=False)
    assert (result.returncode, "with -l FILE" in result.stderr) == (2, True)
    assert json.loads(Path("cited.json").read_bytes()) == [RIVERS]


def test_the_filters_output_is_guarded_too():
    def cite(text, output, **options):
        line = ("-M", f"refman-output={output}", "-M", "refman-strict")
        return build(text, *line, library="l.json", **options)

    write("l.json", [DESERTS, book("c")])
    assert "(a); backup: " in only_message(cite("@b @c", write("o.json", [RIVERS])))
    assert cite("@b", "o.json").stderr == ""
    assert "`refman add`" in only_message(cite("@b", write("m.json", [stamped(RIVERS)]), ok=False))
    assert list(saved("m.json")) == ["a"]
