"""Org and Python's docstrings, through the real server."""

from support import git, write

BIB = "@book{aa, title = {A}, year = 2000}\n"


def test_org_refs_links(start):
    write("l.bib", BIB)
    write("main.org", "#+include: part.org\nbibliography:l.bib\n")
    write("part.org", "")
    editor = start()
    assert editor.labels("part.org", "See cite:&‸") == ["aa"]
    editor.type("part.org", "[[citep:see &a‸a p. 3;&no]]", "org")
    assert len(editor.diagnostics("part.org", lambda found: "@no " in str(found))) == 1
    editor.apply(editor.at_cursor("rename", "part.org", newName="bb"))
    assert editor.texts["part.org"] == "[[citep:see &bb p. 3;&no]]"


def test_docstrings(start):
    git("init", "-q")
    write("docs/conf.py", "bibtex_bibfiles = ['l.bib']\n")
    write("docs/index.rst", ":cite:`aa`\n\n.. automodule:: tides\n")
    write("docs/l.bib", BIB)
    write("tides/__init__.py", "")
    write("tides/moon.py", '":cite:`aa`"')
    editor, path = start(), "tides/__init__.py"
    assert editor.labels(path, '"""See :cite:`a‸`."""') == ["aa"]
    editor.type(path, '"""See :cite:`a‸a,no`."""', "python")
    assert len(editor.diagnostics(path, lambda found: "@no " in str(found))) == 1
    changed = editor.apply(editor.at_cursor("rename", path, newName="bb"))
    assert changed == ["docs/index.rst", "docs/l.bib", path, "tides/moon.py"]
