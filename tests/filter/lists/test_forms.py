"""Citation forms: author, year, title and full."""

import re
import shutil
from pathlib import Path

import pytest

from listing import AUTHOR_DATE, NOTE, NUMERIC, WORKS, built, keys, latex, pdf_text, text_in
from support import (
    FILTER,
    PANDOC,
    ROOT,
    book,
    build,
    found,
    messages,
    only_message,
    pandoc_version,
    places,
    plain,
    program,
    refman,
    run,
    style,
    write,
)


def people(names):
    return [{"family": family, "given": "Al"} for family in names.split()]


MORE = [
    *WORKS,
    book("pair", "Rivers of ice", year=2001, DOI="10.5555/p") | {"author": people("Smith Jones")},
    book("many", "Many hands", year=2002) | {"author": people("Bohr Curie Dirac Euler Fermi")},
    {"id": "edited", "type": "book", "title": "Waters", "editor": people("Zorn")},
    {"id": "anonymous", "type": "book", "title": "Beowulf"},
    {"id": "untitled", "type": "book", "author": people("Hertz")},
]


def form(key, name):
    return f'[@{key}]{{cite="{name}"}}'


def first_line(text, *arguments, csl=AUTHOR_DATE, to="plain"):
    result = built(text, f"--csl={style(csl)}", *arguments, works=MORE, to=to)
    assert not messages(result)
    return re.sub("</?span[^>]*>", "", result.stdout.partition("\n")[0]).replace("\u00a0", " ")


@pytest.mark.parametrize(
    ("csl", "five"),
    [
        (AUTHOR_DATE, "Bohr et al."),
        (NUMERIC, "Bohr, Curie, Dirac, Euler, and Fermi"),
        (NOTE, "Bohr et al."),
    ],
)
def test_names_in_every_kind_of_style(csl, five):
    text = "|".join(form(key, "author") for key in ("pair", "many", "edited", "anonymous"))
    assert first_line(text, csl=csl) == f"Smith and Jones|{five}|Zorn|Beowulf"


def test_names_and_missing_dates_are_in_the_documents_language():
    text = f"{form('pair', 'author')}|{form('anonymous', 'year')}"
    assert first_line(text, "-Mlang=de-DE") == "Smith und Jones|o. J."


def test_a_year_has_its_suffix_although_only_a_form_cites_the_other_work():
    assert first_line(f"{form('roe-b', 'year')} [@roe-a]") == "2020b (Roe 2020a)"


def test_a_title_is_set_as_the_style_sets_it():
    text = f"{form('pair', 'title')}|{form('zorn', 'title')}"
    assert first_line(text, to="html") == "<p><em>Rivers of Ice</em>|“Epsilon”</p>"
    assert first_line(text, csl="apa", to="html").startswith("<p><em>Rivers of ice</em>|")


def test_a_form_takes_identifiers_queries_and_several_works():
    forms = {"doi:10.5555/p": "author", "tag:old": "year", "abel; @zorn": "author"}
    text = "|".join(form(*each) for each in forms.items())
    assert first_line(text) == "Smith and Jones|2021, 2021, 2020|Abel; Zorn"
    assert first_line("[@abel;@zorn, p. 3]{cite=year}") == "1999, 2021, p. 3"


def test_a_title_that_is_not_english_keeps_its_capitals():
    works = [book("curie", "Recherches sur les substances radioactives", language="fr")]
    text = built(form("curie", "title"), f"--csl={style(AUTHOR_DATE)}", works=works).stdout
    assert text.count("Recherches sur les substances radioactives") == 2


def test_a_sentence_gets_one_full_stop():
    assert first_line(f"By {form('many', 'author')}. {form('roe-c', 'full')}, too") == (
        "By Bohr et al. Roe, R. 2021. Gamma, too"
    )


def test_the_work_counts_as_cited():
    assert keys(built(form("abel", "title")).stdout) == [["abel"]]
    write("p.md", form("tag:new", "year"))
    cited = refman("extract", "p.md", "-l", "library.json").stdout
    assert sorted(re.findall(r'"id": "(.*)"', cited)) == ["abel", "roe-b"]


def test_a_form_gives_its_work_the_next_number():
    assert first_line(f"{form('zorn', 'author')} [@abel] [@zorn]", csl=NUMERIC) == "Zorn [2] [1]"


def test_a_form_makes_no_note_and_leaves_the_first_citation_whole():
    text = "{} One [@pair]. {} Two [@abel]. Three [@pair]."
    csl = f"--csl={style(NOTE)}"
    forms = built(text.format(form("pair", "author"), form("abel", "full")), csl, works=MORE)
    without = plain(text.format("", ""), csl, library="library.json")
    notes = [re.findall(r'<li id="fn.*?</li>', r.stdout, re.S) for r in (forms, without)]
    assert (len(notes[0]), notes[0]) == (3, notes[1])


def test_a_span_keeps_its_other_attributes_and_text():
    page = built('[by @abel]{#x .y cite="author"}').stdout
    assert re.search('<span id="x" class="y">by (<span[^>]*>)?Abel</span>', page)


def test_a_form_links_to_its_entry_on_request():
    page = built(form("abel", "author"), "-Mlink-citations").stdout
    assert re.search('<a href="#ref-abel"[^>]*>Abel</a>', page)


