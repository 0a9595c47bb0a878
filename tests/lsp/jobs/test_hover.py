"""Hover, through the protocol."""

import json
import re

from support import PANDOC, book, pandoc_version, run, write


def test_a_work_by_key_former_key_or_identifier(editor):
    wanted = (
        "**Molecular structure of nucleic acids**\n\n"
        "J. D. Watson, F. H. C. Crick (1953). *Nature*, 171, 737-738\n\n"
        "<https://doi.org/10.1038/171737a0>"
    )
    for text in ("[‸@dna]", "[@d‸na]", "@dna‸.", "[@‸{dna}]", "\\cite{life,d‸na}"):
        assert editor.hover("p.md", text) == wanted, text
    assert editor.hover("p.md", "[@doi:10.10‸38/171737a0]") == f"{wanted}\n\nKey: dna"
    assert editor.hover("p.md", "[@curie‸04]").endswith("Key: Curie-1904")
    for text in ("[@nob‸ody]", "`@d‸na`", "me@d‸na", "[@dna, p‸. 3]"):
        assert editor.hover("p.md", text) is None, text


def test_an_identifier_of_two_works_says_so(editor, library):
    write("l.json", [*library, book("copy", DOI="10.1038/171737a0")])
    assert "is the DOI of 2 works (dna, copy" in editor.hover("p.md", "@doi:10.‸1038/171737a0")


def test_a_retraction_comes_first(editor):
    assert editor.hover("p.md", "@wake‸field").startswith("**This work is marked as retracted.**")


def test_a_query_and_a_list_show_their_works(editor):
    def works(text):
        shown = editor.hover("p.md", text)
        return shown.partition("\n")[0], re.findall(r"(?m)^- \*\*(.*?)\*\*", shown)

    assert works("[@tag:ph‸ysics]") == ("Matches 2 works", ["life", "Curie-1904"])
    assert works("[@cla‸ssics]") == ("Matches 2 works", ["goedel", "Curie-1904"])
    assert works("---\nrefman-queries: {mine: '`tag:biology`'}\n---\n\n@mi‸ne")[1] == ["dna"]
    listed = '::: {.bibliography query="year:1930..‸" sort=year limit=2}\n:::'
    assert works(listed) == ("Lists 2 works", ["goedel", "life"])
    chapters = "# A\n\n@life\n\n# B\n\n@dna\n\n::: {.bibl‸iography scope=section}\n:::"
    assert works(chapters) == ("Lists 1 work", ["dna"])


def test_text_from_a_library_stays_text(start):
    nasty = (
        "![x](https://example.org/t.png) <img src=x> *a* `b` www.example.org a@example.org :x: $c$"
    )
    work = book("a_b_", nasty, "1. [x](command:quit)", URL="command:quit", publisher="# No\n\n- x")
    work["author"][0].pop("given")
    write("library.csl.json", [work, book("u", URL="https://example.org/a> [x](y)")])
    editor = start()
    for text in ("@a_b‸_", "@year:20‸00"):
        shown = editor.hover("p.md", text)
        reader = "gfm+tex_math_dollars" if pandoc_version() >= (3,) else "gfm"
        tree = run(PANDOC, f"--from={reader}", "--to=json", stdin=shown).stdout
        kinds = set(re.findall(r'"t":"(\w+)"', tree)) - {"Para", "Str", "Space", "Strong"}
        assert kinds <= ({"BulletList", "Plain"} if "year" in text else set())
        assert nasty in run(PANDOC, "-fjson", "-tplain", "--wrap=none", stdin=tree).stdout
    (link,) = json.loads(run(PANDOC, "-fgfm", "-tjson", stdin=editor.hover("p.md", "@u‸")).stdout)[
        "blocks"
    ][-1]["c"]
    assert link["c"][2][0] == "https://example.org/a%3E%20%5Bx%5D%28y%29"
