"""Every relative link in the README and the manual leads to a file, and to a heading in it."""

import json
import re
from functools import cache
from urllib.parse import unquote, urlsplit

import pytest

from support import PANDOC, ROOT, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@cache
def read_page(path):
    """The anchors of a page's headings and the targets of its links, as GitHub reads them."""
    anchors, targets = set(), []

    def collect(node):
        if node.get("t") == "Header":
            anchors.add(node["c"][1][0])
        elif node.get("t") in ("Link", "Image"):
            targets.append(node["c"][2][0])
        elif node.get("t") in ("RawInline", "RawBlock"):
            targets.extend(re.findall(r'(?:src|href)="([^"]*)"', node["c"][1]))
        return node

    json.loads(run(PANDOC, "--from=gfm", "--to=json", path).stdout, object_hook=collect)
    return anchors, targets


def resolves(page, target):
    url = urlsplit(target)
    if url.scheme:
        return True
    path = (page.parent / unquote(url.path)).resolve() if url.path else page
    return path.exists() and (not url.fragment or unquote(url.fragment) in read_page(path)[0])


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_resolve(page):
    assert [target for target in read_page(page)[1] if not resolves(page, target)] == []


def test_the_readme_links_to_every_page():
    linked = {ROOT / target for target in read_page(PAGES[0])[1]}
    assert [page.name for page in PAGES[1:] if page not in linked] == []
