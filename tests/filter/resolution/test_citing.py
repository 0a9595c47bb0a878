"""Each way of citing renders as the plain citation that it stands for."""

import json

import pytest

from support import LIBRARY, book, build, cases, messages, plain, refman, run, style, write


@pytest.mark.parametrize("case", cases("citations.json"), ids=lambda case: case["document"][-45:])
@pytest.mark.parametrize("csl", [None, "ieee", "chicago-note-bibliography"])
def test_worked_cases(case, csl):
    options = [f"--csl={style(csl)}"] if csl else []
    assert build(case["document"], *options).stdout == plain(case["same_as"], *options).stdout


@pytest.mark.parametrize("case", cases("citations.json"), ids=lambda case: case["document"][-45:])
def test_worked_cases_in_natbib_commands(case):
    def commands(how, text):
        return how(text, "--natbib", to="latex", citeproc=False).stdout

    assert commands(build, case["document"]) == commands(plain, case["same_as"])


SAME = {
    "heading": ("# On @alder20", "# On @Alder-2020"),
    "table": ("| a |\n|---|\n| [@alder20] |\n\n: Cap @pmid:12345678", None),
    "caption": ("![See [@alder20]](x.png)", None),
    "title": ("---\ntitle: On [@alder20]\nabstract: |\n  By @pmid:12345678.\n---\n", None),
    "nested": ("> - **[[@alder20]]{.x}**\n\nTerm\n: [@pmid:12345678]", None),
    "suffix": ("[@Birch-2019, quoting @alder20]", None),
    "uuid": ("[@uuid:69F085A9-fe4f-4bed-a687-406a72818f15]", "[@Alder-2020]"),
    "other url": ("[@url:https://example.org/mirror/1]", "[@Alder-2020]"),
    "isbn-10": ("[@isbn:3-16-148410-X]", "[@Foehre-1939]"),
    "arxiv version": ("[@arxiv:2301.00001v7]", "[@Elm-2023]"),
    "suppressed": ("[-@author:Alder]", "[-@Alder-2020; -@Alder-2020a]"),
    "key after query": ("[@author:Alder; @Alder-2020, p. 2]", "[@Alder-2020a; @Alder-2020, p. 2]"),
    "two queries": ("[@author:Alder; @author:Birch]", "[@Alder-2020; @Alder-2020a; @Birch-2019]"),
    "words kept": ("[@Ivy-2017; but see @author:Ivy]", "[@Ivy-2017; but see @Ivy-2017]"),
    "in text and bracket": (
        "@author:Alder [and more; @Ivy-2017]",
        "@Alder-2020, @Alder-2020a [and more; @Ivy-2017]",
    ),
    "possessive": ("@author:Ivy's view (@author:Ivy).", "@Ivy-2017's view (@Ivy-2017)."),
    "dash": ("@author:Ivy---and others", "@Ivy-2017---and others"),
    "either": ("[@{author:Ivy+|+author:Elm}]", "[@Elm-2023; @Ivy-2017]"),
    "not": ("[@{tag:=review+-tag:draft}]", "[@Alder-2020]"),
    "everything": ("---\nnocite: '@*'\n---\n",) * 2,
    "backticks": ("---\nrefman-queries:\n  x: '`C++ *model*`'\n---\n[@x]", "[@Elm-2023]"),
    "smart": (
        "---\nrefman-queries:\n  x: author:O'Dogwood year:2020..\n---\n[@x]",
        "[@Dogwood-2022]",
    ),
    "named in named": (
        "---\nrefman-queries:\n  a: tag:draft\n  b: '@a year:2019'\n---\n[@b]",
        "[@Birch-2019]",
    ),
}


@pytest.mark.parametrize(("document", "same_as"), SAME.values(), ids=SAME)
def test_renders_as_its_keys(document, same_as):
    keyed = document.replace("alder20", "Alder-2020").replace("pmid:12345678", "Alder-2020")
    options = ["-s", "-M", "pagetitle=x", "--from=markdown-auto_identifiers"]
    result = build(document, *options)
    assert result.stdout == plain(same_as or keyed, *options).stdout
    assert "not found" not in result.stderr


def test_notes_are_numbered_as_if_the_keys_were_written():
    options = [f"--csl={style('oscola')}"]
    tail = " Then [@Ivy-2017], [@Elm-2023],^[A note, @Birch-2019.] [@Ivy-2017] and [@Birch-2019]."
    built = build("[@Elm-2023] @author:Alder say so." + tail, *options)
    assert (
        built.stdout
        == plain("[@Elm-2023] @Alder-2020, @Alder-2020a say so." + tail, *options).stdout
    )


