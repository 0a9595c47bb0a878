"""Regular expressions that are compiled at their first use.

Compiling all those of a module when it is imported would take a tenth of the filter's time.
"""

import re
from typing import Any, cast


class _LazyPattern:
    def __init__(self, pattern: str, flags: int) -> None:
        self._arguments = pattern, flags

    def __getattr__(self, name: str) -> Any:
        value = getattr(re.compile(*self._arguments), name)
        setattr(self, name, value)  # so that a later call costs no more than on a real pattern
        return value


def lazy_pattern(pattern: str, flags: int = 0) -> re.Pattern[str]:
    """As `re.compile`. Use the result's methods, as functions such as `re.sub` do not take it."""
    return cast(re.Pattern[str], _LazyPattern(pattern, flags))
