"""Times completion through the Language Server Protocol, beside panache's language server.

python benchmarks/editors.py [LIBRARY.bib] [--panache PROGRAM] [--records N] [--runs N]

It needs Linux, whose /proc gives the memory. panache is `panache-cli` on PyPI.
"""

import argparse
import json
import os
import random
import re
import statistics
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path

from libraries import grow_bibtex, grow_json, seed
from measuring import MACHINE, REFMAN, apart

sys.path.append(str(Path(__file__).resolve().parent.parent / "tests"))
from editor import CURSOR, MODERN, Editor

LATER = 12  # completions after the first
SEED_SIZE = 7166


def prepare(library: str | None, records: int) -> tuple[list[str], list[str], str]:
    """Writes the libraries. Returns some of their keys, words to search for, and a text."""
    items, chance = seed(library), random.Random(0)
    grow_json(items, records)
    grow_bibtex(max(1, round(records / SEED_SIZE)))
    items = [i for i in items[:records] if re.fullmatch(r"\w+", i["id"], re.A) and "title" in i]
    words = re.findall("[a-z]{3,}", " ".join(item["title"] for item in items[:500]))
    text = "\n\n".join(" ".join(chance.choices(words, k=160)) + " [@{}]." for _ in range(50))
    return [item["id"] for item in chance.sample(items, 50)], chance.sample(words, LATER), text


def read_memory(process: int, name: str) -> float:
    with suppress(OSError, TypeError):
        text = Path(f"/proc/{process}/status").read_text()
        return int(re.search(rf"(?m)^{name}:\s*(\d+)", text)[1]) / 1024
    return 0


def find_children(process: int) -> list[int]:
    children = []
    for path in Path(f"/proc/{process}/task").glob("*/children"):
        with suppress(OSError):
            children += map(int, path.read_text().split())
    return children


def session(line: list[str], text: str, typings: dict[str, list[str]]) -> dict[str, float]:
    """Opens the text, and asks for completions with each typing at its end."""
    began = time.perf_counter()
    editor, figures, is_over = Editor(MODERN, line=line), {}, threading.Event()

    def complete(typed: str) -> list[dict]:
        return editor.complete("paper.md", f"{text} [@{typed}{CURSOR}]\n")

    def sample_memory() -> None:
        while not is_over.wait(0.02):
            own = [editor.process.pid, *find_children(editor.process.pid)]
            pandocs = [each for worker in own[1:] for each in find_children(worker)]
            for name, processes in (("with workers MB", own), ("Pandoc MB", pandocs)):
                total = sum(read_memory(each, "VmHWM") for each in processes)
                figures[name] = max(total, figures.get(name, 0))

    while not complete(typings["key"][0]):
        time.sleep(0.2)
    figures["first s"] = time.perf_counter() - began
    for each in [each for each in editor.said("$/progress") if "Indexing" in str(each)]:
        end = each | {"value": {"kind": "end"}}
        editor.wait(lambda message, end=end: message.get("params") == end)
        figures["indexed s"] = time.perf_counter() - began
    for kind, texts in typings.items():
        times = []
        for typed in texts:
            began = time.perf_counter()
            found = complete(typed)
            edited = time.perf_counter()
            editor.complete("paper.md")
            # panache offers nothing, and at once, for a few of the typings.
            times += [(edited - began, time.perf_counter() - edited)] if found else []
        assert len(times) > len(texts) / 2, f"{line[0]} offers too little"
        for case, column in zip(("after an edit", "again"), zip(*times, strict=True), strict=True):
            figures[f"{kind} {case} ms"] = 1000 * statistics.median(column)
        figures[f"slowest {kind} ms"] = 1000 * max(map(max, times))
    # Memory is sampled apart from the timing, over a check of a text with an unknown key.
    sampler = threading.Thread(target=sample_memory)
    sampler.start()
    began = time.perf_counter()
    editor.type("paper.md", f"{text} [@nobody]\n")
    editor.wait(lambda message: "nobody" in json.dumps(message.get("params")), len(editor.heard))
    figures["diagnostic s"] = time.perf_counter() - began
    is_over.set()
    sampler.join()
    figures["server MB"] = read_memory(editor.process.pid, "VmHWM")
    editor.process.terminate()
    editor.process.wait()
    time.sleep(3)  # for the system to take the memory back
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("library", nargs="?", type=os.path.abspath)
    parser.add_argument("--panache", type=os.path.abspath)
    parser.add_argument("--records", type=int, default=100_000)
    parser.add_argument("--runs", type=int, default=5)
    arguments = parser.parse_args()
    print(MACHINE)
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryDirectory() as home:
        os.chdir(folder)
        os.environ |= {"XDG_CACHE_HOME": home, "REFMAN_CACHE_DIR": ""}
        ids, words, body = apart(prepare, arguments.library, arguments.records)
        (copies,) = Path().glob("[0-9]*.bib")
        for library, key in ((f"{arguments.records}.csl.json", "{}-0"), (str(copies), "0{}")):
            keys = list(map(key.format, ids))
            text = f"---\nbibliography: {library}\n---\n\n{body.format(*keys)}"
            Path("paper.md").write_text(text, "utf-8")
            by_key = {"key": [each[: 3 + n % 6] for n, each in enumerate(keys[:LATER])]}
            by_word = {"word": [each[: 1 + n % 8] for n, each in enumerate(words)]}
            servers = {"refman": ([REFMAN, "lsp"], text, by_key | by_word)}
            if arguments.panache:
                servers["panache"] = ([arguments.panache, "lsp"], text, by_key)
            cold = session(*servers["refman"])
            times = f"keys after {cold['first s']:.1f} s, and all after {cold['indexed s']:.1f} s"
            print(f"{library}. With an empty cache, refman completes {times}.")
            rounds = [{n: session(*s) for n, s in servers.items()} for _ in range(arguments.runs)]
            for name in sorted(rounds[0]["refman"]):
                having = [server for server in servers if name in rounds[0][server]]
                medians = [statistics.median(each[s][name] for each in rounds) for s in having]
                ratio = f"{medians[0] / medians[1]:8.3f} ×" if any(medians[1:]) else ""
                print(f"  {name:24}{''.join(f'{value:10.2f}' for value in medians)}{ratio}")


if __name__ == "__main__":
    main()
