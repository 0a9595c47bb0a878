"""After a merge, each edit is on its own work, and BibTeX prints every work as its side meant it."""

import json
import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from refman_core.editing import merging as json_merging
from refman_core.editing.bibtex.merging import merge
from support import book, git, program, refman, run, write

# ruff: noqa: E501
DESERTS = "@book{%s, author = {Lee, Al}, title = {Deserts}, publisher = {P}, year = 2020%s}\n"
OCEANS = "@book{%s, author = {Lee, Zoe}, title = {Oceans}, publisher = {Q}, year = 2020%s}\n"
CHILD = "@inbook{c, title = {C}, crossref = {%s}}\n"
DOI = ", doi = {10.5555/d}"


def merged(*texts):
    data, problems = merge([("l.bib", text.encode()) for text in texts], None)
    return data.decode(), " ".join(map(str, problems))


@pytest.mark.parametrize("is_swapped", [False, True])
@pytest.mark.parametrize(
    ("ours", "result", "said"),
    [
        (OCEANS % ("k", "") + DESERTS % ("m", ""), OCEANS % ("k", "") + DESERTS % ("m", DOI), "write m for k"),
        (OCEANS % ("k", "") + DESERTS % ("m", ", note = {N}"), DESERTS % ("m", ""), "write m for k"),
        (DESERTS.replace("Al", "Zoe") % ("k", "") + DESERTS % ("m", ""), DESERTS % ("m", DOI), "write m for k"),
        (OCEANS % ("k", ""), "Deserts}, publisher = {P}, year = 2020" + DOI, "conflict"),
        (OCEANS.replace("Zoe", "Al") % ("k", ""), "Oceans", "may be another work"),
    ],
)  # fmt: skip
def test_a_key_that_went_to_another_work_takes_no_edit_along(ours, result, said, is_swapped):
    sides = [ours, DESERTS % ("k", DOI)]
    text, messages = merged(DESERTS % ("k", ""), *sides[:: -1 if is_swapped else 1])
    assert result.removesuffix("}\n") in text
    assert said in messages
    (with_doi,) = (line for line in text.splitlines() if DOI in line)
    assert "Lee, Al}, title = {Deserts" in with_doi or "may be" in said


def test_so_it_is_in_csl_json_without_uuids():
    old, new = book("k", "Deserts", "Lee", custom={}), book("k", "Oceans", "Ek", custom={})
    result = json_merging.merge([old], [new, old | {"id": "m"}], [old | {"DOI": "10.5555/d"}])
    assert [(work["id"], "DOI" in work) for work in result.works] == [("k", False), ("m", True)]


def test_a_link_means_the_work_that_its_side_meant():
    base, theirs = DESERTS % ("k", ""), CHILD % "k" + DESERTS % ("k", "")
    assert CHILD % "m" in merged(base, OCEANS % ("k", "") + DESERTS % ("m", ""), theirs)[0]
    text, said = merged(base, OCEANS % ("k", ""), theirs)
    assert "conflict" in said
    assert text.index(CHILD % "ka") < text.index(DESERTS % ("ka", ""))


def test_a_macro_with_two_definitions_keeps_its_meaning():
    one, two, entry = "@string{p = {One}}\n", "@string{p = {Two}}\n", "@book{a, title = {A}%s}\n"
    base = one + entry % "" + two
    text, _ = merged(base, one + two + entry % "", one + entry % ", note = p" + two)
    assert text == one + two + entry % ", note = {One}"


def test_a_macro_whose_name_went_to_another_text_keeps_its_meaning():
    base, entry = "@string{j = {Nature}}\n", "@article{n, title = {N}, journal = %s}\n"
    renamed = "@string{nat = {Nature}}\n@string{j = {Science}}\n"
    assert merged(base, renamed, base + entry % "j") == (renamed + entry % "nat", "")
    assert "check n" in merged(base, base.replace("Nature", "Science"), base + entry % "j")[1]
    assert merged(base, base.replace("Nature", "{NATURE}"), base + entry % "j")[1] == ""


def test_an_identifier_for_a_work_with_a_new_title_is_doubted():
    base = DESERTS % ("k", "")
    assert "another work" in merged(base, base.replace("Deserts", "Ice"), DESERTS % ("k", DOI))[1]


def test_parents_that_both_sides_keep_first_stay_there():
    base = DESERTS % ("k", "") + CHILD % "k"
    assert merged(base, "% a\n" + base, base + "% b\n")[0] == f"% a\n{base}% b\n"


TOPICS = ["Rivers", "Deserts", "Glaciers", "Volcanoes"]


