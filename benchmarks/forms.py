"""Times a book of 20 restarted chapters with 200 forms, beside the same book without them.

python benchmarks/forms.py [LIBRARY.bib] [--runs N] [--words N] [--csl FILE]...
"""

import argparse
import os
import random
import re
import tempfile
from pathlib import Path

from libraries import seed
from measuring import MACHINE, REFMAN, Command, in_turn
from refman_core.system import pandoc

CHAPTERS, FORMS_IN_EACH, WORKS_IN_EACH = 20, 10, 25
FORMS = ("author", "year", "title", "full")


def write_books(items: list[dict], words: int) -> None:
    """Writes plain.md and forms.md. Each paragraph of 100 words has a citation.

    Where forms.md has a form, plain.md has an ordinary citation. plain.md has one reference list.
    """
    chance = random.Random(0)
    keys = [item["id"] for item in items if re.fullmatch(r"\w+", item["id"]) and "title" in item]
    vocabulary = re.findall(r"[a-z]+", " ".join(item.get("title", "") for item in items[:500]))
    parts = []
    for chapter in range(CHAPTERS):
        own = chance.sample(keys, min(WORKS_IN_EACH, len(keys)))
        parts.append(f"# Chapter {chapter}")
        for _ in range(words // 100):
            parts.append(f"{' '.join(chance.choices(vocabulary, k=99))} [@{chance.choice(own)}].")
        for number in range(FORMS_IN_EACH):
            parts.append(f'See [@{chance.choice(own)}]{{cite="{FORMS[number % len(FORMS)]}"}} too.')
        parts.append('::: {.bibliography scope="section" restart="true"}\n:::')
    text = "\n\n".join(parts)
    Path("forms.md").write_text(text, "utf-8")
    Path("plain.md").write_text(re.sub(r'\{cite="\w+"\}|:::.*', "", text), "utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("library", nargs="?", type=os.path.abspath)
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--words", type=int, default=4000, help="in each chapter")
    parser.add_argument("--csl", action="append", default=[], type=os.path.abspath)
    arguments = parser.parse_args()
    print(f"{MACHINE}, Pandoc {'.'.join(map(str, pandoc.version()))}")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        write_books(seed(arguments.library), arguments.words)
        for style in (None, *arguments.csl):
            options = ["-l", "seed.bib", *([f"--csl={style}"] if style else [])]
            books = {
                n: Command([REFMAN, "pandoc", f"{n}.md", *options]) for n in ("plain", "forms")
            }
            plain, forms = (cost.seconds for cost in in_turn(books, arguments.runs).values())
            name = Path(style).stem if style else "Pandoc's default"
            print(f"{name:32} {plain:5.2f} s without, {forms:5.2f} s with: {forms / plain:.2f} ×")


if __name__ == "__main__":
    main()
