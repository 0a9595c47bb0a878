"""The server goes on, and notices changes, whatever happens around it."""

import os
import select
import shutil
import signal
import subprocess
from itertools import groupby
from pathlib import Path

import pytest

from editor import MODERN, Editor, RefusedError, uri_of
from refman_core.index.folder import folders_for
from support import book, refman, write


def test_a_change_to_the_library_on_disk_is_noticed(editor, library):
    assert editor.findings("p.md", "[@new‸]") == [("unknown-key", "@new")]
    write("l.json", [*library, book("new")])
    assert editor.diagnostics("p.md", lambda found: not found) == []
    assert editor.labels("p.md") == ["new"]
    write("l.json", [*library, book("newer")])
    assert editor.labels("p.md") == ["newer"]


@pytest.mark.slow
def test_so_are_settings_that_are_made_or_changed(start):
    write("a.json", [book("a1")])
    write("b.json", [book("b1")])
    editor = start()
    assert editor.labels("p.md", "\\cite{‸}") == []
    for name in "ab":
        write("refman.yaml", f"library: {name}.json")
        assert editor.labels("p.md") == [f"{name}1"]


@pytest.mark.slow
def test_so_is_another_library_in_the_documents_metadata(start):
    editor = start()
    for name in "ab":
        head = f"---\ntitle: T\n\nbibliography: {write(f'../{name}.json', [book(name)])}\n---"
        assert editor.labels("p.md", head + "\n\n\\cite{‸}") == [name]


@pytest.mark.slow
def test_a_library_that_is_being_edited_counts_as_it_is_in_the_editor(editor):
    assert editor.findings("p.md", "[@new‸]") == [("unknown-key", "@new")]
    editor.type("l.json", '[{"id": "new", "type": "book"}]')
    assert editor.diagnostics("p.md", lambda found: not found) == []
    assert editor.labels("p.md") == ["new"]
    since = len(editor.heard)
    editor.notify("textDocument/didClose", textDocument={"uri": uri_of("l.json")})
    assert editor.diagnostics("p.md", bool, since)[0]["code"] == "unknown-key"


@pytest.mark.slow
def test_a_broken_library_leaves_completion_what_it_had(editor):
    assert editor.labels("p.md", "[@watson‸]") == ["dna"]
    write("l.json", "[{")
    assert editor.labels("p.md") == ["dna"]
    (found,) = editor.diagnostics("p.md", lambda found: "cannot be read" in str(found))
    assert found["message"].startswith("l.json:1: the library cannot be read")
    assert [each["code"] for each in editor.diagnostics("l.json")] == ["syntax"]
    assert editor.hover("p.md", "@dna‸") is None


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("l.json", '[{"id": "a", "title": "One"} {"id": "b" oops}, {"id": "c", "title": "One"}'),
        ("l.bib", "@book{a, title={One}}\n@book{b, title={Open\n\n@book{c, title={One}}\n"),
    ],
)
def test_a_library_that_was_never_whole_offers_its_good_records(name, text, start):
    write("refman.yaml", f"library: {write(name, text)}")
    assert start().labels("p.md", "[@one‸]") == ["a", "c"]


@pytest.mark.slow
def test_half_typed_documents(start, library):
    write("refman.yaml", "")
    write("other.json", [book("x")])
    editor, head = start(), "---\nbibliography: l.json\n"
    for text in (
        f"{head}title: [open\n---\n\n@watson‸",
        f"{head}refman-stri: true\n---\n\n@watson‸",
        f"{head}---\n\n```\nnever closed\n\n::: {{.open\n\n[see *$`@watson‸",
        f"{head}nocite: '@watson‸",
    ):
        assert editor.labels("p.md", text) == ["dna"], text
        editor.diagnostics("p.md")
    assert editor.labels("p.md", "---\nbibliography: [gone.bib, l.json]\n---\n\n@watson‸") == [
        "dna"
    ]
    (found,) = editor.diagnostics("p.md")
    assert (found["range"]["start"]["line"], "gone.bib: no such file" in found["message"]) == (
        1,
        True,
    )


@pytest.mark.slow
def test_wrong_settings_are_shown_where_the_author_is(editor):
    write("refman.yaml", "library: l.json\nstrct: true\n")
    (found,) = editor.diagnostics(editor.type("p.md", "[@watson‸]"))
    assert found["message"] == "refman.yaml:2: strct is not a setting; did you mean strict?"
    assert editor.labels("p.md") == ["dna"]
    assert editor.findings("refman.yaml") == [("setting", "strct: true")]


@pytest.mark.slow
def test_a_missing_pandoc_is_said_once_and_stops_only_what_needs_it(start, library, monkeypatch):
    Path(write("pandoc", "No program")).chmod(0o755)
    monkeypatch.setenv("REFMAN_PANDOC", os.path.abspath("pandoc"))
    editor = start()
    for text in ("[@nobody]", "[@nobody] [@watson‸]"):
        editor.diagnostics(editor.type("p.md", text))
    (said,) = editor.said("window/showMessage")
    assert "cannot start Pandoc" in said["message"]
    assert editor.labels("p.md") == ["dna"]
    assert editor.findings("p.tex", r"\cite{nobody}") == [("unknown-key", "nobody")]


