"""Whether two records are one work. `add`, `dedupe`, `merge` and lint share these verdicts."""
