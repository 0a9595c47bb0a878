"""Adding records to a BibTeX library: entries as they are written, and other works as new ones."""

from collections.abc import Mapping, Sequence

from refman_core.csl import items
from refman_core.csl.canonical import canonicalize
from refman_core.csl.items import CHECK_FIELD, is_retracted
from refman_core.csl.keys import is_bibtex_key, make_stem
from refman_core.csl.stages import CanonicalItem, RichItem
from refman_core.editing import changes
from refman_core.editing.adding import AddResult, Incoming, find_given_key
from refman_core.editing.bibtex import lists
from refman_core.editing.bibtex.copying import Copier
from refman_core.editing.bibtex.entries import Entries, is_same_key, read_work
from refman_core.editing.bibtex.folding import Version, delimit, keep_other_values, without_parents
from refman_core.editing.bibtex.spelling import Spelling
from refman_core.formats.bibtex import letters
from refman_core.formats.bibtex.database import LINKS, Database, Fields
from refman_core.formats.bibtex.dialects import OPTIONAL_FIELDS
from refman_core.formats.bibtex.draft import Draft
from refman_core.formats.bibtex.entries import kept_fields
from refman_core.formats.bibtex.entry_text import EntryText
from refman_core.formats.bibtex.parser import fields_of
from refman_core.formats.bibtex.reader import BibtexFile
from refman_core.formats.bibtex.writer import write_entries
from refman_core.formats.row import Options
from refman_core.records.record import origin
from refman_core.system.files import is_among
from refman_core.system.problems import Problem
from refman_core.system.splices import to_text

# These are written when the library has said which of them the work gets.
_LATER = ("other-ids", "tags", "distinct")
_NEVER = ("crossref", "xdata", "ids")


class Addition:
    """One run of `refman add`: `prepare`, and then `insert`."""

    def __init__(self, library: Entries, key_pattern: str | None) -> None:
        self._key_pattern = key_pattern
        self._library, self._draft, self._spelling = library, library.draft, library.spelling
        self._sources: list[Version] = []  # for each incoming record
        self._made: dict[int, str] = {}  # the text for those that came in another format
        self._t1_commands: set[str] | None = None  # that the file has, once that is needed

    def prepare(self, incoming: Sequence[Incoming]) -> tuple[list[Incoming], list[Problem]]:
        """Returns the records as they read once they are entries, and a note on what that loses."""
        others = {
            n: each.work
            for n, each in enumerate(incoming)
            if not isinstance(origin(each.record)[0], BibtexFile)
        }
        labels = [self._guess_key(incoming[number]) for number in others]
        texts, notes = _write_new_entries([*others.values()], labels, self._draft, self._spelling)
        self._made = dict(zip(others, texts, strict=True))
        prepared = []
        for number, each in enumerate(incoming):
            source, position = origin(each.record)
            if isinstance(source, BibtexFile):
                self._sources.append(
                    Version(each.work, source.whole, source.whole_places[position])
                )
            else:
                database = Database(self._draft.read_blocks(self._made[number]), "")
                self._sources.append(Version(read_work(database, 0), database, 0))
                each = Incoming(_with_names_of(each, self._sources[-1].work), each.record)
            prepared.append(each)
        return prepared, notes

    def insert(
        self, works: Sequence[CanonicalItem], results: Sequence[AddResult], removed: Entries
    ) -> list[Problem]:
        """Puts the new works into the draft. `removed` is the library's file of removed entries."""
        new = iter(works)
        keys: dict[tuple[Database, str], str] = {}
        skipped: dict[str, list[Version]] = {}
        for source, result in zip(self._sources, results, strict=True):
            keys[source.database, source.database.blocks[source.place].key] = result.key
            if result.kind == "skipped":
                skipped.setdefault(result.key, []).append(source)
        drafts, copier = self._library.drafts, Copier(self._library, self._find_verbatim(removed))
        for number, (source, result) in enumerate(zip(self._sources, results, strict=True)):
            if result.kind == "skipped":
                continue
            work, before = next(new), drafts.own_span.stop
            if number in self._made:
                entry = self._draft.as_entry(self._made[number])
                self._provide_letters(entry.text)
            else:
                entry, before = self._copy(source, result.key, keys, copier)
            entry = entry if entry.key == result.key else entry.with_key(result.key)
            for other in skipped.get(result.key, ()):
                entry = keep_other_values(entry, source, other, self._spelling)
            entry = lists.with_lists_of(entry, source.work, work, self._spelling)
            drafts.insert(entry.text, before)
        return copier.problems

    def _provide_letters(self, entry: str) -> None:
        """Adds a preamble for the letters, such as ą, that the file has not needed so far."""
        needed = set() if self._spelling.is_biblatex else letters.find_t1_commands(entry)
        if needed and self._t1_commands is None:
            self._t1_commands = letters.find_t1_commands(to_text(self._draft.source.data))
        if self._t1_commands is not None and (new := needed - self._t1_commands):
            self._t1_commands |= new
            preamble = self._spelling.fit(letters.write_t1_preamble(new).strip())
            self._library.drafts.insert(preamble, self._library.drafts.own_span.stop)

    def _find_verbatim(self, removed: Entries) -> dict[tuple[Database, int], str]:
        """An entry that comes back to a file of unknown encoding gets the bytes that it had."""
        source = self._draft.source
        if not (source.notes or (source.encoding == "utf-8" and source.data.isascii())):
            return {}
        return {
            (database, at): text
            for database in {each.database for each in self._sources}
            if is_among(database.path, [removed.draft.path])
            for at, text in removed.draft.find_guessed(range(len(removed.draft))).items()
        }

    def _guess_key(self, incoming: Incoming) -> str:
        key = find_given_key(incoming)
        is_kept = is_bibtex_key(key) and not incoming.has_poor_key
        return key if is_kept else make_stem(items.normalize(incoming.work), self._key_pattern)

    def _copy(
        self,
        source: Version,
        own_key: str,
        keys: Mapping[tuple[Database, str], str],
        copier: Copier,
    ) -> tuple[EntryText, int]:
        """Returns a BibTeX entry for the library, and the position that it must stand before.

        `keys` has the library's key for each incoming entry, which for this one is `own_key`.
        """
        database, library = source.database, self._library

        def rename(field: str, key: str) -> str:
            spellings = (database.blocks[at].key for at in database.with_key_in_any_case(key))
            for own in (key, *spellings):
                if (database, own) in keys and is_same_key(field, key, own):
                    return key if keys[database, own] == own else keys[database, own]
            at = library.find(key, self._draft)  # which may have been renamed since
            present = key if at is None else changes.key_of(library.works[at])
            return key if is_same_key(field, key, present) else present

        # BibTeX finds a parent only after its children.
        named = database.own_fields(source.place).get("crossref", "").strip()
        parent = library.find(rename("crossref", named), self._draft) if named else None
        span = library.drafts.own_span
        at = span.stop if parent is None else library.positions[parent]
        before = at if at in span else span.stop
        entry = copier.copy(database, source.place, before, rename)
        ancestors = [database.blocks[each] for each in database.ancestors(source.place)]
        parents = [keys.get((database, block.key)) for block in ancestors if block.kind != "xdata"]
        is_out_of_reach = parent is not None and (
            at < span.start or not library.drafts.can_use(self._draft, at)
        )
        # An alias is the same work as its parent, and must not become its own.
        is_cut_off = parents and (is_out_of_reach or (parent is None and not parents[0]))
        if own_key in parents or is_cut_off:
            return without_parents(entry, source, self._spelling), before
        if named and parent is None and not parents:
            message = f"{own_key}'s crossref names {named}, which the library lacks; add that too"
            copier.problems.append(Problem("broken-crossref", "warning", message, self._draft.path))
        if parent is not None:
            theirs = library.database.all_fields(library.place_of(parent))
            entry = self._fill_gaps(entry, source, theirs)
        return entry, before

    def _fill_gaps(self, entry: EntryText, source: Version, parent: Fields) -> EntryText:
        """Gives the entry what it inherited, if the library's copy of its `parent` lacks that."""
        database = source.database
        lent = {
            name
            for at in database.ancestors(source.place)
            if database.blocks[at].kind != "xdata"
            for name in database.own_fields(at)
        }
        missing = lent - {*parent, *entry.values, *LINKS}
        for name, tex in database.all_fields(source.place).items():
            if name in missing:
                entry = entry.with_value(name, self._spelling.fit(delimit(entry, name, tex)))
        return entry


