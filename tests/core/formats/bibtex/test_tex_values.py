"""TeX in names, texts and identifiers: a search and a conversion both read what LaTeX prints."""

import re
from itertools import product
from pathlib import Path

from hypothesis import given
from hypothesis import strategies as st

from exports import read
from refman_core import Library
from refman_core.csl import names, richtext
from refman_core.syntax.tex_symbols import unescape
from support import build, found, plain, program, run, tex_file, write

PREAMBLE = r"""@preamble{"\providecommand{\me}{Nia Okoro} \providecommand{\me}{Not me}"
  # "\def\who{World Health Organization} \newcommand\ok{Okoro} \newcommand{\hl}[1]{\textbf{#1}}"
  # "\newcommand{\tool}{Brine\xspace} \newcommand{\swap}[2]{#2#1} \def\home{http://example.org}"
  # "\def\TeX{T\kern-.1em E\kern-.1em X} \def\ping{\pong\pong} \def\pong{\ping\ping}"}
"""


def entries(field, values):
    return "\n".join(f"@book{{k{n}, {field} = {{{value}}}}}" for n, value in enumerate(values))


def both_readings(field, variable, values, preamble=""):
    """The values of a conversion without their formatting, those of a search, and the messages."""
    works, said = read(preamble + entries(field, values), "l.bib")
    library = Library("l.bib")
    converted = [work.get(variable) for work in works]
    converted = [richtext.without_tags(v) if isinstance(v, str) else v for v in converted]
    return converted, [library.get(work["id"]).item.get(variable) for work in works], said


def check(field, variable, table, preamble=""):
    converted, searched, said = both_readings(field, variable, table, preamble)
    assert dict(zip(table, converted, strict=True)) == table
    assert (dict(zip(table, searched, strict=True)), said) == (table, [])


SPELLINGS = {
    r"{\'A}lvaro": "Álvaro",
    r"{\'{A}}lvaro": "Álvaro",
    r"{\O}ystein": "Øystein",
    r"{\v S}tefan": "Štefan",
    r"{\AA}ke": "Åke",
    r"{\c{C}}a{\u g}lar": "Çağlar",
    r"{\relax Ch}ris": "Chris",
    r"{\`a}": "à",
    r"{\ss}en": "ßen",
    r"{\o}ster": "øster",
}
SHAPES = ("%s Riva", "%s de la Riva", "Ann~%s~Riva", "Ann %s von~Riva", "de Riva, Jr., %s")


def test_names_are_split_as_bibtex_splits_them():
    written = [shape % word for shape, word in product(SHAPES, SPELLINGS)]
    converted, searched, _ = both_readings("author", "author", written)
    write("t.aux", "\\citation{*}\n\\bibstyle{t}\n\\bibdata{l}\n")
    write(
        "t.bst",
        'ENTRY {author}{}{} FUNCTION {book} {author #1 "{ff}|{vv}|{ll}|{jj}" format.name$ write$'
        " newline$} READ ITERATE {book}\n",
    )
    run(program("bibtex"), "t")
    printed = Path("t.bbl").read_text().replace("~", " ")
    for tex, letters in SPELLINGS.items():
        printed = printed.replace(tex, letters)
    parts = ("given", "dropping-particle", "family", "suffix")
    for people in (converted, searched):
        assert ["|".join(p.get(part, "") for part in parts) for (p,) in people] == printed.split(
            "\n"
        )[:-1]


def test_other_spellings_of_a_letter_read_as_the_letter_does():
    table = {
        r"\'{A}lvaro de Riva": "Álvaro de Riva",
        r"\'Alvaro de Riva": "Álvaro de Riva",
        r"\O ystein Ore": "Øystein Ore",
        r"{\DJ}or{\dj}e de Vi\'c": "Đorđe de Vić",
        r"{\'A}lvarez de Toledo, Juan": "Álvarez de Toledo, Juan",
        r"Hans Wei\ss and Stanis\l aw Lem": "Hans Weiß and Stanisław Lem",
        r"Nguy{\~{\^e}}n, {\textcommabelow S}tefan": "Nguyễn, Ștefan",
        r"{\"Oster Post} and {Barnes \& Noble}": r"{Öster Post} and {Barnes \& Noble}",
        "Ann\tLee\tand\n\nBo\n\nEk": "Ann Lee and Bo Ek",
    }
    assert both_readings("author", "author", table) == both_readings(
        "author", "author", table.values()
    )


def test_a_preamble_s_command_is_one_word_of_a_name():
    nia, whole = {"family": "Okoro", "given": "Nia"}, {"literal": "Nia Okoro"}
    table = {
        r"\me and Ilse Vance": [whole, {"family": "Vance", "given": "Ilse"}],
        r"{\me} and \me{} and \who": [whole, whole, {"literal": "World Health Organization"}],
        r"\hl{Okoro}, Nia and Nia \ok and \ok, Nia": [nia] * 3,
    }
    check("author", "author", table, PREAMBLE)


def test_a_preamble_s_commands_in_other_fields():
    table = {
        r"On \tool and \me{} too": "On Brine and Nia Okoro too",
        r"On \swap ab, \swap{c}{d}, \hl{\ok}": "On ba, dc, Okoro",
    }
    check("title", "title", table, PREAMBLE)
    check("publisher", "publisher", {r"\ok and Fenn": "Okoro; Fenn"}, PREAMBLE)
    check("url", "URL", {r"\home/a": "http://example.org/a"}, PREAMBLE)
    converted, searched, _ = both_readings("note", "note", [r"{\TeX}", r"A\ping"], PREAMBLE)
    assert converted == searched == ["TeX", "A"]


