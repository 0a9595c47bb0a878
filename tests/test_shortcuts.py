"""The shortcuts that make the tests quick change no result."""

import os
import shutil
from contextlib import chdir

from refman_cli.app import refman
from support import LIBRARY, SCRIPTS, plain, program, run, write

LINES = {
    "init": "",
    "pandoc": "-l <(cat l.json) p.md",
    "search": "-l l.json alder",
    "extract": "-l l.json p.md",
    "convert": "l.json -o l.bib",
    "lint": "-l l.json p.md",
    "verify": "-l l.json",
    "fmt": "--check l.json",
    "add": "-l l.bib <<< '@book{a, title={A}}'",
    "edit": "-l l.bib a --tag x --dry-run",
    "remove": "-l l.bib a --dry-run",
    "rename": "-l l.bib a b --dry-run",
    "dedupe": "-l l.bib",
    "merge": "l.bib l.bib l.bib",
    "lsp": "< /dev/null",
}


def test_each_command_does_the_same_in_a_process_of_its_own():
    def outcome(folder, path):
        os.mkdir(folder)
        with chdir(folder):
            shutil.copy(LIBRARY, "l.json")
            write("p.md", "[@alder20; @gone]")
            lines = [f"refman {name} {LINES[name]}; echo $?" for name in refman.list_commands(None)]
            result = run(program("bash"), "-c", "\n".join(lines), env={"PATH": path})
        said = (result.stdout + result.stderr).splitlines()
        return [line.partition("backup: ")[0] for line in said]

    real = outcome("real", f"{SCRIPTS}{os.pathsep}{os.environ['PATH']}")
    assert outcome("quick", os.environ["PATH"]) == real
    assert {"0", "1", "2"} <= set(real)


def test_the_compact_default_style_prints_the_same(tmp_path):
    text = "---\nnocite: '@*'\n---\n[@Alder-2020, p. 3; @Ivy-2017]"
    own = plain(text, env={"XDG_DATA_HOME": str(tmp_path / "none")})
    assert plain(text).stdout == own.stdout
