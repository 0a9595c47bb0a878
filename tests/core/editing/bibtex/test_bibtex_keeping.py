"""What a change to a .bib file must not lose."""

from pathlib import Path

import pytest

from bibtex_files import change, edit
from refman_cli import add
from refman_core.editing.folding import fold
from refman_core.system.problems import RefmanError
from support import book, rendered, write

PARENT = "@book{long, author = {Okoro, Nia}, title = {Brine in old ice}, publisher = {Fenn}, year = 2004}\n"
ALIAS = "@book{short, crossref = {long}}\n"
CHAPTER = "@inbook{part, title = {Salt}, pages = {1--9}, crossref = {long}}\n"


@pytest.mark.parametrize("text", [CHAPTER + ALIAS + PARENT, CHAPTER + PARENT + ALIAS])
@pytest.mark.parametrize("command", ["add", "dedupe"])
def test_an_alias_and_its_parent_become_one_whole_entry(text, command):
    if command == "add":
        result = change(b"", "add", write("n.bib", text)).decode()
    else:
        result = change(text.encode(), "dedupe", "--apply").decode()
    assert (result.count("crossref"), result.count("@book"), result.count("folded")) == (1, 1, 0)
    assert rendered("l.bib").count("Fenn") == 2


def test_an_alias_takes_its_parents_type_and_month():
    text = ALIAS.replace("@book", "@misc") + PARENT.replace("2004", "2004, month = jun")
    result = change(text.encode(), "dedupe", "--apply").decode()
    assert (result[:12], result.count("month = jun")) == ("@book{short,", 1)


def test_a_supplement_is_not_folded_into_its_paper():
    page = PARENT.replace("@book{long", "@misc{page").replace(
        "publisher = {Fenn}", r"howpublished = {\url{https://example.org/supplement}}"
    )
    assert change((page + PARENT).encode(), "dedupe", "--apply").decode() == page + PARENT


def test_edit_mends_a_circle_and_makes_none():
    broken = "@book{a, crossref = {a}}"
    assert edit(broken, "a", "--unset", "crossref", "--set", "title=T") == "@book{a, title = {T}}"
    for key, parent in (("short", "short"), ("long", "short")):
        with pytest.raises(RefmanError, match="its own parent"):
            edit(ALIAS + PARENT, key, "--set", f"crossref={parent}")


# ruff: noqa: E501
@pytest.mark.parametrize(
    ("before", "setting", "after"),
    [
        ("year = 2004, month = mar, date = {2004-03}", "year=2005", "year = 2005, month = mar, date = {2005-03}"),
        ("year = 2004, month = mar, date = {2004-03-09}", "month=May", "year = 2004, month = may, date = {2004-05-09}"),
        ("year = 2004, month = mar, date = {2004-03}", "date=2005-06", "year = 2005, month = jun, date = {2005-06}"),
        ("year = 2004, date = {2004}", "month=May--June", "year = 2004, date = {2004-05/2004-06}, month = {May-{}-June}"),
        ("date = {2004-05/2004-06}", "year=2005", "date = {2005-05/2005-06}"),
        ("date = {2004/2005}", "year=2006", "date = {2006}"),
        ("date = {2004~}", "year=2006", "date = {2006~}"),
        ("date = {2004-05~}", "month=6", "date = {2004-06~}"),
        ("year = 2004", "date=1986-21", "year = 1986, date = {1986-21}, month = {Spring}"),
        ("year = 2004", "date=52 BC", "year = {52 BC}, date = {-0051}"),
        ("year = 2004", "date=199X", "year = {199X}, date = {199X}"),
        ("pages = 7", "issued=1974/1979", "pages = 7, date = {1974/1979}, year = {1974--1979}"),
        ("year = 2004, month = {May--June}", "month=May", "year = 2004, month = {May}"),
        ("year = 2004", "month=May/June", "year = 2004, month = {May/June}"),
        ("year = 2004", "month=March 5", "year = 2004, month = {March 5}"),
        ("year = 2004", "issued=2004-05/2004-06", "year = 2004, date = {2004-05/2004-06}, month = {May--June}"),
        ("year = 2004", r"file=C:\Users\nia\a_b.pdf", r"year = 2004, file = {C:\Users\nia\a_b.pdf}"),
        ("year = 2004", r"file=\\server\share\a.pdf", r"year = 2004, file = {\\server\share\a.pdf}"),
        ("year = 2004", r"custom.pdf=C:\Users\a.pdf", r"year = 2004, pdf = {C:\Users\a.pdf}"),
    ],
)  # fmt: skip
def test_a_value_is_set_whole(before, setting, after):
    assert edit(f"@book{{a, {before}}}", "a", "--set", setting) == f"@book{{a, {after}}}"


@pytest.mark.parametrize(
    ("before", "after"), [("199X", "199X"), ("in press", "in press"), ("2004-05~", "2004~")]
)
def test_the_rest_of_a_date_stays_when_its_month_is_unset(before, after):
    entry = "@book{a, date = {%s}}"
    assert edit(entry % before, "a", "--unset", "month") == entry % after


def test_a_windows_path_survives_a_fold_and_a_trip_through_csl():
    entry = (
        "@book{%s, title = {T}, doi = {10.5555/t}, file = {C:\\a\\%s.pdf}, copy = {D:\\o\\x_1}}\n"
    )
    folded = change((entry % ("b", "b") + entry % ("c", "c")).encode(), "dedupe", "--apply")
    add.command.main(["l.bib", "-l", "l.json"], standalone_mode=False)
    for text in (folded, change(b"", "add", "l.json")):
        assert all(path in text for path in (rb"{C:\a\b.pdf}", rb"{C:\a\c.pdf}", rb"{D:\o\x_1}"))


