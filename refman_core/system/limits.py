"""Sizes past which input is refused, so that time and memory stay linear in its length."""

FILE_BYTES = 2 * 1024**3
NESTING = 200
FIELD_CHARACTERS = 4 * 1024**2
# How many times its own size a file may become through YAML aliases or @string macros.
GROWTH = 100
QUERY_CHARACTERS = 10_000

TOO_DEEP = f"nested deeper than the limit of {NESTING} levels; look for brackets left open"
TOO_LONG = "longer than the limit of 4 MiB for one field; shorten it"
