"""Whatever happens to a writer, the library is the old one or the new one, whole."""

import json
import os
import resource
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from refman_core import RefmanError
from refman_core.project.settings import load_settings
from refman_core.system import safe_writes
from support import book, found, refman, run, saved, stamped, write

LIBRARY = Path("library.csl.json")


@pytest.fixture(autouse=True)
def library(own_folder):
    write(LIBRARY, [stamped(book("a"))])


def backups():
    return sorted(Path(os.environ["REFMAN_BACKUP_DIR"]).glob("*/*"))


@pytest.mark.parametrize("exists", [True, False])
def test_sixteen_parallel_adds_all_land(exists):
    if not exists:
        LIBRARY.unlink()
    names = [write(f"in/{n}.json", [book(None, f"Work {n}")]) for n in range(16)]
    processes = [
        subprocess.Popen(["refman", "add", name], stdout=subprocess.DEVNULL) for name in names
    ]
    assert [process.wait() for process in processes] == [0] * 16
    assert (len(saved()), found(LIBRARY)) == (16 + exists, [])
    assert sorted(os.listdir()) == ["in", LIBRARY.name]
    assert len(backups()) in (11, 12)  # the newest ten, and the first of each day


# The process really dies, just before its nth call into the system that has to do with files.
DYING = """
import os, signal, sys
from refman_cli import main, edit
CALLS = "open write flush fsync chmod replace remove".split()
left = int(sys.argv.pop(1))
def count(frame, event, function):
    global left
    if event == "c_call" and function.__name__ in CALLS:
        if frame.f_code.co_filename.endswith(("system/files.py", "safe_writes.py")):
            left -= 1
            if left < 0:
                os.kill(os.getpid(), signal.SIGKILL)
sys.setprofile(count)
main()
"""


def test_a_writer_that_is_killed_at_any_step(quick_python):
    old, seen = LIBRARY.read_bytes(), []
    for step in range(100):
        write(LIBRARY, old)
        result = run("python3", "-c", DYING, step, "edit", "a", "--set", "title=New", ok=None)
        seen.append(saved()["a"]["title"])
        assert LIBRARY.read_bytes() == old or seen[-1] == "New"
        if result.returncode != -signal.SIGKILL:
            break
    assert (result.returncode, len(seen) > 10, seen[0], seen[-1]) == (0, True, "A title", "New")
    assert os.listdir() == [LIBRARY.name]  # no lock is stuck, and the drafts are gone


@pytest.mark.parametrize("room", [100, 2000])
def test_a_write_that_runs_out_of_room(room):
    """The system refuses part of the way through: in the backup, or in the library."""
    old = LIBRARY.read_bytes()
    result = subprocess.run(
        ["refman", "edit", "a", "--set", "note=" + "x" * 5000],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
        capture_output=True,
        text=True,
    )
    assert (result.returncode, "so it is unchanged" in result.stderr) == (2, True)
    assert (LIBRARY.read_bytes(), os.listdir()) == (old, [LIBRARY.name])


# Root may write anywhere, so it becomes nobody once a dry run has loaded all that is needed.
AS_A_USER = """
import os, sys, tempfile, fcntl
from refman_cli.app import main, refman
refman.main([*sys.argv[1:], "--dry-run"], standalone_mode=False)
if os.getuid() == 0:
    os.setuid(65534)
main()
"""


@pytest.mark.parametrize(("folder_mode", "file_mode"), [(0o555, 0o666), (0o777, 0o444)])
def test_a_read_only_folder_or_file(folder_mode, file_mode):
    old = LIBRARY.read_bytes()
    with tempfile.TemporaryDirectory() as top:
        path = Path(write(f"{top}/refs/l.json", old))
        for each, mode in ((Path(top), 0o777), (path, file_mode), (path.parent, folder_mode)):
            each.chmod(mode)
        line = [sys.executable, "-c", AS_A_USER, "edit", "a", "--tag", "x", "-l", path]
        result = subprocess.run(
            line,
            cwd=top,
            capture_output=True,
            text=True,
            env=os.environ | {"REFMAN_BACKUP_DIR": f"{top}/backups"},
        )
        assert (result.returncode, "(Permission denied), so it is unchanged" in result.stderr) == (
            2,
            True,
        )
        assert (path.read_bytes(), os.listdir(path.parent)) == (old, ["l.json"])


def test_a_change_by_someone_else_is_not_overwritten():
    old = LIBRARY.read_bytes()
    write(LIBRARY, old.replace(b"Roe", b"Doe"))
    for believed in (old, None):
        with pytest.raises(RefmanError, match="another program changed it"):
            safe_writes.rewrite(str(LIBRARY), believed, b"[]", load_settings())
    assert b"Doe" in LIBRARY.read_bytes()


def test_links_permissions_and_line_ends_stay():
    real = Path(
        write("real/l.json", json.dumps([book("b"), book("a")], indent=2).replace("\n", "\r\n"))
    )
    real.chmod(0o640)
    LIBRARY.unlink()
    LIBRARY.symlink_to(real)
    refman("edit", "a", "--tag", "x")
    assert (LIBRARY.is_symlink(), real.stat().st_mode & 0o777, list(saved())) == (
        True,
        0o640,
        ["b", "a"],
    )
    assert real.read_bytes().count(b"\r\n") == real.read_bytes().count(b"\n")


def test_fmt_and_fix_keep_backups_too():
    old = Path(write("l.bib", "@misc{a, doi = {doi:10.1000/x}}")).read_bytes()
    refman("lint", "--fix", "l.bib")
    refman("fmt", "l.bib")
    assert [path.read_bytes() for path in backups()] == [old, old.replace(b"doi:", b"")]
