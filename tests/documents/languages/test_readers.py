"""Properties of the readers that take the place of Pandoc, or prepare its input."""

import os

from hypothesis import given
from hypothesis import strategies as st

from refman_core.project.settings import Settings
from refman_core.project.sphinx import Myst
from refman_documents.batches import parse_many
from refman_documents.languages import chunks, myst, rst
from refman_documents.languages.language import Source
from refman_documents.languages.latex import LatexDocument
from refman_documents.loading import Loader
from support import write

KEYS = st.lists(st.from_regex(r"[A-Za-z]\w{0,4}(:[a-z0-9]{1,3})?", fullmatch=True), min_size=1)
WORDS = st.text("ab .,\n", max_size=8)


def noise(*pieces):
    return st.lists(st.sampled_from([*pieces, *"{}[]\n a\\`'\"#1"]), max_size=30).map("".join)


def in_latex(text):
    return [c.id for c in LatexDocument("a.tex", lambda _: text).find_citations(text, "a.tex")]


def in_myst(text, is_rst=False):
    find = rst.find_citations if is_rst else myst.Myst().find_citations
    return [c.id for c in find(text, Source("a", project=Myst(".", "myst.yml", [], [])))]


@given(KEYS, WORDS, st.sampled_from([r"\cite", r"\citep[1]", r"\own", r"\parencite*[a][b]"]))
def test_latex_gives_the_keys_that_were_cited(keys, words, command):
    text = rf"\def\own#1{{\cite{{#1}}}}{words}{command}{{{', '.join(keys)}}} % \cite{{no}}"
    assert in_latex(text) == keys


@given(KEYS, WORDS)
def test_roles_give_the_keys_that_were_cited(keys, words):
    assert in_myst(f"{words} {{cite:p}}`{','.join(keys)}` {words}") == keys
    assert in_myst(f"Text {words.replace('.', '')} :cite:`{', '.join(keys)}`", True) == keys


@given(noise(r"\def\x", r"\newcommand", r"\x", r"\cite", r"\let", r"\input", "%"))
def test_any_latex_gives_only_keys(text):
    assert not any("\\" in key or not key for key in in_latex(text))


@given(noise("```", "~~~", "{r", "{cite}", "fig.cap=", "#| ", "@a", "::", ".. "))
def test_any_markdown_keeps_its_text_outside_chunks(text):
    assert chunks.as_pandoc_markdown(f"Start @a\n\n{text}\n\nEnd").startswith("Start @a\n\n")
    assert chunks.as_pandoc_markdown(f"{text}\n\nEnd").endswith("\n\nEnd")
    assert all(in_myst(text) + in_myst(text, True))


def test_a_batch_gives_the_trees_that_single_runs_give():
    texts = [
        "---\nbibliography: [a.bib]\nrefman-strict: true\nnocite: '@*'\n---\n# A\n\n[@a]",
        "# A\n\n-\t@a\n\n\t    @code\n\n````\n@b\n````\n(@x) One[^1]\n\n[^1]: @c",
        "@x and\n\n```\nnever closed @d",
        *(f"@key{number}" for number in range(os.cpu_count())),
    ]
    loader = Loader(None, Settings())
    alone = {text: loader.parse(Source(write("a.md", text))) for text in texts}
    assert parse_many(texts, Settings()) == alone
    assert "---\na: [\n---\n" not in parse_many([*texts, "---\na: [\n---\n"], Settings())
