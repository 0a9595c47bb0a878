"""The query language: its grammar, simplifying text, and matching."""
