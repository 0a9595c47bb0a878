"""Times `refman lint` beside bibtex-tidy and check-jsonschema, and at ten times the size.

    python benchmarks/lint.py LIBRARY.bib CSL-SCHEMA.json [--runs N]

Both peers must be on PATH. The CSL-JSON libraries are grown from the BibTeX one. Each figure is
the median of whole commands, run in turn so that drift hits all alike.
"""

import argparse
import json
import os
import platform
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import count, islice
from pathlib import Path

REFMAN = Path(sys.executable).parent / "refman"


def measured(line: list) -> tuple[float, float]:
    """Seconds, and peak megabytes."""
    began = time.perf_counter()
    process = subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode not in (0, 1):
        sys.exit(f"{line} failed")
    return time.perf_counter() - began, usage.ru_maxrss / 1024


def compare(lines: dict[str, list], runs: int) -> None:
    results = {name: [] for name in lines}
    for _ in range(runs):
        for name, line in lines.items():
            results[name].append(measured(line))
    medians = {n: [statistics.median(c) for c in zip(*r, strict=True)] for n, r in results.items()}
    base = next(iter(medians.values()))
    for name, (seconds, memory) in medians.items():
        ratios = f"{seconds / base[0]:5.2f} {memory / base[1]:5.2f}"
        print(f"{name:42} {seconds:6.2f} s {memory:6.0f} MB   {ratios}", flush=True)
    print()


def grown_items(items: list[dict], size: int) -> list[dict]:
    """Each copy is other works, with the same share of findings."""

    def copy(item: dict, n: int) -> dict:
        custom = {
            k: v for k, v in item["custom"].items() if k not in ("uuid", "other-ids", "arxiv_id")
        }
        changed = {"id": f"{item['id']}-{n}", "title": f"{item.get('title', '')} {n}"}
        changed |= {name: f"{item[name]}{n}" for name in ("DOI", "PMID") if name in item}
        gone = ("URL", "PMCID") if n else ()
        return {k: v for k, v in item.items() if k not in gone} | changed | {"custom": custom}

    return list(islice((copy(item, n) for n in count() for item in items), size))


def grown_bibtex(text: str, copies: int) -> str:
    marked = re.sub(r"(?m)^(@\w+\{|  title = \{|  doi = \{10\.\d+/|  pmid = \{)", "\\1\0", text)
    marked = re.sub(r"(?m)^  (ids|eprint|arxivid|pmcid) =", r"  x\1 =", marked)
    return "".join(marked.replace("\0", str(n)) for n in range(copies))


def prepare(library: str, folder: str) -> None:
    os.chdir(folder)
    shutil.copyfile(library, "real.bib")
    subprocess.run([REFMAN, "convert", "real.bib", "-o", "real.json"], capture_output=True)
    items, text = json.loads(Path("real.json").read_bytes()), Path("real.bib").read_text("utf-8")
    for size in (10_000, 100_000):
        data = json.dumps(grown_items(items, size), indent=2, ensure_ascii=False)
        Path(f"{size}.csl.json").write_text(data, "utf-8")
    for copies in (1, 10):
        Path(f"{copies}.bib").write_text(grown_bibtex(text, copies), "utf-8")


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
    print(f"Python {platform.python_version()}, {os.cpu_count()} × {platform.machine()}\n")
    with tempfile.TemporaryDirectory() as folder:
        # In a process of its own: a child's peak memory starts at its parent's size.
        with ProcessPoolExecutor(1) as pool:
            pool.submit(prepare, arguments.library, folder).result()
        os.chdir(folder)
        tidy = ["bibtex-tidy", "real.bib", "--duplicates", "-o", "tidy.bib"]
        check = ["check-jsonschema", "--schemafile", arguments.schema, "10000.csl.json"]

        def lint(name: str) -> dict[str, list]:
            return {f"refman lint {name}": [REFMAN, "lint", name]}

        for lines in (
            {"bibtex-tidy --duplicates real.bib": tidy} | lint("real.bib"),
            {"check-jsonschema 10000.csl.json": check} | lint("10000.csl.json"),
            lint("10000.csl.json") | lint("100000.csl.json"),
            lint("1.bib") | lint("10.bib"),
        ):
            compare(lines, arguments.runs)


if __name__ == "__main__":
    main()
