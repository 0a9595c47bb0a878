"""For a document that cites by key, the filter changes nothing in Pandoc's output."""

import random
import re
from functools import cache
from pathlib import Path

import pytest

from refman_core import Library
from support import (
    LIBRARY,
    PANDOC,
    book,
    build,
    corpus,
    pandoc_version,
    plain,
    run,
    style,
    tex_file,
    write,
    zipped_text,
)

STYLES = ["apa", "ieee", "chicago-note-bibliography"]
FORMS = {
    "markdown": ["[@{0}]", "@{0} [p. 3]", "[see @{0}, chap. 2; -@{1}]", "x^[As in @{1}.]"],
    "latex": [r"\citep{{{0}}}", r"\citet[p.~3]{{{0}}}", r"\autocite[see][]{{{0},{1}}}"],
    "org": ["[cite:@{0}]", "[cite/t:@{0} p. 3]", "[cite:see @{0};@{1}]"],
}


@pytest.fixture
def one_cache(monkeypatch, tmp_path):
    """So that a large library is indexed only for the first test that uses it."""
    monkeypatch.setenv("REFMAN_CACHE_DIR", str(tmp_path.parent / "secret-cache"))


def library_named(name):
    return corpus(name) if name.startswith("zotero") else tex_file(name)


@cache
def keys_of(path):
    return re.findall(
        r"^@(?!string|preamble)\w+\{([\w:.-]*\w),", path.read_text("utf-8"), re.M | re.I
    )


def document(path, reader, count=50):
    keys = random.Random(1).sample(keys_of(path), count)
    forms = FORMS[reader]
    return "\n\n".join(
        f"Text {forms[n % len(forms)].format(key, keys[n - 1])} more." for n, key in enumerate(keys)
    )


def output(how, text, *options, to, **more):
    if to != "docx":
        return how(text, "-s", "-M", "title=T", *options, to=to, **more).stdout
    how(text, "-o", "out.docx", *options, to=to, **more)
    parts = zipped_text("out.docx")
    # The one difference: plain Pandoc copies the library's path into the file's properties.
    named = r'<property [^>]*name="bibliography">.*?</property>'
    parts["docProps/custom.xml"] = re.sub(named, "", parts["docProps/custom.xml"], flags=re.S)
    return parts


def combinations(library):
    """All of them on the small library. On the large one, every pair of two choices."""
    writers = ["html", "latex", "docx", *(["typst"] if pandoc_version() >= (3, 1, 2) else [])]
    return [
        (library, reader, to, csl)
        for r, reader in enumerate(FORMS)
        for w, to in enumerate(writers)
        for s, csl in enumerate(STYLES)
        if not library.startswith("zotero") or (r + w) % 3 == s
    ]


@pytest.mark.parametrize(
    ("name", "reader", "to", "csl"),
    combinations("zotero-7166.bib") + combinations("biblatex-examples.bib"),
)
def test_with_citeproc(name, reader, to, csl, one_cache):
    library = library_named(name)
    arguments = document(library, reader), "--from", reader, f"--csl={style(csl)}"
    expected = output(plain, *arguments, to=to, library=library)
    assert output(build, *arguments, to=to, library=library) == expected
    assert "?</strong>" not in str(expected)


@pytest.mark.parametrize("name", ["zotero-7166.bib", "biblatex-examples.bib"])
@pytest.mark.parametrize("reader", FORMS)
@pytest.mark.parametrize("method", ["--natbib", "--biblatex"])
def test_with_natbib_and_biblatex(name, reader, method, one_cache):
    options = {"to": "latex", "library": library_named(name), "citeproc": False}
    arguments = document(options["library"], reader), "--from", reader, method
    assert output(build, *arguments, **options) == output(plain, *arguments, **options)


@pytest.mark.slow
def test_each_entry_with_ties_renders_alone_as_in_its_library():
    library = tex_file("biblatex-examples.bib")
    entries = re.split(r"\n(?=@)", library.read_text("utf-8"))
    tied = [
        e for e in entries if re.search(r"^ *(crossref|xref|entryset|related) *=|= *[a-z]", e, re.M)
    ]
    assert len(tied) > 15
    for entry in tied:
        text = f"[@{{{re.match(r'@.*?[{](.*?),', entry)[1]}}}]"
        assert build(text, library=library).stdout == plain(text, library=library).stdout