@pytest.mark.slow
def test_indexing_shows_progress_and_holds_up_nothing(start):
    write("big.json", [book(f"work{n}", f"On {n} rivers") for n in range(5000)])
    write("small.json", [book("small")])
    editor = start()
    # While the large library's folder is locked, its index cannot be finished.
    with next(folders_for("big.json", os.environ["REFMAN_CACHE_DIR"])).locked():
        assert editor.labels("big.md", "---\nbibliography: big.json\n---\n\n@work499‸") == []
        assert editor.at_cursor("hover", "big.md") is None
        assert editor.labels("small.md", "---\nbibliography: small.json\n---\n\n@sm‸") == ["small"]
        assert editor.findings("small.md", "---\nbibliography: small.json\n---\n\n@none")
        token = next(p["token"] for p in editor.said("$/progress") if "big.json" in str(p))
    editor.wait(lambda m: m.get("params") == {"token": token, "value": {"kind": "end"}})
    kinds = [p["value"]["kind"] for p in editor.said("$/progress") if p["token"] == token]
    assert [kind for kind, _ in groupby(kinds)] == ["begin", "report", "end"]
    assert editor.labels("big.md")[:2] == ["work499", "work4990"]
    again = start()
    assert again.labels("big.md", "---\nbibliography: big.json\n---\n\n@work4999‸") == ["work4999"]
    assert "Indexing" not in str(again.heard)


@pytest.mark.slow
def test_keys_complete_as_soon_as_the_records_are_indexed(start):
    write("refman.yaml", "library: big.json")
    write("big.json", [book(f"Work{n}", f"On {n} rivers") for n in range(5000)])
    refman("search", "id:Work1")
    with next(folders_for("big.json", os.environ["REFMAN_CACHE_DIR"])).locked():
        editor = start()
        (item,) = editor.complete("p.md", "@work4999‸")
        assert item["detail"] == "Roe 2000, On 4999 rivers"
        assert editor.hover("p.md", "@Work7‸").startswith("**On 7 rivers**")


def test_a_client_without_capabilities_gets_no_requests_and_no_markdown(start, library):
    editor = start({}, root=None)
    assert (
        editor.at_cursor("hover", editor.type("p.md", "[@dna‸]"))["contents"]["kind"] == "plaintext"
    )
    assert editor.at_cursor("rename", "p.md", newName="helix").keys() == {"changes"}
    assert (
        [m for m in editor.heard if "method" in m and "id" in m] == editor.said("$/progress") == []
    )


@pytest.mark.slow
def test_a_cache_that_is_deleted_or_cannot_be_written(editor, start):
    assert editor.labels("p.md", "@watson‸") == ["dna"]
    shutil.rmtree(os.environ["REFMAN_CACHE_DIR"])
    assert editor.labels("p.md") == ["dna"]
    for database in Path(os.environ["REFMAN_CACHE_DIR"]).rglob("*.sqlite"):
        database.write_bytes(b"damaged")
    editor.labels("p.md")
    assert editor.labels("p.md") == ["dna"]


@pytest.mark.slow
@pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="needs Linux's /proc")
@pytest.mark.no_shortcuts
def test_a_worker_that_is_killed_is_replaced_and_none_is_left_behind(library):
    def workers():
        lists = Path(f"/proc/{editor.process.pid}/task").glob("*/children")
        return [int(number) for each in lists for number in each.read_text().split()]

    editor = Editor()
    editor.findings("p.md", "[@dna]")
    (first,) = workers()
    os.kill(first, signal.SIGKILL)
    while Path(f"/proc/{first}/stat").read_text().split()[2] != "Z":
        pass
    assert editor.hover("p.md", "[@dna‸]").startswith("Molecular")
    last = workers()
    editor.process.stdin.close()  # as when the editor crashes
    assert editor.process.wait() == 1
    assert editor.end() == (1, "")
    assert not any(Path(f"/proc/{number}").exists() for number in last)


@pytest.mark.slow
@pytest.mark.no_shortcuts
def test_a_busy_worker_ends_when_its_server_is_killed(library):
    editor = Editor(MODERN, stderr=subprocess.PIPE)
    with next(folders_for("l.json", os.environ["REFMAN_CACHE_DIR"])).locked():
        editor.type("p.md", "[@dna]")
        editor.wait(lambda message: message.get("method") == "$/progress")
        editor.process.kill()
        # The worker shares this pipe, which so stays open for as long as it runs.
        assert select.select([editor.process.stderr], [], [], 30)[0]
        assert editor.process.stderr.read() == b""
    assert editor.process.wait() == editor.end()[0] != 0


@pytest.mark.slow
def test_other_files_and_wrong_requests_do_no_harm(editor):
    write("json.py", "raise SystemExit('imported from the project')")
    assert editor.labels("code.py", "@watson‸", language="python") == []
    assert editor.labels("git:/p.md?HEAD", "@watson‸") == []
    assert editor.findings("package.json", '{"name": "x"}') == []
    far = {"textDocument": {"uri": uri_of(editor.type("p.md", "@wat"))}}
    found = editor.request("textDocument/completion", **far, position={"line": 9, "character": 9})
    assert found["items"][0]["label"] == "dna"
    with pytest.raises(RefusedError, match="Method Not Found"):
        editor.request("textDocument/signatureHelp", **editor.place("p.md"))
    number = editor.ask("textDocument/hover", **editor.place("p.md"))
    editor.notify("$/cancelRequest", id=number)
    assert editor.hover("p.md", "@dna‸")
