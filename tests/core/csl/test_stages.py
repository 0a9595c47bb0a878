"""mypy refuses an item of the wrong stage."""

import sys

from support import ROOT, run, write

CODE = """\
from refman_core.csl import canonical, items
from refman_core.csl.stages import RawItem
from refman_core.search.fields import first_author

raw = RawItem({"id": "a", "author": "Curie, Marie"})
first_author(raw)
first_author(items.normalize(raw) | {"title": "Radium"})
canonical.write_library([items.normalize(raw)])
canonical.write_library([canonical.canonicalize(raw)])
"""


def test_only_the_lines_with_the_wrong_stage_are_refused():
    line = [sys.executable, "-m", "mypy", "--follow-imports=silent", write("use.py", CODE)]
    said = run(*line, env={"MYPYPATH": str(ROOT)}, ok=False).stdout
    assert [line.split(":")[1] for line in said.splitlines() if ": error:" in line] == ["6", "8"]
