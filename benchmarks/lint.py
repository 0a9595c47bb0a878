"""Times `refman lint` beside bibtex-tidy and check-jsonschema, and at ten times the size.

    python benchmarks/lint.py LIBRARY.bib CSL-SCHEMA.json [--runs N]

Both peers must be on PATH. The CSL-JSON libraries are grown from the BibTeX one. Each figure is
the median of whole commands, run in turn so that drift hits all alike.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile

from libraries import at_two_sizes
from measuring import MACHINE, REFMAN, Command, apart, in_turn


def compare(lines: dict[str, list], runs: int) -> None:
    costs = in_turn({name: Command(line) for name, line in lines.items()}, runs)
    base = next(iter(costs.values()))
    for name, (seconds, memory, _) in costs.items():
        ratios = f"{seconds / base.seconds:5.2f} {memory / base.megabytes:5.2f}"
        print(f"{name:42} {seconds:6.2f} s {memory:6.0f} MB   {ratios}", flush=True)
    print()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("library", type=os.path.abspath)
    parser.add_argument("schema", type=os.path.abspath)
    parser.add_argument("--runs", type=int, default=5)
    arguments = parser.parse_args()
    for peer in ("bibtex-tidy", "check-jsonschema"):
        if not shutil.which(peer):
            sys.exit("needs `npm install -g bibtex-tidy` and `pipx install check-jsonschema`")
        print(peer, subprocess.check_output([peer, "--version"], text=True).split()[-1])
    print(f"{MACHINE}\n")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        apart(at_two_sizes, arguments.library)
        tidy = ["bibtex-tidy", "seed.bib", "--duplicates", "-o", "tidy.bib"]
        check = ["check-jsonschema", "--schemafile", arguments.schema, "10000.csl.json"]

        def lint(name: str) -> dict[str, list]:
            return {f"refman lint {name}": [REFMAN, "lint", name]}

        for lines in (
            {"bibtex-tidy --duplicates seed.bib": tidy} | lint("seed.bib"),
            {"check-jsonschema 10000.csl.json": check} | lint("10000.csl.json"),
            lint("10000.csl.json") | lint("100000.csl.json"),
            lint("1.bib") | lint("10.bib"),
        ):
            compare(lines, arguments.runs)


if __name__ == "__main__":
    main()