def test_a_change_to_the_preamble_reaches_a_search_and_keeps_the_uuid():
    text = r'@preamble{"\def\x{%s}"} @book{a, title = {On \x}}'
    first, second = (Library(write("l.bib", text % word)).get("a").item for word in ("ice", "mud"))
    assert (first["title"], second["title"]) == ("On ice", "On mud")
    assert first["custom"]["uuid"] == second["custom"]["uuid"]


def test_a_name_that_is_an_unknown_command_is_reported_and_spares_the_next():
    (work,), (said,) = read(r"@book{a, author = {\me and Ilse Vance}}", "l.bib")
    assert list(map(names.surname, work["author"])) == ["Vance"]
    assert ("TeX commands" in said, r"\me" in work["custom"]["bibtex"]["author"]) == (True, True)


def test_any_white_space_is_one_space():
    spaces = ("\n\n", "\t", " \r\n \r\n\t", "\n\n\n  ", r"\par ")
    for field, variable in (("title",) * 2, ("abstract",) * 2, ("address", "publisher-place")):
        check(field, variable, {f" Old{space}ice\n": "Old ice" for space in spaces})


def test_no_symbol_of_the_kernel_is_dropped():
    declared = tex_file("ts1enc.def").read_text() + tex_file("t1enc.def").read_text()
    commands = set(re.findall(r"DeclareTextSymbol\{(\\[A-Za-z]+)\}", declared))
    values = [f"x{{{command}}}y" for command in sorted(commands) if "compwordmark" not in command]
    converted, searched, said = both_readings("note", "note", values)
    assert (len(values) > 100, converted, said) == (True, searched, [])
    assert [tex for tex, text in zip(values, converted, strict=True) if len(text) < 3] == []


def test_commands_for_characters():
    table = {
        r"A {\textbar} b \textbar{} c \textbar d": "A | b | c |d",
        r"A\textunderscore b \textbraceleft c\textbraceright": "A_b {c}",
        r"A \textquotedbl b\textquotedbl{} \~{}c": 'A "b" ~c',
        r"A \textbf{\textbar} \S 3 \pounds 5 b{\textperiodcentered}c": "A | §3 £5 b·c",
        "A\u200cb\u200dc": "A\u200cb\u200dc",
    }
    check("title", "title", table)


ESCAPES = {
    "<": ["${<}$", "$<$", "{$<$}", r"{\textless}", r"\textless{}", r"$\less$", r"{\&}lt;"],
    ">": ["${>}$", r"\textgreater ", "{>}"],
    "~": [r"\~{}", r"{\~{}}", r"{\textasciitilde}", r"$\sim$", r"\string~"],
    "_": [r"\_", r"{\_}", r"\\_", r"\textunderscore "],
    "%": [r"\%", r"{\%}"],
    "&": [r"\&", r"\&amp;"],
    "#": [r"\#"],
    "1": ["1"],
    "a": ["a"],
}
PAIRS = [(sign, tex) for sign, spellings in ESCAPES.items() for tex in spellings]


@given(st.lists(st.sampled_from(PAIRS)))
def test_an_identifier_comes_out_of_any_mix_of_escapes(pairs):
    bare = "10.5555/" + "".join(sign for sign, _ in pairs)
    assert unescape("10.5555/" + "".join(tex for _, tex in pairs)) == bare == unescape(bare)


def test_identifiers_are_stored_bare_and_lint_advises_that():
    table = {f"10.5555/a{tex}1": f"10.5555/a{sign}1" for sign, tex in PAIRS}
    table |= {"10.5555/a\n  b": "10.5555/ab", r"\url{10.5555/a}": "10.5555/a"}
    check("doi", "DOI", table)
    advice = {f.key: f.message.split("write ")[1] for f in found("l.bib") if "misread" in f.rule}
    assert advice == {f"k{n}": doi for n, (tex, doi) in enumerate(table.items()) if tex != doi}
    check("note", "note", {r"\url{http://example.org/\~{}a\_b}": "http://example.org/~a_b"})


def test_a_windows_path_is_kept_as_it_is():
    path = r"C:\me\textbar\new\a_b.pdf"
    (work,), _ = read(PREAMBLE + entries("file", [path]), "l.bib")
    assert work["custom"]["bibtex"] == {"file": path}


def test_a_build_stays_pandoc_s_and_lint_says_what_it_misreads():
    rows = [r"author = {{\'A}l de Riva}", r"author = {\me}", "title = {A\n\nb}"]
    rows += [r"title = {A {\textbar} b}", r"author = {Riva, {\'A}l}", r"title = {A \textless{} b}"]
    path = write("l.bib", PREAMBLE + "".join(f"@book{{k{n}, {r}}}\n" for n, r in enumerate(rows)))
    text = "---\nnocite: '@*'\n---"
    assert build(text, library=path).stdout == plain(text, library=path).stdout
    assert [f.key for f in found(path) if f.rule == "misread-value"] == ["k0", "k1", "k2", "k3"]
