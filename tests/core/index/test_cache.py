"""Whatever happens to a library or to the cache, a build cites what the library now says."""

import os
import random
import resource
import shutil
import signal
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

import pytest

from refman_core import Library
from refman_core.formats.bibtex.reader import BibtexFile
from refman_core.formats.item_file import ItemFile
from refman_core.index import folder
from support import PANDOC, book, build, messages, program, refman, run, write

TEXT = "@k7 and @doi:10.1000/8 and @title:work9x+year:2000"
WORKS = [book(f"k{n}", f"Work{n}x", f"Roe{n}", DOI=f"10.1000/{n}") for n in range(300)]
CITED = "Roe7 (2000) and Roe8 (2000) and Roe9 (2000)"


@pytest.fixture(autouse=True)
def library(own_folder):
    write("l.json", WORKS)


def cache():
    return Path(os.environ["REFMAN_CACHE_DIR"])


def databases():
    return sorted(cache().glob("index-*/*/*.sqlite"))


def cited(library="l.json", **options):
    result = build(TEXT, library=library, to="plain", **options)
    assert not messages(result)
    return result.stdout.splitlines()[0]


def keys(query, path="l.json"):
    return [record.key for record in Library(path).search(query)]


def reading_by(kind, monkeypatch):
    """Collects the keys of the records that are read from now on."""
    read, item = set(), kind.item
    monkeypatch.setattr(
        kind, "item", lambda file, at, only=None: read.add(file.keys[at]) or item(file, at, only)
    )
    return read


def edit_unseen(path, old, new):
    """In place, with the same size and time of modification."""
    before, data = os.stat(path), Path(path).read_bytes()
    with open(path, "r+b") as stream:
        stream.write(data.replace(old, new))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    after = os.stat(path)
    assert old in data
    assert (after.st_size, after.st_mtime_ns) == (before.st_size, before.st_mtime_ns)


@pytest.mark.parametrize("name", ["l.json", "l.bib", "l.yaml", "l.ris", "l.bibjson"])
def test_an_edit_that_keeps_size_and_time_is_seen(name):
    refman("convert", write("some.json", WORKS[:30]), "-o", name)
    assert cited(name) == CITED
    edit_unseen(name, b"Roe7", b"Doe7")
    edit_unseen(name, b"10.1000/8", b"10.1000/x")
    edit_unseen(name, b"10.1000/5", b"10.1000/8")
    edit_unseen(name, b"Work9x", b"Work9y")
    edit_unseen(name, b"Work3x", b"Work9x")
    assert cited(name) == "Doe7 (2000) and Roe5 (2000) and Roe3 (2000)"