def test_add_provides_a_letter_that_the_default_font_lacks_once():
    for key in ("a", "b"):
        write("n.json", [book(key, f"Mąka {key}")])
        data = change(Path("l.bib").read_bytes() if key == "b" else b"", "add", "n.json")
    assert (data.count(b"@preamble"), data.count(b"@book")) == (1, 2)
    assert data.startswith(rb'@preamble{"\ProvideTextCommandDefault{\k}')


def test_a_path_gets_no_tex_command():
    write("n.bib", "@book{n, title = {Ü}, file = {C:\\Müller\\a.pdf}}")
    for command in (["edit", "a", "--set", "file=C:\\Müller"], ["add", "n.bib"]):
        with pytest.raises(RefmanError, match="no place for ü"):
            change("@book{a, title = {é}}".encode("cp1252"), *command)


def test_a_part_that_the_date_cannot_take_is_refused():
    for setting in ("day=5", "month=someday"):
        with pytest.raises(RefmanError, match="cannot take"):
            edit("@book{a, date = {2004}}", "a", "--set", setting)


@pytest.mark.parametrize("others", ["", "@book{k, author = {Němec, B.}, title = {X}}\n"])
def test_a_removed_entry_keeps_bytes_of_an_unknown_encoding(others):
    entry = "@book{l, author = {Dvořák, A.}, title = {Čaj}, publisher = p}\n"
    data = ("@string{p = {Plzeň}}\n" + others + entry).encode("cp1250")
    change(data, "remove", "l")
    assert entry.encode("cp1250") in Path("l.bib.removed").read_bytes()
    add.command.main(["l.bib.removed", "-l", "l.bib"], standalone_mode=False)
    assert Path("l.bib").read_bytes().split() == data.split()


def test_a_fold_keeps_bytes_of_an_unknown_encoding():
    entries = "@book{a, title = {Tea}, doi = {10.5555/t}}\n@book{b, title = {Tea}, doi = {10.5555/t}, address = {Plzeň}}"
    assert "address = {Plzeň}" in change(entries.encode("cp1250"), "dedupe", "--apply").decode(
        "cp1250"
    )


@pytest.mark.parametrize(
    ("ours", "theirs", "title"),
    [
        (r"\newcommand{\tool}{Mine}", r"\newcommand{\tool}{Theirs}", "{Theirs} text"),
        (r"\def\a{Mine}", r"\def\a{Theirs}\def\tool{\a}", "{Theirs} text"),
        (r"\newcommand{\a}{A}", r"\newcommand{\a}{A}\newcommand{\tool}{Theirs}", "{Theirs} text"),
        (r"\def\tool{Same}", r"\def\tool{Same} ", r"\tool{} text"),
    ],
)
def test_a_preambles_command_keeps_its_meaning(ours, theirs, title):
    write("n.bib", f'@preamble{{"{theirs}"}}\n@book{{t, title = {{\\tool{{}} text}}}}')
    result = change(f'@preamble{{"{ours}"}}\n'.encode(), "add", "n.bib").decode()
    assert result.count("@preamble") == 1
    assert f"title = {{{title}}}" in result.replace("}{}", "}")


WORK = "title = {A small module for reasoning about tides}, author = {Lee, Ann and Ek, Bo}"
PUBLISHED = (
    f"@inproceedings{{pub, {WORK}, booktitle = {{Sea Notes}}, pages = {{1--9}}, year = 2017}}\n"
)
PREPRINT = f"""@article{{pre, {WORK}, journal = {{arXiv preprint}}, year = 2017, month = jun,
  eprint = {{1706.00001}}, archiveprefix = {{arXiv}}, doi = {{10.48550/arXiv.1706.00001}},
  url = {{https://arxiv.org/abs/1706.00001}}, urldate = {{2018-01-02}}, note = {{12 pages}},
  version = 2, abstract = {{We reason.}}}}\n"""


@pytest.mark.parametrize("text", [PUBLISHED + PREPRINT, PREPRINT + PUBLISHED])
def test_a_fold_takes_nothing_of_the_preprint_alone(text):
    result = change(text.encode(), "dedupe", "--apply").decode()
    names = set(result.replace(",", " ").split())
    own = {"journal", "month", "doi", "url", "urldate", "note", "version"}
    assert (names & own, {f"folded-{name}" for name in own} - names) == (set(), set())
    assert {"eprint", "abstract", "booktitle"} <= names


def test_the_arxiv_id_stays_although_only_the_preprints_doi_had_it():
    preprint = PREPRINT.replace("eprint = {1706.00001}, archiveprefix = {arXiv},", "")
    assert b" eprint = {1706.00001}" in change((PUBLISHED + preprint).encode(), "dedupe", "--apply")


def test_a_fold_in_csl_takes_nothing_of_the_preprint_alone():
    published = book("a", type="article-journal", custom={}, **{"container-title": "Sea Notes"})
    del published["issued"]
    own = {
        "DOI": "10.48550/arXiv.1706.00001",
        "note": "12 pages",
        "version": "2",
        "URL": "https://arxiv.org/abs/1706.00001",
    }
    preprint = book("b", type="article", publisher="arXiv", abstract="We reason.", custom={}, **own)
    work = fold([published, preprint])
    assert work.keys() - published.keys() == {"abstract"}
    assert work["custom"]["arxiv_id"] == "1706.00001"
    assert work["custom"]["folded"][0]["note"] == "12 pages"
