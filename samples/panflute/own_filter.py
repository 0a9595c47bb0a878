#!/usr/bin/env python3
"""A panflute filter of one's own, with refman in it.

Run it in the place of pandoc-refman, from the project's top folder:

    pandoc samples/paper.md --filter samples/panflute/own_filter.py --citeproc \\
        --bibliography samples/library.csl.json
"""

import panflute as pf

import pandoc_refman


def drop_drafts(element, doc):
    """Runs before refman, so a work that only a `::: draft` block cites is not listed."""
    return [] if isinstance(element, pf.Div) and "draft" in element.classes else None


def count_works(element, doc):
    """Runs after refman's action, so it sees real keys, also for queries and identifiers."""
    if isinstance(element, pf.Citation):
        doc.keys.add(element.id)


def prepare(doc):
    doc.keys = set()
    pandoc_refman.prepare(doc)


def finalize(doc):
    doc.metadata["works-cited"] = len(doc.keys)  # for a template to print as $works-cited$
    pandoc_refman.finalize(doc)


if __name__ == "__main__":
    pf.run_filters([drop_drafts, pandoc_refman.action, count_works], prepare, finalize)
