"""Times builds with refman beside its peers, on libraries of up to a million records.

    python benchmarks/builds.py [LIBRARY.bib] [--runs N] [--plot FILE] [--only GROUP]...

The larger libraries are grown from LIBRARY.bib, or from one of random words. It takes about ten
minutes, 2 GB of memory and 3 GB of disk. The plot needs matplotlib.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from measuring import FILTER, MACHINE, REFMAN, Command, Cost, apart, in_turn, measured, medians

SIZES = (1_000, 10_000, 100_000, 1_000_000)
LARGE = "100000.csl.json"


def prepare(library: str | None, sizes: list[int]) -> str:
    """Returns the Pandoc program."""
    import documents
    import libraries
    from refman_core.system import pandoc

    os.environ["REFMAN_CACHE_DIR"] = "preparing"
    if sizes := [size for size in sizes if not os.path.exists(f"{size}.csl.json")]:
        documents.write_all(items := libraries.seed(library))
        subprocess.run([REFMAN, "extract", "seed.md", "-l", "seed.bib", "-o", "trimmed.bib"])
        for size in sizes:
            libraries.grow_json(items, size)
    time.sleep(2)  # until then, refman reads a file through to see that it has not changed again
    return pandoc.require()


class Benchmark:
    def __init__(self, program: str, runs: int) -> None:
        self.program, self.runs = program, runs
        self.curves: dict[str, dict[int, float]] = {}

    def build(self, text: str, library: str, *options: str | Path, cold: bool = False) -> Command:
        line = [self.program, text, *options, "--citeproc", f"--bibliography={library}"]
        return Command(line, is_cold=cold)

    def filtered(self, text: str, library: str, *options: str, cold: bool = False) -> Command:
        return self.build(text, library, "--filter", FILTER, *options, cold=cold)

    def timed(self, commands: dict[str, Command], same: bool = True) -> dict[str, Cost]:
        costs = in_turn(commands, self.runs)
        if same and len({cost.output for cost in costs.values()}) > 1:
            sys.exit(f"the outputs differ: {', '.join(costs)}")
        return costs

    def sizes(self) -> None:
        commands = {
            "trimmed": self.build("paper.md", "trimmed.json"),
            "panflute": self.build("paper.md", "trimmed.json", "--filter=./idle"),
            "queries": self.filtered("queries.md", LARGE),
        }
        for size in SIZES:
            library = f"{size}.csl.json"
            commands[f"warm {size}"] = self.filtered("paper.md", library)
            if size <= 100_000:  # beyond, plain Pandoc needs more memory than most machines have
                commands[f"cold {size}"] = self.filtered("paper.md", library, cold=True)
                commands[f"plain {size}"] = self.build("paper.md", library)
        costs = self.timed(commands)
        for name, cost in costs.items():
            kind, _, size = name.partition(" ")
            self.curves.setdefault(kind, {})[int(size or 0)] = cost.seconds
        for title, own, peer in (
            ("100,000, warm / plain Pandoc", "warm 100000", "plain 100000"),
            ("100,000, cold / plain Pandoc", "cold 100000", "plain 100000"),
            ("10,000, warm / plain Pandoc", "warm 10000", "plain 10000"),
            ("1,000, warm / plain Pandoc", "warm 1000", "plain 1000"),
            ("100,000, warm / idle panflute, trimmed", "warm 100000", "panflute"),
            ("100,000, five queries / keys", "queries", "warm 100000"),
            ("1,000,000, warm / 10,000", "warm 1000000", "warm 10000"),
        ):
            show(title, costs[own], costs[peer])

    def overhead(self) -> None:
        """Warm builds beside plain Pandoc with only the cited works."""
        commands = {
            "json": self.build("paper.md", "trimmed.json"),
            "an empty Python filter": self.build("paper.md", "trimmed.json", "--filter=./empty"),
            "100,000, warm": self.filtered("paper.md", LARGE),
            "refman pandoc, 100,000, warm": Command([REFMAN, "pandoc", "paper.md", "-l", LARGE]),
        }
        costs = self.timed(commands)
        for name in list(costs)[1:]:
            show(f"{name} / trimmed", costs[name], costs["json"])
        commands = {
            "own": self.filtered("seed.md", "seed.bib"),
            "bib": self.build("seed.md", "trimmed.bib"),
        }
        show("BibTeX, warm / trimmed", *self.timed(commands).values())

    def bibtex(self) -> None:
        for to in ("html", "latex"):
            line = ["seed.md", "seed.bib", f"--to={to}"]
            command = Command([REFMAN, "pandoc", "seed.md", "-l", "seed.bib", f"--to={to}"])
            costs = self.timed(
                {
                    "plain": self.build(*line),
                    "warm": self.filtered(*line),
                    "cold": self.filtered(*line, cold=True),
                    "refman pandoc": command,
                }
            )
            for name in list(costs)[1:]:
                title = f"BibTeX to {to}, {name} / plain Pandoc"
                show(title, costs[name], costs["plain"])

    def search(self) -> None:
        load = f"import json; json.load(open('{LARGE}', encoding='utf-8'))"
        for name, word in json.loads(Path("searches.json").read_bytes()).values():
            line = [REFMAN, "search", "-l", LARGE, f"author:{name}", word]
            commands = {"own": Command(line), "load": Command([sys.executable, "-c", load])}
            costs = self.timed(commands, same=False)
            warm = os.environ | {"REFMAN_CACHE_DIR": "warm/refman"}
            hits = subprocess.check_output([*line, "--ids-only"], env=warm).count(b"\n")
            show(f"search author:{name} {word}, {hits:,} hits / json.load", *costs.values())

    def alone(self) -> None:
        own, idle = [FILTER, "html"], ["./idle", "html"]
        costs = self.timed(
            {"own": Command(own, "book.json"), "idle": Command(idle, "book.json")}, same=False
        )
        show("filter alone, book / idle panflute", *costs.values())
        for size in SIZES[-2:]:
            text = Path("paper.json").read_text("utf-8").replace(LARGE, f"{size}.csl.json")
            Path("alone.json").write_text(text, "utf-8")
            commands = {
                "cold": Command(own, "alone.json", True),
                "warm": Command(own, "alone.json"),
            }
            costs = in_turn(commands, 1)
            show(f"filter alone, paper, {size:,}, warm / cold", costs["warm"], costs["cold"])

    def lists(self) -> None:
        for scope in ("library", "cited"):
            commands = {n: self.filtered(f"{scope}-{n}.md", "10000.csl.json") for n in ("20", "1")}
            show(f"20 {scope} lists / one", *self.timed(commands, same=False).values())

    def first(self) -> None:
        """What is paid once. Each step finds the cache as the one before left it."""
        name, word = json.loads(Path("searches.json").read_bytes())["narrow"]
        queries = {"key": "id:x", "DOI": "doi:10.1/x", "field": f"author:{name}", "word": word}
        rounds = []
        for _ in range(min(self.runs, 3)):
            shutil.rmtree("warm", ignore_errors=True)
            shutil.copyfile(LARGE, "edited.json")
            line = [REFMAN, "search", "-l", "edited.json", "--ids-only"]
            costs = {f"first {n}": measured(Command([*line, q])) for n, q in queries.items()}
            with open("edited.json", "r+b") as stream:
                stream.seek(stream.read(100_000).index(b'"title": "') + len(b'"title": "'))
                stream.write(b"Edited")
            rounds.append(costs | {"word after an edit": measured(Command([*line, word]))})
        for step, cost in medians(rounds).items():
            print(f"{f'100,000, {step}':52} {cost.seconds:6.2f} s {cost.megabytes:5.0f} MB")


def show(title: str, own: Cost, peer: Cost) -> None:
    ratio = own.seconds / peer.seconds
    figures = "  ".join(f"{cost.seconds:6.2f} s {cost.megabytes:5.0f} MB" for cost in (own, peer))
    print(f"{title:52} {figures}  {ratio:5.2f}", flush=True)


def main() -> None:
    groups = ("overhead", "sizes", "bibtex", "search", "alone", "lists", "first")
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("library", type=os.path.abspath, nargs="?")
    parser.add_argument("--runs", type=int, default=9)
    parser.add_argument("--plot", type=os.path.abspath, metavar="FILE")
    parser.add_argument("--only", choices=groups, action="append")
    parser.add_argument("--folder", help="keep the inputs here, for another run on this library")
    arguments = parser.parse_args()
    chosen = arguments.only or groups
    with tempfile.TemporaryDirectory() as folder:
        os.makedirs(arguments.folder or folder, exist_ok=True)
        os.chdir(arguments.folder or folder)
        sizes = SIZES if {"sizes", "alone"} & set(chosen) else SIZES[:-1]
        program = apart(prepare, arguments.library, sizes)
        version = subprocess.check_output([program, "--version"], text=True).splitlines()[0]
        print(f"{version}, {MACHINE}", flush=True)
        benchmark = Benchmark(program, arguments.runs)
        for group in chosen:
            getattr(benchmark, group)()
    if arguments.plot and benchmark.curves:
        from plot import draw

        draw(benchmark.curves, arguments.plot)


if __name__ == "__main__":
    main()
