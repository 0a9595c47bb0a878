"""Whether a record that was changed by hand now describes another work."""

from refman_core.csl.items import normalize
from refman_core.csl.variables import Item
from refman_core.duplicates import identity, people, titles
from refman_core.duplicates.fields import values_agree
from refman_core.duplicates.verdicts import Profile, are_two_parts

# Any one value may have been corrected. A title, authors or identifier count 2, and these 1.
_DETAILS = ("container-title", "publisher", "volume", "page", "edition")
MAY_BE_REPLACED, REPLACED = 3, 4


def rate_replacement(old: Item, new: Item) -> int:
    """Returns how much speaks for `new` being another work than `old`, and not its correction."""
    a, b = Profile(normalize(old)), Profile(normalize(new))
    if identity.shared_kind(a.identifiers, b.identifiers):
        return 0
    is_retitled = bool(a.title.letters and b.title.letters) and (
        not titles.compare_titles(a.title, b.title)
        or titles.have_different_numbers(a.title, b.title)
    )
    has_others = bool(a.creators and b.creators and not people.people_agree(a.creators, b.creators))
    if not (is_retitled or has_others):  # as when a preprint is brought up to date
        return 0
    clashes = bool(identity.clashing_kinds(a.identifiers, b.identifiers))
    shared = (name for name in _DETAILS if name in a.fields and name in b.fields)
    details = sum(not values_agree(name, a.fields[name], b.fields[name]) for name in shared)
    details += bool(a.year and b.year and a.year != b.year)
    # A published version often has more authors, or has them in another order.
    has_same_first = a.creators and b.creators and people.share_first_author(a.creators, b.creators)
    if has_same_first and not is_retitled:
        return 2 * clashes
    return 2 * (is_retitled + has_others + clashes) + details


def is_edit(old: Item, new: Item, is_likely: bool) -> bool:
    """Whether two normalized items with one key are one work, so that `old` may be overwritten.

    `rate_replacement` asks what speaks against that, and this asks for what speaks for it. The
    title or the first author is enough if an edit `is_likely`.
    """
    if not is_likely and are_two_parts(old, new):
        return False
    a, b = Profile(old), Profile(new)
    has_title = b.title.letters.startswith(a.title.letters) or bool(
        b.title.letters and titles.compare_titles(a.title, b.title)
    )
    has_year = a.year in (None, b.year)
    if not a.creators:
        has_author = has_year or not is_likely
    else:
        has_author = bool(b.creators and people.share_first_author(a.creators, b.creators))
    if is_likely:
        return has_title or has_author
    clashes = identity.clashing_kinds(a.identifiers, b.identifiers)
    return has_title and (has_author or has_year) and not clashes
