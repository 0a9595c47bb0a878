"""Counts the entries of a BibTeX file that render differently once converted to CSL-JSON.

    python benchmarks/conversion.py LIBRARY.bib [--csl STYLE.csl] [--show]

Plain Pandoc sets every entry from both files as HTML, and the entries are compared one by one.
"""

import argparse
import json
import re
import subprocess
import sys
import tempfile
from collections import Counter
from html import unescape
from pathlib import Path

from refman_core import Library
from refman_core.system import pandoc

# Citeproc's time grows faster than the number of works, so they are set in batches.
BATCH = 600


def rendered(library: str, keys: list[str], options: list[str]) -> dict[str, str]:
    entries = {}
    for start in range(0, len(keys), BATCH):
        nocite = ", ".join(f"@{{{key}}}" for key in keys[start : start + BATCH])
        line = ["--citeproc", f"--bibliography={library}", "--wrap=none", "--quiet", *options]
        html = pandoc.run(line, f"---\nnocite: {json.dumps(nocite)}\n---\n")
        for entry in html.split('<div id="ref-')[1:]:
            key, _, rest = entry.partition('"')
            # Bare spans are invisible, and a number or a year suffix depends on the neighbours.
            text = re.sub(r'<div class="csl-left-margin">.*?</div>', "", rest.partition(">")[2])
            entries[unescape(key)] = _without_bare_spans(re.sub("</?div[^>]*>", "", text)).strip()
    return entries


def _without_bare_spans(html: str) -> str:
    bare: list[bool] = []

    def tag(found: re.Match[str]) -> str:
        if found[0] == "</span>":
            return "" if bare.pop() else found[0]
        bare.append(found[0] in ("<span>", '<span class="nocase">'))
        return "" if bare[-1] else found[0]

    return re.sub(r"</?span[^>]*>", tag, html)


def cause(before: str, after: str, source: dict) -> str:
    def bare(html: str) -> str:
        return re.sub(r"<[^>]*>|&quot;|[\s.,\"“”‘’']", "", html).lower()

    def less_links(html: str) -> str:
        return bare(
            re.sub(
                r"<a .*?</a>|https://doi.org/|ahead of print|Available:|\[Online\]|doi:", "", html
            )
        )

    if 'class="math' in before:
        return "math"
    if bare(before) == bare(after):
        return "quotation marks, spaces or capitals"
    if less_links(before) == less_links(after):
        return "arXiv rule" if "arxiv" in json.dumps(source).lower() else "normalized identifier"
    letters = iter(less_links(after))
    if all(letter in letters for letter in less_links(before)):
        return "text that Pandoc drops from the .bib file"
    return "other"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("library")
    parser.add_argument("--csl")
    parser.add_argument("--show", action="store_true", help="print each difference")
    arguments = parser.parse_args()
    options = [f"--csl={arguments.csl}"] if arguments.csl else []
    items = {record.key: record.item for record in Library(arguments.library).search("has:id")}
    with tempfile.TemporaryDirectory() as folder:
        twin = f"{folder}/twin.json"
        refman = Path(sys.executable).parent / "refman"
        subprocess.run([refman, "convert", arguments.library, "-o", twin], check=True)
        before, after = (
            rendered(path, sorted(items), options) for path in (arguments.library, twin)
        )
    causes = {
        key: cause(before[key], after.get(key, ""), items[key])
        for key in before
        if before[key] != after.get(key)
    }
    for key, name in causes.items() if arguments.show else ():
        print(f"{name}: {key}\n- {before[key]}\n+ {after.get(key)}")
    print(f"{pandoc.run(['--version']).splitlines()[0]}: {len(causes)} of {len(before)} differ")
    for name, count in Counter(causes.values()).most_common():
        print(f"{count:6} {name}")


if __name__ == "__main__":
    main()
