"""Edit, rename, remove and dedupe in a .bib file."""

from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bibtex_files import FILES, change, edit, text_of
from refman_core import Library
from support import build, found, only_message, refman, write

ARTICLE = "@article{a,\n  title = {Rivers},\n  %s\n}\n"


@pytest.mark.parametrize(
    ("old", "assignment", "new"),
    [
        ("volume = 8", "volume=9", "volume = 9"),
        ("volume = 8", "volume=8a", "volume = {8a}"),
        ('journal = "J"', "container-title=Soil & 100% #1", r'journal = "Soil \& 100\% \#1"'),
        ('journal = "J"', 'journal=A "b"', 'journal = "A {\\ttfamily{"}}b{\\ttfamily{"}}"'),
        ("journaltitle = {J}", "container-title=Über", "journaltitle = {Über}"),
        ("note = {a}", r"note=\input{x} é", r"note = {\textbackslash{}input\{x\} {\'e}}"),
        ("note = {é}", "note=ü", "note = {ü}"),
        ("doi = {10.5555/a}", "DOI=10.5555/a_b", "doi = {10.5555/a_b}"),
        ("pages = {1--2}", "page=3-4", "pages = {3--4}"),
        ("pages = {1-2}", "pages=3-4", "pages = {3-4}"),
        ("date = {2009-03}", "year=2010", "date = {2010-03}"),
        ("date = {2009}", "month=May", "date = {2009-05}"),
        ("year = {2001}", "date=2005", "year = {2005}"),
        ("journaltitle = {J}", "journal=K", "journaltitle = {K}"),
        ("series = {{A B}}", "series=A C", "series = {{A C}}"),
        ("series = {On {Bayes}}", "series=By Bayes", "series = {By {Bayes}}"),
        ("number = {1}", "issue=2", "number = {2}"),
        ("author = {Al Roe}", "author=Doe, Jo; {World Bank}", "author = {Jo Doe and {World Bank}}"),
        ("author = {Roe, Al}", "author=Jo Doe", "author = {Doe, Jo}"),
        ("booktitle = {B}", "booktitle=On DNA Repair", "booktitle = {On {DNA} Repair}"),
        ("publisher = {F}", "publisher=Faber and Faber", "publisher = {{Faber and Faber}}"),
        ("year = 2016, month = jan", "issued=2017-03", "year = 2017, month = mar"),
        ("year = 2016, month = {01}", "month=May", "year = 2016, month = {05}"),
        ("year = 2016, month = jan", "issued=2017", "year = 2017"),
        ("date = {2016}", "issued=2017-03-04", "date = {2017-03-04}"),
        ("year = {2016}", "issued=in press", "year = {in press}"),
        ("mine = {a}", "mine={b}", r"mine = {\{b\}}"),
        ("year = 1, % old", "custom.shelf=B12", "year = 1, % old\n  shelf = {B12},"),
        ("year = 1 % old", "volume=2", "year = 1, % old\n  volume = 2"),
    ],
)
def test_a_value_is_text_and_takes_the_field_s_form(old, assignment, new):
    assert edit(ARTICLE % old, "a", "--set", assignment) == ARTICLE % new


def test_a_value_that_is_the_same_keeps_its_tex_and_a_macro_is_used():
    text = '@string{Cl = "Coastal Letters"}\n@article{a, title = {At {T}$_c$}, journal = {J}}\n'
    assert edit(text, "a", "--set", "title=At Tc") == text
    assert edit(text, "a", "--set", "journal=Coastal Letters") == text.replace("{J}", "Cl")
    assert edit(text, "a", "--set", "type=misc") == text.replace("@article", "@misc")
    assert edit(text, "a", "--set", "type=chapter") == text.replace("@article", "@incollection")


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["a", "--set", "medium=Vellum"], "BibTeX has no field for medium"),
        (["a", "--set", "jurnal=J"], "is not a CSL variable"),
        (["a", "--set", "ids=b"], "refman rename"),
        (["a", "--unset", "year"], "inherits its year"),
        (["broken", "--set", "year=1"], "l.bib:3: error: cannot read broken"),
    ],
)
def test_what_edit_refuses(arguments, said):
    text = "@inbook{a, crossref = {b}}\n@book{b, year = 2020}\n@book{broken, title = {A\n"
    result = refman("edit", "-l", write("l.bib", text), *arguments, ok=False)
    assert (said in only_message(result), text_of("l.bib")) == (True, text)


