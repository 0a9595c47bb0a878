"""Libraries of any size, grown from one BibTeX file. All files are in the working directory."""

import json
import random
import re
import shutil
import subprocess
from collections.abc import Iterator
from itertools import accumulate, count, islice
from pathlib import Path

from measuring import REFMAN

_SEED_SIZE = 7166


def seed(library: str | None) -> list[dict]:
    """Writes seed.bib, and returns its records as CSL-JSON in a fixed, shuffled order."""
    if library:
        shutil.copyfile(library, "seed.bib")
    else:
        Path("seed.bib").write_text("".join(_random_entries()), "utf-8")
    subprocess.run([REFMAN, "convert", "seed.bib", "-o", "seed.json"], capture_output=True)
    items = json.loads(Path("seed.json").read_bytes())
    random.Random(0).shuffle(items)
    return items


def _random_entries() -> Iterator[str]:
    """Nonsense, in which a few words and names are common and most are rare."""
    chance = random.Random(0)
    syllables = [first + second for first in "bdfgklmnprstvz" for second in "aeiou"]
    words = ["".join(chance.choices(syllables, k=chance.randint(2, 4))) for _ in range(20_000)]
    weights = list(accumulate(1 / (rank + 10) for rank in range(len(words))))

    def some(most: int) -> list[str]:
        return chance.choices(words, cum_weights=weights, k=chance.randint(most // 3, most))

    for n in range(_SEED_SIZE):
        fields = {
            "title": " ".join(some(15)).capitalize(),
            "author": " and ".join(f"{name}ov, {name[::-1]}".title() for name in some(7)),
            "journal": " ".join(some(4)).title(),
            "year": chance.randint(1970, 2020),
            "volume": chance.randint(1, 120),
            "pages": f"{n}--{n + 9}",
            "doi": f"10.5555/{n}x",
        }
        lines = "".join(f"  {name} = {{{value}}},\n" for name, value in fields.items())
        yield f"@article{{work{n},\n{lines}}}\n\n"


def copy_of(item: dict, n: int) -> dict:
    """Another work, with the same share of lint findings."""
    own = ("uuid", "other-ids", "arxiv_id")
    custom = {name: value for name, value in item["custom"].items() if name not in own}
    changed = {"id": f"{item['id']}-{n}", "title": f"{item.get('title', '')} {n}"}
    changed |= {name: f"{item[name]}{n}" for name in ("DOI", "PMID") if name in item}
    gone = ("URL", "PMCID") if n else ()
    return {k: v for k, v in item.items() if k not in gone} | changed | {"custom": custom}


def grow_json(items: list[dict], size: int) -> None:
    """Writes SIZE.csl.json, indented as refman and Zotero do it."""
    copies = islice((copy_of(item, n) for n in count() for item in items), size)
    with open(f"{size}.csl.json", "w", encoding="utf-8") as stream:
        before = "["
        while some := list(islice(copies, 1000)):
            stream.write(before + json.dumps(some, indent=2, ensure_ascii=False)[1:-2])
            before = ","
        stream.write("\n]\n")


def grow_bibtex(copies: int) -> None:
    """Writes COPIES.bib."""
    text = Path("seed.bib").read_text("utf-8")
    marked = re.sub(r"(?m)^(@\w+\{|  title = \{|  doi = \{10\.\d+/|  pmid = \{)", "\\1\0", text)
    marked = re.sub(r"(?m)^  (ids|eprint|arxivid|pmcid) =", r"  x\1 =", marked)
    text = "".join(marked.replace("\0", str(n)) for n in range(copies))
    Path(f"{copies}.bib").write_text(text, "utf-8")


def at_two_sizes(library: str) -> None:
    items = seed(library)
    for size, copies in ((10_000, 1), (100_000, 10)):
        grow_json(items, size)
        grow_bibtex(copies)
