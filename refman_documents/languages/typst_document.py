"""A Typst document: a root file, and the project's files that it includes or imports."""

import os
import re
from collections.abc import Callable, Iterator
from functools import cached_property

from refman_core.citations.requests import prefix_of
from refman_core.project.boundary import folders_above
from refman_core.project.configuration import join
from refman_documents.languages.language import Assembly, Include, find_file, read_source
from refman_documents.languages.typst_outline import (
    Call,
    Citers,
    Expression,
    Outline,
    Scope,
    Use,
    outline_of,
    plain_name_of,
)
from refman_documents.languages.typst_syntax import walk
from refman_documents.languages.typst_values import Value, evaluate

# Older versions of Typst, and some packages, take several keys.
CITE: Citers = {"cite": ["*"]}
_GLOSSARY = re.compile(r"@.*(?:gloss|acro|abbr|alexandria)")
_FOR_LIBRARY = re.compile(r"(?i)bib|^refs?(?:-|$)|reference|literatur|sources")
_TYPED_KEY = re.compile(r"""(?m)@\w+\s*\{\s*([^\s,]+)\s*,|^["']?([^\s"'#]+?)["']?:\s*$""")
_TEMPLATE = re.compile(r"\$\{?(?:body[$}]|(?:if|for)\([\w.-]+\)[$}])")  # Pandoc's and Quarto's
_DATA_READERS = ("yaml", "json", "toml", "csv")
_MOST_STEPS = 8  # from one citing function to the next


