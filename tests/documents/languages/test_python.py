"""Citations in the docstrings of the Python files that a Sphinx project documents."""

from pathlib import Path

import pytest

from editor import CURSOR
from refman_core.project.settings import load_settings
from refman_documents import extract, languages
from refman_documents.finding import SourceFinder
from refman_documents.lint.run import Job, lint
from refman_documents.rename import plan_documents
from support import found, git, write

CONF = "extensions = ['sphinx.ext.autodoc', 'sphinxcontrib.bibtex']\nbibtex_bibfiles = ['l.bib']\n"
TYPO = '"""See :cite:`no`."""\n'
# Each `no` is a citation, and no `not` is.
MODULE = r'''#!/usr/bin/env python
r"""Über \alpha :cite:p:`aa,no`, and ``:cite:`not` x``."""
raise SystemExit("never run :cite:`not`")  # :cite:`not`
#: After :footcite:t:`aa,
#: no`.
A = "#: :cite:`not`"
B = 2  #: :cite:`no`
C = 3
"""Of an attribute :cite:`no`."""
docdict["x"] = """
    :cite:`no` :cite:`%(not)s`
"""

class Tide:
    ("One\tline, "
     'and :cite:`no` in the next.')

    async def rise(self):
        """Rises::

            :cite:`not`

        >>> print(":cite:`not`")
        :cite:`not`

        .. code-block:: rst

            :cite:`not`

        An ``open literal ends with its paragraph.

        * An item::

              :cite:`not`

          goes on :cite:`no` with ``code``.

        .. note:: As {see}:cite:`no` has.

        .. bibliography::
           :keyprefix: t-

        :cite:`t-aa`
        """
        print(
            """:cite:`not`"""
        )
        """:cite:`not`"""

    height = property(doc="In MyST, {cite}`no`.")
Tide.__doc__ += ":cite:`no`"
'''


def project(page=".. automodule:: tides", conf="", root="docs"):
    write(f"{root}/conf.py", CONF + conf)
    write(f"{root}/index.rst", f"{page}\n")
    write(f"{root}/l.bib", "@book{aa, title = {A}, year = 2000}\n")


def files_with_findings(*paths, **options):
    return sorted(Path(f.path).as_posix() for f in found(*paths, only="documents", **options))


def places_of_typos(text):
    lines = enumerate(text.replace("not", "xxx").split("\n"), 1)
    return [(n, line.index("no`") + 1) for n, line in lines if "no`" in line]


def test_docstrings_cite_and_other_strings_do_not():
    project()
    write("tides.py", MODULE)
    assert [(f.line, f.column) for f in found(".", only="documents")] == places_of_typos(MODULE)
    [renamed], problems = plan_documents(
        ["tides.py"], {}, ("no", "b-2"), "docs/l.bib", load_settings(), None
    )
    assert (renamed.new.decode(), problems) == (MODULE.replace("no`", "b-2`"), [])


def test_a_file_that_cannot_be_parsed_is_still_checked():
    project()
    write("tides.py", f'def f(:\n    {TYPO}x = """:cite:`not`"""\n')
    outcome = lint(Job(["."], only="documents"))
    assert [(f.line, f.key) for f in outcome.findings] == [(2, "no")]
    assert [(p.severity, p.file) for p in outcome.problems] == [("note", "tides.py")]


def test_only_the_documented_package_counts(monkeypatch):
    git("init", "-q")
    project(".. autosummary::\n   :toctree: api\n\n   ~tides.build.Dam", root="docs/source")
    wanted = ["src/tides/_core.py", "src/tides/build/__init__.py"]
    others = ["tests/test_a.py", "_vendor/x.py", "made.py", "env/x.py"]
    for path in (*wanted, *(f"src/tides/{name}" for name in others)):
        write(path, TYPO)
    for path in ("build/lib/tides/a.py", "other/__init__.py", "setup.py"):
        write(path, TYPO)
    write("src/tides/env/pyvenv.cfg", "")
    write(".gitignore", "made.py\n")
    for start in (".", "docs", "src"):
        assert files_with_findings(start) == wanted
    assert files_with_findings("src/tides/build") == files_with_findings(wanted[1]) == wanted[1:]
    assert files_with_findings("other") == files_with_findings("docs/source/index.rst") == []
    git("add", "docs", wanted[0])
    assert files_with_findings(".", tracked=True) == wanted[:1]
    monkeypatch.chdir("docs")
    assert files_with_findings(".") == [f"../{path}" for path in wanted]


@pytest.mark.parametrize(
    ("page", "conf", "path"),
    [
        (".. currentmodule:: tides.moon", "", "packages/tides/src/tides/moon.py"),
        (
            ".. autoclass:: tides.Tide",
            "sys.path.insert(0, abspath('../a/b/c/d'))",
            "a/b/c/d/tides.py",
        ),
        ("", "autoapi_dirs = [ROOT / 'code']", "code/tides.pyi"),
        ("", "autodoc2_packages = [{'path': '../code', 'module': 'x'}]", "code/tides.py"),
        ("Its pages are made by sphinx-apidoc.", "", "src/tides/__init__.py"),
    ],
)
def test_ways_to_name_the_package(page, conf, path):
    git("init", "-q")
    project(page, conf)
    write(path, TYPO)
    write("script.py", TYPO)
    assert files_with_findings(".") == [path]


def test_a_project_without_the_extension_has_no_citations():
    project()
    write("docs/conf.py", "extensions = ['sphinx.ext.autodoc']\n")
    write("tides.py", TYPO)
    assert files_with_findings(".") == []


def test_the_examples_of_a_gallery():
    project(conf="sphinx_gallery_conf = {'examples_dirs': ['../shows'], 'gallery_dirs': 'auto'}")
    cells = "# %%\n# Text\n#\n# :cite:`no`\n\n# :cite:`not`\ndef f():\n    ':cite:`not`'\n"
    text = f"{TYPO}{cells}{'#' * 70}\n# :cite:`no`\n"
    write("shows/plot.py", text)
    write("shows/README.rst", ":cite:`no`\n")
    write("docs/auto/plot.rst", ":cite:`no`\n")
    places = [(f.line, f.column) for f in found(".", only="documents")]
    assert places == [(1, 8), *places_of_typos(text)]


@pytest.mark.parametrize("start", [".", "docs", "docs/index.rst"])
def test_extract_has_the_works_of_the_docstrings(start):
    project()
    write("tides.py", '"""See :cite:`aa`."""')
    assert [each.key for each in extract.read_documents([start], (), None, True).records] == ["aa"]


@pytest.mark.parametrize(
    ("path", "text", "wanted"),
    [
        ("tides.py", 'def f():\n    """See :cite:t:`bb,a‸a`."""', "aa"),
        ("tides.py", '"""See :cite:`a‸"""', "a"),
        ("tides.py", 'def f():\n    """Not yet closed :cite:`‸', ""),
        ("tides.py", "#: :cite:`a‸\nA = 1", "a"),
        ("tides.py", 'x = ":cite:`a‸`"', None),
        ("tides.py", "@a‸\ndef f(): pass", None),
        ("script.py", '"""See :cite:`a‸`."""', None),
    ],
)
def test_the_key_at_the_cursor(path, text, wanted):
    project()
    at, text = text.index(CURSOR), text.replace(CURSOR, "")
    source = SourceFinder(load_settings(), None).place(write(path, text), is_named=True)
    language = languages.of(source)
    token = language.find_token(text, at, language.syntax_of(source))
    assert (token and text[token.start : token.end]) == wanted
