"""Real Neovim with the manual's setup, and how the VS Code extension finds refman."""

import json
import re
from pathlib import Path

import pytest

from support import ROOT, SCRIPTS, program, refman, run, write


@pytest.mark.no_shortcuts
def test_neovim_completes_hovers_and_shows_a_diagnostic(library, tmp_path):
    manual = (ROOT / "docs/editors.md").read_text("utf-8")
    write("init.lua", re.search("```lua\n(.*?)```", manual, re.S)[1])
    write("paper.md", "😀 [@goedl]\r\n")
    home = {f"XDG_{name}_HOME": str(tmp_path / name) for name in ("CONFIG", "STATE", "CACHE")}
    run(program("nvim"), "--clean", "-l", Path(__file__).with_name("neovim.lua"), env=home)
    seen = json.loads(Path("seen.json").read_bytes())
    assert "did you mean @goedel?" in seen["diagnostic"]["message"]
    assert (seen["diagnostic"]["col"], seen["diagnostic"]["end_col"]) == (6, 12)  # in bytes
    assert "Watson & Crick 1953" in seen["offers"][0]["abbr"]
    assert seen["line"] == "😀 [@goedl] [@dna]"
    assert seen["hover"][0] == "**Molecular structure of nucleic acids**"


def test_the_extension_finds_refman_or_knows_that_it_is_missing():
    def locate(setting="", path="", **more):
        code = "console.log(require(process.argv[1]).locate(process.argv[2], [process.cwd()]))"
        env = {"PATH": path, "HOME": str(Path("home").absolute())} | more
        return run(
            program("node"), "-e", code, ROOT / "editors/vscode/locate.js", setting, env=env
        ).stdout.strip()

    def install(name):
        Path(write(name, "")).chmod(0o755)
        return str(Path(name).absolute())

    install("refman")
    assert locate() == locate(path=":.") == locate(PIPX_BIN_DIR="") == "undefined"
    assert install("home/.local/bin/refman") == locate()
    assert locate(path=str(SCRIPTS)) == str(SCRIPTS / "refman")
    assert install(".venv/bin/refman") == locate(path=str(SCRIPTS))
    assert install("home/own/refman") == locate("~/own/refman")
    assert locate("gone/refman") == "undefined"


def test_no_other_command_loads_the_server():
    loaded = refman("--help", env={"PYTHONVERBOSE": "1"}).stderr
    assert "import 'refman_cli.lsp'" in loaded
    assert not re.search("import '(pygls|lsprotocol|refman_lsp)", loaded)