@st.composite
def _versions(draw):
    """Three sound files. A side has its own keys for new works, and its own order."""
    old = draw(st.sets(st.integers(0, 3), max_size=2))
    old_children = {n: draw(st.sampled_from(sorted(old))) for n in range(2 * bool(old))}
    with_macro = draw(st.sets(st.sampled_from(sorted(old)))) if old else set()

    def write_side(side, parents, children, with_macro):
        keys = {n: f"p{n}" if n in old else f"{side * draw(st.booleans())}p{n}" for n in parents}
        blocks = {
            f"c{n}": f"@inproceedings{{c{n}, author = {{A{n}, B.}}, title = {{Paper {n}}}, crossref = {{{keys[p]}}}}}"
            for n, p in children.items()
        }
        for n in parents:
            publisher = f"m{n}" if n in with_macro else f"{{Press {TOPICS[n]}}}"
            blocks[f"m{n}"] = f"@string{{m{n} = {{Press {TOPICS[n]}}}}}"
            blocks[f"p{n}"] = (
                f"@proceedings{{{keys[n]}, editor = {{E{n}, D.}}, title = {{On {TOPICS[n]}}}, booktitle = {{On {TOPICS[n]}}}, publisher = {publisher}, year = 199{n}, doi = {{10.5555/{n}}}}}"
            )
        order = draw(st.permutations(list(blocks))) if draw(st.booleans()) else list(blocks)
        for n in parents:  # a parent goes after its children, and after its macro if it uses that
            before = [f"c{c}" for c, p in children.items() if p == n] + [f"m{n}"] * (
                n in with_macro
            )
            last = max(map(order.index, [*before, f"p{n}"]))
            order.insert(last, order.pop(order.index(f"p{n}")))
        return "".join(blocks[name] + "\n" for name in order)

    texts, wanted = [write_side("", sorted(old), old_children, with_macro)], dict(old_children)
    for side, first in (("o", 10), ("t", 20)):
        parents = sorted(old | draw(st.sets(st.integers(0, 3), min_size=1)))
        new = {first + n: draw(st.sampled_from(parents)) for n in range(draw(st.integers(0, 2)))}
        uses = with_macro | draw(st.sets(st.sampled_from(parents)))
        texts.append(write_side(side, parents, old_children | new, uses))
        wanted |= new
    return texts, wanted  # fmt: skip


@given(versions=_versions())
def test_bibtex_finds_every_parent_and_macro_after_a_merge(versions):
    (base, ours, theirs), children = versions
    text, _ = merged(base, ours, theirs)
    write("m.bib", text)
    cited = "".join(f"\\citation{{c{n}}}\n" for n in children) or "\\citation{*}\n"
    write("m.aux", cited + "\\bibstyle{plain}\n\\bibdata{m}\n")
    assert run(program("bibtex"), "-terse", "-min-crossrefs=99", "m").stdout == "", text
    items = " ".join(Path("m.bbl").read_text().split()).split("\\bibitem")
    for child, parent in children.items():
        (item,) = (item for item in items if item.startswith(f"{{c{child}}}"))
        assert re.search(f"On {TOPICS[parent]}.*Press {TOPICS[parent]}", item), text


def criss_cross(name, first, settled):
    """Two branches change the years, and each merges the other's first commit. Then they merge."""

    def commit(years):
        records = [book(key, f"On {key}", year=year) for key, year in years.items()]
        entries = (f"@book{{{k}, title = {{On {k}}}, year = {y}}}\n" for k, y in years.items())
        write(name, "".join(entries) if name.endswith(".bib") else json.dumps(records, indent=1))
        git("add", ".")
        git("commit", "--allow-empty", "-m", "Change")
        return git("rev-parse", "HEAD").stdout.strip()

    git("init", "-b", "a")
    git("config", "merge.refman.driver", "refman merge %O %A %B")
    write(".gitattributes", "l.* merge=refman\n")
    commit({"k": 2000})
    git("branch", "b")
    tips = {}
    for branch, years in zip("ab", first, strict=True):
        git("checkout", branch)
        tips[branch] = commit(years)
    for branch, other, years in zip("ba", "ab", settled[::-1], strict=True):
        git("checkout", branch)
        git("merge", "--no-commit", tips[other], ok=None)
        commit(years)
    result = git("merge", "b", "-m", "Last", ok=None)
    items = json.loads(refman("convert", name).stdout)
    return result, {item["id"]: item["issued"]["date-parts"][0][0] for item in items}


@pytest.mark.parametrize("name", ["l.bib", "l.json"])
@pytest.mark.parametrize(
    ("first", "settled", "status", "years"),
    [
        (({"k": 1}, {"k": 2}), ({"k": 1}, {"k": 2}), 1, {"k": 1}),
        (({"k": 1}, {"k": 2}), ({"k": 2, "m": 5}, {"k": 1}), 1, {"k": 2, "m": 5}),
        (({"k": 1}, {"k": 2}), ({"k": 2, "m": 5}, {"k": 2, "n": 6}), 0, {"k": 2, "m": 5, "n": 6}),
        (({"m": 5}, {"k": 2}), ({"m": 5}, {"k": 2, "m": 5}), 1, {"k": 2, "m": 5}),
        (({"k": 2000, "m": 5}, {"k": 2000, "n": 6}), ({"k": 2000, "m": 5}, {"k": 2000, "m": 7, "n": 6}), 0, {"k": 2000, "m": 7}),
    ],
)  # fmt: skip
def test_a_criss_cross_merge_drops_no_side(name, first, settled, status, years):
    result, merged_years = criss_cross(name, first, settled)
    assert (result.returncode, merged_years) == (status, years), result.stderr
