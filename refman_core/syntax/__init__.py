"""JSON, YAML and TeX text, with positions. This package knows nothing of bibliographies."""
