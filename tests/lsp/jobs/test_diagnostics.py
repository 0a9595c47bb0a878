"""Diagnostics and code actions, through the protocol."""

import pytest

from editor import position_of, uri_of
from support import CASES, found, write

TEXT = """\
𝒳😀 [@Curie-1905; @curie04] and `@code` and @wakefield.\x0c\u2028 [@{no'such}]

[@dna]{cite="autor"} [@tag:none]

::: {.bibliography query="tag:physics" sort="yaer"}
:::
"""


def as_lint_has_them(editor, name):
    return sorted(
        (each["range"]["start"]["line"] + 1, each["code"], each["message"])
        for each in editor.diagnostics(name)
    )


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_unsaved_text_has_lints_findings_at_the_right_places(newline, editor):
    write("p.md", "Saved, and fine.")
    text = TEXT.replace("\n", newline)
    assert sorted(editor.findings("p.md", text)) == [
        ("bad-form", 'cite="autor"'),
        ("bad-list", '::: {.bibliography query="tag:physics" sort="yaer"}'),
        ("empty-query", "@tag:none"),
        ("former-key", "@curie04"),
        ("retracted", "@wakefield"),
        ("unknown-key", "@Curie-1905"),
        ("unknown-key", "@{no'such}"),
    ]
    assert editor.offers["capabilities"]["positionEncoding"] == "utf-16"
    write("p.md", text)
    assert as_lint_has_them(editor, "p.md") == sorted(
        (f.line, f.rule, f.message) for f in found("p.md")
    )


def test_typing_mends_and_closing_clears(editor):
    text = "😀\x0c\r\n😀 [@dn]\r\n"
    assert editor.findings("p.md", text) == [("unknown-key", "@dn")]
    at = position_of(text, text.index("]"))
    editor.edit("p.md", [{"range": {"start": at, "end": at}, "newText": "a]\r\n[@x"}])
    (only,) = editor.diagnostics("p.md")
    assert editor.text_at("p.md", only["range"]) == "@x"
    editor.notify("textDocument/didClose", textDocument={"uri": uri_of("p.md")})
    editor.versions.pop("p.md")
    assert editor.diagnostics("p.md") == []


@pytest.mark.slow
def test_files_that_lint_passes_over_have_none(editor):
    write("refman.yaml", "library: l.json\nexclude: [drafts]\nignore: [former-key]")
    write("two.md", "(@good) An example.")
    assert editor.findings("README.md", "Thanks to @someone.") == []
    assert editor.findings("drafts/p.md", "[@nobody]") == []
    assert editor.findings("one.md", "As (@good) and [@curie04] show, see @fig:x.") == []


@pytest.mark.slow
def test_a_library_has_lints_findings(start):
    editor = start()
    for path in sorted((CASES / "messy").iterdir())[:6]:
        name = write(path.name, path.read_bytes().decode(errors="replace"))
        editor.type(name)
        wanted = sorted((f.line, f.rule, f.message) for f in found(name))
        assert as_lint_has_them(editor, name) == wanted
    assert ("syntax", "{Open") in editor.findings("new.bib", "\n@book{b, title={Open")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "text", "title", "wanted"),
    [
        ("p.md", "😀 [@Curie-19‸05]\r\n", "Cite Curie-1904", "😀 [@Curie-1904]\r\n"),
        ("p.md", "[@obri‸en]", "Cite o'brien", "[@{o'brien}]"),
        ("p.tex", "\\cite{dna,goe‸dl}", "Cite goedel", "\\cite{dna,goedel}"),
        ("p.md", "[@curie‸04]", "Cite the present key, Curie-1904", "[@Curie-1904]"),
        (
            "p.md",
            "[see @tag:phy‸sics]",
            "Pin the query to @life; @Curie-1904",
            "[see @life; @Curie-1904]",
        ),
        (
            "l.bib",
            "@misc{a,\r\n doi‸ = {https://doi.org/10.5555/1}}",
            "Fix unnormalized: write 10.5555/1",
            "@misc{a,\r\n doi = {10.5555/1}}",
        ),
    ],
)
def test_code_actions(name, text, title, wanted, editor):
    actions = editor.actions(name, text)
    assert list(actions) == [title]
    editor.apply(actions[title])
    assert editor.texts[name] == wanted


def test_a_query_that_can_be_pinned_is_no_diagnostic_and_other_places_have_no_action(editor):
    assert editor.findings("p.md", "[@tag:physics]") == []
    assert editor.actions("p.md", "[@tag:physics] and‸ [@curie04]") == {}


def test_a_library_that_was_guessed_gives_fixes_too(start):
    write("refs.bib", "@book{new, ids={old}, title={A}}")
    assert list(start().actions("p.md", "[@o‸ld]")) == ["Cite the present key, new"]


@pytest.mark.slow
def test_a_project_decides_what_is_a_document_and_which_files_are_one_library(start):
    write("_quarto.yml", "project: {type: website, render: [p.qmd]}\nbibliography: [a.bib, b.bib]")
    for name in "ab":
        write(f"{name}.bib", "@misc{same, title={A}}")
    editor = start()
    assert "duplicate-key" in dict(editor.findings("b.bib"))
    assert editor.findings("notes.md", "Ask @someone.") == []
    assert editor.findings("new.qmd", "See [@nobody].") == [("unknown-key", "@nobody")]
