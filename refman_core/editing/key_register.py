"""Giving keys to the records that are added, so that no key comes to cite another work."""

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from refman_core.csl.items import normalize
from refman_core.csl.keys import KeyMaker, is_plain, is_suffixed
from refman_core.csl.stages import CanonicalItem
from refman_core.editing.changes import all_keys
from refman_core.records.record import Record

# In the place of a record's position, for a key that no record of this file holds.
_ELSEWHERE, _REMOVED = -1, -2


class KeyRules(NamedTuple):
    """How a library makes keys, and which incoming ones it keeps."""

    pattern: str | None = None  # the setting `key-pattern`
    is_fit: Callable[[str], bool] = is_plain
    unfit: str = "has other characters than A-Z, 0-9, - and _"


class PendingRecord(NamedTuple):
    """A record that is to be added, with the keys by which documents may cite it."""

    number: int  # its place among the incoming records
    work: CanonicalItem
    record: Record
    key: str  # "" if it has none
    keys: tuple[str, ...]  # with its former keys
    restored: frozenset[str]  # the keys that its work had before it was removed
    has_poor_key: bool  # see `Incoming`
    is_shadowed: bool  # a later incoming record has its key


class KeyRegister:
    """Tracks which record holds each key while records are added.

    All incoming keys count as taken, so that no generated key is one that another record brings.
    """

    def __init__(
        self,
        library: Sequence[CanonicalItem],
        reserved: Collection[str],
        removed: Sequence[CanonicalItem],
        arrivals: Sequence[PendingRecord],
        targets: Sequence[int],
        rules: KeyRules,
    ) -> None:
        """`targets` is `Targets.positions`: one for each library record, then for each arrival."""
        placed = list(zip(arrivals, targets[len(library) :], strict=True))
        self._exact = {key: _REMOVED for work in removed for key in all_keys(work)}
        self._exact |= {key: at for arrival, at in placed for key in arrival.restored}
        self._exact |= dict.fromkeys(reserved, _ELSEWHERE)
        self._exact |= {key: index for index, work in enumerate(library) for key in all_keys(work)}
        self._holders = {key.lower(): index for key, index in self._exact.items()}
        self._given = {arrival.key.lower() for arrival in arrivals}
        # A former key that several works share was ambiguous before, so none of them gets it.
        former = {(k, at) for arrival, at in placed for k in arrival.keys if k != arrival.key}
        self._former = Counter(key for key, _ in former)
        wanted = {(key.lower(), at) for arrival, at in placed for key in arrival.keys}
        rivals = Counter(key for key, _ in wanted)
        self._own: dict[int, list[str]] = {}
        for key, at in sorted(wanted):
            if rivals[key] == 1 and self._holders.get(key, at) == at:
                self._own.setdefault(at, []).append(key)
        self._maker = KeyMaker([*self._exact, *rivals], rules.pattern)
        self._rules = rules

    def holder_of(self, key: str, default: int) -> int:
        """Returns the position of the record that has the key in any letter case, or `default`.

        The position is negative for a key of a removed record or of another file.
        """
        return self._holders.get(key.lower(), default)

    def cites_another(self, key: str, index: int) -> bool:
        """Whether a citation of the key would print another record than the one at `index`."""
        return self._exact.get(key, index) not in (index, _REMOVED)

    def key_for(self, arrival: PendingRecord, index: int, rekey: bool) -> tuple[str, str]:
        """Chooses and reserves the key for the new record at `index`.

        Returns the key, and the reason why the record's own key could not be kept, or "".
        """
        key, old, reason = arrival.key, arrival.key, ""
        holder = self._exact.get(old, index)
        is_back = old in arrival.restored and holder == index and not rekey
        if not is_back and (rekey or arrival.has_poor_key or not self._rules.is_fit(old)):
            key = self._maker.key_for(normalize(arrival.work), self._own.get(index, ()))
            if not (rekey or arrival.has_poor_key):
                reason = self._rules.unfit if key != old else ""
        elif not is_back and self.holder_of(old, index) != index:
            key, reason = self._maker.like(old), "is taken in another letter case"
        if self.holder_of(old, index) == _REMOVED:
            reason = "was the key of a work that was removed"
        elif old and not is_back and (arrival.is_shadowed or holder != index):
            reason = "is taken, and cites another record"
        self._exact[key] = self._holders[key.lower()] = index
        return key, reason

    def claim(self, key: str, index: int, present: str, is_own: bool) -> bool:
        """Reserves `key` as a former key of the record at `index`. Returns False if it is taken.

        `present` is that record's key now. `is_own` says that `key` is the key that the incoming
        record came with, and not one of its former keys.
        """
        if key in self._exact:
            return self._exact[key] == index
        is_given = key.lower() in self._given and key.lower() != present.lower()
        if not is_own and (is_given or self._former[key] > 1):
            return False
        # A key that got a suffix because it was taken in another letter case still cites its work.
        has_lost = is_own and is_suffixed(present, key)
        if self._holders.setdefault(key.lower(), index) != index and not has_lost:
            return False
        self._exact[key] = index
        return True
