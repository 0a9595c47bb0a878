"""The query language: its grammar, the folding of text, and matching."""
