"""`refman fmt` gives one layout, and loses nothing."""

import json
import os
from pathlib import Path

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from refman_core import Library, RefmanError
from refman_core.formats.opening import format_file, open_bytes
from strategies import json_values, soup
from support import (
    CASES,
    PANDOC,
    ROOT,
    book,
    build,
    corpus,
    found,
    program,
    refman,
    rendered,
    run,
    style,
    tex_file,
    write,
)


def format_text(name, content, sort=False):
    """Without the cost of a process. A second run must change nothing."""
    once = format_file(open_bytes(name, Path(write(name, content)).read_bytes()), sort)
    assert format_file(open_bytes(name, once), sort) == once
    return once.decode(errors="surrogateescape")


BIBTEX = r"""% My library

@STRING{ np = "Nature" # {} }
@string{z={Z}}
@Preamble{"\def\x{}"}
% On Zed.
@Article { Zed , % a remark
  TITLE="A {"}b  c", % on the title
  % year = 1999,
  Journal = np # % inside
   " P", YEAR=2000, month=jan,
  note = {}, note = {twice}, archivePrefix = {arXiv},
  % last
}  % after Zed
Loose text.

@comment{ @book{old, title = {Old}} }
@proceedings{both, title = {P}} @misc{child, crossref = {both}}@misc{bare,}
@Comment{jabref-meta: databaseType:bibtex;}
"""
TOP = r"""% My library

@string{np = {Nature} # {}}
@string{z = {Z}}

@preamble{"\def\x{}"}

"""
ZED = r"""% On Zed.
@article{Zed, % a remark
  title = {A {"}b  c}, % on the title
  % year = 1999,
  % inside
  journal = np # { P},
  year = {2000},
  month = jan,
  note = {},
  note = {twice},
  archivePrefix = {arXiv}
  % last
} % after Zed

"""
BOTH = (
    "Loose text.\n\n@comment{ @book{old, title = {Old}} }\n@proceedings{both,\n  title = {P}\n}\n\n"
)
CHILD, BARE = "@misc{child,\n  crossref = {both}\n}\n\n", "@misc{bare,\n}\n\n"
END = "@Comment{jabref-meta: databaseType:bibtex;}\n"


def test_bibtex_keeps_every_entry_field_macro_and_comment():
    assert format_text("l.bib", BIBTEX) == TOP + ZED + BOTH + CHILD + BARE + END


def test_sorting_bibtex_puts_macros_first_and_parents_last():
    assert format_text("l.bib", BIBTEX, sort=True) == TOP + BARE + CHILD + ZED + BOTH + END


def test_line_ends_stay_and_the_encoding_becomes_utf8():
    assert (
        format_text("l.bib", "@misc{a,\r\nx={é}}\r\n".encode("utf-16"))
        == "@misc{a,\r\n  x = {é}\r\n}\r\n"
    )


def test_a_parent_goes_last_however_its_key_is_cased():
    text = format_text("l.bib", "@misc{y, crossref = {P}} @misc{p,}", sort=True)
    assert text.index("{y,") < text.index("{p,")


def test_a_declared_encoding_is_followed_and_made_true():
    old, new = (
        f"% Encoding: {name}\n@misc{{a,\n  title = {{Dvořák}}\n}}\n"
        for name in ("ISO8859_2", "UTF-8")
    )
    assert format_text("l.bib", old.encode("iso8859-2")) == new
    refman("lint", "--fix", "l.bib")
    assert Path("l.bib").read_text("utf-8") == new


def test_csl_json_takes_its_canonical_form():
    custom = {"z": {"b": 1, "a": [None]}, "timestamp": "2020-01-01T00:00:00.000Z", "tags": "a, b"}
    records = [
        {
            "custom": custom,
            "rating": 5,
            "doi": "doi:10.1000/x",
            "part-number": "2",
            "keyword": ["a"],
            "type": "book",
            "id": 7,
        },
        book("a"),
    ]
    first, second = json.loads(format_text("l.json", records))
    assert list(first) == ["id", "type", "DOI", "keyword", "part-number", "custom"]
    assert (first["id"], first["DOI"], first["keyword"]) == ("7", "10.1000/x", "a")
    assert first["custom"] == custom | {
        "created_at": custom["timestamp"],
        "rating": 5,
        "tags": ["a", "b"],
        "uuid": Library("l.json").get("7").item["custom"]["uuid"],
    }
    assert second["custom"]["created_at"] == second["custom"]["timestamp"] > "2025"
    assert found(write("l.json", [second])) == []


