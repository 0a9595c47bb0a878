"""Times a paper with 50 citations, built with and without refman.

    python benchmarks/paper.py LIBRARY [--runs N]

Each figure is the median of whole Pandoc commands, run in turn so that drift hits all alike.
"""

import argparse
import os
import platform
import random
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from refman_core import Library, pandoc

SENTENCE = "The measured values agree with those that earlier work on the subject reports. "


def paper(library: str) -> str:
    """About 8,000 words."""
    keys = sorted(record.key for record in Library(library).search("has:id"))
    cited = random.Random(0).sample(keys, 50)
    return "\n\n".join(f"{SENTENCE * 12}See [@{{{key}}}]." for key in cited)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("library")
    parser.add_argument("--runs", type=int, default=9)
    arguments = parser.parse_args()
    program, scripts = pandoc.require(), Path(sys.executable).parent
    builds = {
        "plain Pandoc": [program, "--citeproc"],
        "--filter pandoc-refman": [program, "--filter", scripts / "pandoc-refman", "--citeproc"],
        "refman pandoc": [scripts / "refman", "pandoc"],
    }
    version = pandoc.run(["--version"]).splitlines()[0]
    print(f"{version}, Python {platform.python_version()}, {os.cpu_count()} × {platform.machine()}")
    text = paper(arguments.library).encode()
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"REFMAN_CACHE_DIR": cache}
        for target in ("html", "latex"):
            seconds: dict[str, list[float]] = {name: [] for name in builds}
            outputs = set()
            for _ in range(arguments.runs):
                for name, start in builds.items():
                    line = [*start, f"--bibliography={arguments.library}", f"--to={target}"]
                    began = time.perf_counter()
                    done = subprocess.run(
                        line, input=text, capture_output=True, env=environment, check=True
                    )
                    seconds[name].append(time.perf_counter() - began)
                    outputs.add(done.stdout)
            if len(outputs) != 1:
                sys.exit(f"the {target} outputs differ")
            plain = statistics.median(seconds["plain Pandoc"])
            for name, times in seconds.items():
                median = statistics.median(times)
                print(f"{target:6} {name:24} {median:5.2f} s  {median / plain:4.2f}")


if __name__ == "__main__":
    main()