def test_a_large_library_is_not_read_again_until_it_is_edited():
    padding = [book(f"p{n}", abstract="x" * 2**20) for n in range(folder.SMALL_BYTES // 2**20)]
    write("l.json", WORKS + padding)
    assert cited() == CITED
    edit_unseen("l.json", b"Roe7", b"Doe7")  # maybe in the same tick of the clock
    time.sleep(folder.SETTLED_SECONDS)
    assert cited().startswith("Doe7")
    assert len(list(cache().glob("index-*/*/stamp"))) == 1
    edit_unseen("l.json", b"Doe7", b"Moe7")
    time.sleep(folder.SETTLED_SECONDS)
    assert cited().startswith("Moe7")


def test_a_link_that_is_pointed_elsewhere():
    write("other.json", [work | {"title": "Other"} for work in WORKS])
    for target, expected in (("l.json", 0), ("other.json", 300), ("l.json", 0)):
        Path("link.json").unlink(missing_ok=True)
        Path("link.json").symlink_to(target)
        assert len(keys("other", "link.json")) == expected


def test_an_open_library_stays_as_it_was_read():
    old = Library("l.json")
    write("l.json", [book("new", "Work5x"), *WORKS[6:]])
    assert keys("work5x") == ["new"]
    assert ([r.key for r in old.search("work5x")], old.get("k0").line) == (["k5"], 2)
    shutil.rmtree(cache())
    assert [record.key for record in old.identify("doi", "10.1000/3")] == ["k3"]
    assert keys("work5x") == ["new"]


def test_search_tables_are_made_only_when_a_query_needs_them():
    build("@k1", library="l.json")
    assert [path.name for path in databases()] == ["records.sqlite"]
    build("@author:Roe299", library="l.json")
    assert [path.name for path in databases()] == ["records.sqlite", "words-author.sqlite"]


def test_an_unchanged_library_is_not_indexed_again():
    cited()
    made = [path.stat().st_ino for path in databases()]
    write("l.json", WORKS)  # as git checkout leaves it
    assert (cited(), [path.stat().st_ino for path in databases()]) == (CITED, made)


@pytest.mark.parametrize(
    "changed",
    [
        [*WORKS[:150], book("new", "Novel"), *WORKS[151:]],
        [book("new", "Novel"), *WORKS],
        [*WORKS[1:], book("new", "Novel")],
    ],
    ids=["replaced", "put first", "put last"],
)
def test_after_an_edit_a_search_reads_only_what_changed(changed, monkeypatch):
    assert keys("novel") == []
    write("l.json", changed)
    read = reading_by(ItemFile, monkeypatch)
    assert (keys("novel"), keys("work299x")) == (["new"], ["k299"])
    assert read == {"new", "k299"}


def test_after_an_edit_to_macros_a_search_reads_only_the_entries_that_use_them(monkeypatch):
    entries = "@article{a, journal = K}\n@article{b, journal = other}\n@book{c, title = {C}}"
    macros = '@string{j = "Nature"}\n@string{k = j # " Physics"}\n@string{other = "Other"}\n'
    assert keys("science", write("l.bib", macros + entries)) == []
    write("l.bib", '@string{new = "New"}\n' + macros.replace("Nature", "Science") + entries)
    read = reading_by(BibtexFile, monkeypatch)
    assert (keys("science", "l.bib"), read) == (["a"], {"a"})


def test_parallel_builds_under_make():
    rule = f"{PANDOC} $< --filter pandoc-refman --citeproc --bibliography l.json -t plain -o $@"
    names = [write(f"{n}.md", TEXT).replace(".md", ".txt") for n in range(12)]
    write("Makefile", f"all: {' '.join(names)}\n%.txt: %.md l.json\n\t@{rule}\n")
    for family in ("Roe7", "Doe7"):
        write("l.json", [*WORKS[:7], book("k7", family=family), *WORKS[8:]])
        assert run(program("make"), "-j12", "-B").stderr == ""
        lines = {Path(name).read_text().splitlines()[0] for name in names}
        assert lines == {CITED.replace("Roe7", family)}
    assert "draft.sqlite" not in [path.name for path in databases()]


# The process really dies, just before its nth call that writes to the index.
DYING = """
import os, signal, sys
from refman_cli import main
CALLS = "execute executemany executescript backup commit close replace remove write".split()
FILES = ("table.py", "folder.py", "facets.py", "files.py")
READING = ("_row", "_select", "_split_words")
left = int(sys.argv.pop(1))
def count(frame, event, function):
    global left
    if event == "c_call" and function.__name__ in CALLS:
        if frame.f_code.co_filename.endswith(FILES) and frame.f_code.co_name not in READING:
            left -= 1
            if left < 0:
                os.kill(os.getpid(), signal.SIGKILL)
sys.setprofile(count)
main()
"""


@pytest.mark.parametrize("is_update", [False, True])
@pytest.mark.slow
def test_a_kill_at_any_step_of_indexing(is_update, quick_python):
    line = ["search", "-l", "l.json", "--ids-only", "title:novel"]
    for step in range(100):
        shutil.rmtree(cache(), ignore_errors=True)
        if is_update:
            assert keys("title:novel", write("l.json", [book("old", "Novel"), *WORKS])) == ["old"]
        write("l.json", [*WORKS, book("new", "Novel")])
        result = run("python3", "-c", DYING, step, *line, ok=None)
        assert keys("title:novel") == ["new"]
        assert [path.name for path in databases()] == ["records.sqlite", "words-title.sqlite"]
        if result.returncode != -signal.SIGKILL:
            break
    assert (result.stdout, step > 15) == ("new\n", True)


def _as_another_database(path):
    path.unlink()
    with closing(sqlite3.connect(path)) as database:
        database.execute("CREATE TABLE other (a)")


DAMAGE = {
    "emptied": lambda path: path.write_bytes(b""),
    "cut short": lambda path: os.truncate(path, path.stat().st_size // 2),
    "noise": lambda path: path.write_bytes(random.Random(0).randbytes(50_000)),
    "text changed": lambda path: path.write_bytes(path.read_bytes().replace(b"Roe7", b"Doe7")),
    "keys changed": lambda path: path.write_bytes(path.read_bytes().replace(b"k7", b"k6")),
    "another database": _as_another_database,
    "deleted": Path.unlink,
    "a folder": lambda path: path.unlink() or path.mkdir(),
}


@pytest.mark.parametrize("kind", DAMAGE)
def test_a_damaged_cache(kind):
    assert cited() == CITED
    for path in [*databases(), *cache().glob("subsets-*/*")]:
        before = path.stat()
        DAMAGE[kind](path)
        if path.exists():
            os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert [cited(env={"TMPDIR": os.getcwd()}) for _ in range(2)] == [CITED] * 2


@pytest.mark.parametrize("kind", ["emptied", "noise", "deleted", "a folder"])
def test_damaged_seals(kind):
    assert cited() == CITED
    for path in cache().glob("index-*/*/*.seal"):
        DAMAGE[kind](path)
    assert cited(env={"TMPDIR": os.getcwd()}) == CITED


@pytest.mark.parametrize("kind", ["emptied", "cut short", "noise", "text changed"])
def test_damage_while_the_library_is_open(kind):
    assert keys("title:work299x") == ["k299"]
    library = Library("l.json")
    assert len(library.search("title:work299x")) == 1
    for path in databases():
        DAMAGE[kind](path)
    assert library.get("k70").item["author"][0]["family"] == "Roe70"
    assert len(library.search("title:work")) == 300


def test_a_cache_that_is_restored_from_a_copy_is_used():
    cited()
    shutil.move(cache(), "kept")
    shutil.copytree("kept", cache())
    made = [path.stat().st_ino for path in databases()]
    assert (cited(), [path.stat().st_ino for path in databases()]) == (CITED, made)


def test_a_cache_with_no_room():
    result = subprocess.run(
        ["refman", "search", "-l", "l.json", "--ids-only", "work7x"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000)),
        env=os.environ | {"TMPDIR": os.getcwd()},
        capture_output=True,
    )
    assert (result.stdout, result.stderr, databases()) == (b"k7\n", b"", [])


# Root may write anywhere, so it becomes nobody once a search has loaded all that is needed.
AS_A_USER = """
import os, sys, tempfile, shutil
from refman_core import Library
Library(sys.argv[2]).search("a")
if os.getuid() == 0:
    os.setuid(65534)
os.environ["REFMAN_CACHE_DIR"] = sys.argv[1]
print(*(record.key for record in Library("l.json").search("novel")))
"""


@pytest.mark.parametrize("has_temporary_folder", [True, False])
def test_a_read_only_cache_that_is_out_of_date(has_temporary_folder, monkeypatch):
    other = os.path.abspath("l.json")
    with tempfile.TemporaryDirectory() as top, monkeypatch.context() as patched:
        patched.setenv("REFMAN_CACHE_DIR", f"{top}/cache")
        assert keys("novel", write(f"{top}/l.json", [book("old", "Novel")])) == ["old"]
        write(f"{top}/l.json", [book("new", "Novel")])
        for path in [Path(top), *Path(top).rglob("*")]:
            path.chmod(0o555)
        before = [path.read_bytes() for path in databases()]
        os.chmod(top, 0o777 if has_temporary_folder else 0o555)
        script = AS_A_USER.replace("if os.getuid", f"tempfile.tempdir = {top!r}\nif os.getuid")
        result = subprocess.run(
            [sys.executable, "-c", script, f"{top}/cache", other],
            cwd=top,
            env=os.environ | {"REFMAN_CACHE_DIR": os.path.abspath("own")},
            capture_output=True,
        )
        assert (result.stdout, result.stderr) == (b"new\n", b"")
        assert [path.read_bytes() for path in databases()] == before
        assert bool(list(Path(top).glob("refman-*/*/records.sqlite"))) == has_temporary_folder


def test_indexes_that_go_unused_are_removed():
    for name in ("old.json", "recent.json"):
        Library(write(name, WORKS[:1]))
        (made,) = [p for p in cache().glob("index-*/*") if p.stat().st_mtime > time.time() - 3600]
        then = time.time() - (15 if name == "old.json" else 13) * 24 * 3600
        os.utime(made, (then, then))
    Library("l.json")
    assert (made.exists(), len(databases())) == (True, 2)