@pytest.mark.parametrize(
    ("reader", "document", "same_as"),
    [
        (
            "latex",
            r"\citep[see][p.~3]{alder20,pmid:12345678}",
            r"\citep[see][p.~3]{Alder-2020,Alder-2020}",
        ),
        ("latex", r"\citep{author:Alder}", r"\citep{Alder-2020,Alder-2020a}"),
        ("latex", r"\nocite{tag:draft}", r"\nocite{Cedar-2021,Birch-2019}"),
        ("org", "[cite:see @author:Alder]", "[cite:see @Alder-2020;@Alder-2020a]"),
    ],
)
def test_other_input_formats(reader, document, same_as):
    assert build(document, "-f", reader).stdout == plain(same_as, "-f", reader).stdout


@pytest.mark.parametrize(
    ("reader", "document", "to", "printed"),
    [
        (
            "markdown",
            "[see @author:Alder for more]",
            "plain",
            "[see @Alder-2020; @Alder-2020a for more]",
        ),
        ("markdown", "@alder20 [p. 3]", "plain", "@Alder-2020 [p. 3]"),
        ("latex", r"\citep[3]{alder20}", "latex", r"\citep[3]{Alder-2020}"),
    ],
)
def test_without_citeproc_the_text_has_the_real_keys(reader, document, to, printed):
    result = build(document, "-f", reader, to=to, citeproc=False)
    assert result.stdout.replace("\u00a0", " ").strip() == printed


def test_a_real_key_wins_over_every_other_reading():
    works = [
        book("doi:10.1000/x", "Key like a DOI"),
        book("tag:one", "Key like a query"),
        book("old", "Key like a former key"),
        book("fig:one", "Key like a figure"),
        book("other", DOI="10.1000/x", custom={"tags": ["one"], "other-ids": ["old"]}),
    ]
    library = write("l.json", works)
    text = "---\nrefman-queries: {old: tag:one}\n---\n[@doi:10.1000/x; @tag:one; @old; @fig:one]"
    text = text.replace("tag:one}", "'tag:one'}")
    assert build(text, library=library).stdout == plain(text, library=library).stdout


def test_a_former_key_never_takes_a_real_one():
    entries = "@book{new, ids={old}, title={Wrong}}\n@book{old, title={Right}}\n"
    result = build("[@old] [@new]", library=write("l.bib", entries), to="plain")
    assert result.stdout.startswith("(Right")


def test_accents_in_a_key_may_be_typed_either_way():
    library = write("l.json", [book("Mu\u0308ller")])
    assert build("[@Müller]", library=library, to="plain").stdout.startswith("(Roe 2000)")


def test_keys_in_raw_tex_count_as_cited():
    text = (
        r"\citep[p.~1]{Ivy-2017, Elm-2023}"
        "\n\n```{=latex}\n% \\cite{Birch-2019}\n\\textcite{Hazel-2018}\n```"
    )
    build(text, "-M", "refman-output=cited.json")
    with open("cited.json", encoding="utf-8") as stream:
        assert [work["id"] for work in json.load(stream)] == ["Elm-2023", "Hazel-2018", "Ivy-2017"]


def test_inline_references_are_searched_too():
    head = (
        "---\nreferences:\n- {id: mine, type: book, title: On *larches*, DOI: 10.1000/a_b}\n---\n"
    )
    result = build(head + "[@q:larches] [@doi:10.1000/A_B]")
    assert result.stdout == plain(head + "[@mine] [@mine]").stdout
    assert not messages(result)


def test_several_libraries_of_different_formats_work_together():
    bib = write("a.bib", "@book{a, author={Ash, A.}, title={Sleep}, year=1990}")
    yaml = write(
        "b.yaml", "references:\n- {id: b, type: book, title: Sleep *well*, issued: 1980}\n"
    )
    options = [f"--bibliography={bib}", f"--bibliography={yaml}"]
    result = build("[@{title:sleep+year:..2017}]", *options)
    assert result.stdout == plain("[@Ivy-2017; @a; @b]", *options).stdout


def test_runs_under_panfl():
    head = "---\npanflute-filters: [pandoc_refman]\npanflute-path: []\n---\n"
    result = plain(head + "As @author:Birch show [@alder20].", "--filter", "panfl")
    assert result.stdout == plain("As @Alder-2020, @Birch-2019 show [@Alder-2020].").stdout


def test_the_sample_paper_builds_without_a_word():
    samples = LIBRARY.parents[2] / "samples"
    result = refman(
        "pandoc", samples / "paper.md", "-l", samples / "library.csl.json", "-t", "plain"
    )
    assert result.stderr == ""
    assert "Darwin, Charles" in result.stdout
    assert "Knuth, Donald" not in result.stdout


def test_by_hand_the_filter_says_how_to_run_it():
    assert "--filter pandoc-refman" in run("pandoc-refman", "--help").stdout
    assert run("pandoc-refman", "--version").stdout.startswith("pandoc-refman 0.")
    assert (
        "expected a document from Pandoc"
        in run("pandoc-refman", "html", stdin="x", ok=False).stderr
    )