def test_tags_go_to_the_field_that_the_entry_has():
    text = "@book{a, groups = {x;y}}\n@book{b, title = {B}}\n"
    tagged = edit(text, "a", "b", "--tag", "R&D", "--untag", "x")
    assert tagged == "@book{a, groups = {y;R\\&D}}\n@book{b, title = {B}, groups = {R\\&D}}\n"
    assert {record.key for record in Library("l.bib").search("tag:R&D")} == {"a", "b"}


@given(file=FILES, data=st.data())
def test_an_edit_and_its_reverse_give_the_same_bytes(file, data):
    key = data.draw(st.sampled_from(file.keys))
    value = data.draw(st.text('aZ &%_"{}é$\\~', min_size=1).filter(str.strip))
    there, back = data.draw(
        st.sampled_from(
            [
                (["--set", f"title={value}"], ["--set", f"title=Rivers {key}"]),
                (["--set", "year=1999"], ["--set", "year=2020"]),
                (["--set", f"note={value}"], ["--unset", "note"]),
                (["--tag", "x"], ["--untag", "x"]),
            ]
        )
    )
    changed = change(file.data, "edit", key, *there)
    before, _, after = file.data.partition(file.entries[key])
    assert changed != file.data
    assert (changed.startswith(before), changed.endswith(after)) == (True, True)
    assert change(changed, "edit", key, *back) == file.data


@given(file=FILES, data=st.data())
def test_a_rename_and_a_removal_leave_the_other_entries(file, data):
    key = data.draw(st.sampled_from(file.keys))
    renamed = change(file.data, "rename", key, "Roe:2020")
    back = change(change(renamed, "rename", "Roe:2020", key), "edit", key, "--forget", "Roe:2020")
    assert back == file.data
    rest = file.data.replace(file.entries[key], b"")
    assert b"".join(change(file.data, "remove", key).split()) == b"".join(rest.split())
    if others := [k for k in file.keys if k != key]:  # free text alone is no library
        assert [record.key for record in Library("l.bib").search("year:2020")] == others


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252", "declared"])
def test_the_encoding_stays(encoding):
    head, codec = (
        ("% Encoding: ISO-8859-2\n", "iso-8859-2") if encoding == "declared" else ("", encoding)
    )
    text = head + "@book{a,\r\n  title = {Café}\r\n}\r\n@book{b, title = {Über}}\r\n"
    changed = change(text.encode(codec), "edit", "a", "--set", "note=é ø")
    note = {"cp1252": r"{\'e} {\o}", "declared": r"é {\o}"}.get(encoding, "é ø")
    assert changed == text.replace("é}", f"é}},\r\n  note = {{{note}}}").encode(codec)


LINKED = r"""@string{m = {old}}
@inproceedings{a, crossref = {OLD}, note = {See \cite[old]{b, old} and {old}.}}
@set{s, entryset = {b,old}}
@book{b, related = "older, old", xref = m, xdata = {x}, author = {xdata=x-author}}
@comment{@book{c, crossref = {old}}}
@proceedings{old, title = {Days}}
@xdata{x, author = {Roe, R.}}
"""


def test_rename_follows_every_link_and_says_what_bibtex_does_not_read():
    result = refman("rename", "-l", write("l.bib", LINKED), "old", "new")
    assert "classic BibTeX does not" in result.stderr
    refman("rename", "-l", "l.bib", "x", "y")
    assert text_of("l.bib").splitlines()[1:] == [
        r"@inproceedings{a, crossref = {new}, note = {See \cite[old]{b, new} and {old}.}}",
        "@set{s, entryset = {b,new}}",
        '@book{b, related = "older, new", xref = {new}, xdata = {y}, author = {xdata=y-author}}',
        "@comment{@book{c, crossref = {old}}}",
        "@proceedings{new, title = {Days}, ids = {old}}",
        "@xdata{y, author = {Roe, R.}}",
    ]


def test_remove_refuses_what_another_needs_unless_that_goes_too():
    said = only_message(refman("remove", "-l", write("l.bib", LINKED), "old", ok=False))
    assert r"l.bib:6: error: old is needed by a (crossref), a (\cite), s (entryset), b (" in said
    assert "needed by b (xdata)" in only_message(refman("remove", "-l", "l.bib", "x", ok=False))
    assert (text_of("l.bib"), Path("l.bib.removed").exists()) == (LINKED, False)
    refman("remove", "-l", "l.bib", "old", "a", "b", "s")
    assert [line[:4] for line in text_of("l.bib").splitlines()] == ["@str", "@com", "@xda"]


