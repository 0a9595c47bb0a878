"""Works from other formats as entries in the habits of a BibTeX library."""

from collections.abc import Sequence

from refman_core.csl import items
from refman_core.csl.items import CHECK_FIELD, is_retracted
from refman_core.csl.stages import CanonicalItem, RichItem
from refman_core.editing.bibtex.spelling import Spelling
from refman_core.formats.bibtex.dialects import OPTIONAL_FIELDS
from refman_core.formats.bibtex.draft import Draft
from refman_core.formats.bibtex.entries import kept_fields
from refman_core.formats.bibtex.parser import fields_of
from refman_core.formats.bibtex.writer import write_entries
from refman_core.formats.row import Options
from refman_core.system.problems import Problem

# These are written when the library has said which of them the work gets.
_LATER = ("other-ids", "tags", "distinct")
_NEVER = ("crossref", "xdata", "ids")


def write_new_entries(
    works: Sequence[CanonicalItem], labels: Sequence[str], draft: Draft, spelling: Spelling
) -> tuple[list[str], list[Problem]]:
    """Returns an entry for each work, and a note on what BibTeX cannot hold.

    `labels` are their keys for now, which must be valid.
    """
    rich = [
        RichItem(items.normalize(work)) | {"id": label}
        for work, label in zip(works, labels, strict=True)
    ]
    for work in rich:
        if is_retracted(work["custom"].get("check")):
            fields = work["custom"].get("bibtex", {}) | {CHECK_FIELD: "retracted"}
            others = {name: value for name, value in work["custom"].items() if name != "check"}
            work["custom"] = others | {"bibtex": fields}
        work["custom"] = {
            name: value for name, value in work["custom"].items() if name not in _LATER
        }
    kept = {
        name
        for work in rich
        for name in kept_fields(work)
        if name.isprintable() and " " not in name
    }
    wanted = sorted({*OPTIONAL_FIELDS.values(), *kept}.difference(_NEVER))
    options = Options("biblatex" if spelling.is_biblatex else "natbib", "conversion", wanted)
    texts, problems = write_entries(rich, options, spelling.dialect)
    notes = [problem for problem in problems if problem.rule == "dropped-field"]
    notes = [note._replace(message=_reword(note.message), file=draft.path) for note in notes]
    if not spelling.is_biblatex:  # which is mostly set by an engine that has every letter
        notes += [problem for problem in problems if problem.rule == "character"]
    return [_lay_out(text, draft, spelling) for text in texts], notes


def _reword(message: str) -> str:
    lost = message.partition(" leaves out ")[2].rpartition("; ")[0]
    return f"its entries have no place for {lost}; a CSL-JSON library keeps everything"


def _lay_out(text: str, draft: Draft, spelling: Spelling) -> str:
    (block,) = draft.read_blocks(text)
    values = {
        spelling.field_name(name): draft.layout.delimit(part[1:-1]) if part[0] == "{" else part
        for name, (part,) in fields_of(block)
    }
    return spelling.fit(draft.layout.write_entry(block.kind, block.key, values))
