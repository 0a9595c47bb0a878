"""Where a value stands in a file's text."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

Path = tuple[str | int, ...]
Members = Sequence[tuple[str | int, "Place"]]


@dataclass
class Place:
    """The offsets of a value in a file's text, and of the name in front of it."""

    at: int  # the start of the name, or of a value that has none
    name_end: int
    start: int
    end: int
    # The members, or a function that finds them when asked. Finding them can take time, and most
    # findings need only one field of a long record.
    inside: Members | Callable[[], Members] = field(default=(), compare=False)

    @cached_property
    def members(self) -> Members:
        """The names (in a list, the indexes) and places of the values inside this one."""
        return self.inside() if callable(self.inside) else self.inside

    def named(self, name: str | int) -> list["Place"]:
        """Returns the members of this name or, if there are none, of this name in any case."""
        return self._by_name.get(name) or self._by_name.get((str(name).lower(),), [])

    def repeats(self) -> Iterator[tuple[str, "Place", "Place"]]:
        """Yields each repeated name, at any depth, with its first place and the later one."""
        seen: dict[str | int, Place] = {}
        for name, member in self.members:
            if name in seen and name != "<<":
                yield str(name), seen[name], member
            seen.setdefault(name, member)
            yield from member.repeats()

    @cached_property
    def _by_name(self) -> dict[object, list["Place"]]:
        table: dict[object, list[Place]] = {}
        for name, member in self.members:
            for form in (name, (str(name).lower(),)):
                table.setdefault(form, []).append(member)
        return table
