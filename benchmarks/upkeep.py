"""Times adding a library to an empty one, adding it again, and merging, at two sizes.

    python benchmarks/upkeep.py LIBRARY.bib [--runs N]

The CSL-JSON libraries are grown from the BibTeX one, so that Pandoc's conversion is left out.
"""

import argparse
import os
import shutil
import statistics
import tempfile

from libraries import at_two_sizes
from measuring import REFMAN, Command, Cost, apart, measured


def steps(source: str) -> dict[str, Cost]:
    shutil.rmtree("kept", ignore_errors=True)
    add = Command([REFMAN, "add", source, "-l", "kept/base.json"])
    results = {"add": measured(add), "add again": measured(add)}
    for side in ("ours", "theirs"):
        shutil.copy("kept/base.json", f"kept/{side}.json")
        edit = ["edit", "--query", "author:Abbasi", "--tag", side, "-l", f"kept/{side}.json"]
        results["edit"] = measured(Command([REFMAN, *edit]))
    sides = (f"kept/{side}.json" for side in ("base", "ours", "theirs"))
    return results | {"merge": measured(Command([REFMAN, "merge", *sides]))}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("library", type=os.path.abspath)
    parser.add_argument("--runs", type=int, default=3)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        apart(at_two_sizes, arguments.library)
        for source in ("seed.bib", "10000.csl.json", "100000.csl.json"):
            runs = [steps(source) for _ in range(arguments.runs)]
            for name in runs[0]:
                seconds, memory = (statistics.median(run[name][n] for run in runs) for n in (0, 1))
                print(f"{source:16} {name:10} {seconds:6.1f} s {memory:6.0f} MB", flush=True)


if __name__ == "__main__":
    main()
