"""Pandoc's tree: parsing a file, metadata, finding citations and lists, and their positions."""