def test_the_cite_attribute_of_html_is_left_alone():
    text = '[Said [@abel]]{cite="https://example.org/a"}'
    result = built(text)
    assert (result.stdout, result.stderr) == (plain(text, library="library.json").stdout, "")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('[@abel]{cite="autor"}', "did you mean author?"),
        ('[@abel]{cite="publisher"}', "use one of author, year, title, full"),
        ('[@abel]{cites="year"}', 'did you mean cite="year"?'),
        ('[@abel]{form="year"}', 'did you mean cite="year"?'),
        ('[[@abel, p. 3]]{cite="year"}', "prints no page or other words"),
        ('[abel]{cite="year"}', "which has no citation"),
        ('@abel{cite="year"}', 'write [@abel]{cite="year"}'),
    ],
)
def test_a_wrong_form_is_a_problem_in_builds_and_in_lint(text, said):
    assert said in only_message(built(text))
    built(text, "-Mrefman-strict", ok=False)
    write("p.md", f"---\nbibliography: library.json\n---\n\nSee {text}.")
    assert [place[:2] for place in places(found("p.md"), "bad-form")] == [("bad-form", 5)]


def test_what_cannot_be_printed_is_marked_and_reported():
    result = built(f"{form('untitled', 'title')} {form('nobody', 'year')}", works=MORE)
    assert re.findall("<strong>(.*?)</strong>", result.stdout) == ["untitled?", "nobody?"]
    assert "the work has no title" in result.stderr
    assert "@nobody is not in" in result.stderr


def test_a_filter_after_citeproc_says_that_it_made_no_forms():
    line = ("--citeproc", *FILTER, "--bibliography", write("l.json", WORKS))
    assert "made no citation forms" in run(PANDOC, *line, stdin=form("abel", "year")).stderr


LATEX = r"\citeauthor{pair}|\citeyear{pair}|\citetitle{pair}|\fullcite{roe-c}"


def test_latex_commands_are_forms_on_request_only():
    options = {"library": write("l.json", MORE), "to": "plain"}
    assert build(LATEX, "-flatex", **options).stdout == plain(LATEX, "-flatex", **options).stdout
    wanted = "Smith and Jones|2001|Rivers of Ice|Roe, R. 2021. Gamma."
    assert first_line(LATEX, "-flatex+raw_tex", "-Mrefman-latex-forms") == wanted


def test_a_command_that_pandoc_drops_is_reported():
    write("p.tex", LATEX)
    result = build("", "p.tex", "-Mrefman-latex-forms", library=write("l.json", MORE))
    assert "build with `refman pandoc -M refman-latex-forms`" in only_message(result)
    write("p.tex", r"\citeurl{pair}")
    result = refman("pandoc", "p.tex", "-l", "l.json", "-Mrefman-latex-forms")
    assert "refman has no such form" in only_message(result)


@pytest.mark.slow
@pytest.mark.parametrize("is_in_file", [False, True])
def test_the_command_keeps_every_form_and_all_other_latex(is_in_file):
    more = r"\citeauthor*[see][3]{abel} in \ref{s}\footfullcite{roe-a}"
    body = rf"\section{{One}}\label{{s}} {LATEX}|{more}"
    write("p.tex", rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}")
    write("refman.yaml", {"library": write("l.json", MORE), "latex-forms": is_in_file})
    options = ["-tplain", "--wrap=none", *["-Mrefman-latex-forms"] * (not is_in_file)]
    result = refman("pandoc", "p.tex", f"--csl={style(AUTHOR_DATE)}", *options)
    wanted = "Smith and Jones|2001|Rivers of Ice|Roe, R. 2021. Gamma.|see Abel, 3 in 1[1]"
    assert (result.stdout.split("\n\n")[1], result.stderr) == (wanted, "")
    assert result.stdout.endswith("[1] Roe, R. 2020. Alpha.\n")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "tool", "commands"),
    [
        ("natbib", "bibtex", ["citeauthor", "citeyear", "nocite", "nocite"]),
        ("biblatex", "biber", ["citeauthor", "citeyear", "citetitle", "fullcite"]),
    ],
)
def test_natbib_and_biblatex_get_their_own_commands(method, tool, commands):
    forms = {"pair": "author", "abel": "year", "roe-a": "title", "roe-c": "full"}
    write("a.md", " and ".join(form(*each) for each in forms.items()))
    refman("pandoc", "a.md", "-l", write("l.json", MORE), f"--{method}", "-s", "-o", "a.tex")
    body = Path("a.tex").read_text().partition(r"\begin{document}")[2]
    assert re.findall(r"\\(\w*cite\w*)\*?\{", body)[:4] == commands
    latex("a.tex", [program(tool), "a"])
    text = pdf_text("a.pdf")
    assert text.startswith("Smith and Jones and 1999 and Alpha and ")
    assert (text.count("Alpha"), text.count("Gamma")) == (2, 2)


def test_typst_compiles():
    typst = pytest.importorskip("typst")
    write("a.md", f"{form('abel', 'author')} {form('zorn', 'title')} {form('roe-c', 'full')}")
    to = "typst" if pandoc_version() >= (3, 1, 2) else "plain"
    options = ("-l", write("l.json", WORKS), f"--csl={style(AUTHOR_DATE)}", "-s", "-t", to)
    text = refman("pandoc", "a.md", "-Mlink-citations", *options).stdout
    if to == "typst":
        text = pdf_text(write("a.pdf", typst.compile(write("a.typ", text))))
    assert text.lstrip().startswith("Abel “Epsilon” Roe, R. 2021. Gamma.")


def test_the_sample_thesis():
    shutil.copytree(ROOT / "samples", ".", dirs_exist_ok=True)
    result = refman("pandoc", "forms/thesis.md", "--resource-path=forms", "-Mrefman-strict")
    text = text_in(result.stdout)
    assert "Watson and Crick’s paper of 1953 proposed the double helix [1]" in text
    assert "its sender [1, p. 379]" in text
    assert ("↑ 1, 2" in text, "10.1038" in text, result.stderr) == (True, False, "")