def test_a_removed_entry_keeps_its_key_and_comes_back_as_written():
    macro, entry = "@string{j = {Jay}}", "@article{a, title = {On $x$}, journal = j, mine = 1}"
    text = f"{macro}\n\n@book{{b, title = {{B}}}}\n\n{entry}\n"
    refman("remove", "-l", write("l.bib", text), "a")
    assert text_of("l.bib.removed") == f"{macro}\n\n{entry}\n"
    assert "refman add l.bib.removed --query id:a -l l.bib" in build("@a", library="l.bib").stderr
    other = write("o.bib", "@book{a, title = {Another}, year = 2000}")
    assert "was removed" in refman("add", "-l", "l.bib", other, "--dry-run").stdout
    refman("add", "l.bib.removed", "--query", "id:a", "-l", "l.bib")
    assert (text_of("l.bib"), text_of("l.bib.removed").strip()) == (text, macro)


def test_a_fold_fills_gaps_keeps_what_loses_and_moves_a_parent_behind_its_children():
    text = (
        "@book{a, title = {Tidal mixing}, year = 2016, isbn = {9780262035613}, keywords = {x}}\n"
        "@inbook{c, title = {A part}, crossref = {b}}\n"
        "@string{f = {Fenn}}\n"
        "@book{b, title = {Tidal Mixing}, date = {2016-03}, % checked\n"
        "  isbn = {9780262035613}, publisher = f, keywords = {y}, tags = {t}, mine = {1},"
        " ids = {z}}\n"
    )
    refman("dedupe", "-l", write("l.bib", text), "--apply")
    child, _, *kept = text_of("l.bib").splitlines()
    assert child == "@inbook{c, title = {A part}, crossref = {a}}"
    assert kept == [
        "@book{a, title = {Tidal mixing}, year = 2016, isbn = {9780262035613}, keywords = {x, y},"
        " folded-date = {2016-03}, publisher = {Fenn}, mine = 1, tags = {t}, ids = {b, z}",
        " % checked",
        "}",
    ]


def test_a_preprint_becomes_its_published_version():
    both = "author = {Diaz, Eva}, title = {Tidal mixing in shallow fjords}, year = "
    text = f"@article{{a, {both}2015, journal = {{arXiv preprint}}, volume = {{abs/1}}}}\n"
    text += f"@inproceedings{{b, {both}2016, booktitle = {{Water Days}}}}\n"
    refman("dedupe", "-l", write("l.bib", text), "--fold", "a", "b")
    item = Library("l.bib").get("b").item
    assert (item["id"], item["type"], item["container-title"]) == (
        "a",
        "paper-conference",
        "Water Days",
    )
    assert (item["issued"]["date-parts"], "volume" in item) == ([[2016]], False)
    assert item["custom"]["bibtex"].keys() == {"folded-year", "folded-journal", "folded-volume"}


def test_distinct_is_kept_by_key_and_survives_a_rename():
    entry = (
        "@article{%s, author = {Diaz, Eva}, title = {Tidal mixing}, doi = {10.5555/a}, year = %d}\n"
    )
    path = write("l.bib", entry % ("a", 2016) + entry % ("b", 2018))
    assert "doubtful" in refman("dedupe", "-l", path).stdout
    refman("dedupe", "-l", path, "--distinct", "a", "b")
    refman("rename", "-l", path, "a", "c")
    assert refman("dedupe", "-l", path).stdout == ""
    assert "duplicate-work" not in [finding.rule for finding in found(path)]


def test_a_dry_run_writes_nothing_and_a_change_is_backed_up():
    text = "@book{a, title = {A}}\n"
    for line in (["edit", "a", "--tag", "x"], ["remove", "a"], ["rename", "a", "b"]):
        refman(*line, "-l", write("l.bib", text), "--dry-run")
        assert (text_of("l.bib"), Path("l.bib.removed").exists()) == (text, False)
    said = refman("edit", "a", "--tag", "x", "-l", "l.bib").stderr
    assert text_of(said.split("backup: ")[1].strip()) == text


@pytest.mark.parametrize(
    "fields", [("crossref = {x}", "crossref = {y}"), (r"journal = {\apj}", r"journal = {\aj}")]
)
def test_what_is_defined_in_another_file_tells_two_works_apart(fields):
    entry = "@article{%s, author = {Roe, R.}, title = {Fast planning now}, year = 2014,"
    entry += " %s}\n"
    path = write("l.bib", entry % ("a", fields[0]) + entry % ("b", fields[1]))
    assert refman("dedupe", "-l", path).stdout.startswith("doubtful")


def test_edit_warns_where_bibtex_would_not_see_the_change():
    path = write("l.bib", "@book{p, title = {P}}\n@inbook{a, year = 1}\n@inbook{a, year = 2}\n")
    said = refman("edit", "-l", path, "a", "--set", "crossref=p").stderr
    assert ("a stands twice" in said, "no entry p follows a" in said) == (True, True)
