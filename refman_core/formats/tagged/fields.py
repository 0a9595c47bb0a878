"""The fields of a tagged record, from which a mapping takes what CSL has a variable for."""

from collections.abc import Callable, Mapping

from refman_core.csl.stages import RawItem
from refman_core.csl.variables import Item
from refman_core.formats.mapped_file import Reading
from refman_core.formats.tagged.lines import Lines, compose
from refman_core.records.record import Doubt

Test = Callable[[str], object]


class Fields:
    """The values of a record that have not been mapped yet, by tag, and the doubts so far."""

    def __init__(self, lines: Lines) -> None:
        self.lines = lines = compose(lines)
        self.left: dict[str, list[str]] = {}
        self.doubts: list[Doubt] = []
        for tag, value in lines:
            if not value:
                continue
            if tag in self.left:
                self.left[tag].append(value)
            else:
                self.left[tag] = [value]

    def peek(self, *tags: str) -> str:
        """Returns the first value of these tags, or "", and leaves it where it is."""
        for tag in tags:
            if tag in self.left:
                return self.left[tag][0]
        return ""

    def first(self, *tags: str, test: Test | None = None) -> str:
        """Takes the first value that passes `test`, trying the tags in order, or returns "".

        Its repetitions under any of the tags go too.
        """
        for tag in tags:
            for value in self.left.get(tag, ()):
                if test is None or test(value):
                    if len(tags) == 1 == len(self.left[tag]):
                        del self.left[tag]
                    else:
                        self.discard(value, *tags)
                    return value
        return ""

    def all(self, *tags: str, test: Test | None = None) -> list[str]:
        """Takes all the values of these tags that pass `test`, in the order of the record."""
        if self.left.keys().isdisjoint(tags):
            return []
        present = [tag for tag in tags if tag in self.left]
        if len(present) == 1 and test is None:
            return self.left.pop(present[0])
        values = self.left[present[0]]
        if present[1:]:
            waiting = {(tag, value) for tag in present for value in self.left[tag]}
            values = [line[1] for line in self.lines if line in waiting]
        taken = list(filter(test, values)) if test else values
        gone = set(taken)
        for tag in present:
            self._set(tag, [value for value in self.left[tag] if value not in gone])
        return taken

    def discard(self, value: str, *tags: str) -> None:
        """Drops a value from these tags, because the item has it already."""
        for tag in tags:
            if (values := self.left.get(tag)) and value in values:
                self._set(tag, [other for other in values if other != value] if values[1:] else [])

    def keep(self, name: str, value: str) -> None:
        """Keeps a value under `custom`, because the item has only part of what it says."""
        self.left.setdefault(name, []).append(value)

    def hide(self, tests: Mapping[str, Test]) -> set[tuple[str, str]]:
        """Takes the values that pass their tag's test, and returns them for `restore`."""
        present = tests.keys() & self.left.keys()
        return {(tag, value) for tag in present for value in self.all(tag, test=tests[tag])}

    def restore(self, hidden: set[tuple[str, str]]) -> None:
        """Puts hidden values back, in the order of the record."""
        if not hidden:
            return
        tags = {tag for tag, _ in hidden}
        kept = hidden | {(tag, value) for tag in tags for value in self.left.pop(tag, ())}
        for line in self.lines:
            if line in kept:
                self.keep(*line)
        order = dict.fromkeys(tag for tag, value in self.lines if value and tag in self.left)
        self.left = {tag: self.left[tag] for tag in order} | self.left

    def doubt(self, variable: str, value: str, said: str) -> None:
        """Notes that a value could be read in two ways. See `Doubt`."""
        self.doubts.append(Doubt(variable, value, said))

    def finish(self, item: Item, home: str, names: Mapping[str, str] | None = None) -> Reading:
        """Returns the item without its empty values, and with all that is left in `custom[home]`.

        `names` has the format's own name for each tag that stands in for one.
        """
        left = self.left
        if names:
            left = {_rename(tag, names): values for tag, values in left.items()}
        custom = {name: value for name, value in item.pop("custom", {}).items() if value}
        item["custom"] = custom | {home: left} if left else custom
        return Reading(RawItem({name: value for name, value in item.items() if value}), self.doubts)

    def _set(self, tag: str, values: list[str]) -> None:
        if values:
            self.left[tag] = values
        else:
            del self.left[tag]


def _rename(name: str, names: Mapping[str, str]) -> str:
    tag, space, remark = name.partition(" ")
    return names.get(tag, tag) + space + remark