def test_csl_json_prints_the_same_however_it_was_typed():
    odd = [
        {"author": ["Ray Roe", {"name": "CERN"}]},
        *(
            {"issued": date}
            for date in ("2020-05", "May 2020", "2020/2021", {"year": 2020}, {"raw": "2020"})
        ),
        *(
            {"issued": {"date-parts": ends}}
            for ends in ([[]], [["2020", "", ""]], [[2020], []], [[2020], [0]])
        ),
        {"type": "journal-article", "container-title": "J"},
        {"title": 1984, "edition": 2, "x": "y"},
    ]
    records = [book(f"k{n}", f"T{n}") | fields for n, fields in enumerate(odd)] + [
        {"id": "z", "title": "Z"}
    ]
    after = write("after.json", format_text("l.json", records))
    for arguments in ([], ["--csl", style("apa")]):
        assert rendered(after, *arguments) == rendered("l.json", *arguments) is not None


def test_yaml_keeps_comments_anchors_and_spellings():
    text = """# Mine
references:
  # On c.
  - {id: c, type: book, title: 'no', volume: 010}
  # On b.
  - id: b   # why
    author: &roe [{family: Roe}]
    # year: 1999
  -   id: a
      note: |
        # text
lang: de
"""
    c = "# On c.\n- id: c\n  type: book\n  title: 'no'\n  volume: 010\n"
    b = "# On b.\n- id: b   # why\n  author: &roe [{family: Roe}]\n  # year: 1999\n"
    a = "- id: a\n  note: |\n    # text\n"
    assert format_text("l.yaml", text) == f"# Mine\nreferences:\n{c}{b}{a}lang: de\n"
    assert format_text("l.yaml", text, sort=True) == f"# Mine\nreferences:\n{a}{b}{c}lang: de\n"


def test_ris_and_bibjson():
    ris = "TY - BOOK\nID  - b  \nAB  - one\n\n two\nER  -\n\n\n\nTY  - BOOK\nID  - a\nER  - "
    assert (
        format_text("l.ris", ris, sort=True)
        == "TY  - BOOK\nID  - a\nER  - \n\nTY  - BOOK\nID  - b\nAB  - one\n\n two\nER  - \n"
    )
    data = {"metadata": {"x": 1}, "records": [{"id": "b", "mine": [1]}, {"id": "a"}]}
    assert json.loads(format_text("l.bibjson", data, sort=True)) == data | {
        "records": data["records"][::-1]
    }


@pytest.mark.parametrize("to", ["csl-yaml", "bibjson", "ris", "bibtex", "natbib", "biblatex"])
def test_what_refman_writes_is_laid_out_already(to):
    name = "l." + {"csl-yaml": "yaml", "bibjson": "bibjson", "ris": "ris"}.get(to, "bib")
    refman("convert", ROOT / "samples/library.csl.json", "--to", to, "-o", name)
    assert format_text(name, Path(name).read_bytes()) == Path(name).read_text("utf-8")


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("l.bib", "@misc{a,x={y}}\n@misc{b, title = {{T}", "l.bib:2: error: cannot read b"),
        ("l.bib", "@misc(a, x={y})", "parentheses"),
        ("l.bib", "@string{j={A}} @misc{b,x=j} @string{j={B}} @misc{a,x=j}", "defined twice"),
        ("l.csl.json", '[{"id": "a",}]', "l.csl.json:1: error: not valid JSON"),
        ("l.csl.json", '[{"id": "a", "note": "1", "note": "2"}]', "has note on line 1 too"),
        (
            "l.csl.json",
            '[{"id": "a", "custom": {"n": 0.12345678901234567890123}}]',
            "would be rounded",
        ),
        ("l.csl.json", '[{"id": "a", "Note": "1", "note": "2"}]', "different letter cases"),
        ("l.csl.json", '{"items": [], "owner": "me"}', "no place for owner"),
        ("l.csl.yaml", "references:\n- {id: b, note: &n x}\n- {id: a, note: *n}\n", "anchors"),
        ("l.ris", "TY  - BOOK\nAU  - Roe\n", "has no end"),
    ],
    ids=range(10),
)
def test_a_file_that_would_lose_something_is_left_alone(name, text, said):
    result = refman(
        "fmt", "--sort", write(name, text), write("other.bib", "@misc{a,x={y}}"), ok=False
    )
    assert (result.returncode, said in result.stderr) == (2, True)
    assert Path(name).read_text() == text
    assert Path("other.bib").read_text() == "@misc{a,\n  x = {y}\n}\n"


def test_check_and_diff_write_nothing():
    write("l.bib", BIBTEX.rstrip())
    assert refman("fmt", "--check", "l.bib", ok=False).returncode == 1
    difference = refman("fmt", "--diff", "l.bib", ok=False).stdout
    assert Path("l.bib").read_text() == BIBTEX.rstrip()
    run(program("git"), "apply", "-p0", stdin=difference)
    assert refman("fmt", "--check", "--diff", "l.bib").stdout == ""
    assert refman("fmt", "-", stdin=BIBTEX).stdout == Path("l.bib").read_text()