def _with_names_of(incoming: Incoming, work: CanonicalItem) -> CanonicalItem:
    """Returns the work with the keys and tags that it came with. A made-up key is not kept."""
    source, position = origin(incoming.record)
    is_written = source.has_written_key(position)
    former = [
        key for key in changes.former_keys(incoming.work) if is_written and is_bibtex_key(key)
    ]
    work = changes.with_custom(
        work | {"id": find_given_key(incoming) * is_written}, "other-ids", former
    )
    return canonicalize(changes.with_custom(work, "tags", incoming.work["custom"].get("tags")))


def _write_new_entries(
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
        custom = {name: value for name, value in work["custom"].items() if name not in _LATER}
        if is_retracted(custom.get("check")):
            del custom["check"]
            custom["bibtex"] = custom.get("bibtex", {}) | {CHECK_FIELD: "retracted"}
        work["custom"] = custom
    kept = {
        name
        for work in rich
        for name in kept_fields(work)
        if name.isprintable() and " " not in name
    }
    wanted = sorted({*OPTIONAL_FIELDS.values(), *kept}.difference(_NEVER))
    options = Options("biblatex" if spelling.is_biblatex else "natbib", "conversion", wanted)
    texts, problems = write_entries(rich, options, spelling.dialect)
    notes = []
    for problem in problems:
        if problem.rule == "dropped-field":
            lost = problem.message.partition(" leaves out ")[2].rpartition("; ")[0]
            message = f"its entries have no place for {lost}; a CSL-JSON library keeps everything"
            notes.append(problem._replace(message=message, file=draft.path))
    if not spelling.is_biblatex:  # which is mostly set by an engine that has every letter
        notes += [problem for problem in problems if problem.rule == "character"]
    return [_lay_out(text, draft, spelling) for text in texts], notes


def _lay_out(text: str, draft: Draft, spelling: Spelling) -> str:
    (block,) = draft.read_blocks(text)
    values = {
        spelling.field_name(name): draft.layout.delimit(part[1:-1]) if part[0] == "{" else part
        for name, (part,) in fields_of(block)
    }
    return spelling.fit(draft.layout.write_entry(block.kind, block.key, values))