@pytest.mark.parametrize("name", ["biblatex-examples.bib", "tugboat.bib"])
def test_many_entries_with_macros(name):
    library = tex_file(name)
    text = " ".join(f"[@{{{key}}}]" for key in keys_of(library)[:300])
    assert build(text, library=library).stdout == plain(text, library=library).stdout


@pytest.mark.slow
def test_users_files_that_pandoc_reads():
    compared = 0
    for library in sorted([*corpus("bibtex").iterdir(), *corpus("csl-json").iterdir()]):
        text = "---\nnocite: '@*'\n---\n"
        expected = plain(text, library=library, ok=None)
        dois = [record.item.get("DOI", "") for record in Library(library).search("has:doi")]
        if expected.returncode == 0 and all(
            f'"{doi}"' in library.read_text("utf-8") or library.suffix == ".bib" for doi in dois
        ):
            assert build(text, library=library).stdout == expected.stdout, library.name
            compared += 1
    assert compared > 35


def test_csl_yaml_keeps_its_markdown_and_its_spellings():
    works = """\
shared: &press {publisher: "No Press", publisher-place: no}
references:
- id: a
  type: book
  title: "*E. coli* at [5 nm]{.nocase} -- H~2~O, $x^2$"
  volume: 010
  edition: 2
  issued: 2020-01-02
  author: [{family: O'Neill, given: Pat}]
  <<: *press
- {id: b, type: book, title: Uncited}
"""
    library = write("l.yaml", works)
    expected = plain("[@a]", library=library).stdout
    assert build("[@a]", library=library).stdout == expected
    assert "<sub>2</sub>" in expected


def test_all_else_in_the_document_passes_through():
    text = """\
---
title: T
custom: {n: 1.50, flag: true, list: []}
---
::: {#a .b k=1 k=2}
[@Ivy-2017] `<x>`{=unheard} 😀
:::

```{=typst}
#pagebreak()
```

+---------+-----+
| a       | b   |
+=========+=====+
| - $x$   | ^[n]|
+---------+-----+
"""
    options = {"to": "json", "citeproc": False}
    assert build(text, **options).stdout == plain(text, **options).stdout


def test_a_deeply_nested_document_passes_through():
    text = "<div>" * 400 + "deep" + "</div>" * 400
    assert build(text, "--from=html").stdout == plain(text, "--from=html").stdout


@pytest.mark.parametrize("name", ["l.json", "l.bib"])
@pytest.mark.slow
def test_no_format_prints_the_cache_path(name):
    write("l.json", LIBRARY.read_bytes())
    write("l.bib", "@book{Ivy-2017, author={Ivy, Noor}, title={Sleep}, year=2017}")
    writers = run(PANDOC, "--list-output-formats").stdout.split()
    for number, to in enumerate(set(writers) - {"pdf", "chunkedhtml"}):
        options = {"to": to, "library": name, "citeproc": False}
        build("[@Ivy-2017]", "-s", "-M", "title=T", "-o", f"{number}.out", **options)
        data = Path(f"{number}.out").read_bytes()
        text = str(zipped_text(f"{number}.out")) if data.startswith(b"PK") else data.decode()
        assert "secret-cache" not in text, to


@pytest.mark.parametrize(("first", "more"), [("title", ', "id": "b"'), ("Title", "")])
def test_a_name_that_a_json_record_repeats_is_read_as_pandoc_reads_it(first, more):
    record = f'{{"id": "a", "type": "book", "{first}": "First", "title": "Second"{more}}}'
    library = write("l.json", f"[{record}]")
    assert "First" in plain("[@a]", library=library).stdout
    assert build("[@a]", library=library).stdout == plain("[@a]", library=library).stdout


def test_a_year_before_christ_may_be_text_as_zotero_writes_it():
    text, number = (write(f"{n}.json", [book("a", year=y)]) for n, y in enumerate(("-333", -333)))
    assert build("[@a]", library=text).stdout == plain("[@a]", library=number).stdout
