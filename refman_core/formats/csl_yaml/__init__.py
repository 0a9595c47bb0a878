"""CSL-YAML, with or without the `references:` wrapper."""
