"""Citation forms as the commands of natbib, biblatex or Typst, where those set the citations."""

import json
from collections.abc import Collection, Sequence

import panflute as pf

from pandoc_refman.document.citations import Site
from pandoc_refman.document.elements import raw, to_node

# biblatex prints the year suffix only with the star.
_COMMANDS = {
    "natbib": {"author": r"\citeauthor", "year": r"\citeyear"},
    "biblatex": {
        "author": r"\citeauthor",
        "year": r"\citeyear*",
        "title": r"\citetitle",
        "full": r"\fullcite",
    },
    "typst": {"author": '"author"', "year": '"year"'},  # its "full" has the entry's number
}


def write_commands(sites: Sequence[Site], setter: str, with_short_title: Collection[str]) -> None:
    """Replaces each form by the command of `setter`, which is "natbib", "biblatex" or "typst".

    A form that has no command stays for citeproc, beside a command that puts its work in the list.
    """
    for site in (site for site in sites if site.form):
        keys = [request.id for request in site.requests]
        command = _COMMANDS[setter].get(site.form)
        if setter == "typst":
            calls = [f"#cite(label({_quote(key)}), form: {command or 'none'});" for key in keys]
            call = raw(pf.RawInline, (r"\; " if command else "").join(calls), "typst")
        else:
            # Without the star, biblatex prefers a short title.
            is_short = site.form == "title" and any(key in with_short_title for key in keys)
            star = "*" if is_short else ""
            name = command + star if command else r"\protect\nocite"
            call = pf.RawInline(f"{name}{{{','.join(keys)}}}", "latex")
        at = next(at for at, node in enumerate(site.siblings) if node is site.cite)
        site.siblings[at : at + 1] = [to_node(call), *([] if command else [site.cite])]


def _quote(key: str) -> str:
    return json.dumps(key, ensure_ascii=False)
