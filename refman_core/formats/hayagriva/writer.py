"""Writing CSL items as Hayagriva. Entries that come from Hayagriva are copied as written."""

import re
from collections.abc import Sequence
from itertools import count

from refman_core.csl.stages import RichItem
from refman_core.csl.variables import DATES, TEXTS
from refman_core.formats.hayagriva import checks, layout, mapping
from refman_core.formats.hayagriva.reader import HayagrivaFile
from refman_core.formats.losses import Losses
from refman_core.formats.row import Options
from refman_core.records.record import Record, origin
from refman_core.syntax import yaml_nodes
from refman_core.system.problems import Problem, listing

_FORMATTING = re.compile(r"</(?:i|b|em|strong|sub|sup|sc)>|small-caps;?\">")


def write(works: Sequence[RichItem], options: Options) -> tuple[str, list[Problem]]:
    losses, texts = Losses(options), []
    keys, problems = _make_keys_unique([str(work.get("id", "")) for work in works])
    for position, (key, work) in enumerate(zip(keys, works, strict=True)):
        is_whole = options.records and not (options.omitted and options.omitted(key))
        copied = _copy(options.records[position], key) if is_whole else None
        texts.append(copied or _write_entry(key, work, losses))
    return "\n".join(texts), problems + losses.notes()


def _make_keys_unique(keys: list[str]) -> tuple[list[str], list[Problem]]:
    """Of records that share a key the last keeps it, as that is the one that a citation means."""
    last = {key: position for position, key in enumerate(keys)}
    numbers = {key: count(2) for key in last}
    unique, changes = [], []
    for position, key in enumerate(keys):
        new = key
        if last[key] != position:
            new = next(name for n in numbers[key] if (name := f"{key}-{n}") not in last)
            changes.append(new)
        unique.append(new)
    message = f"Typst refuses a repeated key, so earlier records became {listing(changes)}"
    return unique, [Problem("duplicate-key", "warning", message)] if changes else []


def _copy(record: Record, key: str) -> str | None:
    source, position = origin(record)
    if not isinstance(source, HayagrivaFile):
        return None
    pair, text = source.pairs[position], source.texts[position]
    if key != record.key:
        pair = yaml_nodes.node_of(key), pair[1]
    if layout.reads_as(text, [pair]):
        return text
    # It has an alias, whose anchor may be in an entry that is not written.
    return layout.dump((pair[0], yaml_nodes.from_data(yaml_nodes.as_data(pair[1]))))


def _write_entry(key: str, work: RichItem, losses: Losses) -> str:
    fields, kept = mapping.to_fields(work), work["custom"].get(mapping.KEPT)
    restored: list[str] = []
    if isinstance(kept, dict):
        fields = mapping.restore(fields, kept, checks.is_valid)
        restored = mapping.list_restored(fields, kept)
    read = mapping.Reading(fields).item
    written = {*read, *read.get("custom", ()), *restored}
    written |= {name for name, other in mapping.SYNONYMS.items() if other in read}
    if work["type"] in ("thesis", "report") and "publisher" not in work:
        written.add("authority")
    cut = [name for name in DATES & read.keys() & work.keys() if _is_cut(work[name], read[name])]
    losses.add(work, written, cut_dates=cut)
    if any(_FORMATTING.search(str(work[name])) for name in TEXTS & written & work.keys()):
        losses.add_unprinted(key, ["formatting"])
    return layout.dump((yaml_nodes.node_of(key), yaml_nodes.node_of(fields)))


def _is_cut(date: dict[str, object], read: dict[str, object]) -> bool:
    """Whether the date that is read back has fewer words and numbers than it had."""

    def count_words(value: dict[str, object]) -> int:
        parts = value.get("date-parts") or value.get("raw") or value.get("literal")
        return len(re.findall(r"\w+", str(parts))) + bool(value.get("season"))

    return count_words(read) < count_words(date)