class TypstDocument(Assembly):
    """Packages are never read. Of a file that is only imported, only what `let` binds counts."""

    def __init__(self, root: str, read: Callable[[str], str] = read_source) -> None:
        super().__init__(join(root), read)
        self._read, self.is_template = read, bool(_TEMPLATE.search(self.files[self.root]))
        self.outlines = {self.root: outline_of(self.files[self.root])}
        self.shown = {self.root}  # the files whose markup is printed
        self.packages: set[str] = set()
        self.includes: dict[str, list[Include]] = {}
        self.computed_includes: dict[str, list[int]] = {}  # their offsets
        waiting = [self.root]
        for path in waiting:
            self.includes[path], self.computed_includes[path] = [], []
            for other, is_shown in self._follow_includes(path):
                if other not in self.files or (is_shown and other not in self.shown):
                    self.files[other] = read(other)
                    self.outlines[other] = outline_of(self.files[other])
                    if is_shown:
                        self.shown.add(other)
                    waiting.append(other)
        self.has_unseen_parts = any(self.computed_includes.values())

    @cached_property
    def is_whole(self) -> bool:
        """Typst compiles any file, so this goes by whether it has a bibliography or chapters."""
        has_parts = self.libraries or self.typed_keys or len(self.shown) > 1
        return bool(has_parts) and not self.is_template

    def prints(self, path: str) -> bool:
        return path in self.shown

    def rank(self, path: str) -> tuple[int, ...]:
        """A chapter may have the bibliography, so the outermost file that prints it is its root."""
        return bool(self.libraries), path in self.shown, len(self.shown), len(self.files)

    def cites(self) -> bool:
        return any(use.kind != "value" for use in self.find_citations(self.root))

    # ---- Citations and labels

    @cached_property
    def citers(self) -> Citers:
        """`cite`, and the author's functions that lead to it."""
        known = dict(CITE)
        for _ in range(_MOST_STEPS):
            found = {n: s for o in self.outlines.values() for n, s in o.find_citers(known).items()}
            if known == found | dict(CITE):
                break
            known = {**found, **CITE}
        return known

    def find_citations(self, path: str, text: str | None = None) -> Iterator[Use]:
        """Yields the names in a file that are not known as labels. `text` stands for the file's."""
        outlines = self.outlines if text is None else self.outlines | {path: outline_of(text)}
        uses = {use.node: use for use in outlines[path].list_uses(self.citers)}
        for file in self._computing:
            for call, key in self._list_computed_keys(outlines[file], file):
                for value in evaluate(outlines, key, file, call.scope) or ():
                    if value.node and value.file == path:
                        uses[value.node] = Use("cite", value.node, is_bound=True)
        for use in uses.values():
            name = use.node.text
            if not (name and (use.is_bound or path in self.shown)):
                continue
            is_query = use.kind == "value" and prefix_of(name)  # which would cite other works
            if use.kind == "cite" or not (name in self.labels or is_query):
                yield use

    @cached_property
    def labels(self) -> set[str]:
        """The labels that the markup of any file attaches."""
        return {label for outline in self.outlines.values() for label in outline.labels}

    @cached_property
    def names(self) -> dict[str, set[str]]:
        """The names that `find_citations` gives for all files, by the kind of their use."""
        names: dict[str, set[str]] = {"cite": set(), "ref": set(), "value": set()}
        for path in self.files:
            for use in self.find_citations(path):
                names[use.kind].add(use.node.text)
        return names

    def is_declared(self, name: str) -> bool:
        """Whether the author hands this name to code that is sure enough to make it a label."""
        if name in self.names["value"]:
            return True
        if not (self.packages or self.label_prefixes):
            return False
        # Glossaries add endings, as in @api:long. Packages that number figures add "fig:".
        stems = {name, name.partition(":")[0], name.rpartition(":")[0], name.partition(":")[2]}
        if stems & self.labels or stems & self._entry_keys:
            return True
        return self.has_glossary and bool({stem.lower() for stem in stems} & self._words)

    def is_mentioned(self, name: str) -> bool:
        """Whether a package may get the name from a string, a dictionary or a data file."""
        return bool(self.packages) and bool({name.lower(), name.partition(":")[0]} & self._words)

    @cached_property
    def has_glossary(self) -> bool:
        """Whether it imports a package that makes labels from a list of terms."""
        return any(map(_GLOSSARY.match, self.packages))

    @cached_property
    def label_prefixes(self) -> tuple[str, ...]:
        """How the labels start that its own code computes."""
        return tuple(
            {p for each in self.outlines.values() for p in each.list_label_prefixes(self.citers)}
        )

    def list_computed_citations(self, path: str) -> Iterator[int]:
        """Yields the offset of each citation whose key may stand nowhere in the files."""
        outline = self.outlines[path]
        for call, key in self._list_computed_keys(outline, path):
            values = evaluate(self.outlines, key, path, call.scope)
            if values is not None and all(value.node for value in values):
                continue
            # Without `label`, the key is written out somewhere, and counts there as a "value".
            bound = outline.variables.get(plain_name_of(key), ())
            code = walk([*key, *(node for each in bound for node in each.value)])
            if any(node.says("label") for node in code) or call.name in self._taking_strings:
                yield call.start
        for call in self._list_calls(path, "eval"):
            code = walk(call.arguments.get("0", []))
            if any(n.says("read") or re.search(r"@\w|\bcite\(", n.text) for n in code):
                yield call.start

    def _list_computed_keys(self, outline: Outline, path: str) -> Iterator[tuple[Call, Expression]]:
        """Leaves out a key that a function only passes on, as the calls of that one have it."""
        for call, key in outline.list_computed_keys(self.citers):
            function = call.scope.function
            is_passed_on = function and plain_name_of(key) and self.citers.get(function.text)
            if self._is_run(call, path) and not is_passed_on:
                yield call, key

    @cached_property
    def _computing(self) -> list[str]:
        """The files in which code gives the key of a citation."""
        return [p for p, each in self.outlines.items() if any(self._list_computed_keys(each, p))]

    @cached_property
    def _taking_strings(self) -> set[str]:
        """The functions that make a label of an argument."""
        calls = (call for outline in self.outlines.values() for call in outline.calls)
        return {c.scope.function.text for c in calls if c.name == "label" and c.scope.function}

    @cached_property
    def _entry_keys(self) -> set[str]:
        return {key for outline in self.outlines.values() for key in outline.entry_keys}

    @cached_property
    def _words(self) -> set[str]:
        """The strings, the names in dictionaries and the words of data files, in lower case."""
        words: set[str] = set()
        for path, outline in self.outlines.items():
            words.update(outline.values, (node.text for node, _ in outline.strings))
            for call in self._list_calls(path, *_DATA_READERS):
                for value in self._evaluate(call, "0", path) or ():
                    if file := self._locate(value, path):
                        words.update(re.findall(r"[\w-]+(?:[:.][\w-]+)*", self._read(file)))
        return {word.lower() for word in words} - {""}

    # ---- The bibliography

    @cached_property
    def libraries(self) -> list[str]:
        named = [(value, path) for path, found in self._sources for value in found or ()]
        paths = [
            self._locate(value, path) or self._expect(value.text, path)
            for value, path in named
            if not _TYPED_KEY.search(value.text)
        ]
        if not named or self.has_unseen_library:
            paths += self._find_template_libraries()
        return list(dict.fromkeys(paths))

    @cached_property
    def has_unseen_library(self) -> bool:
        """Whether code computes what `bibliography` reads."""
        return any(found is None for _, found in self._sources)

    @cached_property
    def typed_keys(self) -> set[str]:
        texts = (value.text for _, found in self._sources for value in found or ())
        return {bibtex or yaml for text in texts for bibtex, yaml in _TYPED_KEY.findall(text)}

    def list_options(self, name: str) -> Iterator[str | None]:
        """Yields each value of an argument of `bibliography`, or None for one that is computed."""
        calls = [(p, call) for p in self.files for call in self._list_calls(p, "bibliography")]
        found = [self._evaluate(call, name, p) for p, call in calls if name in call.arguments]
        is_spread = any(
            value[0].says("..") for _, c in calls for value in c.arguments.values() if value
        )
        for path, outline in self.outlines.items():
            given = [each.value for each in outline.entries.get(name, ()) if is_spread]
            for other, values in outline.values.items():
                # A package's template may have an argument such as `bib-full`.
                if self.packages and name in other and "bib" in other:
                    given += values
            found += [evaluate(self.outlines, each, path, Scope()) or [] for each in given]
        for results in found:
            yield from [None] if results is None else (each.text for each in results)

    @cached_property
    def _sources(self) -> list[tuple[str, list[Value] | None]]:
        """For each call of `bibliography`: its file, and what it reads, if refman can tell."""
        return [
            (path, self._evaluate(call, "0", path))
            for path in self.files
            for call in self._list_calls(path, "bibliography")
            if "0" in call.arguments and not call.arguments["0"][0].says("..")
        ]

    def _find_template_libraries(self) -> Iterator[str]:
        """Yields the files that are named to code which refman cannot follow."""
        for path, outline in self.outlines.items():
            values = (
                v for n, each in outline.values.items() if _FOR_LIBRARY.search(n) for v in each
            )
            likely = {node for value in values for node in walk(value)}
            for node, scope in outline.strings:
                is_likely = node in likely or _FOR_LIBRARY.search(scope.callee)
                endings = (".bib", ".yml", ".yaml") if is_likely else (".bib",)
                if node.text.lower().endswith(endings) and (scope.is_bound or path in self.shown):
                    yield from filter(None, [self._locate(Value(node.text, path), path)])

    # ---- Following code

    def _is_run(self, call: Call, path: str) -> bool:
        """A function that nothing uses is not, and the markup of an imported file is dropped."""
        if function := call.scope.function:
            return any(function.text in each.mentions for each in self.outlines.values())
        return call.scope.is_bound or path in self.shown

    def _list_calls(self, path: str, *names: str) -> Iterator[Call]:
        for call in self.outlines[path].calls:
            if call.name.removeprefix("std-") in names and self._is_run(call, path):
                yield call

    def _follow_includes(self, path: str) -> Iterator[tuple[str, bool]]:
        """Yields each file that this one reads, and whether its markup is printed."""
        for keyword, source, scope in self.outlines[path].includes:
            is_shown = keyword == "include"
            if is_shown and not (scope.is_bound or path in self.shown):
                continue
            values = evaluate(self.outlines, source, path, scope)
            if values is None and is_shown:  # what is imported by a name is mostly a module
                self.computed_includes[path] += [node.start for node in source[:1]]
            for value in values or ():
                if value.text.startswith("@"):
                    self.packages.add(value.text)
                    continue
                other = self._locate(value, path)
                if not (other or is_shown or source[0].kind == "string"):
                    continue
                self.includes[path].append(Include(value.text, other))
                if other:
                    yield other, is_shown

    def _evaluate(self, call: Call, argument: str, path: str) -> list[Value] | None:
        return evaluate(self.outlines, call.arguments.get(argument, []), path, call.scope)

    def _locate(self, value: Value, caller: str) -> str | None:
        """A path starts at the file that uses it, and / at the root that Typst is given."""
        if value.text.startswith("/"):
            folders = folders_above(os.path.dirname(self.root))
        else:
            folders = [os.path.dirname(caller), os.path.dirname(value.file)]
        return find_file(folders, value.text.lstrip("/"))

    def _expect(self, name: str, caller: str) -> str:
        return join(
            os.path.dirname(self.root if name.startswith("/") else caller), name.lstrip("/")
        )