def test_links_and_permissions_stay_and_a_tidy_file_is_not_touched():
    real = Path(write("real/l.bib", BIBTEX))
    real.chmod(0o640)
    Path("l.bib").symlink_to(real)
    refman("fmt", "l.bib")
    assert (Path("l.bib").is_symlink(), real.stat().st_mode & 0o777) == (True, 0o640)
    os.utime(real, (1, 1))
    assert (refman("fmt", ".").stderr, real.stat().st_mtime) == ("", 1)


def pandocs_reading(path):
    line = [path, "-s", "--from=biblatex", "--to=json"]
    return run(PANDOC, *line).stdout if str(path).endswith(".bib") else rendered(path)


def check_real_file(path):
    try:
        after = write(f"after-{path.name}", format_text(path.name, path.read_bytes()))
    except RefmanError:
        assert rendered(path) is None  # only what Pandoc refuses is left alone
        return
    reading = pandocs_reading(after)
    assert reading
    assert pandocs_reading(path) in (reading, None)  # an older Pandoc may have refused it before
    ordered = Library(
        write(f"sorted-{path.name}", format_text(path.name, path.read_bytes(), sort=True))
    )
    assert len(ordered) == len(Library(path))


@pytest.mark.parametrize("name", ["bibtex", "csl-json"])
@pytest.mark.slow
def test_pandoc_reads_users_files_as_before(name):
    for path in corpus(name).iterdir():
        check_real_file(path)


@pytest.mark.parametrize("name", ["zotero-7166.bib", "biblatex-examples.bib"])
@pytest.mark.slow
def test_pandoc_reads_large_libraries_as_before(name):
    check_real_file(corpus(name) if "zotero" in name else tex_file(name))


@pytest.mark.parametrize("path", sorted((CASES / "messy").iterdir()), ids=lambda path: path.name)
def test_a_messy_file_builds_the_same_or_is_left_alone(path):
    if any(finding.rule == "syntax" for finding in found(path)):
        with pytest.raises(RefmanError):
            format_text(path.name, path.read_bytes())
    else:
        write(path.name, format_text(path.name, path.read_bytes()).encode(errors="surrogateescape"))
        assert build("[@mu]", library=path.name).stdout == build("[@mu]", library=path).stdout


GAP = st.sampled_from(["", " ", "\n", "\n\n", " % one\n", "\n% two {\n", "\n\n%\n\n"])
VALUE = st.sampled_from(["{a  b}", '"q {"} %"', "12", "m", '"a}b"', "{\\}}", "", "m\0#\0{x}"])
FIELD = st.tuples(st.sampled_from(["\0Title\0=\0", "\0x\0=\0"]), VALUE).map("".join)
ENTRY = st.tuples(st.sampled_from("abB"), st.lists(FIELD, max_size=3)).map(
    lambda e: f"@Book\0{{\0{e[0]}\0,{','.join(e[1])}\0}}"
)
OTHER = st.sampled_from(["@string{\0m\0=\0{M}\0}", '@preamble{"p"}', "@comment{c\n\n@d}", "text"])


@given(st.lists(ENTRY | OTHER, min_size=1, max_size=4), st.booleans(), st.data())
def test_any_bibtex_keeps_its_comments(blocks, sort, data):
    text = "".join(
        piece + data.draw(GAP) for piece in "\0".join([*blocks, "@misc{z,}"]).split("\0")
    )
    try:
        after = format_text("l.bib", text, sort)
    except RefmanError:
        assert sort or "syntax" in {finding.rule for finding in found("l.bib")}
        return
    for word in ("% one", "% two {", "text", "@comment{c\n\n@d}", '@preamble{"p"}'):
        assert after.count(word) == text.count(word)


@given(
    soup(
        "references:\n",
        "- id: a\n",
        "- {id: b}\n",
        "-\n  id: c\n",
        "  x: ",
        "|\n    y\n",
        ">+\n",
        "# c\n",
        "&a ",
        "*a",
        "'",
        "\n",
        " ",
    ),
    st.booleans(),
)
def test_any_yaml_is_laid_out_or_left_alone(text, sort):
    try:
        after = format_text("l.yaml", f"references:\n- id: z\n{text}", sort)
    except RefmanError:
        return
    assert after.count("# c") == text.count("# c")


def leaves(value):
    if isinstance(value, dict | list):
        return [
            leaf
            for part in (value.values() if isinstance(value, dict) else value)
            for leaf in leaves(part)
        ]
    return [value] if isinstance(value, str) and value.isascii() and value.isalpha() else []


@given(
    st.dictionaries(
        st.sampled_from(["title", "URL", "doi", "DOI", "author", "issued", "type", "custom", "x"]),
        json_values,
    )
)
def test_any_record_keeps_its_words(fields):
    assume(not {"doi", "DOI"} <= fields.keys())
    after = format_text("l.json", json.dumps([{"id": "a"} | fields]))
    assert [word for word in leaves(fields) if word not in after] == []
