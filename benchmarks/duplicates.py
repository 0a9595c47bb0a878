"""How many labelled duplicates refman folds or reports, and how often it is wrong.

    python benchmarks/duplicates.py stroke.csl.json haematology.csl.json

Beside each NAME.csl.json is NAME.groups.txt, in which each line has the keys of one work.
"""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path


def refman(*arguments):
    return subprocess.run(["refman", *map(str, arguments)], capture_output=True, text=True).stdout


def measure(path):
    lines = Path(str(path).replace(".csl.json", ".groups.txt")).read_text().splitlines()
    work_of = {key: line for line in lines for key in line.split()}
    duplicates = len(work_of) - len(lines)

    def are_one(first, second):
        return work_of.get(first, first) == work_of.get(second, second)

    only = ("--ignore", "all", "--select", "duplicate-work", "--output-format", "json")
    findings = json.loads(refman("lint", *only, path))
    named = [(f["key"], f["message"].split(" at line")[0].split()[-1]) for f in findings]
    with tempfile.TemporaryDirectory() as folder:
        library = shutil.copyfile(path, Path(folder, "library.json"))
        refman("dedupe", "--apply", "-l", library)
        left = json.loads(Path(library).read_bytes())
    folds = [(w["id"], key) for w in left for key in w["custom"].get("other-ids", ())]
    folded, reported = (sum(are_one(*pair) for pair in pairs) for pairs in (folds, named))
    return (
        f"| {path.name} | {len(left) + len(folds):,} | {duplicates} "
        f"| {folded} ({folded / duplicates:.0%}) | {len(folds) - folded} "
        f"| {reported} ({reported / duplicates:.1%}) | {len(named) - reported} |"
    )


print("| Set | Records | Duplicates | Folded | False folds | Folded or reported | False doubts |")
print("| --- " * 7 + "|")
for name in sys.argv[1:]:
    print(measure(Path(name)))
