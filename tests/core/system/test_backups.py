"""Where backups go, and which of them are kept."""

import os
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from refman_core.project.settings import load_settings
from refman_core.system import backups
from support import book, refman, write

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="XDG_DATA_HOME moves the folder")


def back_up(name, data=b"x"):
    backup = backups.back_up(name, data, load_settings())
    backups.prune(backup)
    return Path(backup)


def test_the_newest_ten_and_one_a_day_are_kept():
    folder, now = back_up("l.json").parent, datetime.now(UTC)
    for days in range(2, 40, 3):
        for hour in ("08", "17"):
            day = f"{now - timedelta(days):%Y%m%d}"
            write(folder / f"{day}T{hour}0000.000000-l.json", f"{days} {hour}")
    write(folder / "mine.txt", "mine")
    for number in range(12):
        back_up("l.json", b"%d" % number)
    daily = [f"{days} 08" for days in range(29, 1, -3)]
    kept = [path.read_text() for path in sorted(folder.iterdir())]
    assert kept == [*daily, "x", *map(str, range(2, 12)), "mine"]


def test_past_the_cap_the_oldest_go_but_never_a_files_newest():
    only, first, second = back_up("a.json"), back_up("l.json"), back_up("l.json")
    os.truncate(first, backups.MOST_BYTES)  # a hole, which takes no room
    third = back_up("l.json")
    assert [path.exists() for path in (only, first, second, third)] == [True, False, True, True]
    os.truncate(only, backups.MOST_BYTES + 1)
    last = back_up("l.json")
    assert (only.exists(), list(last.parent.iterdir())) == (True, [last])


def test_the_setting_is_relative_to_its_file(monkeypatch):
    monkeypatch.delenv("REFMAN_BACKUP_DIR")
    write("refman.yaml", "backup-dir: old")
    top = Path.cwd()
    monkeypatch.chdir(Path(write("sub/x", "")).parent)
    assert back_up("l.json").parents[1] == top / "old"


@on_linux
def test_the_default_is_the_data_folder(monkeypatch):
    monkeypatch.delenv("REFMAN_BACKUP_DIR")
    backup = back_up("l.json")
    assert backup.parents[1] == Path(os.environ["XDG_DATA_HOME"], "refman", "backups")
    assert backups.check_location(str(backup)) == []


@on_linux
@pytest.mark.parametrize("line", [["edit", "a", "--tag=x"], ["fmt", "."], ["lint", "--fix"]])
def test_falling_back_on_the_cache_is_said(line, monkeypatch):
    monkeypatch.delenv("REFMAN_BACKUP_DIR")
    monkeypatch.setenv("XDG_DATA_HOME", os.path.abspath(write("../file", "so no folder")))
    write("library.csl.json", [book("a", DOI="doi:10.1000/x")])
    assert "warning: the data folder cannot be written" in refman(*line).stderr
